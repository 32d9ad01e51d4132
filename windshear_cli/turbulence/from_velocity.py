"""EDR from the structure function of radial velocity along the ray.

Second differences, V(r − l) − 2V(r) + V(r + l), remove any linear trend exactly. Their mean square is
ε^(2/3)·(4·D(l) − D(2l)) + 6σ², so the difference between two lags cancels the noise σ².
"""

import math
from dataclasses import replace

import numpy as np

from windshear_cli.config import EdrSettings
from windshear_cli.core.arrays import Floats, keep, ratio, zero_filled
from windshear_cli.core.geometry import gate_length_m, independent_gates, pulse_length_m, ray_spacing_m, resolution
from windshear_cli.core.volume import ScanMode, Sweep
from windshear_cli.core.windows import Window, next_gate
from windshear_cli.shear.lidar import MAX_STARE_TILT_DEG
from windshear_cli.turbulence.estimate import Intensity
from windshear_cli.turbulence.von_karman import structure_function

MIN_RUN_GATES = 10  # shorter runs of valid gates are ragged echo edges
SHORT_LAG_M = 150.0  # radars smooth over about this much, whatever pulse they state
LONG_LAG_M = 400.0  # long enough to rise out of the noise, short enough to stay in the inertial range
LIDAR_SHORT_LAG_M = 50.0  # a lidar's pulse is seldom shorter, whatever its gates
LIDAR_LONG_LAG_M = 200.0  # a pencil sees small eddies, and near the ground the inertial range ends early
LIDAR_LAG_RATIO = 3  # at the least; with long gates, a smaller one leaves too little above the noise
MIN_RADIUS_GATES = 5  # a smaller window holds too few eddies
FAR_DEPTH_M = 270.0  # the spread of a 1° beam at 50 km
MIN_SAMPLES = 15  # in a window; fewer give no usable mean square
MIN_WINDOW_SHARE = 0.25  # of its gates must be samples
NOISE_LEAK = 0.2  # of the noise may fail to cancel, where it is correlated along the ray
MAX_KURTOSIS = 4.0  # a Gaussian has 3
MODEL_ERROR = 0.1  # of ε^(2/3): real turbulence is neither isotropic nor of one outer scale
FAR_SCALE = 2  # where the spread is over `FAR_DEPTH_M`, the long lag and the window are this many times as long
OVERLAP_RADII = 3  # the near and far parts overlap by this much, so that no window is cut at the join
LAG_SLACK_GATES = 0.25  # the short lag may fall short by this much, rather than grow by a whole gate


def follows_eddies(sweep: Sweep) -> bool:
    """Whether a window on the sweep holds enough eddies of one layer: a scan does, and so does a low stare."""
    return sweep.is_scan or (sweep.mode is ScanMode.STARE and sweep.tilt_deg <= MAX_STARE_TILT_DEG)


def sees_inertial_range(sweep: Sweep, settings: EdrSettings) -> bool:
    """Whether the gates and the pulse are shorter than the energy-bearing eddies."""
    return max(sweep.gate_m, pulse_length_m(sweep)) <= settings.integral_scale_m


def intensity_from_velocity(sweep: Sweep, velocity: Floats, settings: EdrSettings) -> Intensity:
    """ε^(2/3) about each gate, from velocities with the mean wind taken out.

    Far out, the beam smooths the short lags away, so there the long lag and the window are doubled.
    """
    velocity = keep(velocity, _run_lengths(np.isfinite(velocity)) >= MIN_RUN_GATES * independent_gates(sweep))
    depth_m = resolution(sweep).vertical_m
    first_far = int(np.searchsorted(depth_m, FAR_DEPTH_M))
    if first_far > sweep.shape[1] - MIN_RUN_GATES or not np.isfinite(velocity[:, first_far:]).any():
        return _intensity(sweep, velocity, settings, 1)
    overlap = OVERLAP_RADII * max(round(settings.radius_m / sweep.gate_m), MIN_RADIUS_GATES)
    start = max(first_far - overlap, 0)
    first_too_deep = max(int(np.searchsorted(depth_m, settings.integral_scale_m)), first_far)

    def in_gates(gates: slice, scale: int) -> Intensity:
        return _intensity(replace(sweep, range_m=sweep.range_m[gates], fields={}), velocity[:, gates], settings, scale)

    def spliced(inner: Floats, outer: Floats) -> Floats:
        beyond = np.full((sweep.shape[0], sweep.shape[1] - start - outer.shape[1]), np.nan, np.float32)
        return np.hstack([inner[:, :first_far], outer[:, first_far - start :], beyond])

    near = in_gates(slice(first_far + overlap), 1)
    far = in_gates(slice(start, first_too_deep + overlap), FAR_SCALE)
    return Intensity(
        spliced(near.value, far.value),
        spliced(near.relative_error, far.relative_error),
        spliced(near.fixed_error, far.fixed_error),
    )


def _lags(sweep: Sweep, scale: int) -> tuple[int, int]:
    """The short and the long lag, in gates. Gates within one pulse, and gates that overlap, share their noise."""
    if sweep.is_lidar:
        least_m, long_m, least_ratio = max(gate_length_m(sweep), LIDAR_SHORT_LAG_M), LIDAR_LONG_LAG_M, LIDAR_LAG_RATIO
    else:
        least_m, long_m, least_ratio = SHORT_LAG_M, LONG_LAG_M, 2
    short = max(math.ceil(max(pulse_length_m(sweep), least_m) / sweep.gate_m - LAG_SLACK_GATES), 1)
    return short, max(round(scale * long_m / sweep.gate_m), least_ratio * short)


def _intensity(sweep: Sweep, velocity: Floats, settings: EdrSettings, scale: int) -> Intensity:
    short, long = _lags(sweep, scale)
    at_short, at_long = (
        (next_gate(velocity, -lag) - 2 * velocity + next_gate(velocity, lag)) ** 2 for lag in (short, long)
    )
    window = Window.of_radius(sweep, max(scale * settings.radius_m, MIN_RADIUS_GATES * sweep.gate_m))
    excess, count = window.mean(at_long - at_short)
    floor, _ = window.mean(at_short)
    # One step or spike can pass for a window full of eddies, but its squares have a heavier tail than theirs.
    mean_square = ratio(window.sum(zero_filled((at_long - at_short) ** 2)), count)
    beyond_gaussian = np.maximum(mean_square - MAX_KURTOSIS * (excess + floor) ** 2, 0)

    spread = resolution(sweep)
    lags_m = sweep.gate_m * np.array([[short, long], [2 * short, 2 * long]])
    sizes_m = spread.along_m, spread.across_m, spread.vertical_m, settings.integral_scale_m
    over_one, over_two = structure_function(lags_m[..., None], *sizes_m)
    to_short, to_long = (4 * over_one - over_two).astype(np.float32)
    gain = to_long - to_short
    value = excess / gain
    noise = np.maximum(floor - np.maximum(value, 0) * to_short, 0)
    # Eddies span several gates and rays, while noise is new in each.
    eddy_m = np.hypot(long * sweep.gate_m, 2 * spread.across_m)
    eddy_rays = np.maximum(eddy_m / ray_spacing_m(sweep), 1)
    if sweep.mode is ScanMode.STARE:  # a short one sees no eddy pass, but still the eddies along its beam
        eddy_rays = np.minimum(eddy_rays, sweep.shape[0])
    per_eddy = (long * eddy_rays).astype(np.float32)
    supported = np.isfinite(velocity) & (count >= np.maximum(MIN_SAMPLES, MIN_WINDOW_SHARE * window.size))
    count = keep(count, supported & (spread.vertical_m <= settings.integral_scale_m))
    return Intensity(
        value=keep(value, np.isfinite(count)),
        relative_error=np.sqrt(2 * per_eddy / count * (to_long / gain) ** 2 + MODEL_ERROR**2),
        fixed_error=np.sqrt(noise**2 * (6 * short / count + NOISE_LEAK**2) + beyond_gaussian * per_eddy / count) / gain,
    )


def _run_lengths(valid: np.ndarray) -> np.ndarray:
    """For each valid gate, the length of the unbroken run along the ray that it belongs to."""
    gate = np.arange(valid.shape[1], dtype=np.int16)
    gap_before = np.maximum.accumulate(np.where(valid, np.int16(-1), gate), axis=1)
    gap_after = np.minimum.accumulate(np.where(valid, np.int16(gate.size), gate)[:, ::-1], axis=1)[:, ::-1]
    return gap_after - gap_before - 1
