"""What `run` remembers in its output folder, so that each volume is done once, and by one run at a time.

Each input file gets a receipt, named after the file's state and all else that decides the products, which vouches
for one exact report. All of this may be deleted at any time: the only cost is that the work is done again.
"""

import os
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import msgspec

from windshear_cli.batch.jobs import ProductJob
from windshear_cli.batch.state import RECEIPTS, STATE_FOLDER, digest, locked, reclaim
from windshear_cli.batch.tasks import Alert, Deliver, FileState, Outcome, Task
from windshear_cli.core.errors import OutputError
from windshear_cli.core.volume import Note
from windshear_cli.io.write.output import remove_leftovers, staged
from windshear_cli.version import __version__

RECEIPT_VERSION = 2


class _Receipt(msgspec.Struct, frozen=True):
    format_version: int
    report: str
    """Relative to the output folder."""
    time: datetime
    digest: str
    worst_grade: int
    alerts: tuple[Alert, ...]
    inputs: tuple[bytes, ...]
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class OnceJob:
    """`job`, unless it has been done with these inputs and settings or another run is doing it."""

    job: ProductJob
    overwrite: bool = False

    def __call__(self, task: Task, deliver: Deliver) -> Outcome:
        with locked(self.job.folder, task.stem, wait=False) as lock:
            if not lock.is_held:
                return Outcome(postponed="another run is working on it")
            if done := self.done(task):
                return done
            if lock.was_abandoned:
                remove_leftovers(self.job.folder_of(task), task.stem)
            places = self._receipt_paths(task)  # before reading: a file that changes meanwhile is done again
            outcome = self.job(task, deliver)
            if outcome.line and not outcome.failures:
                try:
                    self._give_receipts(task, outcome, places)
                except OutputError as error:
                    outcome.failures.append(error)
            return outcome

    def _give_receipts(self, task: Task, outcome: Outcome, places: list[Path]) -> None:
        assert outcome.line and outcome.worst_grade is not None
        report = Path(outcome.line)
        receipt = _Receipt(
            format_version=RECEIPT_VERSION,
            report=report.relative_to(self.job.folder).as_posix(),
            time=task.time,
            digest=digest(report.read_bytes()),
            worst_grade=outcome.worst_grade,
            alerts=tuple(outcome.alerts),
            inputs=_names(task),
            notes=task.notes,
        )
        for old in set(map(_read_receipt, places)):
            if old and old.report != receipt.report and set(old.inputs) < set(receipt.inputs):
                self._remove_products(old)
                if old.time != task.time:
                    outcome.failures += self.job.post(task, old.time, None)
        for place in places:
            reclaim(self.job.folder, place.parent)
            with staged(place.parent) as files:
                files.path(place.name).write_bytes(msgspec.json.encode(receipt))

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
        line = str(self.job.folder / receipt.report)
        return Outcome(task, line, worst_grade=receipt.worst_grade, alerts=receipt.alerts, was_done=True)

    def _products(self, receipt: _Receipt) -> list[Path]:
        """The report and its files; nothing if that report is gone or changed."""
        report = self.job.folder / receipt.report
        with suppress(OSError):
            if digest(content := report.read_bytes()) == receipt.digest:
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
            self.job.products,
            self.job.by_site_and_date,
        ]
        places = []
        for path in task.paths:
            name = digest(msgspec.json.encode([choices, os.fsencode(path.absolute()), FileState.of(path)]))
            places.append(self.job.folder / STATE_FOLDER / RECEIPTS / name[:2] / name)
        return places


def _names(task: Task) -> tuple[bytes, ...]:
    return tuple(os.fsencode(path.name) for path in task.paths)


def _read_receipt(path: Path) -> _Receipt | None:
    with suppress(OSError, msgspec.DecodeError):
        return msgspec.json.decode(path.read_bytes(), type=_Receipt)
    return None
