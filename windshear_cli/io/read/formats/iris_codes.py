"""IRIS RAW's run-length coding of rays, and the meaning of its codes (IRIS Programming Guide, "Data formats")."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windshear_cli.core.arrays import Floats, Ints
from windshear_cli.core.errors import CutShortError
from windshear_cli.io.read.vendor import damaged

END_OF_RAY = 1
LITERAL = 0x8000  # with this bit, so many words follow; without it, so many zeros are meant


@dataclass(frozen=True)
class Scales:
    """What the 8-bit codes of some types are relative to."""

    nyquist_ms: float
    single_prf_nyquist_ms: float
    wavelength_cm: float


@dataclass(frozen=True)
class DataType:
    name: str
    bits: int
    value_of: Callable[[Floats, Scales], Floats]
    top_is_value: bool = False
    """Otherwise the highest code means "not scanned"."""

    def table(self, scales: Scales) -> Floats:
        """The value of every code, NaN for the empty ones."""
        table = np.full(2**self.bits, np.nan, np.float32)
        codes = np.arange(1, table.size if self.top_is_value else table.size - 1)
        table[codes] = self.value_of(codes.astype(float), scales)
        return table


def _half_db(code: Floats, _: Scales) -> Floats:
    return (code - 64) / 2


def _hundredths(code: Floats, _: Scales) -> Floats:
    return (code - 32768) / 100


def _root(code: Floats, _: Scales) -> Floats:
    return np.sqrt((code - 1) / 253)


def _fraction(code: Floats, _: Scales) -> Floats:
    return (code - 1) / 65533


def _kdp(code: Floats, scales: Scales) -> Floats:
    return np.sign(code - 128) * 0.25 * 600 ** ((np.abs(code - 128) - 1) / 126) / scales.wavelength_cm


# By IRIS's type number. Other types are products, classes or housekeeping.
DATA_TYPES = {
    1: DataType("DBT", 8, _half_db),
    2: DataType("DBZ", 8, _half_db),
    3: DataType("VEL", 8, lambda code, scales: (code - 128) / 127 * scales.nyquist_ms, top_is_value=True),
    # Dual PRF enlarges the scale of velocity but not that of width.
    4: DataType("WIDTH", 8, lambda code, scales: code / 256 * scales.single_prf_nyquist_ms, top_is_value=True),
    5: DataType("ZDR", 8, lambda code, _: (code - 128) / 16),
    7: DataType("DBZC", 8, _half_db),
    8: DataType("DBT", 16, _hundredths),
    9: DataType("DBZ", 16, _hundredths),
    10: DataType("VEL", 16, _hundredths),
    11: DataType("WIDTH", 16, lambda code, _: code / 100),
    12: DataType("ZDR", 16, _hundredths),
    14: DataType("KDP", 8, _kdp),
    15: DataType("KDP", 16, _hundredths),
    16: DataType("PHIDP", 8, lambda code, _: 180 * (code - 1) / 254),
    17: DataType("VELC", 8, lambda code, _: (code - 128) * 75 / 127, top_is_value=True),
    18: DataType("SQI", 8, _root),
    19: DataType("RHOHV", 8, _root),
    20: DataType("RHOHV", 16, _fraction),
    21: DataType("DBZC", 16, _hundredths),
    22: DataType("VELC", 16, _hundredths),
    23: DataType("SQI", 16, _fraction),
    24: DataType("PHIDP", 16, lambda code, _: 360 * (code - 1) / 65534),
    25: DataType("LDRH", 8, lambda code, _: (code - 1) / 5 - 45),
    26: DataType("LDRH", 16, _hundredths),
    61: DataType("DBTV", 8, _half_db),
    62: DataType("DBTV", 16, _hundredths),
    63: DataType("DBZV", 8, _half_db),
    64: DataType("DBZV", 16, _hundredths),
    65: DataType("SNR", 8, _half_db),
    66: DataType("SNR", 16, _hundredths),
}


class CodedRays:
    """Where the runs of one sweep's rays lie. The rays of its data types take turns."""

    def __init__(self, words: NDArray[np.uint16], rays: int, types: int) -> None:
        self._words, self._rays = words, rays
        places = _run_places(words, rays * types)
        codes = words[places].astype(int)
        is_end = codes == END_OF_RAY
        if is_end.sum() < rays * types:
            raise CutShortError("its rays end early: the file is truncated or damaged")
        sizes = np.where(is_end, 0, codes & ~LITERAL)
        turn, ends = np.cumsum(is_end) - is_end, np.cumsum(sizes)
        ray_starts = np.concatenate([[0], ends[is_end]])
        self.sizes: Ints = np.diff(ray_starts).reshape(rays, types)
        """Of each ray of each type once expanded, in words."""
        is_literal = codes > LITERAL
        self._ray, self._type = np.divmod(turn[is_literal], types)
        self._source, self._size = places[is_literal] + 1, sizes[is_literal]
        self._target = (ends - sizes - ray_starts[turn])[is_literal]

    def expanded(self, type_index: int, width: int) -> NDArray[Any]:
        """The first `width` words of each ray of one type."""
        runs = (self._type == type_index) & (self._target < width)
        sizes = np.minimum(self._size[runs], width - self._target[runs])
        within = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        plain = np.zeros(self._rays * width, "<u2")
        targets = np.repeat(self._ray[runs] * width + self._target[runs], sizes) + within
        plain[targets] = self._words[np.repeat(self._source[runs], sizes) + within]
        return plain.reshape(self._rays, width)


def _run_places(words: NDArray[np.uint16], rays: int) -> Ints:
    """The place of each run's code. Only a code says where the next one lies, so this cannot be vectorised."""
    view, places, place, end = words.data, [], 0, words.size
    while rays and place < end:
        code = view[place]
        places.append(place)
        place += 1
        if code > LITERAL:
            place += code - LITERAL
        elif code == END_OF_RAY:
            rays -= 1
        elif code in (0, LITERAL):
            raise damaged("its rays break off")
    return np.array(places, int)
