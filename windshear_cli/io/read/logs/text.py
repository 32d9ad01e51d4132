"""A log's bytes as lines of text, from any place in it, whatever its encoding and line ends."""

import codecs
import gzip
import stat
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from io import BufferedIOBase
from os import stat_result
from pathlib import Path

import numpy as np

from windshear_cli.core.errors import FormatError
from windshear_cli.io.read.logs.cursor import Position

HEAD_BYTES = 16_384  # holds the header and first row of a logger's table with 200 columns
FINGERPRINT_BYTES = 512  # at each end of what was read: several rows, with their times
SETTLED_S = 900.0  # a buffered logger may rest in mid-line for minutes; by now the reading is too old to alert
CLEAN_CHARACTERS = 32  # every radar format has binary numbers or XML within so many
TELLING_BYTES = 512  # several lines, for a log that begins with a serial line's noise
MAX_CONTROL_SHARE = 0.05  # of characters in text; a serial line puts in a few
GZIP_MARK = b"\x1f\x8b"
LINE_FEED, CARRIAGE_RETURN = 10, 13
_UNITS = {"utf-8": "u1", "utf-16-le": "<u2", "utf-16-be": ">u2"}
_STRAY_BYTES = {0xDC00 + code: code for code in range(128, 256)}  # bytes that are not UTF-8, taken as Latin-1
_PADDING = "\0\x1a\N{ZERO WIDTH NO-BREAK SPACE}"  # left by power cuts, old editors and joined files


@dataclass(frozen=True)
class Block:
    """Lines from a log, without their ends."""

    lines: list[str]
    end: Position
    is_at_end: bool
    half_line: str = ""
    """What follows the last line end of the file."""
    file_end: Position | None = None
    """The place after that."""


class LogText:
    """An open log."""

    def __init__(self, file: BufferedIOBase, status: stat_result) -> None:
        self._file, self._status = file, status
        self._head = file.read(HEAD_BYTES)
        self._encoding = _encoding_of(self._head)
        self._unit = np.dtype(_UNITS[self._encoding])

    @property
    def packed_stamp(self) -> tuple[int, int] | None:
        """None unless it is compressed."""
        return (self._status.st_size, self._status.st_mtime_ns) if isinstance(self._file, gzip.GzipFile) else None

    @property
    def is_settled(self) -> bool:
        """Whether nothing is likely to be added to its last line."""
        return self.packed_stamp is not None or time.time() - self._status.st_mtime > SETTLED_S

    @property
    def is_text(self) -> bool:
        """A log that begins cleanly is text, whatever a power cut left further on."""
        start = self._head[:TELLING_BYTES].decode(self._encoding, "replace")
        is_control = [char < " " and char not in "\t\r\n" for char in start]
        return not any(is_control[:CLEAN_CHARACTERS]) or sum(is_control) <= MAX_CONTROL_SHARE * len(start)

    @property
    def has_more_than_head(self) -> bool:
        return len(self._head) == HEAD_BYTES

    @cached_property
    def head(self) -> list[str]:
        """The first lines. The last entry is what follows the last line end, and may be half a line."""
        return self._lines(self._head)

    def before_end(self, size: int) -> Position:
        """A place about `size` bytes before the end of an uncompressed log, or its start if that is near."""
        offset = self._status.st_size - size
        if offset <= HEAD_BYTES:
            return Position()
        return Position(offset=offset - offset % self._unit.itemsize, line=None, is_mid_line=True)

    def fingerprint(self, position: Position) -> int:
        return zlib.crc32(self._head[: min(position.offset, FINGERPRINT_BYTES)] + self._before(position.offset))

    def block(self, start: Position, max_bytes: int) -> Block:
        """The whole lines within `max_bytes` of `start`."""
        follows_return = self._before(start.offset).endswith("\r".encode(self._encoding))
        raw = self._file.read(max_bytes)
        is_at_end, width = len(raw) < max_bytes, self._unit.itemsize
        units = np.frombuffer(raw, self._unit, len(raw) // width)
        ends = np.flatnonzero((units == LINE_FEED) | (units == CARRIAGE_RETURN))
        if not ends.size and not is_at_end:  # no log has so long a line
            end = Position(offset=start.offset + units.nbytes, line=start.line, is_mid_line=True)
            return Block([], end, is_at_end)
        whole_bytes = (int(ends[-1]) + 1) * width if ends.size else 0
        lines = self._lines(raw[:whole_bytes])[:-1]
        if lines and follows_return and units[0] == LINE_FEED:
            del lines[0]  # the last read stopped within a Windows line end
        if lines and start.is_mid_line:
            lines[0] = ""
        line = None if start.line is None else start.line + len(lines)
        end = Position(offset=start.offset + whole_bytes, line=line, is_mid_line=start.is_mid_line and not lines)
        if not is_at_end or end.is_mid_line:
            return Block(lines, end, is_at_end)
        file_end = Position(offset=start.offset + units.nbytes, line=line, is_mid_line=True)
        return Block(lines, end, is_at_end, self._lines(raw[whole_bytes : units.nbytes])[0], file_end)

    def _before(self, offset: int) -> bytes:
        """The bytes that lead up to `offset`, where the file is left."""
        count = min(offset, FINGERPRINT_BYTES)
        self._file.seek(offset - count)
        return self._file.read(count)

    def _lines(self, raw: bytes) -> list[str]:
        try:
            text = raw.decode(self._encoding)
        except UnicodeDecodeError:
            text = raw.decode(self._encoding, "surrogateescape" if self._encoding == "utf-8" else "replace")
            text = text.translate(_STRAY_BYTES)
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        for padding in _PADDING:
            text = text.replace(padding, "")
        return text.split("\n")


@contextmanager
def open_text(path: Path) -> Iterator[LogText]:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise FormatError("not a regular file")
    with path.open("rb") as file:
        if file.peek(len(GZIP_MARK)).startswith(GZIP_MARK):
            with gzip.GzipFile(fileobj=file) as unpacked:
                yield LogText(unpacked, status)
        else:
            yield LogText(file, status)


def _encoding_of(head: bytes) -> str:
    """Without a mark, UTF-16 shows in the zero beside each of the first few characters."""
    even, odd = head[0:8:2], head[1:8:2]
    if head.startswith(codecs.BOM_UTF16_LE) or (odd and all(even) and not any(odd)):
        return "utf-16-le"
    if head.startswith(codecs.BOM_UTF16_BE) or (odd and all(odd) and not any(even)):
        return "utf-16-be"
    return "utf-8"
