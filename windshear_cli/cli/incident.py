"""`windshear incident`."""

import re
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import EXIT_FAILED, emit, errors_as_exits, say
from windshear_cli.cli.verify import aerodrome

MAX_SPAN = timedelta(hours=2)  # a page with more frames is too slow to open


@click.command(epilog="\b\nExample:\n  windshear incident out --runway 31R --at 2019-10-21T02:17 -o incidents")
@click.argument("folder", metavar="OUT", type=click.Path(path_type=Path))
@click.option("--runway", required=True, help="Such as 31R.")
@click.option("--at", "time", required=True, type=options.Time(), help="UTC, unless it gives a zone.")
@click.option("--operation", type=click.Choice(["arrival", "departure"]), help="[default: both]")
@click.option(
    "--span",
    type=options.Duration(is_positive=True),
    default="15m",
    show_default=True,
    help="How far to look before and after.",
)
@aerodrome
@options.output
def incident(
    folder: Path, runway: str, time: datetime, operation: str | None, span: timedelta, icao: str | None, output: Path
) -> None:
    """Gather all the evidence for one runway and time in one folder.

    OUT is the output folder of run or watch. It prints the path of the page to start from.
    """
    if not (found := re.fullmatch(r"(?:RWY)? ?([0-9]{1,2})([LCR]?)", runway.strip().upper())):
        raise click.BadParameter(f"{runway!r} is not a runway such as 07 or 31R", param_hint="--runway")
    if span > MAX_SPAN:
        raise click.BadParameter("it may be 2h at most", param_hint="--span")

    from windshear_cli.io.archive import find_archive
    from windshear_cli.io.incident import Incident
    from windshear_cli.steps.incident import write_incident

    with errors_as_exits():
        archive = find_archive(folder, icao and icao.upper())
        try:
            evidence = Incident.of(archive, found[1].zfill(2) + found[2], operation, time.astimezone(UTC), span)
            page = write_incident(evidence, output)
        finally:
            for failure in archive.failures.values():
                say("error", str(failure))
    for words in evidence.missing:
        say("incomplete", words)
    emit(page)
    if archive.failures:
        sys.exit(EXIT_FAILED)
