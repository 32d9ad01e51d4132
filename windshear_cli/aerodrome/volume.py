"""From one volume to its evidence, and to the verdicts of its own report: the judge's case of one sensor."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from windshear_cli.aerodrome.corridors import Airspace, Corridor, corridors_of
from windshear_cli.aerodrome.detections import Detections, Front, Outflow
from windshear_cli.aerodrome.evidence import Evidence
from windshear_cli.aerodrome.judge import Memory, judge
from windshear_cli.aerodrome.layers import shear_layers
from windshear_cli.aerodrome.rain_map import RainMap
from windshear_cli.aerodrome.verdict import Verdict
from windshear_cli.analysis import Analysis
from windshear_cli.core.domain import Domain
from windshear_cli.core.doubts import RunwayDoubt, runway_doubts
from windshear_cli.core.frames import Placement
from windshear_cli.core.volume import Instrument
from windshear_cli.hazards.convergence import ConvergenceLine, find_lines
from windshear_cli.hazards.cores import Core, find_cores
from windshear_cli.hazards.grades import LOW_LEVEL_M
from windshear_cli.hazards.grid import Grid
from windshear_cli.hazards.low_level import LowSweep, low_sweeps
from windshear_cli.hazards.microbursts import Microburst, find_microbursts
from windshear_cli.hazards.surges import find_surges
from windshear_cli.hazards.vicinity import Vicinity
from windshear_cli.sensors.passes import Pass, passes_of
from windshear_cli.sensors.scanners import measure_pass
from windshear_cli.wind.field import SensorWind, WindField, wind_field


@dataclass(frozen=True, eq=False)
class LowLevel:
    """The low sweeps of a volume or a pass, and the microbursts on them."""

    sweeps: Sequence[LowSweep]
    microbursts: Sequence[Microburst]

    def in_pass(self, analysis: Analysis) -> "LowLevel":
        """Most volumes have one pass with all their low sweeps, which need not be searched again."""
        sweeps = low_sweeps(analysis)
        if [low.sweep.time_s[0] for low in sweeps] == [low.sweep.time_s[0] for low in self.sweeps]:
            return self
        return LowLevel(sweeps, find_microbursts(sweeps, analysis.settings.alerts))


@dataclass(frozen=True, eq=False)
class JudgedVolume:
    evidence: tuple[Evidence, ...]
    """One for each pass, in order of time."""
    wind: WindField
    lines: list[ConvergenceLine]
    runways: list[Verdict]
    """These three are of the last pass with a wind. Lines and corridors are on the map about the antenna."""


def judge_volume(analysis: Analysis, grid: Grid, low_level: LowLevel, name: str) -> JudgedVolume | None:
    """`name` is the sensor's. None if no corridor is configured."""
    settings, volume = analysis.settings, analysis.volume
    about_antenna = corridors_of(settings.aerodrome, volume.site)
    if not (settings.aerodrome and about_antenna):
        return None
    airspace, passes = Airspace.of(settings.aerodrome), passes_of(volume)
    analysed = [_analysed(each, analysis, low_level, airspace, name) for each in passes if each.has_wind]
    last, wind, lines = analysed[-1]
    evidence = [*(each for each, _, _ in analysed[:-1]), _with_peaks(last, grid, about_antenna)]
    if not passes[-1].has_wind and (cores := _cores(passes[-1], analysis, airspace.domain)):
        nothing_low = measure_pass(Pass.whole(passes[-1].volume.with_sweeps(())), None, airspace.domain, name)
        evidence.append(Evidence(SensorWind.of(nothing_low, airspace.domain), Detections(cores=cores)))
    end_s = max(sweep.time_s.max() for sweep in passes[-1].volume.sweeps) if passes[-1].volume.sweeps else 0
    evidence = [replace(each, delivery_s=float(max(end_s - each.time.timestamp(), 0))) for each in evidence]

    verdicts = judge(last.time, evidence, Memory(), airspace, settings).verdicts
    runways = [replace(verdict, corridor=same) for verdict, same in zip(verdicts, about_antenna, strict=True)]
    return JudgedVolume(tuple(evidence), wind, lines, runways)


def _analysed(
    scan: Pass, whole: Analysis, low_level: LowLevel, airspace: Airspace, name: str
) -> tuple[Evidence, WindField, list[ConvergenceLine]]:
    analysis, domain = replace(whole, volume=scan.volume), airspace.domain
    antenna, low_level = Placement.of(scan.volume.site, on=domain.origin), low_level.in_pass(analysis)
    outflows = tuple(Outflow.of(burst, antenna) for burst in low_level.microbursts)
    measurement = measure_pass(scan, analysis.findings.profile, domain, name)
    measurement = replace(measurement, health=replace(measurement.health, assumptions=_assumptions(whole, domain)))
    wind = wind_field([SensorWind.of(measurement, domain, [each.centre_m for each in outflows])], domain)
    lines = find_lines(low_level.sweeps, scan.volume.site, low_level.microbursts, wind, analysis.settings.alerts)
    surges = [each for low in low_level.sweeps[:1] for each in find_surges(low, Vicinity(antenna.inner(0)))]
    found = Detections(
        outflows=outflows,
        fronts=tuple(Front.of(line, antenna) for line in lines),
        cores=_cores(scan, analysis, domain),
        surges=tuple(replace(surge, place_m=antenna.outer(surge.place_m)) for surge in surges),
        shear_layers=shear_layers(analysis),
        rain=RainMap.of(scan.volume, antenna),
    )
    return Evidence.of(wind, found, airspace, analysis.settings), wind, lines


def _assumptions(analysis: Analysis, domain: Domain) -> tuple[RunwayDoubt, ...]:
    settings, volume = analysis.settings, analysis.volume
    table = settings.lidar if settings.lidar and volume.instrument is Instrument.LIDAR else settings.site
    return tuple(runway_doubts(volume, domain.origin.altitude_m, is_altitude_set=table.altitude_m is not None))


def _cores(scan: Pass, analysis: Analysis, domain: Domain) -> tuple[Core, ...]:
    """Those that its new sweeps show best. An earlier pass has told of the others."""
    antenna, volume = Placement.of(scan.volume.site, on=domain.origin), scan.volume
    cores = find_cores(volume.sweeps, Vicinity(antenna.inner(0)), analysis.antenna_height_m, volume.time)
    since_s = min([volume.time.timestamp(), *(int(sweep.time_s.min()) for sweep in scan.new_sweeps)])
    fresh = cores if scan.has_wind else [core for core in cores if core.time.timestamp() >= since_s]
    return tuple(replace(core, place_m=antenna.outer(core.place_m)) for core in fresh)


def _with_peaks(evidence: Evidence, grid: Grid, about_antenna: Sequence[Corridor]) -> Evidence:
    """With what only the volume's own grid can tell."""
    findings = (
        replace(
            finding,
            peak_edr=_peak(grid, "turbulence", corridor),
            vertical_shear_ms_per_30m=_peak(grid, "vertical_shear", corridor),
        )
        for finding, corridor in zip(evidence.findings, about_antenna, strict=True)
    )
    return replace(evidence, findings=tuple(findings))


def _peak(grid: Grid, hazard: str, corridor: Corridor) -> float | None:
    """Over the corridor's cells in the layers up to 500 m."""
    x, y = corridor.outline_m()
    columns, rows = (np.flatnonzero((grid.axis_m >= part.min()) & (grid.axis_m <= part.max())) for part in (x, y))
    layers = grid.peaks[hazard][grid.layer_edges_m[:-1] < LOW_LEVEL_M]
    values = layers[:, rows[:, None], columns][:, corridor.holds(grid.axis_m[columns], grid.axis_m[rows, None])]
    return float(np.nanmax(values)) if np.isfinite(values).any() else None
