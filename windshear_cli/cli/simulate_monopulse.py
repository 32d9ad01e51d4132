"""`windshear simulate monopulse`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import emit, errors_as_exits

__all__ = ["monopulse"]

START_S = 1_704_110_400.0  # 2024-01-01 12:00 UTC: fixed, so that one seed gives one file
AZIMUTH_DEG = 0.0  # north
ELEVATION_DEG = 3.0  # up a glide path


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
@_number("--edr", "edr", 0, 1, 0, "Of eddies that drift through the gates, m^(2/3)/s.")
@_number("--range", "range_m", 300, 100_000, 10_000, "Metres to the first gate.")
@_number("--constant-part", "constant_part", 0, 100, 0.5, "Amplitude shared by all scatterers; 0 for weather.")
@click.option("--flat/--gaussian", "is_flat", default=True, show_default=True, help="The beam's shape.")
@_number("--prf", "prf_hz", 500, 10_000, 2000, "Hz.")
@_number("--dwell", "dwell_s", 0.2, 4, 1, "Seconds.")
@_number("--filter-widening", "widening", 1, 8, 1, "Times as wide a Doppler filter as the dwell allows.")
@_number("--sidelobes", "sidelobe_db", 13.26, 60, 13.26, "dB below a Doppler filter's peak.")
@click.option("--dwells", type=click.IntRange(1, 1000), default=5, show_default=True, help="In the file.")
@click.option("--gates", type=click.IntRange(1, 1000), default=8, show_default=True, help="150 m apart.")
def monopulse(
    output: Path,
    seed: int,
    snr_db: float,
    dwells: int,
    gates: int,
    edr: float,
    widening: float,
    sidelobe_db: float,
    **cloud_options: Any,
) -> None:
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
    from windshear_cli.simulate.monopulse import Cloud, FilterResponse, receiver_noise
    from windshear_cli.simulate.monopulse_eddies import GATE_M, gusty_dwells

    cell_m = Cloud.cell_m * cloud_options["range_m"] / Cloud.range_m  # the cell keeps its angle
    cloud, response = Cloud(cell_m=cell_m, **cloud_options), FilterResponse(widening, sidelobe_db)
    rng, stem = np.random.default_rng(seed), f"simulated_monopulse_{seed}"
    middle_s = START_S + dwells * cloud.pulses / cloud.prf_hz / 2
    stare = Stare(0, dwells, cloud.pulses, cloud.prf_hz, middle_s, AZIMUTH_DEG, ELEVATION_DEG)
    samples = (
        (echo + receiver_noise(cloud, snr_db, echo.shape, rng)) * response.taper(cloud.pulses)
        for echo in gusty_dwells(cloud, edr, gates, dwells, rng)
    )
    range_m = cloud.range_m + GATE_M * np.arange(gates, dtype=float)
    truth = {"format_version": TRUTH_FORMAT_VERSION, "simulated": True, "seed": seed, "snr_db": snr_db, **asdict(cloud)}
    truth |= {"edr": edr, "filter_response": asdict(response)}
    with errors_as_exits(), staged(output) as files:
        files.path(f"{stem}.truth.json").write_text(json.dumps(truth, indent=2) + "\n")
        write_simulated_recording(
            files.path(f"{stem}.nc"), samples, stare, cloud.antenna, range_m, cloud.noise_power(snr_db)
        )
    emit(output / f"{stem}.nc")
