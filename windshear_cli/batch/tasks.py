"""One volume's work, made so that whatever goes wrong costs only that volume."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from windshear_cli.config import Settings
from windshear_cli.core.errors import InputError, WindshearError
from windshear_cli.core.volume import Note, Site

if TYPE_CHECKING:
    from windshear_cli.aerodrome.findings import Shear

log = logging.getLogger(__name__)


class FileState(NamedTuple):
    size: int
    modified_ns: int

    @classmethod
    def of(cls, path: Path) -> "FileState":
        try:
            status = path.stat()
        except OSError:  # reading it will say what is wrong
            return cls(0, 0)
        return cls(status.st_size, status.st_mtime_ns)


@dataclass(frozen=True)
class Task:
    paths: tuple[Path, ...]
    site: str
    """As in file names."""
    time: datetime
    stem: str
    settings: Settings
    is_split: bool = False
    """Its files are parts of a volume, so more may come."""
    notes: tuple[Note, ...] = ()
    radar: Site | None = None
    states: tuple[FileState, ...] = ()
    """Of its files, when the task was planned."""
    is_misdated: bool = False
    """It was dated ahead of the clock when it came, so nobody knows what time it shows."""

    @property
    def written_s(self) -> float:
        """When the last of its files was written, as a Unix time."""
        return max((state.modified_ns for state in self.states), default=0) / 1e9

    @property
    def recency(self) -> tuple[datetime, float]:
        """Of two volumes of one time, the one sent later corrects the other."""
        return self.time, self.written_s


@dataclass(frozen=True)
class Alert:
    """A corridor in alert."""

    status: str
    display: str


@dataclass(frozen=True)
class Verdict:
    """What a volume shows, as known before any of its files is written."""

    report: dict[str, Any]
    """It names no files."""
    alerts_text: str | None
    """None unless that product is chosen."""


@dataclass
class Outcome:
    task: Task | None = None
    line: str | None = None
    """For standard output; None if nothing was made."""
    notes: Sequence[Note] = ()
    failures: list[WindshearError] = field(default_factory=list)
    summary: Sequence[str] = ()
    worst_grade: int | None = None
    alerts: Sequence[Alert] = ()
    verdict: Verdict | None = None
    """Set if the volume was judged in this run, even if nothing could be written."""
    shears: "dict[str, tuple[Shear, ...]]" = field(default_factory=dict)
    """Its alerts by corridor, in case it is in no dated product of the present."""
    evidence: Sequence[Path] = ()
    """Where its evidence for the aerodrome is stored."""
    is_in_store: bool = False
    is_early: bool = False
    """Its files are still being written, and a final outcome will follow."""
    holds_no_wind: bool = False
    """It was read, and has no Doppler moment."""
    may_gain_wind: bool = False
    """That may be in the sweeps that it lacks."""
    was_done: bool = False
    """An earlier run made it."""
    postponed: str | None = None
    """Why it is left for a later run."""


Job = Callable[[Task], Outcome]
Deliver = Callable[[Outcome], None]
EarlyJob = Callable[[Task, Deliver], Outcome]
"""A job that may deliver an early outcome before it returns the final one."""


def attempt(job: Job, task: Task) -> Outcome:
    """Never raises, short of an interrupt."""
    try:
        outcome = job(task)
    except WindshearError as error:
        outcome = Outcome(failures=[error])
    except MemoryError:
        outcome = lost(task, "there is not enough memory to process it")
    except Exception as error:  # nobody is watching, so a fault of ours must not stop the volumes that follow
        log.debug("internal error", exc_info=True)
        outcome = lost(
            task, f"internal error ({type(error).__name__}: {error}); please report it, with the output of -vv"
        )
    outcome.task = task
    return outcome


def attempt_early(job: EarlyJob, task: Task, deliver: Deliver) -> Outcome:
    return attempt(lambda task: job(task, deliver), task)


def overdue(task: Task, limit_s: float) -> Outcome:
    return lost(task, f"it was given up after {limit_s:g} s; see --time-limit")


def lost(task: Task, cause: str) -> Outcome:
    return Outcome(task, failures=[InputError(task.paths[0], cause)])
