"""How eddies pass for cross-beam wind: what von Kármán turbulence of EDR 1 does to each gate of a monopulse beam.

A gradient g of the radial wind across the beam reads as a cross-beam wind r·g. A volume of Gaussian spread a holds
the variance W² = ∫Φ(k)·(1 − exp(−k²a²))·dk, so the mean square gradient of its mean wind is ∂W²/∂a². In the same way,
the structure function gives the covariance of the gradients in two gates.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windshear_cli.config import EdrSettings
from windshear_cli.core.arrays import Floats
from windshear_cli.core.geometry import PULSE_SPREAD
from windshear_cli.turbulence import structure_function, variance_in_volume
from windshear_cli.vector.model import Antenna

INTEGRAL_SCALE_M = EdrSettings().integral_scale_m  # far above a beam's width, so its value hardly matters
USUAL_GATE_M = 150.0  # of a pulse of 1 µs; for a lone gate, whose length the ranges do not show
LEAST_RANGE_M = 30.0  # nearer, no antenna has formed its beam
RELATIVE_STEP = 1e-3  # of a², for the derivatives


@dataclass(frozen=True, eq=False)
class EddyResponse:
    """Results have a value for each gate, and scale with the EDR; variances with its square."""

    range_m: Floats
    antenna: Antenna

    @cached_property
    def gate_m(self) -> float:
        return (float(np.median(np.abs(np.diff(self.range_m)))) if self.range_m.size > 1 else 0) or USUAL_GATE_M

    @cached_property
    def false_wind_ms(self) -> Floats:
        """The rms of each cross-beam component that the eddies make."""
        narrow, wide = (variance_in_volume(*spreads, INTEGRAL_SCALE_M) for spreads in self._spreads_m)
        return np.sqrt((wide - narrow) / self._step_rad2)

    @cached_property
    def unexplained_width_ms(self) -> Floats:
        """The spectrum width that is left when the false wind's share is taken out."""
        variance = variance_in_volume(*self._spreads_m[0], INTEGRAL_SCALE_M)
        return np.sqrt(variance - self.false_wind_ms**2 * self.antenna.power_variance_rad2.sum())

    def radial_step_ms(self, lag_m: float) -> Floats:
        """The rms difference between the radial winds of two volumes this far apart."""
        return np.sqrt(structure_function(lag_m, *self._spreads_m[0], INTEGRAL_SCALE_M))

    def share_in_mean(self, gates: int) -> Floats:
        """The share of the false wind's variance that is left in the mean of this many consecutive gates."""
        share = np.ones(self.range_m.size)
        for lag in range(1, gates):
            narrow, wide = (structure_function(lag * self.gate_m, *one, INTEGRAL_SCALE_M) for one in self._spreads_m)
            share -= (gates - lag) / gates**2 * (narrow - wide) / self._step_rad2 / self.false_wind_ms**2
        return share

    @cached_property
    def _spreads_m(self) -> list[tuple[float, Floats, Floats]]:
        """Along the beam and both ways across it: of the volume, and of one a little wider one way."""
        across_m = np.maximum(self.range_m, LEAST_RANGE_M) * np.sqrt(self.antenna.power_variance_rad2.mean())
        return [(PULSE_SPREAD * self.gate_m, across_m * (1 + step) ** 0.5, across_m) for step in (0, RELATIVE_STEP)]

    @property
    def _step_rad2(self) -> float:
        return RELATIVE_STEP * float(self.antenna.power_variance_rad2.mean())
