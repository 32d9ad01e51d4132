"""Surges: places where the lowest beam's velocity rises or falls sharply, however high that beam passes.

A beam that overshoots the hazard still sees the top of an outflow as a rise, and the head of a front as a fall.
"""

from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import keep
from windshear_cli.hazards.low_level import LowSweep
from windshear_cli.hazards.vicinity import Vicinity, neighbours, peaks

TOP_M = 700.0  # above the aerodrome; outflows and the heads of their fronts are seldom deeper
SMOOTHING_M = 400.0
HALF_SPAN_M = 1000.0  # the velocities this far before and behind a place are compared
MAX_RELATIVE_ERROR = 0.3  # amid more censored or missing gates, a jump is probably made of their like
MIN_JUMP_MS = 2.0
MIN_AREA_SHARE = 0.55  # of the kilometre about a peak must show half of its jump: a front or an outflow is no speck
APART_M = 1000.0
ROUGH_QUANTILE = 0.3  # of the size of the jumps in the vicinity: it stands for the eddies, even beside a storm
MIN_CONTRAST = 11.0  # over that; it is 4.2 spreads of Gaussian eddies


@dataclass(frozen=True)
class Surge:
    place_m: complex
    jump_ms: float
    """Of the velocity along the beam over 2 km: positive where the air diverges."""
    height_m: float
    """Of the beam above the aerodrome."""


def find_surges(low: LowSweep, vicinity: Vicinity) -> list[Surge]:
    """On one sweep. Places are about the antenna."""
    low, place_m = low.below(TOP_M), vicinity.place_m
    wind_ms = keep(low.mean(low.departure_ms, SMOOTHING_M), low.doubt <= MAX_RELATIVE_ERROR)
    step_m = HALF_SPAN_M * np.exp(1j * np.angle(place_m))
    jump_ms = keep(low.at(wind_ms, place_m + step_m) - low.at(wind_ms, place_m - step_m), np.abs(place_m) > HALF_SPAN_M)
    if np.isnan(jump_ms).all():
        return []
    height_m, found = low.at(low.height_m, place_m), []
    least_ms = max(MIN_JUMP_MS, MIN_CONTRAST * float(np.nanquantile(np.abs(jump_ms), ROUGH_QUANTILE)))
    for sign in (1, -1):
        row, column = peaks(sign * jump_ms, least_ms, APART_M)
        around_ms = sign * neighbours(jump_ms, APART_M / 2)[row, column]
        is_broad = np.mean(around_ms >= sign * jump_ms[row, column, None, None] / 2, axis=(1, 2)) >= MIN_AREA_SHARE
        found += [
            Surge(complex(place_m[cell]), float(jump_ms[cell]), float(height_m[cell]))
            for cell in zip(row[is_broad], column[is_broad], strict=True)
        ]
    return found
