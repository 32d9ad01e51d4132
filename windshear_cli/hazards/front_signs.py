"""The signs of a front on a map about the radar: convergence, a wind change across the beam, and a thin line."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, keep
from windshear_cli.core.frames import Placement, component
from windshear_cli.core.geometry import over_points
from windshear_cli.core.raster import interpolated, smoothed
from windshear_cli.core.volume import Site
from windshear_cli.core.windows import next_gate
from windshear_cli.hazards.divergence import Diameters
from windshear_cli.hazards.low_level import LowSweep
from windshear_cli.moments.echo import reflectivity_dbz

if TYPE_CHECKING:
    from windshear_cli.wind.field import WindField

CELL_M = 500.0
HALF_SPAN_M = 1000.0  # a drop is taken across twice this
MIN_HALF_SPAN_GATES = 2
SMOOTHING_M = 500.0
THIN_LINE_SIDE_CELLS = 4  # its two sides are this far from it
THIN_LINE_MAX_DBZ = 22.0  # insects that a front has swept together; a stronger band is rain
THIN_LINE_TOP_M = 800.0  # a higher beam sees the edges of rain, not insects
ANALYSIS_HEIGHT_M = 140.0
ANALYSIS_ERRORS = 1.0  # the analysed convergence counts as far as it clears its error


@dataclass(frozen=True, eq=False)
class FrontSigns:
    """Maps of shape (y, x) on `axis_m`."""

    axis_m: Floats
    departure_ms: Floats
    drop_ms: Floats
    """Of the wind along the beam, over 2 km; or of the analysed wind in any direction, where that is more."""
    thin_line_db: Floats
    """How far faint reflectivity stands above that on both sides."""
    doubt: Floats

    @classmethod
    def of(cls, low: LowSweep, site: Site, field: WindField | None) -> Self:
        half = int(low.sweep.range_m[-1] // CELL_M) + 1
        axis_m = CELL_M * np.arange(-half, half + 1, dtype=np.float32)
        place_m = axis_m + 1j * axis_m[:, None]
        ray, gate, is_scanned = over_points(low.sweep, place_m)
        diameters = Diameters.of(low, low.mean(low.departure_ms, SMOOTHING_M))
        step = max(round(HALF_SPAN_M / low.sweep.gate_m), MIN_HALF_SPAN_GATES)
        along_beam = next_gate(diameters.speed_ms, -step) - next_gate(diameters.speed_ms, step)

        def mapped(values: Floats) -> Floats:
            return keep(values[ray, gate], is_scanned)

        departure, drop = (mapped(values[:, diameters.first_gate :]) for values in (diameters.speed_ms, along_beam))
        reflectivity, doubt = mapped(low.mean(reflectivity_dbz(low.sweep), CELL_M / 2)), mapped(low.doubt)
        is_insect_high = np.isfinite(departure) & (low.height_m[gate] <= THIN_LINE_TOP_M)
        if field:
            drop = np.fmax(drop, _analysed_drop_ms(field, Placement.of(site, on=field.domain.origin).outer(place_m)))
        return cls(axis_m, departure, drop, keep(_thin_line_db(reflectivity), is_insect_high), doubt)

    def place_m(self, row: np.ndarray, column: np.ndarray) -> Complexes:
        return self.axis_m[column].astype(float) + 1j * self.axis_m[row]

    def at(self, values: Floats, place_m: Complexes) -> Floats:
        """One of the maps at these points; NaN beyond its edge."""
        row, column = (np.rint((part - self.axis_m[0]) / CELL_M).astype(int) for part in (place_m.imag, place_m.real))
        is_inside = (np.minimum(row, column) >= 0) & (np.maximum(row, column) < self.axis_m.size)
        return keep(values[row * is_inside, column * is_inside], is_inside)


def _thin_line_db(reflectivity_dbz: Floats) -> Floats:
    smooth = smoothed(reflectivity_dbz, spread_cells=1.2, min_share=0.5)
    side, diagonal = THIN_LINE_SIDE_CELLS, round(THIN_LINE_SIDE_CELLS / np.sqrt(2))
    excess = [
        smooth - np.maximum(np.roll(smooth, shift, (0, 1)), np.roll(smooth, np.negative(shift), (0, 1)))
        for shift in ((side, 0), (0, side), (diagonal, diagonal), (diagonal, -diagonal))
    ]
    return keep(np.fmax.reduce(excess), smooth <= THIN_LINE_MAX_DBZ)


def _analysed_drop_ms(field: WindField, place_m: Complexes) -> Floats:
    """The largest convergence over 2 km in any of four directions, less its error."""
    is_inside = field.domain.holds(place_m) & field.is_measured[field.domain.cell_of(place_m)]
    level, axes = int(np.abs(field.height_m - ANALYSIS_HEIGHT_M).argmin()), (field.domain.y_m, field.domain.x_m)
    winds = np.concatenate([field.wind_ms[:, :, level, None], field.error_samples_ms[:, :, level]], axis=-1)
    best = np.full(np.count_nonzero(is_inside), -np.inf)
    for direction in np.exp(1j * np.radians([0, 45, 90, 135])):
        along = component(winds, direction).astype(np.float32)
        ends_m = (place_m[is_inside] + sign * HALF_SPAN_M * direction for sign in (-1, 1))
        behind, ahead = (interpolated(along, axes, (end.imag, end.real)) for end in ends_m)
        drop = behind - ahead
        best = np.maximum(best, drop[:, 0] - ANALYSIS_ERRORS * np.sqrt((drop[:, 1:] ** 2).mean(axis=1)))
    drop_ms = np.full(place_m.shape, np.nan, np.float32)
    drop_ms[is_inside] = best
    return drop_ms
