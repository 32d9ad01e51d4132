"""The air that is analysed: a box about the aerodrome, from the ground to 500 m."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Ints
from windshear_cli.core.volume import Site

CELL_M = 250.0
MARGIN_M = 3000.0  # the wind across the beam is inferred from the whole of an outflow, so its far side must be inside
LEVELS_M = np.array([20.0, 75, 140, 210, 290, 390, 500, 700, 1000])  # the top two only catch the upper half of a beam
REPORTED_LEVELS = 7
LAYER_TOPS_M = np.array([70.0, 180, 400, 750])  # gates are averaged within these layers
ROUGHNESS_M = 0.1  # of open country; towards the ground the wind weakens by the logarithmic law
FOCUS_SPACING_M = 500.0


@dataclass(frozen=True, eq=False)
class Domain:
    """Places are east + i·north of `origin`, in metres, and heights are above it."""

    origin: Site
    x_m: Floats
    y_m: Floats
    """The centres of the cells."""
    focus_m: Complexes
    """The points where the wind matters most, such as the flight paths."""

    @classmethod
    def around(cls, origin: Site, focus_m: Complexes) -> Self:
        def axis(values_m: Floats) -> Floats:
            first, last = np.floor((values_m.min() - MARGIN_M) / CELL_M), np.ceil((values_m.max() + MARGIN_M) / CELL_M)
            return CELL_M * np.arange(first, last + 1)

        sparse_m = np.unique(np.round(focus_m / FOCUS_SPACING_M)) * FOCUS_SPACING_M
        return cls(origin, axis(focus_m.real), axis(focus_m.imag), sparse_m)

    @property
    def shape(self) -> tuple[int, int]:
        return self.y_m.size, self.x_m.size

    @cached_property
    def places_m(self) -> Complexes:
        return self.x_m + 1j * self.y_m[:, None]

    @cached_property
    def off_focus_m(self) -> Floats:
        """The distance from each cell to the nearest point of focus."""
        east, north = (self.x_m[:, None] - self.focus_m.real) ** 2, (self.y_m[:, None] - self.focus_m.imag) ** 2
        return np.sqrt((north.astype(np.float32)[:, None] + east.astype(np.float32)).min(axis=2))

    def cell_of(self, place_m: Complexes) -> tuple[Ints, Ints]:
        """The row and column of the nearest cell."""
        row = np.clip(np.rint((place_m.imag - self.y_m[0]) / CELL_M), 0, self.y_m.size - 1)
        column = np.clip(np.rint((place_m.real - self.x_m[0]) / CELL_M), 0, self.x_m.size - 1)
        return row.astype(int), column.astype(int)

    def holds(self, place_m: Complexes) -> np.ndarray:
        x, y = place_m.real, place_m.imag
        return (x >= self.x_m[0]) & (x <= self.x_m[-1]) & (y >= self.y_m[0]) & (y <= self.y_m[-1])
