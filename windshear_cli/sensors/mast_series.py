"""Masts' recent readings on a common time axis, and what each mast's neighbours make of it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Mask, row_median
from windshear_cli.core.readings import Readings

HISTORY_S = 1800.0  # of readings, from which a mast's health is judged
STEP_S = 30.0  # the FAA's LLWAS smooths its readings over about this, to keep gusts from its alerts
MISSED_READINGS = 2.5  # intervals without a reading make a gap
LONGEST_INTERVAL_S = 600.0
SCALES_M = 900.0, 2200.0  # of the surface wind's features, as Gaussian correlations of equal weight
MEAN_VARIANCE = 100.0  # of the wind common to all, in units of the features'; large, so that it is left free
NOISE_VARIANCE = 0.15  # of one mast's own gusts and siting, likewise
LEAST_SCALE_MS = 0.9  # of the features, in light wind
GUSTY_SHARE = 0.15  # of the wind, which adds to that
OUTLIER_ERRORS = 4.0
LEAST_OUTLIER_MS = 3.0
MIN_FOR_SCALE = 5  # with fewer masts, their scatter cannot be told from one bad mast
MAX_OUTLIER_SHARE = 1 / 3  # more than this are no outliers but weather


@dataclass(frozen=True, eq=False)
class MastSeries:
    """Arrays are (step, mast), the newest step last."""

    wind_ms: Complexes
    """The median of the readings in each step; a slower mast's last one until its next is overdue; else NaN."""
    time_s: Floats
    """Of the newest reading behind that wind."""
    step_s: float
    interval_s: Floats
    """(mast): between its readings."""

    @classmethod
    def of(cls, readings: Readings, masts: int, end_s: float) -> Self:
        """From readings within `HISTORY_S` up to `end_s`."""
        by_mast = [readings.take(readings.mast == mast) for mast in range(masts)]
        by_mast = [own.take(np.argsort(own.time_s)) for own in by_mast]
        interval_s = np.array([np.median(np.diff(own.time_s)) if own.size > 1 else np.nan for own in by_mast])
        usual_s = float(np.nanmedian(interval_s)) if np.isfinite(interval_s).any() else 2 * STEP_S
        interval_s = np.minimum(np.nan_to_num(interval_s, nan=usual_s), LONGEST_INTERVAL_S)
        step_s = float(np.clip(usual_s, STEP_S, LONGEST_INTERVAL_S))
        ends_s = end_s - step_s * np.arange((end_s - readings.time_s.min()) // step_s, -1, -1)
        columns = [_stepped(own, ends_s, step_s, each_s) for own, each_s in zip(by_mast, interval_s, strict=True)]
        wind_ms, time_s = (np.column_stack(part) for part in zip(*columns, strict=True))
        return cls(wind_ms, time_s, step_s, interval_s)


def _stepped(own: Readings, ends_s: Floats, step_s: float, interval_s: float) -> tuple[Complexes, Floats]:
    if not own.size:
        return np.full(ends_s.size, np.nan, complex), np.full(ends_s.size, np.nan)
    last = np.searchsorted(own.time_s, ends_s, side="right") - 1
    index = last[:, None] - np.arange(max(round(step_s / max(interval_s, 1)), 1))
    is_in_step = (index >= 0) & (own.time_s[index % own.size] > ends_s[:, None] - step_s)
    is_in_step[:, 0] = (last >= 0) & (ends_s - own.time_s[last] <= max(MISSED_READINGS * interval_s, STEP_S))
    wind_ms = np.where(is_in_step, own.wind_ms[index % own.size], complex(np.nan, np.nan))
    wind_ms = row_median(wind_ms.real) + 1j * row_median(np.where(np.isnan(wind_ms), np.nan, wind_ms.imag))
    return wind_ms, np.where(np.isfinite(wind_ms), own.time_s[last], np.nan)


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Each mast's wind as the others predict it, by Gaussian regression with that mast left out. Arrays as above."""

    wind_ms: Complexes
    error_ms: Floats
    """Of each component."""
    is_outlier: Mask
    """Outliers take no part in any prediction."""

    @classmethod
    def of(cls, wind_ms: Complexes, place_m: Complexes) -> Self:
        """Outliers are taken out one at a time, since each spoils the predictions for the masts near it."""
        apart_m = np.abs(place_m[:, None] - place_m)
        covariance = MEAN_VARIANCE + np.mean([np.exp(-0.5 * (apart_m / scale) ** 2) for scale in SCALES_M], axis=0)
        is_known, steps = np.isfinite(wind_ms), np.arange(len(wind_ms))
        is_outlier, most = np.zeros(wind_ms.shape, bool), np.ceil(MAX_OUTLIER_SHARE * is_known.sum(axis=1))
        while True:
            predicted_ms, error_ms = _left_out(wind_ms, is_known & ~is_outlier, covariance)
            miss_ms = np.abs(wind_ms - predicted_ms)
            misfit = np.where(is_known & ~is_outlier & (miss_ms >= LEAST_OUTLIER_MS), miss_ms / error_ms, 0)
            is_found = (misfit.max(axis=1) > OUTLIER_ERRORS) & (is_outlier.sum(axis=1) < most)
            if not is_found.any():
                return cls(predicted_ms, error_ms, is_outlier)
            is_outlier[steps, misfit.argmax(axis=1)] |= is_found


def _left_out(wind_ms: Complexes, is_used: Mask, covariance: Floats) -> tuple[Complexes, Floats]:
    """With K the covariance and y the winds, mast i misses its prediction by (K⁻¹y)ᵢ / K⁻¹ᵢᵢ, of variance 1 / K⁻¹ᵢᵢ.

    A mast that is not used is given so much noise that it counts for nothing.
    """
    noise = np.where(is_used, NOISE_VARIANCE, MEAN_VARIANCE**3)
    inverse = np.linalg.inv(covariance + noise[:, :, None] * np.eye(len(covariance)))
    known_ms, diagonal = np.where(is_used, wind_ms, 0), np.einsum("sii->si", inverse)
    miss_ms = np.einsum("sij,sj->si", inverse, known_ms) / diagonal
    spread = np.sqrt(np.maximum(1 / diagonal - noise, 0) + NOISE_VARIANCE)

    count = is_used.sum(axis=1)
    # The median length of a vector of two unit normal components is √(2·ln 2).
    scatter_ms = row_median(np.where(is_used, np.abs(miss_ms) / spread, np.nan)) / np.sqrt(2 * np.log(2))
    usual_ms = np.hypot(LEAST_SCALE_MS, GUSTY_SHARE * row_median(np.where(is_used, np.abs(wind_ms), np.nan)))
    scale_ms = np.where(count >= MIN_FOR_SCALE, np.fmax(scatter_ms, usual_ms), usual_ms)
    return known_ms - miss_ms, np.nan_to_num(scale_ms, nan=LEAST_SCALE_MS)[:, None] * spread
