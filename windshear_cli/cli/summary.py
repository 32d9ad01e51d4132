"""`windshear summary`."""

import sys
from collections.abc import Sequence
from datetime import timedelta
from pathlib import Path

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import EXIT_FAILED, emit, errors_as_exits, input_paths, say
from windshear_cli.core.errors import InputError

FILE = click.Path(dir_okay=False, path_type=Path)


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
def summary(
    inputs: Sequence[str],
    output: Path | None,
    picture: Path | None,
    table: bool,
    corridors: bool,
    max_age: timedelta | None,
) -> None:
    """Make one CSV of many reports.

    INPUTS are reports, folders of them, or - for paths on standard input.
    """
    if corridors and picture:
        raise click.UsageError("--plot draws volumes, so it does not go with --corridors")
    if max_age and not corridors:
        raise click.UsageError("--max-age needs --corridors")

    from windshear_cli.io.corridor_summary import CORRIDOR_COLUMNS, corridor_rows
    from windshear_cli.io.summary import TABLE_COLUMNS, csv_text, each_report, find_reports, summary_rows, table_lines
    from windshear_cli.io.write.output import staged

    with errors_as_exits():
        named = input_paths(inputs)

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
    elif rows:
        emit(output or csv_text(rows).removesuffix("\n"))
    if failures:
        sys.exit(EXIT_FAILED)
