"""The scores of a record against reports, as plain data. docs/verification.md describes every key."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from statistics import median
from typing import Any

from windshear_cli.aerodrome.status import ALERTS
from windshear_cli.verification.events import ShearReport
from windshear_cli.verification.exposure import THRESHOLDS_MS, Exposure
from windshear_cli.verification.matching import OUTCOMES, Match, Matcher, Rules
from windshear_cli.verification.shown import NO_PRODUCT, Spell, stamp

Row = dict[str, Any]
NORMAL_95 = 1.959964  # standard deviations that hold 95%


def wilson_interval(hits: int, count: int) -> tuple[float, float] | None:
    """The 95% interval of a share p = hits / n: (p + z²/2n ± z·√(p(1 − p)/n + z²/4n²)) / (1 + z²/n) (Wilson 1927)."""
    if not count:
        return None
    share, spread = hits / count, NORMAL_95**2 / count
    half = math.sqrt(spread * share * (1 - share) + spread**2 / 4)
    low, high = ((share + spread / 2 + sign * half) / (1 + spread) for sign in (-1, 1))
    return round(abs(low), 4), round(high, 4)


def share(part: float, whole: float) -> float | None:
    return round(part / whole, 6) if whole else None


class Score:
    """Of one aerodrome's record, which is read through once."""

    def __init__(self, record: Iterable[Sequence[Spell]], reports: Iterable[ShearReport], rules: Rules) -> None:
        matcher, self.exposure = Matcher(reports, rules), Exposure(rules.alert_errors)
        for spells in record:
            matcher.add(spells)
            self.exposure.add(spells)
        self.corridors = list(self.exposure.by_corridor)
        self.matches = [match for match in matcher.matches if match.corridors or not self.corridors]
        self.strays = [match.report for match in matcher.matches if self.corridors and not match.corridors]
        """Reports of a runway that the record does not have."""
        self._rules = rules

    def kind_of(self, match: Match) -> str:
        """`event`, `nil` or `weak`."""
        change_kt = match.report.change_kt
        if change_kt == 0:
            return "nil"
        return "event" if change_kt is None or abs(change_kt) >= self._rules.min_change_kt else "weak"

    def _of_kind(self, kind: str, matches: Iterable[Match]) -> list[Match]:
        return [match for match in matches if self.kind_of(match) == kind]

    def is_in_period(self, match: Match) -> bool:
        """An outage within the record is a miss; a report from before it began or after it ended is none."""
        return match.outcome != NO_PRODUCT or self.exposure.first_s <= match.time_s < self.exposure.last_s

    def totals(self) -> Row:
        first_s, last_s = self.exposure.first_s, self.exposure.last_s
        return {
            "from": stamp(first_s) if self.corridors else None,
            "until": stamp(last_s) if self.corridors else None,
            "hours": round((last_s - first_s) / 3600, 3),
            **self._counts(self.matches),
            **_time_shares(self.exposure.of(self.corridors)),
            "any_alert_time_share": share(self.exposure.any_alert_s, last_s - first_s),
        }

    def by_runway(self) -> list[Row]:
        """A report that names no single runway has a row of its own, so that the rows add up to the totals."""

        def runway_of(match: Match) -> str:
            designators = {name[:-1] for name in match.corridors}
            return designators.pop() if len(designators) == 1 else "several"

        runways = sorted({name[:-1] for name in self.corridors} | set(map(runway_of, self.matches)))
        return [
            {"runway": runway}
            | self._counts([match for match in self.matches if runway_of(match) == runway])
            | _time_shares(self.exposure.of([name for name in self.corridors if name[:-1] == runway]))
            for runway in runways
        ]

    def by_sensor(self) -> list[Row]:
        """What rested on each sensor. Shares of time are of all corridors' time."""
        events, nils = (self._of_kind(kind, self.matches) for kind in ("event", "nil"))
        count, whole_s = sum(map(self.is_in_period, events)), sum(self.exposure.of(self.corridors).values())
        rows = []
        for sensor, seconds in sorted(self.exposure.by_sensor.items()):
            alerted = [match for match in events if sensor in match.sensors]
            alert_s = sum(seconds[state] for state in ALERTS)
            rows.append(
                {
                    "sensor": sensor,
                    **_hits(len(alerted), count),
                    "alerted_alone": sum(len(match.sensors) == 1 for match in alerted),
                    "shown_clear": sum(
                        each.outcome == "shown_clear" and sensor in each.clear_sensors for each in events
                    ),
                    "nil_in_alert": sum(sensor in match.sensors for match in nils),
                    "median_lead_s": _median_lead_s(alerted),
                    "alert_time_share": share(alert_s, whole_s),
                    "clear_time_share": share(seconds["clear"], whole_s),
                    "no_verdict_time_share": share(max(whole_s - alert_s - seconds["clear"], 0), whole_s),
                }
            )
        return rows

    def threshold_curve(self) -> list[Row]:
        """Events alerted against time in alert, from the changes that were measured at each time."""
        events, nils = (list(filter(self.is_in_period, self._of_kind(kind, self.matches))) for kind in ("event", "nil"))
        whole_s = sum(self.exposure.of(self.corridors).values())
        return [
            {
                "threshold_ms": threshold_ms,
                "events": len(events),
                **_hits(sum(match.alertable_ms >= threshold_ms for match in events), len(events)),
                "nil_in_alert": sum(match.alertable_ms >= threshold_ms for match in nils),
                "alert_time_share": share(self.exposure.alert_s_at(threshold_ms), whole_s),
            }
            for threshold_ms in (THRESHOLDS_MS if whole_s else ())
        ]

    def report_rows(self) -> list[Row]:
        return [
            {
                "time": stamp(match.time_s),
                "kind": self.kind_of(match),
                "outcome": match.outcome,
                "in_period": self.is_in_period(match),
                "runway": match.report.runway or "all",
                "operation": match.report.operation,
                "change_kt": match.report.change_kt,
                "lead_s": match.lead_s,
                "late_s": None if match.outcome == "alerted" else match.late_s,
                "sensors": ", ".join(sorted(match.sensors)),
                "shown": " | ".join(match.shown.values()),
                "form": match.report.kind,
                "repeats": match.report.repeats,
                "source": match.report.source,
                "text": match.report.text,
            }
            for match in self.matches
        ]

    def _counts(self, matches: Sequence[Match]) -> Row:
        events, nils, weak = (self._of_kind(kind, matches) for kind in ("event", "nil", "weak"))
        outcomes, count = Counter(match.outcome for match in events), sum(map(self.is_in_period, events))
        return {
            "events": len(events),
            **{outcome: outcomes[outcome] for outcome in OUTCOMES},
            "outside_period": len(events) - count,
            **_hits(outcomes["alerted"], count),
            "median_lead_s": _median_lead_s(events),
            "nil_reports": len(nils),
            "nil_in_alert": sum(match.outcome == "alerted" for match in nils),
            "nil_shown_clear": sum("clear" in match.states and match.outcome != "alerted" for match in nils),
            "weak_reports": len(weak),
            "weak_in_alert": sum(match.outcome == "alerted" for match in weak),
        }


def _hits(hits: int, count: int) -> Row:
    return {"alerted": hits, "alerted_share": share(hits, count), "alerted_interval": wilson_interval(hits, count)}


def _median_lead_s(matches: Iterable[Match]) -> float | None:
    leads_s = [match.lead_s for match in matches if match.lead_s is not None]
    return median(leads_s) if leads_s else None


def _time_shares(seconds: Mapping[str, float]) -> Row:
    parts = {"alert": ALERTS, **{state: (state,) for state in ("clear", "not_observed", NO_PRODUCT)}}
    return {
        f"{name}_time_share": share(sum(seconds.get(state, 0.0) for state in states), sum(seconds.values()))
        for name, states in parts.items()
    }
