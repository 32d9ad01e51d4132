"""The low-level wind about an aerodrome, for Python programs."""

from collections.abc import Iterable

from windshear_cli.aerodrome.corridors import Airspace
from windshear_cli.analysis import Analysis
from windshear_cli.config import Aerodrome
from windshear_cli.core.errors import ConfigError
from windshear_cli.core.frames import Placement
from windshear_cli.hazards.low_level import low_sweeps
from windshear_cli.hazards.microbursts import find_microbursts
from windshear_cli.sensors.passes import Pass
from windshear_cli.sensors.scanners import measure_pass
from windshear_cli.wind.field import SensorWind, WindField, wind_field


def analyse_wind(analyses: Iterable[Analysis], aerodrome: Aerodrome) -> WindField:
    """The horizontal wind and its error through the lowest 500 m, from one volume of each of any radars and lidars.

    `analyses` come from `windshear_cli.analyse`. The wind is that at the newest one's time; older ones count for
    less. It is the most likely wind under a prior of outflows and eddies, by optimal interpolation (docs/wind.md).
    Raises `ConfigError` without a volume or a runway.
    """
    analyses = list(analyses)
    if not analyses or not aerodrome.runways:
        raise ConfigError("the wind analysis needs a volume, and an aerodrome with a runway")
    domain, sensors = Airspace.of(aerodrome).domain, []
    for analysis in analyses:
        volume = analysis.volume
        antenna = Placement.of(volume.site, on=domain.origin)
        microbursts = find_microbursts(low_sweeps(analysis), analysis.settings.alerts)
        measurement = measure_pass(Pass.whole(volume), analysis.findings.profile, domain, volume.site.name)
        sensors.append(SensorWind.of(measurement, domain, [antenna.outer(each.shape.centre_m) for each in microbursts]))
    return wind_field(sensors, domain)
