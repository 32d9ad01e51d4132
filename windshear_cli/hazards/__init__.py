"""From fields on gates to what a forecaster acts on: grades, a grid, contours and the report."""

from windshear_cli.hazards.grades import Grade, grade_edr, grade_shear
from windshear_cli.hazards.grid import Grid, make_grid

__all__ = ["Grade", "Grid", "grade_edr", "grade_shear", "make_grid"]
