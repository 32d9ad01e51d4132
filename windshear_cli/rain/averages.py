"""The moments of the rain on one sweep, corrected for attenuation and averaged, ready for the retrieval."""

from dataclasses import dataclass

import numpy as np

from windshear_cli.config import EdrSettings
from windshear_cli.config.rain import RainSettings
from windshear_cli.core.arrays import Floats, Mask, keep, ratio
from windshear_cli.core.geometry import gate_elevation_deg, resolution
from windshear_cli.core.volume import Sweep
from windshear_cli.rain import phase
from windshear_cli.rain.retrieval import MIDDLE_ELEVATIONS_DEG
from windshear_cli.rain.screen import Screened, level_window
from windshear_cli.turbulence import variance_in_volume
from windshear_cli.turbulence.broadening import antenna_variance

MIN_PHASE_RHOHV = 0.9  # below this the phase is too noisy, or is not that of propagation
MIN_ZDR_RHOHV = 0.95  # a lower RHOHV is clutter's doing, except in heavy rain
HEAVY_DBZ = 40.0  # about 10 mm/h
GATE_ZDR_ERROR_DB = 0.4  # of one gate, from a few dozen pulses
CORRECTION_ERROR = 0.4  # of the attenuation of Zdr, which varies with drop size and temperature
MIN_WIDTH_GATES = 20  # one gate's W² is good to 30%, and μ needs about 7%
MAX_REMOVED_SHARE = 0.5  # of the variance left to fall speeds; what is removed is itself known to about 30%

__all__ = ["Averages", "average", "fall_width_ms", "has_middle_elevations"]


@dataclass(frozen=True, eq=False)
class Averages:
    """NaN outside rain, and where the sweep lacks the moment."""

    sweep: Sweep
    zh_dbz: Floats
    zdr_db: Floats
    zdr_error_db: Floats
    """From noise and from the attenuation correction, but not from calibration."""
    ldr_db: Floats
    """Of the drops alone; NaN unless that exceeds what the radar adds."""
    kdp_deg_km: Floats
    pia_db: Floats


def average(gates: Screened, is_rain: Mask, settings: RainSettings) -> Averages:
    """Powers are averaged, not decibels, so the result is what one larger gate would have measured."""
    sweep, window = gates.sweep, level_window(gates.sweep, settings.window_radius_m)
    kdp = pia_db = np.full(sweep.shape, np.nan, np.float32)
    zh_dbz, lost_zdr_db = keep(gates.zh_dbz, is_rain), np.zeros(sweep.shape, np.float32)
    if sweep.has("PHIDP") and is_rain.any():
        usable = is_rain & gates.is_polarimetric & ~(gates.rhohv < MIN_PHASE_RHOHV)
        kdp, bridged = phase.checked_phase(sweep, usable)
        if settings.correct_attenuation and (band := phase.band_of(sweep.acquisition.wavelength_m)):
            pia_db = keep(phase.path_attenuation_db(sweep, bridged, band.zh_db_per_deg), is_rain)
            zh_dbz, lost_zdr_db = zh_dbz + pia_db, pia_db * (band.zdr_db_per_deg / band.zh_db_per_deg)
    power = 10 ** (zh_dbz / 10)

    def weighted(linear: Floats) -> tuple[Floats, Floats]:
        total, count = window.mean(power * linear)
        return keep(ratio(total, window.mean(keep(power, np.isfinite(linear)))[0]), is_rain), count

    is_mixed = (gates.rhohv < MIN_ZDR_RHOHV) & (zh_dbz < HEAVY_DBZ)
    inverse_zdr, count = weighted(10 ** (-keep(gates.zdr_db + lost_zdr_db, ~is_mixed) / 10))
    ldr = 10 ** (gates.ldr_db / 10)
    if np.isfinite(ldr).any():
        # The cross-polar echo returns by the vertical path, and so is attenuated less.
        floor = weighted(keep(gates.ldr_floor, np.isfinite(ldr)))[0]
        ldr = weighted(ldr)[0] - floor
        ldr = keep(ldr, ldr > floor) * 10 ** (-lost_zdr_db / 20)
    return Averages(
        sweep=sweep,
        zh_dbz=10 * np.log10(keep(window.mean(power)[0], is_rain)),
        zdr_db=-10 * np.log10(inverse_zdr),
        zdr_error_db=np.sqrt(ratio(GATE_ZDR_ERROR_DB**2, count) + (CORRECTION_ERROR * lost_zdr_db) ** 2),
        ldr_db=10 * np.log10(ldr),
        kdp_deg_km=kdp,
        pia_db=pia_db,
    )


def has_middle_elevations(sweep: Sweep) -> bool:
    """Whether the sweep could give all three terms."""
    steep_deg = 90 - np.abs(90 - gate_elevation_deg(sweep))
    is_middle = (steep_deg >= MIDDLE_ELEVATIONS_DEG[0]) & (steep_deg <= MIDDLE_ELEVATIONS_DEG[1])
    return bool(is_middle.any()) and all(map(sweep.has, ("ZDR", "WRADH", "EDR_VELOCITY")))


def fall_width_ms(gates: Screened, is_rain: Mask, shear_variance: Floats, radius_m: float, edr: EdrSettings) -> Floats:
    """The width that is left for fall speeds, where they make most of it.

    Turbulence is taken from `EDR_VELOCITY`, since the estimate from width has assumed the fall speeds already.
    """
    sweep, window = gates.sweep, level_window(gates.sweep, radius_m)
    spread = resolution(sweep)
    gain = variance_in_volume(spread.along_m, spread.across_m, spread.vertical_m, edr.integral_scale_m)
    others = shear_variance + antenna_variance(sweep) + gain * sweep.values("EDR_VELOCITY") ** 2
    measured, count = window.mean(keep(gates.width_ms**2, is_rain))
    removed = window.mean(keep(others, is_rain))[0]
    left = measured - removed
    return np.sqrt(keep(left, is_rain & (count >= MIN_WIDTH_GATES) & (removed <= MAX_REMOVED_SHARE * left)))
