"""Find wide fields of echo from the ground and the sea. Each is smooth, so no test of single gates can."""

from collections.abc import Sequence

import numpy as np

from windshear_cli.core.arrays import Floats, Mask, keep, wrap
from windshear_cli.core.geometry import DEFAULT_BEAMWIDTH_DEG, beam_height_m, gate_height_m, resampled
from windshear_cli.core.solvers import label_regions
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window
from windshear_cli.moments.echo import Echo, reflectivity_dbz
from windshear_cli.moments.noise import speckle

STILL_MS = 0.4  # one step of an 8-bit velocity on a wide Nyquist interval
SLOW_MS = 3.0  # a gate that is mostly clutter is slower than this
HALF_ARC_DEG = 30.0
MIN_ARC_STILL_SHARE = 0.5  # along the zero isodop of any wind over 1.5 m/s, less of the arc is still
MIN_NEAR_STILL_SHARE = 0.3  # of the 25 gates about a gate that have a velocity

SEA_SPEED_MS = 5.0  # the waves that scatter back drift more slowly, even in a gale
SEA_SPREAD_MS = 0.8  # over a kilometre or two; the sea has no eddies
SEA_RADIUS_M = 750.0
SEA_BEAMWIDTHS = 1.2  # a beam aimed higher than this does not light the sea with its main lobe
MIN_STEP_BEAMWIDTHS = 0.7  # the sweep that is compared must be this much higher
MAX_STEP_M = 600.0  # over more height than this, weather too may end or turn
SEA_FADING_DB = 10.0  # in that step; insects fade by 1 dB in 100 m, and rain less
SEA_AT_ODDS_MS = 4.0
SEA_SHARE = 0.5  # of a field must look like sea
MIN_SEA_GATES = 30
SIDELOBE_MS = 1.0  # a higher sweep that gives the sea's own speed to within this sees it through a sidelobe
OPEN_SEA_DEG = 60.0  # a narrower field may be a shallow slow wind after all, and is not widened
REMNANT_HALF_RAYS = 6  # reaches across the shadow of a mast or a ship
REMNANT_SHARE = 0.3  # of the gates around a remnant are sea; a straight edge has half
REMNANT_MS = 2.0  # from the sea's own speed: near the noise, its gates scatter so much
REMNANT_PASSES = 2  # each takes in one more window


def false_calm(sweep: Sweep, velocity: Floats, was_clutter: Mask, echo: Echo) -> Mask:
    """Unfiltered ground clutter: still over a wide arc, where any wind would change with the bearing.

    A true calm looks the same, and is kept only where smooth reflectivity shows that it is weather.
    """
    is_still = np.abs(velocity) <= STILL_MS
    is_suspect = (np.abs(velocity) <= SLOW_MS) & ~echo.is_smooth & ~echo.is_notched
    if not (is_suspect & is_still).any():
        return np.zeros(sweep.shape, bool)
    is_counted = np.isfinite(velocity) | was_clutter
    near, arc = Window.of_gates(sweep, 2, 2), Window.of_gates(sweep, round(HALF_ARC_DEG / sweep.ray_step_deg), 0)
    still, counted = near.sum(is_still | was_clutter), near.sum(is_counted)
    is_calm = (near.sum(is_still) >= MIN_NEAR_STILL_SHARE * near.sum(np.isfinite(velocity))) & (
        arc.sum(still) >= MIN_ARC_STILL_SHARE * arc.sum(counted)
    )
    return is_suspect & (near.sum(is_calm & is_still) > 0)


def sea_clutter(
    sweeps: Sequence[Sweep],
    velocities: Sequence[Floats],
    limits_ms: Sequence[float],
    echoes: Sequence[Echo],
    wholes: Sequence[Sweep],
) -> list[Mask]:
    """For each cone, the slow and even echo that belongs to the surface, since the air just above it differs.

    `wholes` are the cones before they were cut off at their last echo: that there is none further out is a sign too.
    """
    found = [np.zeros(sweep.shape, bool) for sweep in sweeps]
    upwards = sorted(range(len(sweeps)), key=lambda index: sweeps[index].tilt_deg)
    for place, index in enumerate(upwards):
        sweep, velocity = sweeps[index], velocities[index]
        beamwidth_deg = sweep.acquisition.beamwidth_v_deg or DEFAULT_BEAMWIDTH_DEG
        is_slow = (np.abs(velocity) <= SEA_SPEED_MS) & ~echoes[index].is_precipitation
        if not is_slow.any():
            continue
        least_deg = sweep.tilt_deg + MIN_STEP_BEAMWIDTHS * beamwidth_deg
        above = next((other for other in upwards[place:] if sweeps[other].tilt_deg >= least_deg), None)
        is_like_sea = np.zeros(sweep.shape, bool)
        if sweep.tilt_deg <= SEA_BEAMWIDTHS * beamwidth_deg and above is not None:
            was_scanned = resampled(wholes[above], (~wholes[above].not_scanned).astype(np.float32), onto=sweep) > 0
            is_odd = _differs_from_above(sweep, velocity, sweeps[above], velocities[above], limits_ms[above])
            is_like_sea = was_scanned & is_odd
        if (below := next((other for other in upwards[:place] if found[other].any()), None)) is not None:
            sea_ms = resampled(sweeps[below], keep(velocities[below], found[below]), onto=sweep)
            is_like_sea |= np.abs(velocity - sea_ms) <= SIDELOBE_MS
        if np.count_nonzero(is_like_sea & is_slow) >= SEA_SHARE * MIN_SEA_GATES:
            is_sea = _whole_fields(sweep, is_slow, is_slow & _is_even(sweep, velocity), is_like_sea)
            found[index] = _with_remnants(sweep, velocity, is_sea, ~echoes[index].is_precipitation)
    return found


def is_wide_field(sweep: Sweep, gates: Mask) -> Mask:
    """Where these gates cover most of a few kilometres, as the sea does and buildings do not."""
    if not gates.any():
        return gates
    window = Window.of_radius(sweep, 2 * SEA_RADIUS_M, min_half_rays=3)
    return window.sum(gates) >= SEA_SHARE * window.size


def _whole_fields(sweep: Sweep, is_slow: Mask, is_even: Mask, is_like_sea: Mask) -> Mask:
    """Each even field that is mostly like sea, with its slow fringe. Close in, sidelobes hide the signs."""
    region = label_regions(is_even.astype(np.int8) - 1, sweep.is_full_circle)
    size, like = (np.bincount(region[is_even], weights, 1) for weights in (None, is_like_sea[is_even].astype(float)))
    is_sea = np.append((like >= SEA_SHARE * size) & (size >= MIN_SEA_GATES), False)[region]
    return is_slow & (Window.of_gates(sweep, 2, 2).sum(is_sea) > 0)


def _with_remnants(sweep: Sweep, velocity: Floats, is_sea: Mask, may_be_sea: Mask) -> Mask:
    """The sea, and the gates beside it that move as it does: strips between blocked rays, and its ragged far edge."""
    if is_sea.any(axis=1).sum() * sweep.ray_step_deg < OPEN_SEA_DEG:
        return is_sea
    window = Window.of_radius(sweep, 2 * SEA_RADIUS_M, min_half_rays=REMNANT_HALF_RAYS)
    for _ in range(REMNANT_PASSES):
        sea_ms, count = window.mean(keep(velocity, is_sea))
        is_beside = count >= REMNANT_SHARE * window.sum(np.isfinite(velocity))
        is_sea = is_sea | (may_be_sea & is_beside & (np.abs(velocity - sea_ms) <= REMNANT_MS))
    return is_sea | (may_be_sea & is_beside & speckle(sweep, keep(velocity, ~is_sea)))


def _is_even(sweep: Sweep, velocity: Floats) -> Mask:
    window = Window.of_radius(sweep, SEA_RADIUS_M, min_half_rays=2)
    (mean, _), (mean_square, _) = window.mean(velocity), window.mean(velocity**2)
    return mean_square - mean**2 <= SEA_SPREAD_MS**2


def _differs_from_above(sweep: Sweep, velocity: Floats, upper: Sweep, upper_ms: Floats, upper_limit_ms: float) -> Mask:
    """The sweep a little higher has far less echo, or none that is coherent, or another velocity."""
    is_near = beam_height_m(sweep.range_m, upper.tilt_deg) - gate_height_m(sweep) <= MAX_STEP_M
    above_ms = resampled(upper, upper_ms, onto=sweep)
    fading_db = reflectivity_dbz(sweep) - resampled(upper, reflectivity_dbz(upper), onto=sweep)
    has_faded = (fading_db >= SEA_FADING_DB) | (np.isnan(fading_db) & np.isnan(above_ms))
    is_at_odds = np.abs(wrap(above_ms - velocity, upper_limit_ms)) >= SEA_AT_ODDS_MS
    return is_near & (has_faded | (is_at_odds & ~(fading_db < 0)))
