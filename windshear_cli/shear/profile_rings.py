"""What a sweep's rings tell the wind profile, and how far each can be trusted."""

from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.geometry import (
    DEFAULT_BEAMWIDTH_DEG,
    beam_depth_m,
    beam_samples,
    ground_range_m,
    independent_gates,
)
from windshear_cli.core.volume import ScanMode, Sweep
from windshear_cli.shear.lidar import LIDAR_DOMAIN_M, ring_noise_ms
from windshear_cli.shear.rings import fit_rings, harmonics

LEVELS_M = np.concatenate(
    [np.arange(-2000, -300, 100), np.arange(-300, 1021, 30), np.arange(1100, 3000, 100), np.arange(3000, 12_001, 250)]
).astype(float)
MAX_TILT_DEG = 60.0  # steeper beams see mostly fall speed
MIN_RING_GATES = 12  # over twice the five harmonics, so that the scatter can be judged too
MIN_RANGE_M = 300.0  # nearer gates lie in the antenna's near field, and ring with the transmitted pulse
VELOCITY_NOISE_MS = 0.3  # the least scatter that a fit assumes, however smooth the data
RING_ERROR_MS = 0.1  # a ring's mean wind is not quite the wind over the radar
RING_ERROR_PER_M = 2e-5  # m/s more per metre of range, since a wider ring lies in other air
GRAZING_ERROR_MS = 2.0  # more for a beam on the horizon, which obstacles lift and clutter slows
SIDELOBE_ERROR_MS = 3.0  # more close in, where sidelobes add clutter at every elevation
SIDELOBE_RANGE_M = 600.0  # that error falls by a factor e over this range
ARC_ERROR_MS = 1.5  # more for a short arc, which may be one bird or one shower
WELL_COVERED_DEG = 120.0  # that error falls to nothing for an arc this long
RING_ERROR_SPAN = 0.2  # of the range: rings closer than this share that error
FALL_MS = -3.0  # prior mean of the scatterers' vertical speed, between snow's and rain's
RING_TERMS = 5  # 1, sinφ, cosφ, sin2φ and cos2φ


@dataclass(frozen=True, eq=False)
class ProfileRings:
    """The rings that enter the fit. The first axis of each array is the ring."""

    height_m: Floats
    depth_m: Floats
    beam: Floats
    """The share of the power at each of `LEVELS_M`."""
    ground_m: Floats
    tilt: Floats
    coefficients: Floats
    information: Floats
    shared_by: Floats
    """The factor by which `information` was reduced because neighbouring rings share their errors."""
    fall_ms: Floats
    """The prior mean of the scatterers' vertical speed."""
    domain_m: Floats
    """The distance over which the wind is expected to change by `DOMAIN_CHANGE_MS`, at the least."""


def shows_wind(sweep: Sweep) -> bool:
    if sweep.is_lidar:
        return sweep.mode not in (ScanMode.RHI, ScanMode.VERTICAL) and sweep.has("VRADDH")
    return sweep.is_conical and sweep.tilt_deg <= MAX_TILT_DEG and sweep.has("VRADDH")


def usual_fall_ms(sweep: Sweep) -> float:
    """Aerosol floats."""
    return 0.0 if sweep.is_lidar else FALL_MS


def grazing_share(sweep: Sweep) -> float:
    """1 for a beam on the horizon, falling to 0 as it clears the obstacles there."""
    if sweep.is_lidar:  # a pencil either strikes an obstacle or misses it
        return 0.0
    beamwidth_deg = sweep.acquisition.beamwidth_v_deg or DEFAULT_BEAMWIDTH_DEG
    return float(np.exp(-((max(sweep.tilt_deg, 0) / beamwidth_deg) ** 2)))


def sidelobe_error_ms(range_m: Floats) -> Floats:
    return SIDELOBE_ERROR_MS * np.exp(-range_m / SIDELOBE_RANGE_M)


def rings_of(sweep: Sweep) -> ProfileRings:
    least_gates = MIN_RING_GATES if sweep.is_conical else 1
    noise_ms = ring_noise_ms(sweep, VELOCITY_NOISE_MS)
    fits = fit_rings(sweep.fields["VRADDH"], harmonics(sweep.azimuth_deg, (1, 2)), noise_ms)
    heights, power = beam_samples(sweep)
    height = heights @ power
    nearest_m = 0.0 if sweep.is_lidar else max(MIN_RANGE_M, sweep.gate_m)  # a lidar's blind zone is gone already
    used = (fits.count >= least_gates) & (sweep.range_m >= nearest_m) & (height <= LEVELS_M[-1])
    range_m = sweep.range_m[used]
    ground_m = ground_range_m(range_m, sweep.tilt_deg)
    # What a few beams share from ring to ring shifts the profile, but hides none of its layers.
    rings_per_sample = max(fits.rings_per_sample if sweep.is_conical else 1, independent_gates(sweep))
    information = fits.information[used] / rings_per_sample
    # Add the ring's own error to the covariance, in a form that needs no inverse of a singular information.
    shared_by = np.maximum(RING_ERROR_SPAN * range_m / sweep.gate_m, independent_gates(sweep))
    own_error = RING_ERROR_MS + RING_ERROR_PER_M * range_m + GRAZING_ERROR_MS * grazing_share(sweep)
    if not sweep.is_lidar:
        own_error += sidelobe_error_ms(range_m)
    own_error += ARC_ERROR_MS * np.maximum(1 - fits.count[used] * sweep.ray_step_deg / WELL_COVERED_DEG, 0)
    own_variance = own_error**2 * shared_by
    information = np.linalg.solve(np.eye(RING_TERMS) + information * own_variance[:, None, None], information)
    depth_m, domain_m = beam_depth_m(sweep)[0][used], ground_m
    if sweep.is_lidar:  # a pencil's rings stand for the air between them
        depth_m = np.maximum(depth_m, sweep.gate_m / 2 * np.sin(np.radians(sweep.tilt_deg)))
        domain_m = np.maximum(ground_m, LIDAR_DOMAIN_M)
    return ProfileRings(
        height_m=height[used],
        depth_m=depth_m,
        beam=interpolation(LEVELS_M, heights[used], power),
        ground_m=ground_m,
        tilt=np.full(range_m.size, np.radians(sweep.tilt_deg)),
        coefficients=fits.coefficients[used],
        information=information,
        shared_by=np.maximum(shared_by, rings_per_sample),
        fall_ms=np.full(range_m.size, usual_fall_ms(sweep)),
        domain_m=domain_m,
    )


def interpolation(levels: Floats, heights: Floats, weights: Floats) -> Floats:
    """The matrix that takes values at `levels` to the weighted mean over each row of `heights`."""
    position = np.interp(heights, levels, np.arange(levels.size))
    below = np.minimum(position.astype(int), levels.size - 2)
    cell = (np.arange(len(heights))[:, None] * levels.size + below).ravel()
    upper, size = position - below, len(heights) * levels.size
    from_below = np.bincount(cell, ((1 - upper) * weights).ravel(), size)
    from_above = np.bincount(cell + 1, (upper * weights).ravel(), size)
    return (from_below + from_above).reshape(-1, levels.size).astype(float, copy=False)
