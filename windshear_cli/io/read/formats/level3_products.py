"""The Level III products that are read: what each holds, how long its gates are, and what its codes mean."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windshear_cli.core.arrays import Floats
from windshear_cli.io.read.formats.level3_message import Message, Radials
from windshear_cli.io.read.vendor import UnusedProductError, damaged


@dataclass(frozen=True)
class Kind:
    moment: str
    gate_m: float
    """The packets' own scale is that of a display, and says nothing of it."""
    is_tdwr: bool = False


# By product code. Of two products with one moment of one scan, the earlier here is used.
KINDS = {
    154: Kind("VRADH", 250),
    99: Kind("VRADH", 250),
    182: Kind("VRADH", 150, is_tdwr=True),
    153: Kind("DBZH", 250),
    94: Kind("DBZH", 1000),
    19: Kind("DBZH", 1000),
    20: Kind("DBZH", 2000),
    180: Kind("DBZH", 150, is_tdwr=True),
    181: Kind("DBZH", 150, is_tdwr=True),
    186: Kind("DBZH", 300, is_tdwr=True),
    155: Kind("WRADH", 250),
    159: Kind("ZDR", 250),
    167: Kind("RHOHV", 250),
    161: Kind("RHOHV", 250),
    163: Kind("KDP", 250),
}
UNUSED = {
    **dict.fromkeys((22, 23, 24, 25, 26, 27, 183), "velocity in 16 steps, too coarse for shear"),
    **dict.fromkeys((28, 29, 30, 185), "spectrum width in steps of 4 kt, too coarse for EDR"),
    **dict.fromkeys((55, 56), "storm-relative velocity"),
    48: "the radar's own wind profile",
}
FLOAT_SCALED = ("ZDR", "RHOHV", "KDP")  # their description holds a scale and an offset as 32-bit floats
FIRST_VALUE_CODE = 2  # 0 is below the threshold, 1 is range folded
ZERO_WIDTH_CODE = 129  # widths keep the codes of Level II
# The flags of a run-coded level. Its low byte is the size of its lower bound.
NO_VALUE, HUNDREDTHS, TWENTIETHS, TENTHS, MINUS = 0x8000, 0x4000, 0x2000, 0x1000, 0x0100


def kind_of(message: Message) -> Kind:
    code = int(message.description["code"])
    if code not in KINDS:
        name = f"{code} ({message.name})" if message.name else code
        what = UNUSED.get(code, "not one of the base moments of a tilt")
        raise UnusedProductError(f"it is Level III product {name}, which is not used: {what}")
    return KINDS[code]


def values_of(message: Message, radials: Radials) -> Floats:
    """(rays, gates) in the moment's unit, with NaN for no echo and for range-folded gates."""
    levels, moment = message.description["levels"], kind_of(message).moment
    if radials.is_run_coded and moment != "DBZH":
        raise damaged("its radials are not those of its product")
    table = _class_middles(levels) if radials.is_run_coded else _byte_values(levels, moment, radials.codes)
    return table.astype(np.float32)[radials.codes]


def _byte_values(levels: NDArray[Any], moment: str, codes: NDArray[np.uint8]) -> Floats:
    code, first = np.arange(256.0), FIRST_VALUE_CODE
    if moment in FLOAT_SCALED:
        scale, offset = np.frombuffer(levels.astype(">u2").tobytes(), ">f4", 2).tolist()
        if not (1e-3 < scale < 1e6 and abs(offset) < 1e6):
            raise damaged("its codes lack a usable scale")
        values = (code - offset) / scale
    else:
        lowest, step = (levels[:2].astype(np.int16) / 10).tolist()
        if step <= 0:
            raise damaged("its codes lack a usable scale")
        if moment == "WRADH" and lowest >= 0 and not np.any((codes >= first) & (codes < ZERO_WIDTH_CODE)):
            first = ZERO_WIDTH_CODE
        values = lowest + (code - first) * step
    return np.where(code >= first, values, np.nan)


def _class_middles(levels: NDArray[Any]) -> Floats:
    """Each of the 16 levels stands for all from its bound to the next. The last is taken to be as wide as the rest."""
    divisor = np.select([levels & flag > 0 for flag in (HUNDREDTHS, TWENTIETHS, TENTHS)], [100, 20, 10], 1)
    bounds = np.where(levels & MINUS, -1.0, 1.0) * (levels & 0xFF) / divisor
    has_value = levels & NO_VALUE == 0
    steps = np.diff(bounds[has_value])
    if not steps.size or np.any(steps <= 0):
        raise damaged("its levels do not rise")
    bounds[has_value] += np.append(steps, steps[-1]) / 2
    return np.where(has_value, bounds, np.nan)
