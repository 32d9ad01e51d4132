"""A coarse map of the weather about a place, and the peaks on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from windshear_cli.core.arrays import Complexes, Floats, Ints

CELL_M = 500.0
REACH_M = 18_000.0  # a storm's outflow that is further off needs over ten minutes to reach a corridor


@dataclass(frozen=True, eq=False)
class Vicinity:
    """Square cells about `centre_m`, which is east + i·north of the sensor."""

    centre_m: complex

    @cached_property
    def place_m(self) -> Complexes:
        axis_m = np.arange(-REACH_M, REACH_M + CELL_M / 2, CELL_M)
        return self.centre_m + axis_m + 1j * axis_m[:, None]


def neighbours(values: Floats, radius_m: float) -> Floats:
    """(y, x, y, x): the square about each cell of a map, with NaN beyond the edge."""
    cells = round(radius_m / CELL_M)
    return sliding_window_view(np.pad(values, cells, constant_values=np.nan), (2 * cells + 1,) * 2)


def peaks(values: Floats, least: float, apart_m: float) -> tuple[Ints, Ints]:
    """The rows and columns of the cells that reach `least` and are the largest within `apart_m`."""
    row, column = np.nonzero(values >= least)
    is_peak = values[row, column] >= np.fmax.reduce(neighbours(values, apart_m)[row, column], axis=(1, 2))
    return row[is_peak], column[is_peak]
