"""Small lidar sweeps and files for the tests. The files are written without the package's own writers."""

from dataclasses import replace
from datetime import timedelta

import netCDF4
import numpy as np
from support import START, filled, volume_of

from windshear_cli import Acquisition, Instrument, ScanMode, Sweep

POSITION = "[lidar]\nlatitude_deg = 47.0\nlongitude_deg = 11.0\naltitude_m = 110.0\n"
CSV_HEADER = (
    "Timestamp;Configuration ID;Scan ID;LOS ID;Azimuth [°];Elevation [°];Range [m];RWS [m/s];DRWS [m/s];CNR [db];"
)
PLAIN_FORMULA = "(range gate + 0.5) * Gate length"


def beams(azimuths=None, elevation=3.0, gates=60, gate_m=100.0, length_m=None, mode=ScanMode.PPI, ray_s=0.15):
    """A lidar's sweep without fields."""
    azimuth = np.arange(1.0, 360, 2) if azimuths is None else np.asarray(azimuths, float)
    time_s, range_m = START.timestamp() + ray_s * np.arange(azimuth.size), 100 + gate_m * np.arange(gates)
    acquisition = Acquisition(instrument=Instrument.LIDAR, gate_length_m=length_m or gate_m)
    return Sweep(mode, elevation, azimuth, np.full(azimuth.size, elevation), time_s, range_m, {}, acquisition)


def lidar_volume(sweep, velocity, signal_db=-15.0):
    return replace(volume_of(filled(sweep, VRADH=velocity, SNRH=signal_db)), instrument=Instrument.LIDAR)


def pattern(rays, gates):
    """Velocities that tell their ray and gate."""
    return np.arange(rays)[:, None] / 10 + np.arange(gates) / 100 - 2


def windcube_file(path, azimuth, elevation, range_m, velocity, status=1, position=(52.0, 5.0, np.nan)):
    """A native file, whose rays end a second apart. `range_m` is for all rays, or a row for each."""
    range_m = np.asarray(range_m)
    gate = "range" if range_m.ndim == 1 else "gate_index"
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"title": "WindCube data", "instrument_name": "WLS200s-1"})
        for name, value in zip(("latitude", "longitude", "altitude"), position, strict=True):
            file.createVariable(name, "f8", fill_value=np.nan)[...] = value
        file.createDimension("sweep", 1)
        file.createVariable("sweep_group_name", str, ("sweep",))[0] = "Sweep_7-1"
        file.createGroup("georeference_correction").createVariable("azimuth_correction", "f8")[...] = 353.4
        group = file.createGroup("Sweep_7-1")
        group.createDimension("time", len(azimuth))
        group.createDimension(gate, range_m.shape[-1])
        group.createVariable("time_reference", str)[...] = "2026-03-01T12:00:00Z"
        group.createVariable("range_gate_length", "f8")[...] = 100.0
        group.createVariable("ray_accumulation_time", "i4")[...] = 1000
        for name, values in (("time", 1 + np.arange(len(azimuth))), ("azimuth", azimuth), ("elevation", elevation)):
            group.createVariable(name, "f8", ("time",))[:] = values
        group["time"].units = "seconds since time_reference"
        group.createVariable("range", "i4", ("time", gate)[-range_m.ndim :])[...] = range_m
        fields = {"cnr": -20.0, "doppler_spectrum_width": 0.6, "radial_wind_speed_ci": 99.5}
        fields |= {} if velocity is None else {"radial_wind_speed": velocity, "radial_wind_speed_status": status}
        for name, values in fields.items():
            group.createVariable(name, "u1" if name.endswith("status") else "f8", ("time", gate))[...] = values
    return path


def csv_text(azimuth, elevation, range_m, velocity):
    """A ray a second, and a row for each velocity that is not NaN."""
    elevation, range_m = np.broadcast_to(elevation, len(azimuth)), np.broadcast_to(range_m, velocity.shape)
    rows = [
        f"{START + timedelta(seconds=ray + 0.25):%Y-%m-%d %H:%M:%S.%f};19;32;{ray};{azimuth[ray]:g};"
        f"{elevation[ray]:g};{range_m[ray, gate]:g};{velocity[ray, gate]:.2f};0.7;-21.5;"
        for ray, gate in np.argwhere(np.isfinite(velocity)).tolist()
    ]
    return "\n".join([CSV_HEADER, *rows, ""])


def halo_text(azimuth, elevation, velocity, intensity=1.1, hours=None, attitude="", **header):
    """Gates of 18 m and six samples. The header's count of rays is wrong, as it often is."""
    header = {"scan": "User file 1", "formula": PLAIN_FORMULA, "start": "20260301 12:00:00.55"} | header
    hours = 12 + np.arange(len(azimuth)) / 3600 if hours is None else hours
    elevation, intensity = np.broadcast_to(elevation, len(azimuth)), np.broadcast_to(intensity, velocity.shape)
    lines = [
        "Filename:\tscan.hpl",
        "System ID:\t46",
        f"Number of gates:\t{velocity.shape[1]}",
        "Range gate length (m):\t18.0",
        "Gate length (pts):\t6",
        "Pulses/ray:\t10000",
        "No. of waypoints in file:\t1",
        f"Scan type:\t{header['scan']}",
        f"Start time:\t{header['start']}",
        f"Altitude of measurement (center of gate) = {header['formula']}",
        "Data line 1: Decimal time (hours)  Azimuth (degrees)  Elevation (degrees)",
        "****",
    ]
    for ray, hour in enumerate(hours):
        lines.append(f"{hour:9.6f} {azimuth[ray]:6.2f} {elevation[ray]:6.2f}{attitude}")
        lines += [f"{n:3d} {v:.4f} {intensity[ray, n]:.6f}  1.3E-5" for n, v in enumerate(velocity[ray])]
    return "\r\n".join([*lines, ""])
