"""`run` on a feed or an archive: only what is new, then the stable names and the test for a stale feed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from windshear_cli.batch.jobs import ProductJob
from windshear_cli.batch.latest import Latest
from windshear_cli.batch.ledger import STATE_FOLDER, OnceJob
from windshear_cli.batch.plan import Plan, Selection, make_plan, narrowed
from windshear_cli.batch.tasks import Outcome, Task
from windshear_cli.batch.workers import on_cluster, on_this_machine
from windshear_cli.config import Settings
from windshear_cli.core.errors import WindshearError
from windshear_cli.core.volume import Note
from windshear_cli.io.find.header_cache import HeaderCache


@dataclass
class Run:
    job: ProductJob
    selection: Selection
    overwrite: bool
    workers: int
    scheduler: str | None
    max_age: timedelta | None
    _newest: dict[str, tuple[datetime, Path]] = field(default_factory=dict)
    _busy_sites: set[str] = field(default_factory=set)

    def _latest(self) -> Latest:
        return Latest(self.job.folder, datetime.now(UTC), self.max_age)

    def plan(self, paths: Sequence[Path], settings: Settings) -> Plan:
        if self.max_age is not None:  # already now, in case this run never ends
            self._latest().withdraw_stale(())
        cache = HeaderCache(self.job.folder / STATE_FOLDER / "headers", settings)

        def holder_of(name: str) -> dict[str, float] | None:
            return (self._latest().report_of(name) or {}).get("site")

        plan = narrowed(make_plan(paths, settings, self.job.folder, cache, holder_of), paths, self.selection)
        if any(path.is_dir() for path in paths):
            cache.save()
        return plan

    def outcomes(self, plan: Plan) -> Iterator[Outcome]:
        """Of the volumes that an earlier run made, only a site's newest keeps its grade: the others' are past."""
        latest = self._latest()
        last_stem = {task.site: task.stem for task in plan.tasks if not latest.is_future(task.time)}
        for outcome in self._work(plan.tasks):
            task = outcome.task
            assert task
            if outcome.postponed and latest.is_fresh(task.time):
                self._busy_sites.add(task.site)
            if outcome.line and self._latest().is_future(task.time):
                outcome.notes = [
                    *outcome.notes,
                    Note("warning", "it is dated in the future, so it is not made the latest"),
                ]
            elif outcome.line:
                made = task.time, Path(outcome.line)
                self._newest[task.site] = max(made, self._newest.get(task.site, made))
            if outcome.was_done and task.stem != last_stem.get(task.site):
                outcome.worst_grade = None
            yield outcome

    def finish(self) -> list[WindshearError]:
        """To be called however the run ended: a feed is no less stale because something else failed."""
        latest, failures = self._latest(), []
        for site, (_, report) in self._newest.items():
            try:
                latest.publish(site, report)
            except WindshearError as error:
                failures.append(error)
        return failures + (latest.withdraw_stale(self._busy_sites) if self.max_age is not None else [])

    def _work(self, tasks: Sequence[Task]) -> Iterator[Outcome]:
        once, undone = OnceJob(self.job, self.overwrite), []
        for task in tasks:
            if done := once.done(task):
                yield done
            else:
                undone.append(task)
        if self.scheduler and undone:
            once = replace(once, job=replace(self.job, folder=self.job.folder.absolute()))
            undone = [replace(task, paths=tuple(path.absolute() for path in task.paths)) for task in undone]
            yield from on_cluster(once, undone, self.scheduler)
        else:
            yield from on_this_machine(once, undone, self.workers)
