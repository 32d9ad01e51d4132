"""A microburst as a radar sees it: a round outflow, perhaps lopsided, on a smoothly varying wind."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats, length
from windshear_cli.core.solvers import least_squares
from windshear_cli.hazards.low_level import LowSweep

REACH_RADII = 2.0  # the outflow has died away this far from its centre
MIN_RADIUS_M, MAX_RADIUS_M = 300.0, 2200.0  # of the fastest outflow: the peaks of a microburst lie within 4 km
STEP_M, TOLERANCE = 5.0, 3e-3  # of the fit
MAX_FIT_GATES = 500
MIN_FIT_GATES = 25
MIN_FIRST_EXPLAINED = 0.35  # a first fit worse than this will not become a good one
TERMS = 11
LOPSIDED_PRIOR = 0.02  # the weight, beside the data's, that keeps lopsidedness from mimicking a shifted centre
GRAVITY_MS2 = 9.81


@dataclass(frozen=True)
class Outflow:
    x_m: float
    y_m: float
    radius_m: float
    speed_ms: float
    """The mean around the ring of fastest outflow."""
    east_ms: float = 0.0
    north_ms: float = 0.0
    """How much faster it is on those sides."""
    explained: float = 0.0
    """The share of the variance about the smooth wind that it accounts for."""

    def wind(self, x_m: Floats, y_m: Floats) -> tuple[Floats, Floats]:
        east, north, strengths = _pattern(x_m, y_m, self.x_m, self.y_m, self.radius_m)
        strength = strengths @ np.array([self.speed_ms, self.east_ms, self.north_ms])
        return strength * east, strength * north


def f_factor(loss_ms_per_km: Any, height_m: Any, airspeed_ms: float) -> Any:
    """F = (∂V/∂s)·(U/g + 2h/U): the climb gradient lost to the shear, and to the downdraught that it implies."""
    return loss_ms_per_km / 1000 * (airspeed_ms / GRAVITY_MS2 + 2 * height_m / airspeed_ms)


def _pattern(x_m: Floats, y_m: Floats, centre_x: Any, centre_y: Any, radius_m: Any) -> tuple[Floats, Floats, Floats]:
    """The outflow is (ρ/R)·exp((1 − (ρ/R)³)/3). Gives ρ/R as a vector, and the rest for each of three terms."""
    east, north = (x_m - centre_x) / radius_m, (y_m - centre_y) / radius_m
    distance = length(east, north)
    skirt = np.exp((1 - np.minimum(distance, 6) ** 2 * distance) / 3)
    side = skirt / np.maximum(distance, 1)
    return east, north, np.stack([skirt, side * east, side * north], axis=-1)


def fit_outflow(low: LowSweep, x_m: float, y_m: float, radius_m: float) -> Outflow | None:
    """Least squares from this first guess; None if there is too little echo or the fit leaves the guess behind."""
    guess = np.array([x_m, y_m, np.clip(radius_m, 1.05 * MIN_RADIUS_M, 0.95 * MAX_RADIUS_M)])
    for least_explained in (MIN_FIRST_EXPLAINED, 0):  # the second pass takes its gates about the first one's answer
        patch = _Patch.around(low, *guess)
        if patch is None:
            return None
        fit = least_squares(patch.residuals, guess, np.full(3, STEP_M), TOLERANCE)
        guess = fit.point
        if fit.squares > (1 - least_explained) * (patch.values @ patch.values):
            return None
        if not MIN_RADIUS_M <= guess[2] <= MAX_RADIUS_M or np.hypot(guess[0] - x_m, guess[1] - y_m) > MAX_RADIUS_M:
            return None
    patch = _Patch.around(low, *guess)
    if patch is None:
        return None
    (strengths,), (residuals,) = patch.solve(guess[None])
    freedom = residuals.size / (residuals.size - TERMS)  # few gates are easily explained
    explained = 1 - freedom * float(residuals @ residuals) / max(float(patch.values @ patch.values), 1e-9)
    return Outflow(*map(float, (*guess, *strengths, explained)))


@dataclass(frozen=True, eq=False)
class _Patch:
    """The gates about a guess, weighted by their area, with the smooth wind projected out."""

    x_m: Floats
    y_m: Floats
    weight: Floats
    smooth_basis: Floats
    values: Floats

    @classmethod
    def around(cls, low: LowSweep, x_m: float, y_m: float, radius_m: float) -> "_Patch | None":
        reach_m = REACH_RADII * radius_m + low.sweep.gate_m / 2
        x, y, values = (part.ravel() for part in (*low.xy_m, low.departure_ms))
        inside = low.gates_near(x_m, y_m, reach_m)
        inside = inside[np.isfinite(values[inside])]
        if inside.size < MIN_FIT_GATES:
            return None
        inside = inside[np.linspace(0, inside.size - 1, min(inside.size, MAX_FIT_GATES)).astype(int)]
        x, y, values = (part[inside].astype(float) for part in (x, y, values))
        distance = np.hypot(x, y)
        weight = np.sqrt(distance / distance.sum())
        smooth = np.column_stack(
            [x / distance, y / distance, (x - x_m) / reach_m, (y - y_m) / reach_m, np.ones(x.size)]
        )
        basis, sizes, _ = np.linalg.svd(smooth * weight[:, None], full_matrices=False)
        basis = basis[:, sizes > 0.05 * sizes[0]]  # far from the radar, the five terms are only a plane
        values = values * weight
        return cls(x, y, weight, basis, values - basis @ (basis.T @ values))

    def residuals(self, guesses: Floats) -> Floats:
        return self.solve(guesses)[1]

    def solve(self, guesses: Floats) -> tuple[Floats, Floats]:
        """For each row of centre and radius, the three strengths that fit best, and the residuals."""
        centre_x, centre_y, radius_m = guesses.T[..., None]
        east, north, terms = _pattern(self.x_m, self.y_m, centre_x, centre_y, np.maximum(radius_m, MIN_RADIUS_M / 2))
        design = terms * ((east * self.x_m + north * self.y_m) * (self.weight / length(self.x_m, self.y_m)))[..., None]
        design -= self.smooth_basis @ (self.smooth_basis.T @ design)
        normal = design.mT @ design
        normal += np.diag([1e-9, 1, 1]) * (LOPSIDED_PRIOR * normal[:, :1, :1] + 1e-9)
        strengths = np.linalg.solve(normal, design.mT @ self.values[:, None])
        return strengths[..., 0], self.values - (design @ strengths)[..., 0]
