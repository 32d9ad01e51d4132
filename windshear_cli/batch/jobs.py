"""What the processing commands do with one volume. Jobs are sent to workers, so they hold only plain values."""

import math
from dataclasses import dataclass
from pathlib import Path

from windshear_cli.analysis import Analysis
from windshear_cli.batch.tasks import Outcome, Task
from windshear_cli.io.read.reader import read_files
from windshear_cli.report.assessment import assess
from windshear_cli.report.messages import summary_lines
from windshear_cli.steps import pipeline
from windshear_cli.steps.products import Destination, write_all, write_step


def _analyse(task: Task, until: str | None) -> tuple[Analysis, Outcome]:
    reading = read_files(
        task.paths, task.settings, math.inf if until == "ingest" else task.settings.moments.max_range_m
    )
    told = reading.history.notes if reading.history else ()  # by an earlier step of the pipe
    reading.volume = reading.volume.with_notes(task.notes)
    failures, analysis = reading.failures, pipeline.start(reading, task.settings)
    analysis = pipeline.advance(analysis, until)
    return analysis, Outcome(
        notes=[note for note in analysis.volume.notes if note not in told], failures=list(failures)
    )


@dataclass(frozen=True)
class StepJob:
    step: str
    folder: Path
    as_odim: bool

    def __call__(self, task: Task) -> Outcome:
        analysis, outcome = _analyse(task, self.step)
        outcome.line = str(
            write_step(analysis, self.step, Destination(self.folder, task.stem, task.paths), self.as_odim)
        )
        return outcome


@dataclass(frozen=True)
class ProductJob:
    folder: Path
    plot: bool = False
    odim: bool = False
    by_site_and_date: bool = False

    def folder_of(self, task: Task) -> Path:
        return self.folder / task.site / f"{task.time:%Y-%m-%d}" if self.by_site_and_date else self.folder

    def __call__(self, task: Task) -> Outcome:
        analysis, outcome = _analyse(task, None)
        assessment = assess(analysis)
        outcome.line = str(
            write_all(assessment, Destination(self.folder_of(task), task.stem, task.paths), self.plot, self.odim)
        )
        outcome.summary, outcome.worst_grade = summary_lines(assessment), int(assessment.worst_grade)
        return outcome
