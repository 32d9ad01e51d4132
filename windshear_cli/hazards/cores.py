"""Showers, from which a downburst may come: their cores of rain, how low these hang, and the air that feeds them.

A core must stand out of the echo at its own range, which a bright band does not, and have a cleaned velocity, which
ground clutter has not. Telling convective from stratiform echo by such a contrast follows Steiner, Houze and Yuter.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, keep, row_median
from windshear_cli.core.geometry import beam_height_m, over_points, slant_range_m
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window
from windshear_cli.hazards.vicinity import CELL_M, Vicinity, neighbours, peaks
from windshear_cli.moments.echo import reflectivity_dbz

TOP_M = 4000.0  # above the aerodrome: a downdraught that reaches the ground in a few minutes starts under this
ALOFT_M = 500.0  # air that converges lower down is a front
SMOOTHING_M = 250.0
MIN_WINDOW_SHARE = 0.5  # of the gates about a place must have rain with a velocity
SHOWER_DBZ = 15.0  # the virga of a dry microburst reaches this
HEAVY_DBZ = 45.0  # rain heavy enough for its weight and its evaporation to drive a downdraught
SURE_DBZ = 52.0  # no bright band is this strong
RING_CONTRAST_DB = 5.0  # over the median at its range
SHOWER_CONTRAST_DB = 10.0  # of a core that is not heavy, over most of the echo around it
AROUND_M = 3500.0
AROUND_QUANTILE = 0.6
APART_M = 1500.0  # nearer peaks are one core
SHAFT_M = 250.0, 1500.0
SHAFT_DB = 15.0  # between those heights, a shaft of rain weakens by less than this
EDGE_DB = 6.0  # under its peak, where a core ends
FLANK_M = 1500.0  # the velocities this far before and behind the centre give the convergence
FLANK_OFFSETS_M = 300.0 * (np.arange(-1, 2) + 1j * np.arange(-1, 2)[:, None]).ravel()


@dataclass(frozen=True)
class Core:
    place_m: complex
    radius_m: float
    peak_dbz: float
    base_m: float
    """The height above the aerodrome to which its rain has sunk; 0 if it fills the lowest beam."""
    convergence_ms: float
    """The largest drop of velocity along the beam through it, on any sweep aloft."""
    time: datetime

    @property
    def is_heavy(self) -> bool:
        return self.peak_dbz >= HEAVY_DBZ


def find_cores(sweeps: Sequence[Sweep], vicinity: Vicinity, antenna_m: float, time: datetime) -> list[Core]:
    """In cleaned sweeps up to `time`, from an antenna this high above the aerodrome. Places are about the antenna."""
    reach_m = float(np.abs(vicinity.place_m).max())
    cones = [
        _under_top(sweep, antenna_m, reach_m)
        for sweep in sweeps
        if sweep.is_conical and not sweep.malfunction and "VRADDH" in sweep.fields
    ]
    if not any((reflectivity_dbz(cone) >= SHOWER_DBZ).any() for cone in cones):
        return []
    dbz, over_ring_db, height_m = np.stack([_rain(cone, vicinity.place_m, antenna_m) for cone in cones], axis=1)
    is_convective = (over_ring_db >= RING_CONTRAST_DB) | (dbz >= SURE_DBZ)
    column_dbz = np.fmax.reduce(dbz)
    found = []
    for row, column in zip(*peaks(column_dbz, SHOWER_DBZ, APART_M), strict=True):
        peak_dbz, place_m = float(column_dbz[row, column]), complex(vicinity.place_m[row, column])
        around_dbz = neighbours(column_dbz, AROUND_M)[row, column]
        stands_out = peak_dbz >= min(np.nanquantile(around_dbz, AROUND_QUANTILE) + SHOWER_CONTRAST_DB, HEAVY_DBZ)
        is_in_core = dbz[:, row, column] >= peak_dbz - EDGE_DB
        heights_m = height_m[:, row, column]
        is_deep = _is_deep(dbz[:, max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2], heights_m, peak_dbz)
        if stands_out and is_deep and (is_in_core & is_convective[:, row, column]).any():
            base_m = float(heights_m[is_in_core].min())
            area_m2 = CELL_M**2 * np.sum(neighbours(column_dbz, APART_M)[row, column] >= peak_dbz - EDGE_DB)
            seen_s = min(cones[int(np.nanargmax(dbz[:, row, column]))].time_s.min(), time.timestamp())
            found.append(
                Core(
                    place_m=place_m,
                    radius_m=float(np.sqrt(area_m2 / np.pi)),
                    peak_dbz=peak_dbz,
                    base_m=base_m if base_m > np.nanmin(heights_m) else 0.0,
                    convergence_ms=_convergence_ms(cones, place_m, antenna_m),
                    time=datetime.fromtimestamp(int(seen_s), UTC),
                )
            )
    return found


def _is_deep(neighbours_dbz: Floats, heights_m: Floats, peak_dbz: float) -> bool:
    """Whether the echo reaches up from the ground, where a beam is there to tell. A fixed target does not."""
    is_raised = heights_m >= SHAFT_M[0]
    can_tell = (is_raised & (heights_m <= SHAFT_M[1])).any()
    return not can_tell or bool(np.nanmax(neighbours_dbz[is_raised]) >= peak_dbz - SHAFT_DB)


def _under_top(sweep: Sweep, antenna_m: float, reach_m: float) -> Sweep:
    is_under = beam_height_m(sweep.range_m, sweep.tilt_deg) + antenna_m <= TOP_M
    return sweep.within(min(sweep.range_m[is_under].max(initial=0), reach_m))


def _rain(sweep: Sweep, place_m: Complexes, antenna_m: float) -> tuple[Floats, Floats, Floats]:
    """Over these places: the reflectivity, with 0 dBZ for less; its excess over the ring's; and the beam's height."""
    window = Window.of_radius(sweep, SMOOTHING_M)
    mean_dbz, count = window.mean(keep(reflectivity_dbz(sweep), np.isfinite(sweep.fields["VRADDH"])))
    dbz = np.fmax(keep(mean_dbz, count >= MIN_WINDOW_SHARE * window.size), 0)
    ray, gate, is_scanned = over_points(sweep, place_m)
    here_dbz = keep(dbz[ray, gate], is_scanned)
    return here_dbz, here_dbz - row_median(dbz.T)[gate], keep(_height_m(sweep, ray, place_m) + antenna_m, is_scanned)


def _height_m(sweep: Sweep, ray: np.ndarray, place_m: Complexes) -> Floats:
    return beam_height_m(slant_range_m(np.abs(place_m), sweep.elevation_deg[ray]), sweep.elevation_deg[ray])


def _convergence_ms(cones: Sequence[Sweep], centre_m: complex, antenna_m: float) -> float:
    flanks_m = centre_m + FLANK_M * np.exp(1j * np.angle(centre_m)) * np.array([[-1], [1]]) + FLANK_OFFSETS_M
    drops_ms = [0.0]
    for sweep in cones:
        ray, gate, is_scanned = over_points(sweep, flanks_m)
        is_aloft = is_scanned & (_height_m(sweep, ray, flanks_m) + antenna_m >= ALOFT_M)
        near_ms, far_ms = keep(sweep.fields["VRADDH"][ray, gate], is_aloft)
        if (is_known := np.isfinite(near_ms - far_ms)).mean() > 0.5:
            drops_ms.append(float(np.median((near_ms - far_ms)[is_known])))
    return max(drops_ms)
