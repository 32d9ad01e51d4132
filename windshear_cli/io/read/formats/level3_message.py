"""The message of one NEXRAD or TDWR Level III product: its wrappings, its description and its radials.

The layout is that of the WSR-88D's ICD for the RPG to Class 1 User (2620001), which the TDWR's generator shares.
"""

import bz2
import re
import struct
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windshear_cli.core.arrays import Floats
from windshear_cli.core.errors import CutShortError
from windshear_cli.io.read import limits
from windshear_cli.io.read.formats import LEVEL3_HEADING
from windshear_cli.io.read.vendor import TRUNCATED, UnusedProductError, damaged, layout, record

HEADING = re.compile(LEVEL3_HEADING)
DESCRIPTION = layout(
    ">",
    120,
    code=(0, "i2"),
    length=(8, "u4"),
    divider=(18, "i2"),
    latitude=(20, "i4"),  # 0.001°
    longitude=(24, "i4"),
    altitude_ft=(28, "i2"),
    volume_number=(38, "i2"),
    day=(40, "u2"),  # 1970 began with day 1
    seconds=(42, "u4"),
    made_day=(46, "u2"),
    made_seconds=(48, "u4"),
    cut_number=(56, "i2"),
    elevation=(58, "i2"),  # 0.1°
    levels=(60, "16u2"),
    delay=(98, "u2"),
    symbology_at=(108, "u4"),  # in halfwords
)
DIVIDER = -1
FIRST_PRODUCT_CODE = 16  # lower codes are status messages
ZLIB_START = b"\x78"
CONTROL_LENGTH_BITS = 0x3FFF  # of the first halfword of the broadcast's control block: its length in halfwords
PACKET = struct.Struct(">h14xHHH6xH")  # the block's divider; the packet's code, first gate, gates and rays
RADIAL = struct.Struct(">Hhh")  # its size, then its start and width in 0.1°
BYTE_PACKET, RUN_PACKET = 16, 0xAF1F
MAX_BYTES = 1 << 24  # of a message, unpacked; super-resolution reflectivity has 1.3 million
ZLIB_FEED_BYTES = 1 << 13  # given to zlib at a time, since it copies what follows a stream; streams hold 4,000
MAX_ZLIB_STREAMS = 10_000  # twice as many as the largest message would need


@dataclass(frozen=True, eq=False)
class Message:
    name: str
    """The product's three letters, such as N0U; empty in a file without a heading."""
    radar: str
    description: Any
    content: bytes


@dataclass(frozen=True, eq=False)
class Radials:
    azimuth_deg: Floats
    """Of the middle of each ray."""
    width_deg: Floats
    first_gate: int
    codes: NDArray[np.uint8]
    """(rays, gates)."""
    is_run_coded: bool


def read_message(content: bytes) -> Message:
    """Without the broadcast's line, the WMO heading and the zlib layer, each of which may be absent."""
    name = radar = ""
    if heading := HEADING.match(content):
        name, radar = heading["product"].decode(), heading["radar"].decode().strip()
        if heading["kind"] != b"SD":
            raise UnusedProductError(f"it is a Level III text or status message ({name}), not a scan")
        content = content[heading.end() :]
        if content.startswith(ZLIB_START):
            content = _inflated(content)
            content = content[2 * (int.from_bytes(content[:2]) & CONTROL_LENGTH_BITS) :]
            if not (again := HEADING.match(content)):
                raise damaged("its zlib streams hold no product")
            content = content[again.end() :]
    if len(content) >= DESCRIPTION.itemsize and 0 < int.from_bytes(content[:2]) < FIRST_PRODUCT_CODE:
        raise UnusedProductError("it is a Level III status message, not a scan")
    description = record(content, 0, DESCRIPTION)
    if description["divider"] != DIVIDER:
        raise damaged("it has no product description")
    return Message(name, radar, description, content)


def check_whole(message: Message) -> None:
    if len(message.content) < message.description["length"]:
        raise CutShortError(TRUNCATED)


def _inflated(packed: bytes) -> bytes:
    """Many zlib streams in a row, joined."""
    plain, position = bytearray(), 0
    for _ in range(MAX_ZLIB_STREAMS):
        if not packed.startswith(ZLIB_START, position):
            return bytes(plain)
        inflater = zlib.decompressobj()
        while not inflater.eof:
            if not (feed := packed[position : position + ZLIB_FEED_BYTES]):
                raise CutShortError(TRUNCATED)
            try:
                plain += inflater.decompress(feed)
            except zlib.error:
                raise damaged("it does not decompress") from None
            position += len(feed) - len(inflater.unused_data)
            check_size(len(plain))
    raise limits.LimitError(f"it holds over {MAX_ZLIB_STREAMS:,} zlib streams")


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise limits.LimitError(f"its decompressed size is over the limit of {MAX_BYTES >> 20} MiB for Level III")


def _symbology(message: Message) -> bytes:
    body = message.content[DESCRIPTION.itemsize :]
    if body.startswith(b"BZh"):  # the flag's halfword means something else in products that are never compressed
        inflater = bz2.BZ2Decompressor()
        try:
            body = inflater.decompress(body, MAX_BYTES + 1)
        except OSError:
            raise damaged("it does not decompress") from None
        check_size(len(body))
        if not inflater.eof:
            raise CutShortError(TRUNCATED)
    start = 2 * int(message.description["symbology_at"]) - DESCRIPTION.itemsize
    if start < 0 or start + PACKET.size > len(body):
        raise damaged("it holds no radials")
    return body[start:]


def read_radials(message: Message) -> Radials:
    block = _symbology(message)
    divider, packet, first_gate, gates, rays = PACKET.unpack_from(block)
    if divider != DIVIDER or packet not in (BYTE_PACKET, RUN_PACKET) or not rays or not gates:
        raise damaged("it holds no radials")
    limits.check_sweep(rays, gates)
    is_run_coded, position = packet == RUN_PACKET, PACKET.size
    codes, angles_deg = np.zeros((rays, gates), np.uint8), np.empty((rays, 2))
    for row, angles in zip(codes, angles_deg, strict=True):
        if position + RADIAL.size > len(block):
            raise damaged("radials are missing")
        size, start, width = RADIAL.unpack_from(block, position)
        size *= 2 if is_run_coded else 1
        position += RADIAL.size
        if position + size > len(block) or not (0 <= start <= 3600 and 0 < width <= 100):
            raise damaged("a radial is impossible")
        ray = np.frombuffer(block, np.uint8, size, position)
        ray = (np.repeat(ray & 0x0F, ray >> 4) if is_run_coded else ray)[:gates]
        row[: ray.size], angles[:] = ray, (start / 10, width / 10)
        position += size
    start_deg, width_deg = angles_deg.T
    return Radials((start_deg + width_deg / 2) % 360, width_deg, first_gate, codes, is_run_coded)
