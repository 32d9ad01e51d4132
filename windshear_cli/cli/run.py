"""`windshear run`."""

from collections.abc import Sequence
from pathlib import Path

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import for_each_volume


@click.command(epilog="\b\nExample:\n  windshear run sample_data -o out")
@options.processing
@click.option("--plot/--no-plot", default=True, show_default=True, help="Draw the picture.")
@options.odim
def run(inputs: Sequence[str], output: Path, config: Path | None, verbose: int, plot: bool, odim: bool) -> None:
    """The main job: radar files in, every product out.

    INPUTS are files, folders, or - for paths on standard input. Prints the path of each volume's report.
    """
    from windshear_cli.cli.jobs import ProductJob

    for_each_volume(ProductJob(output, plot, odim), inputs, config, verbose, output)
