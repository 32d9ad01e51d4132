"""What pilots and observers reported, and the events that their reports make."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal

Operation = Literal["arrival", "departure"]
REPEAT_GAP = timedelta(minutes=70)  # routine METARs are at most an hour apart, and may be a little late


@dataclass(frozen=True)
class ShearReport:
    """That shear was met, or that none was."""

    time: datetime
    kind: Literal["metar", "pirep", "table"]
    runway: str | None
    """None for all runways, or one that is not named."""
    operation: Operation | None = None
    change_kt: float | None = None
    """Its size, 0 for no shear, or None if that is not given."""
    text: str = ""
    source: str = ""
    """The file and the line."""
    repeats: int = 0
    """The later METARs that carried the same group."""

    @property
    def is_timed(self) -> bool:
        """A METAR says only that shear was met some time before."""
        return self.kind != "metar"

    def concerns(self, corridor: str) -> bool:
        """`corridor` is such as `27LA`. A report of runway 27 concerns 27L and 27R."""
        designator, is_arrival = corridor[:-1], corridor[-1] == "A"
        is_runway = self.runway in (None, designator, designator[:2])
        return is_runway and (self.operation is None or is_arrival == (self.operation == "arrival"))


@dataclass(frozen=True)
class Metar:
    """A METAR or SPECI, with or without wind-shear groups."""

    time: datetime
    groups: tuple[ShearReport, ...]
    is_correction: bool = False


def metar_events(metars: Iterable[Metar]) -> list[ShearReport]:
    """One for each group of one aerodrome's reports, in any order. It lasts as long as each next report repeats it."""
    by_time: dict[datetime, Metar] = {}
    for metar in sorted(metars, key=lambda metar: (metar.time, metar.is_correction, len(metar.groups))):
        by_time[metar.time] = metar
    events: list[ShearReport] = []
    running: dict[tuple[str | None, Operation | None], int] = {}
    before: datetime | None = None
    for time, metar in by_time.items():
        earlier, running = running if before and time - before <= REPEAT_GAP else {}, {}
        for key, group in {(group.runway, group.operation): group for group in metar.groups}.items():
            running[key] = index = earlier.get(key, len(events))
            if key in earlier:
                events[index] = replace(events[index], repeats=events[index].repeats + 1)
            else:
                events.append(group)
        before = time
    return events
