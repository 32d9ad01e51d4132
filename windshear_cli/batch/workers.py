"""Where tasks run: in this process, in worker processes, or on a Dask cluster. Outcomes come as they finish."""

import gc
import itertools
import logging
import os
import signal
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from windshear_cli.batch.tasks import Job, Outcome, Task, attempt, lost
from windshear_cli.batch.tuning import tune_process
from windshear_cli.core.errors import ConfigError, WindshearError
from windshear_cli.core.threads import THREADS_VARIABLE, usable_cores

if TYPE_CHECKING:
    from concurrent.futures import Future, ProcessPoolExecutor

HUNG_S = 3600  # a worker that spends this long on one volume is stuck in a library, and ends itself
CONNECT_S = 15
WORKER_WAIT_S = 120  # for a cluster that has no worker
POLL_S = 2
QUEUED_ON_CLUSTER = 2000  # tasks; enough for any cluster, and few enough for its scheduler
_one_at_a_time = threading.Lock()  # the NetCDF library is not thread-safe, and Dask workers have threads


def on_this_machine(job: Job, tasks: Sequence[Task], count: int = 1) -> Iterator[Outcome]:
    """Several volumes always go to worker processes, so that a crash in a library costs only one."""
    if len(tasks) < 2:
        yield from (attempt(job, task) for task in tasks)
        return
    from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
    from concurrent.futures.process import BrokenProcessPool
    from multiprocessing import get_context

    count, waiting = min(count, len(tasks)), iter(tasks)
    running: dict[Future[Outcome], tuple[ProcessPoolExecutor, Task]] = {}

    def feed(worker: "ProcessPoolExecutor | None") -> None:
        """A pool with one dead worker fails all its tasks, so each worker is a pool of its own."""
        task = next(waiting, None)
        while task:
            worker = worker or ProcessPoolExecutor(1, get_context("spawn"), _start_worker, (usable_cores() // count,))
            try:
                running[worker.submit(_attempt_in_time, job, task)] = worker, task
                return
            except BrokenProcessPool:
                worker.shutdown()
                worker = None
        if worker:
            worker.shutdown()

    try:
        for _ in range(count):
            feed(None)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                worker, task = running.pop(future)
                feed(worker)
                yield lost(task, "the worker process died on it") if future.exception() else future.result()
    finally:
        for worker, _ in running.values():
            worker.shutdown(cancel_futures=True)


def _start_worker(threads: int) -> None:
    from multiprocessing import parent_process

    def follow_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    tune_process()
    threading.Thread(target=follow_parent, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # without a traceback; the next run clears what is left
    if threads < 2:
        os.environ.setdefault(THREADS_VARIABLE, "1")


def _attempt_in_time(job: Job, task: Task) -> Outcome:
    if hasattr(signal, "alarm"):
        signal.alarm(HUNG_S)
    outcome = attempt(job, task)
    gc.collect()  # figures and closed NetCDF files are cycles, and hold memory that Python does not count
    return outcome


def on_cluster(job: Job, tasks: Sequence[Task], address: str) -> Iterator[Outcome]:
    """Workers need this package, and the same paths. The scheduler hands a dead worker's volume to another."""
    from concurrent.futures import CancelledError

    try:
        from distributed import Client, wait
    except ImportError:
        raise ConfigError("--scheduler needs Dask distributed, which this package's `cluster` extra installs") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # what matters is reported here, a line each
    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ConfigError(f"--scheduler {address}: cannot connect ({str(error).splitlines()[0]})") from None
    with client:
        waiting, running, staffed_at = iter(tasks), dict[Any, Task](), time.monotonic()
        while True:
            try:
                for task in itertools.islice(waiting, QUEUED_ON_CLUSTER - len(running)):
                    running[client.submit(_attempt_alone, job, task, pure=False)] = task
                if not running:
                    return
                with client.as_current(), suppress(TimeoutError, CancelledError):
                    wait(list(running), timeout=POLL_S, return_when="FIRST_COMPLETED")
                finished = [future for future in running if future.done()]
                staffed_at = time.monotonic() if finished or client.nthreads() else staffed_at
            except Exception as error:
                raise WindshearError(
                    f"--scheduler {address}: the connection was lost ({type(error).__name__})"
                ) from None
            if client.status != "running" or time.monotonic() - staffed_at > WORKER_WAIT_S:
                cause = "the cluster has no worker" if client.status == "running" else "the connection was lost"
                raise WindshearError(f"--scheduler {address}: {cause}")
            for future in finished:
                task = running.pop(future)
                try:
                    outcome = future.result()
                except Exception as error:
                    outcome = lost(task, f"the cluster failed on it ({type(error).__name__})")
                yield outcome


def _attempt_alone(job: Job, task: Task) -> Outcome:
    with _one_at_a_time:
        return attempt(job, task)
