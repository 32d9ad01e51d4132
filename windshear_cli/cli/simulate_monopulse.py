"""`windshear simulate monopulse`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import emit, errors_as_exits

__all__ = ["monopulse"]

START_S = 1_704_110_400.0  # 2024-01-01 12:00 UTC: fixed, so that one seed gives one file
GATE_M = 150.0  # the paper's pulse of 1 µs
AZIMUTH_DEG, ELEVATION_DEG = 0.0, 3.0  # north, up a glide path


def _number(
    flag: str, name: str, low: float, high: float, default: float, text: str
) -> Callable[[options.Command], options.Command]:
    return click.option(flag, name, type=options.Number(low, high), default=default, show_default=True, help=text)


@click.command(epilog="\b\nExample:\n  windshear simulate monopulse --wind 3,12,9 --random-motion 0.3 -o sim")
@options.output
@options.seed
@click.option(
    "--wind",
    "velocity_ms",
    type=options.Numbers(-60, 60, count=3),
    default="3,5,0",
    show_default=True,
    help="m/s: away, to the right, and up across the beam.",
)
@_number("--snr", "snr_db", -30, 100, 17, "dB, in the echo's own band.")
@_number("--random-motion", "random_motion_ms", 0, 5, 0, "m/s, as a standard deviation.")
@_number("--constant-part", "constant_part", 0, 100, 0.5, "Amplitude shared by all scatterers; 0 for weather.")
@click.option("--flat/--gaussian", "is_flat", default=True, show_default=True, help="The beam's shape.")
@_number("--prf", "prf_hz", 500, 10_000, 2000, "Hz.")
@_number("--dwell", "dwell_s", 0.2, 4, 1, "Seconds.")
@click.option("--dwells", type=click.IntRange(1, 1000), default=5, show_default=True)
@click.option("--gates", type=click.IntRange(1, 1000), default=8, show_default=True, help="Each is a new draw.")
def monopulse(output: Path, seed: int, snr_db: float, dwells: int, gates: int, **cloud_options: Any) -> None:
    """Sum and difference samples of a cloud of scatterers in a known wind.

    The defaults are those of the Journal of Radio Electronics 9/2017. Prints the samples' path, and writes the truth
    beside it as JSON.
    """
    import json
    from dataclasses import asdict

    import numpy as np

    from windshear_cli.io.monopulse import Stare, write_simulated_recording
    from windshear_cli.io.write.output import staged
    from windshear_cli.io.write.simulated import TRUTH_FORMAT_VERSION
    from windshear_cli.simulate.monopulse import Cloud, echoes, receiver_noise
    from windshear_cli.vector import Antenna

    cloud, rng, stem = Cloud(**cloud_options), np.random.default_rng(seed), f"simulated_monopulse_{seed}"
    antenna = Antenna(cloud.wavelength_m, (cloud.slope_per_rad,) * 2, (cloud.width_rad,) * 2, cloud.is_flat)
    middle_s = START_S + dwells * cloud.pulses / cloud.prf_hz / 2
    stare = Stare(0, dwells, cloud.pulses, cloud.prf_hz, middle_s, AZIMUTH_DEG, ELEVATION_DEG)
    samples = (
        echoes(cloud, gates, 1, rng)[:, :, 0] + receiver_noise(cloud, snr_db, (gates, 3, cloud.pulses), rng)
        for _ in range(dwells)
    )
    range_m = cloud.range_m + GATE_M * np.arange(gates, dtype=float)
    truth = {"format_version": TRUTH_FORMAT_VERSION, "simulated": True, "seed": seed, "snr_db": snr_db, **asdict(cloud)}
    with errors_as_exits(), staged(output) as files:
        files.path(f"{stem}.truth.json").write_text(json.dumps(truth, indent=2) + "\n")
        write_simulated_recording(files.path(f"{stem}.nc"), samples, stare, antenna, range_m, cloud.noise_power(snr_db))
    emit(output / f"{stem}.nc")
