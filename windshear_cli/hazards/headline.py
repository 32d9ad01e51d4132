"""The grade that speaks for a whole map. One cell may be one bad gate, so a hazard needs a coherent area."""

import numpy as np
from numpy.typing import NDArray

from windshear_cli.core.arrays import places
from windshear_cli.core.geometry import DEFAULT_BEAMWIDTH_DEG
from windshear_cli.core.solvers import label_regions
from windshear_cli.core.volume import Volume
from windshear_cli.hazards.grades import HAZARDS, Grade
from windshear_cli.hazards.grid import Grid

MIN_AREA_M2 = 2.5e6  # a round patch 1.8 km across
MIN_SECTION_M = 750.0  # an RHI is one cell wide, but has many rays above each cell
MIN_GATES = 10  # one bad gate spoils the 3 × 3 windows that hold it


def coherent_grades(grid: Grid, volume: Volume) -> dict[str, NDArray[np.int8]]:
    """For each hazard and layer, the worst grade that a connected patch of enough area and gates reaches.

    Smaller patches count as light. A layer with no grade keeps the code of why.
    """
    graded = [sweep for sweep in volume.sweeps if any(hazard.field in sweep.fields for hazard in HAZARDS)]
    gate_m = max((sweep.gate_m for sweep in graded), default=0)
    is_plan = any(sweep.is_conical for sweep in graded)
    least_m2 = MIN_AREA_M2 if is_plan else MIN_SECTION_M * grid.cell_m
    return {
        hazard.key: np.array(
            [_coherent(layer, grid, least_m2, gate_m * is_plan) for layer in grid.grades[hazard.key]], np.int8
        )
        for hazard in HAZARDS
    }


def _coherent(grades: NDArray[np.int8], grid: Grid, least_m2: float, gate_m: float) -> int:
    worst = int(grades.max())
    for grade in range(worst, Grade.LIGHT, -1):
        row, column = places(grades >= grade)
        if row.size * grid.cell_m**2 < least_m2:
            continue
        box = grades[row.min() : row.max() + 1, column.min() : column.max() + 1] >= grade
        patch = label_regions(box.astype(np.int8) - 1, wraps=False)[box]
        gate_m2 = gate_m * np.hypot(grid.axis_m[row], grid.axis_m[column]) * np.radians(DEFAULT_BEAMWIDTH_DEG)
        needed_m2 = np.maximum(least_m2, MIN_GATES * gate_m2)
        if np.bincount(patch, grid.cell_m**2 / needed_m2).max() >= 1:
            return grade
    return min(worst, Grade.LIGHT)
