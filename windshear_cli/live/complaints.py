"""A fault that lasts is told once, and then only as a reminder."""

import time
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from windshear_cli.batch.state import Mark
from windshear_cli.batch.tasks import FileState
from windshear_cli.core.errors import InputError, StaleFeedError, WindshearError

REMINDER_S = 3600.0  # in one process's log
MAIL_REMINDER_S = 86_400.0  # from run to run


@dataclass
class Complaints:
    output: Path
    across_runs: bool
    """Whether to pass over what an earlier run has told of: a stopped feed, a faulty sensor, a bad file."""
    _told_at: dict[str, float] = field(default_factory=dict)
    """The oldest first."""

    def is_news(self, failure: WindshearError, named: Collection[Path]) -> bool:
        """If so, it counts as told from now on."""
        if not self.is_first_time(str(failure), in_any_run=isinstance(failure, StaleFeedError)):
            return False
        if not (self.across_runs and isinstance(failure, InputError) and isinstance(failure.path, Path)):
            return True
        path = failure.path
        state = FileState.of(path)
        if path in named or not state.modified_ns or path.is_dir():
            return True
        return self._is_due(str(path.absolute()), state, failure.cause)

    def is_first_time(self, text: str, in_any_run: bool = False) -> bool:
        """Whether this text is due: in this process, or also `in_any_run` on this output folder."""
        now = time.monotonic()
        while self._told_at and now - self._told_at[oldest := next(iter(self._told_at))] > REMINDER_S:
            del self._told_at[oldest]
        if text in self._told_at:
            return False
        self._told_at[text] = now
        return not (in_any_run and self.across_runs) or self._is_due(text)

    def _is_due(self, *fact: object) -> bool:
        mark = Mark(self.output, ("told", *fact))
        if (age_s := mark.age_s()) is not None and age_s < MAIL_REMINDER_S:
            return False
        mark.set()
        return True
