"""`windshear simulate`."""

from pathlib import Path
from typing import Any

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import emit, errors_as_exits
from windshear_cli.cli.simulate_accuracy import accuracy
from windshear_cli.cli.simulate_iq import iq
from windshear_cli.cli.simulate_monopulse import monopulse
from windshear_cli.cli.simulate_rain import rain


@click.group()
def simulate() -> None:
    """Make data with known truth."""


for command in (iq, monopulse, rain, accuracy):
    simulate.add_command(command)


@simulate.command(epilog="\b\nExample:\n  windshear simulate volume --scene low-level-jet --seed 7 -o sim")
@options.output
@click.option("--scene", type=click.Choice(options.SCENE_NAMES), default="microburst", show_default=True)
@options.seed
@click.option("--format", "file_format", type=click.Choice(["odim", "cfradial"]), default="odim", show_default=True)
@options.scan
@click.option("--nyquist", "nyquist_ms", type=options.Number(3, 100), help="m/s; the extended one for dual PRF.")
@click.option("--dual-prf/--single-prf", default=None, help="PRFs in the ratio 4:3, with jumps.")
@click.option("--polarimetric", is_flag=True, help="Add ZDR, RHOHV, PHIDP and LDR, with a melting layer.")
def volume(output: Path, scene: str, seed: int, file_format: str, polarimetric: bool, **radar_options: Any) -> None:
    """Scan a known wind, with noise, clutter and folding.

    Each scene brings a radar that suits it; the options change that. Prints the volume's path, and writes the
    truth beside it as JSON.
    """
    from dataclasses import replace

    import numpy as np

    from windshear_cli.io.write.simulated import write_simulated
    from windshear_cli.simulate.catalogue import SCENES
    from windshear_cli.simulate.radar import observe

    rng = np.random.default_rng(seed)
    air, radar = SCENES[scene](rng)
    radar = replace(radar, **{name: value for name, value in radar_options.items() if value is not None})
    truth = {"scene": scene, "seed": seed, **air.truth}
    scanned = observe(air, radar, rng)
    if polarimetric:
        from windshear_cli.simulate.rain import MELTING_TOP_M, with_polarimetry

        scanned, truth["melting_top_m"] = with_polarimetry(scanned, rng), MELTING_TOP_M
    with errors_as_exits():
        emit(write_simulated(output, f"simulated_{scene}_{seed}", scanned, truth, file_format == "odim"))
