"""What commands print: data to standard output, and words to standard error."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from windshear_cli.core.errors import ConfigError, WindshearError, printable

if TYPE_CHECKING:
    from windshear_cli.batch.tasks import Job, Outcome
    from windshear_cli.config import Settings

EXIT_FAILED, EXIT_USAGE, EXIT_HAZARD = 1, 2, 3
_LEAST_VERBOSITY = {"error": -1, "hazard": -1, "warning": 0, "incomplete": 0, "assumption": 1, "info": 1}


@dataclass(frozen=True)
class Log:
    verbosity: int = 0
    """−1 is quiet."""
    as_json: bool = False

    def say(self, level: str, text: str, volume: str | None = None) -> None:
        if self.verbosity < _LEAST_VERBOSITY[level]:
            return
        if self.as_json:
            import json
            from datetime import UTC, datetime

            record = {
                "time": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}",
                "level": level,
                "volume": volume,
                "message": text,
            }
            click.echo(json.dumps(record), err=True)
        else:
            click.echo(printable(": ".join(filter(None, ("windshear", level, volume, text)))), file=sys.stderr)

    @property
    def is_interactive(self) -> bool:
        return self.verbosity >= 0 and not self.as_json and sys.stderr.isatty()


PLAIN_LOG = Log()
say = PLAIN_LOG.say


def emit(line: str | Path) -> None:
    """Write to standard output as the file system's bytes, so that any path survives a pipe."""
    try:
        click.echo(os.fsencode(line))
    except OSError:  # the reader has gone, as `head` does; the products are still wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def errors_as_exits(log: Log = PLAIN_LOG) -> Iterator[None]:
    try:
        yield
    except WindshearError as error:
        log.say("error", str(error))
        sys.exit(EXIT_USAGE if isinstance(error, ConfigError) else EXIT_FAILED)


def settings_from(config: Path | None, log: Log = PLAIN_LOG) -> Settings:
    from windshear_cli.config import Settings, load_settings
    from windshear_cli.config.thresholds import doubts_about

    settings = load_settings(config) if config else Settings()
    for doubt in doubts_about(settings.aerodrome):
        log.say("warning", f"{config}: {doubt}")
    return settings


def input_paths(inputs: Sequence[str]) -> list[Path]:
    """The arguments, with `-` replaced by the lines of standard input."""
    paths = [Path(name) for name in inputs if name != "-"]
    if "-" in inputs:
        lines = sys.stdin.buffer.read().removeprefix(b"\xef\xbb\xbf").replace(b"\0", b"\n").splitlines()
        paths += [Path(os.fsdecode(line)) for line in lines if line.strip()]
    if not paths:  # a step before this one made nothing, and a pipeline's status is its last command's
        raise WindshearError("standard input names no file")
    return paths


def for_each_volume(
    job: Job,
    inputs: Sequence[str],
    config: Path | None,
    verbose: int,
    output: Path | None = None,
    fail_on: str | None = None,
) -> None:
    """The whole of a simple command."""
    from windshear_cli.batch.plan import make_plan
    from windshear_cli.batch.tasks import attempt

    log = Log(verbose)
    with errors_as_exits(log):
        settings = settings_from(config)
        plan = make_plan(input_paths(inputs), settings, output)
        show((attempt(job, task) for task in plan.tasks), len(plan.tasks), plan.failures, log, fail_on)


def show(
    outcomes: Iterable[Outcome], count: int, failures: Sequence[WindshearError], log: Log, fail_on: str | None = None
) -> None:
    """Print each outcome as it comes and the failures at the end, then exit with the status that they call for."""
    if log.verbosity > 1:
        import logging

        logging.basicConfig(format="windshear: debug: %(message)s")
        logging.getLogger("windshear_cli").setLevel(logging.DEBUG)
    messages, is_hazard = [str(failure) for failure in failures], False
    try:
        for outcome in _with_progress(outcomes, count) if log.is_interactive and count > 1 else outcomes:
            messages += map(str, outcome.failures)
            _show_one(outcome, log, is_only=count == 1)
            is_hazard |= _reaches(outcome, fail_on, log)
    finally:
        for message in messages:
            log.say("error", message)
    if messages or is_hazard:
        sys.exit(EXIT_FAILED if messages else EXIT_HAZARD)


def _show_one(outcome: Outcome, log: Log, is_only: bool) -> None:
    stem = outcome.task.stem if outcome.task else None
    causes = tuple(getattr(failure, "cause", str(failure)) for failure in outcome.failures)
    for note in outcome.notes:
        if not note.text.endswith(causes):
            log.say(note.kind, note.text, stem)
    if outcome.postponed:
        log.say("info", f"left for the next run: {outcome.postponed}", stem)
    if outcome.line is None:
        return
    log.say("info", "already done" if outcome.was_done else "done", stem)
    if log.is_interactive and is_only:
        for line in outcome.summary:
            is_alert = any(
                word in line for word in ("severe", "strong", "moderate", " MBA ", " WSA ", "Microburst", "Gust")
            )
            click.secho(line, err=True, bold=is_alert)
    if log.verbosity >= 0:
        emit(outcome.line)


def _reaches(outcome: Outcome, fail_on: str | None, log: Log) -> bool:
    if fail_on is None or outcome.worst_grade is None or outcome.task is None:
        return False
    from windshear_cli.hazards.grades import Grade

    if outcome.worst_grade < Grade[fail_on.upper()]:
        return False
    log.say("hazard", f"the worst grade is {Grade(outcome.worst_grade).label}", outcome.task.stem)
    return True


def _with_progress(outcomes: Iterable[Outcome], count: int) -> Iterator[Outcome]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        bar, failed = progress.add_task("volumes", total=count), 0
        for outcome in outcomes:
            failed += bool(outcome.failures)
            progress.update(
                bar, advance=bool(outcome.task), description=f"volumes ({failed} failed)" if failed else "volumes"
            )
            progress.stop()  # so that the bar is not drawn into what is printed now
            yield outcome
            progress.start()
