"""A wind field as a sum of Gaussian bumps on a lattice.

A bump of the velocity potential is a round outflow, w·(ρ/R)·exp(−ρ²/2R²) at a distance ρ from its centre. Turned by a
right angle it is a vortex. Its mean over a Gaussian patch is another bump, so a wide beam or a large cell is exact.
"""

from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Floats, Ints
from windshear_cli.core.domain import Domain
from windshear_cli.sensors.observations import Observations

FAR_RADII_SQUARED = 30.0  # a bump has died away here; smaller numbers would be slow to multiply


@dataclass(frozen=True, eq=False)
class Bumps:
    radius_m: float
    is_vortex: bool
    x_m: Floats
    y_m: Floats
    """The lattice."""
    row: Ints
    column: Ints
    strength_ms: Floats
    """For each bump that is used: its place on the lattice, and the spread of its w."""
    modes: Floats
    """(level, mode): shapes in height. Each bump has a unit normal weight for each."""

    def seen_by(self, observations: Observations) -> Floats:
        """(observation, bump): the velocity along the beam that a weight of 1 gives."""
        radius_m = np.hypot(self.radius_m, observations.spread_m)
        x, x_slope = _shapes(observations.place_m.real, self.x_m[:, None], radius_m)
        y, y_slope = _shapes(observations.place_m.imag, self.y_m[:, None], radius_m)
        beam = observations.beam * (self.radius_m / radius_m) ** 3 * (-1j if self.is_vortex else 1)
        beam = beam.astype(np.complex64)
        seen = y[self.row] * (x_slope * beam.real)[self.column]
        seen += y_slope[self.row] * (x * beam.imag)[self.column]
        seen *= self.strength_ms[:, None]
        return seen.T

    def wind_factors(self, weights: Floats, domain: Domain) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
        """For weights of shape (bump, n), the east and the north wind, each as two factors of a (y, x·n) matrix."""
        x, x_slope = _shapes(domain.x_m[:, None], self.x_m, self.radius_m)
        y, y_slope = _shapes(domain.y_m[:, None], self.y_m, self.radius_m)
        lattice = np.zeros((self.y_m.size, self.x_m.size, weights.shape[1]), np.float32)
        lattice[self.row, self.column] = weights * self.strength_ms[:, None]
        level, sloped = ((part @ lattice).reshape(self.y_m.size, -1) for part in (x, x_slope))
        return ((-y_slope, level), (y, sloped)) if self.is_vortex else ((y, sloped), (y_slope, level))


def _shapes(at_m: Floats, centre_m: Floats, radius_m: Floats | float) -> tuple[Floats, Floats]:
    """exp(−s²/2) and s·exp(−s²/2), at s radii from the centre."""
    offset = ((at_m - centre_m) / radius_m).astype(np.float32)
    bump = np.exp(-0.5 * np.minimum(offset**2, FAR_RADII_SQUARED))
    return bump, offset * bump
