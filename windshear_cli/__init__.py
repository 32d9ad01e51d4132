"""Graded wind-shear and turbulence products from Doppler weather-radar volumes.

The names in `__all__`, here and in the science packages, are the public API; docs/python.md describes them.
"""

from typing import TYPE_CHECKING

from windshear_cli.core.errors import ConfigError, InputError, OutputError, WindshearError
from windshear_cli.core.lazy import on_first_use
from windshear_cli.version import __version__

if TYPE_CHECKING:
    from windshear_cli.analysis import Analysis, Findings
    from windshear_cli.api import analyse, read_volume, write_products
    from windshear_cli.config import Settings, load_settings
    from windshear_cli.core.volume import Acquisition, Instrument, Note, ScanMode, Site, Sweep, Volume

__all__ = [
    "Acquisition",
    "Analysis",
    "ConfigError",
    "Findings",
    "InputError",
    "Instrument",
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
# So that the command line starts without numpy.
__getattr__ = on_first_use(
    __name__,
    **dict.fromkeys(["Analysis", "Findings"], "analysis"),
    **dict.fromkeys(["analyse", "read_volume", "write_products"], "api"),
    **dict.fromkeys(["Settings", "load_settings"], "config"),
    **dict.fromkeys(["Acquisition", "Instrument", "Note", "ScanMode", "Site", "Sweep", "Volume"], "core.volume"),
)
