"""Find ground clutter, take it out of the samples, and put back the weather that went with it.

Clutter changes slowly through a dwell, so a few polynomials in time hold nearly all of it. So they do of narrow
weather on the zero isodop, which is why only gates with a further sign of clutter are filtered.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import ndimage

from windshear_cli.core.arrays import Complexes, Floats, Mask, zero_filled
from windshear_cli.moments.iq import pulse_pair
from windshear_cli.moments.iq.pulse_pair import Covariances
from windshear_cli.moments.iq.train import Train

SUPPRESSION = 1e5  # 50 dB, about what a transmitter's phase noise allows
MAX_NOTCH_SHARE = 1 / 3  # of the pulses; the rest must still give moments
CORE_ORDERS, SHOULDER_ORDERS = 2, 4  # the polynomials at the notch's centre, and those just outside it
FLANK = slice(3, 5)  # the polynomials in which clutter has fallen by about 25 dB
MIN_PEAK = 10.0  # core over shoulder; a flatter spectrum is weather or noise
MIN_STILL_SHARE = 0.05  # of a gate's power; less moves the velocity by under 5%
SHARPNESS_MARGIN = 100.0  # 20 dB: by chance, weather's peak is seldom this much sharper than its mean
AROUND_GATES = 9  # along the ray; a median over these ignores clutter four gates long
STANDS_OUT = 10.0  # over that median; the deepest fading of rain does so in about 1% of gates
MIN_WEATHER_LEFT = 0.3  # of the power around: what is left beside a still line is the neighbours' weather
MIN_HIDDEN_SNR = 3.0  # of what lies outside the notch; with less there is no weather to uncover
ROUGH_DB = 9.0  # the median step between gates; the deepest fading of rain makes 4.8 dB
RESTORING_PASSES = 8
MAX_RESTORED = 10.0  # times the power that the filter left; more would be invented from residue


@dataclass(frozen=True, eq=False)
class Notch:
    """A regression filter for one train of pulses."""

    train: Train
    basis: Floats
    """(pulses, orders) orthonormal polynomials: those of the notch, then of its shoulder."""
    orders: int
    sharp_peak: float
    """A ratio of core to shoulder that no weather reaches."""
    steep_flank: float
    """A ratio of flank to core midway, in dB, between that of clutter and that of the narrowest weather."""

    @property
    def noise_share(self) -> float:
        """Of white noise, that passes."""
        return 1 - self.orders / len(self.basis)

    def apply(self, samples: Complexes, gates: Mask) -> Complexes:
        if not gates.any():
            return samples
        basis, filtered = self.basis[:, : self.orders].astype(samples.dtype), samples.copy()
        filtered[gates] -= samples[gates] @ basis @ basis.T
        return filtered

    def find(self, samples: Complexes, noise: float) -> Mask:
        """Gates with a peak at zero velocity that is too sharp for weather, or too uneven along the ray."""
        parts = np.abs(samples @ self.basis.astype(samples.dtype)) ** 2
        total = np.vecdot(samples, samples).real / len(self.basis)
        still = parts[..., : self.orders].sum(axis=-1) / len(self.basis)
        core, shoulder = parts[..., :CORE_ORDERS].mean(axis=-1), parts[..., self.orders :].mean(axis=-1)
        shoulder = np.maximum(shoulder, noise)
        is_peak = (core > MIN_PEAK * shoulder) & (still > MIN_STILL_SHARE * total)

        total_around = _around(total)
        is_added = (still > STANDS_OUT * _around(still)) & (total - still > MIN_WEATHER_LEFT * total_around)
        level_db = 10 * np.log10(np.maximum(total, np.finfo(np.float32).tiny))
        is_rough = _around(np.abs(np.diff(level_db, prepend=level_db[..., :1]))) > ROUGH_DB
        # One dwell cannot tell clutter from weather half as wide again, but the median of several can.
        flank = _around(parts[..., FLANK].mean(axis=-1) / np.maximum(core, noise))
        is_sharp = (flank < self.steep_flank) & (total - still > MIN_HIDDEN_SNR * noise)
        is_sharp |= core > self.sharp_peak * shoulder
        return is_peak & (is_sharp | is_rough | is_added | (total > STANDS_OUT * total_around))

    def restored(self, left: Covariances, noise: float) -> Covariances:
        """Add what the filter took from noise, and from the Gaussian spectrum that best explains what it `left`."""
        delays_s, losses = self._losses
        count = len(self.train.lags)
        measured = np.column_stack([left.power, left.lagged, left.paired]) + noise * losses[delays_s == 0]
        most = MAX_RESTORED * np.maximum(measured[:, 0].real - noise, 0)

        def unpacked(values: Complexes) -> Covariances:
            return Covariances(values[:, 0].real, values[:, 1 : 1 + count], values[:, 1 + count :].real)

        found = unpacked(measured)
        for _ in range(RESTORING_PASSES):
            width_ms = zero_filled(pulse_pair.width_ms(found, self.train, noise))[:, None]
            turn = -4j * np.pi / self.train.wavelength_m * pulse_pair.velocity_ms(found, self.train)[:, None]
            model = self.train.correlation(width_ms, delays_s) * np.exp(turn * delays_s)
            found = unpacked(measured + np.clip(found.power - noise, 0, most)[:, None] * (model @ losses))
        return found

    @cached_property
    def _losses(self) -> tuple[Floats, Floats]:
        """Each delay in the train, and (delays, covariances): how much of the signal's correlation there is lost."""
        pulses, basis = len(self.basis), self.basis[:, : self.orders]
        delays_s, which = np.unique(self.train.delays_s.round(9), return_inverse=True)
        forms = [np.eye(pulses) / pulses]
        for lag in self.train.lags:
            forms.append(np.zeros((pulses, pulses)))
            forms[-1][lag.earlier, lag.later] = 1 / lag.earlier.size
        forms += [np.diag(weights) for weights in pulse_pair.pair_weights(self.train).T]
        losses = []
        for form in forms:
            passed = form - basis @ (basis.T @ form)
            passed -= passed @ basis @ basis.T
            losses.append(np.bincount(which.ravel(), (form - passed).ravel()))
        return delays_s, np.column_stack(losses)


@lru_cache(maxsize=8)
def notch_for(train: Train, clutter_width_ms: float, weather_width_ms: float) -> Notch:
    """The narrowest notch that suppresses clutter of this width, and its tests against the narrowest weather."""
    times_s = np.array(train.times_s)
    most = max(int(MAX_NOTCH_SHARE * times_s.size), CORE_ORDERS)
    polynomials = np.polynomial.legendre.legvander(2 * times_s / times_s[-1] - 1, most + SHOULDER_ORDERS - 1)
    basis = np.linalg.qr(polynomials).Q

    def shares(width_ms: float) -> Floats:
        return np.vecdot(basis.T, basis.T @ train.correlation(width_ms, train.delays_s)) / times_s.size

    ground = shares(clutter_width_ms)
    too_few = int(np.count_nonzero(1 - np.cumsum(ground) > 1 / SUPPRESSION))
    orders = min(max(too_few + 1, CORE_ORDERS), most)
    weather = shares(weather_width_ms)[: orders + SHOULDER_ORDERS]
    peak = weather[:CORE_ORDERS].mean() / max(weather[orders:].mean(), SUPPRESSION**-2)
    flanks = [max(one[FLANK].mean() / one[:CORE_ORDERS].mean(), 1 / SUPPRESSION) for one in (ground, weather)]
    steep = float(np.sqrt(np.prod(flanks)))
    return Notch(train, basis[:, : orders + SHOULDER_ORDERS], orders, float(SHARPNESS_MARGIN * peak), steep)


def _around(values: Floats) -> Floats:
    return ndimage.median_filter(values, size=(*[1] * (values.ndim - 1), AROUND_GATES), mode="mirror")
