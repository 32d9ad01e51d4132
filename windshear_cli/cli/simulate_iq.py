"""`windshear simulate iq`."""

from pathlib import Path
from typing import Any

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import emit, errors_as_exits


@click.command(epilog="\b\nExample:\n  windshear simulate iq --scene microburst -o sim | windshear run - -o out")
@options.output
@click.option(
    "--scene",
    type=click.Choice(options.SCENE_NAMES),
    default="low-level-jet",
    show_default=True,
    help="The wind and echo to record, as in `simulate volume`.",
)
@options.seed
@options.scan
@click.option("--nyquist", "nyquist_ms", type=options.Number(3, 60), help="m/s, of the highest PRF.")
@click.option("--clutter", "clutter_share", type=options.Number(0, 1), help="About this share of the low, near gates.")
@click.option(
    "--clutter-sheet",
    "sheet_db",
    type=options.Number(0, 70),
    help="Clutter this many dB over the rain in every gate, instead of in patches.",
)
@click.option(
    "--clutter-width",
    "clutter_width_ms",
    type=options.Number(0, 2),
    default=0.1,
    show_default=True,
    help="m/s, before the antenna's motion.",
)
@click.option("--pulses", type=click.IntRange(16, 512), default=64, show_default=True, help="In each ray.")
@click.option(
    "--prf",
    type=click.Choice(["single", "dual", "staggered"]),
    default="single",
    show_default=True,
    help="Dual is 4:3 from ray to ray; staggered is 3:2 from pulse to pulse.",
)
@click.option(
    "--polarisation",
    type=click.Choice(["single", "dual", "ldr"]),
    default="single",
    show_default=True,
    help="Dual adds the co-polar V channel; ldr adds the cross-polar one.",
)
def iq(
    output: Path,
    scene: str,
    seed: int,
    pulses: int,
    prf: Any,
    polarisation: Any,
    sheet_db: float | None,
    clutter_width_ms: float,
    **radar_options: Any,
) -> None:
    """Record the I/Q samples of a known wind, with noise and clutter.

    The scenes are those of `simulate volume`, and a seed gives the same wind in both. Without --elevations, only as
    many of the lowest sweeps are made as fit in about 64 MB a channel. Prints the file's path, and writes the truth
    beside it as JSON.
    """
    from dataclasses import asdict, replace

    import numpy as np

    from windshear_cli.io.write.iq import write_simulated_iq
    from windshear_cli.simulate.catalogue import SCENES
    from windshear_cli.simulate.iq import Ground, Pulsing, calibration_of, modest, pulse_blocks, scan_of

    rng = np.random.default_rng(seed)
    air, radar = SCENES[scene](rng)
    pulsing, ground = Pulsing(pulses, prf, polarisation), Ground(clutter_width_ms, sheet_db)
    radar = replace(radar, **{name: value for name, value in radar_options.items() if value is not None})
    if 0 in next(radar.empty_sweeps()).shape:
        raise click.UsageError("the sector is narrower than one ray")
    if radar_options["elevations_deg"] is None:
        radar = modest(radar, pulsing)
    truth = {"scene": scene, "seed": seed, **air.truth, "pulsing": asdict(pulsing), "ground": asdict(ground)}
    scan, calibration = scan_of(radar, pulsing), calibration_of(radar, pulsing)
    with errors_as_exits():
        blocks = pulse_blocks(air, radar, pulsing, ground, rng)
        emit(write_simulated_iq(output, f"simulated_iq_{scene}_{seed}", scan, calibration, blocks, truth))
