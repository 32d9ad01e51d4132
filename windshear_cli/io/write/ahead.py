"""Write a file on another core while this process works on.

A thread would gain nothing, since both sides hold the interpreter's lock much of the time. A forked child sees the
arrays without copying them. It is only a head start: if it cannot be had, or fails, the caller writes the file itself.
"""

import ctypes
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from windshear_cli.core.threads import THREADS_VARIABLE, thread_count
from windshear_cli.io.write.output import make_folder, temporary_name

THREADS_FOLDER = Path("/proc/self/task")  # Linux lists a process's threads here, those of libraries too
PR_SET_PDEATHSIG = 1  # of prctl(2)


@dataclass
class HeadStart:
    temporary: Path
    child: int | None

    def moved_to(self, path: Path) -> bool:
        """Wait for the file, and give it this name. False if it was not written."""
        if not self.wait():
            self.temporary.unlink(missing_ok=True)  # a full disk needs the room for the second try
            return False
        self.temporary.replace(path)
        return True

    def wait(self) -> bool:
        """Whether the child wrote all of it."""
        status = None
        if self.child:
            with suppress(ChildProcessError):  # whoever started us may have set children to be reaped unasked
                _, status = os.waitpid(self.child, 0)
            self.child = None
        return status == 0


@contextmanager
def written_ahead(final: Path, write: Callable[[Path], None]) -> Iterator[HeadStart | None]:
    """Start `write` on a temporary name beside `final`. What is not claimed within the block is deleted."""
    temporary = temporary_name(final)
    child = _fork()
    if child is None:
        yield None
        return
    if child == 0:
        try:
            os.environ[THREADS_VARIABLE] = "1"  # more would take the parent's core
            make_folder(final.parent)
            write(temporary)
            os._exit(0)
        finally:
            os._exit(1)
    start = HeadStart(temporary, child)
    try:
        yield start
    finally:
        if start.child:
            with suppress(ProcessLookupError):
                os.kill(start.child, signal.SIGKILL)
            start.wait()
        with suppress(OSError):
            temporary.unlink()


def _fork() -> int | None:
    """Not without a core to spare, nor beside another thread, whose locks the child would inherit."""
    with suppress(OSError):
        if thread_count() > 1 and len(list(THREADS_FOLDER.iterdir())) == 1:
            return _fork_without_orphan()
    return None


def _fork_without_orphan() -> int:
    """The parent goes on only once the child has run its at-fork hooks and is set to die with it."""
    listening, telling = os.pipe()
    with os.fdopen(listening, "rb", buffering=0) as listener, os.fdopen(telling, "wb", buffering=0) as teller:
        if child := os.fork():
            teller.close()
            listener.read(1)
            return child
        try:
            listener.close()
            ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
            teller.write(b".")  # fails if the parent has died already
        except BaseException:
            os._exit(1)
        return 0
