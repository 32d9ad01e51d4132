"""`windshear classify`."""

from collections.abc import Sequence
from pathlib import Path

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import for_each_volume
from windshear_cli.cli.printer import Alarm
from windshear_cli.steps.products import AERODROME, choose


@click.command(epilog="\b\nExample:\n  windshear edr sample_data -o work | windshear classify - -o out")
@options.processing
@options.products
@options.odim
@options.fail_on
@options.fail_on_alert
def classify(
    inputs: Sequence[str],
    output: Path,
    config: Path | None,
    verbose: int,
    products: tuple[str, ...] | None,
    odim: bool,
    fail_on: str | None,
    fail_on_alert: str | None,
) -> None:
    """Grade the hazards: grid, contours, runway alerts and report.

    INPUTS are files, folders, or - for paths on standard input. Prints the path of each volume's report. It draws
    the picture only if --products names it.
    """
    from windshear_cli.batch.jobs import ProductJob

    chosen = choose(products, plot=products is not None, odim=odim)
    job = ProductJob(output, tuple(name for name in chosen if name != AERODROME))
    for_each_volume(job, inputs, config, verbose, output, Alarm(fail_on, fail_on_alert))
