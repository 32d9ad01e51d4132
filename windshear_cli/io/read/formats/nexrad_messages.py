"""The message stream of NEXRAD Level II: undo its compression and sort its messages."""

import bz2
import struct
from dataclasses import dataclass, field

from windshear_cli.core.volume import Note
from windshear_cli.io.read import limits
from windshear_cli.io.read.vendor import TRUNCATED, Bytes, damaged

VOLUME_HEADER_BYTES = 24
LINK_BYTES = 12  # before each message, left over from the communications link
MESSAGE_HEADER = struct.Struct(">HxB8xI")  # size in words, type, and the size in bytes of an outsize message
OUTSIZE = 0xFFFF
FRAME_BYTES = 2432  # every message but a generic radial is padded to this
LEGACY_RADIAL, COVERAGE_PATTERN, ADAPTATION, GENERIC_RADIAL = 1, 5, 18, 31
CUT_NUMBER_AT = {LEGACY_RADIAL: 17, GENERIC_RADIAL: 22}  # the byte of the body
MIN_RADIAL_BYTES = 32  # its fixed header
BLOCK_BYTES = 1 << 22  # decompressed at a time, between checks of the size limit


@dataclass
class Cut:
    """The radials of one sweep: where the body of each starts and ends."""

    kind: int
    number: int
    starts: list[int] = field(default_factory=list)
    ends: list[int] = field(default_factory=list)


@dataclass
class Messages:
    stream: Bytes
    cuts: list[Cut] = field(default_factory=list)
    coverage_pattern: bytes = b""
    adaptation: bytes = b""


def read_messages(content: bytes, notes: list[Note]) -> Messages:
    """Sort the messages. Ray headers lie among the data, so all has to be decompressed."""
    is_compressed = content.startswith(b"BZh", VOLUME_HEADER_BYTES + 4)
    found = Messages(_decompressed(content, notes) if is_compressed else content[VOLUME_HEADER_BYTES:])
    stream, cuts, position = found.stream, found.cuts, 0
    while (body := position + LINK_BYTES + MESSAGE_HEADER.size) <= len(stream):
        words, kind, outsize = MESSAGE_HEADER.unpack_from(stream, position + LINK_BYTES)
        end = position + LINK_BYTES + (outsize if words == OUTSIZE else 2 * words)
        position = end if kind == GENERIC_RADIAL else max(end, position + FRAME_BYTES)
        if kind in CUT_NUMBER_AT:
            if not body + MIN_RADIAL_BYTES <= end <= len(stream):
                notes.append(Note("incomplete", TRUNCATED if end > len(stream) else str(damaged("an empty radial"))))
                break
            number = stream[body + CUT_NUMBER_AT[kind]]
            if not cuts or (cuts[-1].kind, cuts[-1].number) != (kind, number):
                cuts.append(Cut(kind, number))
                limits.check_sweep_count(len(cuts))
            cuts[-1].starts.append(body)
            cuts[-1].ends.append(position)
            limits.check_sweep(len(cuts[-1].starts), 0)
        elif kind == COVERAGE_PATTERN and not found.coverage_pattern:
            found.coverage_pattern = bytes(stream[body:end])
        elif kind == ADAPTATION and not found.adaptation:  # all that is needed lies in its first segment
            found.adaptation = bytes(stream[body:end])
    return found


def _decompressed(content: bytes, notes: list[Note]) -> bytearray:
    """Join the bzip2 records. Each holds whole messages, so a damaged one can be left out."""
    stream, position = bytearray(), VOLUME_HEADER_BYTES
    while size := abs(int.from_bytes(content[position : position + 4], signed=True)):  # negative for the last
        packed, position = content[position + 4 : position + 4 + size], position + 4 + size
        if len(packed) < size:
            notes.append(Note("incomplete", TRUNCATED))
            break
        inflater, before = bz2.BZ2Decompressor(), len(stream)
        try:
            while not inflater.eof and (packed or not inflater.needs_input):
                stream += inflater.decompress(packed, BLOCK_BYTES)
                limits.check_bytes(len(stream), "its decompressed size")
                packed = b""
        except OSError:
            pass  # it has not reached its end, which is noted next
        if not inflater.eof:
            del stream[before:]
            notes.append(Note("incomplete", str(damaged("a record does not decompress"))))
            if not content.startswith(b"BZh", position + 4):
                break
    return stream
