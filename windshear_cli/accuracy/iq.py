"""Bias and scatter of the I/Q estimators on Gaussian spectra, beside pulse-pair theory."""

from itertools import product

import numpy as np

from windshear_cli.config.iq import IqSettings
from windshear_cli.core.arrays import wrap
from windshear_cli.moments.iq import Train, doppler_moments
from windshear_cli.simulate.iq_signals import gaussian_echo, white

PULSES = 64
WAVELENGTH_M = 0.053  # the results depend on it only through the Nyquist velocity
NYQUISTS_MS = (13.25, 26.5, 48.0)
SNRS_DB = (15.0, 30.0)
WIDTHS_MS = (1.0, 2.0)
WIDTH_SHARES = (1 / 5, 1 / 4, 1 / 3)  # of the Nyquist velocity


def theory_scatter_ms(nyquist_ms: float, width_ms: float, snr_db: float, pulses: int) -> float:
    """The standard deviation of a pulse-pair velocity from contiguous pairs, by perturbation analysis."""
    pairs, noise = pulses - 1, 10 ** (-snr_db / 10)
    lags = np.arange(1 - pairs, pairs)
    rho = np.exp(-((np.pi * width_ms / nyquist_ms) ** 2) / 2)
    fading = (1 - rho**2) * np.sum(rho ** (2 * lags**2) * (1 - np.abs(lags) / pairs))
    variance = (fading + noise**2 + 2 * noise * (1 - (1 - 1 / pairs) * rho**4)) / (2 * pairs * rho**2)
    return float(nyquist_ms / np.pi * np.sqrt(variance))


def iq_table(seed: int, trials: int) -> list[dict[str, float | str]]:
    """A row for each estimator, Nyquist velocity, SNR and width. The noise power is known, and there is no clutter."""
    rng = np.random.default_rng(seed)
    rows: list[dict[str, float | str]] = []
    for nyquist_ms, snr_db in product(NYQUISTS_MS, SNRS_DB):
        train = Train.even(PULSES, WAVELENGTH_M / (4 * nyquist_ms), WAVELENGTH_M)
        times_s = np.array(train.times_s)
        for width_ms in (*WIDTHS_MS, *(share * nyquist_ms for share in WIDTH_SHARES)):
            true_ms = rng.uniform(-nyquist_ms, nyquist_ms, trials)
            echo = gaussian_echo(trials, train, width_ms, rng) * 10 ** (snr_db / 20)
            echo = echo * np.exp(-4j * np.pi / WAVELENGTH_M * true_ms[:, None] * times_s)
            samples = (echo + white(echo.shape, rng)).astype(np.complex64)
            theory_ms = theory_scatter_ms(nyquist_ms, width_ms, snr_db, PULSES)
            for estimator in ("auto", "pulse_pair", "spectral"):
                found = doppler_moments(samples, train, 1.0, IqSettings(estimator=estimator, clutter_filter="off"))
                error_ms = wrap(found.velocity_ms - true_ms, nyquist_ms)
                rows.append(
                    {
                        "estimator": estimator,
                        "nyquist_ms": nyquist_ms,
                        "snr_db": snr_db,
                        "width_ms": width_ms,
                        "velocity_bias_ms": float(np.nanmean(error_ms)),
                        "velocity_scatter_ms": float(np.nanstd(error_ms)),
                        "theory_scatter_ms": theory_ms,
                        "width_bias_ms": float(np.nanmean(found.width_ms) - width_ms),
                        "width_scatter_ms": float(np.nanstd(found.width_ms)),
                    }
                )
    return rows
