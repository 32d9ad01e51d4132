"""`ingest`, `moments`, `shear`, `edr` and `rain`: one command, stopping at different steps."""

from collections.abc import Sequence
from pathlib import Path

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import for_each_volume


def _step_command(step: str, summary: str, example: str) -> click.Command:
    detail = "INPUTS are files, folders, or - for paths on standard input. Prints the path of each file written."

    @click.command(step, help=f"{summary}\n\n{detail}", short_help=summary, epilog=f"\b\nExample:\n  {example}")
    @options.processing
    @options.polar_format
    def command(inputs: Sequence[str], output: Path, config: Path | None, verbose: int, file_format: str) -> None:
        from windshear_cli.batch.jobs import StepJob

        for_each_volume(StepJob(step, output, file_format == "odim"), inputs, config, verbose, output)

    return command


COMMANDS = (
    _step_command("ingest", "Join radar files into one standard volume file.", "windshear ingest sample_data -o work"),
    _step_command("moments", "Censor, repair and unfold the moments.", "windshear moments sample_data -o work"),
    _step_command("shear", "Add the wind profile, shear fields and width map.", "windshear shear sample_data -o work"),
    _step_command("edr", "Add turbulence (EDR).", "windshear shear sample_data -o work | windshear edr - -o work"),
    _step_command("rain", "Add drop sizes, rain rate, melting and canting.", "windshear rain sample_data -o work"),
)
