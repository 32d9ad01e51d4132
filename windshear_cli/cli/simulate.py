"""`windshear simulate`."""

import click

from windshear_cli.cli.simulate_accuracy import accuracy
from windshear_cli.cli.simulate_iq import iq
from windshear_cli.cli.simulate_lidar import lidar
from windshear_cli.cli.simulate_masts import masts
from windshear_cli.cli.simulate_monopulse import monopulse
from windshear_cli.cli.simulate_rain import rain
from windshear_cli.cli.simulate_volume import volume


@click.group()
def simulate() -> None:
    """Make data with known truth."""


for command in (volume, lidar, masts, iq, monopulse, rain, accuracy):
    simulate.add_command(command)
