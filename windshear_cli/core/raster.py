"""Regular maps: smoothing them, and reading them between their cells. NaN cells take no part."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from windshear_cli.core.arrays import Floats, keep, ratio, zero_filled

REACH_SPREADS = 3.0  # beyond this a Gaussian has no weight to speak of


def gaussian_weights(to_m: Floats, from_m: Floats, spread_m: float) -> Floats:
    """The matrix that smooths values at `from_m` onto `to_m`. A row sums to 1, except near the ends."""
    weights = np.exp(-0.5 * np.minimum(((to_m[:, None] - from_m) / spread_m) ** 2, 50))
    step_m = abs(from_m[1] - from_m[0])
    return (weights / max(np.sqrt(2 * np.pi) * spread_m / step_m, 1)).astype(np.float32)


def blurred(values: Floats, spread_cells: float) -> Floats:
    """A Gaussian mean over the last two axes, with zero beyond the edges."""
    rows, columns = (np.arange(size, dtype=float) for size in values.shape[-2:])
    down, across = (gaussian_weights(cells, cells, spread_cells) for cells in (rows, columns))
    return down @ values.astype(np.float32, copy=False) @ across.T


def smoothed(values: Floats, spread_cells: float, min_share: float) -> Floats:
    """The Gaussian mean of the valid cells of a map, where they have at least `min_share` of the weight."""
    is_valid, mean = np.isfinite(values), np.full(values.shape, np.nan, np.float32)
    if is_valid.any():
        reach = round(REACH_SPREADS * spread_cells)
        rows, columns = (np.flatnonzero(is_valid.any(axis=axis)) for axis in (1, 0))
        box = tuple(slice(max(part[0] - reach, 0), part[-1] + reach + 1) for part in (rows, columns))
        total, share = blurred(np.stack([zero_filled(values[box]), is_valid[box]]), spread_cells)
        mean[box] = keep(ratio(total, share), share >= min_share)
    return mean


def interpolation_weights(axis: Floats, at: Floats) -> Floats:
    """The matrix that takes values on a rising `axis` to the points `at`, linearly, and level beyond its ends."""
    position = np.interp(at, axis, np.arange(axis.size))
    return np.maximum(1 - np.abs(position[..., None] - np.arange(axis.size)), 0)


def interpolated(values: NDArray[Any], axes: tuple[Floats, ...], points: tuple[Floats, ...]) -> NDArray[Any]:
    """Linear interpolation over the leading axes of `values`. Its other axes follow those of the points."""
    points = tuple(np.broadcast_arrays(*points))
    corners: list[tuple[tuple[Any, ...], Any]] = [((), np.float32(1))]
    for axis, at in zip(axes, points, strict=True):
        position = np.interp(at, axis, np.arange(axis.size))
        below = np.minimum(position.astype(int), axis.size - 2)
        beyond = (position - below).astype(np.float32)
        sides = (below, 1 - beyond), (below + 1, beyond)
        corners = [((*index, side), weight * share) for index, weight in corners for side, share in sides]
    trailing = (..., *[None] * (values.ndim - len(axes)))
    total: Any = sum(values[index] * weight[trailing] for index, weight in corners)
    return total
