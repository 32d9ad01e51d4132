"""What the processing commands do with one volume. Jobs are sent to workers, so they hold only plain values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from windshear_cli.aerodrome.status import ALERTS
from windshear_cli.analysis import Analysis
from windshear_cli.batch.state import STATE_FOLDER, locked
from windshear_cli.batch.tasks import Alert, Deliver, Outcome, Task, Verdict, attempt
from windshear_cli.config import Settings
from windshear_cli.core.errors import InputError, OutputError
from windshear_cli.io.read.reader import read_files
from windshear_cli.report.assessment import assess
from windshear_cli.report.document import build_report
from windshear_cli.report.messages import alerts_text, summary_lines
from windshear_cli.steps import pipeline
from windshear_cli.steps.products import AERODROME, Destination, polar_ahead, write_chosen, write_step

if TYPE_CHECKING:
    from windshear_cli.aerodrome.evidence import Evidence


def _analyse(task: Task, until: str | None) -> tuple[Analysis | None, Outcome]:
    """No analysis if the files can be read but lack what the steps need, which is a Doppler moment."""
    reading = read_files(
        task.paths, task.settings, math.inf if until == "ingest" else task.settings.moments.max_range_m
    )
    told = reading.history.notes if reading.history else ()  # by an earlier step of the pipe
    reading.volume = reading.volume.with_notes(task.notes)
    failures, analysis = reading.failures, pipeline.start(reading, task.settings)
    try:
        analysis = pipeline.advance(analysis, until)
    except InputError as error:
        is_incomplete = any(note.kind == "incomplete" for note in reading.volume.notes)
        failure = InputError(task.paths[0], error.cause)
        return None, Outcome(task, failures=[failure], holds_no_wind=True, may_gain_wind=is_incomplete)
    notes = [note for note in analysis.volume.notes if note not in told]
    return analysis, Outcome(task, notes=notes, failures=list(failures))


@dataclass(frozen=True)
class StepJob:
    step: str
    folder: Path
    as_odim: bool

    def __call__(self, task: Task) -> Outcome:
        analysis, outcome = _analyse(task, self.step)
        if analysis is None:
            return outcome
        outcome.line = str(
            write_step(analysis, self.step, Destination(self.folder, task.stem, task.paths), self.as_odim)
        )
        return outcome


@dataclass(frozen=True)
class ProductJob:
    folder: Path
    products: tuple[str, ...]
    """Their names in `PRODUCTS`."""
    by_site_and_date: bool = False

    def folder_of(self, task: Task) -> Path:
        return self.folder / task.site / f"{task.time:%Y-%m-%d}" if self.by_site_and_date else self.folder

    def has_aerodrome(self, settings: Settings) -> bool:
        """Whether these settings call for an aerodrome product."""
        return AERODROME in self.products and bool(settings.aerodrome and settings.aerodrome.runways)

    def joins(self, task: Task) -> bool:
        """Whether this volume goes into the aerodrome's dated products."""
        return self.has_aerodrome(task.settings) and not task.is_misdated

    def _store(self, task: Task, evidence: Sequence[Evidence], outcome: Outcome) -> None:
        from windshear_cli.batch.evidence_store import EvidenceStore

        store = EvidenceStore.of(self.folder, task.settings)
        try:
            outcome.evidence = [store.put(each, task.stem, task.written_s) for each in evidence]
            outcome.is_in_store = True
        except OutputError as error:
            outcome.failures.append(error)

    def __call__(self, task: Task, deliver: Deliver = lambda _: None) -> Outcome:
        """The verdict is delivered without waiting for any file, so that no picture or full disk holds it up."""
        analysis, outcome = _analyse(task, None)
        if analysis is None:
            return outcome
        to = Destination(self.folder_of(task), task.stem, task.paths)
        with polar_ahead(analysis, to, self.products) as polar:
            assessment = assess(analysis, task.site)
            outcome.notes = [*outcome.notes, *assessment.analysis.volume.notes[len(analysis.volume.notes) :]]
            report = build_report(assessment, {})
            outcome.summary, outcome.worst_grade = summary_lines(assessment), int(assessment.worst_grade)
            outcome.alerts = [
                Alert(row["status"], row["display"]) for row in report["runways"] if row["status"] in ALERTS
            ]
            outcome.verdict = Verdict(report, alerts_text(assessment) if "alerts" in self.products else None)
            outcome.shears = {each.corridor.name: tuple(each.alerts) for each in assessment.runways if each.is_alert}
            if assessment.sighting and self.joins(task):
                self._store(task, assessment.sighting, outcome)
            deliver(replace(outcome, is_early=True))

            def write(_: Task) -> Outcome:
                # Another aerodrome's run may write the same files. A lone step keeps no state, and needs no lock.
                is_feed = (self.folder / STATE_FOLDER).is_dir()
                with locked(self.folder, f"writing-{task.stem}", wait=True) if is_feed else nullcontext():
                    return Outcome(line=str(write_chosen(assessment, report, to, self.products, polar)))

            writing = attempt(write, task)
        return replace(outcome, line=writing.line, failures=outcome.failures + writing.failures)
