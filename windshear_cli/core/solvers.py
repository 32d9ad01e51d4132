"""Connected regions and non-linear least squares.

scipy has both, and the tests compare with it. Importing it takes a third as long as a whole run, every run.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Floats, Ints

DAMPINGS = np.array([1e-6, 1e-3, 3e-2, 0.3, 3.0, 50.0])  # from a Gauss-Newton step to a short one downhill
MAX_ITERATIONS = 25  # bounds the time spent on a fit that does not settle


def label_regions(kind: Ints, wraps: bool) -> Ints:
    """Number from 0 the connected groups of gates of equal `kind`, (rays, gates). A negative kind gets −1.

    Gates connect along the ray and from ray to ray; with `wraps`, also from the last ray to the first.
    """
    is_start = np.ones(kind.shape, bool)
    is_start[:, 1:] = kind[:, 1:] != kind[:, :-1]
    run = np.cumsum(is_start, dtype=np.int32).reshape(kind.shape) - 1
    run_kind = kind[is_start]
    touches = (kind == np.roll(kind, -1, axis=0)) & (kind >= 0) & (is_start | np.roll(is_start, -1, axis=0))
    touches[-1] &= wraps
    first, second = run[touches], np.roll(run, -1, axis=0)[touches]

    root = np.arange(run_kind.size, dtype=np.int32)
    while first.size:  # hang each root under its least neighbour, then flatten the trees
        np.minimum.at(root, np.maximum(first, second), np.minimum(first, second))
        higher = root[root]
        while np.any(higher != root):
            root, higher = higher, higher[higher]
        first, second = root[first], root[second]
        first, second = first[first != second], second[first != second]
    number = np.cumsum((root == np.arange(root.size)) & (run_kind >= 0), dtype=np.int32) - 1
    return np.where(run_kind >= 0, number[root], -1).take(run)


@dataclass(frozen=True, eq=False)
class Solution:
    point: Floats
    squares: float
    normal: Floats
    """JᵀJ: the inverse covariance, if the residuals are in units of their errors."""


def least_squares(residuals: Callable[[Floats], Floats], start: Floats, steps: Floats, tolerance: float) -> Solution:
    """Levenberg-Marquardt. `residuals` takes many points at once, a row each; `steps` are for its derivatives.

    It stops when the sum of squares falls by less than `tolerance` of itself.
    """
    point = start
    for _ in range(MAX_ITERATIONS):
        here, slopes = _linearised(residuals, point, steps)
        normal, squares = slopes @ slopes.T, float(here @ here)
        damped = normal + DAMPINGS[:, None, None] * np.diag(np.diag(normal) + 1e-12)
        trials = point - np.linalg.solve(damped, (slopes @ here)[:, None])[..., 0]
        sums = np.nan_to_num((residuals(trials) ** 2).sum(axis=1), nan=np.inf)
        gain = squares - float(sums.min())
        if gain > 0:
            point, squares = trials[sums.argmin()], squares - gain
        if gain <= tolerance * squares:
            break
    return Solution(point, squares, normal)


def normal_matrix(residuals: Callable[[Floats], Floats], point: Floats, steps: Floats) -> Floats:
    """JᵀJ at `point`, with `residuals` and `steps` as for `least_squares`."""
    _, slopes = _linearised(residuals, point, steps)
    return slopes @ slopes.T


def _linearised(residuals: Callable[[Floats], Floats], point: Floats, steps: Floats) -> tuple[Floats, Floats]:
    values = residuals(np.vstack([point, point + np.diag(steps)]))
    return values[0], (values[1:] - values[0]) / steps[:, None]
