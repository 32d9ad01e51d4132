"""Which volumes are still to be done, and in what order."""

import math
import time
from collections import deque
from collections.abc import Hashable, Iterator, Sequence
from datetime import datetime

from windshear_cli.batch.arrival import LIVE_SPAN
from windshear_cli.batch.tasks import Task


def _key(task: Task) -> Hashable:
    return task.stem, task.paths, task.states, task.notes, task.is_misdated


def newest_of_each_site(tasks: Sequence[Task]) -> dict[str, Task]:
    return {task.site: task for task in sorted(tasks, key=lambda task: task.recency) if not task.is_misdated}


class Backlog:
    """It remembers only volumes that are still in the feed, so it grows no more than the feed does."""

    def __init__(self) -> None:
        self.waiting = deque[Task]()
        self.running: dict[str, Task] = {}
        self._elsewhere: dict[str, Task] = {}
        self._due_at: dict[Hashable, float] = {}
        """When a volume that has been taken up may be taken up again."""

    def unfinished(self) -> Iterator[Task]:
        """With those that another run was found working on."""
        yield from self.running.values()
        yield from self._elsewhere.values()
        yield from self.waiting

    def still_to_do(self, planned: Sequence[Task]) -> list[Task]:
        """Those that are new, changed, waiting, or due for another try. Volumes not `planned` are forgotten."""
        keys, stems = [_key(task) for task in planned], {task.stem for task in planned}
        self._due_at = {key: self._due_at[key] for key in keys if key in self._due_at}
        self._elsewhere = {stem: task for stem, task in self._elsewhere.items() if stem in stems}
        now = time.monotonic()
        return [task for task, key in zip(planned, keys, strict=True) if self._due_at.get(key, now) <= now]

    def line_up(self, tasks: Sequence[Task], newest: dict[str, Task], now: datetime) -> None:
        """Each site's `newest` first, then the recent past backwards, then the archive forwards."""

        def place(task: Task) -> tuple[int, float, float]:
            time_s = task.time.timestamp()
            if task.site in newest and task.stem == newest[task.site].stem:
                return 0, -time_s, 0
            return (1, -time_s, -task.written_s) if now - task.time <= LIVE_SPAN else (2, time_s, task.written_s)

        self.waiting = deque(sorted(tasks, key=place))

    def take(self) -> Task | None:
        """A volume that has grown while it is being worked on waits for that work to end."""
        task = next((task for task in self.waiting if task.stem not in self.running), None)
        if task:
            self.waiting.remove(task)
            self.running[task.stem] = task
            self._due_at[_key(task)] = math.inf
        return task

    def finish(self, task: Task, retry_in_s: float = math.inf, is_elsewhere: bool = False) -> None:
        if self.running.get(task.stem) == task:
            del self.running[task.stem]
        self._elsewhere.pop(task.stem, None)
        if is_elsewhere:
            self._elsewhere[task.stem] = task
        self._due_at[_key(task)] = time.monotonic() + retry_in_s
