"""What `run` remembers in its output folder, so that each volume is done once, and by one run at a time.

A receipt is named after everything that decides the products, and vouches for one exact report. All of this may be
deleted at any time: the only cost is that the work is done again.
"""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import msgspec

from windshear_cli.batch.jobs import ProductJob
from windshear_cli.batch.tasks import Outcome, Task
from windshear_cli.errors import OutputError
from windshear_cli.io.output import remove_leftovers, staged
from windshear_cli.version import __version__

STATE_FOLDER = ".windshear"
RECEIPT_VERSION = 1


class _Receipt(msgspec.Struct):
    format_version: int
    report: str
    digest: str
    worst_grade: int


@dataclass(frozen=True)
class OnceJob:
    """`job`, unless it has been done with these inputs and settings or another run is doing it."""

    job: ProductJob
    overwrite: bool = False

    def __call__(self, task: Task) -> Outcome:
        folder = self.job.folder_of(task)
        with locked(self.job.folder, task.stem, wait=False) as lock:
            if not lock.is_held:
                return Outcome(postponed="another run is working on it")
            if done := self.done(task):
                return done
            if lock.was_abandoned:
                remove_leftovers(folder, task.stem)
            receipt_path = self._receipt_path(task)  # before reading: a file that changes meanwhile is done again
            outcome = self.job(task)
            if outcome.line and outcome.worst_grade is not None and not outcome.failures:
                report = Path(outcome.line)
                receipt = _Receipt(RECEIPT_VERSION, report.name, _digest(report.read_bytes()), outcome.worst_grade)
                with staged(receipt_path.parent) as files:
                    files.path(receipt_path.name).write_bytes(msgspec.json.encode(receipt))
            return outcome

    def done(self, task: Task) -> Outcome | None:
        if self.overwrite:
            return None
        folder = self.job.folder_of(task)
        try:
            receipt = msgspec.json.decode(self._receipt_path(task).read_bytes(), type=_Receipt)
            report = (folder / receipt.report).read_bytes()
        except (OSError, msgspec.DecodeError):
            return None
        if _digest(report) != receipt.digest or not all(
            (folder / name).exists() for name in msgspec.json.decode(report)["files"].values()
        ):
            return None
        return Outcome(task, str(folder / receipt.report), worst_grade=receipt.worst_grade, was_done=True)

    def _receipt_path(self, task: Task) -> Path:
        inputs = []
        for path in task.paths:
            with suppress(OSError):  # reading it will say what is wrong
                status = path.stat()
                inputs.append((os.fsencode(path.name), status.st_size, status.st_mtime_ns))
        choices = self.job.plot, self.job.odim, self.job.by_site_and_date
        name = _digest(
            msgspec.json.encode([RECEIPT_VERSION, __version__, task.stem, sorted(inputs), task.settings, choices])
        )
        return self.job.folder / STATE_FOLDER / "done" / name[:2] / name


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


@dataclass(frozen=True)
class Lock:
    is_held: bool
    was_abandoned: bool = False
    """Its last holder was killed."""


@contextmanager
def locked(output: Path, name: str, wait: bool) -> Iterator[Lock]:
    """A lock that dies with its process. Where the system has none, runs may repeat work, but cannot mix it up."""
    path = output / STATE_FOLDER / "locks" / name
    while True:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            was_there = path.exists()
            file = path.open("ab")
        except OSError as error:
            raise OutputError(f"{output}: cannot be written ({error.strerror})") from error
        with file:
            try:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            except BlockingIOError:
                yield Lock(is_held=False)
                return
            except (ImportError, OSError):
                was_there = False  # its maker may still be alive
            else:
                if not os.fstat(file.fileno()).st_nlink:  # its holder finished and removed it just now
                    continue
            try:
                yield Lock(is_held=True, was_abandoned=was_there)
            finally:
                with suppress(OSError):
                    path.unlink()
            return
