"""`windshear plot`."""

import sys
from collections.abc import Sequence
from pathlib import Path

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import EXIT_FAILED, emit, errors_as_exits, input_paths, say, settings_from
from windshear_cli.core.errors import InputError, OutputError


@click.command(
    epilog="\b\nExample:\n  windshear run sample_data -o out | windshear plot - --field EDR --section 98 -o out"
)
@options.inputs
@options.output
@options.config
@click.option("--picture", type=click.Choice(["overview", "profile", "width-map", "rain"]), help="[default: overview]")
@click.option("--field", metavar="NAME", help="Draw this field, such as EDR, HSHEAR or VRADDH.")
@click.option("--sweep", type=click.IntRange(min=0), help="On this sweep, from 0.  [default: the lowest]")
@click.option("--layer", type=click.IntRange(min=0), help="In this height layer, from 0.")
@click.option("--section", "section_deg", type=options.Number(0, 360), help="In a vertical section on this bearing.")
@click.option("--max-range", "reach_m", type=options.Number(1000, 500_000), help="Metres from the radar, for --field.")
def plot(
    inputs: Sequence[str],
    output: Path,
    config: Path | None,
    picture: str | None,
    field: str | None,
    sweep: int | None,
    layer: int | None,
    section_deg: float | None,
    reach_m: float | None,
) -> None:
    """Draw pictures from stored products.

    INPUTS are reports, polar files, aerodrome or vector products, folders of reports, or - for paths on standard
    input. Prints the path of each picture.
    """
    places = sum(place is not None for place in (sweep, layer, section_deg))
    if places > 1 or (picture and field) or ((places or reach_m) and not field):
        raise click.UsageError("give either --picture, or --field with at most one of --sweep, --layer and --section")
    from windshear_cli.io.summary import find_reports
    from windshear_cli.steps.redraw import Choice, redraw

    choice = Choice(picture or "overview", field and field.upper(), sweep, layer, section_deg, reach_m)
    with errors_as_exits():
        settings = settings_from(config)
        paths, failures = find_reports(input_paths(inputs))
        messages = [str(failure) for failure in failures]
        for path in paths:
            try:
                emit(redraw(path, choice, settings, output))
            except (InputError, OutputError) as error:
                messages.append(str(error))
    for message in messages:
        say("error", message)
    if messages:
        sys.exit(EXIT_FAILED)
