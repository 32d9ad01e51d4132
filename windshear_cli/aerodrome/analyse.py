"""The low-level wind about an aerodrome, for Python programs."""

from collections.abc import Iterable

from windshear_cli.aerodrome.corridors import Airspace
from windshear_cli.analysis import Analysis
from windshear_cli.config import Aerodrome
from windshear_cli.core.errors import ConfigError
from windshear_cli.hazards.low_level import low_sweeps
from windshear_cli.hazards.microbursts import find_microbursts
from windshear_cli.wind.field import RadarWind, WindField, wind_field


def analyse_wind(analyses: Iterable[Analysis], aerodrome: Aerodrome) -> WindField:
    """The horizontal wind and its error through the lowest 500 m, from one volume of each of any number of radars.

    `analyses` come from `windshear_cli.analyse`. The wind is that at the newest one's time; older ones count for
    less. It is the most likely wind under a prior of outflows and eddies, by optimal interpolation (docs/wind.md).
    Raises `ConfigError` without a volume or a runway.
    """
    analyses = list(analyses)
    if not analyses or not aerodrome.runways:
        raise ConfigError("the wind analysis needs a volume, and an aerodrome with a runway")
    domain, radars = Airspace.of(aerodrome).domain, []
    for analysis in analyses:
        microbursts = find_microbursts(low_sweeps(analysis), analysis.settings.alerts)
        radars.append(RadarWind.of(analysis.volume, domain, [burst.shape.centre_m for burst in microbursts]))
    return wind_field(radars, domain)
