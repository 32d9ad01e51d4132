"""`windshear run`."""

from typing import Any

import click

from windshear_cli.cli.feed import FeedArguments, feed_options, follow


@click.command(epilog="\b\nExample:\n  windshear run sample_data -c configs/demo.toml -o out")
@feed_options(max_age=None, time_limit=None)
def run(**arguments: Any) -> None:
    """The main job: radar files, lidar files and wind logs in, every product out.

    INPUTS are files, folders, or - for paths on standard input. Prints the path of each volume's report. A volume
    already done with the same inputs and settings is not done again.
    """
    follow(FeedArguments(**arguments))
