"""From results to what strict JSON can hold."""

import math
from typing import Any

import numpy as np

DECIMALS = 5  # a metre in degrees, and beyond any result's accuracy


def plain_data(value: Any, decimals: int = DECIMALS) -> Any:
    """Lists, dicts and rounded numbers, with None for NaN."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return np.where(np.isfinite(value), value.astype(float).round(decimals), None).tolist()  # type: ignore[call-overload]
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain_data(item, decimals) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(item, decimals) for item in value]
    if isinstance(value, float):
        return round(value, decimals) if math.isfinite(value) else None
    return value
