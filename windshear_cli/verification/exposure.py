"""The time spent in each state: the price that is paid for the events alerted."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence

from windshear_cli.verification.matching import alertable_ms
from windshear_cli.verification.shown import Spell

THRESHOLDS_MS = (4.0, 5.0, 6.0, 7.5, 9.0, 10.0, 12.5, 15.0)  # about 8 to 30 kt, around the default
Seconds = defaultdict[str, float]


def _seconds() -> Seconds:
    return defaultdict(float)


class Exposure:
    """Sums of seconds over the spells that `shown.spells` gives."""

    def __init__(self, alert_errors: float) -> None:
        self._alert_errors = alert_errors
        self.first_s = self.last_s = 0.0
        self.by_corridor: defaultdict[str, Seconds] = defaultdict(_seconds)
        self.by_sensor: defaultdict[str, Seconds] = defaultdict(_seconds)
        """Both by state. A status that rests on two sensors counts for each."""
        self.any_alert_s = 0.0
        self._by_thresholds_reached = [0.0] * (len(THRESHOLDS_MS) + 1)

    def add(self, spells: Sequence[Spell]) -> None:
        if not spells:
            return
        self.first_s = self.first_s if self.by_corridor else spells[0].start_s
        self.last_s, longest_alert_s = spells[-1].end_s, 0.0
        for spell in spells:
            lasting_s = spell.end_s - spell.start_s
            self.by_corridor[spell.corridor][spell.state] += lasting_s
            for sensor in spell.sensors:
                self.by_sensor[sensor][spell.state] += lasting_s
            if spell.is_alert:  # the alerts of one showing start together
                longest_alert_s = max(longest_alert_s, lasting_s)
            reached = bisect_right(THRESHOLDS_MS, alertable_ms(spell.row, self._alert_errors))
            self._by_thresholds_reached[reached] += lasting_s
        self.any_alert_s += longest_alert_s

    def of(self, corridors: Sequence[str]) -> dict[str, float]:
        """By state, summed over these corridors."""
        total = Counter[str]()
        for name in corridors:
            total.update(self.by_corridor[name])
        return dict(total)

    def alert_s_at(self, threshold_ms: float) -> float:
        """Summed over all corridors, had the threshold been this one of `THRESHOLDS_MS`."""
        return sum(self._by_thresholds_reached[THRESHOLDS_MS.index(threshold_ms) + 1 :])
