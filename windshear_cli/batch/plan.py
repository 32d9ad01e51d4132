"""From the paths that a user names to the tasks of one run."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from msgspec import structs

from windshear_cli.batch.arrival import age_s, is_arriving
from windshear_cli.batch.naming import Holders, name_tasks
from windshear_cli.batch.tasks import Task
from windshear_cli.config import Settings
from windshear_cli.core.errors import ConfigError, InputError
from windshear_cli.core.volume import Note, Site
from windshear_cli.io.find.discover import discover
from windshear_cli.io.find.header_cache import HeaderCache


@dataclass(frozen=True)
class Selection:
    since: datetime | None = None
    until: datetime | None = None
    settle_s: float = 0.0
    """Volumes with a file younger than this are left for later."""
    kept_for: timedelta | None = None
    """Readings older than this would only be purged."""

    @property
    def span(self) -> tuple[datetime | None, datetime | None]:
        return self.since, self.until

    @property
    def span_s(self) -> tuple[float, float]:
        """The Unix times from which, and before which, readings are wanted."""
        purged_s = time.time() - self.kept_for.total_seconds() if self.kept_for else -math.inf
        since_s = self.since.timestamp() if self.since else -math.inf
        return max(since_s, purged_s), self.until.timestamp() if self.until else math.inf


@dataclass
class Plan:
    tasks: list[Task]
    failures: list[InputError] = field(default_factory=list)
    arriving: list[Path] = field(default_factory=list)
    logs: list[Path] = field(default_factory=list)
    """Of anemometers."""


def make_plan(
    paths: Sequence[Path],
    settings: Settings,
    output: Path | None = None,
    cache: HeaderCache | None = None,
    holder_of: Holders = lambda _: None,
) -> Plan:
    """Raises `ConfigError`, before any work, if the runways cannot belong to any radar in the files."""
    found = discover(paths, settings, output, cache)
    tasks = name_tasks(found.volumes, settings, holder_of)
    sites = {volume.site for volume in found.volumes}
    far = {site: error for site in sites if (error := _aerodrome_error(settings, site))}
    if sites and len(far) == len(sites):
        raise next(iter(far.values()))
    elsewhere: dict[str, Any] = {
        "settings": structs.replace(settings, aerodrome=None),
        "notes": (Note("assumption", "the configured aerodrome is another radar's"),),
    }
    tasks = [
        replace(task, **elsewhere) if volume.site in far else task
        for task, volume in zip(tasks, found.volumes, strict=True)
    ]
    return Plan(tasks, list(found.failures), logs=found.logs)


def _aerodrome_error(settings: Settings, site: Site) -> ConfigError | None:
    if settings.aerodrome:
        from windshear_cli.aerodrome.corridors import corridors_of

        try:
            corridors_of(settings.aerodrome, site)
        except ConfigError as error:
            return error
    return None


def narrowed(plan: Plan, named: Sequence[Path], selection: Selection) -> Plan:
    """Without what is outside the time span or still arriving."""
    narrow, named_files = Plan([], logs=plan.logs), set(named)
    for failure in plan.failures:
        if is_arriving(failure, named_files):
            narrow.arriving.append(Path(failure.path))
        else:
            narrow.failures.append(failure)
    unsettled, newest = {path.parent for path in narrow.arriving}, {task.site: task for task in plan.tasks}
    for task in plan.tasks:
        if task.is_split and task is newest[task.site] and task.paths[-1].parent in unsettled:
            task = replace(
                task, notes=(*task.notes, Note("incomplete", "a file that may belong to it is still arriving"))
            )
        if (selection.since and task.time < selection.since) or (selection.until and task.time >= selection.until):
            continue
        fresh = [path for path in task.paths if selection.settle_s and age_s(path) < selection.settle_s]
        narrow.arriving += fresh
        narrow.tasks += [] if fresh else [task]
    return narrow
