"""Volumes that are dated ahead of this machine's clock, and this clock's own steps."""

import time
from contextlib import suppress
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import msgspec

from windshear_cli.batch.arrival import CLOCK_ERROR, LABEL_LEAD
from windshear_cli.batch.state import Mark
from windshear_cli.batch.tasks import Task
from windshear_cli.core.errors import InputError
from windshear_cli.io.find.grouping import survey

BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
MARKED_SPAN = timedelta(days=2)  # an older volume bears on no present, so its mark is not looked for


class _Arrival(msgspec.Struct, frozen=True):
    """When a volume was found to be ahead."""

    boot: str
    time: datetime
    clock_offset_s: float


def clock_offset_s() -> float:
    """The time of day less the time since boot. It changes only when the clock is set."""
    since_boot_s = time.clock_gettime(time.CLOCK_BOOTTIME) if hasattr(time, "CLOCK_BOOTTIME") else time.monotonic()
    return time.time() - since_boot_s


def is_misdated(task: Task, now: datetime, output: Path) -> bool:
    """Whether it is dated ahead of the clock, or once was: it must not pass for the present when its time comes.

    If the clock has been set forward since, and it was not ahead by the corrected time, the fault was the clock's.
    """
    if now - task.time > MARKED_SPAN:
        return False
    mark = Mark(output, ("misdated", task.stem, task.states))
    if (content := mark.content()) is not None:
        with suppress(msgspec.DecodeError):
            then = msgspec.json.decode(content, type=_Arrival)
            corrected = then.time + timedelta(seconds=clock_offset_s() - then.clock_offset_s)
            return not (then.boot and then.boot == _boot() and task.time <= corrected + CLOCK_ERROR)
        return True
    if task.time <= now + CLOCK_ERROR or _is_labelled_with_its_end(task, now):
        return False
    mark.set(msgspec.json.encode(_Arrival(_boot(), now, clock_offset_s())))
    return True


@cache
def _boot() -> str:
    with suppress(OSError):
        return BOOT_ID.read_text().strip()
    return ""


def _is_labelled_with_its_end(task: Task, now: datetime) -> bool:
    """Its rays have been scanned by now, and its label is no further from them than a volume lasts."""
    try:
        sweeps = survey(task.paths[0], task.settings).sweeps
    except InputError:
        return False
    began_s = min((sweep.start_s for sweep in sweeps), default=task.time.timestamp())
    return (task.time - LABEL_LEAD).timestamp() <= began_s <= (now + CLOCK_ERROR).timestamp()
