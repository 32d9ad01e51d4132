"""From fields on gates to hazards: grades, a grid, contours, microbursts and fronts."""

from typing import TYPE_CHECKING

from windshear_cli.core.lazy import on_first_use
from windshear_cli.hazards.grades import Grade, grade_edr, grade_shear
from windshear_cli.hazards.grid import Grid, make_grid

if TYPE_CHECKING:
    from windshear_cli.report.assessment import Assessment, assess

__all__ = ["Assessment", "Grade", "Grid", "assess", "grade_edr", "grade_shear", "make_grid"]
# These two take in the runways too, so they live in a higher layer. This is their public name.
__getattr__ = on_first_use(__name__, Assessment="report.assessment", assess="report.assessment")
