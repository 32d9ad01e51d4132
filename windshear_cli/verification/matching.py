"""Set each report beside what its corridors showed."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from windshear_cli.aerodrome.display import KNOT_MS
from windshear_cli.aerodrome.product import RunwayRow
from windshear_cli.aerodrome.status import ALERTS
from windshear_cli.config import AlertSettings
from windshear_cli.verification.events import ShearReport
from windshear_cli.verification.shown import NO_PRODUCT, Spell

OUTCOMES = ("alerted", "expected", "shown_clear", "not_observed", NO_PRODUCT)
LATE_S = 600.0  # an alert that comes within this after a miss is mentioned with it
_DEFAULT_LIMITS = AlertSettings()


@dataclass(frozen=True)
class Rules:
    """How reports are matched."""

    window_s: float = 120.0
    """An alert counts from this long before a timed report: a crew is told at about 3 NM, and reports afterwards."""
    metar_window_s: float = 1800.0
    """The same for a METAR, whose group tells of the time since the last half-hourly report."""
    min_change_kt: float = _DEFAULT_LIMITS.wind_shear_ms / KNOT_MS
    """A smaller change is not meant to be alerted, so it is neither an event nor a report of no shear."""
    alert_errors: float = _DEFAULT_LIMITS.alert_errors
    """As in the config; only the threshold curve needs it."""
    forecast_slack_s: float = 120.0
    """A forecast beside a clear counts only if it was due within this after the report, or earlier."""


def alertable_ms(row: RunwayRow | None, alert_errors: float) -> float:
    """The highest threshold at which this row would alert: its largest change, if that stands out of its error."""
    if row is None:
        return 0.0
    size_ms = max(row.loss_ms or 0.0, row.gain_ms or 0.0, abs(row.measured_change_ms or row.change_ms or 0.0))
    return size_ms if row.status in ALERTS or size_ms >= alert_errors * (row.change_error_ms or 0.0) else 0.0


@dataclass
class Match:
    """A report, and what was shown about its time."""

    report: ShearReport
    first_s: float
    time_s: float
    """An alert counts between these two."""
    corridors: list[str] = field(default_factory=list)
    states: set[str] = field(default_factory=set)
    """Shown at the report's time; for a METAR, at any time in its window."""
    shown: dict[str, str] = field(default_factory=dict)
    """By corridor, the display line at the report's time."""
    alert_since_s: float | None = None
    was_expected: bool = False
    late_s: float | None = None
    """How long after the report an alert began."""
    sensors: set[str] = field(default_factory=set)
    """Behind the alert."""
    clear_sensors: set[str] = field(default_factory=set)
    alertable_ms: float = 0.0

    @property
    def outcome(self) -> str:
        """One of `OUTCOMES`. If any of its corridors was shown as clear, a crew may have been told so."""
        if self.alert_since_s is not None:
            return "alerted"
        if self.was_expected:
            return "expected"
        if "clear" in self.states:
            return "shown_clear"
        return "not_observed" if "not_observed" in self.states else NO_PRODUCT

    @property
    def lead_s(self) -> float | None:
        """For how long the alert had stood. A METAR has no time to count from."""
        return self.time_s - self.alert_since_s if self.alert_since_s is not None and self.report.is_timed else None


class Matcher:
    """Takes each corridor's spells in order of time, and fills in `matches`."""

    def __init__(self, reports: Iterable[ShearReport], rules: Rules) -> None:
        self._rules = rules
        self.matches = [self._match(report) for report in sorted(reports, key=lambda report: report.time)]
        self._waiting: dict[str, deque[Match]] = {}
        self._open: dict[str, list[Match]] = {}
        self._alert_since: dict[str, float] = {}

    def _match(self, report: ShearReport) -> Match:
        """A false alarm is claimed only if the alert stood at the very time of the report of no shear."""
        window_s = self._rules.window_s if report.is_timed else self._rules.metar_window_s
        time_s = report.time.timestamp()
        return Match(report, time_s - (0.0 if report.change_kt == 0 else window_s), time_s)

    def add(self, spells: Sequence[Spell]) -> None:
        for spell in spells:
            name = spell.corridor
            if name not in self._waiting:
                self._meet(name)
            if spell.is_alert:
                self._alert_since.setdefault(name, spell.start_s)
            else:
                self._alert_since.pop(name, None)
            waiting, current = self._waiting[name], self._open[name]
            while waiting and waiting[0].first_s < spell.end_s:
                current.append(waiting.popleft())
            if current:
                current[:] = [match for match in current if match.time_s + LATE_S >= spell.start_s]
                for match in current:
                    self._note(match, spell)

    def _meet(self, corridor: str) -> None:
        own = [match for match in self.matches if match.report.concerns(corridor)]
        for match in own:
            match.corridors.append(corridor)
        self._waiting[corridor], self._open[corridor] = deque(sorted(own, key=lambda match: match.first_s)), []

    def _note(self, match: Match, spell: Spell) -> None:
        if spell.start_s > match.time_s:
            if spell.is_alert:
                match.late_s = _least(match.late_s, spell.start_s - match.time_s)
            return
        if spell.is_alert:
            match.alert_since_s = _least(match.alert_since_s, self._alert_since[spell.corridor])
            match.sensors.update(spell.sensors)
        if spell.due_s is not None:
            match.was_expected |= spell.state != "clear" or spell.due_s <= match.time_s + self._rules.forecast_slack_s
        match.alertable_ms = max(match.alertable_ms, alertable_ms(spell.row, self._rules.alert_errors))
        is_at_time = match.time_s < spell.end_s
        if is_at_time:
            forecast = f", {spell.row.expected.display}" if spell.row and spell.row.expected else ""
            match.shown[spell.corridor] = spell.display + forecast
        if is_at_time or not match.report.is_timed:
            match.states.add(spell.state)
            match.clear_sensors.update(spell.sensors if spell.state == "clear" else ())


def _least(known: float | None, value: float) -> float:
    return value if known is None else min(known, value)
