"""Unfold a volume: each island of echo on its own, then all islands against one wind profile.

The profile and the islands' fold numbers are fitted together. A full ring fixes its own number, since its mean is
near zero; an arc takes it from its curvature, and from every other island at the same heights.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from windshear_cli.core.arrays import Floats, Ints, ratio
from windshear_cli.core.geometry import gate_height_m
from windshear_cli.core.threads import each
from windshear_cli.core.volume import Sweep
from windshear_cli.moments.regions import MIN_MARGIN, Patches, firm_patches

KNOTS_M = np.concatenate([np.arange(0, 1500, 250), np.arange(1500, 5000, 500), np.arange(5000, 16_001, 1000)])
SURFACE_WIND_MS = 15.0  # prior spread of the wind at the lowest knot
WIND_CHANGE_MS = 8.0  # prior spread of its change over 1 km of height
FALL_SPEED_MS = 3.0  # between snow's and rain's
DEPARTURE_MS = 3.0  # of the true wind from the profile, in one independent patch
PATCH_DEG = 30.0  # the width of such a patch in azimuth
PATCH_LOG_RANGE = 0.5  # and its length in ln(range), since patches grow with range
NEAR_RANGE_M = 2000  # nearer patches are no shorter than at this range
FOLD_PRIOR_MS = 30.0  # prior spread of an island's offset from its most common fold
SAMPLES_PER_SWEEP = 1500  # at most; more would slow the fit, and are not independent
FIXED_OFFSET_WEIGHT = 1e6  # s²/m²; holds the offset of a sweep that does not fold at zero
MAX_FITTED_ISLANDS = 200  # the largest; the rest follow the fitted profile


@dataclass(frozen=True, eq=False)
class _Samples:
    """Gates that stand for a sweep in the fit."""

    island: Ints
    velocity_ms: Floats
    weight: Floats
    design: Floats
    """Radial velocity per unit of u and of v at each knot."""


def unfold(sweeps: Sequence[Sweep], velocities: Sequence[Floats], nyquists_ms: Sequence[float | None]) -> list[Floats]:
    """The unfolded velocities of each sweep. One whose Nyquist velocity is None serves only as a reference."""
    patches = each(_patches, sweeps, velocities, nyquists_ms)
    if not any(patches):
        return list(velocities)
    samples = each(_sample, sweeps, velocities, patches)
    counts = [int(sample.island.max(initial=-1)) + 1 for sample in samples]
    intervals_ms = np.repeat([2 * found.nyquist_ms if found else 0.0 for found in patches], counts)
    samples = [
        replace(sample, island=sample.island + first)
        for sample, first in zip(samples, np.cumsum([0, *counts]), strict=False)
    ]
    wind = _fit(samples, intervals_ms)

    def settled(sweep: Sweep, velocity: Floats, found: Patches | None) -> Floats:
        return found.settled(_radial_wind(sweep, wind)) if found else velocity

    return each(settled, sweeps, velocities, patches)


def _patches(sweep: Sweep, velocity: Floats, nyquist_ms: float | None) -> Patches | None:
    return firm_patches(sweep, velocity, nyquist_ms) if nyquist_ms and np.isfinite(velocity).any() else None


def _radial_wind(sweep: Sweep, wind: Floats) -> Floats:
    azimuth, elevation = np.radians(sweep.azimuth_deg)[:, None], np.radians(sweep.elevation_deg)[:, None]
    u, v = (np.interp(gate_height_m(sweep), KNOTS_M, part) for part in wind.reshape(2, -1))
    east, north = np.cos(elevation) * np.sin(azimuth), np.cos(elevation) * np.cos(azimuth)
    return east * u + north * v - FALL_SPEED_MS * np.sin(elevation)


def _sample(sweep: Sweep, velocity_ms: Floats, patches: Patches | None) -> _Samples:
    """An even sample of a sweep's gates, with each island shifted so that its mean lies within the Nyquist interval."""
    label: Ints = np.isfinite(velocity_ms).astype(np.int8) - 1
    if patches:
        islands = patches.merged(MIN_MARGIN)
        label = islands.label
        mean_folds = np.rint(islands.mean(islands.velocity_ms) / (2 * islands.nyquist_ms)).astype(int)
        velocity_ms = islands.shifted(-mean_folds)
    valid = np.flatnonzero(label >= 0)
    stride = valid.size // SAMPLES_PER_SWEEP + 1
    ray, gate = np.divmod(valid[::stride], sweep.shape[1])
    azimuth, elevation = np.radians(sweep.azimuth_deg[ray]), np.radians(sweep.elevation_deg[ray])
    height = np.broadcast_to(gate_height_m(sweep), sweep.shape)[ray, gate]
    position = np.interp(height, KNOTS_M, np.arange(KNOTS_M.size))
    share = np.maximum(1 - np.abs(position[:, None] - np.arange(KNOTS_M.size)), 0) * np.cos(elevation)[:, None]
    log_range = sweep.gate_m / np.maximum(sweep.range_m[gate], NEAR_RANGE_M)
    independent = stride * sweep.ray_step_deg / PATCH_DEG * log_range / PATCH_LOG_RANGE
    return _Samples(
        island=label[ray, gate].astype(int),
        velocity_ms=velocity_ms[ray, gate] + FALL_SPEED_MS * np.sin(elevation),
        weight=independent / DEPARTURE_MS**2,
        design=np.hstack([share * np.sin(azimuth)[:, None], share * np.cos(azimuth)[:, None]]),
    )


def _fit(samples: Sequence[_Samples], interval_ms: Floats) -> Floats:
    """The wind at the knots, with each island offset by a multiple of its interval."""
    size = np.sum([np.bincount(sample.island, sample.weight, interval_ms.size) for sample in samples], axis=0)
    fitted = np.argsort(-size, kind="stable")[: min(MAX_FITTED_ISLANDS, np.count_nonzero(size))]
    slot_of = np.full(interval_ms.size, -1)
    slot_of[fitted] = np.arange(fitted.size)

    # Least squares for velocity + offset = design·wind, summed over the sweeps.
    winds = 2 * KNOTS_M.size
    wind_normal, cross, right = _wind_prior(), np.zeros((winds, fitted.size)), np.zeros(winds + fitted.size)
    for sample in samples:
        used = np.flatnonzero(slot_of[sample.island] >= 0)
        slots, member = np.unique(slot_of[sample.island[used]], return_inverse=True)
        velocity, design = sample.velocity_ms[used], sample.design[used]
        weighted = design.T * sample.weight[used]
        wind_normal += weighted @ design
        cross[:, slots] -= weighted @ np.eye(slots.size)[member]
        right[:winds] += weighted @ velocity
        right[winds + slots] -= np.bincount(member, sample.weight[used] * velocity)
    offset_prior = np.where(interval_ms[fitted] > 0, FOLD_PRIOR_MS**-2, FIXED_OFFSET_WEIGHT)
    normal = np.block([[wind_normal, cross], [cross.T, np.diag(size[fitted] + offset_prior)]])
    covariance = np.linalg.inv(normal)
    solution = covariance @ right

    # Round the surest offset to whole folds, and let the others learn from it.
    interval = np.concatenate([np.zeros(winds), interval_ms[fitted]])
    undecided = interval > 0
    while undecided.any():
        surest = int(np.argmin(np.where(undecided, ratio(np.diag(covariance), interval**2), np.inf)))
        gain = covariance[surest] / covariance[surest, surest]
        solution += gain * (interval[surest] * np.rint(solution[surest] / interval[surest]) - solution[surest])
        covariance -= np.outer(gain, covariance[surest])
        undecided[surest] = False
    return solution[:winds]


def _wind_prior() -> Floats:
    """The inverse covariance of a wind that wanders with height."""
    change = np.diff(np.eye(KNOTS_M.size), axis=0) / (WIND_CHANGE_MS * np.sqrt(np.diff(KNOTS_M) / 1000))[:, None]
    one = change.T @ change
    one[0, 0] += SURFACE_WIND_MS**-2
    return np.kron(np.eye(2), one)
