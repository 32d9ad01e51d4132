"""Signs aloft of a microburst to come: a compact core of heavy rain, and air that converges into it."""

from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, keep
from windshear_cli.core.geometry import beam_height_m, over_points, slant_range_m
from windshear_cli.core.raster import smoothed
from windshear_cli.core.solvers import label_regions
from windshear_cli.core.volume import Sweep, Volume
from windshear_cli.moments.echo import reflectivity_dbz

BOTTOM_M = 500.0  # above the antenna: the layer from which a downdraught reaches the ground in a few minutes
TOP_M = 4000.0
CORE_DBZ = 40.0  # rain heavy enough for its weight and its evaporation to drive a downdraught
MIN_AREA_M2 = 0.7e6
MAX_AREA_M2 = 40e6  # a larger area is a band or a shield of rain, not a shaft
FLANK_M = 1500.0  # the velocities this far before and behind the centre give the convergence
FLANK_OFFSETS_M = 300.0 * (np.arange(-1, 2) + 1j * np.arange(-1, 2)[:, None]).ravel()


@dataclass(frozen=True)
class Core:
    place_m: complex
    """East + i·north of the radar."""
    radius_m: float
    peak_dbz: float
    below_dbz: float
    """Under it, on the lowest beam; −∞ for no echo, and NaN where no beam is that low."""
    convergence_ms: float
    """The largest drop of velocity along the beam through it, on any sweep aloft."""


def find_cores(volume: Volume, place_m: Complexes, cell_m: float) -> list[Core]:
    """Over a map of these places (east + i·north of the radar), which has square cells."""
    cones = [sweep for sweep in volume.sweeps if sweep.is_conical and not sweep.malfunction]
    rainy = [sweep for sweep in cones if (reflectivity_dbz(sweep) >= CORE_DBZ).any()]
    if not rainy:
        return []
    column_dbz = np.fmax.reduce([_aloft(sweep, reflectivity_dbz(sweep), place_m) for sweep in rainy])
    column_dbz = smoothed(column_dbz, spread_cells=1, min_share=0.5)
    inside = column_dbz >= CORE_DBZ
    label = label_regions(inside.astype(np.int8) - 1, wraps=False)[inside]
    area_m2, cores = np.bincount(label) * cell_m**2, []
    for number in np.flatnonzero((area_m2 >= MIN_AREA_M2) & (area_m2 <= MAX_AREA_M2)):
        dbz = column_dbz[inside][label == number]
        centre_m = complex(np.average(place_m[inside][label == number], weights=10 ** (dbz / 10)))
        radius_m = float(np.sqrt(area_m2[number] / np.pi))
        cores.append(
            Core(centre_m, radius_m, float(dbz.max()), _below_dbz(cones, centre_m), _convergence_ms(cones, centre_m))
        )
    return cores


def _aloft(sweep: Sweep, values: Floats, place_m: Complexes) -> Floats:
    ray, gate, is_scanned = over_points(sweep, place_m)
    height_m = beam_height_m(slant_range_m(np.abs(place_m), sweep.tilt_deg), sweep.tilt_deg)
    return keep(values[ray, gate], is_scanned & (height_m >= BOTTOM_M) & (height_m <= TOP_M))


def _below_dbz(cones: list[Sweep], centre_m: complex) -> float:
    lowest = min((sweep for sweep in cones if np.isfinite(reflectivity_dbz(sweep)).any()), key=lambda s: s.tilt_deg)
    ray, gate, is_scanned = over_points(lowest, centre_m + FLANK_OFFSETS_M)
    if not is_scanned.all() or beam_height_m(abs(centre_m), lowest.tilt_deg) >= BOTTOM_M:
        return np.nan
    return float(np.median(np.fmax(reflectivity_dbz(lowest)[ray, gate], -np.inf)))


def _convergence_ms(cones: list[Sweep], centre_m: complex) -> float:
    flanks_m = centre_m + FLANK_M * np.exp(1j * np.angle(centre_m)) * np.array([[-1], [1]]) + FLANK_OFFSETS_M
    drops_ms = [0.0]
    for sweep in cones:
        near_ms, far_ms = _aloft(sweep, sweep.values("VRADDH"), flanks_m)
        if (is_known := np.isfinite(near_ms - far_ms)).mean() > 0.5:
            drops_ms.append(float(np.median((near_ms - far_ms)[is_known])))
    return max(drops_ms)
