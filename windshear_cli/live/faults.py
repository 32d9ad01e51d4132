"""Faults of a sensor that only the order of arrival shows: a clock that jumps, and a newest file that is damaged.

They bear on the present alone. Each lasts until a sound volume arrives after it.
"""

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

from windshear_cli.aerodrome.findings import Shear
from windshear_cli.aerodrome.status import Caveat
from windshear_cli.batch.arrival import LIVE_SPAN
from windshear_cli.batch.state import ARRIVALS, STATE_FOLDER, write_state
from windshear_cli.batch.tasks import FileState, Outcome, Task
from windshear_cli.core.errors import FormatError, OutputError, StateError
from windshear_cli.io.packing import packed, unpacked
from windshear_cli.sensors.measurement import Fault
from windshear_cli.version import __version__

STEPS_BACK = 2  # one volume that comes late is a resend; two in a row, in order, are a clock


@dataclass(frozen=True, eq=False)
class FeedFault:
    fault: Fault
    written_s: float
    """When the file that showed it was written."""
    alerts: dict[str, tuple[Shear, ...]] = field(default_factory=dict)
    """By corridor: those of a volume that is in no dated product of the present."""
    time: datetime | None = None
    """Of that volume, if its date is known and believed."""

    def is_over_by(self, newest: datetime | None, written_s: float) -> bool:
        """Whether a sound volume of this date, written at this time, ends it."""
        return written_s >= self.written_s if self.time is None else newest is not None and newest >= self.time

    @property
    def all_alerts(self) -> list[Shear]:
        return [alert for alerts in self.alerts.values() for alert in alerts]


@dataclass(frozen=True, eq=False)
class _Arrivals:
    """Of one sensor."""

    newest: datetime | None = None
    written_s: float = 0.0
    taken_s: float = 0.0
    """When the newest sound volume was written, and when it was judged."""
    late: tuple[datetime, ...] = ()
    """The volumes that have come since, though they are older."""
    fault: FeedFault | None = None

    def after(self, task: Task, outcome: Outcome) -> "_Arrivals":
        if task.is_misdated:
            return self.with_fault(FeedFault(Fault.CLOCK_AHEAD, task.written_s, _dated_on_arrival(task, outcome)))
        if self.newest is None or task.time >= self.newest:
            if not outcome.is_in_store:
                return self.with_fault(FeedFault(Fault.DAMAGED, task.written_s, outcome.shears, task.time))
            is_over = self.fault is None or self.fault.is_over_by(task.time, task.written_s)
            return _Arrivals(task.time, task.written_s, time.time(), fault=None if is_over else self.fault)
        is_live = datetime.now(UTC) - self.newest <= LIVE_SPAN
        if not is_live or task.written_s <= self.taken_s or task.time in self.late:
            return self
        late = (self.late[-1], task.time) if self.late and task.time > self.late[-1] else (task.time,)
        if len(late) < STEPS_BACK and not outcome.shears:
            return replace(self, late=late)
        fault = FeedFault(Fault.CLOCK_BACK, task.written_s, _dated_on_arrival(task, outcome))
        return replace(self, late=late).with_fault(fault)

    def with_fault(self, fault: FeedFault) -> "_Arrivals":
        """Unless a sound volume has come since, or this fault or a later one is known."""
        is_past = fault.is_over_by(self.newest, self.written_s) and fault.written_s <= self.written_s
        is_known = self.fault is not None and self.fault.written_s >= fault.written_s
        return self if is_past or is_known else replace(self, fault=fault)


class FeedFaults:
    """Of the sensors of one aerodrome. What cannot be stored is still remembered by this process."""

    def __init__(self, output: Path, store: Path, damage: list[StateError]) -> None:
        self._output, self._damage = output, damage
        self._folder = output / STATE_FOLDER / ARRIVALS / f"{store.name}-{__version__}"
        self._known: dict[str, tuple[FileState, _Arrivals]] = {}

    def current(self) -> dict[str, FeedFault]:
        """By the sensor's name."""
        stored = []
        with suppress(OSError):
            stored = [path.name for path in self._folder.iterdir() if not path.name.startswith(".")]
        return {name: fault for name in {*stored, *self._known} if (fault := self._of(name).fault)}

    def volume_came(self, task: Task, outcome: Outcome) -> None:
        if outcome.was_done and not task.is_misdated:
            if (before := self._of(task.site)).newest is None or task.time > before.newest:
                self._keep(task.site, before.after(task, replace(outcome, is_in_store=True)))
        elif not (outcome.postponed or outcome.holds_no_wind):
            self._keep(task.site, self._of(task.site).after(task, outcome))

    def files_unreadable(self, written_s: Mapping[str, float]) -> None:
        """By sensor: when a file was written that seems to be its own, but has not even a header."""
        for name, each_s in written_s.items():
            self._keep(name, self._of(name).with_fault(FeedFault(Fault.DAMAGED, each_s)))

    def _of(self, name: str) -> _Arrivals:
        path = self._folder / name
        state, (known_state, known) = FileState.of(path), self._known.get(name, (FileState(0, 0), _Arrivals()))
        if state != known_state:
            try:
                known = unpacked(path.read_bytes(), _Arrivals)
            except FileNotFoundError:
                pass
            except (FormatError, OSError):  # it may have held a fault, so there is one until the next volume
                self._damage.append(StateError(path))
                self._keep(name, _Arrivals(fault=FeedFault(Fault.DAMAGED, state.modified_ns / 1e9)))
                return self._known[name][1]
            self._known[name] = state, known
        return known

    def _keep(self, name: str, arrivals: _Arrivals) -> None:
        if name not in self._known or arrivals is not self._known[name][1]:
            with suppress(OutputError):
                write_state(self._output, self._folder / name, packed(arrivals))
            self._known[name] = FileState.of(self._folder / name), arrivals


def _dated_on_arrival(task: Task, outcome: Outcome) -> dict[str, tuple[Shear, ...]]:
    """Nobody knows what time such a volume shows, but it may be the present."""
    arrival = datetime.fromtimestamp(int(min(task.written_s, time.time())), UTC)
    return {
        name: tuple(
            replace(each, observed_at=arrival, caveats=(*each.caveats, Caveat.SENSOR_IN_DOUBT)) for each in alerts
        )
        for name, alerts in outcome.shears.items()
    }
