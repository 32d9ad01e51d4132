"""Strong returns that are not the wind at their range: hard targets, and cloud from the pulse before."""

import numpy as np

from windshear_cli.core.arrays import Floats, Ints, Mask
from windshear_cli.core.geometry import independent_gates
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window, next_gate

STILL_MS = 1.0  # a mast or a hill reads under this, and so does a swaying tree
MOVING_MS = 3.0  # air this fast on both sides of a still gate did not stop there
TARGET_REACH = 3  # gate lengths to each side, over which the pulse spreads a target
OUTSHINING_DB = 3.0  # a return must double the power of a gate to take over its velocity
SHADOW_GATES = 8  # gate lengths behind a target, in which the beam must show that it got past
PASSED_SHARE = 0.5  # of those must hold signal
SECOND_TRIP_JUMP_MS = 6.0  # within one gate length; the pulse's averaging seldom leaves wind so steep
SECOND_TRIP_DEPTH_M = 600.0  # cloud puts a beam out within this


def hard_targets(sweep: Sweep, velocity: Floats, target_db: float) -> Mask:
    """(rays, gates): still gates whose signal stands `target_db` above that on both sides, and their skirts.

    A smaller spike counts if the air on both sides moves one way. Calm air has no spike, and is kept.
    """
    if not sweep.has("SNRH"):
        return np.zeros(sweep.shape, bool)
    lag, signal_db = independent_gates(sweep), sweep.fields["SNRH"]
    signal_db = np.where(np.isnan(signal_db), np.nanmin(signal_db), signal_db)  # a gate that was left out was weak
    before_db, after_db = (
        np.fmin.reduce([next_gate(signal_db, way * step * lag) for step in range(1, TARGET_REACH + 1)])
        for way in (-1, 1)
    )
    spike_db = signal_db - np.fmax(before_db, after_db)
    is_suspect = (np.abs(velocity) <= STILL_MS) & (spike_db >= OUTSHINING_DB)
    before_ms, after_ms = (next_gate(velocity, way * 2 * lag) for way in (-1, 1))
    is_in_wind = (np.minimum(before_ms, after_ms) > MOVING_MS) | (np.maximum(before_ms, after_ms) < -MOVING_MS)
    is_core = is_suspect & ((spike_db >= target_db) | (is_in_wind & np.isfinite(before_db)))
    return is_suspect & (Window.of_gates(sweep, 0, 2 * lag).sum(is_core) > 0)


def shadow(sweep: Sweep, velocity: Floats, is_target: Mask) -> Mask:
    """(rays, gates): all behind a target that stopped the beam. A wire or a mast's edge lets some of it pass."""
    reach, gates = SHADOW_GATES * independent_gates(sweep), sweep.shape[1]
    seen = np.cumsum(np.isfinite(velocity), axis=1)
    end = np.minimum(np.arange(gates) + reach, gates - 1)
    is_far_side = is_target & ~(next_gate(is_target.astype(np.float32)) > 0)
    is_stopped = is_far_side & (seen[:, end] - seen < PASSED_SHARE * (end - np.arange(gates)))
    return np.maximum.accumulate(is_stopped, axis=1)


def second_trips(sweep: Sweep, velocity: Floats) -> Mask:
    """(rays, gates): short, bright stretches of a ray whose velocity is foreign to the air around them.

    Cloud beyond the unambiguous range brings the wind of another place. Such a stretch begins and ends with opposite
    jumps, or lies alone in the noise. A front has one jump, and a wake is no brighter than the air beside it.
    """
    found = np.zeros(sweep.shape, bool)
    ray, gate = np.nonzero(np.isfinite(velocity))
    if not ray.size or not sweep.has("SNRH"):
        return found
    lag, signal_db = independent_gates(sweep), sweep.fields["SNRH"]
    # Each of these tells how a valid gate follows the one before it, and has one more entry for the end.
    is_same_ray = np.r_[False, np.diff(ray) == 0, False]
    jump_ms = np.r_[0, np.diff(velocity[ray, gate]), 0] * is_same_ray
    follows_gap = ~is_same_ray | np.r_[True, np.diff(gate) > TARGET_REACH * lag, True]
    is_jump = np.abs(jump_ms) >= SECOND_TRIP_JUMP_MS
    bounds = np.flatnonzero(follows_gap | is_jump)
    first, end = bounds[:-1], bounds[1:]

    def beside_db(place: Ints, way: int) -> Floats:
        return signal_db[ray[place], np.clip(gate[place] + way * lag, 0, sweep.shape[1] - 1)]

    is_short = sweep.range_m[gate[end - 1]] - sweep.range_m[gate[first]] <= SECOND_TRIP_DEPTH_M
    peak_db = np.fmax.reduceat(signal_db[ray, gate], first)
    is_bright = ~(peak_db < np.fmax(beside_db(first, -1), beside_db(end - 1, 1)) + OUTSHINING_DB)
    is_enclosed = is_jump[end] & (jump_ms[first] * jump_ms[end] < 0)
    is_foreign = is_jump[first] & (is_enclosed | (follows_gap[first] & follows_gap[end]))
    found[ray, gate] = np.repeat(is_short & is_bright & is_foreign, end - first)
    return found
