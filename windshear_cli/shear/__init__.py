"""The wind profile, and horizontal and vertical shear on every gate."""

from windshear_cli.shear.gradients import add_shear
from windshear_cli.shear.profile import WindProfile, fit_profile

__all__ = ["WindProfile", "add_shear", "fit_profile"]
