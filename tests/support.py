"""Small volumes, files and command runs for the tests."""

import json
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import h5py
import netCDF4
import numpy as np
from click.testing import CliRunner

from windshear_cli import Acquisition, ScanMode, Site, Sweep, Volume
from windshear_cli.cli import main
from windshear_cli.simulate.catalogue import SCENES
from windshear_cli.simulate.radar import observe

ROOT = Path(__file__).parents[1]
START = datetime(2026, 3, 1, 12, tzinfo=UTC)


def windshear(*arguments, stdin=None):
    """Run the real command in this process."""
    return CliRunner().invoke(main, list(map(str, arguments)), input=stdin, catch_exceptions=False)


def run_report(folder, *arguments):
    result = windshear("run", *arguments, "-o", folder, "--no-plot")
    assert result.exit_code == 0, result.stderr
    return json.loads(Path(result.stdout.strip()).read_text())


def simulated(scene, seed=0, **radar):
    """A catalogue scene's volume and truth."""
    rng = np.random.default_rng(seed)
    air, usual = SCENES[scene](rng)
    return observe(air, replace(usual, **radar), rng), air


def cone(elevation=1.0, gates=80, gate_m=250.0, azimuths=None, **acquisition):
    """A sweep without fields, and the east, north and height of its gates on a flat beam."""
    azimuth = np.arange(0.5, 360) if azimuths is None else np.asarray(azimuths, float) % 360
    range_m = (np.arange(gates) + 0.5) * gate_m
    mode = ScanMode.PPI if azimuths is None else ScanMode.SECTOR
    times = np.full(azimuth.size, START.timestamp())
    sweep = Sweep(
        mode, elevation, azimuth, np.full(azimuth.size, elevation), times, range_m, {}, Acquisition(**acquisition)
    )
    ground = range_m * np.cos(np.radians(elevation))
    x, y = ground * np.sin(np.radians(azimuth))[:, None], ground * np.cos(np.radians(azimuth))[:, None]
    return sweep, (x, y, range_m * np.sin(np.radians(elevation)) + range_m**2 / 17e6 + 0 * x)


def radial(sweep, u, v, w=0.0):
    azimuth, elevation = np.radians(sweep.azimuth_deg)[:, None], np.radians(sweep.elevation_deg)[:, None]
    return (
        (u * np.sin(azimuth) + v * np.cos(azimuth)) * np.cos(elevation) + w * np.sin(elevation) + np.zeros(sweep.shape)
    )


def filled(sweep, **fields):
    return sweep.with_fields(
        **{name: np.broadcast_to(values, sweep.shape).astype(np.float32) for name, values in fields.items()}
    )


def volume_of(*sweeps):
    return Volume(Site("test", 47.0, 11.0, 110.0), START, sweeps)


def said(volume, text):
    return any(text in note.text for note in volume.notes)


def fold(velocity, nyquist):
    return (velocity + nyquist) % (2 * nyquist) - nyquist


# Radar files, written without the package's own writers.

RAYS, GATES = 72, 24
AZIMUTHS = (np.arange(RAYS) + 0.5) * 5
CODES = np.rint(128 + 40 * np.sin(np.radians(AZIMUTHS))[:, None] + np.arange(GATES) / 4).astype(np.uint8)
VELOCITY = 0.25 * CODES - 32
PACKING = {"gain": 0.25, "offset": -32.0, "nodata": 255.0, "undetect": 0.0}


def odim_file(path, edits=None, elevations=(0.5,), quantities=("VRADH",), time="120000", lat=47.0):
    """A clean ODIM 2.2 volume. `edits` maps `group/attribute`, or the path of an array, to a value; None removes it."""
    items = {
        "Conventions": "ODIM_H5/V2_2",
        "what/object": "PVOL",
        "what/date": "20260301",
        "what/time": time,
        "what/source": "NOD:test",
        "where/lat": lat,
        "where/lon": 11.0,
        "where/height": 110.0,
        "how/wavelength": 5.3,
        "how/beamwidth": 1.0,
    }
    for number, elevation in enumerate(elevations, 1):
        sweep = {"what/product": "SCAN", "what/startdate": "20260301", "what/starttime": time}
        sweep |= {"where/elangle": elevation, "where/nrays": RAYS, "where/nbins": GATES, "where/a1gate": 0}
        sweep |= {"where/rscale": 500.0, "where/rstart": 0.0, "how/NI": 31.75}
        for index, quantity in enumerate(quantities, 1):
            sweep[f"data{index}/data"] = CODES if "VRAD" in quantity else np.full_like(CODES, 134) + CODES % 2
            sweep |= {f"data{index}/what/{name}": value for name, value in {"quantity": quantity, **PACKING}.items()}
        items |= {f"dataset{number}/{name}": value for name, value in sweep.items()}
    with h5py.File(path, "w") as file:
        for name, value in (items | (edits or {})).items():
            group, _, leaf = name.rpartition("/")
            if value is None:
                continue
            if leaf == "data":
                file.create_dataset(name, data=value, compression="gzip")
            else:
                file.require_group(group or "/").attrs[leaf] = (
                    np.bytes_(value.encode()) if type(value) is str else value
                )
    return path


def cfradial1_file(path, fields=None, edits=None, file_format="NETCDF4", elevations=(0.5,)):
    """A clean CfRadial 1 volume. Variables are (dimensions, values, attributes); None removes one."""
    count = len(elevations)

    def characters(*texts):
        return np.array([list(text.ljust(32, "\0")) for text in texts], "S1")

    variables = {
        "time": (("time",), np.arange(RAYS * count) / 4, {"units": "seconds since 2026-03-01T12:00:00Z"}),
        "range": (("range",), 250.0 + 500 * np.arange(GATES), {"units": "meters"}),
        "azimuth": (("time",), np.tile(AZIMUTHS, count), {}),
        "elevation": (("time",), np.repeat(elevations, RAYS), {}),
        "nyquist_velocity": (("time",), np.full(RAYS * count, 31.75), {}),
        "fixed_angle": (("sweep",), np.array(elevations), {}),
        "sweep_mode": (("sweep", "string_length"), characters(*["azimuth_surveillance"] * count), {}),
        "sweep_start_ray_index": (("sweep",), RAYS * np.arange(count, dtype="i4"), {}),
        "sweep_end_ray_index": (("sweep",), RAYS * np.arange(count, dtype="i4") + RAYS - 1, {}),
        **{
            name: ((), np.float64(value), {})
            for name, value in (("latitude", 47), ("longitude", 11), ("altitude", 110))
        },
    }
    if fields is None:
        fields = {"VEL": (np.tile(VELOCITY, (count, 1)).astype("f4"), {})}
    variables |= {name: (("time", "range"), *field) for name, field in fields.items()}
    with netCDF4.Dataset(path, "w", format=file_format) as file:
        file.instrument_name = "test"
        for name, entry in (variables | (edits or {})).items():
            if entry is None:
                continue
            dimensions, values, attributes = entry
            for dimension, size in zip(dimensions, np.shape(values), strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            variable = file.createVariable(name, values.dtype, dimensions, fill_value=attributes.get("_FillValue"))
            variable.set_auto_maskandscale(False)
            variable[...] = values
            variable.setncatts({key: value for key, value in attributes.items() if key != "_FillValue"})
    return path


def cfradial2_file(path, elevations=None, listed=None):
    """A clean CfRadial 2 volume. `elevations` is by the name of the sweep's group, and `listed` the file's index."""
    elevations = elevations or {"sweep_0": 0.5}
    with netCDF4.Dataset(path, "w") as file:
        for name, value in (("latitude", 47), ("longitude", 11), ("altitude", 110)):
            file.createVariable(name, "f8")[...] = value
        file.createDimension("sweep", len(listed or elevations))
        file.createVariable("sweep_group_name", str, ("sweep",))[:] = np.array(list(listed or elevations), object)
        for number, (group_name, elevation) in enumerate(elevations.items()):
            group = file.createGroup(group_name)
            group.createDimension("time", RAYS)
            group.createDimension("range", GATES)
            for name, value in (("azimuth", AZIMUTHS), ("elevation", elevation), ("time", 30 * number)):
                group.createVariable(name, "f8", ("time",))[...] = value
            group["time"].units = "seconds since 2026-03-01T12:00:00Z"
            group.createVariable("range", "f8", ("range",))[...] = 250 + 500 * np.arange(GATES)
            group.createVariable("VRADH", "f4", ("time", "range"))[...] = VELOCITY
    return path
