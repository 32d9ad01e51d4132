"""A fault that lasts is told once, and then only as a reminder."""

import time
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from windshear_cli.batch.state import Mark
from windshear_cli.batch.tasks import FileState
from windshear_cli.core.errors import InputError, WindshearError

REMINDER_S = 3600.0  # in one process's log
MAIL_REMINDER_S = 86_400.0  # from run to run


@dataclass
class Complaints:
    output: Path
    across_runs: bool
    """Whether to pass over an unchanged bad file in a folder that an earlier run has told of."""
    _told_at: dict[str, float] = field(default_factory=dict)
    """The oldest first."""

    def is_news(self, failure: WindshearError, named: Collection[Path]) -> bool:
        """If so, it counts as told from now on."""
        now, text = time.monotonic(), str(failure)
        while self._told_at and now - self._told_at[oldest := next(iter(self._told_at))] > REMINDER_S:
            del self._told_at[oldest]
        if text in self._told_at:
            return False
        self._told_at[text] = now
        if not (self.across_runs and isinstance(failure, InputError)):
            return True
        path = Path(failure.path)
        state = FileState.of(path)
        if path in named or not isinstance(failure.path, Path) or not state.modified_ns or path.is_dir():
            return True
        mark = Mark(self.output, ("told", str(path.absolute()), state, failure.cause))
        if (age_s := mark.age_s()) is not None and age_s < MAIL_REMINDER_S:
            return False
        mark.set()
        return True
