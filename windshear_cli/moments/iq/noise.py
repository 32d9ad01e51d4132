"""The receiver's noise power, from the samples themselves."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from windshear_cli.core.arrays import Complexes, Floats, wrap

QUIET_SHARE = 0.1  # of the gates: the weakest are the least likely to spill signal over the floor
MIN_QUIET_GATES = 64  # they give the floor to about 0.2 dB
FLOOR_HALF_WIDTH = 0.125  # of the spectrum, each side of the point opposite the echo
OUTLIER_RATIO = 4.0  # over the median: a point target or interference
MAX_EMPTY_RATIO = 1.25  # gates whose power is within 1 dB of their floor hold no echo
DYNAMIC_RANGE = 1e10  # beyond any receiver; keeps the SNR of noiseless test signals finite


@dataclass(frozen=True)
class Noise:
    power: float
    is_upper_bound: bool
    """No gate was free of echo, so the skirts of wide spectra may have raised it."""


def measure_noise(dwells: Iterable[Complexes]) -> Noise | None:
    """The spectral floor of the weakest gates in some (gates, pulses) dwells; None if they hold no samples.

    Each gate is chosen, and its floor located, by the gate before it. Choosing by its own samples would favour
    low draws of the noise.
    """
    parts = [_floors(dwell) for dwell in dwells]
    if not parts:
        return None
    rank, power, floor = np.concatenate(parts, axis=1)
    live = np.flatnonzero(np.isfinite(rank + power) & (rank > 0) & (power > 0))  # blanked gates are zero
    if not live.size:
        return None
    quiet = live[np.argsort(rank[live])[: max(int(QUIET_SHARE * live.size), MIN_QUIET_GATES)]]
    level, total = _plain_mean(floor[quiet]), _plain_mean(power[quiet])
    if total <= MAX_EMPTY_RATIO * level:
        return Noise(total, False)
    return Noise(max(level, total / DYNAMIC_RANGE), True)


def _floors(dwell: Complexes) -> Floats:
    """For each gate: the power of the gate before, its own, and its floor."""
    pulses = dwell.shape[-1]
    taper = np.kaiser(pulses, 10)  # side lobes under −70 dB, so that strong echo does not leak
    spectrum = np.abs(fft.fft(dwell * (taper / np.linalg.norm(taper)))) ** 2
    power = np.mean(np.abs(dwell) ** 2, axis=-1)
    echo = np.roll(np.angle(np.vecdot(dwell[:, :-1], dwell[:, 1:])), 1) / (2 * np.pi)
    is_far = np.abs(wrap(fft.fftfreq(pulses) - np.nan_to_num(echo)[:, None], 0.5)) >= 0.5 - FLOOR_HALF_WIDTH
    return np.array([np.roll(power, 1), power, (spectrum * is_far).sum(axis=-1) / is_far.sum(axis=-1)])


def _plain_mean(values: Floats) -> float:
    return float(values[values <= OUTLIER_RATIO * np.median(values)].mean())
