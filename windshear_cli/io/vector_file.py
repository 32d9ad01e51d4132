"""The vector product as CF NetCDF: a wind vector, its errors and a flag for each stare and gate."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.errors import FormatError, InputError
from windshear_cli.io.monopulse import open_netcdf
from windshear_cli.io.read.attributes import Attributes, as_numbers
from windshear_cli.io.read.netcdf import attributes_of, read_whole, required
from windshear_cli.io.write.chunks import put
from windshear_cli.vector.model import METHODS, Flag, VectorProduct, Vectors, VectorSettings
from windshear_cli.version import __version__

__all__ = ["VECTOR_ENDING", "is_vector_file", "read_vectors", "write_vectors"]

VECTOR_ENDING = ".vector.nc"
FORMAT_VERSION = 1
VERSION_ATTRIBUTE = "vector_format_version"
CELL = ("time", "range")
COMPONENTS = {
    "radial": "away from the radar",
    "cross_x": "across the beam, towards greater azimuth",
    "cross_y": "across the beam, towards greater elevation",
}
EARTH_COMPONENTS = {"u": "eastward", "v": "northward", "w": "upward"}


def write_vectors(path: Path, product: VectorProduct, input_name: str) -> None:
    vectors = product.vectors
    with netCDF4.Dataset(path.absolute(), "w") as file:
        file.setncatts(
            {
                "Conventions": "CF-1.8",
                "title": f"Wind vectors from {'simulated ' if product.simulated else ''}monopulse samples",
                "source": f"windshear {__version__}",
                "history": f"windshear vector {input_name.encode(errors='replace').decode()}",
                VERSION_ATTRIBUTE: np.int32(FORMAT_VERSION),
                "simulated": str(product.simulated).lower(),
                "instrument_name": product.site_name,
                "dwell_s": product.dwell_s,
                **asdict(product.settings),
            }
        )
        file.createDimension("time", len(product.time_s))
        file.createDimension("range", len(product.range_m))
        put(file, "time", product.time_s, ("time",), standard_name="time", units="seconds since 1970-01-01T00:00:00Z")
        put(file, "range", product.range_m, ("range",), long_name="distance along the beam", units="m")
        put(file, "azimuth", product.azimuth_deg, ("time",), long_name="bearing of the beam", units="degrees")
        put(file, "elevation", product.elevation_deg, ("time",), long_name="elevation of the beam", units="degrees")
        put(file, "dwells", product.dwells.astype(np.int32), ("time",), long_name="dwells pooled", units="1")
        put(file, "nyquist", product.nyquist_ms, ("time",), long_name="radial velocity folds here", units="m s-1")
        for axis, (name, meaning) in enumerate(COMPONENTS.items()):
            _field(file, name, vectors.velocity_ms[..., axis], f"velocity {meaning}")
            _field(file, f"{name}_error", vectors.error_ms[..., axis], f"standard error of the velocity {meaning}")
        earth = product.east_north_up_ms()
        for axis, (name, meaning) in enumerate(EARTH_COMPONENTS.items()):
            _field(file, name, earth[..., axis], f"{meaning} velocity of the scatterers")
        _field(file, "width", vectors.width_ms, "Doppler spectrum width")
        _field(file, "snr", vectors.snr_db, "signal-to-noise ratio in the echo's own band, in dB", "1")
        if vectors.gates is not None:
            meaning = "gates that the cross-beam components are the mean of"
            put(file, "gates", vectors.gates.astype(np.int8), CELL, long_name=meaning, units="1")
        meanings = " ".join(flag.name.lower() for flag in Flag)
        codes = {"flag_values": np.array(list(Flag), np.int8), "flag_meanings": meanings}
        put(file, "flag", vectors.flag.astype(np.int8), CELL, long_name="validity of the vector", **codes)


def _field(file: Any, name: str, values: Floats, long_name: str, units: str = "m s-1") -> None:
    variable = file.createVariable(name, "f4", CELL, fill_value=np.nan)
    variable.setncatts({"long_name": long_name, "units": units, "ancillary_variables": "flag"})
    variable[...] = values


def is_vector_file(path: Path) -> bool:
    """Told from the content. False for a file that cannot be opened."""
    try:
        with open_netcdf(path) as file:
            return VERSION_ATTRIBUTE in file.ncattrs()
    except InputError:
        return False


def read_vectors(path: Path) -> VectorProduct:
    with open_netcdf(path) as file:
        attrs = Attributes(attributes_of(file))
        version = attrs.number(VERSION_ATTRIBUTE)
        if version is None:
            raise FormatError("it is not a vector product")
        if version > FORMAT_VERSION or attrs.text("method") not in METHODS:
            raise FormatError("it is in a newer vector format; upgrade windshear")

        def read(name: str) -> Floats:
            variable = required(file, name)
            return as_numbers(read_whole(variable)).reshape(variable.shape)

        velocity, error = (np.stack([read(name + end) for name in COMPONENTS], axis=-1) for end in ("", "_error"))
        limits = {name: float(file.getncattr(name)) for name in ("trust_db", "max_error_ms", "max_error_share")}
        limits["max_average_m"] = attrs.number("max_average_m") or 0.0
        gates = read("gates").astype(int) if "gates" in file.variables else None
        return VectorProduct(
            vectors=Vectors(velocity, error, read("flag").astype(np.int8), read("width"), read("snr"), gates),
            time_s=read("time"),
            azimuth_deg=read("azimuth"),
            elevation_deg=read("elevation"),
            dwells=read("dwells").astype(int),
            nyquist_ms=read("nyquist"),
            range_m=read("range"),
            dwell_s=float(file.dwell_s),
            settings=VectorSettings(attrs.text("method"), **limits),
            site_name=attrs.text("instrument_name"),
            simulated=attrs.flag("simulated"),
        )
