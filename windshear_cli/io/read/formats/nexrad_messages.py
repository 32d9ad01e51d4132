"""The message stream of NEXRAD Level II: undo its compression and sort its messages."""

import bz2
import struct
from contextlib import suppress
from dataclasses import dataclass, field

from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.core.threads import each
from windshear_cli.io.read import limits
from windshear_cli.io.read.vendor import TRUNCATED, Bytes, damaged

VOLUME_HEADER_BYTES = 24
VOLUME_HEADER_STARTS = (b"AR2V", b"ARCHIVE2")
CONTROL_BYTES = 4  # before each compressed record: its size
LINK_BYTES = 12  # before each message, left over from the communications link
MESSAGE_HEADER = struct.Struct(">HxB8xI")  # size in words, type, and the size in bytes of an outsize message
OUTSIZE = 0xFFFF
FRAME_BYTES = 2432  # every message but a generic radial is padded to this
LEGACY_RADIAL, COVERAGE_PATTERN, ADAPTATION, GENERIC_RADIAL = 1, 5, 18, 31
CUT_NUMBER_AT = {LEGACY_RADIAL: 17, GENERIC_RADIAL: 22}  # the byte of the body
STATUS_AT = {LEGACY_RADIAL: 13, GENERIC_RADIAL: 21}
STATUS_BITS = 0x0F
CUT_STARTS = (0, 3, 5)  # a radial's status at the start of a cut, of a volume, and of its last cut
MIN_RADIAL_BYTES = 32  # its fixed header
RECORDS_AT_ONCE = 16  # enough to keep the threads busy, and few enough that the stream is not held twice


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
    is_restarted: bool = False
    """The radar gave up some cuts and scanned them again; only the later are kept."""


def read_messages(content: bytes, faults: list[FormatError]) -> Messages:
    """Sort the messages. Ray headers lie among the data, so all has to be decompressed."""
    is_compressed = content.startswith(b"BZh", _past_headers(content, 0) + CONTROL_BYTES)
    found = Messages(_decompressed(content, faults) if is_compressed else content)
    stream, cuts, position = found.stream, found.cuts, 0
    while (position := _past_headers(stream, position)) + LINK_BYTES + MESSAGE_HEADER.size <= len(stream):
        body = position + LINK_BYTES + MESSAGE_HEADER.size
        words, kind, outsize = MESSAGE_HEADER.unpack_from(stream, position + LINK_BYTES)
        end = position + LINK_BYTES + (outsize if words == OUTSIZE else 2 * words)
        position = end if kind == GENERIC_RADIAL else max(end, position + FRAME_BYTES)
        if kind in CUT_NUMBER_AT:
            if not body + MIN_RADIAL_BYTES <= end <= len(stream):
                faults.append(CutShortError(TRUNCATED) if end > len(stream) else damaged("an empty radial"))
                break
            number = stream[body + CUT_NUMBER_AT[kind]]
            if stream[body + STATUS_AT[kind]] & STATUS_BITS in CUT_STARTS and _begins_again(found, kind, number):
                cuts[:] = [cut for cut in cuts if cut.number < number]
                found.is_restarted = True
            if not cuts or (cuts[-1].kind, cuts[-1].number) != (kind, number):
                cuts.append(Cut(kind, number))
                limits.check_sweep_count(len(cuts))
            cuts[-1].starts.append(body)
            cuts[-1].ends.append(position)
            limits.check_sweep(len(cuts[-1].starts), 0)
        elif kind == COVERAGE_PATTERN and any(stream[body:end]):  # a restart may bring another
            found.coverage_pattern = bytes(stream[body:end])
        elif kind == ADAPTATION and not found.adaptation:  # all that is needed lies in its first segment
            found.adaptation = bytes(stream[body:end])
    return found


def _begins_again(found: Messages, kind: int, number: int) -> bool:
    """For a radial that starts a cut. One that follows another such radial is no sign of a new start."""
    if not found.cuts or number > found.cuts[-1].number:
        return False
    previous = found.stream[found.cuts[-1].starts[-1] + STATUS_AT[kind]] & STATUS_BITS
    return number < found.cuts[-1].number or previous not in CUT_STARTS


def _past_headers(content: Bytes, position: int) -> int:
    """A volume that restarts has its header again."""
    while content.startswith(VOLUME_HEADER_STARTS, position):
        position += VOLUME_HEADER_BYTES
    return position


def _decompressed(content: bytes, faults: list[FormatError]) -> bytearray:
    """Join the bzip2 records. Each holds whole messages, so a damaged one can be left out."""
    records, unfinished = _records(content)
    following = [*records[1:], unfinished or b""]
    stream, unpacking = bytearray(), limits.Unpacking(len(content))

    def inflated(packed: bytes) -> bytes | None:
        inflater, blocks = bz2.BZ2Decompressor(), []
        with suppress(OSError):
            while not inflater.eof and (packed or not inflater.needs_input):
                blocks.append(inflater.decompress(packed, limits.UNPACKING_BLOCK_BYTES))
                unpacking.check(blocks[-1])
                packed = b""
        return b"".join(blocks) if inflater.eof else None

    for start in range(0, len(records), RECORDS_AT_ONCE):
        for index, messages in enumerate(each(inflated, records[start : start + RECORDS_AT_ONCE]), start):
            if messages is not None:
                stream += messages
                continue
            faults.append(damaged("a record does not decompress"))
            if not following[index].startswith(b"BZh"):  # its size was wrong too, so the rest cannot be found
                return stream
    if unfinished is not None:
        faults.append(CutShortError(TRUNCATED))
    return stream


def _records(content: bytes) -> tuple[list[bytes], bytes | None]:
    """The compressed records, and what there is of one more if the file ends within it."""
    records, position = list[bytes](), _past_headers(content, 0)
    while size := abs(int.from_bytes(content[position : position + CONTROL_BYTES], signed=True)):  # negative if last
        start = position + CONTROL_BYTES
        if start + size > len(content):
            return records, content[start:]
        records.append(content[start : start + size])
        position = _past_headers(content, start + size)
        if not content.startswith(b"BZh", start) and not content.startswith(b"BZh", position + CONTROL_BYTES):
            break  # the sizes no longer lead from record to record
    return records, None
