"""Robust fits of harmonics in azimuth, on every ring of a sweep at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from windshear_cli.core.arrays import Floats, ratio, zero_filled

ROBUST_PASSES = 3  # of fitting and weighting the outliers down
BIWEIGHT_SHRINKAGE = 0.9  # the weights make the mean residual about 10% too small
OUTLIER_SCATTERS = 4.685  # Tukey's biweight: 95% efficient on Gaussian noise
MAX_CORRELATION = 0.9  # between neighbours; keeps a smooth misfit from counting as no data at all
RIDGE = 1e-9  # per ray; makes an undetermined ring solvable without moving a determined one


Table = TypeVar("Table")


def joined(parts: Sequence[Table]) -> Table:
    """Dataclasses of arrays, one from each sweep, as one whose arrays are theirs end to end."""
    columns = {}
    for name in vars(parts[0]):
        columns[name] = np.concatenate([getattr(part, name) for part in parts])
    return type(parts[0])(**columns)


def harmonics(azimuth_deg: Floats, orders: tuple[int, ...]) -> Floats:
    """Columns 1, then sin(nφ) and cos(nφ) for each order n."""
    azimuth = np.radians(azimuth_deg)
    columns = [np.ones_like(azimuth)]
    for order in orders:
        columns += [np.sin(order * azimuth), np.cos(order * azimuth)]
    return np.stack(columns, axis=1)


@dataclass(frozen=True, eq=False)
class RingFits:
    """The first axis of each array is the ring."""

    coefficients: Floats
    information: Floats
    """The inverse covariance of the coefficients, allowing for correlation between rays."""
    count: Floats
    scatter: Floats
    rings_per_sample: float
    """How many neighbouring rings it takes to make one independent one."""


def fit_rings(values: Floats, basis: Floats, noise: float) -> RingFits:
    """Fit the columns of `basis`, (rays, terms), to each ring of `values`, (rays, rings), weighting outliers down.

    The scatter is taken as no less than `noise`, in the unit of the values.
    """
    valid, filled = np.isfinite(values), zero_filled(values)
    terms, count = basis.shape[1], valid.sum(axis=0)
    products = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
    freedom = np.maximum(count - terms, 1)
    weight = valid.astype(np.float32)
    for _ in range(ROBUST_PASSES):
        used = weight
        normal = (used.T @ products).reshape(-1, terms, terms)
        steadied = normal + RIDGE * np.maximum(count, 1)[:, None, None] * np.eye(terms)
        coefficients = np.linalg.solve(steadied, ((used * filled).T @ basis)[..., None])[..., 0]
        residual = (filled - basis.astype(np.float32) @ coefficients.T.astype(np.float32)) * valid
        mean_size = zero_filled(ratio((used * np.abs(residual)).sum(axis=0), used.sum(axis=0)))
        scatter = np.maximum(np.sqrt(np.pi / 2 * count / freedom) * mean_size / BIWEIGHT_SHRINKAGE, noise)
        weight = valid * np.clip(1 - (residual / (OUTLIER_SCATTERS * scatter).astype(np.float32)) ** 2, 0, 1) ** 2

    residual *= weight / scatter.astype(np.float32)
    power = (residual**2).sum(axis=0)
    rays_per_sample = _samples_per_independent((residual[1:] * residual[:-1]).sum(axis=0), power)
    rings_per_sample = _samples_per_independent((residual[:, 1:] * residual[:, :-1]).sum(), power.sum())
    information = normal / (scatter**2 * rays_per_sample)[:, None, None]
    return RingFits(coefficients, information, count, scatter, float(rings_per_sample))


def _samples_per_independent(lagged: Floats, power: Floats) -> Floats:
    """(1 + ρ)/(1 − ρ), as for a first-order autoregression."""
    correlation = np.clip(zero_filled(ratio(lagged, power)), 0, MAX_CORRELATION)
    return (1 + correlation) / (1 - correlation)
