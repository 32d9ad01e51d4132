"""The loop of `run` and `watch`: look at the inputs, work on what is new, publish, and mind the clock."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Self

from windshear_cli.batch.arrival import LIVE_SPAN, is_arriving
from windshear_cli.batch.jobs import ProductJob
from windshear_cli.batch.ledger import OnceJob
from windshear_cli.batch.plan import Selection
from windshear_cli.batch.tasks import Outcome, Task
from windshear_cli.batch.workers import Processes, ThisProcess, Workers
from windshear_cli.config import Settings
from windshear_cli.core.errors import ConfigError, InputError, OutputError, WindshearError
from windshear_cli.core.volume import Note
from windshear_cli.live.backlog import Backlog, newest_of_each_site
from windshear_cli.live.clock import clock_offset_s
from windshear_cli.live.display import Display
from windshear_cli.live.look import Look, LookRequest
from windshear_cli.live.looker import Looker
from windshear_cli.live.publish import Publisher
from windshear_cli.live.purge import purge
from windshear_cli.live.reporter import Listener, Reporter

if TYPE_CHECKING:
    from windshear_cli.live.hook import Hook
    from windshear_cli.live.watcher import Watcher

WAIT_S = 0.1  # the longest that a new file or a signal goes unnoticed
CLOCK_STEP_S = 1.0  # between tests for stale products
LOOK_PAUSE_S = 0.25  # at least, between two looks that files call for: a logger may write many times a second
BACKLOG_LOOK_S = 30.0  # between the looks of a `run` that is catching up with a live feed
RETRY_S = 60.0  # before `watch` tries again what time may cure: a full disk, half a file
LOCKED_RETRY_S = 2.0  # likewise for a volume that another run has in hand
PURGE_STEP_S = 600.0  # between purges, each of which lists every product
STOP_GRACE_S = 20.0  # for volumes in hand to finish after a signal; the largest take about half of it
HUNG_S = 3600.0  # without a time limit, a volume that takes this long is stuck in a library
SILENT_LOOK_S = 30.0  # a look that makes no progress for this long has met a folder that hangs
GIVE_UP_LOOK_S = 120.0
CLOCK_STEP_BY_HAND_S = 30.0  # a clock that moves by this at once has been set
MISDATED = "it was dated ahead of this machine's clock when it came, so it is not made the latest"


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
    """Of a fault that lasts, from run to run."""
    hook: Hook | None = None


class Feed:
    """Use it in a `with` block around all that may fail: a feed is no less stale because its config is bad."""

    def __init__(self, options: FeedOptions, listener: Listener, watcher: Watcher | None = None) -> None:
        """With a `watcher` it goes on until it is told to stop; without, until all is done."""
        self._options, self._listener, self._watcher = options, listener, watcher
        self._output, is_resident = options.job.folder, watcher is not None
        self._once = OnceJob(options.job, options.overwrite)
        self._backlog, self._looker = Backlog(), Looker(is_resident)
        display = Display(self._output, options.max_age, is_resident, options.hook)
        self._publisher = Publisher(options.job, display, self._backlog.unfinished)
        self._reporter = Reporter(listener, self._output, options.tells_once, is_resident)
        self._workers: Workers | None = None
        self._last_look: Look | None = None
        self._looked_at = self._look_due = self._clock_due = self._purge_due = -math.inf
        self._clock_offset_s = clock_offset_s()

    def __enter__(self) -> Self:
        self._mind_the_clock()  # already now, in case this run never ends
        return self

    def __exit__(self, *_: object) -> None:
        self._backlog.waiting.clear()
        self._backlog.running.clear()
        self._reporter.complain(self._publisher.watch_ended() if self._watcher else self._publisher.clock_moved())
        self._looker.close()
        if self._workers:
            self._workers.close()
        if hook := self._options.hook:
            hook.finish()
            self._reporter.complain(hook.failures())
        self._reporter.end()

    def configure(self, settings: Settings) -> None:
        self._publisher.configure(settings)
        self._reporter.serve(settings.aerodrome.icao if settings.aerodrome else None)

    def run(self, paths: Sequence[Path], settings: Settings) -> None:
        self._reporter.named = frozenset(paths)
        if self._watcher:
            self._running_workers()
            self._reporter.complain(self._publisher.watch_began())
        while self._keeps_going():
            if self._is_look_due():
                self._start_look(paths, settings)
            if self._looker.is_busy:
                self._await_look(paths, 0 if self._is_busy() or self._publisher.is_behind else WAIT_S)
            if self._is_busy():
                self._work()
            elif self._publisher.is_behind:
                self._reporter.complain(self._publisher.catch_up())
            elif self._watcher and not self._looker.is_busy:
                time.sleep(WAIT_S / 2)
            self._purge()
            if not (self._is_busy() or self._publisher.is_behind or self._looker.is_busy):
                self._reporter.tell_of(self._publisher.product)
                if not self._watcher and self._has_seen_all() and not self._publisher.awaits_readings:
                    return
        deadline = time.monotonic() + STOP_GRACE_S
        while self._backlog.running and time.monotonic() < deadline:
            self._running_workers().wait(WAIT_S)

    def _publish(self, outcomes: Sequence[Outcome]) -> None:
        """Every outcome passes through here, early or final, made now or found done."""
        final = [self._settled(outcome) for outcome in outcomes if not outcome.is_early]
        early = [outcome for outcome in outcomes if outcome.is_early]
        failures = self._publisher.volumes_finished(early + final)
        for outcome in final:
            self._listener.finished(outcome)
            self._reporter.complain(outcome.failures)
        # What an early outcome could not write, its final one tries again.
        self._reporter.complain(each for each in failures if final or not isinstance(each, OutputError))

    def _mind_the_clock(self) -> None:
        if time.monotonic() < self._clock_due:
            return
        self._clock_due = time.monotonic() + CLOCK_STEP_S
        failures = self._publisher.clock_moved()
        # A feed is not called stale before it has been looked at; `run` says so at its end.
        self._reporter.complain(failures, but_for_staleness=not (self._watcher and self._has_seen_all()))
        self._reporter.complain(self._options.hook.failures() if self._options.hook else ())
        self._reporter.beat()
        if abs((offset_s := clock_offset_s()) - self._clock_offset_s) > CLOCK_STEP_BY_HAND_S:
            self._look_due = -math.inf  # volumes that seemed to be ahead of it may be right after all
        self._clock_offset_s = offset_s

    def _keeps_going(self) -> bool:
        self._mind_the_clock()
        return not (self._watcher and self._watcher.stop_signal)

    def _is_busy(self) -> bool:
        return bool(self._backlog.waiting or self._backlog.running)

    def _has_seen_all(self) -> bool:
        return self._last_look is not None and not self._last_look.is_glance

    def _is_look_due(self) -> bool:
        if self._looker.is_busy:
            return False
        if not self._has_seen_all():
            return not self._is_busy() and time.monotonic() >= self._look_due
        if self._publisher.awaits_readings:
            return True
        if self._watcher and self._watcher.changed.is_set() and time.monotonic() >= self._looked_at + LOOK_PAUSE_S:
            return True
        return bool(self._watcher or self._backlog.waiting) and time.monotonic() >= self._look_due

    def _start_look(self, paths: Sequence[Path], settings: Settings) -> None:
        options, is_first = self._options, self._last_look is None
        if self._watcher:
            self._watcher.changed.clear()
        self._looked_at = time.monotonic()
        job, kept_for = options.job, options.purge_after
        self._looker.start(LookRequest(paths, settings, job, options.selection, kept_for, is_first, options.overwrite))

    def _await_look(self, paths: Sequence[Path], timeout_s: float) -> None:
        try:
            look = self._looker.result(timeout_s)
        except WindshearError as error:
            # A stray file from another radar must not end a watch that has begun.
            if not self._has_seen_all() and (isinstance(error, ConfigError) or not self._watcher):
                raise
            self._reporter.complain([error])
            self._publisher.awaits_readings = False
            self._look_due = time.monotonic() + (self._watcher.poll_s if self._watcher else BACKLOG_LOOK_S)
            return
        if look:
            self._take(look)
            return
        limit = self._options.time_limit
        give_up_s = min(limit.total_seconds(), GIVE_UP_LOOK_S) if limit else GIVE_UP_LOOK_S
        if self._looker.silent_s >= min(SILENT_LOOK_S, give_up_s):
            hung = WindshearError(f"{', '.join(map(str, paths[:3]))}: it does not answer; has a mount hung?")
            self._reporter.complain([hung], at_once=True)
        if self._looker.silent_s >= give_up_s:
            self._looker.close()
            if not self._watcher:
                raise WindshearError(f"the inputs were given up after {give_up_s:g} s")

    def _take(self, look: Look) -> None:
        before, self._last_look = self._last_look, look
        self._look_due = -math.inf if look.is_glance else time.monotonic() + self._pause_s(look)
        for path in sorted(set(look.plan.arriving).difference(before.plan.arriving if before else ())):
            self._listener.arriving(path)
        self._reporter.complain(failure for failure in look.plan.failures if not self._is_empty_feed(failure))
        self._reporter.complain(look.log_failures)
        self._reporter.remark(look.log_remarks)
        if self._watcher:
            self._watcher.follow(look.plan.logs)
        self._publisher.awaits_readings = look.has_more_readings
        self._line_up(look.plan.tasks)
        self._reporter.complain(self._publisher.feed_seen(look.unreadable_s, bool(look.plan.logs)))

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
        to_do, newest = self._backlog.still_to_do(planned), newest_of_each_site(planned)
        done, undone = [], []
        for task in to_do:
            outcome = self._once.done(task)
            if outcome is None:
                undone.append(task)
            elif task.site in newest and task.stem == newest[task.site].stem:
                done.append(outcome)
            else:  # its hazards are past, and were told when it was made
                done.append(replace(outcome, worst_grade=None, alerts=()))
            self._mind_the_clock()
        self._backlog.line_up(undone, newest, datetime.now(UTC))
        self._listener.expect(len(to_do) + len(self._backlog.running))
        if done:
            self._publish(done)

    def _work(self) -> None:
        workers = self._running_workers()
        while workers.has_room() and self._keeps_going() and (task := self._backlog.take()):
            workers.submit(task)
        if self._backlog.running:
            workers.wait(WAIT_S)

    def _running_workers(self) -> Workers:
        if self._workers is None:
            self._workers = self._start_workers()
        return self._workers

    def _start_workers(self) -> Workers:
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
        task, named = outcome.task, self._reporter.named
        assert task
        failures = [failure for failure in outcome.failures if not is_arriving(failure, named, outcome.may_gain_wind)]
        is_partial = len(failures) < len(outcome.failures)
        may_mend = is_partial or any(isinstance(failure, OutputError) for failure in failures)
        retry_s = LOCKED_RETRY_S if outcome.postponed else RETRY_S if may_mend else math.inf
        self._backlog.finish(task, retry_s if self._watcher else math.inf, bool(outcome.postponed))
        if self._watcher and outcome.postponed:
            self._look_due = min(self._look_due, time.monotonic() + retry_s)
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
            self._reporter.complain(purge(self._output, age, self._last_look.inputs))
