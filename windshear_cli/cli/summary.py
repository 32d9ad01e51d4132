"""`windshear summary`."""

import sys
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import EXIT_FAILED, emit, errors_as_exits, input_paths, say
from windshear_cli.cli.verify import RECORD
from windshear_cli.core.errors import InputError

if TYPE_CHECKING:
    from windshear_cli.io.archive import RecordName

FILE = click.Path(dir_okay=False, path_type=Path)
LAYERS_NOTE = (
    "worst_grade is of all heights. The three hazards are of the lowest layer, as in the CSV's HAZARD_low_grade;\n"
    "its HAZARD_grade is of all heights."
)


@click.command(
    epilog="\b\nExample:\n  windshear run sample_data -o out | windshear summary - -o hazards.csv --plot hazards.png"
)
@options.inputs
@click.option("-o", "--output", type=FILE, help="Write the CSV here, not to standard output.")
@click.option("--plot", "picture", type=FILE, help="Draw the hazards over time into this PNG.")
@click.option("--table", is_flag=True, help="Show the main columns as a table, in place of CSV on standard output.")
@click.option("--corridors", is_flag=True, help="Give each corridor's share of time in each status, by reason.")
@click.option(
    "--max-age",
    type=options.Duration(is_positive=True),
    help="With --corridors, the longest that a volume counts.  [default: twice the usual interval, up to 15m]",
)
@click.option(
    "--by",
    "view",
    type=click.Choice(["runway", "episode", "hour", "month", "reason"]),
    help="Summarise the aerodrome's record, and not the volumes' reports, with a row for each of these.",
)
@click.option("--record", type=RECORD, help="With --by, which record.  [default: the products, if there are any]")
def summary(
    inputs: Sequence[str],
    output: Path | None,
    picture: Path | None,
    table: bool,
    corridors: bool,
    max_age: timedelta | None,
    view: str | None,
    record: "RecordName | None",
) -> None:
    """Make one CSV of many reports or aerodrome products.

    INPUTS are reports, aerodrome products, journals, folders of them, or - for paths on standard input.
    """
    if corridors and picture:
        raise click.UsageError("--plot draws volumes, so it does not go with --corridors")
    if max_age and not corridors:
        raise click.UsageError("--max-age needs --corridors")
    if (view or record) and corridors:
        raise click.UsageError("--corridors counts by radar; for the aerodrome, give --by reason alone")

    from windshear_cli.io.corridor_summary import CORRIDOR_COLUMNS, corridor_rows
    from windshear_cli.io.summary import TABLE_COLUMNS, csv_text, each_report, find_reports, summary_rows, table_lines
    from windshear_cli.io.write.output import staged

    with errors_as_exits():
        named = input_paths(inputs)

    if view or record or _holds_only_aerodromes(named):
        _summarise_aerodromes(named, view or ("reason" if corridors else "runway"), record, output, picture, table)
        return

    def inputs_at(target: Path) -> list[Path]:
        return [path for path in each_report(named, []) if path.resolve() == target.resolve()]

    failures: list[InputError] = []
    if corridors:
        rows = corridor_rows(each_report(named, failures), max_age, failures)
    else:
        reports, failures = find_reports(named)
        rows = summary_rows(reports, failures)
    if corridors and not rows and not failures:
        failures.append(InputError(named[0], "no report has runways; make them with a config that gives some"))
    for failure in failures:
        say("error", str(failure))
    with errors_as_exits():
        if output and rows:
            with staged(output.parent, inputs_at(output)) as files:
                files.path(output.name).write_text(csv_text(rows), "utf-8", "replace")
        if picture and rows:
            from windshear_cli.display.timeline import draw_timeline

            with staged(picture.parent, inputs_at(picture)) as files:
                draw_timeline(files.path(picture.name), rows)
    if rows and table:
        emit("\n".join(table_lines(rows, CORRIDOR_COLUMNS if corridors else TABLE_COLUMNS)))
        if not corridors:
            click.echo(LAYERS_NOTE, err=True)
    elif rows:
        emit(output or csv_text(rows).removesuffix("\n"))
    if failures:
        sys.exit(EXIT_FAILED)


def _holds_only_aerodromes(paths: Sequence[Path]) -> bool:
    from windshear_cli.io.archive import find_archives
    from windshear_cli.io.reports import REPORT_ENDING
    from windshear_cli.io.summary import each_report

    has_reports = any(path.name.endswith(REPORT_ENDING) for path in each_report(paths, []))
    return not has_reports and bool(find_archives(paths, []))


def _summarise_aerodromes(
    paths: Sequence[Path],
    view: str,
    record: "RecordName | None",
    output: Path | None,
    picture: Path | None,
    table: bool,
) -> None:
    from windshear_cli.io.aerodrome_summary import COLUMNS, AerodromeSummary
    from windshear_cli.io.summary import csv_text, table_lines
    from windshear_cli.io.write.output import staged

    found = AerodromeSummary(paths, record)
    rows = found.rows(view)
    for failure in found.failures:
        say("error", str(failure))
    text = csv_text(rows) if rows else ",".join(COLUMNS[view]) + "\n"
    with errors_as_exits():
        if output and found.climates:
            with staged(output.parent, found.inputs_at(output)) as files:
                files.path(output.name).write_text(text, "utf-8", "replace")
        if picture and found.climates:
            from windshear_cli.display.climate import draw_climate

            with staged(picture.parent, found.inputs_at(picture)) as files:
                draw_climate(files.path(picture.name), found.rows("hour"), found.rows("month"))
    if found.climates:
        emit("\n".join(table_lines(rows, COLUMNS[view])) if table else output or text.removesuffix("\n"))
    if found.failures:
        sys.exit(EXIT_FAILED)
