"""`windshear summary`."""

import sys
from collections.abc import Sequence
from pathlib import Path

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import EXIT_FAILED, emit, errors_as_exits, input_paths, say

FILE = click.Path(dir_okay=False, path_type=Path)


@click.command(
    epilog="\b\nExample:\n  windshear run sample_data -o out | windshear summary - -o hazards.csv --plot hazards.png"
)
@options.inputs
@click.option("-o", "--output", type=FILE, help="Write the CSV here, not to standard output.")
@click.option("--plot", "picture", type=FILE, help="Draw the hazards over time into this PNG.")
@click.option("--table", is_flag=True, help="Show the main columns as a table, in place of CSV on standard output.")
def summary(inputs: Sequence[str], output: Path | None, picture: Path | None, table: bool) -> None:
    """Make one CSV of many reports.

    INPUTS are reports, folders of them, or - for paths on standard input.
    """
    from windshear_cli.io.summary import csv_text, find_reports, summary_rows, table_lines
    from windshear_cli.io.write.output import staged

    with errors_as_exits():
        reports, failures = find_reports(input_paths(inputs))
    rows = summary_rows(reports, failures)
    for failure in failures:
        say("error", str(failure))
    with errors_as_exits():
        if output and rows:
            with staged(output.parent, reports) as files:
                files.path(output.name).write_text(csv_text(rows), "utf-8", "replace")
        if picture and rows:
            from windshear_cli.display.timeline import draw_timeline

            with staged(picture.parent, reports) as files:
                draw_timeline(files.path(picture.name), rows)
    if rows:
        emit("\n".join(table_lines(rows)) if table else output or csv_text(rows).removesuffix("\n"))
    if failures:
        sys.exit(EXIT_FAILED)
