"""What commands print: data to standard output, and words to standard error."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from windshear_cli.core.errors import ConfigError, InputError, WindshearError, printable

if TYPE_CHECKING:
    from windshear_cli.batch.tasks import Job
    from windshear_cli.cli.printer import Alarm
    from windshear_cli.config import Settings

EXIT_FAILED, EXIT_USAGE, EXIT_HAZARD = 1, 2, 3
EXIT_INTERRUPTED = 130  # as shells report Ctrl-C
OUTPUT_LOST = "windshear.output_lost"  # a key of the context's `meta`
_LEAST_VERBOSITY = {"error": -1, "hazard": -1, "fault": -1, "warning": 0, "incomplete": 0, "assumption": 1, "info": 1}


@dataclass(frozen=True)
class Log:
    verbosity: int = 0
    """−1 is quiet."""
    as_json: bool = False

    def say(self, level: str, text: str, volume: str | None = None) -> None:
        if self.verbosity < _LEAST_VERBOSITY[level]:
            return
        if self.as_json:
            from windshear_cli.core.log_lines import json_log_line

            line = json_log_line(level, text, volume)
        else:
            line = printable(": ".join(filter(None, ("windshear", level, volume, text))))
        with suppress(OSError):  # a log on a full disk must not stop the alerts
            click.echo(line, file=sys.stderr)

    @property
    def is_interactive(self) -> bool:
        return self.verbosity >= 0 and not self.as_json and sys.stderr.isatty()


PLAIN_LOG = Log()
say = PLAIN_LOG.say


def emit(line: str | Path, log: Log = PLAIN_LOG) -> None:
    """Write to standard output as the file system's bytes, so that any path survives a pipe.

    If that fails the products are still wanted, so the command goes on, and fails at its end.
    """
    try:
        click.echo(os.fsencode(line))
    except OSError as error:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):  # a reader may go when it has enough, as `head` does
            log.say("error", f"standard output cannot be written ({error.strerror})")
            click.get_current_context().meta[OUTPUT_LOST] = True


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
    alarm: Alarm | None = None,
) -> None:
    """The whole of a simple command."""
    from windshear_cli.batch.plan import make_plan
    from windshear_cli.batch.tasks import attempt
    from windshear_cli.cli.printer import Alarm, Printer

    log = Log(verbose)
    with errors_as_exits(log), Printer(log, alarm or Alarm()) as printer:
        settings = settings_from(config, log)
        plan = make_plan(input_paths(inputs), settings, output)
        printer.expect(len(plan.tasks))
        for unreadable in plan.failures:
            printer.failed(unreadable)
        for path in plan.logs if not plan.tasks else set(plan.logs) & set(map(Path, inputs)):
            printer.failed(InputError(path, "it is a wind log, which only run, watch and info read"))
        for task in plan.tasks:
            outcome = attempt(job, task)
            printer.finished(outcome)
            for failure in outcome.failures:
                printer.failed(failure)
