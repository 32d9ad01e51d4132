"""The analysed low-level wind as CF NetCDF, georeferenced about the aerodrome."""

from pathlib import Path

import numpy as np

from windshear_cli.core.arrays import keep
from windshear_cli.io.write.chunks import new_netcdf
from windshear_cli.io.write.grid import CONVENTIONS, PLACED, write_map
from windshear_cli.version import __version__
from windshear_cli.wind.field import WindField

WIND_FORMAT_VERSION = 1
DIMENSIONS = ("height", "y", "x")
WIND_STEP_MS = 2**-4
BEAM_STEP_M = 1.0


def write_wind(path: Path, field: WindField, simulated: bool) -> None:
    """Cells where no beam has a wind are left empty."""
    origin, sensors = field.domain.origin, [each.measurement.sensor for each in field.radars]
    with new_netcdf(path) as (file, variables):
        file.setncatts(
            {
                "Conventions": CONVENTIONS,
                "title": f"Low-level wind about {origin.name}" + (" (simulated)" if simulated else ""),
                "source": ", ".join(f"Doppler {sensor.kind} {sensor.name}" for sensor in sensors),
                "history": f"Made by windshear {__version__}",
                "windshear_wind_format_version": np.int32(WIND_FORMAT_VERSION),
            }
        )
        file.createDimension("height", field.height_m.size)
        variables.put(
            file,
            "height",
            field.height_m,
            ("height",),
            units="m",
            axis="Z",
            positive="up",
            standard_name="height",
            long_name="height above the aerodrome",
            reference_altitude_m=origin.altitude_m,
        )
        write_map(file, variables, field.domain.x_m, field.domain.y_m, origin, field.time)
        winds = field.wind_ms.real, field.wind_ms.imag
        for name, way, wind_ms, error_ms in zip("uv", ("eastward", "northward"), winds, field.error_ms, strict=True):
            described = {
                name: (wind_ms, {"standard_name": f"{way}_wind", "ancillary_variables": f"{name}_error"}),
                f"{name}_error": (error_ms, {"standard_name": f"{way}_wind standard_error"}),
            }
            for variable, (values, attributes) in described.items():
                by_level = keep(np.moveaxis(values, -1, 0), field.is_measured)
                attributes |= PLACED | {"units": "m s-1", "long_name": attributes["standard_name"].replace("_", " ")}
                variables.put_large(file, variable, DIMENSIONS, by_level, WIND_STEP_MS, attributes)
        attributes = PLACED | {"units": "m", "long_name": "height above the aerodrome of the lowest beam with a wind"}
        variables.put_large(file, "beam_height", DIMENSIONS[1:], field.view.measured_m, BEAM_STEP_M, attributes)
