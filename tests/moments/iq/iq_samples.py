"""Echoes and I/Q files for the tests. They share no code with the package: an echo is a sum over moving drops."""

import netCDF4
import numpy as np

from windshear_cli.config import Settings
from windshear_cli.io.read.reader import read_files

WAVELENGTH_M, PERIOD_S, NYQUIST_MS = 0.05, 1e-3, 12.5
BASE_TIME_S = 1_772_366_400.0  # 2026-03-01 12:00 UTC
TIMES_S = PERIOD_S * np.arange(64)


def noise(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def tone(velocity_ms, times_s):
    """A target that recedes lengthens the two-way path, so its phase lags more and more."""
    return np.exp(-2j * np.pi * 2 * np.multiply.outer(velocity_ms, times_s) / WAVELENGTH_M)


def rain(rng, count, velocity_ms, width_ms, snr_db, times_s=TIMES_S):
    """(count, pulses) echoes, without noise, of drops whose speeds have a Gaussian spread."""
    spread = np.linspace(-6, 6, 601) + rng.uniform(-0.01, 0.01)
    share = np.exp(-(spread**2) / 2)
    drops = noise(rng, count, spread.size) * np.sqrt(share / share.sum())
    return 10 ** (snr_db / 20) * drops @ tone(velocity_ms + width_ms * spread, times_s)


def iq_file(path, channels, times_s=None, edits=None, attributes=None, suffix="_hc", file_format="NETCDF4"):
    """`channels` are (pulses, gates). The antenna turns 1° in 64 pulses. None in `edits` or `attributes` removes."""
    count, gates = next(iter(channels.values())).shape
    times_s = PERIOD_S * np.arange(count) if times_s is None else times_s
    steps_s = np.diff(times_s)
    per_pulse = {
        "time_offset": times_s,
        "azimuth": (np.arange(count) + 0.5) / 64 % 360,
        "elevation": np.full(count, 2.0),
        "prt": np.r_[steps_s[1], steps_s],
    }
    variables = {"base_time": np.float64(BASE_TIME_S), "range": 1000.0 * (1 + np.arange(gates))}
    for channel, samples in channels.items():
        variables |= {f"I{channel}": samples.real.astype("f4"), f"Q{channel}": samples.imag.astype("f4")}
    for name, values in (per_pulse | (edits or {})).items():
        variables[name + suffix * (name in (*per_pulse, "fixed_angle", "antenna_transition"))] = values
    usual = {
        "radar_name": "test",
        "radar_latitude_deg": 47.0,
        "radar_longitude_deg": 11.0,
        "radar_altitude_m": 110.0,
        "radar_wavelength_cm": 100 * WAVELENGTH_M,
        "radar_beamwidth_deg_h": 1.0,
        "proc_integration_cycle_pulses": 64,
        "cal_noise_dbm_hc": 0.0,
        "cal_base_dbz_1km_hc": -40.0,
    }
    with netCDF4.Dataset(path, "w", format=file_format) as file:
        file.setncatts({name: value for name, value in (usual | (attributes or {})).items() if value is not None})
        file.createDimension("time", count)
        file.createDimension("gates", gates)
        for name, values in variables.items():
            if values is not None:
                dimensions = ("gates",) if name == "range" else ("time", "gates")[: values.ndim]
                file.createVariable(name, values.dtype, dimensions, fill_value=-9999)[...] = values
    return path


def rainy_rays(rng, rays=12, gates=40, velocity_ms=5.0, width_ms=1.5, snr_db=30.0):
    """(pulses, gates) rain without noise; the last quarter of the gates is dry."""
    echo = rain(rng, rays * gates, velocity_ms, width_ms, snr_db).reshape(rays, gates, 64)
    echo[:, 3 * gates // 4 :] = 0
    return echo.swapaxes(1, 2).reshape(-1, gates)


def read(path, **settings):
    reading = read_files([path], Settings(**settings))
    assert not reading.failures
    return reading.volume
