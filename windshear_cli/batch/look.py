"""One look at a feed: its volumes, its bad files, and what is still arriving."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from windshear_cli.batch.arrival import age_s
from windshear_cli.batch.backlog import LIVE_SPAN, newest_of_each_site
from windshear_cli.batch.latest import Latest
from windshear_cli.batch.plan import Plan, Selection, make_plan, narrowed
from windshear_cli.batch.purge import has_expired
from windshear_cli.batch.state import STATE_FOLDER
from windshear_cli.config import Settings
from windshear_cli.core.errors import ConfigError, InputError
from windshear_cli.io.find.grouping import FileHeader
from windshear_cli.io.find.header_cache import HeaderCache

PATIENCE_S = 0.25  # between calls to the function that waits for a look
GLANCE_S = 2.0  # a first look that takes longer passes over old files, so that the present does not wait for them
GLANCE_SPAN = LIVE_SPAN / 2  # no file of a volume this young can have been passed over


@dataclass(frozen=True)
class Look:
    plan: Plan
    inputs: frozenset[Path] = frozenset()
    """All that was named or found, whether it is selected or not."""
    is_glance: bool = False
    """It has only the present, and a whole look must follow."""


class _HurriedHeaders(HeaderCache):
    """After an upgrade or a change of config, every file of a feed has to be opened again."""

    deadline = float("inf")
    has_skipped = False

    def survey(self, path: Path) -> FileHeader:
        if time.monotonic() >= self.deadline and age_s(path) > LIVE_SPAN.total_seconds():
            self.has_skipped = True
            raise InputError(path, "left for the whole look")
        return super().survey(path)


def look_at(
    paths: Sequence[Path],
    settings: Settings,
    selection: Selection,
    latest: Latest,
    kept_for: timedelta | None,
    may_glance: bool,
) -> Look:
    """Raises `ConfigError` if the runways cannot belong to any radar in the files."""
    headers = _HurriedHeaders(latest.output / STATE_FOLDER / "headers", settings)
    if may_glance:
        headers.deadline = time.monotonic() + GLANCE_S
    try:
        whole = make_plan(paths, settings, latest.output, headers, latest.radar_of)
    except ConfigError:
        if not headers.has_skipped:
            raise
        whole = Plan([])
    plan = narrowed(whole, paths, selection)
    if headers.has_skipped:
        present = [task for task in plan.tasks if latest.now - task.time <= GLANCE_SPAN]
        has_begun = newest_of_each_site([task for task in present if task.time <= latest.now])
        ahead = [task for task in present if task.time > latest.now]
        return Look(Plan([*has_begun.values(), *ahead]), is_glance=True)
    if any(path.is_dir() for path in paths):
        headers.save()
    if kept_for is not None:
        plan.tasks = [task for task in plan.tasks if not has_expired(task, kept_for)]
    found = [path for task in whole.tasks for path in task.paths] + [Path(fault.path) for fault in whole.failures]
    return Look(plan, frozenset([*paths, *found]))


def in_background(look: Callable[[], Look], keep_waiting: Callable[[], bool]) -> Look | None:
    """A network folder can hang for ever, and the clock must go on. None if `keep_waiting` gave up."""
    result = Future[Look]()

    def work() -> None:
        try:
            result.set_result(look())
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=work, daemon=True).start()  # an executor's thread would hold up the exit
    while not wait([result], PATIENCE_S).done:
        if not keep_waiting():
            return None
    return result.result()
