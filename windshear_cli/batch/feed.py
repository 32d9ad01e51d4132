"""The loop of `run` and `watch`: look at the inputs, work on what is new, publish, and mind the clock."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, Self

from windshear_cli.batch.arrival import is_arriving, is_misdated
from windshear_cli.batch.backlog import LIVE_SPAN, Backlog, newest_of_each_site
from windshear_cli.batch.complaints import Complaints
from windshear_cli.batch.jobs import ProductJob
from windshear_cli.batch.ledger import OnceJob
from windshear_cli.batch.look import Look, in_background, look_at
from windshear_cli.batch.plan import Selection
from windshear_cli.batch.publish import Publisher
from windshear_cli.batch.purge import purge
from windshear_cli.batch.tasks import Alert, Outcome, Task
from windshear_cli.batch.workers import Processes, ThisProcess, Workers
from windshear_cli.config import Settings
from windshear_cli.core.errors import ConfigError, InputError, OutputError, WindshearError
from windshear_cli.core.volume import Note

if TYPE_CHECKING:
    from windshear_cli.batch.watcher import Watcher

WAIT_S = 0.2  # the longest that a new file or a signal goes unnoticed
CLOCK_STEP_S = 1.0  # between tests for stale products
BACKLOG_LOOK_S = 30.0  # between the looks of a `run` that is catching up with a live feed
RETRY_S = 60.0  # before `watch` tries again what time may cure: a full disk, a lock, half a file
PURGE_STEP_S = 600.0  # between purges, each of which lists every product
STOP_GRACE_S = 20.0  # for volumes in hand to finish after a signal; the largest take about half of it
HUNG_S = 3600.0  # without a time limit, a volume that takes this long is stuck in a library
MISDATED = "it was dated ahead of this machine's clock when it came, so it is not made the latest"


class Listener(Protocol):
    def expect(self, count: int) -> None:
        """This many volumes are still to be told of."""

    def arriving(self, path: Path) -> None: ...

    def finished(self, outcome: Outcome) -> None: ...

    def alerted(self, name: str, alerts: Sequence[Alert]) -> None:
        """By the aerodrome product of this name."""

    def failed(self, failure: WindshearError) -> None: ...


@dataclass(frozen=True)
class FeedOptions:
    job: ProductJob
    selection: Selection = field(default_factory=Selection)
    overwrite: bool = False
    workers: int = 1
    scheduler: str | None = None
    time_limit: timedelta | None = None
    max_age: timedelta | None = None
    purge_after: timedelta | None = None
    tells_once: bool = False
    """Of an unchanged bad file, from run to run."""


class Feed:
    """Use it in a `with` block around all that may fail: a feed is no less stale because its config is bad."""

    def __init__(self, options: FeedOptions, listener: Listener, watcher: Watcher | None = None) -> None:
        """With a `watcher` it goes on until it is told to stop; without, until all is done."""
        self._options, self._listener, self._watcher = options, listener, watcher
        self._output = options.job.folder
        self._once = OnceJob(options.job, options.overwrite)
        self._backlog = Backlog()
        self._publisher = Publisher(options.job, options.max_age, self._backlog.unfinished)
        self._complaints = Complaints(self._output, options.tells_once)
        self._workers: Workers | None = None
        self._named: frozenset[Path] = frozenset()
        self._told_joint: tuple[str, list[Alert]] | None = None
        self._last_look: Look | None = None
        self._look_due = self._clock_due = self._purge_due = -math.inf

    def __enter__(self) -> Self:
        self._mind_the_clock()  # already now, in case this run never ends
        return self

    def __exit__(self, *_: object) -> None:
        self._backlog.waiting.clear()
        self._backlog.running.clear()
        self._complain(self._publisher.watch_ended() if self._watcher else self._publisher.clock_moved())
        if self._workers:
            self._workers.close()

    def run(self, paths: Sequence[Path], settings: Settings) -> None:
        self._named = frozenset(paths)
        if self._watcher:
            self._crew()
        while self._keeps_going():
            if self._is_look_due():
                self._look(paths, settings)
            if self._is_busy():
                self._work()
            elif self._publisher.is_behind:
                self._complain(self._publisher.catch_up())
            elif self._watcher:
                self._watcher.changed.wait(WAIT_S)
            self._purge()
            if not self._is_busy() and not self._publisher.is_behind:
                self._tell_joint_alerts()
                if not self._watcher and self._has_seen_all():
                    return
        deadline = time.monotonic() + STOP_GRACE_S
        while self._backlog.running and time.monotonic() < deadline:
            self._crew().wait(WAIT_S)

    def _publish(self, outcomes: Sequence[Outcome]) -> None:
        """Every outcome passes through here, early or final, made now or found done."""
        final = [self._settled(outcome) for outcome in outcomes if not outcome.is_early]
        early = [outcome for outcome in outcomes if outcome.is_early]
        failures = self._publisher.volumes_finished(early + final)
        for outcome in final:
            self._listener.finished(outcome)
            self._complain(outcome.failures)
        if final:  # what an early outcome could not write, its final one tries again
            self._complain(failures)

    def _tell_joint_alerts(self) -> None:
        """Two radars together may show what neither does alone."""
        if (joint := self._publisher.joint_alerts) and joint != self._told_joint:
            self._told_joint = joint
            self._listener.alerted(*joint)

    def _mind_the_clock(self) -> None:
        if time.monotonic() < self._clock_due:
            return
        self._clock_due = time.monotonic() + CLOCK_STEP_S
        failures = self._publisher.clock_moved()
        if self._watcher and self._has_seen_all():  # `run` complains at its end, of what is still stale then
            self._complain(failures)

    def _keeps_going(self) -> bool:
        self._mind_the_clock()
        return not (self._watcher and self._watcher.stop_signal)

    def _is_busy(self) -> bool:
        return bool(self._backlog.waiting or self._backlog.running)

    def _has_seen_all(self) -> bool:
        return self._last_look is not None and not self._last_look.is_glance

    def _is_look_due(self) -> bool:
        if not self._has_seen_all():
            return not self._is_busy()
        if self._watcher and self._watcher.changed.is_set():
            self._watcher.changed.clear()
            return True
        return bool(self._watcher or self._backlog.waiting) and time.monotonic() >= self._look_due

    def _look(self, paths: Sequence[Path], settings: Settings) -> None:
        options, latest, before = self._options, self._publisher.latest(), self._last_look
        try:
            look = in_background(
                lambda: look_at(paths, settings, options.selection, latest, options.purge_after, may_glance=not before),
                self._keeps_going,
            )
        except ConfigError as error:
            if not self._has_seen_all():
                raise
            self._complain([error])  # a stray file from another radar must not end the watch
            look = before
        if look is None:
            return
        self._last_look, self._look_due = look, time.monotonic() + self._pause_s(look)
        for path in sorted(set(look.plan.arriving).difference(before.plan.arriving if before else ())):
            self._listener.arriving(path)
        self._complain(failure for failure in look.plan.failures if not self._is_empty_feed(failure))
        self._line_up(look.plan.tasks)

    def _pause_s(self, look: Look) -> float:
        """Until the next look."""
        if self._watcher:
            settle_s = self._options.selection.settle_s if look.plan.arriving else 0
            return min(self._watcher.poll_s, settle_s or math.inf)
        is_live = any(datetime.now(UTC) - task.time <= LIVE_SPAN for task in look.plan.tasks)
        return BACKLOG_LOOK_S if is_live else math.inf

    def _is_empty_feed(self, failure: InputError) -> bool:
        """Which is no fault while it is watched: its files are yet to come."""
        return self._watcher is not None and "holds no radar files" in failure.cause

    def _line_up(self, planned: Sequence[Task]) -> None:
        now = datetime.now(UTC)
        to_do = [
            replace(task, is_misdated=is_misdated(task, now, self._output))
            for task in self._backlog.still_to_do(planned)
        ]
        misdated = {task.stem for task in to_do if task.is_misdated}
        newest = newest_of_each_site([task for task in planned if task.stem not in misdated])
        done, undone = [], []
        for task in to_do:
            outcome = self._once.done(task)
            if outcome is None:
                undone.append(task)
            elif task.site in newest and task.stem == newest[task.site].stem:
                done.append(outcome)
            else:  # its hazards are past, and were told when it was made
                done.append(replace(outcome, worst_grade=None, alerts=()))
        self._backlog.line_up(undone, newest, now)
        self._listener.expect(len(to_do) + len(self._backlog.running))
        if done:
            self._publish(done)

    def _work(self) -> None:
        crew = self._crew()
        while crew.has_room() and self._keeps_going() and (task := self._backlog.take()):
            crew.submit(task)
        if self._backlog.running:
            crew.wait(WAIT_S)

    def _crew(self) -> Workers:
        if self._workers is None:
            self._workers = self._hire()
        return self._workers

    def _hire(self) -> Workers:
        options = self._options
        limit_s = options.time_limit.total_seconds() if options.time_limit else HUNG_S

        def deliver(outcome: Outcome) -> None:
            self._publish([outcome])

        if options.scheduler:
            from windshear_cli.batch.cluster import Cluster

            job = replace(self._once, job=replace(options.job, folder=self._output.absolute()))
            return Cluster(job, deliver, options.scheduler, limit_s)
        is_lone = not self._watcher and self._has_seen_all() and len(self._backlog.waiting) == 1
        if is_lone and not options.time_limit:
            return ThisProcess(self._once, deliver)
        processes = Processes(self._once, deliver, options.workers, limit_s)
        processes.warm_up()
        return processes

    def _settled(self, outcome: Outcome) -> Outcome:
        """Take it off the backlog, excuse files that are still arriving, and own up to a wrong date."""
        task = outcome.task
        assert task
        failures = [
            failure for failure in outcome.failures if not is_arriving(failure, self._named, outcome.may_gain_wind)
        ]
        is_partial = len(failures) < len(outcome.failures)
        may_mend = is_partial or outcome.postponed or any(isinstance(failure, OutputError) for failure in failures)
        self._backlog.finish(task, RETRY_S if self._watcher and may_mend else math.inf, bool(outcome.postponed))
        outcome = replace(outcome, failures=failures)
        if is_partial and not failures and not outcome.verdict:
            outcome.postponed = "it is still arriving"
        if task.is_misdated and outcome.was_done:
            outcome.notes = [*outcome.notes, Note("warning", MISDATED)]
        elif task.is_misdated and outcome.verdict:
            outcome.failures.append(InputError(task.paths[0], MISDATED))
        return outcome

    def _purge(self) -> None:
        age = self._options.purge_after
        if age is not None and self._last_look and self._has_seen_all() and time.monotonic() >= self._purge_due:
            self._purge_due = time.monotonic() + min(PURGE_STEP_S, age.total_seconds())
            self._complain(purge(self._output, age, self._last_look.inputs))

    def _complain(self, failures: Iterable[WindshearError]) -> None:
        for failure in failures:
            if self._complaints.is_news(failure, self._named):
                self._listener.failed(failure)
