"""Drop sizes, canting and rain rate from averaged, corrected moments. Arrays of any one shape in and out."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats, Mask, ratio
from windshear_cli.core.rain_fields import RainMethod
from windshear_cli.rain import tables
from windshear_cli.rain.drops import thin_air_factor
from windshear_cli.rain.forward import MEDIAN_SLOPE, STILL_CANTING_DEG, gamma_rain

Z_R_LAWS = {"stratiform": (200.0, 1.6), "orographic": (31.0, 1.7), "thunderstorm": (486.0, 1.37)}
MAX_RAIN_DBZ = 55.0  # what exceeds this is hail, and adds no rain
MAX_ZDR_ERROR_DB = 1.5  # as seen by a level beam; with more, Zdr says nothing of the size
MIDDLE_ELEVATIONS_DEG = (20.0, 60.0)  # lower, width holds under 12% of the fall variance; higher, Zdr under 25%
MIN_ZDR_ERRORS = 2.0  # three terms need a Zdr this clear of its error, since nothing else then holds D0
MOST_DROPS_DB = 12.0  # a Zdr too low even for this excess of drops was attenuated, or is not rain's
MISFIT_ERRORS = 2.0  # by which a Zdr may lie outside what rain can have
CANTING_ROUNDS = 5  # Zdr needs the canting and the canting needs D0; this many rounds settle both
RAYLEIGH_LIMIT = 1 / 18  # of the wavelength; up to this mean diameter the model's Zdr is good to about 0.2 dB
STORM_D0_MM = 2.0  # of the rain that falls with hail

__all__ = ["Z_R_LAWS", "Drops", "beyond_rayleigh", "rate_from_kdp", "rate_from_z", "retrieve"]


@dataclass(frozen=True, eq=False)
class Drops:
    """NaN where the moments do not give the term."""

    method: Floats
    """A `RainMethod`."""
    rate_mm_h: Floats
    n0_db: Floats
    d0_mm: Floats
    mu: Floats
    canting_deg: Floats


def rate_from_z(zh_dbz: Any, law: str = "stratiform") -> Floats:
    """The rain rate in mm/h by one of the laws Z = a·R^b."""
    from wradlib.zr import z_to_r  # type: ignore[import-untyped, unused-ignore]

    a, b = Z_R_LAWS[law]
    return z_to_r(10 ** (np.minimum(zh_dbz, MAX_RAIN_DBZ) / 10), a=a, b=b)


def rate_from_kdp(kdp_deg_km: Any, wavelength_m: float, elevation_deg: Any = 0.0, altitude_m: Any = 0.0) -> Floats:
    """The rain rate in mm/h of storm rain with this Kdp, to which tumbling hail adds nothing."""
    storm = gamma_rain(1.0, STORM_D0_MM, tables.tied_mu(STORM_D0_MM))
    level = kdp_deg_km / np.cos(np.radians(elevation_deg)) ** 2
    return level * wavelength_m * storm.rate_mm_h / storm.kdp_deg_km_m * thin_air_factor(altitude_m)


def beyond_rayleigh(d0_mm: Any, mu: Any, wavelength_m: float) -> Mask:
    """Whether the reflectivity-weighted mean diameter, (7 + μ)/Λ, is too large for the model at this wavelength."""
    return (7 + mu) / (MEDIAN_SLOPE + mu) * d0_mm > RAYLEIGH_LIMIT * 1000 * wavelength_m


def retrieve(
    zh_dbz: Any,
    zdr_db: Any = np.nan,
    fall_width_ms: Any = np.nan,
    ldr_db: Any = np.nan,
    *,
    elevation_deg: Any = 0.0,
    altitude_m: Any = 0.0,
    zdr_error_db: Any = 0.2,
    fixed_mu: float | None = None,
    law: str = "stratiform",
) -> Drops:
    """μ from Zdr with width, D0 from Zdr, N0 from Zh, then the rate; the canting spread from Ldr.

    `fall_width_ms` is the spectrum width that fall speeds alone make. Without it, or outside the middle elevations,
    μ is constrained. Without a Zdr that rain could have, the rate follows a Z-R `law`.
    NaN stands for a missing moment. Every argument must broadcast to the shape of Zh, Zdr and Ldr together, which
    the `Drops` have. `altitude_m` is above sea level, and `zdr_error_db` is one standard error. The order of the steps
    is that of Pustovit, Dyachenko and others.
    """
    zh_dbz, zdr_db, ldr_db = np.broadcast_arrays(*np.atleast_1d(zh_dbz, zdr_db, ldr_db))
    unit, faster = tables.unit_rain(), thin_air_factor(altitude_m)
    steep_deg = 90 - np.abs(90 - np.abs(elevation_deg))  # an RHI may pass the zenith
    is_middle = (steep_deg >= MIDDLE_ELEVATIONS_DEG[0]) & (steep_deg <= MIDDLE_ELEVATIONS_DEG[1])
    fall_spread_ms = ratio(fall_width_ms, np.sin(np.radians(steep_deg)) * faster * is_middle)
    ldr_db = np.where(steep_deg <= MIDDLE_ELEVATIONS_DEG[1], ldr_db, np.nan)

    def sizes(canting_deg: Any) -> tuple[Floats, Floats, Floats]:
        gain = np.cos(np.radians(steep_deg)) ** 2 * tables.shape_gain()(canting_deg)
        return _sizes(zh_dbz, zdr_db, fall_spread_ms, np.maximum(gain, 1e-3), zdr_error_db, fixed_mu)

    assumed_deg: Any = STILL_CANTING_DEG
    canting_deg = np.full(zh_dbz.shape, np.nan)
    method, log_d0, mu = sizes(assumed_deg)
    for _ in range(CANTING_ROUNDS if np.isfinite(ldr_db).any() else 0):
        canting_deg = tables.canting_table()(steep_deg, ldr_db - unit.ldr_db(log_d0, mu))
        # Half steps, because a whole one overshoots when the canting is wide.
        assumed_deg = np.where(np.isnan(canting_deg), STILL_CANTING_DEG, np.sqrt(assumed_deg * canting_deg))
        method, log_d0, mu = sizes(assumed_deg)

    canting_deg[canting_deg >= tables.CANTINGS_DEG[-2]] = np.nan  # more Ldr than canting can make
    by_law = method == RainMethod.Z_R
    log_d0, mu = np.where(by_law, np.nan, log_d0), np.where(by_law, np.nan, mu)
    n0_db = zh_dbz - unit.zh_dbz(log_d0, mu)
    rate_mm_h = 10 ** (n0_db / 10 + unit.log_rate(log_d0, mu)) * faster
    if by_law.any():
        rate_mm_h = np.where(by_law, rate_from_z(zh_dbz, law), rate_mm_h)
    return Drops(method, rate_mm_h, n0_db, np.exp(log_d0), mu, canting_deg)


def _sizes(
    zh_dbz: Floats, zdr_db: Floats, fall_spread_ms: Floats, gain: Floats, zdr_error_db: Any, fixed_mu: float | None
) -> tuple[Floats, Floats, Floats]:
    """The method, ln D0 and μ. Where the method is Z-R, they are those of usual rain of this reflectivity."""
    # Elevation and canting scale the difference of the two amplitudes by `gain`.
    most_contrast = 0.5  # 6 dB, more than any rain has
    level_db = -20 * np.log10(1 - np.minimum((1 - 10 ** (-zdr_db / 20)) / gain, most_contrast))
    error_db = zdr_error_db / gain
    least_db = tables.usual_zdr_db(zh_dbz - MOST_DROPS_DB) - MISFIT_ERRORS * error_db
    has_zdr = (level_db >= least_db) & (error_db <= MAX_ZDR_ERROR_DB)
    unknown_db = 100.0
    log_d0 = tables.likeliest_size(fixed_mu)(
        zh_dbz, np.where(has_zdr, level_db, 0), np.log(np.where(has_zdr, error_db, unknown_db))
    )
    mu = tables.tied_mu(np.exp(log_d0), fixed_mu)
    method = np.where(has_zdr, float(RainMethod.CONSTRAINED_MU), float(RainMethod.Z_R))
    if np.isfinite(fall_spread_ms).any():
        is_clear = has_zdr & (level_db >= MIN_ZDR_ERRORS * error_db)
        free_mu = tables.shape_from_width()(np.where(is_clear, level_db, np.nan), fall_spread_ms)
        is_free = np.isfinite(free_mu)
        log_d0 = np.where(is_free, tables.size_from_zdr()(level_db, free_mu), log_d0)
        mu, method = np.where(is_free, free_mu, mu), np.where(is_free, RainMethod.THREE_TERMS, method)
    return np.where(np.isnan(zh_dbz), np.nan, method), log_d0, mu
