"""Limits on input size, far above real volumes. They are checked before anything is loaded."""

import math
import threading
from collections.abc import Sequence

from windshear_cli.core.errors import FormatError

MAX_FILE_BYTES = 1 << 30  # as stored and once decompressed; large volumes are about 100 MB
MAX_BLANK_BYTES = 1 << 26  # of one value in a row, once decompressed; an empty field of a whole volume has 24 million
MAX_PACKING_RATIO = 2000  # a volume of clear sky shrinks to a few hundredths, since each ray has its header
ANY_RATIO_BYTES = 1 << 26  # up to this size, a file may have been packed at any ratio
UNPACKING_BLOCK_BYTES = 1 << 20  # decompressed at a time, between checks
MAX_SWEEPS = 200  # raster scans reach about 60
MAX_RAYS = 20_000  # in one sweep; 0.1° steps make 3600
MAX_GATES_PER_RAY = 20_000  # 15 m gates to 100 km make 6700
MAX_SWEEP_GATES = 20_000_000  # a NEXRAD super-resolution sweep has 1.3 million
MAX_VOLUME_GATES = 100_000_000  # a NEXRAD volume has about 12 million
MAX_VOLUME_VALUES = 400_000_000  # gates times moments, over all files of a volume: 1.6 GB once decoded
MAX_TEXT_BYTES = 1 << 28  # a lidar's hour of 1 s rays with 400 gates makes 60 MB
MAX_TEXT_LINES = 8_000_000  # and 1.4 million lines
MAX_TABLE_ROWS = 1_000_000  # of a lidar's CSV; a full turn has under 100,000
# I/Q samples are streamed, so only what is kept for each pulse limits them.
MAX_IQ_FILE_BYTES = 1 << 37  # 128 GiB, uncompressed; five minutes of two channels and 2000 gates make 10 GB
MAX_IQ_PULSES = 5_000_000  # over 15 minutes at 5 kHz


class LimitError(FormatError):
    """The file is refused whole: no part of it is worth salvaging."""


def check_bytes(size: int, what: str = "its size") -> None:
    if size > MAX_FILE_BYTES:
        raise LimitError(f"{what} is over the limit of {MAX_FILE_BYTES >> 20} MiB")


class Unpacking:
    """Watches what a file decompresses to, so that a stream of zeros is refused long before the size limit.

    Threads may share one.
    """

    def __init__(self, packed_bytes: int) -> None:
        self._most_bytes = max(ANY_RATIO_BYTES, MAX_PACKING_RATIO * packed_bytes)
        self._bytes = self._blank_bytes = 0
        self._lock = threading.Lock()

    def check(self, block: bytes) -> None:
        """Call with each block as it comes."""
        is_blank = block == block[:1] * len(block)
        with self._lock:
            self._bytes += len(block)
            self._blank_bytes = self._blank_bytes + len(block) if is_blank else 0
        check_bytes(self._bytes, "its decompressed size")
        if self._blank_bytes > MAX_BLANK_BYTES:
            raise LimitError(f"it decompresses to one repeated byte, over the limit of {MAX_BLANK_BYTES >> 20} MiB")
        if self._bytes > self._most_bytes:
            raise LimitError(f"its decompressed size is over the limit of {MAX_PACKING_RATIO:,} times its own")


def check_iq_bytes(size: int) -> None:
    if size > MAX_IQ_FILE_BYTES:
        raise LimitError(f"its size is over the limit of {MAX_IQ_FILE_BYTES >> 30} GiB for I/Q samples")


def check_text_bytes(size: int) -> None:
    if size > MAX_TEXT_BYTES:
        raise LimitError(f"its size is over the limit of {MAX_TEXT_BYTES >> 20} MiB for text")


def check_lines(count: int) -> None:
    _check(count, MAX_TEXT_LINES, "lines")


def check_rows(count: int) -> None:
    _check(count, MAX_TABLE_ROWS, "rows")


def check_pulses(count: int) -> None:
    _check(count, MAX_IQ_PULSES, "pulses")


def check_sweep_count(count: int) -> None:
    _check(count, MAX_SWEEPS, "sweeps")


def check_sweep(rays: int, gates: int) -> None:
    _check(rays, MAX_RAYS, "rays in a sweep")
    _check(gates, MAX_GATES_PER_RAY, "gates in a ray")
    _check(rays * gates, MAX_SWEEP_GATES, "gates in a sweep")


def check_volume(shapes: Sequence[tuple[int, int]]) -> None:
    check_sweep_count(len(shapes))
    for shape in shapes:
        check_sweep(*shape)
    _check(sum(map(math.prod, shapes)), MAX_VOLUME_GATES, "gates in a volume")


def check_values(count: int) -> None:
    _check(count, MAX_VOLUME_VALUES, "values in a volume")


def check_array(shape: Sequence[int]) -> None:
    """For any array or storage chunk that is about to be read whole."""
    _check(math.prod(shape), MAX_SWEEP_GATES, "values in one array")


def _check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LimitError(f"{count:,} {what} is over the limit of {limit:,}")
