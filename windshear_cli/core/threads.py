"""Work on several sweeps at once. Threads gain only while numpy or a compressor has released the interpreter's lock."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
THREADS_VARIABLE = "WINDSHEAR_THREADS"
MAX_THREADS = 4  # each holds one sweep's temporary arrays, and more gain little
MIN_THREADED_GATES = 100_000  # on smaller arrays, passing the lock to and fro costs more than it saves
_is_worthwhile = ContextVar("is_worthwhile", default=True)


@contextmanager
def sized_for(gates_per_sweep: float) -> Iterator[None]:
    """Within this block, use threads only if the sweeps are large enough to gain by them."""
    token = _is_worthwhile.set(gates_per_sweep >= MIN_THREADED_GATES)
    try:
        yield
    finally:
        _is_worthwhile.reset(token)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    """How many cores one volume may use."""
    wanted = os.environ.get(THREADS_VARIABLE, "")
    return int(wanted) if wanted.isdecimal() else min(usable_cores(), MAX_THREADS)


def meanwhile(work: Callable[[], T]) -> Callable[[], T]:
    """Start `work` on another thread, if one may be used. Returns what waits for its result."""
    if thread_count() < 2:
        return work
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(1)
    result = pool.submit(work).result
    pool.shutdown(wait=False)
    return result


def each(function: Callable[..., T], *iterables: Iterable[Any]) -> list[T]:
    """`list(map(function, *iterables))`, on threads. The result does not depend on their number."""
    arguments = list(zip(*iterables, strict=True))
    count = min(thread_count(), len(arguments))
    if count < 2 or not _is_worthwhile.get():
        return [function(*each) for each in arguments]
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(lambda each: function(*each), arguments))
