"""`run` on a feed or an archive: only what is new, then the stable names and the test for a stale feed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from windshear_cli.batch import latest
from windshear_cli.batch.jobs import ProductJob
from windshear_cli.batch.ledger import STATE_FOLDER, OnceJob
from windshear_cli.batch.plan import Plan, Selection, make_plan, narrowed
from windshear_cli.batch.tasks import Outcome
from windshear_cli.batch.workers import on_cluster, on_this_machine
from windshear_cli.config import Settings
from windshear_cli.errors import WindshearError
from windshear_cli.io.header_cache import HeaderCache


@dataclass(frozen=True)
class Run:
    job: ProductJob
    selection: Selection
    overwrite: bool
    workers: int
    scheduler: str | None
    max_age: timedelta | None

    def plan(self, paths: Sequence[Path], settings: Settings) -> Plan:
        cache = HeaderCache(self.job.folder / STATE_FOLDER / "headers", settings)
        plan = narrowed(make_plan(paths, settings, self.job.folder, cache), paths, self.selection)
        if any(path.is_dir() for path in paths):
            cache.save()
        return plan

    def outcomes(self, plan: Plan) -> Iterator[Outcome]:
        """One for each task, then one without a task for the faults at the end.

        Of the volumes that an earlier run made, only a site's newest keeps its grade: the others' hazards are past.
        """
        newest: dict[str, Outcome] = {}
        last_task = {task.site: task for task in plan.tasks}
        for outcome in self._work(plan):
            if (task := outcome.task) and outcome.line:
                known = newest.get(task.site)
                if known is None or known.task is None or known.task.time <= task.time:
                    newest[task.site] = outcome
                if outcome.was_done and task.stem != last_task[task.site].stem:
                    outcome.worst_grade = None
            yield outcome
        now, failures = datetime.now(UTC), []
        try:
            for site, outcome in newest.items():
                latest.publish(self.job.folder, site, Path(str(outcome.line)), now, self.max_age)
            if self.max_age is not None:
                failures = latest.withdraw_stale(self.job.folder, now, self.max_age)
        except WindshearError as error:
            failures = [error]
        yield Outcome(failures=failures)

    def _work(self, plan: Plan) -> Iterator[Outcome]:
        once, tasks = OnceJob(self.job, self.overwrite), []
        for task in plan.tasks:
            if done := once.done(task):
                yield done
            else:
                tasks.append(task)
        if self.scheduler and tasks:
            once = replace(once, job=replace(self.job, folder=self.job.folder.absolute()))
            tasks = [replace(task, paths=tuple(path.absolute() for path in task.paths)) for task in tasks]
            yield from on_cluster(once, tasks, self.scheduler)
        else:
            yield from on_this_machine(once, tasks, self.workers)
