"""One sensor's analysed wind, as its file holds it."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats
from windshear_cli.core.domain import ROUGHNESS_M


@dataclass(frozen=True, eq=False)
class WindGrid:
    """On the map about the aerodrome, as east + i·north in m/s, with NaN where the sensor measured nothing."""

    time: datetime
    height_m: Floats
    y_m: Floats
    x_m: Floats
    wind_ms: Complexes
    error_ms: Complexes
    """Both are (height, y, x). The error holds the standard error of each component."""

    def at(self, place_m: Complexes, height_m: Floats) -> tuple[Complexes, Complexes]:
        """The wind and its error at some points. Under the lowest level both fall off as ln(z / z₀)."""
        from scipy.interpolate import RegularGridInterpolator

        level_m = np.maximum(height_m, self.height_m[0])
        gain = np.log(np.maximum(height_m, 2 * ROUGHNESS_M) / ROUGHNESS_M) / np.log(level_m / ROUGHNESS_M)
        both = np.stack([self.wind_ms, self.error_ms], axis=-1)
        between = RegularGridInterpolator((self.height_m, self.y_m, self.x_m), both, bounds_error=False)
        wind_ms, error_ms = gain * between((level_m, place_m.imag, place_m.real)).T
        return wind_ms, error_ms
