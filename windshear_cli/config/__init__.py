"""Settings, and reading them from TOML."""

from windshear_cli.config.loader import load_settings
from windshear_cli.config.settings import (
    Aerodrome,
    EdrSettings,
    GradeSettings,
    GridSettings,
    MomentSettings,
    Runway,
    Settings,
    ShearSettings,
    SiteSettings,
)

__all__ = [
    "Aerodrome",
    "EdrSettings",
    "GradeSettings",
    "GridSettings",
    "MomentSettings",
    "Runway",
    "Settings",
    "ShearSettings",
    "SiteSettings",
    "load_settings",
]
