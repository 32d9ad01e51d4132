"""Each sensor's health over time. A sensor with a fault is in doubt: it may alert, and may not clear."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np

from windshear_cli.aerodrome.evidence import Evidence
from windshear_cli.config import AlertSettings
from windshear_cli.core.arrays import Complexes
from windshear_cli.sensors.measurement import Fault, Sensor

FORGET = timedelta(hours=6)  # a silent sensor is named for this long
KEPT_FINGERPRINTS = 24  # more than the measurements that can be in use at once
ALOFT_MEMORY = timedelta(minutes=30)  # the wind aloft keeps its direction for this long, even at a front
MIN_ALOFT_MS = 6.0  # a lighter wind has no steady direction
MIN_TURNED_LEVELS = 2
MIN_TURN_DEG = 40.0


@dataclass(frozen=True, eq=False)
class Source:
    """A sensor, with what its measurements so far show of its health."""

    sensor: Sensor
    time: datetime
    """Of its newest measurement."""
    expiry: datetime
    fault: Fault | None = None
    first_seen: dict[int, datetime] = field(default_factory=dict)
    """Of its recent fingerprints, the newest last."""
    is_frozen: bool = False
    has_right_sign: bool | None = None
    """As the last rain showed."""
    wind_aloft_ms: Complexes | None = None
    wind_aloft_at: datetime | None = None
    """These two are of the last measurement that had not turned."""
    has_turned: bool = False
    is_misplaced: bool = False

    def is_copy(self, evidence: Evidence) -> bool:
        """Whether it only repeats an earlier measurement under a new date."""
        return self.first_seen.get(evidence.measurement.health.fingerprint, evidence.time) < evidence.time

    def after(self, evidence: Evidence, limits: AlertSettings) -> "Source":
        """With one more measurement, which must be no older than the last."""
        health, time = evidence.measurement.health, evidence.time
        source = replace(self, sensor=evidence.sensor, time=time, expiry=evidence.expiry(limits))
        if evidence.findings:
            source = replace(source, is_misplaced=any(each.bars_clear for each in health.assumptions))
        if health.fingerprint:
            others = [item for item in self.first_seen.items() if item[0] != health.fingerprint]
            first_seen = dict(others[-KEPT_FINGERPRINTS:])
            first_seen[health.fingerprint] = self.first_seen.get(health.fingerprint, time)
            source = replace(source, first_seen=first_seen, is_frozen=self.is_copy(evidence))
        elif evidence.findings:  # an empty sky is no copy of rain
            source = replace(source, is_frozen=False)
        if health.has_right_sign is not None:
            source = replace(source, has_right_sign=health.has_right_sign)
        # What it measured with the wrong sign is no reference for a sign that has been mended.
        is_recent = self.wind_aloft_at is not None and time - self.wind_aloft_at <= ALOFT_MEMORY
        is_recent &= self.has_right_sign is not False
        if health.wind_aloft_ms is None:
            return replace(source, has_turned=self.has_turned and is_recent)
        if is_recent and self.wind_aloft_ms is not None and _has_turned(self.wind_aloft_ms, health.wind_aloft_ms):
            return replace(source, has_turned=True)
        return replace(source, has_turned=False, wind_aloft_ms=health.wind_aloft_ms, wind_aloft_at=time)

    def own_fault(self, time: datetime) -> Fault | None:
        """What is wrong with it at `time`, without regard to other sensors."""
        faults = {
            Fault.SILENT: time >= self.expiry,
            Fault.FROZEN: self.is_frozen,
            Fault.REVERSED_SIGN: self.has_right_sign is False,
            Fault.MISPLACED: self.is_misplaced,
            Fault.TURNED: self.has_turned,
        }
        return next((fault for fault, applies in faults.items() if applies), None)


def sources_at(
    time: datetime,
    before: Iterable[Source],
    new: Sequence[Evidence],
    faults: Mapping[str, Fault],
    limits: AlertSettings,
) -> dict[str, Source]:
    """By name, from the sources of the moment before and the `new` evidence since, in order of time.

    `faults` are known from outside the evidence, as is a file that cannot be read.
    """
    sources = {source.sensor.name: source for source in before if time - source.time <= FORGET}
    for evidence in new:
        source = sources.get(evidence.sensor.name) or Source(evidence.sensor, evidence.time, evidence.time)
        sources[evidence.sensor.name] = source.after(evidence, limits)
    return {
        name: replace(sources[name], fault=faults.get(name) or sources[name].own_fault(time))
        for name in sorted(sources)
    }


def _has_turned(before_ms: Complexes, now_ms: Complexes) -> bool:
    """Whether every level with a steady wind has turned the same way, by more than weather turns it."""
    is_steady = np.minimum(np.abs(before_ms), np.abs(now_ms)) >= MIN_ALOFT_MS
    turns = now_ms[is_steady] / before_ms[is_steady]
    if turns.size < MIN_TURNED_LEVELS:
        return False
    is_alike = np.abs(np.angle(turns / turns[0], deg=True)).max() < MIN_TURN_DEG / 2
    return bool(is_alike and np.abs(np.angle(turns, deg=True)).min() >= MIN_TURN_DEG)
