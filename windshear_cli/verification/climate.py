"""An aerodrome's record by corridor: episodes of alert, their hours and months, turbulence and availability."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from statistics import median
from typing import Any

from windshear_cli.aerodrome.status import ALERTS
from windshear_cli.verification.shown import NO_PRODUCT, STATES, Spell, stamp

Row = dict[str, Any]
HOUR_S = 3600
TURBULENT = ("moderate", "strong", "severe")
GRADED = ("nil", "light", *TURBULENT)
VIEWS = ("runway", "episode", "hour", "month", "reason")
Key = tuple[str, str, str]
"""A state, its reason and the grade of turbulence."""
Tally = defaultdict[Key, float]


@dataclass
class Episode:
    """An unbroken run of alerts on one corridor."""

    start_s: float
    end_s: float
    peak_s: float = 0.0
    peak_ms: float = 0.0
    is_microburst: bool = False
    sensors: set[str] = field(default_factory=set)
    ended_by: str = "end_of_record"


class _Corridor:
    """Seconds in each state, by month and by hour of the day, UTC."""

    def __init__(self) -> None:
        self.by_month: defaultdict[str, Tally] = defaultdict(lambda: defaultdict(float))
        self.by_hour: defaultdict[int, Tally] = defaultdict(lambda: defaultdict(float))
        self.episodes: list[Episode] = []
        self.peak_edr: float | None = None
        self._running: Episode | None = None
        self._hour, self._month = 0, ""

    def add(self, spell: Spell) -> None:
        row, start_s = spell.row, spell.start_s
        key = spell.state, spell.reason, row.turbulence if row else ""
        while start_s < spell.end_s:
            if (hour := int(start_s // HOUR_S)) != self._hour:
                self._hour, self._month = hour, _month_of(start_s)
            end_s = min(spell.end_s, (hour + 1) * HOUR_S)
            self.by_month[self._month][key] += end_s - start_s
            self.by_hour[hour % 24][key] += end_s - start_s
            start_s = end_s
        if row and row.path_edr is not None:
            self.peak_edr = max(self.peak_edr or 0.0, row.path_edr)
        if row and spell.is_alert:
            self._extend(spell, row.change_ms or 0.0)
        elif self._running:
            self._running.ended_by, self._running = spell.state, None

    def _extend(self, spell: Spell, change_ms: float) -> None:
        if not self._running:
            self._running = Episode(spell.start_s, spell.end_s, spell.start_s)
            self.episodes.append(self._running)
        episode = self._running
        episode.end_s = spell.end_s
        episode.is_microburst |= spell.state == "microburst"
        episode.sensors.update(spell.sensors)
        if abs(change_ms) > abs(episode.peak_ms):
            episode.peak_s, episode.peak_ms = spell.start_s, change_ms

    def total(self) -> Tally:
        total: Tally = defaultdict(float)
        for tally in self.by_month.values():
            for key, seconds in tally.items():
                total[key] += seconds
        return total


class Climate:
    """Of one aerodrome's record, which is read through once."""

    def __init__(self, record: Iterable[Sequence[Spell]]) -> None:
        self.corridors: defaultdict[str, _Corridor] = defaultdict(_Corridor)
        for spells in record:
            for spell in spells:
                self.corridors[spell.corridor].add(spell)

    def rows(self, view: str) -> list[Row]:
        """One of `VIEWS`, for each corridor. An episode counts in the hour and the month of its start."""
        rows_of = dict(zip(VIEWS, (_overall, _episodes, _hours, _months, _reasons), strict=True))[view]
        return [{"corridor": name} | row for name in sorted(self.corridors) for row in rows_of(self.corridors[name])]


def _overall(corridor: _Corridor) -> Iterator[Row]:
    total, lasting_min = corridor.total(), [_minutes(episode) for episode in corridor.episodes]
    unavailable = [row for row in _reasons(corridor) if row["status"] in ("not_observed", NO_PRODUCT)]
    yield _figures(total, corridor.episodes) | {
        "median_episode_min": round(median(lasting_min), 2) if lasting_min else None,
        "longest_episode_min": max(lasting_min, default=None),
        "peak_edr": corridor.peak_edr,
        "main_reason": max(unavailable, key=lambda row: row["percent"])["reason"] if unavailable else None,
    }


def _episodes(corridor: _Corridor) -> Iterator[Row]:
    for episode in corridor.episodes:
        yield {
            "start": stamp(episode.start_s),
            "end": stamp(episode.end_s),
            "minutes": _minutes(episode),
            "status": "microburst" if episode.is_microburst else "wind_shear",
            "peak_change_ms": episode.peak_ms,
            "peak_at": stamp(episode.peak_s),
            "sensors": " ".join(sorted(episode.sensors)),
            "ended_by": episode.ended_by,
        }


def _hours(corridor: _Corridor) -> Iterator[Row]:
    for hour, tally in sorted(corridor.by_hour.items()):
        begun = [episode for episode in corridor.episodes if episode.start_s // HOUR_S % 24 == hour]
        yield {"hour_utc": hour} | _figures(tally, begun)


def _months(corridor: _Corridor) -> Iterator[Row]:
    begun = defaultdict(list)
    for episode in corridor.episodes:
        begun[_month_of(episode.start_s)].append(episode)
    for month, tally in sorted(corridor.by_month.items()):
        yield {"month": month} | _figures(tally, begun[month])


def _reasons(corridor: _Corridor) -> Iterator[Row]:
    spent: defaultdict[tuple[str, str], float] = defaultdict(float)
    for (state, reason, _), seconds in corridor.total().items():
        spent[state, reason] += seconds
    for state, reason in sorted(spent, key=lambda key: (STATES.index(key[0]), -spent[key])):
        seconds = spent[state, reason]
        percent = _percent(seconds, sum(spent.values()))
        yield {"status": state, "percent": percent, "hours": round(seconds / HOUR_S, 3), "reason": reason}


def _figures(tally: Tally, episodes: Sequence[Episode]) -> Row:
    whole_s = sum(tally.values())

    def in_states(*states: str) -> float | None:
        return _percent(sum(seconds for key, seconds in tally.items() if key[0] in states), whole_s)

    graded_s, turbulent_s = (sum(tally[key] for key in tally if key[2] in grades) for grades in (GRADED, TURBULENT))
    return {
        "hours": round(whole_s / HOUR_S, 3),
        "available_percent": in_states("clear", *ALERTS),
        "alert_percent": in_states(*ALERTS),
        "not_observed_percent": in_states("not_observed"),
        "no_product_percent": in_states(NO_PRODUCT),
        "episodes": len(episodes),
        "microburst_episodes": sum(episode.is_microburst for episode in episodes),
        "peak_change_ms": max((episode.peak_ms for episode in episodes), key=abs, default=None),
        "turbulence_observed_percent": _percent(graded_s, whole_s),
        "turbulent_percent": _percent(turbulent_s, graded_s),
    }


def _percent(part: float, whole: float) -> float | None:
    return float(f"{100 * part / whole:.4g}") if whole else None


def _minutes(episode: Episode) -> float:
    return round((episode.end_s - episode.start_s) / 60, 2)


def _month_of(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m}"
