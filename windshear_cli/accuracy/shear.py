"""Tables 5 and 6 of Digital Signal Processing 3/2023: the errors of the nine-term fit, ours beside the paper's.

Each trial draws a linear wind whose gradient has the stated size and a random direction, samples it on 101.25 m
gates and 1° steps in azimuth and elevation, and adds 0.432 m/s of noise.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from windshear_cli.config import ShearSettings
from windshear_cli.shear.estimate import HORIZONTAL_SPAN_M, VERTICAL_SPAN_M
from windshear_cli.shear.vvp import fit_vvp
from windshear_cli.simulate.radar import Radar
from windshear_cli.simulate.winds import Linear

LENGTH_M = 1500.0  # of the paper's analysis volume
GATE_M = 101.25  # the paper's gate
NOISE_MS = 0.432  # the paper's noise in velocity
# The analysis volume's width and depth in degrees at each range; 13 by 13 further out.
SIZES_DEG = {1500: (23, 17), 3000: (19, 15), 10_000: (17, 14.5), 25_000: (15, 13)}
TABLE_5_RANGES_M = (1500, 3000, 10_000, 25_000, 50_000)
TABLE_5 = {
    0.5: (0.1444, 0.1533, 0.1010, 0.1109, 0.1260),
    2.0: (0.1444, 0.1532, 0.1009, 0.1110, 0.1265),
    4.0: (0.1444, 0.1532, 0.1009, 0.1114, 0.1288),
    6.0: (0.1444, 0.1532, 0.1011, 0.1122, 0.1329),
    8.0: (0.1445, 0.1533, 0.1012, 0.1135, 0.1386),
}
# The paper prints 500 for the first range at 4 m/s, among 1500s; a volume 1500 m long cannot be centred there.
TABLE_6_RANGES_M = (1500, 3000, 10_000, 25_000, 30_000, 35_000, 40_000, 45_000, 50_000)
TABLE_6 = {
    0.5: (0.0150, 0.0145, 0.0142, 0.0338, 0.0422, 0.0482, 0.0541, 0.0600, 0.0657),
    2.0: (0.0249, 0.0338, 0.0510, 0.1322, 0.1661, 0.1903, 0.2142, 0.2378, 0.2610),
    4.0: (0.0431, 0.0639, 0.1013, 0.2639, 0.3318, 0.3802, 0.4281, 0.4753, 0.4918),
    6.0: (0.0625, 0.0947, 0.1517, 0.1956, 0.2076, 0.2701, 0.3419, 0.4128, 0.4824),
    8.0: (0.0823, 0.1257, 0.2022, 0.2274, 0.2633, 0.3100, 0.3558, 0.3703, 0.4431),
}
OTHER_SHEAR_MS = 0.5  # of the kind that a table does not vary


def horizontal_table(seed: int, trials: int) -> list[dict[str, float | str]]:
    return _table(TABLE_5, TABLE_5_RANGES_M, False, np.random.default_rng(seed), trials)


def vertical_table(seed: int, trials: int) -> list[dict[str, float | str]]:
    return _table(TABLE_6, TABLE_6_RANGES_M, True, np.random.default_rng(seed), trials)


def _table(
    paper: Mapping[float, tuple[float, ...]],
    ranges_m: tuple[int, ...],
    is_vertical: bool,
    rng: np.random.Generator,
    trials: int,
) -> list[dict[str, float | str]]:
    rows: list[dict[str, float | str]] = []
    for shear, published in paper.items():
        for range_m, theirs in zip(ranges_m, published, strict=True):
            sizes = (OTHER_SHEAR_MS, shear) if is_vertical else (shear, OTHER_SHEAR_MS)
            results = [trial(range_m, *sizes, rng) for _ in range(trials)]
            value, error = np.array([vertical if is_vertical else horizontal for horizontal, vertical in results]).T
            rms = float(np.sqrt(np.mean((value - shear) ** 2)))
            rows.append(
                {
                    "shear_ms": shear,
                    "range_m": range_m,
                    "paper_ms": theirs,
                    "ours_ms": rms,
                    "stated_ms": float(np.sqrt(np.mean(error**2))),
                }
            )
    return rows


def trial(
    range_m: int, horizontal_ms: float, vertical_ms: float, rng: np.random.Generator
) -> list[tuple[float, float]]:
    """The horizontal and the vertical estimate, each with its stated error, at the centre of one analysis volume."""
    width, depth = SIZES_DEG.get(range_m, (13, 13))
    horizontal_way, vertical_way = rng.normal(size=(2, 3))
    xx, zz, xz = horizontal_ms / HORIZONTAL_SPAN_M * horizontal_way / np.linalg.norm(horizontal_way)
    yy, xy, yz = vertical_ms / VERTICAL_SPAN_M * vertical_way / np.linalg.norm(vertical_way)
    wind = Linear(0.0, rng.uniform(-15, 15), rng.uniform(-15, 15), xx, yy, zz, xy, yz, xz)
    tilts = tuple(0.5 + np.arange(int(depth) + 1))
    raster = Radar(tilts, range_m + LENGTH_M / 2, GATE_M, range_m - LENGTH_M / 2, sector_deg=(-width / 2, width / 2))
    sweeps = []
    for sweep in raster.empty_sweeps():
        azimuth, tilt = np.radians(sweep.azimuth_deg)[:, None], np.radians(sweep.tilt_deg)
        east, north, up = np.sin(azimuth) * np.cos(tilt), np.cos(azimuth) * np.cos(tilt), np.sin(tilt)
        u, v, w = wind(east * sweep.range_m, north * sweep.range_m, up * sweep.range_m)
        sweeps.append(
            replace(sweep, fields={"VRADDH": u * east + v * north + w * up + rng.normal(0, NOISE_MS, sweep.shape)})
        )
    settings = ShearSettings(vvp_length_m=LENGTH_M, vvp_width_deg=width, vvp_depth_deg=depth)
    fit = fit_vvp(sweeps, settings)[len(sweeps) // 2]
    centre = tuple(size // 2 for size in sweeps[0].shape)
    return [(float(each.value[centre]), float(each.error[centre])) for each in (fit.horizontal, fit.vertical)]
