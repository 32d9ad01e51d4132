"""Velocity and width from the correlation of pulses a few periods apart."""

from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Ints, ratio, wrap
from windshear_cli.moments.iq.train import Train

# A longer lag is less upset by noise, but leans on the spectrum's shape. Down to this correlation, two equal
# lines, the shape least like a Gaussian, read under 5% too wide.
MIN_LAG_CORRELATION = 0.77
LEAST_CORRELATION = 1e-3  # keeps the logarithm finite in noise


@dataclass(frozen=True, eq=False)
class Covariances:
    """Of each gate, noise included. The lags of its `Train` are on the last axis."""

    power: Floats
    lagged: Complexes
    """The mean of conj(earlier)·later."""
    paired: Floats
    """The mean power of just the pulses in each lag's pairs, so that a fade at the dwell's end is not read as width."""


def pair_weights(train: Train) -> Floats:
    """(pulses, lags): each pulse's share in the power of each lag's pairs."""
    members = [np.concatenate([lag.earlier, lag.later]) for lag in train.lags]
    return np.column_stack([np.bincount(pulses, minlength=len(train.times_s)) / pulses.size for pulses in members])


def covariances(samples: Complexes, train: Train) -> Covariances:
    power = samples.real**2 + samples.imag**2
    lagged = [
        np.vecdot(_pulses(samples, lag.earlier), _pulses(samples, lag.later)) / lag.earlier.size for lag in train.lags
    ]
    return Covariances(power.mean(axis=-1), np.stack(lagged, axis=-1), power @ pair_weights(train).astype(power.dtype))


def _pulses(samples: Complexes, index: Ints) -> Complexes:
    is_run = index[-1] - index[0] + 1 == index.size  # a slice saves the copy
    return samples[..., index[0] : index[-1] + 1] if is_run else samples[..., index]


def velocity_ms(found: Covariances, train: Train) -> Floats:
    """V = −λ·arg R(T) / (4πT). A stagger's two lags are unfolded by their difference, then averaged."""
    if len(train.periods_s) == 1:
        return np.angle(found.lagged[..., 0]) * (-train.nyquist_ms(train.periods_s[0]) / np.pi)
    short, long = found.lagged[..., 0], found.lagged[..., 1]
    extended_ms = train.nyquist_ms(train.periods_s[1] - train.periods_s[0])
    coarse_ms = np.angle(long * short.conj()) * (-extended_ms / np.pi)
    fine_ms = [
        coarse_ms + wrap(np.angle(lagged) * (-limit_ms / np.pi) - coarse_ms, limit_ms)
        for lagged, limit_ms in zip((short, long), map(train.nyquist_ms, train.periods_s), strict=True)
    ]
    return wrap((fine_ms[0] + fine_ms[1]) / 2, extended_ms)


def correlations(found: Covariances, noise: float) -> Floats:
    """The signal's correlation at each lag; NaN where there is no signal."""
    return np.clip(ratio(np.abs(found.lagged), found.paired - noise), LEAST_CORRELATION, 1)


def width_ms(found: Covariances, train: Train, noise: float) -> Floats:
    """W = λ·√(−ln ρ(t)) / (2√2·π·t), at the longest lag t up to which the signal stays well correlated."""
    correlation = correlations(found, noise)
    passed = np.logical_and.accumulate(correlation >= MIN_LAG_CORRELATION, axis=-1).sum(axis=-1)
    chosen = np.maximum(passed - 1, 0)
    limit_ms = train.nyquist_ms(np.array([lag.delay_s for lag in train.lags]))[chosen]
    decay = np.abs(np.log(np.take_along_axis(correlation, chosen[..., None], axis=-1)[..., 0]))
    return limit_ms / np.pi * np.sqrt(2 * decay)
