"""The grid as CF NetCDF, georeferenced for GDAL, QGIS and xarray."""

from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.fields import FIELDS
from windshear_cli.core.volume import Site, Volume
from windshear_cli.hazards.grades import HAZARDS, Grade
from windshear_cli.hazards.grid import Grid
from windshear_cli.io.write.chunks import Variables, new_netcdf
from windshear_cli.version import __version__

CONVENTIONS = "CF-1.12"  # the first that has `leap_seconds`
GRID_FORMAT_VERSION = 1
PLACED: dict[str, Any] = {"grid_mapping": "crs", "coordinates": "time"}
DIMENSIONS = ("layer", "y", "x")


def write_grid(path: Path, grid: Grid, volume: Volume) -> None:
    with new_netcdf(path) as (file, variables):
        file.setncatts(
            {
                "Conventions": CONVENTIONS,
                "title": "Graded wind shear and turbulence" + (" (simulated)" if volume.simulated else ""),
                "source": f"Doppler weather radar {volume.site.name}",
                "history": f"Made by windshear {__version__}",
                "windshear_grid_format_version": np.int32(GRID_FORMAT_VERSION),
            }
        )
        _write_coordinates(file, variables, grid, volume)
        flags = {
            "flag_values": np.array(list(Grade), np.int8),
            "flag_meanings": " ".join(grade.label for grade in Grade),
        }
        valued = [(hazard.key, hazard.field, grid.peaks[hazard.key], "maximum") for hazard in HAZARDS]
        for name, field, values, method in (*valued, ("turbulence_mean", "EDR", grid.mean_edr, "mean")):
            variables.put_large(file, name, DIMENSIONS, values, FIELDS[field].step, _described(field, method))
        for hazard in HAZARDS:
            attributes = PLACED | flags | {"long_name": f"grade of {hazard.title.lower()}"}
            variables.put_large(file, f"{hazard.key}_grade", DIMENSIONS, grid.grades[hazard.key], None, attributes)


def _write_coordinates(file: Any, variables: Variables, grid: Grid, volume: Volume) -> None:
    edges = grid.layer_edges_m
    file.createDimension("layer", edges.size - 1)
    write_map(file, variables, grid.axis_m, grid.axis_m, volume.site, volume.time)
    file.createDimension("bound", 2)
    variables.put(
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
    variables.put(file, "layer_bounds", np.column_stack([edges[:-1], edges[1:]]), ("layer", "bound"))


def write_map(file: Any, variables: Variables, x_m: Floats, y_m: Floats, origin: Site, time: datetime) -> None:
    """The axes `y` and `x`, their projection `crs` about `origin`, and the `time`. They need `CONVENTIONS`."""
    for name, axis_m in (("y", y_m), ("x", x_m)):
        file.createDimension(name, axis_m.size)
        standard_name = f"projection_{name}_coordinate"
        variables.put(file, name, axis_m, (name,), units="m", axis=name.upper(), standard_name=standard_name)
    units: dict[str, Any] = {"units": "seconds since 1970-01-01T00:00:00Z", "units_metadata": "leap_seconds: none"}
    variables.put(file, "time", time.timestamp(), standard_name="time", calendar="standard", **units)
    variables.put(file, "crs", np.int32(0), **_grid_mapping(origin))


def _grid_mapping(site: Site) -> dict[str, Any]:
    from pyproj import CRS

    # WKT 2 names the projection by a code (EPSG 1125) that older PROJ cannot invert. WKT 1 uses only its name.
    crs = CRS(proj="aeqd", lat_0=site.latitude_deg, lon_0=site.longitude_deg, datum="WGS84")
    return crs.to_cf(wkt_version="WKT1_GDAL")


def _described(field: str, method: str) -> dict[str, Any]:
    spec = FIELDS[field]
    attributes = PLACED | {"long_name": f"{method} {spec.long_name}", "cell_methods": f"layer: y: x: {method}"}
    if field == "EDR":
        return attributes | {
            "comment": f"In {spec.units}; UDUNITS has no fractional powers, so there is no units attribute."
        }
    return attributes | {"units": spec.units}
