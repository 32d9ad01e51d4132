"""A coarse copy of the analysed wind, small enough to keep."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Mask
from windshear_cli.core.raster import interpolated
from windshear_cli.wind.field import WindField

SKETCH_STRIDE = 4  # cells of the analysis


@dataclass(frozen=True, eq=False)
class WindSketch:
    """The analysed wind at every kilometre. Arrays are (y, x, level), and winds east + i·north in m/s."""

    x_m: Floats
    y_m: Floats
    height_m: Floats
    wind_ms: Complexes
    error_ms: Floats
    """The rms length of the error vector."""
    is_measured: Mask
    """(y, x)"""

    @classmethod
    def of(cls, field: WindField) -> Self:
        every, domain = slice(None, None, SKETCH_STRIDE), field.domain
        error_ms = np.sqrt((np.abs(field.error_samples_ms[every, every]) ** 2).mean(axis=-1))
        wind_ms, is_measured = field.wind_ms[every, every].copy(), field.is_measured[every, every]
        return cls(domain.x_m[every], domain.y_m[every], field.height_m, wind_ms, error_ms, is_measured)

    def at(self, place_m: Complexes, height_m: Floats) -> tuple[Complexes, Floats]:
        """The wind and its error."""
        axes, points = (self.y_m, self.x_m, self.height_m), (place_m.imag, place_m.real, height_m)
        return interpolated(self.wind_ms, axes, points), interpolated(self.error_ms, axes, points)
