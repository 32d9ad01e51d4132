"""What the processing commands do with one volume."""

from dataclasses import dataclass
from pathlib import Path

from windshear_cli import pipeline
from windshear_cli.analysis import Analysis
from windshear_cli.batch import Outcome, Task


def _outcome(path: Path, analysis: Analysis, task: Task) -> Outcome:
    """A step reports only what the steps before it in a pipe have not."""
    told = task.reading.history.notes if task.reading.history else ()
    return Outcome(str(path), tuple(note for note in analysis.volume.notes if note not in told))


@dataclass(frozen=True)
class StepJob:
    step: str
    folder: Path
    file_format: str

    def __call__(self, task: Task) -> Outcome:
        analysis = pipeline.advance(pipeline.start(task.reading, task.settings), self.step)
        to = pipeline.Destination(self.folder, task.stem, task.paths)
        return _outcome(pipeline.write_step(analysis, self.step, to, self.file_format == "odim"), analysis, task)


@dataclass(frozen=True)
class ProductJob:
    folder: Path
    plot: bool
    odim: bool

    def __call__(self, task: Task) -> Outcome:
        analysis = pipeline.advance(pipeline.start(task.reading, task.settings))
        to = pipeline.Destination(self.folder, task.stem, task.paths)
        return _outcome(pipeline.write_products(analysis, to, self.plot, self.odim), analysis, task)
