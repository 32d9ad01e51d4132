"""Find the wedges and blocks that a radar's own unfolding put in the wrong fold.

A front or a couplet fades out somewhere, so its two sides join smoothly there. A wrong fold is walled in by one
large step all round. Where long walls show the size of a fold, the sweep can be unfolded afresh. Other blocks are
dropped.
"""

import numpy as np

from windshear_cli.core.arrays import Floats, Ints, Mask, keep
from windshear_cli.core.geometry import ray_spacing_m
from windshear_cli.core.solvers import label_regions
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window, next_gate, next_ray
from windshear_cli.moments.outliers import STEEPEST_WIND_PER_S

MIN_FOLD_MS = 12.0  # a step between neighbours; twice the lowest usual Nyquist velocity, less the wind's own change
MIN_WALL_GATES = 8
MAX_STREAK_RAYS = 4  # a narrower wedge is all wall
STREAK_HALF_GATES = 4
WALL_STEPS = 7.0  # times the usual step around a wall; eddies, however violent, do not stand out so far
USUAL_HALF_WINDOW = 4  # gates and rays, over which that step is taken
SLIP_HALF_GATES = 8  # a slip runs straight out along a ray; a front wanders from ray to ray sooner
SLIP_SHARE = 0.7  # of those gates must step the same way
MAX_FLANK_SHARE = 0.12  # of a wall, in the steps beside it; the beam smears a quarter of any real edge into them
MIN_SLIP_GATES = 30  # of such walls, which fix the size of a fold to a few tenths of a m/s
MIN_SLIP_MS = 14.0  # twice the lowest Nyquist velocity that radars unfold from
SLIP_SPREAD = 0.12  # of a fold: the wind's own step from ray to ray is less
MIN_SLIP_AGREEMENT = 0.7  # of the walls must be whole folds; a front's step varies along it


def _jumps(sweep: Sweep, step: Floats, spacing_m: Floats | float) -> Mask:
    """The steps that are too large for wind, and for the eddies around them."""
    size = np.abs(step)
    is_large: Mask = size > np.maximum(MIN_FOLD_MS, STEEPEST_WIND_PER_S * spacing_m)
    if not is_large.any():
        return is_large
    usual, _ = Window.of_gates(sweep, USUAL_HALF_WINDOW, USUAL_HALF_WINDOW).mean(keep(size, ~is_large))
    return is_large & ~(size < WALL_STEPS * usual)


def slipped_fold_ms(sweep: Sweep, velocity: Floats) -> float | None:
    """The size of a fold in m/s, if straight radial walls of one height show that the radar's unfolding slipped."""
    across = next_ray(sweep, velocity) - velocity
    is_jump = _jumps(sweep, across, ray_spacing_m(sweep))
    if np.count_nonzero(is_jump) < MIN_SLIP_GATES:
        return None
    ray = Window.of_gates(sweep, 0, SLIP_HALF_GATES)
    is_straight = np.abs(ray.sum(np.where(is_jump, np.sign(across), np.float32(0)))) >= SLIP_SHARE * ray.size
    flanks = next_ray(sweep, across) + next_ray(sweep, across, -1)
    is_wall = is_jump & is_straight & np.isfinite(flanks)
    heights = np.abs(across[is_wall])
    if heights.size < MIN_SLIP_GATES or np.median(flanks[is_wall] / across[is_wall]) > MAX_FLANK_SHARE:
        return None
    # Some walls are two folds high, so one fold is sought among the lower ones.
    guess_ms = np.quantile(heights, 0.25)
    fold_ms = float(np.median(heights[heights < 1.5 * guess_ms]))
    is_whole = np.abs(heights / fold_ms - np.rint(heights / fold_ms)) <= SLIP_SPREAD
    return fold_ms if fold_ms >= MIN_SLIP_MS and is_whole.mean() >= MIN_SLIP_AGREEMENT else None


def off_scale(velocity: Floats) -> Mask:
    """The gates at either end of the scale. A wrong fold may have pushed them past it, and then their value is lost."""
    return (velocity == np.nanmin(velocity)) | (velocity == np.nanmax(velocity))


def misfolded(sweep: Sweep, velocity: Floats) -> Mask:
    """The gates of each block that is walled off from larger echo beside it, and of the walls themselves."""
    along, across = next_gate(velocity) - velocity, next_ray(sweep, velocity) - velocity
    jumps_out, jumps_on = _jumps(sweep, along, sweep.gate_m), _jumps(sweep, across, ray_spacing_m(sweep))
    if np.count_nonzero(jumps_out | jumps_on) < MIN_WALL_GATES:
        return np.zeros(sweep.shape, bool)
    is_wall = Window.of_gates(sweep, 1, 1).sum(jumps_out | jumps_on) > 0  # thick, so that no block leaks through it
    region = label_regions((np.isfinite(velocity) & ~is_wall).astype(np.int8) - 1, sweep.is_full_circle)
    size = np.append(np.bincount(region[region >= 0]), 0)

    sides: list[Ints] = []
    for axis, jumps in ((1, jumps_out), (0, jumps_on)):
        sides.append(np.stack([np.roll(region, shift, axis)[jumps] for shift in (2, -2)]))
    one, other = np.hstack(sides)
    smaller = np.where(size[one] < size[other], one, other)[(one != other) & (one >= 0) & (other >= 0)]
    is_block = (np.bincount(smaller, minlength=size.size) >= MIN_WALL_GATES)[region]
    is_its_wall = is_wall & (Window.of_gates(sweep, 3, 3).sum(is_block) > 0)
    return is_block | is_its_wall | _streaks(sweep, np.where(jumps_on, np.sign(across), 0))


def _streaks(sweep: Sweep, step_sign: Floats) -> Mask:
    """The few rays between a long step up and a long step down."""
    ray = Window.of_gates(sweep, 0, STREAK_HALF_GATES)
    mean_sign = ray.sum(step_sign.astype(np.float32)) / ray.size
    wall = np.where(np.abs(mean_sign) > 0.5, np.sign(mean_sign), np.float32(0))
    found = np.zeros(sweep.shape, bool)
    for width in range(1, MAX_STREAK_RAYS + 1 if wall.any() else 0):
        is_before = wall * next_ray(sweep, wall, width) < 0
        for offset in range(1, width + 1):
            found |= np.roll(is_before, offset, axis=0)
    return found
