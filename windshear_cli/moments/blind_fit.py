"""A wind profile from velocities that still fold, as an anchor for unfolding them.

At a low Nyquist velocity, continuity misleads: the clutter filter blanks the zero isodop, and the echo on its two
sides is then closer by way of the fold. A fit to the velocities' phase needs no continuity.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Floats, ratio
from windshear_cli.moments.samples import KNOTS_M, WIND_CHANGE_MS, Samples

WINDS_MS = np.arange(-60.0, 61.0, 2.0)  # the values of u and of v that are tried
SECTORS = 72  # within one, the radial part of a 40 m/s wind changes by no more than its departures
WIND_PRIOR_MS = 25.0  # the spread of the wind at any height
LEAP_ODDS = 1e-9  # of any wind after any other, so that no level can rule out the next
DEPARTURES_MS = np.array([1.0, 2.0, 4.0])  # the σ of a level: smooth cloud, ordinary air, and birds or storms
MAX_SPREAD = 0.6  # of the lowest Nyquist velocity; if the winds that fit a level spread more, an alias is among them
MIN_AGREEMENT = 0.4  # the mean cosine of the misfit: with less, the air is too uneven for one wind


@dataclass(frozen=True, eq=False)
class _Evidence:
    """What one sweep says of each wind."""

    fit: Floats
    """(knots, u, v): Σ κ·cos(misfit), for σ = 1 m/s."""
    most: Floats
    """(knots,): what that would be if every gate fitted exactly."""
    normaliser: Floats
    """(departures, knots): Σ ln I₀(κ)."""


@dataclass(frozen=True, eq=False)
class BlindWind:
    wind_ms: Floats
    """u and then v at `KNOTS_M`, (2·knots,); NaN at a level where the gates do not single out one wind."""
    spread_ms: Floats
    """(knots,): the rms distance of the winds that fit from their mean. Aliases make it a fold or more."""


def blind_wind(samples: Sequence[Samples], nyquists_ms: Sequence[float]) -> BlindWind:
    """Fit one wind profile to the samples of several cones, each folded at its own Nyquist velocity.

    Each gate adds κ·cos(π·(V − u·east − v·north)/Nyquist) − ln I₀(κ) to the log-likelihood of a wind, which no fold
    changes: a von Mises law with κ = (Nyquist/πσ)². Each level takes the σ that suits it. The levels are linked by a
    random walk, and solved as a hidden Markov chain.
    """
    parts = [_evidence(sample, nyquist_ms) for sample, nyquist_ms in zip(samples, nyquists_ms, strict=True)]
    fit = np.sum([part.fit for part in parts], axis=0)
    most = np.sum([part.most for part in parts], axis=0)
    normaliser = np.sum([part.normaliser for part in parts], axis=0)
    odds = _posterior((fit / DEPARTURES_MS[:, None, None, None] ** 2 - normaliser[..., None, None]).max(axis=0))
    marginals = np.stack([odds.sum(axis=2), odds.sum(axis=1)])
    wind = marginals @ WINDS_MS
    spread_ms = np.sqrt(np.maximum((marginals @ WINDS_MS**2 - wind**2).sum(axis=0), 0))
    agreement = ratio((odds * fit).sum(axis=(1, 2)), most)
    is_sure = (spread_ms <= MAX_SPREAD * min(nyquists_ms)) & (agreement >= MIN_AGREEMENT)
    return BlindWind(np.where(is_sure, wind, np.nan).ravel(), spread_ms)


def _evidence(samples: Samples, nyquist_ms: float) -> _Evidence:
    """The gates are summed by level and sector first, and the wind's phase splits into a factor for u and one for v."""
    per_ms = np.pi / nyquist_ms
    weight = samples.independent / per_ms**2
    knot = np.rint(samples.knot).astype(int)
    sector = (samples.azimuth * SECTORS / (2 * np.pi)).astype(int) % SECTORS
    phasors = np.zeros((KNOTS_M.size, SECTORS), np.complex64)
    np.add.at(phasors, (knot, sector), weight * np.exp(1j * per_ms * samples.velocity_ms))

    fit = np.zeros((KNOTS_M.size, WINDS_MS.size, WINDS_MS.size), np.float32)
    if knot.size:
        azimuth = (np.arange(SECTORS) + 0.5) * 2 * np.pi / SECTORS
        phase = per_ms * np.cos(samples.elevation).mean() * WINDS_MS[:, None]
        of_u, of_v = (np.exp(-1j * phase * part(azimuth)).astype(np.complex64) for part in (np.sin, np.cos))
        seen = np.unique(knot)
        fit[seen] = ((of_u * phasors[seen, None]) @ of_v.T).real
    count = np.bincount(knot, samples.independent, KNOTS_M.size)
    return _Evidence(fit, count / per_ms**2, np.outer(_log_i0(1 / (per_ms * DEPARTURES_MS) ** 2), count))


def _log_i0(kappa: Floats) -> Floats:
    """ln I₀(κ), as the mean of exp(κ·cos) round a circle. `np.i0` would overflow for a high Nyquist velocity."""
    cosine = np.cos(np.linspace(0, 2 * np.pi, 360, endpoint=False))
    return kappa + np.log(np.exp(np.outer(kappa, cosine - 1)).mean(axis=1))


def _posterior(log_likelihood: Floats) -> Floats:
    """The probability of each wind at each level, given all levels: the forward-backward algorithm."""
    likelihood = np.exp(log_likelihood - log_likelihood.max(axis=(1, 2), keepdims=True))
    squared_change = np.subtract.outer(WINDS_MS, WINDS_MS) ** 2
    walks = np.exp(-squared_change / (2 * WIND_CHANGE_MS**2 * np.diff(KNOTS_M)[:, None, None] / 1000))

    def carried(levels: Floats, steps: Floats) -> Floats:
        """What the levels before it say of each level."""
        beliefs = [np.ones_like(levels[0])]
        for level, walk in zip(levels, steps, strict=False):
            belief = beliefs[-1] * level
            beliefs.append(walk @ (belief / belief.sum()) @ walk + LEAP_ODDS)
        return np.array(beliefs)

    prior = np.exp(-np.add.outer(WINDS_MS**2, WINDS_MS**2) / (2 * WIND_PRIOR_MS**2))
    odds: Floats = prior * likelihood * carried(likelihood, walks) * carried(likelihood[::-1], walks[::-1])[::-1]
    return odds / odds.sum(axis=(1, 2), keepdims=True)
