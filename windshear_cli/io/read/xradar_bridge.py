"""The one place that imports xradar, which takes over a second and must not leak warnings.

xradar supplies the vendors' header layouts. Its layouts become numpy types here, so that the headers of all rays are
read in one step. The format modules find the rays and scale the codes themselves, because xradar 0.12 returns empty
gates as values, turns one IRIS moment by a ray, and decompresses without a bound.
"""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    from xradar.io.backends import furuno, iris, nexrad_level2, rainbow, uf

__all__ = ["dtype_of", "furuno", "iris", "nexrad_level2", "rainbow", "uf"]


def dtype_of(layout: Mapping[str, Any], byte_order: str) -> np.dtype[np.void]:
    """One of xradar's header layouts as a packed record type. Fields keep the file's own units."""
    return np.dtype([(name, _field_type(field, byte_order)) for name, field in layout.items()])


def _field_type(field: Mapping[str, Any], byte_order: str) -> np.dtype[Any]:
    code = field.get("fmt", field.get("size"))
    if not isinstance(code, str):
        return dtype_of(field, byte_order)
    return np.dtype(f"V{code[:-1]}" if code.endswith("s") else byte_order + code)
