"""What the moment of a file's arrival tells: that it may not be whole yet."""

import time
from collections.abc import Collection
from datetime import timedelta
from pathlib import Path

from windshear_cli.core.errors import InputError, WindshearError

LIVE_SPAN = timedelta(hours=1)  # younger volumes still bear on the present; older ones are an archive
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
