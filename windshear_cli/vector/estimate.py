"""From samples to a vector, an error and a flag for each cell."""

from dataclasses import replace

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Mask, ratio
from windshear_cli.vector.bank import Bank, filter_bank
from windshear_cli.vector.covariance import Fit, combined_fit, covariance_estimate, slope_estimate
from windshear_cli.vector.model import Antenna, Flag, Vectors, VectorSettings
from windshear_cli.vector.regression import servo, trusted_regression

MIN_PULSES = 64  # in a dwell; fewer filters cannot hold both an echo and a sample of the noise


def estimate_vectors(
    samples: Complexes, prf_hz: float, antenna: Antenna, settings: VectorSettings | None = None
) -> Vectors:
    """The wind in each cell, from `samples` of shape (cells, 3, dwells, pulses) with the channels Σ, Δx and Δy.

    A cell's dwells are pooled into one estimate. NaN marks a missing sample.
    """
    if samples.ndim != 4 or samples.shape[1] != 3 or samples.shape[3] < MIN_PULSES or not samples.size:
        raise ValueError(f"samples must have the shape (cells, 3, dwells, {MIN_PULSES} or more pulses)")
    is_whole = np.asarray(np.isfinite(samples).all(axis=(1, 2, 3)))
    bank = filter_bank(np.where(is_whole[:, None, None, None], samples, 0), prf_hz, antenna)
    vectors = judged(bank, antenna, combined_fit(bank, antenna), settings or VectorSettings())
    return replace(vectors, flag=np.where(is_whole, vectors.flag, Flag.MISSING_SAMPLES).astype(np.int8))


def judged(bank: Bank, antenna: Antenna, fit: Fit, settings: VectorSettings) -> Vectors:
    """The vectors of the method in `settings`, with errors and flags. `fit` is the bank's combined fit."""
    velocity, is_trusted = _by_method(bank, antenna, fit, settings)
    # The other methods err mostly by bias, which their own scatter cannot show. Their distance from the fit does.
    error = np.hypot(fit.error_ms, velocity - fit.velocity_ms)

    limit = np.maximum(settings.max_error_ms, settings.max_error_share * np.hypot(*fit.velocity_ms[:, 1:].T))
    faults = {
        Flag.NO_ECHO: ~bank.has_echo,
        Flag.TOO_WIDE: bank.is_too_wide,
        # A dead difference channel has no scatter, and would pass for a perfectly known calm.
        Flag.BEAM_NOT_FILLED: ~fit.is_filled | (np.abs(bank.differences).max(axis=(2, 3)).min(axis=1) == 0),
        Flag.UNTRUSTED: ~is_trusted,
        Flag.UNCERTAIN: ~(np.hypot(*error[:, 1:].T) <= limit),
    }
    flag = np.select(list(faults.values()), list(faults), Flag.VALID).astype(np.int8)
    known = np.where(flag < Flag.TOO_WIDE, 1, np.nan)
    snr = ratio(bank.power * known, bank.total_noise * bank.filled_filters)
    return Vectors(velocity * known[:, None], error * known[:, None], flag, bank.width_ms * known, 10 * np.log10(snr))


def _by_method(bank: Bank, antenna: Antenna, fit: Fit, settings: VectorSettings) -> tuple[Floats, Mask]:
    """The chosen method's vectors, and where they pass its trust test if it has one."""
    everywhere = np.ones(len(bank.power), bool)
    match settings.method:
        case "regression":
            return trusted_regression(bank, settings.trust_db)
        case "servo":
            return servo(bank, settings.trust_db)
        case "slope":
            return slope_estimate(bank), everywhere
        case "covariance":
            return covariance_estimate(bank, antenna), everywhere
    return fit.velocity_ms, everywhere
