"""What the wind means for the runways: corridors, verdicts, tracks, forecasts and warnings."""

from windshear_cli.aerodrome.analyse import analyse_wind
from windshear_cli.wind.field import WindField

__all__ = ["WindField", "analyse_wind"]
