"""What `run` remembers in its output folder, so that each volume is done once, and by one run at a time.

Each input file gets a receipt, named after the file's state and all else that decides the products, which vouches
for one exact report. All of this may be deleted at any time: the only cost is that the work is done again.
"""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import msgspec

from windshear_cli.batch.jobs import ProductJob
from windshear_cli.batch.state import RECEIPTS, STATE_FOLDER, digest, locked, write_state
from windshear_cli.batch.tasks import Alert, Deliver, FileState, Outcome, Task
from windshear_cli.core.errors import OutputError, StateError
from windshear_cli.core.volume import Note
from windshear_cli.io.write.output import remove_leftovers
from windshear_cli.version import __version__

RECEIPT_VERSION = 3


class _Receipt(msgspec.Struct, frozen=True):
    format_version: int
    report: str
    """Relative to the output folder."""
    digest: str
    worst_grade: int
    alerts: tuple[Alert, ...]
    inputs: tuple[bytes, ...]
    notes: tuple[Note, ...]
    evidence: tuple[tuple[str, int], ...]
    """Each file of it in the aerodrome's store, relative to the output folder, with its size."""


class _ReportSettings(msgspec.Struct):
    aerodrome: dict[str, object] | None


class _Report(msgspec.Struct):
    """As much of a report as tells whose it is, and what goes with it."""

    files: dict[str, str]
    settings: _ReportSettings


@dataclass(frozen=True)
class OnceJob:
    """`job`, unless it has been done with these inputs and settings or another run is doing it."""

    job: ProductJob
    overwrite: bool = False

    def __call__(self, task: Task, deliver: Deliver) -> Outcome:
        aerodrome = task.settings.aerodrome  # runs for two aerodromes each need the volume's verdict at once
        with locked(self.job.folder, task.stem + (f"-{aerodrome.icao}" if aerodrome else ""), wait=False) as lock:
            if not lock.is_held:
                return Outcome(postponed="another run is working on it")
            if done := self.done(task):
                return done
            damage = self._damaged_evidence(task)
            if lock.was_abandoned:
                remove_leftovers(self.job.folder_of(task), task.stem)
            places = self._receipt_paths(task)  # a file that has changed since the look is done again
            outcome = self.job(task, deliver)
            if outcome.line and not outcome.failures:
                try:
                    self._give_receipts(task, outcome, places)
                except OutputError as error:
                    outcome.failures.append(error)
            outcome.failures += damage
            return outcome

    def _give_receipts(self, task: Task, outcome: Outcome, places: list[Path]) -> None:
        assert outcome.line and outcome.worst_grade is not None
        report = Path(outcome.line)
        receipt = _Receipt(
            format_version=RECEIPT_VERSION,
            report=self._relative(report),
            digest=digest(report.read_bytes()),
            worst_grade=outcome.worst_grade,
            alerts=tuple(outcome.alerts),
            inputs=_names(task),
            notes=task.notes,
            evidence=tuple((self._relative(path), FileState.of(path).size) for path in outcome.evidence),
        )
        for old in set(map(_read_receipt, places)):
            if old and set(old.inputs) < set(receipt.inputs):
                self._replace_part(task, old, receipt)
        for place in places:
            write_state(self.job.folder, place, msgspec.json.encode(receipt))

    def _relative(self, path: Path) -> str:
        return path.relative_to(self.job.folder).as_posix()

    def _replace_part(self, task: Task, part: _Receipt, whole: _Receipt) -> None:
        """Part of a volume has other names and times than the whole if its first sweep came late."""
        for path in self._products(part, task) if part.report != whole.report else ():
            with suppress(OSError):
                path.unlink()
        for name in dict(part.evidence).keys() - dict(whole.evidence).keys():
            from windshear_cli.batch.evidence_store import EvidenceStore

            EvidenceStore.of(self.job.folder, task.settings).take_back(self.job.folder / name)

    def _damaged_evidence(self, task: Task) -> list[StateError]:
        receipt = _read_receipt(self._receipt_paths(task)[0])
        paths = [(self.job.folder / name, size) for name, size in receipt.evidence] if receipt else []
        return [StateError(path) for path, size in paths if path.exists() and FileState.of(path).size != size]

    def done(self, task: Task) -> Outcome | None:
        """Also if some of its files have been purged since: what is left must not replace the whole."""
        receipts = set(map(_read_receipt, self._receipt_paths(task)))
        receipt = receipts.pop() if len(receipts) == 1 and not self.overwrite else None
        products = self._products(receipt, task) if receipt else []
        if (
            receipt is None
            or receipt.notes != task.notes
            or not products
            or not all(path.exists() for path in products)
            or any(FileState.of(self.job.folder / name).size != size for name, size in receipt.evidence)
        ):
            return None
        left_out = set(receipt.inputs) - set(_names(task))
        if any((path.parent / os.fsdecode(name)).exists() for name in left_out for path in task.paths):
            return None
        line = str(self.job.folder / receipt.report)
        return Outcome(task, line, worst_grade=receipt.worst_grade, alerts=receipt.alerts, was_done=True)

    def _products(self, receipt: _Receipt, task: Task) -> list[Path]:
        """The report and its files; nothing if that report is gone or changed.

        A run for another aerodrome may have written it anew, and the two must not undo each other's work for ever.
        """
        path, own = self.job.folder / receipt.report, task.settings.aerodrome
        with suppress(OSError, msgspec.DecodeError):
            report = msgspec.json.decode(content := path.read_bytes(), type=_Report)
            is_others = own and report.settings.aerodrome and report.settings.aerodrome.get("icao") != own.icao
            if is_others or digest(content) == receipt.digest:
                return [path, *(path.parent / name for name in report.files.values())]
        return []

    def _receipt_paths(self, task: Task) -> list[Path]:
        choices = [
            RECEIPT_VERSION,
            __version__,
            task.site,
            task.settings,
            self.job.products,
            self.job.by_site_and_date,
            task.is_misdated,
        ]
        places = []
        for path, state in zip(task.paths, task.states or map(FileState.of, task.paths), strict=True):
            name = digest(msgspec.json.encode([choices, os.fsencode(path.absolute()), state]))
            places.append(self.job.folder / STATE_FOLDER / RECEIPTS / name[:2] / name)
        return places


def _names(task: Task) -> tuple[bytes, ...]:
    return tuple(os.fsencode(path.name) for path in task.paths)


def _read_receipt(path: Path) -> _Receipt | None:
    with suppress(OSError, msgspec.DecodeError):
        return msgspec.json.decode(path.read_bytes(), type=_Receipt)
    return None
