"""Everything that `classify` works out from an analysed volume."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from windshear_cli.analysis import Analysis
from windshear_cli.hazards.convergence import ConvergenceLine, find_lines
from windshear_cli.hazards.grades import Grade
from windshear_cli.hazards.grid import Grid, make_grid
from windshear_cli.hazards.headline import coherent_grades
from windshear_cli.hazards.low_level import low_sweeps
from windshear_cli.hazards.microbursts import MAX_HEIGHT_M, Microburst, find_microbursts
from windshear_cli.report.shear_rows import overhead_hazard

if TYPE_CHECKING:
    from windshear_cli.aerodrome.runways import RunwayAlert
    from windshear_cli.aerodrome.sighting import Sighting
    from windshear_cli.wind.field import WindField

# An alert counts in a volume's worst grade, as a warning's MOD WS and MBST would.
ALERT_GRADES = {"wind_shear": Grade.MODERATE, "microburst": Grade.SEVERE}


@dataclass(frozen=True, eq=False)
class Assessment:
    analysis: Analysis
    grid: Grid
    microbursts: list[Microburst]
    lines: list[ConvergenceLine]
    runways: list[RunwayAlert]
    """Like the microbursts and the lines, their corridors are on the map about the radar."""
    was_searched: bool
    """Whether any low sweep had velocities close enough to the ground to show a microburst."""
    wind: WindField | None = None
    """The low-level wind about the aerodrome; None without runways."""
    sighting: Sighting | None = None

    @cached_property
    def layer_grades(self) -> dict[str, NDArray[np.int8]]:
        """For each hazard and layer of the grid, the worst grade that a coherent area reaches."""
        return coherent_grades(self.grid, self.analysis.volume)

    @property
    def worst_grade(self) -> Grade:
        """Of every coherent area, corridor, microburst and gust front, and of the profile over the radar."""
        grades = [int(grades.max()) for grades in self.layer_grades.values()]
        grades += [ALERT_GRADES[alert.status] for alert in self.runways if alert.is_alert]
        grades += [Grade.MODERATE for alert in self.runways if alert.turbulence.grade >= Grade.MODERATE]
        grades += [Grade.STRONG] * len(self.microbursts)
        grades += [Grade.MODERATE for line in self.lines if line.is_gust_front]
        if overhead := overhead_hazard(self.analysis):
            grades.append(overhead)
        return Grade(max(grades))


def assess(analysis: Analysis) -> Assessment:
    """Grade a fully analysed volume, and find its microbursts, convergence lines and runway alerts."""
    settings, volume = analysis.settings, analysis.volume
    grid, lows = make_grid(volume, settings), low_sweeps(analysis)
    was_searched = any(np.isfinite(low.departure_ms[:, low.height_m <= MAX_HEIGHT_M]).any() for low in lows)
    microbursts = find_microbursts(lows, settings.alerts)
    if settings.aerodrome:
        from windshear_cli.aerodrome.verdicts import judge_runways

        if seen := judge_runways(analysis, grid, lows, microbursts):
            return Assessment(
                analysis, grid, microbursts, seen.lines, seen.runways, was_searched, seen.wind, seen.sighting
            )
    lines = find_lines(lows, volume.site, microbursts, None, settings.alerts)
    return Assessment(analysis, grid, microbursts, lines, [], was_searched)
