"""Tell the user of each volume as it is finished, and end with the exit status that they call for."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Self

import click

from windshear_cli.cli.console import EXIT_FAILED, EXIT_HAZARD, Log, emit

if TYPE_CHECKING:
    from rich.progress import Progress

    from windshear_cli.batch.tasks import Alert, Outcome
    from windshear_cli.core.errors import WindshearError

PATIENCE_S = 10.0  # a run that is over sooner lists its failures at its end; a longer one tells them as they come
ALERT_WORDS = ("severe", "strong", "moderate", " MBA ", " WSA ", "Microburst", "Gust")


@dataclass(frozen=True)
class Alarm:
    """What counts as a hazard."""

    grade: str | None = None
    alert: str | None = None
    """The least runway status."""

    def lines_of(self, alerts: Sequence[Alert]) -> list[str]:
        return [alert.display for alert in alerts if self.alert in (alert.status, "wind_shear")]

    def hazards_in(self, outcome: Outcome) -> list[str]:
        if outcome.worst_grade is None:
            return []
        from windshear_cli.hazards.grades import Grade

        hazards = self.lines_of(outcome.alerts)
        if self.grade and outcome.worst_grade >= Grade[self.grade.upper()]:
            hazards.append(f"the worst grade is {Grade(outcome.worst_grade).label}")
        return hazards


UNWRITTEN = Alarm("moderate", "wind_shear")
"""What is logged unasked of a volume whose products are not there to tell it."""


@dataclass
class Printer:
    """Use it in a `with` block, at whose end it lists the failures and exits unless all went well."""

    log: Log
    alarm: Alarm = Alarm()
    is_resident: bool = False
    """It has no end to speak of, so failures are told at once and do not decide the status."""
    expects_arrivals: bool = False
    _failures: list[str] = field(default_factory=list)
    """Those not yet told."""
    _failed: int = 0
    _began_s: float = field(default_factory=time.monotonic)
    _is_hazard: bool = False
    _told: int = 0
    _total: int = 0
    _progress: Progress | None = None

    def __enter__(self) -> Self:
        if self.log.verbosity > 1:
            import logging

            logging.basicConfig(format="windshear: debug: %(message)s")
            logging.getLogger("windshear_cli").setLevel(logging.DEBUG)
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if self._progress:
            self._progress.stop()
        self._tell_failures()
        if error_type is None and not self.is_resident and (self._failed or self._is_hazard):
            sys.exit(EXIT_FAILED if self._failed else EXIT_HAZARD)

    def expect(self, count: int) -> None:
        self._total = self._told + count
        if self._total > 1 and self.log.is_interactive and not self.is_resident and not self._progress:
            self._progress = _progress_bar(self._total)

    def arriving(self, path: Path) -> None:
        with self._bar_lifted():
            self.log.say("info" if self.expects_arrivals else "warning", f"{path}: still arriving; left for later")

    def remarked(self, level: str, text: str) -> None:
        with self._bar_lifted():
            self.log.say(level, text)

    def failed(self, failure: WindshearError, at_once: bool = False) -> None:
        self._failed += 1
        self._failures.append(str(failure))
        if at_once or self.is_resident:
            self._tell_failures()
        self.time_passed()

    def still_failing(self) -> None:
        self._failed += 1

    def time_passed(self) -> None:
        if self._failures and time.monotonic() - self._began_s >= PATIENCE_S:
            with self._bar_lifted():
                self._tell_failures()

    def _tell_failures(self) -> None:
        for message in self._failures:
            self.log.say("error", message)
        self._failures.clear()

    def finished(self, outcome: Outcome) -> None:
        """Its failures are told apart, through `failed`."""
        self._told += 1
        self.time_passed()
        stem = outcome.task.stem if outcome.task else None
        hazards = self.alarm.hazards_in(outcome)
        self._is_hazard |= bool(hazards)
        if outcome.line is None or (outcome.task and outcome.task.is_misdated):
            hazards += UNWRITTEN.hazards_in(outcome)
        with self._bar_lifted():
            for hazard in dict.fromkeys(hazards):
                self.log.say("hazard", hazard, stem)
            self._describe(outcome, stem)

    def alerted(self, name: str, alerts: Sequence[Alert]) -> None:
        with self._bar_lifted():
            for line in self.alarm.lines_of(alerts):
                self._is_hazard = True
                self.log.say("hazard", line, name)

    def _describe(self, outcome: Outcome, stem: str | None) -> None:
        log = self.log
        causes = tuple(getattr(failure, "cause", str(failure)) for failure in outcome.failures)
        for note in outcome.notes:
            if not note.text.endswith(causes):
                log.say(note.kind, note.text, stem)
        if outcome.postponed:
            log.say("info", f"left for later: {outcome.postponed}", stem)
        if outcome.line is None:
            return
        log.say("info", "already done" if outcome.was_done else "done", stem)
        if log.is_interactive and not self._progress:
            for line in outcome.summary:
                click.secho(line, err=True, bold=any(word in line for word in ALERT_WORDS))
        if log.verbosity >= 0:
            emit(outcome.line, log)

    @contextmanager
    def _bar_lifted(self) -> Iterator[None]:
        """So that the bar is not drawn into what is printed."""
        if not (progress := self._progress):
            yield
            return
        title = f"volumes ({self._failed} failed)" if self._failed else "volumes"
        progress.update(progress.task_ids[0], total=self._total, completed=self._told, description=title)
        progress.stop()
        yield
        progress.start()


def _progress_bar(total: int) -> Progress:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    progress = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    progress.add_task("volumes", total=total)
    progress.start()
    return progress
