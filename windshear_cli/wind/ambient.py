"""The part of the wind that is the same all over the domain, and changes only with height."""

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.domain import LEVELS_M, ROUGHNESS_M
from windshear_cli.core.raster import interpolation_weights
from windshear_cli.sensors.observations import Observations

SPEED_MS = 12.0  # the spread of each component at 500 m, before anything is measured
LAYERS_MS = 3.0  # the spread of what the logarithmic law leaves: veering, jets and inversions
LAYER_DEPTH_M = 400.0
EDDY_MS = 2.0  # a cell further than this from the fit counts for less
INDEPENDENT_AREA_M2 = 2e6  # eddies make nearer cells repeat each other
ROBUST_PASSES = 3


def vertical_correlation(depth_m: float) -> Floats:
    """Between `LEVELS_M`: Matérn's function of order 3/2, whose profiles have a slope everywhere."""
    apart = np.sqrt(3) * np.abs(LEVELS_M[:, None] - LEVELS_M) / depth_m
    return (1 + apart) * np.exp(-apart)


def ambient_modes() -> Floats:
    """Profiles, a column each, whose sum with unit normal weights is a likely profile of one component."""
    law = np.log(np.minimum(LEVELS_M, 500) / ROUGHNESS_M) / np.log(500 / ROUGHNESS_M)
    return np.linalg.cholesky(SPEED_MS**2 * np.outer(law, law) + LAYERS_MS**2 * vertical_correlation(LAYER_DEPTH_M))


def ambient_design(observations: Observations, in_beam: Floats) -> Floats:
    """What each observation sees of each mode, first of the eastward wind and then of the northward."""
    seen = in_beam @ ambient_modes()
    return np.hstack([seen * observations.beam.real[:, None], seen * observations.beam.imag[:, None]])


def departure_ms(cells: Observations) -> Floats:
    """Each cell's velocity less a robust fit of the ambient wind."""
    design = ambient_design(cells, interpolation_weights(LEVELS_M, cells.height_m))
    usual = cells.area_m2 / INDEPENDENT_AREA_M2 / (EDDY_MS**2 + cells.bias_ms**2)
    weight = usual
    for _ in range(ROBUST_PASSES):
        weighted = design.T * weight
        modes = np.linalg.solve(weighted @ design + np.eye(design.shape[1]), weighted @ cells.speed_ms)
        departure = cells.speed_ms - design @ modes
        weight = usual / (1 + (departure / EDDY_MS) ** 2)
    return departure
