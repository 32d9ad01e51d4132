"""The regression filter: take the slowest polynomials out of a dwell, and put back the weather that went with them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Ints, Mask, zero_filled
from windshear_cli.moments.iq import pulse_pair
from windshear_cli.moments.iq.pulse_pair import Covariances
from windshear_cli.moments.iq.train import Train

RESTORING_PASSES = 8  # each fits the weather anew; after these it no longer moves
MAX_RESTORED = 10.0  # times the power that the filter left; more would be invented from residue
NEGLIGIBLE_CORRELATION = 1e-12  # a floor that keeps out subnormal numbers, which are slow


@lru_cache(maxsize=8)
def polynomials(train: Train) -> Floats:
    """(pulses, orders) polynomials in time, orthonormal over the train's pulses, the slowest first."""
    times_s = np.array(train.times_s)
    return np.linalg.qr(np.polynomial.legendre.legvander(2 * times_s / times_s[-1] - 1, times_s.size - 1)).Q


@dataclass(frozen=True, eq=False)
class Notch:
    """The filter of each gate of some dwells that share a train."""

    train: Train
    orders: Ints
    """(..., gates): how many polynomials are taken out; 0 where the gate is not filtered."""

    @property
    def is_filtered(self) -> Mask:
        return self.orders > 0

    @property
    def noise_share(self) -> Floats:
        """Of white noise, that passes."""
        return 1 - self.orders / len(self.train.times_s)

    def apply(self, samples: Complexes) -> Complexes:
        """The (..., gates, pulses) samples without their clutter."""
        gates = self.is_filtered
        if not gates.any():
            return samples
        filtered = samples.copy()
        filtered[gates] = self._left(samples[gates])
        return filtered

    def weather(self, samples: Complexes, noise: float) -> Covariances:
        """The covariances of weather and noise, with a row for each filtered gate.

        What the filter took is added again: that of the noise, and that of the Gaussian spectrum which best explains
        what it left.
        """
        left = pulse_pair.covariances(self._left(samples[self.is_filtered]), self.train)
        packed = np.column_stack([left.power, left.lagged, left.paired]).astype(complex)
        orders = self.orders[self.is_filtered]
        for order in np.unique(orders).tolist():
            packed[orders == order] = _restored(packed[orders == order], self.train, order, noise)
        return _unpacked(packed, self.train)

    def _left(self, samples: Complexes) -> Complexes:
        """Of the (filtered gates, pulses) samples."""
        orders = self.orders[self.is_filtered]
        basis = polynomials(self.train)[:, : orders.max()].astype(samples.dtype)
        return samples - (samples @ basis * (np.arange(orders.max()) < orders[:, None])) @ basis.T


def _unpacked(packed: Complexes, train: Train) -> Covariances:
    lags = len(train.lags)
    return Covariances(packed[:, 0].real, packed[:, 1 : 1 + lags], packed[:, 1 + lags :].real)


def _restored(left: Complexes, train: Train, order: int, noise: float) -> Complexes:
    delays_s, of_real, of_imaginary = _losses(train, order)
    measured = left + noise * of_real[0]  # noise is correlated at no delay but the first
    most = MAX_RESTORED * np.maximum(measured[:, 0].real - noise, 0)
    restored = measured
    for _ in range(RESTORING_PASSES):
        found = _unpacked(restored, train)
        # Single precision makes the sines, which are most of the work, ten times as fast.
        width_ms = zero_filled(pulse_pair.width_ms(found, train, noise)).astype(np.float32)[:, None]
        velocity_ms = pulse_pair.velocity_ms(found, train).astype(np.float32)[:, None]
        size = np.maximum(train.correlation(width_ms, delays_s), NEGLIGIBLE_CORRELATION)
        turn = velocity_ms * delays_s * np.float32(-4 * np.pi / train.wavelength_m)
        lost = (size * np.cos(turn)) @ of_real + 1j * ((size * np.sin(turn)) @ of_imaginary)
        restored = measured + np.clip(found.power - noise, 0, most)[:, None] * lost
    return restored


@lru_cache(maxsize=128)
def _losses(train: Train, order: int) -> tuple[Floats, Floats, Floats]:
    """Each delay in the train, and what the covariances lose of the real and the imaginary part of a correlation there.

    The last two are (delays, covariances). A negative delay is counted with its opposite.
    """
    pulses, basis = len(train.times_s), polynomials(train)[:, :order]
    delays_s, which = np.unique(np.abs(train.delays_s).round(9).ravel(), return_inverse=True)
    forms = [np.eye(pulses) / pulses]
    for lag in train.lags:
        forms.append(np.zeros((pulses, pulses)))
        forms[-1][lag.earlier, lag.later] = 1 / lag.earlier.size
    forms += [np.diag(weights) for weights in pulse_pair.pair_weights(train).T]
    of_real, of_imaginary = np.zeros((2, delays_s.size, len(forms)), np.float32)
    for column, form in enumerate(forms):
        passed = form - basis @ (basis.T @ form)
        passed -= passed @ basis @ basis.T
        of_real[:, column] = np.bincount(which, (form - passed).ravel())
        of_imaginary[:, column] = np.bincount(which, ((form - passed) * np.sign(train.delays_s)).ravel())
    return delays_s.astype(np.float32), of_real, of_imaginary
