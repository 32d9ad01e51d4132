"""One corridor's case: from the findings of all sensors to its verdict.

Any sensor may alert. Only a sound one may clear, and only while nothing newer speaks against it.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

from windshear_cli.aerodrome.ageing import Threats
from windshear_cli.aerodrome.alerts import alert_expiry, standing, worst
from windshear_cli.aerodrome.corridors import Corridor
from windshear_cli.aerodrome.findings import Finding, Shear
from windshear_cli.aerodrome.sources import Source
from windshear_cli.aerodrome.status import Caveat, Reason
from windshear_cli.aerodrome.verdict import Verdict
from windshear_cli.config import AlertSettings
from windshear_cli.sensors.measurement import Fault


@dataclass(frozen=True, eq=False)
class Testimony:
    """The findings of one analysis, for each corridor, and how far they count."""

    findings: Sequence[Finding]
    expiry: datetime
    fault: Fault | None
    is_current: bool
    """False once its sensor has looked again. It can still raise an alert or remove one, but clears nothing."""


@dataclass(frozen=True, eq=False)
class CorridorCase:
    corridor: Corridor
    time: datetime
    alerts: list[Shear]
    """Those that stand."""
    current: list[tuple[Finding, Testimony]]
    limits: AlertSettings

    @classmethod
    def of(
        cls,
        corridor: Corridor,
        index: int,
        testimony: Sequence[Testimony],
        earlier: Iterable[Shear],
        time: datetime,
        limits: AlertSettings,
    ) -> Self:
        """`index` is the corridor's place among the findings, and `earlier` are the alerts that stood before."""
        heard = [(each.findings[index], each) for each in testimony]
        raised = [
            replace(shear, caveats=(*shear.caveats, Caveat.SENSOR_IN_DOUBT)) if _mistrusts(each.fault) else shear
            for finding, each in heard
            for shear in finding.shears
            if shear.is_alert
        ]
        alive = [
            alert for alert in (*earlier, *raised) if time < alert_expiry(alert, limits) or time == alert.observed_at
        ]
        sound, doubtful = ([finding for finding, each in heard if bool(each.fault) == is_so] for is_so in (False, True))
        current = [(finding, each) for finding, each in heard if each.is_current]
        return cls(corridor, time, standing(alive, sound, doubtful, limits), current, limits)

    def verdict(self, threats: Threats, sources: Mapping[str, Source], valid_until: datetime) -> Verdict:
        """`valid_until` is the product's, which a corridor that is not observed shares."""
        if self.alerts:
            return self._alerted(sources)
        lapses = [
            (*threats.clear_until(self.corridor, finding, each.expiry), finding)
            for finding, each in self.current
            if not each.fault and finding.reason is None and not self._is_gainsaid(finding)
        ]
        if lapses:
            until, why, finding = max(reversed(lapses), key=lambda lapse: lapse[0])
            if until > self.time:
                return self._resting_on(finding, None, until)
            return self._resting_on(finding, why, valid_until)
        return self._unobserved(sources, valid_until)

    def _is_gainsaid(self, clear: Finding) -> bool:
        """By a sound finding that measures a change over the limit, or a newer one that sees the path and is unsure."""
        return any(
            (other.observed_at >= clear.observed_at and other.largest_ms >= self.limits.wind_shear_ms)
            or (other.observed_at > clear.observed_at and other.reason is Reason.NEAR_LIMIT)
            for other, each in self.current
            if not each.fault and other is not clear
        )

    def _best(self) -> tuple[Finding, Testimony] | None:
        """The finding that says most: of a sound sensor, with the path in sight, not clear, full and new."""

        def rank(heard: tuple[Finding, Testimony]) -> tuple[object, ...]:
            finding, each = heard
            is_unsure = finding.reason is not None
            return finding.is_seen, not each.fault, is_unsure, finding.is_measured[0].mean(), finding.observed_at

        return max(reversed(self.current), key=rank, default=None)

    def _alerted(self, sources: Mapping[str, Source]) -> Verdict:
        best = self._best()
        finding = best[0] if best else None
        loss = worst([alert for alert in self.alerts if alert.change_ms < 0])
        gain = worst([alert for alert in self.alerts if alert.change_ms > 0])
        leading = loss or gain
        assert leading
        witness = sources.get(leading.sensors[0])
        is_fresh = any(
            leading.sensors[0] in each.sensors and each.observed_at <= leading.observed_at for each, _ in self.current
        )
        return Verdict(
            corridor=self.corridor,
            reason=finding.reason if finding and not finding.is_seen else None,
            observed_at=leading.observed_at,
            valid_until=alert_expiry(leading, self.limits),
            loss=loss or _no_alert(finding.loss if finding else None),
            gain=gain or _no_alert(finding.gain if finding else None),
            finding=finding,
            is_held=not (witness and is_fresh),
        )

    def _unobserved(self, sources: Mapping[str, Source], valid_until: datetime) -> Verdict:
        if best := self._best():
            finding, each = best
            if each.fault:
                return replace(self._resting_on(finding, Reason.SENSOR_IN_DOUBT, valid_until), fault=each.fault)
            return self._resting_on(finding, finding.reason or Reason.NEAR_LIMIT, valid_until)
        newest = max(sources.values(), key=lambda source: source.time, default=None)
        if newest and newest.fault and newest.fault is not Fault.SILENT:
            return Verdict(self.corridor, Reason.SENSOR_IN_DOUBT, newest.time, valid_until, fault=newest.fault)
        return Verdict(self.corridor, Reason.NO_FRESH_DATA, newest.time if newest else self.time, valid_until)

    def _resting_on(self, finding: Finding, reason: Reason | None, until: datetime) -> Verdict:
        loss, gain = _no_alert(finding.loss), _no_alert(finding.gain)
        return Verdict(self.corridor, reason, finding.observed_at, until, loss, gain, finding)


def _mistrusts(fault: Fault | None) -> bool:
    """Whether a fault taints what the sensor measured before, and not only what it fails to send now."""
    return fault not in (None, Fault.SILENT, Fault.FROZEN, Fault.DAMAGED)


def _no_alert(shear: Shear | None) -> Shear | None:
    """A finding's figure, unless it is an alert that no longer stands."""
    return None if shear and shear.is_alert else shear
