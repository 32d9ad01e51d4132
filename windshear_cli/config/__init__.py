"""Settings, and reading them from TOML."""

from windshear_cli.config.aerodrome import Aerodrome, Runway
from windshear_cli.config.iq import IqSettings
from windshear_cli.config.lidar import LidarSettings
from windshear_cli.config.loader import load_settings
from windshear_cli.config.rain import RainSettings
from windshear_cli.config.settings import (
    AlertSettings,
    EdrSettings,
    GradeSettings,
    GridSettings,
    MomentSettings,
    Settings,
    ShearSettings,
    SiteSettings,
)

__all__ = [
    "Aerodrome",
    "AlertSettings",
    "EdrSettings",
    "GradeSettings",
    "GridSettings",
    "IqSettings",
    "LidarSettings",
    "MomentSettings",
    "RainSettings",
    "Runway",
    "Settings",
    "ShearSettings",
    "SiteSettings",
    "load_settings",
]
