"""Kdp from differential phase, and the attenuation that goes with it."""

from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Floats, Mask, keep, ratio, zero_filled
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window

PHASE_PERIOD_DEG = 180.0  # some radars fold here and the rest at 360°, which is two such folds
SMOOTHING_M = 500.0  # each way along the beam
MIN_PHASE_COHERENCE = 0.85  # a scatter of 16°; rain makes 2 to 6°, clutter and noise far more
MIN_WINDOW_SHARE = 0.5
KDP_LENGTH_M = 3000.0  # brings the noise of Kdp down to about 0.2 °/km

__all__ = ["Band", "band_of", "path_attenuation_db", "specific_phase"]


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


def specific_phase(sweep: Sweep, usable: Mask) -> tuple[Floats, Mask]:
    """Kdp in °/km on every gate, and where it rests on measured phase.

    Gaps are bridged by a straight line, so the sum along a ray is the phase gained and the radar's offset drops out.
    """
    from wradlib.dp import kdp_from_phidp  # type: ignore[import-untyped, unused-ignore]

    window = Window.of_gates(sweep, 1, max(round(SMOOTHING_M / sweep.gate_m), 1))
    angle = keep(sweep.values("PHIDP"), usable) * np.float32(2 * np.pi / PHASE_PERIOD_DEG)
    (cosine, count), (sine, _) = window.mean(np.cos(angle)), window.mean(np.sin(angle))
    measured = np.isfinite(angle) & (np.hypot(cosine, sine) >= MIN_PHASE_COHERENCE)
    measured &= count >= MIN_WINDOW_SHARE * window.size
    phase_deg = _bridged(np.arctan2(sine, cosine), measured) * (PHASE_PERIOD_DEG / (2 * np.pi))
    gates = 2 * max(round(KDP_LENGTH_M / 2 / sweep.gate_m), 1) + 1
    return kdp_from_phidp(phase_deg, winlen=gates, dr=sweep.gate_m / 1000, skipna=False, pad_mode="edge"), measured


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
