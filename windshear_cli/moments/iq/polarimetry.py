"""ZDR, RHOHV, PHIDP and LDR, before calibration. Every channel is filtered where the H channel was."""

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, keep, ratio, wrap
from windshear_cli.moments.iq.doppler import Doppler
from windshear_cli.moments.iq.train import Train

MIN_SNR = 1.0  # 0 dB in both channels; under it a ratio mostly shows the error of the noise powers


def decibels(power: Floats) -> Floats:
    """NaN where the power is not positive."""
    return 10 * np.log10(np.where(power > 0, power, np.nan))


def _weather(samples: Complexes, noise: float, doppler: Doppler) -> tuple[Complexes, Floats]:
    """The filtered samples, and their signal power where there is enough."""
    samples = doppler.notch.apply(samples)
    passed = noise * doppler.notch.noise_share
    power = np.vecdot(samples, samples).real / samples.shape[-1] - passed
    return samples, np.where(power > MIN_SNR * passed, power, np.nan)


def copolar_moments(
    h: Complexes, v: Complexes, noises: tuple[float, float], doppler: Doppler, train: Train, alternating: bool
) -> tuple[Floats, Floats, Floats]:
    """ZDR in dB, RHOHV, and PHIDP = arg⟨conj(H)·V⟩ in degrees.

    If the channels alternate, each V pulse lies midway between two H pulses. The Doppler phase then cancels between
    the steps H to V and V to H, which leaves PHIDP known only to 180°.
    """
    (h, h_power), (v, v_power) = _weather(h, noises[0], doppler), _weather(v, noises[1], doppler)
    cross = np.vecdot(h, v) / h.shape[-1]
    size, phase_deg = np.abs(cross), np.angle(cross, deg=True)
    if alternating:
        pairs = train.lags[0]
        before, between, after = h[..., pairs.earlier], v[..., pairs.earlier], h[..., pairs.later]
        there, back, both = (
            np.vecdot(*pair) / pairs.earlier.size for pair in ((before, between), (between, after), (before, after))
        )
        # A Gaussian spectrum's correlation at half a lag is the fourth root of that at the whole.
        size = ratio((np.abs(there) + np.abs(back)) / 2, (np.abs(both) / h_power) ** 0.25)
        phase_deg = wrap(np.angle(there * back.conj(), deg=True) / 2, 90)
    rhohv = np.minimum(size / np.sqrt(h_power * v_power), 1)
    return decibels(h_power / v_power), rhohv, keep(phase_deg, np.isfinite(rhohv))


def ldr_db(copolar: Complexes, crosspolar: Complexes, noises: tuple[float, float], doppler: Doppler) -> Floats:
    return decibels(_weather(crosspolar, noises[1], doppler)[1] / _weather(copolar, noises[0], doppler)[1])
