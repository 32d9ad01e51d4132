"""One look at a feed: its volumes, its bad files, what is still arriving, and the masts' new readings."""

import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from windshear_cli.batch.arrival import LIVE_SPAN, age_s
from windshear_cli.batch.jobs import ProductJob
from windshear_cli.batch.plan import Plan, Selection, make_plan, narrowed
from windshear_cli.batch.state import STATE_FOLDER
from windshear_cli.batch.tasks import FileState, Task
from windshear_cli.config import Settings
from windshear_cli.core.errors import ConfigError, InputError, WindshearError
from windshear_cli.io.find.grouping import FileHeader
from windshear_cli.io.find.header_cache import HeaderCache
from windshear_cli.live.backlog import newest_of_each_site
from windshear_cli.live.clock import is_misdated
from windshear_cli.live.latest import Latest
from windshear_cli.live.purge import has_expired

GLANCE_S = 2.0  # a first look that takes longer passes over old files, so that the present does not wait for them
GLANCE_SPAN = LIVE_SPAN / 2  # no file of a volume this young can have been passed over


@dataclass(frozen=True)
class LookRequest:
    paths: Sequence[Path]
    settings: Settings
    job: ProductJob
    selection: Selection
    kept_for: timedelta | None
    is_first: bool
    overwrite: bool


@dataclass(frozen=True)
class Look:
    plan: Plan
    inputs: frozenset[Path] = frozenset()
    """All that was named or found, whether it is selected or not."""
    is_glance: bool = False
    """It has only the present, and a whole look must follow."""
    unreadable_s: dict[str, float] = field(default_factory=dict)
    """By site: when a file was written, after its newest volume, that is named like its files and cannot be opened."""
    log_failures: Sequence[WindshearError] = ()
    log_remarks: Sequence[tuple[str, str]] = ()
    has_more_readings: bool = False


class _HurriedHeaders(HeaderCache):
    """After an upgrade or a change of config, every file of a feed has to be opened again."""

    deadline = float("inf")
    has_skipped = False
    progressed: Callable[[], None]

    def survey(self, path: Path) -> FileHeader:
        self.progressed()
        if time.monotonic() >= self.deadline and age_s(path) > LIVE_SPAN.total_seconds():
            self.has_skipped = True
            raise InputError(path, "left for the whole look")
        return super().survey(path)


def look_at(request: LookRequest, progressed: Callable[[], None] = lambda: None) -> Look:
    """Raises `ConfigError` if the runways cannot belong to any radar in the files."""
    output, now = request.job.folder, datetime.now(UTC)
    headers = _HurriedHeaders(output / STATE_FOLDER / "headers", request.settings)
    headers.progressed = progressed
    if request.is_first:
        headers.deadline = time.monotonic() + GLANCE_S
    try:
        whole = make_plan(request.paths, request.settings, output, headers, Latest(output, now).radar_of)
    except ConfigError:
        if not headers.has_skipped:
            raise
        whole = Plan([])
    plan = narrowed(whole, request.paths, request.selection)
    now = datetime.now(UTC)
    plan.tasks = [replace(task, is_misdated=is_misdated(task, now, output)) for task in plan.tasks]
    if headers.has_skipped:
        present = [task for task in plan.tasks if now - task.time <= GLANCE_SPAN]
        has_begun = newest_of_each_site([task for task in present if task.time <= now])
        ahead = [task for task in present if task.time > now]
        return _with_readings(Look(Plan([*has_begun.values(), *ahead], logs=plan.logs), is_glance=True), request)
    if any(path.is_dir() for path in request.paths):
        headers.save()
    if request.kept_for is not None:
        plan.tasks = [task for task in plan.tasks if not has_expired(task, request.kept_for)]
    found = [path for task in whole.tasks for path in task.paths] + [Path(fault.path) for fault in whole.failures]
    inputs = frozenset([*request.paths, *found, *whole.logs])
    return _with_readings(Look(plan, inputs, unreadable_s=_unreadable_s(plan, now)), request)


def _with_readings(look: Look, request: LookRequest) -> Look:
    """Take what is new in the masts' logs into the aerodrome's store."""
    logs, aerodrome = look.plan.logs, request.settings.aerodrome
    if not logs:
        return look
    if not (aerodrome and aerodrome.anemometers and request.job.has_aerodrome(request.settings)):
        cause = "it is a wind log, which needs [[aerodrome.anemometers]], runways and the aerodrome product"
        return replace(look, log_failures=[InputError(path, cause) for path in logs if path in request.paths])
    from windshear_cli.batch.evidence_store import EvidenceStore
    from windshear_cli.batch.mast_readings import MastReadings

    wanted = replace(request.selection, kept_for=request.kept_for)
    readings = MastReadings(EvidenceStore.of(request.job.folder, request.settings))
    read = readings.take_in(logs, aerodrome, wanted, anew=request.overwrite and request.is_first)
    look.plan.arriving += read.arriving
    return replace(look, log_failures=read.failures, log_remarks=read.remarks, has_more_readings=read.has_more)


def _unreadable_s(plan: Plan, now: datetime) -> dict[str, float]:
    """A file without a header names no radar, but a feed's files differ only in their digits."""
    newest: list[Task] = [task for task in newest_of_each_site(plan.tasks).values() if now - task.time <= LIVE_SPAN]
    found: dict[str, float] = {}
    for path in (failure.path for failure in plan.failures if isinstance(failure.path, Path)):
        for task in newest:
            if _pattern(path) in map(_pattern, task.paths):
                written_s = FileState.of(path).modified_ns / 1e9
                found |= {task.site: written_s} if written_s > max(task.written_s, found.get(task.site, 0)) else {}
    return found


def _pattern(path: Path) -> str:
    return re.sub(r"\d+", "0", str(path))
