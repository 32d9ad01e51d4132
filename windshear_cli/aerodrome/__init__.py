"""What the wind means for the runways: corridors, verdicts, tracks, forecasts and warnings."""

from typing import TYPE_CHECKING

from windshear_cli.core.lazy import on_first_use

if TYPE_CHECKING:
    from windshear_cli.aerodrome.analyse import analyse_wind
    from windshear_cli.wind.field import WindField

__all__ = ["WindField", "analyse_wind"]
__getattr__ = on_first_use(__name__, WindField="wind.field", analyse_wind="aerodrome.analyse")
