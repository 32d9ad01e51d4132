"""Tasks on a Dask cluster. Its workers need this package, and the same paths."""

import faulthandler
import logging
import pkgutil
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from windshear_cli.batch.tasks import Deliver, EarlyJob, Outcome, Task, attempt_early, lost, overdue
from windshear_cli.core.errors import ConfigError, WindshearError
from windshear_cli.version import __version__

CONNECT_S = 15.0
WORKER_WAIT_S = 120.0  # for a cluster that has no worker
CENSUS_S = 2.0  # between counts of the workers
POLL_S = 0.02  # between looks at the tasks in hand, which cost no message
SELF_STOP_S = 10.0  # past the time limit: by then the task is cancelled, and is not handed to the next worker
STANDARD_ERROR = 2
RELEASE = "windshear_cli.version:__version__"
_one_at_a_time = threading.Lock()  # the NetCDF library is not thread-safe, and Dask workers have threads


class Cluster:
    """Workers, which deliver no early outcomes. The scheduler hands a dead worker's volume to another.

    No more tasks are submitted than there are workers, so that a new volume never queues behind a backlog, and a
    task's time runs from when it is submitted.
    """

    def __init__(self, job: EarlyJob, deliver: Deliver, address: str, limit_s: float) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ConfigError(
                "--scheduler needs Dask distributed, which this package's `cluster` extra installs"
            ) from None
        for name in list(logging.root.manager.loggerDict):  # what matters is reported here, a line each
            if name.partition(".")[0] in ("distributed", "tornado", "asyncio"):
                logging.getLogger(name).disabled = True
        try:
            self._client = Client(address, timeout=CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise ConfigError(f"--scheduler {address}: cannot connect ({str(error).splitlines()[0]})") from None
        self._job, self._deliver, self._address, self._limit_s = job, deliver, address, limit_s
        self._running: dict[Any, tuple[Task, float]] = {}
        self._worker_count, self._counted_at, self._staffed_at = 0, -CENSUS_S, time.monotonic()
        self._checked: set[str] = set()
        self._count_workers()  # before any of them is given a volume

    def has_room(self) -> bool:
        return len(self._running) < max(self._worker_count, 1)

    def submit(self, task: Task) -> None:
        if not self._running:
            self._staffed_at = time.monotonic()
        sent = replace(task, paths=tuple(path.absolute() for path in task.paths))
        with self._connection():
            future = self._client.submit(_attempt_alone, self._job, sent, self._limit_s, pure=False)
        self._running[future] = task, time.monotonic() + self._limit_s

    def wait(self, timeout_s: float) -> None:
        until = time.monotonic() + timeout_s
        while time.monotonic() < until and not any(future.done() for future in self._running):
            time.sleep(POLL_S)
        self._count_workers()
        for future, (task, deadline) in list(self._running.items()):
            if future.done():
                outcome = self._result(future, task)
            elif time.monotonic() > deadline:
                with self._connection():
                    future.cancel()
                outcome = overdue(task, self._limit_s)
            else:
                continue
            del self._running[future]
            self._deliver(outcome)

    def close(self) -> None:
        with suppress(Exception):  # with the scheduler gone, closing fails in many ways, and none matters
            self._client.close(timeout=CENSUS_S)

    def _result(self, future: Any, task: Task) -> Outcome:
        try:
            return replace(future.result(timeout=CONNECT_S), task=task)
        except CancelledError:  # nothing else cancels a task that is still in hand
            raise self._fault("the connection was lost") from None
        except Exception as error:
            return lost(task, f"the cluster failed on it ({type(error).__name__})")

    def _count_workers(self) -> None:
        now = time.monotonic()
        if self._client.status != "running":
            raise self._fault("the connection was lost")
        if now - self._counted_at < CENSUS_S:
            return
        with self._connection():
            workers = list(self._client.nthreads(callback_timeout=CONNECT_S))
            new = [worker for worker in workers if worker not in self._checked]
            releases = self._client.run(pkgutil.resolve_name, RELEASE, workers=new, on_error="return") if new else {}
        for worker, release in releases.items():
            if release != __version__:
                has = f"windshear {release}" if isinstance(release, str) else "no windshear"
                raise self._fault(f"its worker {worker} has {has}, but this is {__version__}")
        self._checked, self._worker_count, self._counted_at = set(workers), len(workers), now
        if self._worker_count:
            self._staffed_at = now
        elif now - self._staffed_at > WORKER_WAIT_S:
            raise self._fault("the cluster has no worker")

    @contextmanager
    def _connection(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise self._fault(f"the connection was lost ({type(error).__name__})") from None

    def _fault(self, cause: str) -> WindshearError:
        return WindshearError(f"--scheduler {self._address}: {cause}")


def _attempt_alone(job: EarlyJob, task: Task, limit_s: float) -> Outcome:
    """Dask cannot stop a thread, so a worker that hangs ends itself, and its nanny starts another."""
    with _one_at_a_time:
        faulthandler.dump_traceback_later(limit_s + SELF_STOP_S, exit=True, file=STANDARD_ERROR)
        try:
            return attempt_early(job, task, lambda _: None)
        finally:
            faulthandler.cancel_dump_traceback_later()
