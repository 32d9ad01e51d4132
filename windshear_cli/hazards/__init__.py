"""From fields on gates to hazards: grades, a grid, contours, microbursts and fronts."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from windshear_cli.hazards.grades import Grade, grade_edr, grade_shear
from windshear_cli.hazards.grid import Grid, make_grid

if TYPE_CHECKING:
    from windshear_cli.report.assessment import Assessment, assess

__all__ = ["Assessment", "Grade", "Grid", "assess", "grade_edr", "grade_shear", "make_grid"]


def __getattr__(name: str) -> Any:
    """`assess` and its result take in the runways too, so they live in a higher layer. This is their public name."""
    if name in __all__:
        return getattr(import_module("windshear_cli.report.assessment"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
