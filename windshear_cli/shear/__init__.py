"""The wind profile, horizontal and vertical shear on every gate, and shear from the map of spectrum width."""

from windshear_cli.shear.combine import add_shear
from windshear_cli.shear.profile import WindProfile, fit_profile
from windshear_cli.shear.width_map import WidthMap, fit_width_map

__all__ = ["WidthMap", "WindProfile", "add_shear", "fit_profile", "fit_width_map"]
