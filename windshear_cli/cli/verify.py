"""`windshear verify`."""

import sys
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import EXIT_FAILED, emit, errors_as_exits, say, settings_from
from windshear_cli.core.errors import printable

if TYPE_CHECKING:
    from windshear_cli.config.anemometers import DateOrder
    from windshear_cli.io.archive import RecordName

RECORD = click.Choice(["journal", "products"])
MAX_LOGGED = 20  # lines that were not understood; the report lists them all
aerodrome = click.option("--aerodrome", "icao", metavar="ICAO", help="Which, if the folder holds several.")


@click.command(epilog="\b\nExample:\n  windshear verify out --reports metars.txt --reports pilots.csv -o verification")
@click.argument("folder", metavar="OUT", type=click.Path(path_type=Path))
@click.option(
    "--reports",
    "report_paths",
    multiple=True,
    type=click.Path(readable=False, path_type=Path),
    help="METARs, US pilot reports, or a CSV of time,runway,operation,change_kt. May be repeated.",
)
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write the HTML report, the JSON and a CSV of the reports into this folder.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, not tables.")
@click.option("--record", type=RECORD, help="What to score.  [default: the journal, if it covers the period]")
@aerodrome
@options.config
@click.option(
    "--window", type=options.Duration(), help="An alert counts from this long before a report.  [default: 2m]"
)
@click.option("--metar-window", type=options.Duration(), help="The same before a METAR.  [default: 30m]")
@click.option("--min-change", type=options.Number(0, 100), help="Knots; less is no event.  [default: the alert limit]")
@click.option("--month", type=click.DateTime(["%Y-%m"]), metavar="YYYY-MM", help="Of METARs that have no date.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="Of dates such as 01/02/2026.")
def verify(
    folder: Path,
    report_paths: Sequence[Path],
    output: Path | None,
    as_json: bool,
    record: "RecordName | None",
    icao: str | None,
    config: Path | None,
    window: timedelta | None,
    metar_window: timedelta | None,
    min_change: float | None,
    month: datetime | None,
    date_order: "DateOrder | None",
) -> None:
    """Score the alerts against the reports of pilots and observers, and the wind against the masts.

    OUT is the output folder of run or watch.
    """
    from windshear_cli.aerodrome.display import KNOT_MS
    from windshear_cli.io.archive import find_archive
    from windshear_cli.io.reports import encode_report
    from windshear_cli.steps.verify import read_reports, verification, write_verification
    from windshear_cli.verification.matching import Rules

    with errors_as_exits():
        settings = settings_from(config)
        rules = Rules(
            Rules.window_s if window is None else window.total_seconds(),
            Rules.metar_window_s if metar_window is None else metar_window.total_seconds(),
            settings.alerts.wind_shear_ms / KNOT_MS if min_change is None else min_change,
            settings.alerts.alert_errors,
        )
        configured = settings.aerodrome.icao if settings.aerodrome else None
        archive = find_archive(folder, icao.upper() if icao else configured)
        try:
            files = read_reports(archive, report_paths, month and month.replace(tzinfo=UTC), date_order)
            result = verification(archive, files, rules, record)
        finally:
            for failure in archive.failures.values():
                say("error", str(failure))
        for line in result["unread"][:MAX_LOGGED]:
            say("warning", f"{line['source']}: {line['cause']}: {line['text']}")
        if result["unread_lines"] > MAX_LOGGED:
            say("warning", f"{result['unread_lines'] - MAX_LOGGED} more lines were not understood; --json lists them")
        page = output and write_verification(output, result, report_paths)
    emit(encode_report(result).decode().rstrip() if as_json else _tables(result, page))
    if archive.failures:
        sys.exit(EXIT_FAILED)


def _tables(result: dict[str, Any], page: Path | None) -> str:
    from windshear_cli.display.verification import score_sections, title_of
    from windshear_cli.io.summary import aligned

    lines = [title_of(result)]
    for section in score_sections(result):
        lines += ["", section.heading, *section.paragraphs, *(aligned(section.table) if section.table[1:] else ())]
    return "\n".join(map(printable, [*lines, *(("", f"Report: {page}") if page else ())]))
