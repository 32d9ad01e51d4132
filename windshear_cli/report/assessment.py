"""Everything that `classify` works out from an analysed volume."""

from dataclasses import dataclass

import numpy as np

from windshear_cli.aerodrome.corridors import corridors_of
from windshear_cli.aerodrome.runways import RunwayAlert, assess_corridor
from windshear_cli.analysis import Analysis
from windshear_cli.hazards.convergence import ConvergenceLine, find_lines
from windshear_cli.hazards.grades import Grade
from windshear_cli.hazards.grid import Grid, make_grid
from windshear_cli.hazards.low_level import low_sweeps
from windshear_cli.hazards.microbursts import MAX_HEIGHT_M, Microburst, find_microbursts
from windshear_cli.report.shear_rows import overhead_hazard

# An alert counts in a volume's worst grade, as a warning's MOD WS and MBST would.
ALERT_GRADES = {"wind_shear": Grade.MODERATE, "microburst": Grade.SEVERE}


@dataclass(frozen=True, eq=False)
class Assessment:
    analysis: Analysis
    grid: Grid
    microbursts: list[Microburst]
    lines: list[ConvergenceLine]
    runways: list[RunwayAlert]
    was_searched: bool
    """Whether any low sweep had velocities close enough to the ground to show a microburst."""

    @property
    def worst_grade(self) -> Grade:
        """Of every cell, every corridor, every microburst, and the profile over the radar."""
        grades = [int(grades.max()) for grades in self.grid.grades.values()]
        grades += [ALERT_GRADES[alert.status] for alert in self.runways if alert.status in ALERT_GRADES]
        grades += [Grade.STRONG] * len(self.microbursts)
        if overhead := overhead_hazard(self.analysis):
            grades.append(overhead)
        return Grade(max(grades))


def assess(analysis: Analysis) -> Assessment:
    """Grade a fully analysed volume, and find its microbursts, convergence lines and runway alerts."""
    settings = analysis.settings
    corridors = corridors_of(settings.aerodrome, analysis.volume.site)
    grid, lows = make_grid(analysis.volume, settings), low_sweeps(analysis)
    microbursts = find_microbursts(lows, settings.alerts)
    lines = find_lines(lows, microbursts, settings.alerts)
    runways = [assess_corridor(corridor, analysis, grid, lows, microbursts, lines) for corridor in corridors]
    was_searched = any(np.isfinite(low.smooth_ms[:, low.height_m <= MAX_HEIGHT_M]).any() for low in lows)
    return Assessment(analysis, grid, microbursts, lines, runways, was_searched)
