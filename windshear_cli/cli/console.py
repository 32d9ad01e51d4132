"""Run a job on every volume named on the command line: data to standard output, words to standard error."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from windshear_cli.errors import ConfigError, WindshearError, printable

if TYPE_CHECKING:
    from windshear_cli.batch import Job
    from windshear_cli.config import Settings

EXIT_FAILED, EXIT_USAGE = 1, 2


def say(level: str, text: str) -> None:
    click.echo(printable(f"windshear: {level}: {text}"), err=True)


def emit(line: str | Path) -> None:
    """Write to standard output as the file system's bytes, so that any path survives a pipe."""
    click.echo(os.fsencode(line))


@contextmanager
def errors_as_exits() -> Iterator[None]:
    try:
        yield
    except WindshearError as error:
        say("error", str(error))
        sys.exit(EXIT_USAGE if isinstance(error, ConfigError) else EXIT_FAILED)


def settings_from(config: Path | None) -> Settings:
    from windshear_cli.config import Settings, load_settings

    with errors_as_exits():
        return load_settings(config) if config else Settings()


def input_paths(inputs: Sequence[str]) -> list[Path]:
    """The arguments, with `-` replaced by the lines of standard input."""
    paths = [Path(name) for name in inputs if name != "-"]
    if "-" in inputs:
        lines = sys.stdin.buffer.read().removeprefix(b"\xef\xbb\xbf").replace(b"\0", b"\n").splitlines()
        paths += [Path(os.fsdecode(line)) for line in lines if line.strip()]
    if not paths:  # a step before this one made nothing, and a pipeline's status is its last command's
        say("error", "standard input names no file")
        sys.exit(EXIT_FAILED)
    return paths


def for_each_volume(
    job: Job, inputs: Sequence[str], config: Path | None, verbose: int, output: Path | None = None
) -> None:
    import logging

    from windshear_cli.batch import each_volume

    if verbose > 1:
        logging.basicConfig(format="windshear: debug: %(message)s")
        logging.getLogger("windshear_cli").setLevel(logging.DEBUG)
    settings = settings_from(config)
    failed = False
    for outcome in each_volume(input_paths(inputs), settings, job, output):
        for failure in outcome.failures:
            say("error", str(failure))
            failed = True
        causes = tuple(getattr(failure, "cause", str(failure)) for failure in outcome.failures)
        for note in outcome.notes:
            if (verbose or note.kind != "assumption") and not note.text.endswith(causes):
                say(note.kind, f"{outcome.stem}: {note.text}")
        if outcome.line is not None:
            emit(outcome.line)
    if failed:
        sys.exit(EXIT_FAILED)
