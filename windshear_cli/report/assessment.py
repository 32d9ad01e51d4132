"""Everything that `classify` works out from an analysed volume."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from windshear_cli.aerodrome.corridors import Airspace, Corridor, corridors_of
from windshear_cli.aerodrome.finds import Finds, features_of
from windshear_cli.aerodrome.runways import RunwayAlert, assess_corridor
from windshear_cli.aerodrome.sight import NO_LOW_SWEEP
from windshear_cli.aerodrome.sighting import Sighting
from windshear_cli.analysis import Analysis
from windshear_cli.hazards.convergence import ConvergenceLine, find_lines
from windshear_cli.hazards.grades import LOW_LEVEL_M, Grade
from windshear_cli.hazards.grid import Grid, make_grid
from windshear_cli.hazards.headline import coherent_grades
from windshear_cli.hazards.low_level import low_sweeps
from windshear_cli.hazards.microbursts import MAX_HEIGHT_M, Microburst, find_microbursts
from windshear_cli.report.shear_rows import overhead_hazard
from windshear_cli.wind.field import RadarWind, WindField, wind_field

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
    about_radar = corridors_of(settings.aerodrome, volume.site)
    grid, lows = make_grid(volume, settings), low_sweeps(analysis)
    was_searched = any(np.isfinite(low.departure_ms[:, low.height_m <= MAX_HEIGHT_M]).any() for low in lows)
    microbursts = find_microbursts(lows, settings.alerts)
    if not (settings.aerodrome and about_radar):
        lines = find_lines(lows, volume.site, microbursts, None, settings.alerts)
        return Assessment(analysis, grid, microbursts, lines, [], was_searched)

    airspace = Airspace.of(settings.aerodrome)
    outflows_m = [burst.shape.centre_m for burst in microbursts]
    wind = wind_field([RadarWind.of(volume, airspace.domain, outflows_m)], airspace.domain)
    lines = find_lines(lows, volume.site, microbursts, wind, settings.alerts)
    finds = Finds.of(analysis, airspace.domain, microbursts, lines)
    features = features_of([finds])
    verdicts = [
        _completed(assess_corridor(corridor, wind, features, settings), same, grid, has_low_sweep=bool(lows))
        for corridor, same in zip(airspace.corridors, about_radar, strict=True)
    ]
    sighting = Sighting.of(volume, wind, finds, verdicts)
    runways = [replace(verdict, corridor=same) for verdict, same in zip(verdicts, about_radar, strict=True)]
    return Assessment(analysis, grid, microbursts, lines, runways, was_searched, wind, sighting)


def _completed(alert: RunwayAlert, about_radar: Corridor, grid: Grid, has_low_sweep: bool) -> RunwayAlert:
    """With what only the volume's own grid and sweeps can tell."""
    return replace(
        alert,
        reason=alert.reason if has_low_sweep or alert.change_ms is not None else NO_LOW_SWEEP,
        peak_edr=_peak(grid, "turbulence", about_radar),
        vertical_shear_ms_per_30m=_peak(grid, "vertical_shear", about_radar),
    )


def _peak(grid: Grid, hazard: str, corridor: Corridor) -> float | None:
    """Over the corridor's cells in the layers up to 500 m."""
    x, y = corridor.outline_m()
    columns, rows = (np.flatnonzero((grid.axis_m >= part.min()) & (grid.axis_m <= part.max())) for part in (x, y))
    layers = grid.peaks[hazard][grid.layer_edges_m[:-1] < LOW_LEVEL_M]
    values = layers[:, rows[:, None], columns][:, corridor.holds(grid.axis_m[columns], grid.axis_m[rows, None])]
    return float(np.nanmax(values)) if np.isfinite(values).any() else None
