"""Velocity and width as the mean and spread of the Doppler spectrum itself, whatever its shape."""

import numpy as np
from scipy import fft, ndimage

from windshear_cli.core.arrays import Complexes, Floats, ratio, wrap, zero_filled

TAPER_VARIANCE_BINS = 0.25  # by which a sine taper broadens a line; no taper adds less
TAPER_SCATTER = 0.5  # the share by which it raises the variance of the mean, having fewer samples in effect
SMOOTHING_BINS = 5
SIGNAL_OVER_NOISE = 3.0  # the smoothed spectrum of noise passes this in about one bin of 300
SKIRT_BINS = 5  # the width of the margin that is kept about each bin with signal
RECENTRINGS = 2  # each moves the spectrum's cut to opposite the last mean


def spectral_moments(samples: Complexes, nyquist_ms: float, noise: float, guess_ms: Floats) -> tuple[Floats, Floats]:
    """Mean velocity and width of evenly spaced pulses; NaN where no part of the spectrum stands above the noise.

    The spectrum is a circle, so it is cut open opposite the mean, starting from `guess_ms`.
    """
    pulses = samples.shape[-1]
    taper = np.sin(np.pi * (np.arange(pulses) + 0.5) / pulses)
    spectrum = np.abs(fft.fft(samples * (taper / np.linalg.norm(taper)).astype(np.float32))) ** 2
    smooth = ndimage.uniform_filter1d(spectrum, SMOOTHING_BINS, mode="wrap")
    # Far from the mean even a little noise outweighs the signal, so bins without signal are left out.
    has_signal = ndimage.maximum_filter1d(smooth, SKIRT_BINS, mode="wrap") > SIGNAL_OVER_NOISE * noise
    signal = (spectrum - np.float32(noise)) * has_signal
    total = signal.sum(axis=-1)

    bins_ms = (-2 * nyquist_ms * fft.fftfreq(pulses)).astype(np.float32)
    mean_ms = guess_ms.astype(np.float32)
    for _ in range(RECENTRINGS):
        offset_ms = wrap(bins_ms - zero_filled(mean_ms)[..., None], nyquist_ms)
        shift_ms = ratio(np.vecdot(signal, offset_ms), total)
        mean_ms = mean_ms + shift_ms
    variance = ratio(np.vecdot(signal, offset_ms**2), total) - shift_ms**2
    bin_ms = 2 * nyquist_ms / pulses
    variance = np.maximum(variance - TAPER_VARIANCE_BINS * bin_ms**2, 0)
    # What the taper adds to the scatter of the mean, it takes from the spread about that mean.
    variance += TAPER_SCATTER * np.sqrt(variance) * bin_ms / (4 * np.sqrt(np.pi))
    return wrap(mean_ms, nyquist_ms), np.sqrt(variance)
