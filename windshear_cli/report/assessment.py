"""Everything that `classify` works out from an analysed volume."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from windshear_cli.analysis import Analysis
from windshear_cli.core.volume import Note
from windshear_cli.hazards.convergence import ConvergenceLine, find_lines
from windshear_cli.hazards.grades import Grade
from windshear_cli.hazards.grid import Grid, make_grid
from windshear_cli.hazards.headline import coherent_grades
from windshear_cli.hazards.low_level import low_sweeps
from windshear_cli.hazards.microbursts import MAX_HEIGHT_M, Microburst, find_microbursts
from windshear_cli.report.shear_rows import overhead_hazard
from windshear_cli.sensors.radar import rain_falls

if TYPE_CHECKING:
    from windshear_cli.aerodrome.evidence import Evidence
    from windshear_cli.aerodrome.verdict import Verdict
    from windshear_cli.wind.field import WindField

# An alert counts in a volume's worst grade, as a warning's MOD WS and MBST would.
ALERT_GRADES = {"wind_shear": Grade.MODERATE, "microburst": Grade.SEVERE}
RAIN_RISES = Note("warning", "its rain rises, so its velocities seem to have the wrong sign; check site.velocity_sign")


@dataclass(frozen=True, eq=False)
class Assessment:
    analysis: Analysis
    grid: Grid
    microbursts: list[Microburst]
    lines: list[ConvergenceLine]
    runways: list[Verdict]
    """Like the microbursts and the lines, their corridors are on the map about the radar."""
    was_searched: bool
    """Whether any low sweep had velocities close enough to the ground to show a microburst."""
    wind: WindField | None = None
    """The low-level wind about the aerodrome; None without runways."""
    sighting: tuple[Evidence, ...] | None = None
    """What each pass of the volume shows of the aerodrome; None without runways."""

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


def assess(analysis: Analysis, sensor_name: str | None = None) -> Assessment:
    """Grade a fully analysed volume, and find its microbursts, convergence lines and runway alerts.

    `sensor_name` is what the runway lines call its radar or lidar; by default, the site's name.
    """
    if rain_falls(analysis.volume.sweeps) is False:
        analysis = replace(analysis, volume=analysis.volume.with_notes([RAIN_RISES]))
    settings, volume = analysis.settings, analysis.volume
    grid, lows = make_grid(volume, settings), low_sweeps(analysis)
    was_searched = any(np.isfinite(low.departure_ms[:, low.height_m <= MAX_HEIGHT_M]).any() for low in lows)
    microbursts = find_microbursts(lows, settings.alerts)
    if settings.aerodrome:
        from windshear_cli.aerodrome.volume import LowLevel, judge_volume

        if seen := judge_volume(analysis, grid, LowLevel(lows, microbursts), sensor_name or volume.site.name):
            return Assessment(
                analysis, grid, microbursts, seen.lines, seen.runways, was_searched, seen.wind, seen.evidence
            )
    lines = find_lines(lows, volume.site, microbursts, None, settings.alerts)
    return Assessment(analysis, grid, microbursts, lines, [], was_searched)
