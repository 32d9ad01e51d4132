"""What the processing commands do with one volume. Jobs are sent to workers, so they hold only plain values."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from windshear_cli.analysis import Analysis
from windshear_cli.batch.tasks import Alert, Deliver, Outcome, Task, Verdict, attempt
from windshear_cli.core.errors import InputError
from windshear_cli.io.read.reader import read_files
from windshear_cli.report.assessment import assess
from windshear_cli.report.document import build_report
from windshear_cli.report.messages import alerts_text, summary_lines
from windshear_cli.steps import pipeline
from windshear_cli.steps.products import Destination, write_chosen, write_step

ALERT_STATUSES = ("wind_shear", "microburst")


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

    def __call__(self, task: Task, deliver: Deliver = lambda _: None) -> Outcome:
        """The verdict is delivered before anything is written, so that no picture or full disk holds it up."""
        analysis, outcome = _analyse(task, None)
        if analysis is None:
            return outcome
        assessment = assess(analysis)
        report = build_report(assessment, {})
        outcome.summary, outcome.worst_grade = summary_lines(assessment), int(assessment.worst_grade)
        outcome.alerts = [
            Alert(row["status"], row["display"]) for row in report["runways"] if row["status"] in ALERT_STATUSES
        ]
        outcome.verdict = Verdict(report, alerts_text(assessment) if "alerts" in self.products else None)
        deliver(replace(outcome, is_early=True))

        to = Destination(self.folder_of(task), task.stem, task.paths)
        writing = attempt(lambda _: Outcome(line=str(write_chosen(assessment, report, to, self.products))), task)
        return replace(outcome, line=writing.line, failures=outcome.failures + writing.failures)
