"""`windshear classify`."""

from collections.abc import Sequence
from pathlib import Path

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import for_each_volume


@click.command(epilog="\b\nExample:\n  windshear edr sample_data -o work | windshear classify - -o out")
@options.processing
@options.odim
@options.fail_on
def classify(
    inputs: Sequence[str], output: Path, config: Path | None, verbose: int, odim: bool, fail_on: str | None
) -> None:
    """Grade the hazards: grid, contours, runway alerts and report.

    INPUTS are files, folders, or - for paths on standard input. Prints the path of each volume's report.
    """
    from windshear_cli.batch.jobs import ProductJob

    for_each_volume(ProductJob(output, False, odim), inputs, config, verbose, output, fail_on)
