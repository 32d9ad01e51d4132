"""What the moment of a file's arrival tells: that it may not be whole yet, or that its date is wrong."""

import time
from collections.abc import Collection
from datetime import datetime, timedelta
from pathlib import Path

from windshear_cli.batch.state import Mark
from windshear_cli.batch.tasks import Task
from windshear_cli.core.errors import InputError, WindshearError
from windshear_cli.io.find.grouping import survey

ARRIVAL_S = 120.0  # a file that is cut short, and was written to this recently, is still arriving
CLOCK_ERROR = timedelta(minutes=1)  # between two clocks that are both kept right
LABEL_LEAD = timedelta(minutes=15)  # a volume may be labelled with its end, and the slowest take this long


def age_s(path: Path) -> float:
    """Either way, since a file server's clock may run ahead."""
    try:
        return abs(time.time() - path.stat().st_mtime) if path.is_file() else float("inf")
    except OSError:
        return float("inf")


def is_arriving(failure: WindshearError, named: Collection[Path], lacks_sweeps: bool = False) -> bool:
    """Whether waiting may cure it. A file that was `named` outright is never excused."""
    if not isinstance(failure, InputError) or Path(failure.path) in named:
        return False
    return (failure.is_cut_short or lacks_sweeps) and age_s(Path(failure.path)) < ARRIVAL_S


def is_misdated(task: Task, now: datetime, output: Path) -> bool:
    """Whether it is dated ahead of the clock, or once was: it must not pass for the present when its time comes."""
    mark = Mark(output, ("misdated", task.stem, task.states))
    if mark.age_s() is not None:
        return True
    if task.time <= now + CLOCK_ERROR or _is_labelled_with_its_end(task, now):
        return False
    mark.set()
    return True


def _is_labelled_with_its_end(task: Task, now: datetime) -> bool:
    """Its rays have been scanned by now, and its label is no further from them than a volume lasts."""
    try:
        sweeps = survey(task.paths[0], task.settings).sweeps
    except InputError:
        return False
    began_s = min((sweep.start_s for sweep in sweeps), default=task.time.timestamp())
    return (task.time - LABEL_LEAD).timestamp() <= began_s <= (now + CLOCK_ERROR).timestamp()
