"""Errors that one cell cannot show: eddies, layered shear and a bent monopulse curve, judged from the cells around it.

Where the mean of a few gates is good enough and the cell alone is not, the cell gets that mean.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from windshear_cli.core.arrays import Floats, Ints, Mask, ratio, row_median, wrap
from windshear_cli.vector.eddies import EddyResponse
from windshear_cli.vector.model import Antenna, Flag, Vectors, VectorSettings

HALF_GATES = 6  # each way along the beam; a median of the steps between them ignores a front or a bad gate
HALF_STARES = 3  # each way in time
CROSS_LAG_GATES = 2  # neighbours share too much of their false wind to show it
ROUGH_GATES = 5  # about a gate: eddies seen at any of them count, since a few steps may be small by chance
MIN_STEPS = 3  # fewer cannot show that the flow is smooth
MIN_STEP_ERRORS = 2.2  # the median step, in its errors; noise gives 0.67, and this in under 1 window of 10,000
MIN_TREND_ERRORS = 2.0  # the same for the median with its sign, which noise leaves near zero
MEDIAN_PER_RMS = 0.6745  # of the size of a Gaussian variable
MIN_TREND_SCATTERS = 5.0  # a trend over the median departure of the steps from it; eddies seldom keep so steady
STEP_DOUBT = 3.0  # the steps of a few gates are correlated, and by chance show an EDR this many times too low
WIDTH_DOUBT = 0.1  # of W²: what the wind leaves unexplained is known no better
DRIFT_MS = 10.0  # the usual speed at which eddies pass through the beam
MAX_PAUSE_S = 60.0  # between stares, over which only the eddies change the radial wind
SAME_DIRECTION_SHARE = 0.3  # of the beam's spread: a tenth of its width
MIN_BEND_ERRORS = 4.5  # by which the mean angular variance must differ from the beam's, not to be speckle
MAX_WIND_MS = 75.0  # more than this across a low beam is shear
NO_FOLD_MS = 1e6  # cross-beam components have no Nyquist velocity
AVERAGED_GATES = (3, 5, 9, 17, 33)  # tried in turn; each halves the variance of noise
MAX_SCATTER = 2.0  # of averaged gates about their mean, as a variance over the stated one; more is a change of wind


@dataclass(frozen=True, eq=False)
class Stares:
    """Where and when cells of the shape (stares, gates) were measured. All but the range are for each stare."""

    range_m: Floats
    time_s: Floats
    azimuth_deg: Floats
    elevation_deg: Floats
    nyquist_ms: Floats


@dataclass(frozen=True, eq=False)
class _Errors:
    """Of the two cross-beam components, by cause: (stares, gates, 2)."""

    noise_ms: Floats
    eddies_ms: Floats
    layers_ms: Floats
    bending_ms: Floats

    @property
    def flow_ms(self) -> Floats:
        return np.hypot(self.eddies_ms, self.layers_ms)

    @property
    def total_ms(self) -> Floats:
        return np.sqrt(self.noise_ms**2 + self.flow_ms**2 + self.bending_ms**2)


def allow_for_flow(vectors: Vectors, stares: Stares, antenna: Antenna, settings: VectorSettings) -> Vectors:
    """The (stares, gates) `vectors` of `estimate_vectors`, with errors and flags that hold in flow that is not uniform.

    The gates must be consecutive. Where `settings` allow, cross-beam components become means along the beam.
    """
    response, cross_ms = EddyResponse(stares.range_m, antenna), vectors.velocity_ms[..., 1:]
    is_usable = vectors.flag <= Flag.UNTRUSTED
    radial_ms = np.where(is_usable, vectors.velocity_ms[..., 0], np.nan)
    along = _Steps.between(radial_ms, vectors.error_ms[..., 0], stares.nyquist_ms[:, None], HALF_GATES)
    errors = _Errors(
        noise_ms=vectors.error_ms[..., 1:],
        eddies_ms=_eddy_error_ms(vectors, radial_ms, along, stares, response)[..., None] * [1, 1],
        layers_ms=_layer_error_ms(vectors, along, stares, response)[..., None] * [0, 1],
        bending_ms=_bending_share(vectors, is_usable, antenna)[..., None] * np.abs(cross_ms),
    )
    is_smooth = settings.allows(errors.flow_ms, cross_ms) & (np.linalg.norm(cross_ms, axis=-1) <= MAX_WIND_MS)
    flag = np.select(
        [vectors.flag > Flag.UNCERTAIN, ~is_smooth, ~settings.allows(errors.total_ms, cross_ms)],
        [vectors.flag, Flag.UNEVEN_FLOW, Flag.UNCERTAIN],
        vectors.flag,
    )
    judged = _with_cross(vectors, cross_ms, errors.total_ms, flag, np.ones(flag.shape, int))
    return _averaged(judged, errors, response, settings) if settings.method == "combined" else judged


@dataclass(frozen=True, eq=False)
class _Steps:
    """The steps of one component of the wind about each cell, along the last axis of the cells."""

    is_known: Mask
    rms_ms: Floats
    """0 where noise explains them."""
    trend_ms: Floats
    """Their median; 0 where noise or eddies explain it."""

    @classmethod
    def between(cls, speed_ms: Floats, error_ms: Floats, nyquist_ms: Any, half: int, lag: int = 1) -> "_Steps":
        """Over `lag` cells, out to `half` cells either way. A step is left out where its Nyquist velocity is NaN."""
        step_ms = wrap(speed_ms[:, lag:] - speed_ms[:, :-lag], nyquist_ms)
        in_errors = ratio(step_ms, np.hypot(error_ms[:, lag:], error_ms[:, :-lag]))
        steps_ms, scores = (_windows(one, half, 2 * half + 1 - lag) for one in (step_ms, in_errors))
        is_known = np.isfinite(scores).sum(axis=-1) >= MIN_STEPS
        is_rough = is_known & (_median(np.abs(scores)) > MIN_STEP_ERRORS)
        trend_ms = _median(steps_ms)
        has_trend = is_known & (np.abs(_median(scores)) > MIN_TREND_ERRORS)
        has_trend &= np.abs(trend_ms) > MIN_TREND_SCATTERS * _median(np.abs(steps_ms - trend_ms[..., None]))
        rms_ms = np.where(is_rough, _median(np.abs(steps_ms)) / MEDIAN_PER_RMS, 0)
        return cls(is_known, rms_ms, np.where(has_trend, trend_ms, 0))


def _eddy_error_ms(
    vectors: Vectors, radial_ms: Floats, along: _Steps, stares: Stares, response: EddyResponse
) -> Floats:
    """The false wind of the EDR that the width shows, as far as the steps from gate to gate or in time bear it out.

    Width also comes from the drops' own motion, which does no harm. Without steps to tell, all of it counts.
    """
    cross_ms, variance = vectors.velocity_ms[..., 1:], vectors.width_ms**2
    unexplained = np.maximum(variance - cross_ms**2 @ response.antenna.power_variance_rad2, WIDTH_DOUBT * variance)
    by_width = np.sqrt(unexplained) / response.unexplained_width_ms

    follows = _follows(stares, response.antenna)
    nyquist_ms = np.where(follows, stares.nyquist_ms[1:], np.nan)
    in_time = _Steps.between(radial_ms.T, vectors.error_ms[..., 0].T, nyquist_ms, HALF_STARES)
    by_steps = along.rms_ms / response.radial_step_ms(response.gate_m)
    if stares.range_m.size > CROSS_LAG_GATES:
        for axis in (1, 2):
            speed_ms = np.where(np.isnan(radial_ms), np.nan, vectors.velocity_ms[..., axis])
            across = _Steps.between(speed_ms, vectors.error_ms[..., axis], NO_FOLD_MS, HALF_GATES, CROSS_LAG_GATES)
            by_steps = np.maximum(by_steps, across.rms_ms / np.sqrt(2) / response.false_wind_ms)
    by_steps = ndimage.maximum_filter1d(by_steps, ROUGH_GATES, axis=1)
    if follows.any():
        drift_m = DRIFT_MS * float(np.median(np.diff(stares.time_s)[follows]))
        by_steps = np.maximum(by_steps, in_time.rms_ms.T / response.radial_step_ms(drift_m))
    edr = np.where(along.is_known | in_time.is_known.T, np.minimum(by_width, STEP_DOUBT * by_steps), by_width)
    return edr * response.false_wind_ms


def _follows(stares: Stares, antenna: Antenna) -> Mask:
    """For each stare but the first, whether it looks where the one before did, soon after and at the same PRF."""
    turn_deg = wrap(np.diff(stares.azimuth_deg), 180) * np.cos(np.radians(stares.elevation_deg[1:]))
    moved_rad = np.radians(np.hypot(turn_deg, np.diff(stares.elevation_deg)))
    is_same = moved_rad <= SAME_DIRECTION_SHARE * np.sqrt(antenna.power_variance_rad2.min())
    is_same &= np.isclose(stares.nyquist_ms[1:], stares.nyquist_ms[:-1], rtol=1e-3)
    return is_same & (np.diff(stares.time_s) > 0) & (np.diff(stares.time_s) <= MAX_PAUSE_S)


def _layer_error_ms(vectors: Vectors, along: _Steps, stares: Stares, response: EddyResponse) -> Floats:
    """The false upward wind if the radial wind's trend along a sloping beam is a change with height: r·(∂V/∂r)/tanβ.

    It is at most the wind that would make the whole width.
    """
    spread_rad = np.sqrt(response.antenna.power_variance_rad2[1])
    slope = np.maximum(np.abs(np.tan(np.radians(stares.elevation_deg))), spread_rad)[:, None]
    return np.minimum(stares.range_m * np.abs(along.trend_ms) / response.gate_m / slope, vectors.width_ms / spread_rad)


def _bending_share(vectors: Vectors, is_usable: Mask, antenna: Antenna) -> Floats:
    """The relative error from a monopulse curve that is not known, and bends.

    A curve whose mean slope over the beam is s times the stated one makes the angles' variance s² times the beam's,
    and the wind up to s or 1/s times the truth. A beam that is partly empty looks the same, so nothing is corrected.
    """
    if antenna.bend_share is not None or vectors.fill is None or vectors.fill_error is None:
        return np.zeros(is_usable.shape)
    fills, errors = (_about(np.where(is_usable, one, np.nan), HALF_GATES) for one in (vectors.fill, vectors.fill_error))
    fill, count = _median(fills), np.isfinite(fills).sum(axis=-1)
    is_bent = np.abs(fill - 1) * np.sqrt(count) > MIN_BEND_ERRORS * _median(errors)
    slope = np.sqrt(np.where(is_bent & (fill > 0), fill, 1))
    return np.maximum(slope, 1 / slope) - 1


def _averaged(vectors: Vectors, errors: _Errors, response: EddyResponse, settings: VectorSettings) -> Vectors:
    """Give each doubtful cell the mean of the fewest gates about it that is valid, if there is one."""
    can_join = np.isin(vectors.flag, (Flag.VALID, Flag.UNCERTAIN, Flag.UNEVEN_FLOW))[..., None]
    cross_ms = np.where(can_join, vectors.velocity_ms[..., 1:], np.nan)
    for count in AVERAGED_GATES:
        if count * response.gate_m > settings.max_average_m or count > response.range_m.size or vectors.valid.all():
            break
        mean_ms = _mean(cross_ms, count)
        eddy_variance = _mean(errors.eddies_ms**2, count) * response.share_in_mean(count)[:, None]
        shared_ms = np.hypot(_mean(errors.layers_ms, count), _mean(errors.bending_ms, count))
        error_ms = np.sqrt(_mean(errors.noise_ms**2, count) / count + eddy_variance + shared_ms**2)
        scatter = (_mean(cross_ms**2, count) - mean_ms**2).sum(axis=-1) * count / (count - 1)
        is_better = (
            ~vectors.valid & settings.allows(error_ms, mean_ms) & (np.linalg.norm(mean_ms, axis=-1) <= MAX_WIND_MS)
        )
        is_better &= scatter <= MAX_SCATTER * _mean(errors.total_ms**2, count).sum(axis=-1)
        vectors = _with_cross(
            vectors,
            np.where(is_better[..., None], mean_ms, vectors.velocity_ms[..., 1:]),
            np.where(is_better[..., None], error_ms, vectors.error_ms[..., 1:]),
            np.where(is_better, Flag.VALID, vectors.flag),
            np.where(is_better, count, vectors.gates),  # type: ignore[arg-type]
        )
    return vectors


def _with_cross(vectors: Vectors, cross_ms: Floats, error_ms: Floats, flag: Ints, gates: Ints) -> Vectors:
    return replace(
        vectors,
        velocity_ms=np.concatenate([vectors.velocity_ms[..., :1], cross_ms], axis=-1),
        error_ms=np.concatenate([vectors.error_ms[..., :1], error_ms], axis=-1),
        flag=flag.astype(np.int8),
        gates=gates,
    )


def _windows(values: Floats, half: int, size: int) -> Floats:
    """Each run of `size` values along the second axis, on a new last axis, with `half` NaN added at each end."""
    padding = [(0, 0), (half, half), *[(0, 0)] * (values.ndim - 2)]
    return sliding_window_view(np.pad(values, padding, constant_values=np.nan), size, axis=1)


def _about(values: Floats, half: int) -> Floats:
    return _windows(values, half, 2 * half + 1)


def _mean(values: Floats, count: int) -> Floats:
    """Of `count` gates about each; NaN unless all of them have a value."""
    return _about(values, count // 2).mean(axis=-1)


def _median(windows: Floats) -> Floats:
    return row_median(windows.reshape(-1, windows.shape[-1])).reshape(windows.shape[:-1])
