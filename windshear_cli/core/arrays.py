"""Array types, and the arithmetic on circles and missing values that every layer needs."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
_NAN_BITS = np.float32(np.nan).view(np.int32)


def wrap(values: Any, limit: float) -> Any:
    """Fold `values` into ±`limit`: 180 for degrees, the Nyquist velocity for speeds."""
    return values - 2 * limit * np.rint(values / (2 * limit))


def circular_mean_deg(angles_deg: Floats) -> float:
    """The mean direction, from 0 to 360."""
    return float(np.angle(np.exp(1j * np.radians(angles_deg)).sum(), deg=True) % 360)


# The next three use arithmetic where a masked copy would be plainer. Echo is patchy, so a copy mispredicts its branch
# at every other gate, and takes ten times as long.


def keep(values: Floats, wanted: Mask) -> Floats:
    """`values` as float32, NaN where not `wanted`."""
    return np.add(values, _zero_or_nan(wanted), dtype=np.float32)


def zero_filled(values: Floats) -> Floats:
    """`values` with 0 for NaN, ready to be summed."""
    values = np.asarray(values)
    if values.dtype.kind != "f":
        return np.where(np.isnan(values), 0, values)
    return (values.view(f"i{values.itemsize}") * (values == values)).view(values.dtype)


def ratio(numerator: Any, denominator: Any) -> Any:
    """The quotient, NaN where the denominator is not positive."""
    denominator = np.asarray(denominator)
    return numerator / (denominator + _zero_or_nan(denominator > 0))


def _zero_or_nan(is_zero: Mask) -> Floats:
    return np.multiply(~np.asarray(is_zero), _NAN_BITS, dtype=np.int32).view(np.float32)


def places(mask: Mask) -> tuple[Ints, Ints]:
    """The rows and columns where a two-dimensional mask is set. Several times faster than `np.nonzero`."""
    flat = np.flatnonzero(mask)
    rows = flat // mask.shape[1]
    return rows, flat - rows * mask.shape[1]


def length(x: Any, y: Any) -> Any:
    """√(x² + y²). `np.hypot` guards against overflow, and is ten times slower for it."""
    return np.sqrt(x * x + y * y)


def sums(group: Ints, values: Any, count: int = 0) -> Any:
    """The sum of the values in each group, for at least `count` groups numbered from 0."""
    return np.bincount(group, values, count)


def row_median(values: Floats) -> Floats:
    """The median of each row, ignoring NaN; NaN for an empty row. Several times faster than `np.nanmedian`."""
    ordered = np.sort(values, axis=1)
    count = np.isfinite(values).sum(axis=1)
    rows = np.arange(len(values))
    return (ordered[rows, np.maximum(count - 1, 0) // 2] + ordered[rows, count // 2]) / 2
