"""The bank of Doppler filters, 1/T wide for a dwell of T, and the band of it that holds each cell's echo."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from windshear_cli.core.arrays import Complexes, Floats, Ints, Mask, ratio, wrap
from windshear_cli.vector.model import Antenna

DETECTION_LOG_LIKELIHOOD = 20.0  # noise reaches about ln(filters) + 1, and each unit more is e times rarer
CLUTTER_RATIO = 30.0  # of the zero filter's power to its neighbours'; speckle does that in 1 dwell of 5000
REACH_WIDTHS = 3.0  # the band holds 97% of a Gaussian spectrum's variance; a wider one adds mostly noise
KEPT_WIDTHS = 4.5  # the same for its amplitude, which is √2 times as wide as its power
MARGIN_FILTERS = 1.0  # a tone between two filters shows in both
REFINEMENTS = 4  # of the band's centre and width, which then move by less than their own scatter
MAX_BAND_SHARE = 0.75  # of all filters; the rest are needed to measure the noise
NOISE_FLOOR = 1e-12  # of the mean power: single precision leaves about this much in an empty filter


@dataclass(frozen=True)
class Bank:
    """The filters around each cell's echo, in order of velocity. The first axis of every array is the cell."""

    total: Complexes
    """The sum channel: (cells, dwells, filters)."""
    differences: Complexes
    """Δ/k, so that its ratio to `total` is an angle: (cells, 2, dwells, filters)."""
    total_noise: Floats
    difference_noise: Floats
    """Noise power in one filter, scaled like the channels: (cells,) and (cells, 2)."""
    offset_ms: Floats
    """Each filter's velocity less `centre_ms`: (cells, 1, filters)."""
    centre_ms: Floats
    width_ms: Floats
    power: Floats
    """Of the echo in one dwell, summed over the band."""
    step_ms: float
    has_echo: Mask
    is_too_wide: Mask

    def within(self, widths: float | Floats, margin: float = MARGIN_FILTERS) -> Mask:
        """The filters no farther from the centre than `widths` spectrum widths and `margin` filters."""
        return np.abs(self.offset_ms) <= (widths * self.width_ms + margin * self.step_ms)[:, None, None]

    @property
    def filled_filters(self) -> Floats:
        """How many filters a flat spectrum of this width fills."""
        return np.maximum(math.sqrt(12) * self.width_ms / self.step_ms, 1)


def filter_bank(samples: Complexes, prf_hz: float, antenna: Antenna) -> Bank:
    """Filter `samples` of shape (cells, 3, dwells, pulses); the channels are Σ, Δx and Δy.

    The phase of a receding echo falls with time. The filters have no taper, so their noise is independent, and
    their phases refer to the middle pulse.
    """
    dwells, count = samples.shape[-2:]
    outputs = _without_clutter(fft.ifft(fft.ifftshift(samples.astype(np.complex128), axes=-1)))
    powers = (outputs.real**2 + outputs.imag**2).mean(axis=2)
    floor = NOISE_FLOOR * powers[:, 0].mean(axis=-1) + np.finfo(np.float32).tiny
    noise = np.maximum(np.median(powers[:, 0], axis=-1) * dwells / special.gammaincinv(dwells, 0.5), floor)
    centre, box, score = _strongest_box(powers[:, 0] / noise[:, None])

    reach = box.astype(float)
    for _ in range(REFINEMENTS):
        offset = wrap(np.arange(count) - centre[:, None], count / 2)
        inside = np.abs(offset) <= np.minimum(reach, MAX_BAND_SHARE * count / 2)[:, None]
        noises = np.maximum(powers.mean(axis=-1, where=~inside[:, None]), floor[:, None])
        echo = (powers[:, 0] - noises[:, :1]) * inside
        power = echo.sum(axis=-1)
        shift = np.clip(np.nan_to_num(ratio((echo * offset).sum(axis=-1), power)), -reach, reach)
        variance = np.nan_to_num(ratio((echo * offset**2).sum(axis=-1), power)) - shift**2
        # Noise at the band's edges could otherwise shrink it to nothing, or widen it without end.
        width = np.sqrt(np.clip(variance, 1 / 12, box**2 / 3))
        centre, reach = centre + shift, REACH_WIDTHS * width + MARGIN_FILTERS

    has_echo = (dwells * score > DETECTION_LOG_LIKELIHOOD) & (power > 0)
    half = min(math.ceil(KEPT_WIDTHS * width.max(where=has_echo, initial=0) + MARGIN_FILTERS) + 2, (count - 1) // 2)
    kept = np.rint(centre).astype(int)[:, None] + np.arange(-half, half + 1)
    outputs = np.take_along_axis(outputs, kept[:, None, None] % count, axis=-1)
    slope, step_ms = np.array(antenna.slope_per_rad), antenna.wavelength_m / 2 * prf_hz / count
    return Bank(
        total=outputs[:, 0],
        differences=outputs[:, 1:] / slope[:, None, None],
        total_noise=noises[:, 0],
        difference_noise=noises[:, 1:] / slope**2,
        offset_ms=(kept - centre[:, None])[:, None] * step_ms,
        centre_ms=wrap(centre, count / 2) * step_ms,
        width_ms=width * step_ms,
        power=power,
        step_ms=step_ms,
        has_echo=has_echo,
        is_too_wide=2 * reach > MAX_BAND_SHARE * count,
    )


def _without_clutter(outputs: Complexes) -> Complexes:
    """Empty the zero filter where it towers over its neighbours: a fixed target, or the receiver's own offset."""
    power = (np.abs(outputs[:, 0][..., [0, 1, 2, -2, -1]]) ** 2).mean(axis=1)
    outputs[power[:, 0] > CLUTTER_RATIO * power[:, 1:].mean(axis=-1), ..., 0] = 0
    return outputs


def _strongest_box(power_over_noise: Floats) -> tuple[Floats, Ints, Floats]:
    """The run of filters least likely to be noise: its centre, its length and its log-likelihood ratio a dwell."""
    cells, count = power_over_noise.shape
    lengths = 2 ** np.arange(int(math.log2(count)))
    running = np.cumsum(np.concatenate([np.zeros((cells, 1)), power_over_noise, power_over_noise], axis=1), axis=1)
    sums = np.stack([running[:, length : length + count] - running[:, :count] for length in lengths], axis=1)
    mean = np.maximum(sums.max(axis=-1) / lengths, 1)
    scores = lengths * (mean - 1 - np.log(mean))
    best, rows = scores.argmax(axis=1), np.arange(cells)
    return sums[rows, best].argmax(axis=-1) + (lengths[best] - 1) / 2, lengths[best], scores[rows, best]
