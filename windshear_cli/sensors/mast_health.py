"""The health of each mast, from its own last half hour and from its neighbours.

A calm is no fault, and neither is a reading that repeats while the wind is steady. A mast that alone departs from the
rest is left out until another confirms it, or until it has kept it up as only weather does.
"""

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Mask, row_median
from windshear_cli.sensors.mast_series import MastSeries, Neighbours
from windshear_cli.sensors.measurement import Fault

CALM_MS = 1.0  # cups stall and vanes rest under about this
STALLED_MS = 0.2
TURNING_MS = 3.0  # a wind that turns every sound cup and vane
MAX_JUMP_MS = 25.0  # from one step to the next; the strongest microbursts take longer to build up as much
STUCK_CHANGE_MS = 2.5  # a reading that stands while its neighbours change by this is stuck
STUCK_S = 1200.0  # as is one that stands this long in a wind
STUCK_VANE_S = 240.0
MIN_TURN_DEG = 35.0  # buildings and siting turn a sound vane by less
MIN_COHERENCE = 0.8  # a wrong north turns every reading alike
NORTH_ERRORS = 3.5
TURNED_ERRORS = 3.0
RECENT_S = 600.0  # a change is measured from this far back, and a lone outflow lasts no longer over one mast
CONFIRMING_M = 3500.0  # masts this near feel one outflow
CONFIRMING_MASTS = 4  # the nearest; among more, one would always have a gust
CONFIRMING_SHARE = 0.35  # of a mast's change, which a neighbour must show too
PERSISTENT_S = 55.0  # longer than a gust
FASTER_MS = 4.0  # no fault of a vane makes the wind faster, but an outflow does


def mast_faults(series: MastSeries, place_m: Complexes) -> list[Fault | None]:
    """For each mast, at the newest step."""
    first = Neighbours.of(series.wind_ms, place_m)
    own = {
        Fault.NO_READINGS: np.isnan(series.wind_ms[-1]),
        Fault.DEAD_CUP: (np.abs(series.wind_ms[-1]) < STALLED_MS) & (np.abs(first.wind_ms[-1]) >= TURNING_MS),
        Fault.STUCK: _is_stuck(series, first),
        Fault.STUCK_VANE: _has_stuck_vane(series, first),
        Fault.SPIKE: _is_spike(series),
        Fault.WRONG_NORTH: _has_wrong_north(series.wind_ms, first),
    }
    is_sound = ~np.any(list(own.values()), axis=0)
    recent = slice(-max(round(RECENT_S / series.step_s), 2) - 1, None)
    wind_ms = np.where(is_sound, series.wind_ms[recent], np.nan)
    faults = own | {Fault.UNEXPLAINED: _is_unexplained(wind_ms, series.step_s, place_m)}
    return [next((fault for fault, has in faults.items() if has[mast]), None) for mast in range(place_m.size)]


def _since_change(is_same: Mask) -> Mask:
    """(step, mast): the run of steps at the end through which `is_same` holds."""
    return np.logical_and.accumulate(is_same[::-1], axis=0)[::-1]


def _span_s(series: MastSeries, run: Mask) -> Floats:
    return series.time_s[-1] - np.fmin.reduce(np.where(run, series.time_s, np.nan))


def _is_stuck(series: MastSeries, neighbours: Neighbours) -> Mask:
    run = _since_change(series.wind_ms == series.wind_ms[-1])
    moved_ms = np.where(run, np.abs(neighbours.wind_ms - neighbours.wind_ms[-1]), 0).max(axis=0)
    span_s = _span_s(series, run)
    speed_ms = np.abs(series.wind_ms[-1])
    is_left_behind = (span_s >= PERSISTENT_S) & (moved_ms >= STUCK_CHANGE_MS) & (speed_ms >= CALM_MS)
    return is_left_behind | ((span_s >= STUCK_S) & (speed_ms >= TURNING_MS))


def _has_stuck_vane(series: MastSeries, neighbours: Neighbours) -> Mask:
    now_ms, predicted_ms = series.wind_ms[-1], neighbours.wind_ms[-1]
    run = _since_change(np.abs(np.angle(series.wind_ms * now_ms.conj(), deg=True)) < 0.1)
    is_turned = np.abs(np.angle(now_ms * predicted_ms.conj(), deg=True)) >= MIN_TURN_DEG
    is_windy = np.minimum(np.abs(now_ms), np.abs(predicted_ms)) >= CALM_MS
    return (_span_s(series, run) >= STUCK_VANE_S) & is_turned & is_windy


def _is_spike(series: MastSeries) -> Mask:
    """Faster than all the others, and than its own last readings, by more than the wind can be."""
    speed_ms = np.abs(series.wind_ms)
    own_ms = row_median(speed_ms[-4:-1].T) if len(speed_ms) > 1 else np.full(speed_ms.shape[1], np.nan)
    others_ms = row_median(np.where(np.eye(speed_ms.shape[1]), np.nan, speed_ms[-1]))
    return speed_ms[-1] - np.fmin(own_ms, others_ms) > MAX_JUMP_MS


def _has_wrong_north(wind_ms: Complexes, neighbours: Neighbours) -> Mask:
    """By the complex regression of a mast's winds on their predictions, in which each step counts by its error."""
    weight = np.isfinite(wind_ms) / neighbours.error_ms**2
    measured_ms, predicted_ms = np.nan_to_num(wind_ms), neighbours.wind_ms
    cross = (weight * measured_ms * predicted_ms.conj()).sum(axis=0)
    own, predicted = ((weight * np.abs(part) ** 2).sum(axis=0) for part in (measured_ms, predicted_ms))
    turn = np.abs(np.angle(cross))
    # Turning the readings back must lessen their χ² by more than chance. Steps share their eddies, hence the root.
    gain = 2 * np.abs(cross) * (1 - np.cos(turn)) / np.sqrt(np.maximum(np.isfinite(wind_ms).sum(axis=0), 1))
    is_coherent = np.abs(cross) >= MIN_COHERENCE * np.sqrt(own * predicted)
    is_as_fast = (own <= 3 * predicted) & (predicted <= 3 * own)
    return (turn >= np.radians(MIN_TURN_DEG)) & is_coherent & is_as_fast & (gain >= NORTH_ERRORS**2)


def _is_only_turned(wind_ms: Complexes, neighbours: Neighbours) -> Mask:
    """As fast as its neighbours but far off their direction, as is a vane that has just slipped."""
    speed_ms, predicted_ms = np.abs(wind_ms), np.abs(neighbours.wind_ms)
    is_off = np.abs(wind_ms - neighbours.wind_ms) >= np.maximum(TURNED_ERRORS * neighbours.error_ms, FASTER_MS)
    is_turned = np.abs(np.angle(wind_ms * neighbours.wind_ms.conj(), deg=True)) >= MIN_TURN_DEG
    return is_off & is_turned & (np.abs(speed_ms - predicted_ms) < FASTER_MS)


def _is_unexplained(wind_ms: Complexes, step_s: float, place_m: Complexes) -> Mask:
    """Of the last steps of the masts that have no other fault."""
    neighbours = Neighbours.of(wind_ms, place_m)
    earlier_ms = wind_ms[: max(len(wind_ms) // 2, 1)].T
    usual_ms = row_median(earlier_ms.real) + 1j * row_median(np.where(np.isnan(earlier_ms), np.nan, earlier_ms.imag))
    change_ms = np.nan_to_num(np.abs(wind_ms[-1] - usual_ms))
    is_outlier = neighbours.is_outlier | _is_only_turned(wind_ms, neighbours)
    if np.isfinite(wind_ms[-1]).sum() == 2:  # the regression cannot tell two apart, but the one that changed is it
        is_outlier = is_outlier.any(axis=1, keepdims=True) & np.isfinite(wind_ms)
        is_outlier &= change_ms >= CONFIRMING_SHARE * change_ms.max()

    apart_m = np.where(
        np.isnan(wind_ms[-1]) | np.eye(place_m.size, dtype=bool), np.inf, np.abs(place_m[:, None] - place_m)
    )
    is_near = (apart_m <= CONFIRMING_M) & (apart_m.argsort(axis=1).argsort(axis=1) < CONFIRMING_MASTS)
    least_ms = np.maximum(CONFIRMING_SHARE * change_ms, TURNING_MS + 2 * neighbours.error_ms[-1])
    is_confirmed = (is_near & (change_ms >= least_ms[:, None])).any(axis=1)
    run = _since_change(is_outlier)
    is_faster = np.abs(wind_ms) >= np.abs(neighbours.wind_ms) + FASTER_MS
    is_persistent = (np.sum(run & is_faster, axis=0) - 1) * step_s >= PERSISTENT_S
    was_explained = (np.isfinite(wind_ms) & ~is_outlier).any(axis=0)
    is_weather = was_explained & (change_ms >= TURNING_MS) & (is_confirmed | (is_persistent & is_faster[-1]))
    return is_outlier[-1] & ~is_weather
