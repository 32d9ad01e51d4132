"""Kdp from differential phase, and the attenuation that goes with it."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from windshear_cli.core.arrays import Floats, Mask, keep, ratio, zero_filled
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window
from windshear_cli.moments.echo import reflectivity_dbz
from windshear_cli.rain import tables
from windshear_cli.rain.forward import gamma_rain
from windshear_cli.rain.retrieval import MOST_DROPS_DB

PHASE_PERIOD_DEG = 180.0  # some radars fold here and the rest at 360°, which is two such folds
SMOOTHING_M = 500.0  # each way along the beam
MIN_PHASE_COHERENCE = 0.85  # a scatter of 16°; rain makes 2 to 6°, clutter and noise far more
MIN_WINDOW_SHARE = 0.5  # of the gates about a gate, that must have a phase
KDP_LENGTH_M = 3000.0  # brings the noise of Kdp down to about 0.2 °/km
MIN_KDP_COVER = 0.3  # of that length's weight, that must lie between a ray's first and last measured gates
ZH_DOUBT_DB = 3.0  # that calibration, a wet radome or blockage may have taken from reflectivity
KDP_NOISE_DEG_KM = 0.6  # three times the noise
CHECKING_PASSES = 6  # each restores reflectivity further along an attenuated ray, which then allows more Kdp
SHORTEST_WAVELENGTH_M = 0.03  # allows the most Kdp, for a radar that does not give its own

__all__ = ["Band", "band_of", "checked_phase", "most_kdp_deg_km", "path_attenuation_db"]


@dataclass(frozen=True)
class Band:
    """Attenuation of Zh and of Zdr per degree of differential phase: T-matrix values at D0 = 1.5 mm, μ = 3, 10 °C."""

    shortest_m: float
    longest_m: float
    zh_db_per_deg: float
    zdr_db_per_deg: float


BANDS = (Band(0.025, 0.04, 0.25, 0.025), Band(0.04, 0.075, 0.09, 0.0085), Band(0.075, 0.15, 0.028, 0.0025))


def band_of(wavelength_m: float | None) -> Band | None:
    """X, C or S; None for any other wavelength."""
    return next((band for band in BANDS if band.shortest_m <= (wavelength_m or 0) < band.longest_m), None)


def most_kdp_deg_km(zh_dbz: Floats, wavelength_m: float | None) -> Floats:
    """The largest Kdp that rain of this reflectivity could show, with noise; where Zh is NaN, noise alone."""
    levels_dbz, log_kdp_deg_km_m = _dense_rain()
    of_rain = np.exp(np.interp(zh_dbz + ZH_DOUBT_DB, levels_dbz, log_kdp_deg_km_m))
    return zero_filled(of_rain) / (wavelength_m or SHORTEST_WAVELENGTH_M) + KDP_NOISE_DEG_KM


@cache
def _dense_rain() -> tuple[Floats, Floats]:
    """Zh in dBZ and ln(Kdp·λ) of rain with very many drops, from drizzle to downpour."""
    d0_mm = np.exp(tables.LOG_D0)
    mu = tables.tied_mu(d0_mm)
    n0 = 10 ** (tables.USUAL_LOG_NW + MOST_DROPS_DB / 10 - tables.unit_rain().log_nw(tables.LOG_D0, mu))
    seen = gamma_rain(n0, d0_mm, mu)
    return seen.zh_dbz, np.log(seen.kdp_deg_km_m)


def checked_phase(sweep: Sweep, usable: Mask) -> tuple[Floats, Floats]:
    """Two (rays, gates) fields of Kdp in °/km, from the phase of the `usable` gates.

    The first is the estimate: NaN where no phase was measured, or where it changes faster than rain of that
    reflectivity allows. The second is for summing along the ray: it bridges gaps and never exceeds that bound.
    """
    smoothed_rad, measured = _smoothed_phase(sweep, usable)
    along_ray = _half_slope(sweep, _bridged(smoothed_rad, measured) * (PHASE_PERIOD_DEG / (2 * np.pi)))
    # The phase is held level past the ends of the echo, which flattens the slope there by a known share.
    is_inside = (
        np.logical_or.accumulate(measured, axis=1) & np.logical_or.accumulate(measured[:, ::-1], axis=1)[:, ::-1]
    )
    steps = np.pad(is_inside[:, 1:] & is_inside[:, :-1], ((0, 0), (1, 0)))
    cover = _half_slope(sweep, np.cumsum(steps, axis=1) * (2 * sweep.gate_m / 1000))

    reach = Window(_half_gates(sweep), np.ones(sweep.shape[1], int), sweep.is_full_circle)
    zh_dbz = 10 * np.log10(reach.mean(10 ** (reflectivity_dbz(sweep) / 10))[0])
    wavelength_m = sweep.acquisition.wavelength_m
    band, most = band_of(wavelength_m), most_kdp_deg_km(zh_dbz, wavelength_m)
    for _ in range(CHECKING_PASSES):
        if not band or not (np.abs(along_ray) > most).any():
            break
        lost_db = path_attenuation_db(sweep, np.clip(along_ray, -most, most), band.zh_db_per_deg)
        most = most_kdp_deg_km(zh_dbz + lost_db, wavelength_m)
    kdp = ratio(along_ray, cover)
    return keep(kdp, measured & (cover >= MIN_KDP_COVER) & (np.abs(kdp) <= most)), np.clip(along_ray, -most, most)


def _smoothed_phase(sweep: Sweep, usable: Mask) -> tuple[Floats, Mask]:
    """The phase as an angle in radians with the period `PHASE_PERIOD_DEG`, and where it is coherent enough to use."""
    half_gates = round(SMOOTHING_M / sweep.gate_m)
    window = Window.of_gates(sweep, 1, max(half_gates, 1))
    angle = keep(sweep.values("PHIDP"), usable) * np.float32(2 * np.pi / PHASE_PERIOD_DEG)
    (cosine, count), (sine, _) = window.mean(np.cos(angle)), window.mean(np.sin(angle))
    measured = np.isfinite(angle) & (np.hypot(cosine, sine) >= MIN_PHASE_COHERENCE)
    measured &= count >= MIN_WINDOW_SHARE * window.size
    # A gate longer than the smoothing is a mean already; three of them would flatten a shower's whole core.
    return np.arctan2(sine, cosine) if half_gates else angle, measured


def _half_gates(sweep: Sweep) -> int:
    return max(round(KDP_LENGTH_M / 2 / sweep.gate_m), 1)


def _half_slope(sweep: Sweep, phase_deg: Floats) -> Floats:
    """Kdp = ½·∂Φ/∂r, in °/km."""
    from wradlib.dp import kdp_from_phidp  # type: ignore[import-untyped, unused-ignore]

    gates = 2 * _half_gates(sweep) + 1
    return kdp_from_phidp(phase_deg, winlen=gates, dr=sweep.gate_m / 1000, skipna=False, pad_mode="edge")


def path_attenuation_db(sweep: Sweep, kdp_deg_km: Floats, db_per_deg: float) -> Floats:
    """Two-way, to each gate. Negative Kdp is summed too: leaving it out would turn noise into attenuation."""
    from wradlib.atten import pia_from_kdp  # type: ignore[import-untyped, unused-ignore]

    return np.maximum(pia_from_kdp(kdp_deg_km, sweep.gate_m / 1000, gamma=db_per_deg), 0).astype(np.float32)


def _bridged(angle: Floats, known: Mask) -> Floats:
    """Radians unfolded along each ray: linear across gaps, level before the first known gate and after the last."""
    gates = np.arange(angle.shape[1])
    before = np.maximum.accumulate(np.where(known, gates, -1), axis=1)
    after = np.minimum.accumulate(np.where(known, gates, gates.size)[:, ::-1], axis=1)[:, ::-1]
    before, after = np.where(before < 0, after, before), np.where(after == gates.size, before, after)
    before, after = (np.clip(index, 0, gates.size - 1) for index in (before, after))
    held = np.unwrap(np.take_along_axis(np.where(known, angle, 0), before, axis=1), axis=1)
    return held + (np.take_along_axis(held, after, axis=1) - held) * zero_filled(ratio(gates - before, after - before))
