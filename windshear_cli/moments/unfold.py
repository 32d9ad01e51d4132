"""Unfold a volume: each island of echo on its own, then all islands against one wind profile.

The profile and the islands' fold numbers are fitted together. A full ring fixes its own number, since its mean is
near zero; an arc takes it from its curvature, and from every other island at the same heights. Where the Nyquist
velocity is low, a fit that is blind to folds anchors both steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from windshear_cli.core.arrays import Floats, Ints, Mask, keep, ratio
from windshear_cli.core.geometry import gate_height_m
from windshear_cli.core.threads import each
from windshear_cli.core.volume import Sweep
from windshear_cli.moments.blind_fit import BlindWind, blind_wind
from windshear_cli.moments.regions import MIN_MARGIN, Patches, firm_patches
from windshear_cli.moments.samples import DEPARTURE_MS, KNOTS_M, WIND_CHANGE_MS, Samples, radial_wind

SURFACE_WIND_MS = 15.0  # prior spread of the wind at the lowest knot
FOLD_PRIOR_MS = 30.0  # prior spread of an island's offset from its most common fold
FIXED_OFFSET_WEIGHT = 1e6  # s²/m²; holds the offset of a sweep that does not fold at zero
MAX_FITTED_ISLANDS = 200  # the largest; the rest follow the fitted profile
LOW_NYQUIST_MS = 12.0  # under this, an ordinary wind changes by half a fold across a gap in the echo
GUESS_NYQUIST_MS = 8.0  # under this, an ordinary wind folds, so the slowest one that fits is no safe guess
ANCHOR_ERROR_MS = 2.0  # of a level of the blind fit: the step of its search
ROUGH_WEIGHT = 0.25  # in the blind fit: rough echo fills the gaps, and so tells aliases apart, but may be birds
MIN_FAINT_SHARE = 0.8  # of an island; rain is kept on a guessed fold too, since its own shear does not depend on that
MAX_MISFIT = 0.75  # Nyquist velocities between an island and the profile; at 1 the next fold fits as well


@dataclass(frozen=True, eq=False)
class Folded:
    """A cleaned sweep to unfold. The arrays are (rays, gates), and velocities are in m/s."""

    sweep: Sweep
    velocity_ms: Floats
    limit_ms: float
    folds: bool
    """If it does not, the sweep serves only as a reference."""
    rough_ms: Floats
    """The velocities that were dropped for their scatter."""
    is_faint: Mask


@dataclass(frozen=True, eq=False)
class _Islands:
    """A sweep's samples as they enter the fit."""

    island: Ints
    velocity_ms: Floats
    weight: Floats
    design: Floats


def unfold(sweeps: Sequence[Folded]) -> list[Floats]:
    """The unfolded velocities of each sweep, NaN in faint echo whose fold is a guess."""
    blind = _blind_wind([folded for folded in sweeps if folded.sweep.is_conical])
    patches = each(partial(_patches, blind=blind), sweeps)
    if not any(patches):
        return [folded.velocity_ms for folded in sweeps]
    islands = each(lambda found: found.merged(MIN_MARGIN) if found else None, patches)
    samples = each(_sampled, sweeps, islands)
    counts = [int(sample.island.max(initial=-1)) + 1 for sample in samples]
    intervals_ms = np.repeat([2 * found.nyquist_ms if found else 0.0 for found in patches], counts)
    samples = [
        replace(sample, island=sample.island + first)
        for sample, first in zip(samples, np.cumsum([0, *counts]), strict=False)
    ]
    wind = _fit(samples, intervals_ms, blind)

    def settled(folded: Folded, found: Patches | None, joined: Patches | None) -> Floats:
        if not (found and joined):
            return folded.velocity_ms
        reference_ms = radial_wind(folded.sweep, wind)
        velocity = found.settled(reference_ms)
        if blind and folded.limit_ms < GUESS_NYQUIST_MS:
            return keep(velocity, ~_is_guess(folded, joined, velocity - reference_ms, blind))
        return velocity

    return each(settled, sweeps, patches, islands)


def _blind_wind(cones: Sequence[Folded]) -> BlindWind | None:
    """None unless a sweep folds low enough to need it."""
    if not any(cone.folds and cone.limit_ms < LOW_NYQUIST_MS for cone in cones):
        return None
    smooth = [Samples.of(cone.sweep, cone.velocity_ms) for cone in cones]
    rough = [Samples.of(cone.sweep, cone.rough_ms) for cone in cones]
    rough = [replace(samples, independent=ROUGH_WEIGHT * samples.independent) for samples in rough]
    return blind_wind(smooth + rough, 2 * [cone.limit_ms for cone in cones])


def _patches(folded: Folded, blind: BlindWind | None) -> Patches | None:
    if not folded.folds or np.isnan(folded.velocity_ms).all():
        return None
    expected_ms = radial_wind(folded.sweep, blind.wind_ms) if blind else None
    return firm_patches(folded.sweep, folded.velocity_ms, folded.limit_ms, expected_ms)


def _is_guess(folded: Folded, islands: Patches, misfit_ms: Floats, blind: BlindWind) -> Mask:
    """The faint islands at heights where no wind is known to within a fold, or which lie halfway between two folds."""
    spread_ms = np.interp(gate_height_m(folded.sweep), KNOTS_M, blind.spread_ms)
    is_anchored = islands.mean(np.broadcast_to(spread_ms <= folded.limit_ms, misfit_ms.shape)) > 0
    is_fitting = np.abs(islands.mean(misfit_ms)) <= MAX_MISFIT * folded.limit_ms
    is_guess = (islands.mean(folded.is_faint) >= MIN_FAINT_SHARE) & ~(is_anchored & is_fitting)
    return np.append(is_guess, False).take(islands.label)


def _sampled(folded: Folded, islands: Patches | None) -> _Islands:
    """Each island is shifted so that its mean lies within the Nyquist interval."""
    velocity_ms = folded.velocity_ms
    if islands:
        mean_folds = np.rint(islands.mean(islands.velocity_ms) / (2 * islands.nyquist_ms)).astype(int)
        velocity_ms = islands.shifted(-mean_folds)
    samples = Samples.of(folded.sweep, velocity_ms)
    island = islands.label.take(samples.gate) if islands else np.zeros_like(samples.gate)
    return _Islands(island.astype(int), samples.velocity_ms, samples.independent / DEPARTURE_MS**2, samples.design)


def _fit(samples: Sequence[_Islands], interval_ms: Floats, blind: BlindWind | None) -> Floats:
    """The wind at the knots, with each island offset by a multiple of its interval."""
    size = np.sum([np.bincount(sample.island, sample.weight, interval_ms.size) for sample in samples], axis=0)
    fitted = np.argsort(-size, kind="stable")[: min(MAX_FITTED_ISLANDS, np.count_nonzero(size))]
    slot_of = np.full(interval_ms.size, -1)
    slot_of[fitted] = np.arange(fitted.size)

    # Least squares for velocity + offset = design·wind, summed over the sweeps.
    winds = 2 * KNOTS_M.size
    wind_normal, cross, right = _wind_prior(), np.zeros((winds, fitted.size)), np.zeros(winds + fitted.size)
    if blind:
        wind_normal += np.diag(np.isfinite(blind.wind_ms) / ANCHOR_ERROR_MS**2)
        right[:winds] = np.nan_to_num(blind.wind_ms) / ANCHOR_ERROR_MS**2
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
