"""Extend the Nyquist interval of a sweep whose rays alternate between two PRFs."""

from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats, keep, wrap, zero_filled


def extended_velocity(velocity_ms: Floats, nyquist_ms: Floats, weight: Floats) -> Floats:
    """(rays, gates) velocities, each folded at its ray's `nyquist_ms`, on the interval of the PRFs' difference.

    The phase difference to the rays on both sides gives a coarse velocity, in which a steady change with azimuth
    cancels. That only picks the fold: each gate keeps its own measurement. Rays are in order of time.
    """
    high_ms, low_ms = float(nyquist_ms.max()), float(nyquist_ms.min())
    extended_ms = high_ms * low_ms / (high_ms - low_ms)
    own_ms: Any = nyquist_ms[:, None].astype(np.float32)
    phasor = zero_filled(weight) * np.exp(1j * np.pi * zero_filled(velocity_ms) / own_ms) * np.isfinite(velocity_ms)
    order = np.sign(own_ms[:-1] - own_ms[1:])  # 0 between rays of one PRF
    step = phasor[1:] * phasor[:-1].conj()
    step = step.real * np.abs(order) + 1j * step.imag * order
    both = np.pad(step, ((1, 0), (0, 0))) + np.pad(step, ((0, 1), (0, 0)))
    coarse_ms = np.angle(both) * (extended_ms / np.pi)
    return keep(wrap(coarse_ms + wrap(velocity_ms - coarse_ms, own_ms), extended_ms), both != 0)
