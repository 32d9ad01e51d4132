"""The wind profile over the radar, from every conical sweep at once.

Each ring gives harmonics of the radial velocity,

    V = sinβ·w + cosβ·(u·sinφ + v·cosφ) + s·cosβ·(d + e₁·sin2φ + e₂·cos2φ),

where s is the ground range and u, v are means over the beam's depth. Solving for u(h) and v(h) under the beam's
weighting undoes its smoothing as far as the data allow. The divergence and deformation (d, e) and the fall speed w
are fitted with them, since a sector or a patch of echo cannot tell these from the wind otherwise.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Mask
from windshear_cli.core.geometry import (
    beam_samples,
)
from windshear_cli.core.threads import each
from windshear_cli.core.volume import Sweep
from windshear_cli.shear.lidar import bend_factor
from windshear_cli.shear.profile_rings import (
    LEVELS_M,
    MIN_RANGE_M,
    RING_TERMS,
    ProfileRings,
    interpolation,
    rings_of,
    shows_wind,
    usual_fall_ms,
)
from windshear_cli.shear.rings import harmonics, joined

SLOW_LEVELS_M = np.array([0.0, 500, 1500, 3000, 6000, 12_000])  # for divergence, deformation and fall speed
MISFIT_PASSES = 2  # the first finds the rings that disagree, and the second weights them down
USUAL_MISFIT = 10.0  # χ² in a ring's five harmonics, twice the expected; a ring with more is weighted down
WIND_PRIOR_MS = 40.0  # wide enough only to keep the fit solvable
SHEAR_PRIOR_PER_S = 0.1  # over 30 m; weak, but it levels the profile off where there are no data
BEND_PRIOR_PER_S = 0.002  # the usual change of shear over 30 m; the data can argue it up, level by level
BEND_PASSES = 5  # of letting the bends found loosen their own prior
FIRST_BEND_FACTOR = 25  # times the usual variance: start loose, so that a sharp layer can show itself
PRIOR_STEP_M = 30  # the step in height for which the priors of shear and bend are stated
DOMAIN_CHANGE_MS = 10.0  # prior spread of the wind's horizontal change between the radar and its farthest echo
SLOW_CORRELATION = 0.8  # between neighbouring slow levels
FALL_PRIOR_MS = 3.0  # its prior spread, which covers both
MAX_WIND_ERROR_MS = 2.5  # a level less certain than this is not reported
VARIATION_RANGE_M = 40_000.0  # the wind's variation is taken over about this range, as far as operators' profiles reach
VARIATION_GATE_STRIDE = 3  # neighbouring gates say much the same, so most are skipped
LEAST_TOP_M = 1000  # the levels reach this high even if the echo does not
SLOW_TERMS = 4  # d, e₁, e₂ and w
MAX_DEPARTURE_MS = 15.0  # a larger one may be a wrong fold, and counts only as this


@dataclass(frozen=True, eq=False)
class BeamWind:
    """The profile as one sweep's beam sees it at each range, with the wind written ψ = v + i·u."""

    mean: Complexes
    shear_per_s: Complexes
    shear_error_per_s: Floats
    """Infinite where the profile is not known."""
    variance: Floats
    """⟨|ψ − ⟨ψ⟩|²⟩"""
    pseudo_variance: Complexes
    """⟨(ψ − ⟨ψ⟩)²⟩"""


@dataclass(frozen=True, eq=False)
class WindProfile:
    """The horizontal wind by height above the antenna. Each array has shape (levels,).

    `u_ms` blows towards the east and `v_ms` towards the north. Levels that are not `known` only bridge the gaps.
    """

    height_m: Floats
    u_ms: Floats
    v_ms: Floats
    wind_error_ms: Floats
    """The rms length of its difference from the wind at a place in the radar's range; NaN where the level is not known.

    That is the error of the fit and the wind's own variation from place to place.
    """
    shear_error_per_s: Floats
    """The rms length of the error of dψ/dh."""

    @property
    def known(self) -> Mask:
        """The levels that a beam saw, and whose wind is certain enough to report."""
        return np.isfinite(self.wind_error_ms)

    @property
    def shear_per_s(self) -> Complexes:
        """dψ/dh at each level, with ψ = v + i·u."""
        return np.gradient(self.v_ms + 1j * self.u_ms, self.height_m)

    def _wind_at(self, heights_m: Floats) -> Complexes:
        """ψ, interpolated between the levels."""
        wind: Any = np.interp(heights_m, self.height_m, self.v_ms + 1j * self.u_ms)
        return wind

    def mean_in_beam(self, sweep: Sweep) -> Complexes:
        """The power-weighted mean of ψ over the beam of a conical sweep, at each range."""
        heights, power = beam_samples(sweep)
        return self._wind_at(heights) @ power

    def in_beam(self, sweep: Sweep) -> BeamWind:
        """Power-weighted means over the beam of a conical sweep."""
        heights, power = beam_samples(sweep)
        centre = heights @ power
        wind = self._wind_at(heights)
        mean = wind @ power
        departure = wind - mean[:, None]
        is_known = np.interp(centre, self.height_m, self.known, right=0) > 0.5
        return BeamWind(
            mean=mean,
            shear_per_s=np.interp(heights, self.height_m, self.shear_per_s) @ power,
            shear_error_per_s=np.where(is_known, np.interp(centre, self.height_m, self.shear_error_per_s), np.inf),
            variance=np.abs(departure) ** 2 @ power,
            pseudo_variance=departure**2 @ power,
        )


def along_beam(sweep: Sweep, vector: Complexes, order: int = 1) -> Floats:
    """Re(vector·e^(−i·order·φ)) on every gate, for a vector at each range: its part along the beam."""
    basis = harmonics(sweep.azimuth_deg, (order,))[:, 1:].astype(np.float32)
    return basis @ np.stack([vector.imag, vector.real]).astype(np.float32)


def fit_profile(sweeps: Iterable[Sweep]) -> WindProfile | None:
    """Fit the wind over the radar, by height, to all conical sweeps at once.

    This is a velocity-azimuth display. At azimuth φ, elevation β and ground range s, each ring is fitted with

        V = sinβ·w + cosβ·(u·sinφ + v·cosφ) + s·cosβ·(d + e₁·sin2φ + e₂·cos2φ),

    where w is the vertical speed, d the divergence term and e the deformation terms. All rings are then inverted
    together for u(h) and v(h) under the beam's weighting in height.

    Args:
        sweeps: From `clean_volume`, with `VRADDH` in m/s, (rays, gates). Of a radar, only cones up to 60° are used.
            Of a lidar, so are steeper ones, DBS scans and stares.

    Returns:
        The profile, in 30 m steps through the lowest kilometre and coarser above; None if no ring has enough gates.
    """
    sweeps = [sweep for sweep in sweeps if shows_wind(sweep)]
    cones, parts = [sweep for sweep in sweeps if sweep.is_conical], each(rings_of, sweeps)
    if not sum(part.height_m.size for part in parts):
        return None
    rings = joined(parts)
    levels = _levels_spanning(rings)
    terms, size = _terms(rings, levels), levels.size
    observed = rings.coefficients - (rings.fall_ms * np.sin(rings.tilt))[:, None] * np.eye(RING_TERMS)[0]
    trust, bend_per_s = np.ones(len(observed)), BEND_PRIOR_PER_S * bend_factor(sweeps)
    slow_variance = np.ones(SLOW_TERMS)
    for _ in range(MISFIT_PASSES):
        information = rings.information * trust[:, None, None]
        solution, posterior = _solve(terms, observed, information, levels, slow_variance, bend_per_s)
        # Gradients that came out beyond their prior were held back by it.
        low_gradients = solution[2 * size :].reshape(SLOW_TERMS, -1)[:3, :2]  # d, e₁ and e₂ at the two lowest levels
        slow_variance[:3] = max(4 * (low_gradients**2).mean(), 1)  # a prior spread of twice their rms
        misfit = _misfit(terms, observed, solution)
        chi_squared = np.einsum("ri,rij,rj->r", misfit, rings.information, misfit) * rings.shared_by
        trust = 1 / np.maximum(chi_squared / USUAL_MISFIT, 1)

    u, v = solution[: 2 * size].reshape(2, size)
    covariance = np.linalg.inv(posterior)
    covariance = covariance[:size, :size] + covariance[size : 2 * size, size : 2 * size]
    gradient = np.gradient(np.eye(size), levels, axis=0)
    wind_error = np.sqrt(np.diag(covariance))
    reach = np.maximum(np.gradient(levels) / 2, rings.depth_m[:, None])
    is_seen = (np.abs(rings.height_m[:, None] - levels) <= reach).any(axis=0)
    is_known = is_seen & (wind_error <= MAX_WIND_ERROR_MS)
    shear_error = np.sqrt(np.sum(gradient @ covariance * gradient, axis=1))
    fitted = WindProfile(levels, u, v, np.where(is_known, wind_error, np.nan), shear_error)
    return replace(fitted, wind_error_ms=np.sqrt(fitted.wind_error_ms**2 + _variance_between_places(fitted, cones)))


def _levels_spanning(rings: ProfileRings) -> Floats:
    """The part of `LEVELS_M` that the beams reach, and at least that from the antenna to `LEAST_TOP_M`."""
    below_lowest_ring = np.searchsorted(LEVELS_M, rings.height_m.min(), side="right") - 1
    above_highest_beam = np.searchsorted(LEVELS_M, (rings.height_m + 2 * rings.depth_m).max())
    lowest = min(below_lowest_ring, np.searchsorted(LEVELS_M, 0))
    highest = max(above_highest_beam, np.searchsorted(LEVELS_M, LEAST_TOP_M))
    return LEVELS_M[max(lowest, 0) : highest + 1]


def _misfit(terms: list[tuple[int, Floats]], observed: Floats, solution: Floats) -> Floats:
    """Each ring's harmonics less those that the solution predicts, in m/s."""
    misfit, start = observed.copy(), 0
    for harmonic, matrix in terms:
        end = start + matrix.shape[1]
        misfit[:, harmonic] -= matrix @ solution[start:end]
        start = end
    return misfit


def _variance_between_places(profile: WindProfile, cones: Iterable[Sweep]) -> Floats:
    """At each level, the mean square of the wind vector's departure from the profile.

    The product of two neighbouring rays' departures has no noise in it. A beam sees one component of the two.
    """
    total, weight = np.zeros((2, profile.height_m.size))
    for sweep in cones:
        heights, power = beam_samples(sweep)
        used = np.flatnonzero(sweep.range_m >= MIN_RANGE_M)[::VARIATION_GATE_STRIDE]
        tilt = np.radians(sweep.tilt_deg)
        departure = (sweep.fields["VRADDH"][:, used] - usual_fall_ms(sweep) * np.sin(tilt)) / np.cos(tilt)
        departure -= along_beam(sweep, profile.mean_in_beam(sweep)[used])
        product = np.minimum(departure[1:] * departure[:-1], MAX_DEPARTURE_MS**2)
        # A steep beam takes the spread of fall speeds for wind, and a far ring says less of the wind overhead.
        share = np.cos(tilt) ** 8 / (1 + (sweep.range_m[used] / VARIATION_RANGE_M) ** 4) * sweep.gate_m
        in_level = interpolation(profile.height_m, heights[used], power)
        total += (share * np.nansum(product, axis=0)) @ in_level
        weight += (share * np.isfinite(product).sum(axis=0)) @ in_level
    is_seen = weight > 0
    if not is_seen.any():
        return total
    return 2 * np.interp(profile.height_m, profile.height_m[is_seen], np.maximum(total[is_seen] / weight[is_seen], 0))


def _terms(rings: ProfileRings, levels: Floats) -> list[tuple[int, Floats]]:
    """For each block of unknowns, the harmonic that it enters and its matrix.

    The blocks are u and v at `levels`, then d, e₁, e₂ and w less its prior mean at the slow levels, in units of their
    priors.
    """
    cosine, sine = np.cos(rings.tilt)[:, None], np.sin(rings.tilt)[:, None]
    beam = cosine * rings.beam @ interpolation(levels, LEVELS_M[:, None], np.ones(1))
    slow = interpolation(SLOW_LEVELS_M, rings.height_m[:, None], np.ones(1))
    stretch = slow * cosine * rings.ground_m[:, None] * DOMAIN_CHANGE_MS / rings.domain_m.max()
    return [(1, beam), (2, beam), (0, stretch), (3, stretch), (4, stretch), (0, slow * sine * FALL_PRIOR_MS)]


def _normal_matrix(terms: list[tuple[int, Floats]], information: Floats) -> Floats:
    """Aᵀ·information·A, block by block. It is symmetric, so only the upper blocks are worked out."""
    blocks: list[list[Floats]] = []
    for row, (i, one) in enumerate(terms):
        mirrored = [above[row].T for above in blocks]
        blocks.append(mirrored + [one.T @ (other * information[:, i, j, None]) for j, other in terms[row:]])
    return np.block(blocks)


def _solve(
    terms: list[tuple[int, Floats]],
    observed: Floats,
    information: Floats,
    levels: Floats,
    slow_variance: Floats,
    bend_per_s: float,
) -> tuple[Floats, Floats]:
    """The most probable unknowns and their inverse covariance. The profile may bend where the data insist."""
    size = levels.size
    pull = np.einsum("rij,rj->ri", information, observed)
    right = np.concatenate([matrix.T @ pull[:, i] for i, matrix in terms])
    normal = _normal_matrix(terms, information)
    apart = np.abs(np.subtract.outer(np.arange(SLOW_LEVELS_M.size), np.arange(SLOW_LEVELS_M.size)))
    normal[2 * size :, 2 * size :] += np.kron(np.diag(1 / slow_variance), np.linalg.inv(SLOW_CORRELATION**apart))

    spacing = np.diff(levels)[:, None]
    slope = np.diff(np.eye(size), axis=0) / spacing
    wind_prior = np.eye(size) / (size * WIND_PRIOR_MS**2)
    shear_prior = slope.T @ (slope * spacing) / (PRIOR_STEP_M * SHEAR_PRIOR_PER_S**2)
    steady = wind_prior + shear_prior
    bend = np.diff(slope, axis=0)
    usual_bend = bend_per_s**2 * (levels[2:] - levels[:-2]) / (2 * PRIOR_STEP_M)
    bend_variance = FIRST_BEND_FACTOR * usual_bend
    for _ in range(BEND_PASSES):
        posterior = normal.copy()
        posterior[: 2 * size, : 2 * size] += np.kron(np.eye(2), steady + bend.T @ (bend / bend_variance[:, None]))
        solution = np.linalg.solve(posterior, right)
        bends = ((bend @ solution[: 2 * size].reshape(2, size).T) ** 2).mean(axis=1)
        bends[0] = 0  # nothing below the lowest level could contradict a kink there
        bend_variance = usual_bend + bends
    return solution, posterior
