"""The hazards and their grades. Negative codes say why there is no grade; none of them means "no hazard"."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from windshear_cli.config import GradeSettings
from windshear_cli.core.arrays import Floats

LOW_LEVEL_M = 500.0  # ICAO's wind-shear warnings cover runway level to this


class Grade(IntEnum):
    """A hazard's strength from 0 up or, below 0, the reason why it is not known."""

    NOT_SCANNED = -3
    NO_ECHO = -2
    NO_ESTIMATE = -1
    """There is echo, but it was censored or gives too large an error."""
    NIL = 0
    LIGHT = 1
    MODERATE = 2
    STRONG = 3
    SEVERE = 4

    @property
    def label(self) -> str:
        return self.name.lower()


def label_of(code: int) -> str:
    """A grade's name, or `not_observed` for every reason that there is none."""
    return Grade(code).label if code >= 0 else "not_observed"


def grade_shear(shear_ms: Floats, limits: GradeSettings | None = None) -> NDArray[np.int8]:
    """Grade shear on the customary scale: by default light to 2 m/s, moderate to 4, strong to 6, and severe above.

    Args:
        shear_ms: Any shape, in m/s per 30 m (vertical) or per 600 m (horizontal).
        limits: None for the defaults. A value on a limit takes the lower grade.

    Returns:
        `Grade` codes of the same shape, with `NO_ESTIMATE` for NaN. The scale has no `NIL`.
    """
    limits = limits or GradeSettings()
    steps = np.array([limits.shear_light_to_ms, limits.shear_moderate_to_ms, limits.shear_strong_to_ms], shear_ms.dtype)
    grades = Grade.LIGHT + np.searchsorted(steps, shear_ms, side="left")
    return np.where(np.isnan(shear_ms), Grade.NO_ESTIMATE, grades).astype(np.int8)


def grade_edr(edr: Floats, limits: GradeSettings | None = None) -> NDArray[np.int8]:
    """Grade turbulence: by default nil to 0.10, then light, moderate from 0.20, and severe from 0.45.

    The defaults are the limits of ICAO Annex 3, as secondary sources give them.

    Args:
        edr: Any shape; ε^(1/3) in m^(2/3)/s.
        limits: None for the defaults.

    Returns:
        `Grade` codes of the same shape, with `NO_ESTIMATE` for NaN. The scale has no `STRONG`.
    """
    limits = limits or GradeSettings()
    tests = [edr >= limits.edr_severe_from, edr >= limits.edr_moderate_from, edr > limits.edr_nil_to, np.isfinite(edr)]
    grades = [Grade.SEVERE, Grade.MODERATE, Grade.LIGHT, Grade.NIL]
    return np.select(tests, grades, Grade.NO_ESTIMATE).astype(np.int8)


@dataclass(frozen=True)
class Hazard:
    key: str
    """Its name in the grid, the contours and the report."""
    field: str
    title: str
    unit: str
    grade: Callable[[Floats, GradeSettings], NDArray[np.int8]]
    scale: tuple[Grade, ...]


_SHEAR_SCALE = (Grade.LIGHT, Grade.MODERATE, Grade.STRONG, Grade.SEVERE)
HAZARDS = (
    Hazard("horizontal_shear", "HSHEAR", "Horizontal shear", "m/s per 600 m", grade_shear, _SHEAR_SCALE),
    Hazard("vertical_shear", "VSHEAR", "Vertical shear", "m/s per 30 m", grade_shear, _SHEAR_SCALE),
    Hazard(
        "turbulence",
        "EDR",
        "Turbulence",
        "EDR m^(2/3)/s",
        grade_edr,
        (Grade.NIL, Grade.LIGHT, Grade.MODERATE, Grade.SEVERE),
    ),
)
