"""Find the wedges and blocks that a radar's own unfolding put in the wrong fold.

A front or a couplet fades out somewhere, so its two sides join smoothly there. A wrong fold is walled in by one
large step all round. The size of a fold is seldom known in such files, so the block is dropped, not repaired.
"""

import numpy as np

from windshear_cli.core.arrays import Floats, Ints, Mask
from windshear_cli.core.geometry import ray_spacing_m
from windshear_cli.core.solvers import label_regions
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window, next_gate, next_ray
from windshear_cli.moments.outliers import STEEPEST_WIND_PER_S

MIN_FOLD_MS = 12.0  # a step between neighbours; twice the lowest usual Nyquist velocity, less the wind's own change
MIN_WALL_GATES = 8
MAX_STREAK_RAYS = 4  # a narrower wedge is all wall
STREAK_HALF_GATES = 4


def misfolded(sweep: Sweep, velocity: Floats) -> Mask:
    """The gates of each block that is walled off from larger echo beside it, and of the walls themselves."""
    along, across = next_gate(velocity) - velocity, next_ray(sweep, velocity) - velocity
    jumps_out = np.abs(along) > max(MIN_FOLD_MS, STEEPEST_WIND_PER_S * sweep.gate_m)
    jumps_on = np.abs(across) > np.maximum(MIN_FOLD_MS, STEEPEST_WIND_PER_S * ray_spacing_m(sweep))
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
