"""Where tasks run on this machine: in this process, or in worker processes that live from volume to volume."""

from __future__ import annotations

import gc
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Protocol

from windshear_cli.batch.tasks import Deliver, EarlyJob, Outcome, Task, attempt_early, lost, overdue
from windshear_cli.batch.tuning import tune_process
from windshear_cli.core.errors import OutputError
from windshear_cli.core.threads import THREADS_VARIABLE, usable_cores

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

EXIT_WAIT_S = 5.0  # an idle worker ends at once, unless it is still importing
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Workers(Protocol):
    """Outcomes go to the function that they were made with, always on the caller's thread."""

    def has_room(self) -> bool: ...

    def submit(self, task: Task) -> None: ...

    def wait(self, timeout_s: float) -> None:
        """Deliver what comes in this time, and return as soon as something has."""

    def close(self) -> None:
        """Work in hand is abandoned; the next run clears what it leaves."""


@dataclass
class ThisProcess:
    """For a lone volume, which would wait longer for a worker than it gains by one. It has no time limit."""

    job: EarlyJob
    deliver: Deliver

    def has_room(self) -> bool:
        return True

    def submit(self, task: Task) -> None:
        self.deliver(attempt_early(self.job, task, self.deliver))

    def wait(self, timeout_s: float) -> None:
        """`submit` has delivered everything."""

    def close(self) -> None:
        """There is nothing to end."""


class Child:
    """A process of this package's own, and the pipe to it."""

    def __init__(self, serve: Callable[..., None], *arguments: object) -> None:
        """`serve` is called there with its end of the pipe and the `arguments`."""
        from multiprocessing import get_context

        context = get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=serve, args=(theirs, *arguments))
        with theirs, _stop_signals_held():
            self.process.start()

    def end(self, is_idle: bool) -> None:
        self.pipe.close()
        if is_idle:
            self.process.join(EXIT_WAIT_S)
        self.process.kill()
        self.process.join(EXIT_WAIT_S)


class _Worker(Child):
    def __init__(self, job: EarlyJob, threads: int) -> None:
        super().__init__(_serve, job, threads)
        self.task: Task | None = None
        self.deadline = 0.0
        self.early: Outcome | None = None

    def given_up(self, failed: Outcome) -> Outcome:
        """A verdict that was delivered still holds, although its products never came."""
        if self.early is None:
            return failed
        return replace(self.early, is_early=False, failures=self.early.failures + failed.failures)


class Processes:
    """A crash or a hang in a library costs only one volume."""

    def __init__(self, job: EarlyJob, deliver: Deliver, count: int, limit_s: float) -> None:
        self._job, self._deliver, self._count, self._limit_s = job, deliver, count, limit_s
        self._workers: list[_Worker] = []

    def warm_up(self) -> None:
        """Have a worker ready before the next volume comes."""
        self._idle_worker()

    def has_room(self) -> bool:
        return sum(worker.task is not None for worker in self._workers) < self._count

    def submit(self, task: Task) -> None:
        worker = self._idle_worker()
        worker.task, worker.deadline = task, time.monotonic() + self._limit_s
        with suppress(OSError):  # `wait` will find it dead
            worker.pipe.send(task)

    def wait(self, timeout_s: float) -> None:
        from multiprocessing.connection import wait

        busy = [(worker, worker.task) for worker in self._workers if worker.task]
        ready = wait([worker.pipe for worker, _ in busy], timeout_s)
        for worker, task in busy:
            if worker.pipe in ready:
                self._deliver(self._receive(worker, task))
            elif time.monotonic() > worker.deadline:
                self._dismiss(worker)
                self._deliver(worker.given_up(overdue(task, self._limit_s)))

    def close(self) -> None:
        for worker in list(self._workers):
            self._dismiss(worker)

    def _idle_worker(self) -> _Worker:
        for worker in [worker for worker in self._workers if not worker.task]:
            if worker.process.is_alive():
                return worker
            self._dismiss(worker)
        self._workers.append(_Worker(self._job, usable_cores() // self._count))
        return self._workers[-1]

    def _receive(self, worker: _Worker, task: Task) -> Outcome:
        try:
            outcome: Outcome = worker.pipe.recv()
        except (EOFError, OSError):
            self._dismiss(worker)
            return worker.given_up(lost(task, "the worker process died on it"))
        if not outcome.is_early and any(isinstance(failure, OutputError) for failure in outcome.failures):
            self._dismiss(worker)  # NetCDF never closes a file that it failed to write
        worker.task, worker.early = (task, outcome) if outcome.is_early else (None, None)
        outcome.task = task  # not the copy that came back
        return outcome

    def _dismiss(self, worker: _Worker) -> None:
        self._workers.remove(worker)
        worker.end(is_idle=not worker.task)


@contextmanager
def _stop_signals_held() -> Iterator[None]:
    """A worker started in this block is deaf to signals sent to its group: its parent decides when it ends."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it lets these signals through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def prepare_child() -> None:
    """Call it first in a `Child`, which then ends with its parent and logs as its parent does."""
    from multiprocessing import parent_process

    def follow_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    tune_process()
    threading.Thread(target=follow_parent, daemon=True).start()


def _serve(pipe: Connection, job: EarlyJob, threads: int) -> None:
    prepare_child()
    if threads < 2:
        os.environ.setdefault(THREADS_VARIABLE, "1")
    with suppress(EOFError, OSError):  # the parent has closed the pipe
        while True:
            pipe.send(attempt_early(job, pipe.recv(), pipe.send))
            gc.collect()  # figures and closed NetCDF files are cycles, and hold memory that Python does not count
