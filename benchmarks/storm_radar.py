"""A radar that scans a computed storm. Each gate is the power-weighted mean and spread at 16 points of its beam."""

from dataclasses import dataclass

import h5py
import numpy as np
from scipy import ndimage, special, stats
from storm_grid import DZ_M, ELEVATION_M, position, sample, towards

RAYS, BEAM_POINTS = 360, 16
TOP_M = 2200  # of the saved flow
EFFECTIVE_EARTH_DIAMETER_M = 17e6
MAX_CLUTTER_TILT_DEG = 1.6


@dataclass(frozen=True)
class Radar:
    name: str
    tilts_deg: tuple
    beamwidth_deg: float
    gate_m: float
    gates: int
    wavelength_m: float
    nyquist_ms: float
    is_dual_prf: bool
    snr_at_10_km_db: float
    """Of 0 dBZ."""
    mast_m: float = 15.0
    sweep_s: int = 1


def background_z(shape, level_dbz, rng):
    """Light rain or insects, in mm⁶/m³, as (level, y, x). `level_dbz` is a function of height."""
    texture = ndimage.gaussian_filter(rng.standard_normal(shape[-2:]), 12, mode="wrap")
    height_m = (np.arange(shape[0]) + 0.5)[:, None, None] * DZ_M
    return 10 ** ((level_dbz(height_m) + 3 * texture / texture.std()) / 10)


def light_rain_dbz(height_m):
    return 22 + 0 * height_m


def insects_dbz(height_m):
    return 4 - height_m / 120


def shower_z(rain, peak_dbz):
    return 10 ** (peak_dbz / 10) * (np.maximum(rain - 0.005, 0) / 5) ** 1.5


def scatterers(u, v, w, fall_ms, z):
    """Their velocity, their reflectivity, and the variance of the wind that the grid does not resolve."""
    unresolved = 0.15 + 1.5 * sum((q - ndimage.uniform_filter(q, 3, mode="nearest")) ** 2 for q in (u, v, w))
    return [q.astype("f4") for q in (u, v, w - fall_ms, z, ndimage.uniform_filter(unresolved, 3))]


def clutter_about(seeds):
    return ndimage.binary_dilation(seeds, np.ones((3, 2)))


def true_moments(radar, site_m, tilt_deg, range_m, fields):
    """Reflectivity in dBZ, velocity and width, as (ray, gate)."""
    azimuth_deg, spread_deg = np.arange(RAYS) + 0.5, radar.beamwidth_deg / (4 * np.sqrt(np.log(2)))
    power_sum, velocity_sum, square_sum = 1e-12, 0.0, 0.0
    for up, aside, turned, out in stats.qmc.Sobol(4, scramble=False).random(BEAM_POINTS) + 0.5 / BEAM_POINTS:
        tilt = np.radians(tilt_deg + spread_deg * special.ndtri(up))
        along = towards(azimuth_deg + spread_deg * special.ndtri(aside) + turned - 0.5)[:, None] * np.cos(tilt)
        distance_m = np.abs(range_m + 0.35 * radar.gate_m * special.ndtri(out))
        height_m = radar.mast_m + distance_m * np.sin(tilt) + distance_m**2 / EFFECTIVE_EARTH_DIAMETER_M
        u, v, w, z, unresolved = (sample(field, site_m + distance_m * along, height_m) for field in fields)
        radial_ms = u * along.real + v * along.imag + w * np.sin(tilt)
        power = z * (height_m > 0) * (height_m < TOP_M) / BEAM_POINTS
        power_sum, velocity_sum = power_sum + power, velocity_sum + power * radial_ms
        square_sum = square_sum + power * (radial_ms**2 + unresolved)
    mean_ms = velocity_sum / power_sum
    return 10 * np.log10(power_sum), mean_ms, np.sqrt(np.maximum(square_sum / power_sum - mean_ms**2, 0) + 0.1)


def observe(radar, site_m, tilt_deg, fields, clutter, rng):
    """One sweep's moments, with noise, clutter, dual-PRF jumps and folding."""
    range_m = (np.arange(radar.gates) + 0.5) * radar.gate_m
    true_dbz, true_ms, true_width_ms = true_moments(radar, site_m, tilt_deg, range_m, fields)
    snr_db = true_dbz + radar.snr_at_10_km_db - 20 * np.log10(range_m / 10e3)
    faintness, shape = 1 + 10 ** (-np.maximum(snr_db, 0) / 10), true_dbz.shape
    velocity_ms = true_ms + rng.standard_normal(shape) * (0.3 + 0.12 * true_width_ms) * faintness
    width_ms = np.abs(true_width_ms + rng.standard_normal(shape) * (0.15 + 0.1 * true_width_ms) * faintness)
    dbz = true_dbz + rng.standard_normal(shape)
    if tilt_deg < MAX_CLUTTER_TILT_DEG:
        is_ground = clutter & (true_dbz < 40)
        velocity_ms = np.where(is_ground, 0.2 * rng.standard_normal(shape), velocity_ms)
        width_ms, dbz = (
            np.where(is_ground, 0.3, width_ms),
            np.where(is_ground, 45 + 6 * rng.standard_normal(shape), dbz),
        )
    if radar.is_dual_prf:  # 3:4, alternating by ray
        own_nyquist_ms = np.where(np.arange(RAYS) % 2, radar.nyquist_ms / 3, radar.nyquist_ms / 4)[:, None]
        velocity_ms += (
            2 * own_nyquist_ms * (rng.random(shape) < 0.01 + 0.01 * true_width_ms) * rng.choice([-1, 1], shape)
        )
    velocity_ms = (velocity_ms + radar.nyquist_ms) % (2 * radar.nyquist_ms) - radar.nyquist_ms
    moments = {"DBZH": dbz, "VRADH": velocity_ms, "WRADH": width_ms}
    return {name: np.where(snr_db > 0, values, np.nan) for name, values in moments.items()}


def write_odim(folder, radar, site_m, minute, sweeps):
    nyquist_ms, (latitude_deg, longitude_deg) = radar.nyquist_ms, position(site_m)
    scales = {"DBZH": (1.0, -32), "VRADH": (nyquist_ms / 126.5, -nyquist_ms * 127.5 / 126.5), "WRADH": (0.125, -0.125)}
    high_hz = 4 * nyquist_ms / radar.wavelength_m / (3 if radar.is_dual_prf else 1)
    low_hz, beam_deg, day = high_hz * (0.75 if radar.is_dual_prf else 1), radar.beamwidth_deg, "20260601"
    folder.mkdir(parents=True, exist_ok=True)
    with h5py.File(folder / f"{radar.name}_12{minute:02d}.h5", "w") as file:

        def put(group, **values):
            for key, value in values.items():
                file.require_group(group).attrs[key] = np.bytes_(value) if isinstance(value, str) else value

        def clock(sweeps_done):
            minutes, seconds = divmod(sweeps_done * radar.sweep_s, 60)
            return f"12{minute + minutes:02d}{seconds:02d}"

        put("/", Conventions="ODIM_H5/V2_3")
        put("what", object="PVOL", version="H5rad 2.3", date=day, time=clock(0), source=f"NOD:{radar.name}")
        put("where", lat=latitude_deg, lon=longitude_deg, height=ELEVATION_M + radar.mast_m)
        put("how", beamwH=beam_deg, beamwV=beam_deg, wavelength=radar.wavelength_m * 100, simulated="True")
        for number, (tilt_deg, moments) in enumerate(zip(radar.tilts_deg, sweeps, strict=True), 1):
            sweep, start, end = f"dataset{number}", clock(number - 1), clock(number)
            put(f"{sweep}/what", product="SCAN", startdate=day, enddate=day, starttime=start, endtime=end)
            put(
                f"{sweep}/where",
                elangle=tilt_deg,
                nbins=radar.gates,
                nrays=RAYS,
                rscale=radar.gate_m,
                rstart=0.0,
                a1gate=0,
            )
            put(f"{sweep}/how", NI=nyquist_ms, highprf=high_hz, lowprf=low_hz, rpm=4.0, pulsewidth=radar.gate_m / 149.9)
            for index, (quantity, (gain, offset)) in enumerate(scales.items(), 1):
                raw = np.nan_to_num(np.clip(np.rint((moments[quantity] - offset) / gain), 1, 254)).astype("u1")
                file.create_dataset(f"{sweep}/data{index}/data", data=raw, compression="gzip", chunks=raw.shape)
                put(
                    f"{sweep}/data{index}/what", quantity=quantity, gain=gain, offset=offset, nodata=255.0, undetect=0.0
                )
