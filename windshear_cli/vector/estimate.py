"""From samples to a vector, an error and a flag for each cell."""

from dataclasses import replace

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Mask, ratio
from windshear_cli.vector.bank import Bank, filter_bank
from windshear_cli.vector.covariance import Fit, combined_fit, covariance_estimate, slope_estimate
from windshear_cli.vector.flow import Stares, allow_for_flow
from windshear_cli.vector.model import Antenna, Flag, Vectors, VectorSettings
from windshear_cli.vector.regression import servo, trusted_regression

MIN_PULSES = 64  # in a dwell; fewer filters cannot hold both an echo and a sample of the noise


def estimate_vectors(
    samples: Complexes,
    prf_hz: float,
    antenna: Antenna,
    settings: VectorSettings | None = None,
    *,
    range_m: Floats | None = None,
    elevation_deg: float = 0.0,
) -> Vectors:
    """The wind in each cell, from `samples` of shape (cells, 3, dwells, pulses) with the channels Σ, Δx and Δy.

    A cell's dwells are pooled into one estimate. NaN marks a missing sample. The wind v across the beam follows from
    cov(θ, V) = C·v, where C is the covariance of the angles θ; the `Vectors` are in m/s.

    Give `range_m`, of the shape (cells,), and `elevation_deg` if the cells are consecutive gates of one beam. Only then
    do the errors and flags allow for eddies, shear and a bent monopulse curve; otherwise they hold in uniform flow.
    """
    if samples.ndim != 4 or samples.shape[1] != 3 or samples.shape[3] < MIN_PULSES or not samples.size:
        raise ValueError(f"samples must have the shape (cells, 3, dwells, {MIN_PULSES} or more pulses)")
    if range_m is not None and np.shape(range_m) != samples.shape[:1]:
        raise ValueError("range_m must have the shape (cells,)")
    settings = settings or VectorSettings()
    is_whole = np.asarray(np.isfinite(samples).all(axis=(1, 2, 3)))
    bank = filter_bank(np.where(is_whole[:, None, None, None], samples, 0), prf_hz, antenna)
    vectors = judged(bank, antenna, combined_fit(bank, antenna), settings)
    vectors = replace(vectors, flag=np.where(is_whole, vectors.flag, Flag.MISSING_SAMPLES).astype(np.int8))
    if range_m is None:
        return vectors
    stare = Stares(
        range_m=np.asarray(range_m, float),
        time_s=np.zeros(1),
        azimuth_deg=np.zeros(1),
        elevation_deg=np.full(1, elevation_deg),
        nyquist_ms=np.full(1, prf_hz * antenna.wavelength_m / 4),
    )
    return allow_for_flow(Vectors.joined([vectors], (1, len(samples))), stare, antenna, settings).of_stare(0)


def judged(bank: Bank, antenna: Antenna, fit: Fit, settings: VectorSettings) -> Vectors:
    """The vectors of the method in `settings`, with errors and flags. `fit` is the bank's combined fit."""
    velocity, is_trusted = _by_method(bank, antenna, fit, settings)
    # The other methods err mostly by bias, which their own scatter cannot show. Their distance from the fit does.
    error = np.hypot(fit.error_ms, velocity - fit.velocity_ms)

    faults = {
        Flag.NO_ECHO: ~bank.has_echo,
        Flag.TOO_WIDE: bank.is_too_wide,
        # A dead difference channel has no scatter, and would pass for a perfectly known calm.
        Flag.BEAM_NOT_FILLED: ~fit.is_filled | (np.abs(bank.differences).max(axis=(2, 3)).min(axis=1) == 0),
        Flag.UNTRUSTED: ~is_trusted,
        Flag.UNCERTAIN: ~settings.allows(error[:, 1:], fit.velocity_ms[:, 1:]),
    }
    flag = np.select(list(faults.values()), list(faults), Flag.VALID).astype(np.int8)
    known = np.where(flag < Flag.TOO_WIDE, 1, np.nan)
    snr = ratio(bank.power * known, bank.total_noise * bank.filled_filters)
    return Vectors(
        velocity_ms=velocity * known[:, None],
        error_ms=error * known[:, None],
        flag=flag,
        width_ms=bank.width_ms * known,
        snr_db=10 * np.log10(snr),
        fill=fit.fill,
        fill_error=fit.fill_error,
    )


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
