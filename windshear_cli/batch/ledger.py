"""What `run` remembers in its output folder, so that each volume is done once, and by one run at a time.

Each input file gets a receipt, named after the file's state and all else that decides the products, which vouches
for one exact report. All of this may be deleted at any time: the only cost is that the work is done again.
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
from windshear_cli.core.errors import OutputError
from windshear_cli.core.volume import Note
from windshear_cli.io.write.output import remove_leftovers, staged
from windshear_cli.version import __version__

STATE_FOLDER = ".windshear"
RECEIPT_VERSION = 1


class _Receipt(msgspec.Struct, frozen=True):
    format_version: int
    report: str
    """Relative to the output folder."""
    digest: str
    worst_grade: int
    inputs: tuple[bytes, ...]
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class OnceJob:
    """`job`, unless it has been done with these inputs and settings or another run is doing it."""

    job: ProductJob
    overwrite: bool = False

    def __call__(self, task: Task) -> Outcome:
        with locked(self.job.folder, task.stem, wait=False) as lock:
            if not lock.is_held:
                return Outcome(postponed="another run is working on it")
            if done := self.done(task):
                return done
            if lock.was_abandoned:
                remove_leftovers(self.job.folder_of(task), task.stem)
            places = self._receipt_paths(task)  # before reading: a file that changes meanwhile is done again
            earlier = set(map(_read_receipt, places))
            outcome = self.job(task)
            if outcome.line and outcome.worst_grade is not None and not outcome.failures:
                report = Path(outcome.line)
                name = report.relative_to(self.job.folder).as_posix()
                receipt = _Receipt(
                    RECEIPT_VERSION, name, _digest(report.read_bytes()), outcome.worst_grade, _names(task), task.notes
                )
                for old in earlier:
                    if old and old.report != name and set(old.inputs) < set(receipt.inputs):
                        self._remove_products(old)
                for place in places:
                    with staged(place.parent) as files:
                        files.path(place.name).write_bytes(msgspec.json.encode(receipt))
            return outcome

    def done(self, task: Task) -> Outcome | None:
        """Also if some of its files have been purged since: what is left must not replace the whole."""
        receipts = set(map(_read_receipt, self._receipt_paths(task)))
        receipt = receipts.pop() if len(receipts) == 1 and not self.overwrite else None
        products = self._products(receipt) if receipt else []
        if (
            receipt is None
            or receipt.notes != task.notes
            or not products
            or not all(path.exists() for path in products)
        ):
            return None
        left_out = set(receipt.inputs) - set(_names(task))
        if any((path.parent / os.fsdecode(name)).exists() for name in left_out for path in task.paths):
            return None
        return Outcome(task, str(self.job.folder / receipt.report), worst_grade=receipt.worst_grade, was_done=True)

    def _products(self, receipt: _Receipt) -> list[Path]:
        """The report and its files; nothing if that report is gone or changed."""
        report = self.job.folder / receipt.report
        with suppress(OSError):
            if _digest(content := report.read_bytes()) == receipt.digest:
                return [report, *(report.parent / name for name in msgspec.json.decode(content)["files"].values())]
        return []

    def _remove_products(self, receipt: _Receipt) -> None:
        """Of part of a volume, which got another name because its first sweep came late."""
        for path in self._products(receipt):
            with suppress(OSError):
                path.unlink()

    def _receipt_paths(self, task: Task) -> list[Path]:
        choices = [
            RECEIPT_VERSION,
            __version__,
            task.site,
            task.settings,
            self.job.plot,
            self.job.odim,
            self.job.by_site_and_date,
        ]
        places = []
        for path in task.paths:
            state = None
            with suppress(OSError):  # reading it will say what is wrong
                status = path.stat()
                state = status.st_size, status.st_mtime_ns
            name = _digest(msgspec.json.encode([choices, os.fsencode(path.absolute()), state]))
            places.append(self.job.folder / STATE_FOLDER / "done" / name[:2] / name)
        return places


def _names(task: Task) -> tuple[bytes, ...]:
    return tuple(os.fsencode(path.name) for path in task.paths)


def _read_receipt(path: Path) -> _Receipt | None:
    with suppress(OSError, msgspec.DecodeError):
        return msgspec.json.decode(path.read_bytes(), type=_Receipt)
    return None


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
