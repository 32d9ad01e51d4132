"""A hazard's grade needs a coherent area, while the grid keeps every peak."""

import numpy as np
import pytest
from support import cone, filled, simulated, volume_of

from windshear_cli import analyse
from windshear_cli.hazards import Grade, assess, make_grid
from windshear_cli.hazards.headline import coherent_grades


@pytest.mark.parametrize(
    ("centre_m", "across_m", "grade"),
    [(600, 300, Grade.LIGHT), (15_000, 1000, Grade.LIGHT), (15_000, 2000, Grade.SEVERE)],
)
def test_a_patch_counts_from_two_kilometres(centre_m, across_m, grade):
    sweep, (x, y, _) = cone(0.5)
    volume = volume_of(filled(sweep, DBZH=30, EDR=np.where(np.hypot(x - centre_m, y) <= across_m / 2, 0.6, 0.15)))
    grid = make_grid(volume)
    assert grid.grades["turbulence"].max() == Grade.SEVERE
    assert coherent_grades(grid, volume)["turbulence"][0] == grade


def test_a_vertical_section_needs_no_breadth():
    volume, _ = simulated("microburst", rhi_azimuth_deg=98.0, elevations_deg=(0.5, 12.0), beam_points=8)
    assert assess(analyse(volume)).layer_grades["horizontal_shear"][0] >= Grade.STRONG


def test_many_scattered_cells_are_no_area():
    sweep, _ = cone(0.5)
    is_bad = np.random.default_rng(0).random(sweep.shape) < 0.01
    volume = volume_of(filled(sweep, DBZH=30, HSHEAR=np.where(is_bad, 9.0, 1.0)))
    assert coherent_grades(make_grid(volume), volume)["horizontal_shear"][0] == Grade.LIGHT
