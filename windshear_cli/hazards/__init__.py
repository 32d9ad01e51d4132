"""From fields on gates to what a forecaster acts on: grades, a grid, contours, alerts and the report."""

from windshear_cli.hazards.assessment import Assessment, assess
from windshear_cli.hazards.grades import Grade, grade_edr, grade_shear
from windshear_cli.hazards.grid import Grid, make_grid

__all__ = ["Assessment", "Grade", "Grid", "assess", "grade_edr", "grade_shear", "make_grid"]
