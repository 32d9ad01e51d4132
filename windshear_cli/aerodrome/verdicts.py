"""What one volume shows of an aerodrome: the wind about it, the fronts in that wind, and each corridor's verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from windshear_cli.aerodrome.corridors import Airspace, Corridor, corridors_of
from windshear_cli.aerodrome.finds import Finds, features_of
from windshear_cli.aerodrome.runways import RunwayAlert, assess_corridor
from windshear_cli.aerodrome.sight import NO_LOW_SWEEP
from windshear_cli.aerodrome.sighting import Sighting
from windshear_cli.analysis import Analysis
from windshear_cli.hazards.convergence import ConvergenceLine, find_lines
from windshear_cli.hazards.grades import LOW_LEVEL_M
from windshear_cli.hazards.grid import Grid
from windshear_cli.hazards.low_level import LowSweep
from windshear_cli.hazards.microbursts import Microburst
from windshear_cli.wind.field import RadarWind, WindField, wind_field


@dataclass(frozen=True, eq=False)
class Verdicts:
    wind: WindField
    lines: list[ConvergenceLine]
    runways: list[RunwayAlert]
    """With their corridors on the map about the radar."""
    sighting: Sighting


def judge_runways(
    analysis: Analysis, grid: Grid, lows: Sequence[LowSweep], microbursts: Sequence[Microburst]
) -> Verdicts | None:
    """None if no corridor is configured."""
    settings, volume = analysis.settings, analysis.volume
    about_radar = corridors_of(settings.aerodrome, volume.site)
    if not (settings.aerodrome and about_radar):
        return None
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
    return Verdicts(wind, lines, runways, sighting)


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
