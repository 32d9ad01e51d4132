"""A lidar's noise: the gates that hold nothing else, and the error that it leaves in the rest.

A gate without signal still has a velocity, drawn at random from the whole band of ±19 m/s or more.
"""

import numpy as np

from windshear_cli.core.arrays import Floats, Mask, keep
from windshear_cli.core.geometry import gate_length_m, independent_gates
from windshear_cli.core.volume import ScanMode, Sweep
from windshear_cli.core.windows import Window, next_gate, next_ray

WILD_STEP_MS = 6.0  # from the gates on both sides: half of all noise is further, and hardly any eddy
MAX_WILD_SHARE = 0.14  # at one signal level; a quarter is then noise, and neighbours can still pick out the rest
MIN_AGREEING = 3  # of ten neighbours; noise among good gates finds so many only if it is nearly right
MIN_AGREEING_ALONG = 2  # of the four neighbours that a lone beam has
MIN_SOUND_SHARE = 0.6  # of the velocities within two gates and rays; among fewer, agreement is chance
ROUGH_STEPS = 3.5  # times the mean step between gates: 2.8 standard deviations of the eddies
ROUGH_HALF_GATES = 6  # gate lengths to each side, over which that mean is taken
ROUGH_WILD_SHARE = 0.04  # of those gates; severe turbulence makes fewer look wild, so more are noise
GROWTH_PASSES = 3  # each wins back one more gate of a steep ramp from either side

LEAST_NOISE_MS = 0.15  # in strong signal, where speckle sets the error
UNMEASURED_NOISE_MS = 0.5  # taken where there are too few gates to measure it
WEAKEST_SHARE = 0.2  # of the gates: those on which the noise is measured
MIN_NOISE_SAMPLES = 20  # fewer give a scatter that is over 15% out
MAX_NOISE_GROWTH = 3.0  # from those gates to the very weakest


def weak_signal(sweep: Sweep, velocity: Floats, min_signal_db: float | None) -> Mask:
    """(rays, gates): the gates whose signal is under `min_signal_db`, or by default under the sweep's own limit."""
    if not sweep.has("SNRH"):
        return np.zeros(sweep.shape, bool)
    limit_db = signal_limit_db(sweep, velocity) if min_signal_db is None else min_signal_db
    return ~(sweep.fields["SNRH"] >= limit_db)


def signal_limit_db(sweep: Sweep, velocity: Floats) -> float:
    """The signal at which a share of `MAX_WILD_SHARE` of the velocities is wild; infinite if all are noise.

    It differs by 10 dB between makes, and moves with the pulses in a ray and the drift of the noise floor. Going down
    in signal, the sum of (that share − is wild) rises until the limit and falls beyond it.
    """
    step_ms, signal_db = _least_step_ms(sweep, velocity), sweep.fields["SNRH"]
    judged = np.isfinite(step_ms) & np.isfinite(signal_db)
    levels_db, level = np.unique(-signal_db[judged], return_inverse=True)
    merit = np.cumsum(np.bincount(level, MAX_WILD_SHARE - (step_ms[judged] > WILD_STEP_MS)))
    return float(-levels_db[merit.argmax()]) if merit.size and merit.max() > 0 else np.inf


def _least_step_ms(sweep: Sweep, velocity: Floats) -> Floats:
    """How far each velocity lies from the gate before, the gate after, or midway between them: whichever is nearest."""
    lag = independent_gates(sweep)
    before, after = next_gate(velocity, -lag), next_gate(velocity, lag)
    return np.fmin.reduce([np.abs(guess - velocity) for guess in (before, after, (before + after) / 2)])


def _tolerance_ms(sweep: Sweep, velocity: Floats, spike_ms: float) -> Floats:
    """How closely neighbours must agree: to `spike_ms`, or less closely in rough air that holds no noise."""
    lag, step_ms = independent_gates(sweep), _least_step_ms(sweep, velocity)
    around = Window.of_gates(sweep, 0 if sweep.mode is ScanMode.DBS else 2, ROUGH_HALF_GATES * lag)
    is_wild = step_ms > WILD_STEP_MS
    tame = keep(velocity, ~is_wild)
    usual_ms, _ = around.mean(np.abs(next_gate(tame, lag) - tame))
    is_signal = around.sum(is_wild) <= ROUGH_WILD_SHARE * around.sum(np.isfinite(step_ms))
    return np.fmax(keep(ROUGH_STEPS * usual_ms, is_signal), spike_ms)


def wild_gates(sweep: Sweep, velocity: Floats, spike_ms: float) -> Mask:
    """(rays, gates): the velocities that the gates around do not bear out.

    A gate is sound if several neighbours agree with it closely, or lie on one straight ramp with it, however
    steep. So is one that lies as close to the span of its sound neighbours, as at a front or a peak.
    """
    along, across = _neighbours(sweep, velocity)
    slack_ms = _tolerance_ms(sweep, velocity, spike_ms)
    before, after, two_before, two_after = along
    ramps = [(before + after) / 2, 2 * before - two_before, 2 * after - two_after]
    is_on_ramp = np.any([np.abs(guess - velocity) <= slack_ms for guess in ramps], axis=0)
    agreeing_along = np.sum([np.abs(other - velocity) <= slack_ms for other in along], axis=0) + is_on_ramp
    if across:  # noise can hold one value for several gates of a ray, so another ray must agree
        agreeing_across = np.sum([np.abs(other - velocity) <= slack_ms for other in across], axis=0)
        is_sound = (agreeing_along + agreeing_across >= MIN_AGREEING) & (agreeing_across > 0)
    else:
        is_sound = agreeing_along >= MIN_AGREEING_ALONG
        is_sound |= np.all([np.abs(guess - velocity) <= slack_ms for guess in ramps], axis=0)
    around = Window.of_gates(sweep, 2 if across else 0, 2 * independent_gates(sweep))
    is_sound &= around.sum(is_sound) >= MIN_SOUND_SHARE * around.sum(np.isfinite(velocity))
    for _ in range(GROWTH_PASSES):
        along, across = _neighbours(sweep, keep(velocity, is_sound))
        lowest, highest = np.fmin.reduce(along + across), np.fmax.reduce(along + across)
        is_sound |= (velocity >= lowest - slack_ms) & (velocity <= highest + slack_ms)
    return np.isfinite(velocity) & ~is_sound


def _neighbours(sweep: Sweep, velocity: Floats) -> tuple[list[Floats], list[Floats]]:
    """The field at four gates along the ray, and at six on the rays beside it. None shares the gate's own noise."""
    lag = independent_gates(sweep)
    along = [next_gate(velocity, step * lag) for step in (-1, 1, -2, 2)]
    if sweep.mode is ScanMode.DBS or sweep.shape[0] == 1:
        return along, []
    return along, [next_ray(sweep, values, way) for values in (velocity, *along[:2]) for way in (-1, 1)]


def velocity_noise_ms(sweep: Sweep) -> Floats:
    """The random error of each cleaned velocity, as if the gates were independent.

    In weak signal the error of a Doppler estimate goes as 1/S, with S the signal-to-noise ratio, so

        σ² = n·(σ₀² + (σ₁·S₁/S)²).

    σ₁ is measured at the signal S₁ of the sweep's weakest gates, from second differences along the ray. These hold
    some turbulence too, so it errs on the high side. n is the number of overlapping gates that share one sample.

    Args:
        sweep: From `clean_volume`, with `VRADDH` in m/s and `SNRH` in dB, (rays, gates).

    Returns:
        σ in m/s, (rays, gates); NaN where there is no `VRADDH`.
    """
    velocity, lag = sweep.values("VRADDH"), independent_gates(sweep)
    signal_db = sweep.fields["SNRH"] if sweep.has("SNRH") else np.zeros(sweep.shape, np.float32)
    bend_ms = next_gate(velocity, -lag) - 2 * velocity + next_gate(velocity, lag)
    is_sample = np.isfinite(bend_ms) & np.isfinite(signal_db)
    noise_ms = np.full(sweep.shape, UNMEASURED_NOISE_MS)
    if is_sample.sum() >= MIN_NOISE_SAMPLES:
        share = max(WEAKEST_SHARE, MIN_NOISE_SAMPLES / is_sample.sum())
        is_sample &= signal_db <= np.quantile(signal_db[is_sample], share)
        weakness = np.fmin(10 ** ((np.median(signal_db[is_sample]) - signal_db) / 10), MAX_NOISE_GROWTH)
        at_weakest_ms = np.sqrt(np.mean(bend_ms[is_sample] ** 2) / 6 / np.mean(weakness[is_sample] ** 2))
        noise_ms = np.hypot(LEAST_NOISE_MS, at_weakest_ms * weakness)
    return keep(noise_ms * np.sqrt(max(gate_length_m(sweep) / sweep.gate_m, 1)), np.isfinite(velocity))
