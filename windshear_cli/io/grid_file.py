"""The grid as CF NetCDF, georeferenced for GDAL, QGIS and xarray."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from windshear_cli.fields import FIELDS
from windshear_cli.hazards.grades import HAZARDS, Grade
from windshear_cli.hazards.grid import Grid
from windshear_cli.io.cfradial_writer import COMPRESSION_LEVEL, PACKED_FILL, packed, put
from windshear_cli.version import __version__
from windshear_cli.volume import Site, Volume

GRID_FORMAT_VERSION = 1
DIMENSIONS = ("layer", "y", "x")


def write_grid(path: Path, grid: Grid, volume: Volume) -> None:
    with netCDF4.Dataset(path.absolute(), "w") as file:
        file.setncatts(
            {
                "Conventions": "CF-1.11",
                "title": "Graded wind shear and turbulence" + (" (simulated)" if volume.simulated else ""),
                "source": f"Doppler weather radar {volume.site.name}",
                "history": f"Made by windshear {__version__}",
                "windshear_grid_format_version": np.int32(GRID_FORMAT_VERSION),
            }
        )
        _write_coordinates(file, grid, volume)
        for hazard in HAZARDS:
            _write_values(file, hazard.key, hazard.field, grid.peaks[hazard.key], "maximum")
            grades = _create(file, f"{hazard.key}_grade", "i1", False, f"grade of {hazard.title.lower()}")
            grades.flag_values = np.array(list(Grade), np.int8)
            grades.flag_meanings = " ".join(grade.label for grade in Grade)
            grades[...] = grid.grades[hazard.key]
        _write_values(file, "turbulence_mean", "EDR", grid.mean_edr, "mean")


def _write_coordinates(file: Any, grid: Grid, volume: Volume) -> None:
    edges = grid.layer_edges_m
    for name, size in zip((*DIMENSIONS, "bound"), (edges.size - 1, grid.axis_m.size, grid.axis_m.size, 2), strict=True):
        file.createDimension(name, size)
    for name in ("x", "y"):
        put(
            file,
            name,
            grid.axis_m,
            (name,),
            units="m",
            axis=name.upper(),
            standard_name=f"projection_{name}_coordinate",
        )
    put(
        file,
        "layer",
        (edges[1:] + edges[:-1]) / 2,
        ("layer",),
        units="m",
        axis="Z",
        positive="up",
        standard_name="height",
        long_name=f"height above the {grid.reference}",
        bounds="layer_bounds",
        reference_altitude_m=grid.reference_altitude_m,
    )
    put(file, "layer_bounds", np.column_stack([edges[:-1], edges[1:]]), ("layer", "bound"))
    units: dict[str, Any] = {"units": "seconds since 1970-01-01T00:00:00Z", "units_metadata": "leap_seconds: none"}
    put(file, "time", volume.time.timestamp(), standard_name="time", calendar="standard", **units)
    put(file, "crs", np.int32(0), **_grid_mapping(volume.site))


def _grid_mapping(site: Site) -> dict[str, Any]:
    from pyproj import CRS

    return CRS(proj="aeqd", lat_0=site.latitude_deg, lon_0=site.longitude_deg, datum="WGS84").to_cf()


def _create(file: Any, name: str, dtype: str, fill: Any, long_name: str) -> Any:
    chunks = (1, *(file.dimensions[dimension].size for dimension in DIMENSIONS[1:]))
    variable = file.createVariable(
        name, dtype, DIMENSIONS, compression="zlib", complevel=COMPRESSION_LEVEL, chunksizes=chunks, fill_value=fill
    )
    variable.setncatts({"long_name": long_name, "grid_mapping": "crs", "coordinates": "time"})
    variable.set_auto_maskandscale(False)
    return variable


def _write_values(file: Any, name: str, field: str, values: np.ndarray, method: str) -> None:
    spec = FIELDS[field]
    step = spec.step or 1.0
    variable = _create(file, name, "i2", PACKED_FILL, f"{method} {spec.long_name}")
    variable.setncatts({"scale_factor": np.float32(step), "cell_methods": f"layer: y: x: {method}"})
    if field == "EDR":
        variable.comment = f"In {spec.units}; UDUNITS has no fractional powers, so there is no units attribute."
    else:
        variable.units = spec.units
    variable[...] = packed(values, step)
