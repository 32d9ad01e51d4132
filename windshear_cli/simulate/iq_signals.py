"""Random echoes of a given Doppler spectrum."""

from collections.abc import Iterable

import numpy as np
from scipy import fft

from windshear_cli.core.arrays import Complexes, Floats, Ints
from windshear_cli.moments.iq import Train


def white(shape: tuple[int, ...], rng: np.random.Generator) -> Complexes:
    """Complex Gaussian noise of unit power."""
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * np.float32(0.5**0.5)


def gaussian_echo(count: int, train: Train, width_ms: float, rng: np.random.Generator) -> Complexes:
    """(count, pulses) samples of unit power, with a Gaussian spectrum about zero velocity."""
    variances, modes = np.linalg.eigh(train.correlation(width_ms, train.delays_s))
    return white((count, variances.size), rng) @ (modes * np.sqrt(np.maximum(variances, 0))).T


def beam_spectra(lines: Iterable[tuple[Floats, Floats]], nyquist_ms: Floats, variance: Floats, bins: int) -> Floats:
    """(rays, gates, bins) power, in FFT order, of `lines`: the power and velocity at each point of the beam.

    Each line is folded at its ray's `nyquist_ms` and broadened by its ray's `variance`; both are columns.
    """
    power, velocity_ms = (np.stack(parts) for parts in zip(*lines, strict=True))
    bin_ms, shape = 2 * nyquist_ms / bins, power.shape[1:]
    place = -velocity_ms / bin_ms
    below = np.floor(place)
    first = bins * np.arange(power[0].size).reshape(shape)
    spectra = sum(
        np.bincount((first + (below.astype(int) + side) % bins).ravel(), (power * share).ravel(), first.size * bins)
        for side, share in enumerate((1 + below - place, place - below))
    )
    # Sharing a line between two bins has already broadened it by a sixth of a bin squared.
    kernel = np.exp(-0.5 * fft.fftfreq(bins, 1 / bins) ** 2 / np.maximum(variance / bin_ms**2 - 1 / 6, 1e-3))
    response = fft.rfft(kernel / kernel.sum(axis=-1, keepdims=True))[:, None]
    return np.maximum(fft.irfft(fft.rfft(np.reshape(spectra, (*shape, bins))) * response, bins), 0).astype(np.float32)


def echo_of(spectra: Floats, ticks: Ints, rng: np.random.Generator) -> Complexes:
    """One draw of the echo with these spectra, at whole multiples of the period that they fold at."""
    return fft.ifft(np.sqrt(spectra) * white(spectra.shape, rng), norm="forward")[..., ticks]
