"""Find ground clutter, measure its power and width, and choose for each gate the narrowest notch that removes it.

Clutter changes slowly through a dwell, so a few polynomials in time hold nearly all of it. So they do of narrow
weather on the zero isodop, which is why only gates with a further sign of clutter are filtered.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import ndimage

from windshear_cli.core.arrays import Complexes, Floats, Ints, Mask
from windshear_cli.moments.iq.notch import Notch, polynomials
from windshear_cli.moments.iq.train import Train

USUAL_DEPTH = 1e5  # 50 dB: the polynomials that hold usual clutter down to this are those in which it is sought
MAX_NOTCH_SHARE = 1 / 3  # of the pulses; the rest must still give moments
MAX_RESIDUE_SHARE = 0.01  # of the power that the notch leaves; it moves the velocity by 1%
CORE_ORDERS = 2  # the polynomials at the notch's centre
SKIRT_ORDERS = 2  # those past the usual notch, which wider clutter fills first
SHOULDER_ORDERS = 4  # those further out, which show the level of weather and noise

WIDTH_STEP = 1.15  # between the widths that are tried; one dwell cannot tell closer ones apart
WEATHER_WIDTHS = 4  # of those tried, are the narrowest weather's or more
POWER_PASSES = 3  # of the weighted mean that finds the likeliest power
MIN_WIDER_EVIDENCE = 2.0  # log-likelihood by which another width must beat the usual one; chance seldom gives it
MIN_NARROW_EVIDENCE = 10.0  # log-likelihood of clutter over weather, summed along the ray: odds of 20,000 to 1
EVIDENCE_GATES = 5  # in that sum

MIN_PEAK = 10.0  # core over shoulder; a flatter spectrum is weather or noise
MIN_STILL_SHARE = 0.05  # of a gate's power; less moves the velocity by under 5%
SHARPNESS_MARGIN = 100.0  # 20 dB: by chance, weather's peak is seldom this much sharper than its mean
AROUND_GATES = 9  # along the ray; a median over these ignores clutter four gates long
STANDS_OUT = 10.0  # over that median; the deepest fading of rain does so in about 1% of gates
MIN_WEATHER_LEFT = 0.3  # of the power around: what is left beside a still line is the neighbours' weather
MIN_HIDDEN_SNR = 3.0  # of what lies outside the notch; with less there is no weather to uncover
ROUGH_DB = 9.0  # the median step between gates; the deepest fading of rain makes 4.8 dB


@dataclass(frozen=True, eq=False)
class ClutterModel:
    """How still echoes of unit power and several widths, the usual clutter's first, fill the polynomials of a train."""

    train: Train
    usual_orders: int
    sharp_peak: float
    """A ratio of core to shoulder that no weather reaches."""
    axes: Floats
    """(widths, fitted orders, parts): turns the fitted polynomials' amplitudes into independent parts."""
    variances: Floats
    """(widths, parts)."""
    residues: Floats
    """(widths, orders): the power that is left by a notch of 1, 2, 3... polynomials."""

    def notch(self, samples: Complexes, noise: float, everywhere: bool) -> Notch:
        """The filter for (..., gates, pulses) samples with this noise power: where there is clutter, or everywhere."""
        pulses, fitted = samples.shape[-1], self.usual_orders + SKIRT_ORDERS
        count = max(fitted + SHOULDER_ORDERS, self.residues.shape[1])
        amplitudes = samples @ polynomials(self.train)[:, :count].astype(samples.dtype) / pulses**0.5
        parts, total = np.abs(amplitudes) ** 2, np.vecdot(samples, samples).real / pulses
        gates = np.full(total.shape, True) if everywhere else self._is_peak(parts, total, noise)

        # The steady first polynomial is left out: a building among trees would hide how the leaves stir.
        floor = np.maximum(parts[gates, fitted : fitted + SHOULDER_ORDERS].mean(axis=-1), noise / pulses)
        power, likelihood = self._fit(amplitudes[gates, 1:fitted], floor)
        orders, evidence = np.zeros(total.shape, int), np.zeros(total.shape)
        orders[gates] = self._orders(power, likelihood, parts[gates], total[gates], noise)
        if everywhere:  # a notch fitted to weather alone would take its chance peaks, and so bias it
            return Notch(self.train, np.maximum(orders, self.usual_orders))
        as_clutter, as_weather = np.split(likelihood, [-WEATHER_WIDTHS], axis=-1)
        evidence[gates] = as_clutter.max(axis=-1) - as_weather.max(axis=-1)
        return Notch(self.train, orders * self._has_second_sign(parts, total, evidence, noise))

    def _is_peak(self, parts: Floats, total: Floats, noise: float) -> Mask:
        still = parts[..., : self.usual_orders].sum(axis=-1)
        return (self._sharpness(parts, noise) > MIN_PEAK) & (still > MIN_STILL_SHARE * total)

    def _sharpness(self, parts: Floats, noise: float) -> Floats:
        shoulder = parts[..., self.usual_orders : self.usual_orders + SHOULDER_ORDERS].mean(axis=-1)
        return parts[..., :CORE_ORDERS].mean(axis=-1) / np.maximum(shoulder, noise / len(self.train.times_s))

    def _has_second_sign(self, parts: Floats, total: Floats, evidence: Floats, noise: float) -> Mask:
        """Whether a peak at zero velocity is too narrow for weather, or too uneven along the ray."""
        still, total_around = parts[..., : self.usual_orders].sum(axis=-1), _around(total)
        is_added = (still > STANDS_OUT * _around(still)) & (total - still > MIN_WEATHER_LEFT * total_around)
        level_db = 10 * np.log10(np.maximum(total, np.finfo(np.float32).tiny))
        is_rough = _around(np.abs(np.diff(level_db, prepend=level_db[..., :1]))) > ROUGH_DB
        # One dwell cannot tell clutter from weather half as wide again, but several can. No one gate decides alone.
        votes = np.clip(evidence, -MIN_NARROW_EVIDENCE / 2, MIN_NARROW_EVIDENCE / 2)
        pooled = EVIDENCE_GATES * ndimage.uniform_filter1d(votes, EVIDENCE_GATES, mode="mirror")
        is_narrow = (pooled > MIN_NARROW_EVIDENCE) & (total - still > MIN_HIDDEN_SNR * noise)
        is_sharp = self._sharpness(parts, noise) > self.sharp_peak
        return is_narrow | is_sharp | is_rough | is_added | (total > STANDS_OUT * total_around)

    def _fit(self, amplitudes: Complexes, floor: Floats) -> tuple[Floats, Floats]:
        """By gate and width: the likeliest power of a still Gaussian echo over `floor`, and its log-likelihood."""
        seen = np.abs(np.tensordot(amplitudes, self.axes, (1, 1))) ** 2 / floor[:, None, None]
        power = np.maximum(seen.sum(axis=-1) / self.variances.sum(axis=-1), 1)
        for _ in range(POWER_PASSES):
            weight = self.variances / (power[..., None] * self.variances + 1) ** 2
            power = np.maximum(np.vecdot(weight, seen - 1) / np.vecdot(weight, self.variances), 0)
        expected = power[..., None] * self.variances + 1
        return power * floor[:, None], -(np.log(expected) + seen / expected).sum(axis=-1)

    def _orders(self, power: Floats, likelihood: Floats, parts: Floats, total: Floats, noise: float) -> Ints:
        """The fewest polynomials whose removal leaves the fitted clutter far under what else is left."""
        is_wider = likelihood.max(axis=-1) > likelihood[:, 0] + MIN_WIDER_EVIDENCE
        width = np.where(is_wider, likelihood.argmax(axis=-1), 0)
        residue = np.take_along_axis(power, width[:, None], axis=-1) * self.residues[width]
        most = self.residues.shape[1]
        left = np.maximum(total[:, None] - np.cumsum(parts[:, :most], axis=-1), noise)
        too_few = np.count_nonzero(residue > MAX_RESIDUE_SHARE * left, axis=-1)
        return np.clip(too_few + 1, CORE_ORDERS, most)


@lru_cache(maxsize=8)
def clutter_model(train: Train, clutter_width_ms: float, weather_width_ms: float) -> ClutterModel:
    """For usual clutter and the narrowest weather of these widths, both with the antenna's broadening."""
    pulses, basis = len(train.times_s), polynomials(train)
    most = max(int(MAX_NOTCH_SHARE * pulses), CORE_ORDERS)
    widths_ms = _widths_ms(clutter_width_ms, weather_width_ms)
    covariances = basis.T @ train.correlation(widths_ms[:, None, None], train.delays_s) @ basis / pulses
    shares = np.einsum("wkk->wk", covariances)
    residues = 1 - np.cumsum(shares, axis=-1)[:, :most]
    usual = int(np.clip(np.count_nonzero(residues[0] > 1 / USUAL_DEPTH) + 1, CORE_ORDERS, most))

    weather = shares[-WEATHER_WIDTHS]
    peak = weather[:CORE_ORDERS].mean() / max(weather[usual : usual + SHOULDER_ORDERS].mean(), USUAL_DEPTH**-2)
    fitted = slice(1, usual + SKIRT_ORDERS)
    variances, axes = np.linalg.eigh(covariances[:, fitted, fitted])
    variances = np.maximum(variances, np.finfo(float).eps)
    return ClutterModel(train, usual, float(SHARPNESS_MARGIN * peak), axes, variances, residues)


def _widths_ms(clutter_width_ms: float, weather_width_ms: float) -> Floats:
    """The usual clutter's width, then even steps up to and past the narrowest weather's."""
    steps_below = 16  # they reach a tenth of the weather's width
    ladder_ms = weather_width_ms * WIDTH_STEP ** np.arange(-steps_below, WEATHER_WIDTHS)
    return np.r_[clutter_width_ms, ladder_ms[ladder_ms > clutter_width_ms]]


def _around(values: Floats) -> Floats:
    return ndimage.median_filter(values, size=(*[1] * (values.ndim - 1), AROUND_GATES), mode="mirror")
