"""The colour scale of each field."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, ListedColormap

from windshear_cli.config import GradeSettings
from windshear_cli.core.arrays import Floats
from windshear_cli.core.fields import FIELDS
from windshear_cli.display.style import grade_image
from windshear_cli.hazards.grades import Hazard

# Fixed, so that pictures of different volumes can be compared. The first prefix that fits is taken.
FIXED = {
    "DBZH": ("ChaseSpectral", -10, 65, "dBZ"),
    "TH": ("ChaseSpectral", -10, 65, "dBZ"),
    "WRADH": ("viridis", 0, 6, "m/s"),
    "HSHEAR": ("YlOrRd", 0, 8, "m/s per 600 m"),
    "VSHEAR": ("YlOrRd", 0, 4, "m/s per 30 m"),
    "EDR": ("YlOrRd", 0, 0.8, "m^(2/3)/s"),
    "RHOHV": ("viridis", 0.7, 1, ""),
    "ZDR": ("viridis", -1, 5, "dB"),
}
ERROR_SHARE = 0.25  # of a field's range, for its error


@dataclass(frozen=True)
class Scale:
    colours: str
    low: float
    high: float
    label: str

    @property
    def colormap(self) -> Colormap:
        if self.colours not in colormaps:
            import cmweather  # noqa: F401 (registers the radar colour maps)
        return colormaps[self.colours]


class FlagScale(Scale):
    """White for no flag, then a colour for each bit."""

    def __init__(self, bits: int) -> None:
        super().__init__("Paired", -0.5, bits + 0.5, "")

    @property
    def colormap(self) -> Colormap:
        return ListedColormap([(1.0, 1.0, 1.0, 1.0), *map(super().colormap, range(int(self.high)))])


@dataclass(frozen=True)
class GradeScale(Scale):
    """Values in the colours of their grades."""

    palette: tuple[tuple[float, ...], ...] = ()

    @classmethod
    def of(cls, hazard: Hazard, limits: GradeSettings) -> Self:
        high = 1.2 * (limits.edr_severe_from if hazard.field == "EDR" else limits.shear_strong_to_ms)
        colours = grade_image(hazard.grade((np.arange(1080) + 0.5) / 1080 * high, limits)) / 255
        return cls("", 0, high, hazard.unit, tuple(map(tuple, colours)))

    @property
    def colormap(self) -> Colormap:
        return ListedColormap(np.array(self.palette))


def field_scale(name: str, values: Floats) -> Scale:
    for prefix, (colours, low, high, label) in FIXED.items():
        if name.startswith(prefix):
            return Scale(colours, low, high * (ERROR_SHARE if name.endswith("_ERROR") else 1), label)
    finite = values[np.isfinite(values)].astype(float)
    low_value, high_value = np.quantile(finite, [0.001, 0.999]) if finite.size else (0.0, 1.0)
    if name.startswith("VRAD"):
        limit = 5 * np.ceil(max(-low_value, high_value, 10) / 5)
        return Scale("RdBu_r", -limit, limit, "m/s (red: away)")
    return Scale("viridis", low_value, max(high_value, low_value + 1e-3), FIELDS[name].units.removeprefix("1"))
