"""Graded wind-shear and turbulence products from Doppler weather-radar volumes.

The names in `__all__`, here and in the science packages, are the public API; docs/python.md describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from windshear_cli.core.errors import ConfigError, InputError, OutputError, WindshearError
from windshear_cli.version import __version__

if TYPE_CHECKING:
    from windshear_cli.analysis import Analysis, Findings
    from windshear_cli.api import analyse, read_volume, write_products
    from windshear_cli.config import Settings, load_settings
    from windshear_cli.core.volume import Acquisition, Note, ScanMode, Site, Sweep, Volume

__all__ = [
    "Acquisition",
    "Analysis",
    "ConfigError",
    "Findings",
    "InputError",
    "Note",
    "OutputError",
    "ScanMode",
    "Settings",
    "Site",
    "Sweep",
    "Volume",
    "WindshearError",
    "__version__",
    "analyse",
    "load_settings",
    "read_volume",
    "write_products",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts without numpy."""
    if name in __all__:
        for module in ("config", "core.volume", "analysis", "api"):
            if found := getattr(import_module(f"{__name__}.{module}"), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
