"""A scanning Doppler lidar under a computed storm. Every gate has a velocity; rain and hard targets stop the beam."""

import netCDF4
import numpy as np
from scipy import special
from storm_grid import ELEVATION_M, position, sample, towards

MAST_M, TILTS_DEG, SWEEP_S = 12.0, (1.0, 3.5), 28
AZIMUTH_DEG, RANGE_M = np.arange(1.0, 360, 2), np.arange(200.0, 8001, 100)
PULSE_SPREAD_M, PULSE_POINTS = 50, 5
BAND_MS = 32  # a gate that is lost has any velocity within this
LOST_BELOW_DB, NOISE_FLOOR_DB = -29, -33
TEXT_BYTES = 32
FIELDS = {
    "radial_wind_speed": ("m s-1", "radial_velocity_of_scatterers_away_from_instrument"),
    "cnr": ("dB", "carrier_to_noise_ratio"),
    "doppler_spectrum_width": ("m s-1", "doppler_spectrum_width"),
}


def signal_db(height_m, rain_z):
    """Of aerosol and drops, less what range and rain take. The rain rate follows from Z = 200·R^1.6."""
    rain_mmh = (rain_z / 200) ** (1 / 1.6)
    clear_db = -8 - 10 * np.log10(1 + (RANGE_M / 1200) ** 2) - RANGE_M / 2000 - height_m / 400
    return clear_db + 10 * np.log10(1 + np.sqrt(rain_mmh)) - 0.2 * np.cumsum(rain_mmh**0.67, axis=1)


def observe(site_m, tilt_deg, wind_ms, rain_z, ground_m, obstacle_m, rng):
    """One sweep. `obstacle_m` is the range at which something stands in the lowest beam, at each azimuth."""
    along, sine = towards(AZIMUTH_DEG)[:, None] * np.cos(np.radians(tilt_deg)), np.sin(np.radians(tilt_deg))
    radials_ms = []
    for shift_m in PULSE_SPREAD_M * special.ndtri((np.arange(PULSE_POINTS) + 0.5) / PULSE_POINTS):
        u, v, w = (
            sample(q, site_m + (RANGE_M + shift_m) * along, MAST_M + (RANGE_M + shift_m) * sine) for q in wind_ms
        )
        radials_ms.append(u * along.real + v * along.imag + w * sine)
    place_m, height_m = site_m + RANGE_M * along, MAST_M + RANGE_M * sine
    is_solid = (sample(ground_m[None], place_m, 0 * height_m) > height_m) | (obstacle_m[:, None] <= RANGE_M) & (
        tilt_deg < 2
    )
    is_blocked = np.maximum.accumulate(is_solid, axis=1)
    is_hit = is_blocked & ~np.pad(is_blocked, ((0, 0), (2, 0)))[:, :-2]
    signal = np.select([is_hit, is_blocked], [8.0, -60.0], signal_db(height_m, sample(rain_z, place_m, height_m)))
    noise, shape = rng.standard_normal((3, *signal.shape)), signal.shape
    is_lost = rng.random(shape) < special.expit((LOST_BELOW_DB - signal) / 0.7)
    error_ms = 0.12 + 0.5 * 10 ** (-(np.maximum(signal, -30) + 28) / 10)
    velocity_ms = np.where(is_hit, 0, np.mean(radials_ms, axis=0)) + noise[0] * error_ms
    width_ms = abs(np.sqrt(np.var(radials_ms, axis=0) + 0.8) + 0.15 * noise[2])
    return {
        "radial_wind_speed": np.where(is_lost, rng.uniform(-BAND_MS, BAND_MS, shape), velocity_ms),
        "cnr": 10 * np.log10(10 ** (signal / 10) + 10 ** (NOISE_FLOOR_DB / 10)) + 0.6 * noise[1],
        "doppler_spectrum_width": np.where(is_lost, rng.uniform(0, 6, shape), width_ms),
    }


def write_cfradial(folder, site_m, minute, sweeps):
    rays, count, start = AZIMUTH_DEG.size, len(sweeps), f"2026-06-01T12:{minute:02d}:00Z"
    folder.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(folder / f"lidar_12{minute:02d}.nc", "w") as file:

        def put(name, kind, dimensions, values, **attributes):
            variable = file.createVariable(name, kind, dimensions, zlib=len(dimensions) == 2)
            variable.setncatts(attributes)
            variable[...] = (
                np.array(values, f"S{TEXT_BYTES}").view("S1").reshape(variable.shape) if kind == "S1" else values
            )

        file.setncatts({"Conventions": "CF-Radial", "version": "1.4", "instrument_name": "lidar", "simulated": "true"})
        for name, size in {
            "time": rays * count,
            "range": RANGE_M.size,
            "sweep": count,
            "string_length": TEXT_BYTES,
        }.items():
            file.createDimension(name, size)
        put("instrument_type", "S1", ("string_length",), ["lidar"])
        put("time_coverage_start", "S1", ("string_length",), [start])
        for name, value in zip(
            ("latitude", "longitude", "altitude"), (*position(site_m), ELEVATION_M + MAST_M), strict=True
        ):
            put(name, "f8", (), value)
        put("time", "f8", ("time",), np.arange(rays * count) * SWEEP_S / rays, units=f"seconds since {start}")
        put("range", "f4", ("range",), RANGE_M, units="meters")
        put("azimuth", "f4", ("time",), np.tile(AZIMUTH_DEG, count), units="degrees")
        put("elevation", "f4", ("time",), np.repeat(TILTS_DEG, rays), units="degrees")
        put("sweep_number", "i4", ("sweep",), np.arange(count))
        put("sweep_mode", "S1", ("sweep", "string_length"), ["azimuth_surveillance"] * count)
        put("fixed_angle", "f4", ("sweep",), TILTS_DEG, units="degrees")
        put("sweep_start_ray_index", "i4", ("sweep",), rays * np.arange(count))
        put("sweep_end_ray_index", "i4", ("sweep",), rays * np.arange(1, count + 1) - 1)
        for name, (units, standard_name) in FIELDS.items():
            values = np.vstack([sweep[name] for sweep in sweeps])
            put(
                name,
                "i2",
                ("time", "range"),
                values,
                units=units,
                standard_name=standard_name,
                scale_factor=np.float32(0.1),
            )
