"""Cartesian cells by height layer, on the azimuthal equidistant plane about the radar.

A cell takes the peak of every gate whose centre lies in it and of every gate that covers its own centre. So no peak
is lost where gates are small, and no hole opens where they are large.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from windshear_cli.config import Settings
from windshear_cli.core.arrays import Floats, Ints, Mask, length, ratio
from windshear_cli.core.geometry import (
    beam_height_m,
    follows_terrain,
    gate_height_m,
    gate_xy_m,
    lowest_elevation_deg,
    nearest_gate,
    nearest_ray,
    slant_range_m,
)
from windshear_cli.core.terrain import level_cones
from windshear_cli.core.volume import ScanMode, Sweep, Volume
from windshear_cli.hazards.grades import HAZARDS, Grade
from windshear_cli.moments import usable_width
from windshear_cli.moments.echo import reflectivity_dbz

CELL_CHOICES_M = (100.0, 250.0, 500.0, 1000.0, 2500.0)
USUAL_CELLS = 200  # from the radar to the edge; the default cell is the smallest that needs no more
MAX_CELLS = 1000  # a configured cell size may need this many; beyond them the grid ends
TABLE_STEPS_PER_CELL = 50  # distances are looked up in a table far finer than any gate
TABLE_STEPS_PER_DEG = 50  # and bearings in one far finer than any ray


@dataclass(frozen=True, eq=False)
class Grid:
    """The hazards on square cells about the radar. Arrays of cells have shape (layers, north, east)."""

    axis_m: Floats
    """(cells,): their centres, east or north of the radar."""
    layer_edges_m: Floats
    """(layers + 1,), above the reference level. The lowest layer also takes whatever lies below it."""
    reference: str
    """`aerodrome` or `antenna`."""
    reference_altitude_m: float
    """Above sea level."""
    peaks: Mapping[str, Floats]
    """Each cell's largest value, or NaN, by hazard.

    `horizontal_shear` is in m/s per 600 m, `vertical_shear` in m/s per 30 m, and `turbulence` is EDR in m^(2/3)/s.
    """
    grades: Mapping[str, NDArray[np.int8]]
    """The `Grade` of each peak, or the reason why there is none, under the same keys."""
    mean_edr: Floats
    """The mean over each cell's gates, in m^(2/3)/s."""

    @property
    def cell_m(self) -> float:
        return float(self.axis_m[1] - self.axis_m[0])


def make_grid(volume: Volume, settings: Settings | None = None) -> Grid:
    """Put a volume's shear and turbulence on Cartesian cells, and grade them.

    A cell takes the peak of the gates whose centres lie in it and of those that cover its own centre.

    Args:
        volume: Sweeps with any of `HSHEAR` (m/s per 600 m), `VSHEAR` (m/s per 30 m) and `EDR` (m^(2/3)/s), each
            (rays, gates). Vertical and faulty sweeps are left out.
        settings: `grid` sets the cells and layers, `grades` the limits, and `aerodrome` the level that heights start
            from; without one they start from the antenna. None for the defaults.

    Returns:
        The peak and the grade of each hazard, (layers, north, east).
    """
    settings = settings or Settings()
    sweeps = [sweep for sweep in volume.sweeps if sweep.mode is not ScanMode.VERTICAL and not sweep.malfunction]
    axis = _axis(max((sweep.range_m[-1] for sweep in volume.sweeps), default=0), settings.grid.cell_m)
    reference_m = settings.aerodrome.elevation_m if settings.aerodrome else volume.site.altitude_m
    tops = np.array(settings.grid.layer_tops_m)
    cells = _Cells(axis, tops + reference_m - volume.site.altitude_m)

    peaks = {hazard.key: np.full(cells.count, -1, np.float32) for hazard in HAZARDS}
    seen = np.full(cells.count, Grade.NOT_SCANNED, np.int8)
    edr_sum, edr_count = np.zeros((2, cells.count), np.float32)
    for sweep in (cone for whole in sweeps for cone in level_cones(whole)):
        status = _has_echo(sweep).astype(np.int8) + np.int8(Grade.NO_ECHO)  # the next code up is NO_ESTIMATE
        status[sweep.not_scanned] = Grade.NOT_SCANNED
        # A cone's covering gates already tell where it saw nothing.
        skipped = Grade.NO_ECHO if sweep.is_conical else Grade.NOT_SCANNED
        cell, gate = cells.containing(sweep, np.flatnonzero(status > skipped.value))
        if sweep.is_conical:
            covered_cell, covering_gate = cells.covered(sweep)
            cell, gate = np.append(cell, covered_cell), np.append(gate, covering_gate)
        status = status.take(gate)
        np.maximum.at(seen, cell, status)
        echo = np.flatnonzero(status == Grade.NO_ESTIMATE.value)
        cell, gate = cell.take(echo), gate.take(echo)
        for hazard in HAZARDS:
            if hazard.field not in sweep.fields:
                continue
            values = sweep.fields[hazard.field].take(gate)
            known = np.flatnonzero(np.isfinite(values))
            np.maximum.at(peaks[hazard.key], cell[known], values[known])
            if hazard.field == "EDR":
                np.add.at(edr_sum, cell[known], values[known])
                np.add.at(edr_count, cell[known], np.ones(known.size, np.float32))

    # What a beam was raised over counts as unobserved, where it would else be left out of the observed share.
    for sweep in filter(follows_terrain, sweeps):
        unraised = replace(sweep, elevation_deg=np.full(sweep.shape[0], lowest_elevation_deg(sweep)))
        cell, gate = cells.covered(unraised)
        seen[cell[(seen[cell] == Grade.NOT_SCANNED) & ~sweep.not_scanned.take(gate)]] = Grade.NO_ESTIMATE

    shape = tops.size, axis.size, axis.size
    grades = {}
    for hazard in HAZARDS:
        peak = peaks[hazard.key]
        found = peak >= 0
        grade = seen.copy()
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
        mean_edr=ratio(edr_sum, edr_count).reshape(shape).astype(np.float32),
    )


def _axis(reach_m: float, cell_m: float | None) -> Floats:
    cell_m = cell_m or next((size for size in CELL_CHOICES_M if reach_m <= USUAL_CELLS * size), CELL_CHOICES_M[-1])
    half = int(np.clip(np.ceil(reach_m / cell_m), 1, MAX_CELLS))
    return np.arange(-half, half + 1) * cell_m


def _has_echo(sweep: Sweep) -> Mask:
    """Reflectivity or a cleaned Doppler moment; uncensored noise is no echo."""
    echo = np.isfinite(reflectivity_dbz(sweep))
    for name in {"VRADDH", *(hazard.field for hazard in HAZARDS)} & sweep.fields.keys():
        echo |= np.isfinite(sweep.fields[name])
    return echo | np.isfinite(usable_width(sweep)) if {"WRADH", "QC_FLAGS"} <= sweep.fields.keys() else echo


class _Cells:
    """Which gates belong to which cells, as flat indices."""

    def __init__(self, axis_m: Floats, tops_m: Floats) -> None:
        self._axis, self._tops = axis_m, tops_m
        self.count = tops_m.size * axis_m.size**2
        x, y = (part.ravel() for part in np.meshgrid(axis_m, axis_m))
        step_m = (axis_m[1] - axis_m[0]) / TABLE_STEPS_PER_CELL
        self._distance_of = np.rint(length(x, y) / step_m).astype(int)
        self._distances = np.arange(self._distance_of.max() + 1) * step_m
        self._rays: tuple[bytes, Ints] = b"", np.empty(0, int)
        self._bearings = np.arange(360 * TABLE_STEPS_PER_DEG) / TABLE_STEPS_PER_DEG
        bearing_deg = np.degrees(np.arctan2(x, y))
        self._bearing_of = np.rint(bearing_deg * TABLE_STEPS_PER_DEG).astype(int) % self._bearings.size

    def containing(self, sweep: Sweep, gates: Ints) -> tuple[Ints, Ints]:
        """The cells that hold the centres of these gates, and those gates that lie in one."""
        size, cell_m = self._axis.size, float(self._axis[1] - self._axis[0])
        column, row = (np.rint(part.ravel()[gates] / cell_m).astype(np.int32) + size // 2 for part in gate_xy_m(sweep))
        layer = np.searchsorted(self._tops, gate_height_m(sweep)).astype(np.int32)
        layer = np.broadcast_to(layer, sweep.shape).ravel()[gates]
        inside = (np.minimum(column, row) >= 0) & (np.maximum(column, row) < size) & (layer < self._tops.size)
        return ((layer * size + row) * size + column)[inside], gates[inside]

    def covered(self, sweep: Sweep) -> tuple[Ints, Ints]:
        """The cells whose centres a cone covers, and the gate over each."""
        range_m = slant_range_m(self._distances, sweep.tilt_deg)
        layer = np.searchsorted(self._tops, beam_height_m(range_m, sweep.tilt_deg))
        ring = np.where(layer < self._tops.size, nearest_gate(sweep, range_m), -1)
        angles = sweep.azimuth_deg.tobytes()
        if self._rays[0] != angles:  # most volumes have the same rays in every sweep
            self._rays = angles, nearest_ray(sweep, self._bearings)[self._bearing_of]
        ray, distance = self._rays[1], self._distance_of
        cell = np.flatnonzero((ring >= 0).take(distance) & (ray >= 0))
        distance = distance.take(cell)
        return (layer * self._axis.size**2).take(distance) + cell, ray.take(cell) * sweep.shape[1] + ring.take(distance)
