"""Cartesian cells by height layer, on the azimuthal equidistant plane about the radar.

A cell takes the peak of every gate whose centre lies in it and of every gate that covers its own centre. So no peak
is lost where gates are small, and no hole opens where they are large.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from windshear_cli.arrays import Floats, Ints, Mask, ratio
from windshear_cli.config import Settings
from windshear_cli.geometry import (
    beam_height_m,
    gate_height_m,
    gate_xy_m,
    nearest_gate,
    nearest_ray,
    slant_range_m,
)
from windshear_cli.hazards.grades import HAZARDS, Grade
from windshear_cli.moments.echo import reflectivity_dbz
from windshear_cli.volume import ScanMode, Sweep, Volume

CELL_CHOICES_M = (100.0, 250.0, 500.0, 1000.0, 2500.0)
USUAL_CELLS = 200  # from the radar to the edge; the default cell is the smallest that needs no more
MAX_CELLS = 1000  # a configured cell size may need this many; beyond them the grid ends


@dataclass(frozen=True, eq=False)
class Grid:
    """Arrays have shape (layer, y, x), and are keyed by hazard."""

    axis_m: Floats
    """Cell centres, east or north of the radar."""
    layer_edges_m: Floats
    """Above the reference level. The lowest layer also takes whatever lies below it."""
    reference: str
    """`aerodrome` or `antenna`."""
    reference_altitude_m: float
    peaks: Mapping[str, Floats]
    grades: Mapping[str, NDArray[np.int8]]
    mean_edr: Floats

    @property
    def cell_m(self) -> float:
        return float(self.axis_m[1] - self.axis_m[0])


def make_grid(volume: Volume, settings: Settings | None = None) -> Grid:
    """Grid and grade the `HSHEAR`, `VSHEAR` and `EDR` of a volume."""
    settings = settings or Settings()
    sweeps = [sweep for sweep in volume.sweeps if sweep.mode is not ScanMode.VERTICAL and not sweep.malfunction]
    axis = _axis(max((sweep.range_m[-1] for sweep in volume.sweeps), default=0), settings.grid.cell_m)
    reference_m = settings.aerodrome.elevation_m if settings.aerodrome else volume.site.altitude_m
    tops = np.array(settings.grid.layer_tops_m)
    cells = _Cells(axis, tops + reference_m - volume.site.altitude_m)

    # One spare cell at the end takes whatever falls outside.
    peaks = {hazard.key: np.full(cells.count + 1, -1, np.float32) for hazard in HAZARDS}
    seen = np.full(cells.count + 1, Grade.NOT_SCANNED, np.int8)
    edr_sum, edr_count = np.zeros((2, cells.count + 1))
    for sweep in sweeps:
        cell, gate = cells.pairs(sweep)
        status = np.where(_has_echo(sweep), np.int8(Grade.NO_ESTIMATE), np.int8(Grade.NO_ECHO))
        status[sweep.not_scanned] = Grade.NOT_SCANNED
        status = status.ravel()[gate]
        np.maximum.at(seen, cell, status)
        cell, gate = cell[status == Grade.NO_ESTIMATE], gate[status == Grade.NO_ESTIMATE]
        for hazard in HAZARDS:
            values = sweep.values(hazard.field).ravel()[gate]
            valid = np.isfinite(values)
            np.maximum.at(peaks[hazard.key], cell[valid], values[valid])
            if hazard.field == "EDR":
                np.add.at(edr_sum, cell[valid], values[valid].astype(float))
                np.add.at(edr_count, cell[valid], 1.0)

    shape = tops.size, axis.size, axis.size
    grades = {}
    for hazard in HAZARDS:
        peak = peaks[hazard.key][:-1]
        found = peak >= 0
        grade = seen[:-1].copy()
        grade[found] = hazard.grade(peak[found], settings.grades)
        peak[~found] = np.nan
        peaks[hazard.key], grades[hazard.key] = peak.reshape(shape), grade.reshape(shape)
    return Grid(
        axis_m=axis,
        layer_edges_m=np.append(0, tops),
        reference="aerodrome" if settings.aerodrome else "antenna",
        reference_altitude_m=reference_m,
        peaks=peaks,
        grades=grades,
        mean_edr=ratio(edr_sum, edr_count)[:-1].reshape(shape).astype(np.float32),
    )


def _axis(reach_m: float, cell_m: float | None) -> Floats:
    cell_m = cell_m or next((size for size in CELL_CHOICES_M if reach_m <= USUAL_CELLS * size), CELL_CHOICES_M[-1])
    half = int(np.clip(np.ceil(reach_m / cell_m), 1, MAX_CELLS))
    return np.arange(-half, half + 1) * cell_m


def _has_echo(sweep: Sweep) -> Mask:
    """Reflectivity or a cleaned Doppler moment; uncensored noise is no echo."""
    passed = sweep.fields["QC_FLAGS"] == 0 if "QC_FLAGS" in sweep.fields else True
    echo = np.isfinite(reflectivity_dbz(sweep)) | np.isfinite(sweep.values("VRADDH"))
    for hazard in HAZARDS:
        echo |= np.isfinite(sweep.values(hazard.field))
    return echo | (np.isfinite(sweep.values("WRADH")) & passed)


class _Cells:
    """Which gates belong to which cells, as flat indices."""

    def __init__(self, axis_m: Floats, tops_m: Floats) -> None:
        self._axis, self._tops = axis_m, tops_m
        self.count = tops_m.size * axis_m.size**2
        x, y = (part.ravel() for part in np.meshgrid(axis_m, axis_m))
        # Many cells share a distance or a bearing to within what matters, so each is looked up only once.
        self._distances, self._distance_of = np.unique(np.hypot(x, y), return_inverse=True)
        steps_per_degree = 50
        self._bearings = np.arange(360 * steps_per_degree) / steps_per_degree
        self._bearing_of = np.rint(np.degrees(np.arctan2(x, y)) * steps_per_degree).astype(int) % self._bearings.size

    def pairs(self, sweep: Sweep) -> tuple[Ints, Ints]:
        size, cell_m = self._axis.size, float(self._axis[1] - self._axis[0])
        column, row = (np.rint(part / cell_m).astype(np.int32) + size // 2 for part in gate_xy_m(sweep))
        layer = np.searchsorted(self._tops, gate_height_m(sweep)).astype(np.int32)
        inside = (np.minimum(column, row) >= 0) & (np.maximum(column, row) < size) & (layer < self._tops.size)
        cell = np.where(inside, (layer * size + row) * size + column, self.count).ravel()
        gate = np.arange(cell.size)
        if not sweep.is_conical:
            return cell, gate

        range_m = slant_range_m(self._distances, sweep.tilt_deg)
        ring = nearest_gate(sweep, range_m)
        layer = np.searchsorted(self._tops, beam_height_m(range_m, sweep.tilt_deg))
        ring = np.where(layer < self._tops.size, ring, -1)[self._distance_of]
        ray = nearest_ray(sweep, self._bearings)[self._bearing_of]
        covered = np.flatnonzero((ring >= 0) & (ray >= 0))
        covering = ray[covered] * sweep.shape[1] + ring[covered]
        return np.append(cell, layer[self._distance_of[covered]] * size**2 + covered), np.append(gate, covering)
