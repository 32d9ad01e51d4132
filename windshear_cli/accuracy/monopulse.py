"""Monte Carlo errors of the monopulse wind vector, against SNR and against random motion."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats
from windshear_cli.simulate.monopulse import Cloud, echoes, receiver_noise
from windshear_cli.vector import METHODS, VectorSettings
from windshear_cli.vector.bank import filter_bank
from windshear_cli.vector.covariance import combined_fit
from windshear_cli.vector.estimate import judged
from windshear_cli.vector.regression import regress, turned

__all__ = ["monopulse_table"]

DWELLS = 5
RADIAL_MS = 3.0
SPEEDS_MS = (5.0, 15.0)
SNRS_DB = (3.0, 7.0, 10.0, 15.0, 17.0, 25.0)  # without random motion, as in the paper's figure 20
MOTIONS_MS = (0.05, 0.08, 0.15, 0.3)
MOTION_SNRS_DB = (7.0, 10.0, 17.0)  # with it, as in figures 23 to 25
DIRECTIONS_DEG = 101.25 * np.arange(8)  # all four quadrants, and every eighth of a right angle from the cell's sides
BATCH_CELLS = 32  # bounds memory
# A ninth of the paper's scatterers, for speed. Three times its constant part keeps that part's share of the power.
CLOUDS = {
    "paper": Cloud(scatterers_across=100, constant_part=1.5),
    "rain": Cloud(scatterers_across=100, constant_part=0, is_flat=False),
}

Outcomes = dict[tuple[float, str], list[Floats]]


def monopulse_table(seed: int, trials: int) -> list[dict[str, float | str]]:
    """A row for each cloud, speed, random motion, SNR and method, from `trials` cells of five dwells.

    The method `aligned` is the paper's regression told the true direction, as its figures assume. Errors count every
    cell with an echo, valid or not.
    """
    rng = np.random.default_rng(seed)
    rows: list[dict[str, float | str]] = []
    for (name, base), speed, motion in product(CLOUDS.items(), SPEEDS_MS, (0.0, *MOTIONS_MS)):
        outcomes: Outcomes = defaultdict(list)
        for direction, cells in _batches(trials):
            wind = RADIAL_MS, speed * math.cos(direction), speed * math.sin(direction)
            cloud = replace(base, velocity_ms=wind, random_motion_ms=motion)
            clean = echoes(cloud, cells, DWELLS, rng)
            for snr in MOTION_SNRS_DB if motion else SNRS_DB:
                for method, outcome in _outcomes(cloud, clean + receiver_noise(cloud, snr, clean.shape, rng)):
                    outcomes[snr, method].append(outcome)
        case: dict[str, float | str] = {"cloud": name, "speed_ms": speed, "random_motion_ms": motion}
        for (snr, method), parts in outcomes.items():
            if len(found := np.concatenate(parts)):
                rows.append({**case, "snr_db": snr, "method": method, **_figures(found, speed, trials, method)})
    return rows


def _batches(trials: int) -> Iterator[tuple[float, int]]:
    for number, direction in enumerate(np.radians(DIRECTIONS_DEG)):
        cells = len(range(number, trials, len(DIRECTIONS_DEG)))
        for done in range(0, cells, BATCH_CELLS):
            yield direction, min(BATCH_CELLS, cells - done)


def _outcomes(cloud: Cloud, samples: Complexes) -> Iterator[tuple[str, Floats]]:
    """For each method, a row a cell with an estimate: three true errors, three claimed ones, and its validity."""
    antenna = cloud.antenna
    bank = filter_bank(samples, cloud.prf_hz, antenna)
    fit = combined_fit(bank, antenna)
    for method in METHODS:
        found = judged(bank, antenna, fit, VectorSettings(method))
        table = np.column_stack([found.velocity_ms - cloud.velocity_ms, found.error_ms, found.valid])
        yield method, table[np.isfinite(table).all(axis=1)]
    radial, vx, vy = cloud.velocity_ms
    along = regress(turned(bank, np.full(len(samples), math.atan2(vy, vx))))[:, :2] - (radial, math.hypot(vx, vy))
    yield "aligned", np.pad(along, ((0, 0), (0, 5)))[bank.has_echo & np.isfinite(along).all(axis=1)]


def _figures(outcomes: Floats, speed_ms: float, trials: int, method: str) -> dict[str, float | str]:
    errors, claimed, valid = outcomes[:, :3], outcomes[:, 3:6], outcomes[:, 6]
    figures = {
        "vector_error_percent": 100 * math.sqrt((errors[:, 1:] ** 2).sum(axis=1).mean()) / speed_ms,
        "radial_error_ms": math.sqrt((errors[:, 0] ** 2).mean()),
        "estimated_share": len(outcomes) / trials,
        "valid_share": valid.sum() / trials,
        "within_1_sigma": (np.abs(errors) <= claimed)[:, 1:].mean(),
        "within_2_sigma": (np.abs(errors) <= 2 * claimed)[:, 1:].mean(),
    }
    unclaimed = ("valid_share", "within_1_sigma", "within_2_sigma") if method == "aligned" else ()
    return {name: "n/a" if name in unclaimed else round(float(value), 4) for name, value in figures.items()}
