"""The radials of one NEXRAD cut, in message 31 or message 1: their headers, and where their codes lie."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windshear_cli.core.arrays import Floats, Ints, Mask
from windshear_cli.core.errors import FormatError
from windshear_cli.io.read.attributes import as_text
from windshear_cli.io.read.formats.nexrad_messages import GENERIC_RADIAL, MIN_RADIAL_BYTES, STATUS_BITS, Cut
from windshear_cli.io.read.vendor import Bytes, damaged, layout, record, records

# From the WSR-88D's ICD for the RDA/RPG (2620002). A block's offsets count from the end of its name.
GENERIC = layout(
    ">",
    36,
    id=(0, "V4"),
    collect_ms=(4, "u4"),
    collect_date=(8, "u2"),
    azimuth_number=(10, "u2"),
    azimuth_angle=(12, "f4"),
    compress_flag=(16, "u1"),
    radial_status=(21, "u1"),
    elevation_angle=(24, "f4"),
    radial_blanking=(28, "u1"),
    block_count=(30, "u2"),
    first_pointer=(32, "u4"),
)
LEGACY = layout(
    ">",
    100,
    collect_ms=(0, "u4"),
    collect_date=(4, "u2"),
    unambig_range=(6, "i2"),
    azimuth_angle=(8, "u2"),
    azimuth_number=(10, "u2"),
    radial_status=(12, "u2"),
    elevation_angle=(14, "u2"),
    sur_range_first=(18, "i2"),
    doppler_range_first=(20, "i2"),
    sur_range_step=(22, "u2"),
    doppler_range_step=(24, "u2"),
    sur_nbins=(26, "u2"),
    doppler_nbins=(28, "u2"),
    sur_pointer=(36, "u2"),
    vel_pointer=(38, "u2"),
    width_pointer=(40, "u2"),
    doppler_resolution=(42, "u2"),
    nyquist_vel=(60, "i2"),
    spot_blank_status=(66, "u2"),
)
MOMENT_BLOCK = layout(
    ">",
    24,
    ngates=(4, "u2"),
    first_gate=(6, "i2"),
    gate_spacing=(8, "i2"),
    word_size=(15, "u1"),
    scale=(16, "f4"),
    offset=(20, "f4"),
)
SITE_BLOCK = layout(
    ">", 40, lat=(4, "f4"), lon=(8, "f4"), height=(12, "i2"), feedhorn_height=(14, "u2"), vcp=(36, "u2")
)
RADIAL_BLOCK = layout(">", 16, unambig_range=(2, "i2"), nyquist_vel=(12, "i2"))
BLOCK_NAME, POINTER = np.dtype("S4"), np.dtype(">u4")
MOMENT_BLOCKS = ("DCFP", "DPHI", "DREF", "DRHO", "DSW", "DVEL", "DZDR")  # the ICD tells readers to ignore any other
MAX_BLOCKS = 32  # in one radial; it has had up to 10
BLANKED_RADIAL = 1  # the bit of the spot-blanking status
BAD_DATA = 0x80  # the bit of a radial's status
DEGREES_16 = 360 / 2**16
COARSE_VELOCITY = 4  # the code for steps of 1 m/s in place of 0.5
TDWR_PATTERNS = (80, 90)  # its hazard and monitor modes; no WSR-88D pattern has these numbers


@dataclass(frozen=True)
class Moment:
    """Where one moment's codes lie in each ray, and how to scale them."""

    starts: Ints
    counts: Ints
    first_m: float
    gate_m: float
    bits: int
    scale: Any
    offset: Any


@dataclass(frozen=True)
class Radials:
    """What both kinds of message say."""

    headers: NDArray[Any]
    azimuth_deg: Floats
    elevation_deg: Floats
    is_blanked: Mask
    nyquist_ms: Floats
    unambiguous_m: Floats
    moments: dict[str, Moment]
    is_tdwr: bool = False


def radials_of(stream: Bytes, cut: Cut) -> Radials:
    return (_generic_radials if cut.kind == GENERIC_RADIAL else _legacy_radials)(stream, cut)


def headers_of(stream: Bytes, cut: Cut) -> NDArray[Any]:
    return records(stream, np.array(cut.starts), GENERIC if cut.kind == GENERIC_RADIAL else LEGACY)


def last_status(stream: Bytes, cut: Cut) -> int:
    return int(headers_of(stream, cut)["radial_status"][-1] & STATUS_BITS)


def seconds_of(day: Any, milliseconds: Any) -> Any:
    return (day - 1.0) * 86400 + milliseconds / 1000  # 1970 began with day 1


def position_of(stream: Bytes, cut: Cut) -> tuple[float | None, float | None, float | None]:
    site = _site_block(stream, _blocks(stream, cut)) if cut.kind == GENERIC_RADIAL else None
    if site is None:
        return None, None, None
    unit = 1 if abs(site["lat"]) <= 90 else 1e-3  # some TDWRs give thousandths of a degree
    ground_m, feedhorn_m = float(site["height"]), float(site["feedhorn_height"])
    is_repeated = _is_tdwr(site) and ground_m == feedhorn_m  # TDWR puts the antenna's altitude in both fields
    return unit * float(site["lat"]), unit * float(site["lon"]), ground_m if is_repeated else ground_m + feedhorn_m


def _site_block(stream: Bytes, blocks: dict[str, Ints]) -> Any:
    return record(stream, blocks["RVOL"].max(), SITE_BLOCK) if "RVOL" in blocks else None


def _is_tdwr(site: Any) -> bool:
    return site is not None and site["vcp"] in TDWR_PATTERNS


def _blocks(stream: Bytes, cut: Cut) -> dict[str, Ints]:
    """Where the content of each named block starts in each radial; 0 where a radial lacks it."""
    starts, ends = np.array(cut.starts), np.array(cut.ends)
    headers = records(stream, starts, GENERIC)
    if headers["compress_flag"].any():
        raise FormatError("its radials are compressed one by one, which is not supported")
    # The table of pointers ends where the first block begins; unused places in it hold zero.
    table_size = np.maximum(headers["block_count"], (headers["first_pointer"].astype(int) - MIN_RADIAL_BYTES) // 4)
    ray, slot = np.nonzero(np.arange(MAX_BLOCKS) < table_size[:, None])
    pointers = np.zeros((starts.size, MAX_BLOCKS), int)
    pointers[ray, slot] = records(stream, starts[ray] + MIN_RADIAL_BYTES + POINTER.itemsize * slot, POINTER)
    is_used = (pointers > 0) & (np.cumsum(pointers > 0, axis=1) <= headers["block_count"][:, None])
    ray = np.nonzero(is_used)[0]
    places = starts[ray] + pointers[is_used]
    if np.any(places + BLOCK_NAME.itemsize > ends[ray]):
        raise damaged("a block lies outside its radial")
    names, blocks = records(stream, places, BLOCK_NAME), {}
    for name in np.unique(names):
        if not (name[:1].isalpha() and name.isascii()):
            raise damaged("a block has no name")
        if as_text(name) in ("RVOL", "RRAD", *MOMENT_BLOCKS):
            blocks[as_text(name)] = found = np.zeros(starts.size, int)
            found[ray[names == name]] = places[names == name] + BLOCK_NAME.itemsize
    return blocks


def _generic_radials(stream: Bytes, cut: Cut) -> Radials:
    headers, blocks, moments = records(stream, np.array(cut.starts), GENERIC), _blocks(stream, cut), {}
    for name, places in blocks.items():
        if name in MOMENT_BLOCKS:
            block = records(stream, np.where(places > 0, places, places.max()), MOMENT_BLOCK)
            first_m, gate_m, bits = (_constant(block[key]) for key in ("first_gate", "gate_spacing", "word_size"))
            starts, counts = places + MOMENT_BLOCK.itemsize, np.where(places > 0, block["ngates"].astype(int), 0)
            scale, offset = (block[key][:, None].astype(np.float32) for key in ("scale", "offset"))
            moments[name[1:]] = Moment(starts, counts, first_m, gate_m, bits, scale, offset)
    places = blocks.get("RRAD", np.zeros(0, int))
    radial = records(stream, places[places > 0], RADIAL_BLOCK)
    return Radials(
        headers=headers,
        azimuth_deg=_angles(headers["azimuth_angle"]),
        elevation_deg=_angles(headers["elevation_angle"]),
        is_blanked=_is_disowned(headers, "radial_blanking"),
        nyquist_ms=radial["nyquist_vel"] / 100,
        unambiguous_m=radial["unambig_range"] * 100.0,
        moments=moments,
        is_tdwr=_is_tdwr(_site_block(stream, blocks)),
    )


def _legacy_radials(stream: Bytes, cut: Cut) -> Radials:
    starts, moments = np.array(cut.starts), {}
    headers = records(stream, starts, LEGACY)
    velocity_scale = np.where(headers["doppler_resolution"] == COARSE_VELOCITY, 1, 2).astype(np.float32)[:, None]
    for name, pointer, gates, scale, offset in (
        ("REF", "sur_pointer", "sur", 2, 66),
        ("VEL", "vel_pointer", "doppler", velocity_scale, 129),
        ("SW", "width_pointer", "doppler", 2, 129),
    ):
        counts = np.where(headers[pointer] > 0, headers[f"{gates}_nbins"].astype(int), 0)
        if counts.any():
            own = headers[counts > 0]
            first_m = _constant(own[f"{gates}_range_first"])  # Doppler gates start at -375 m
            gate_m = _constant(own[f"{gates}_range_step"])
            moments[name] = Moment(starts + headers[pointer], counts, first_m, gate_m, 8, scale, offset)
    return Radials(
        headers=headers,
        azimuth_deg=headers["azimuth_angle"] * DEGREES_16,
        elevation_deg=headers["elevation_angle"] * DEGREES_16,
        is_blanked=_is_disowned(headers, "spot_blank_status"),
        nyquist_ms=headers["nyquist_vel"] / 100,
        unambiguous_m=headers["unambig_range"] * 100.0,
        moments=moments,
    )


def _is_disowned(headers: NDArray[Any], blanking: str) -> Mask:
    return (headers[blanking] & BLANKED_RADIAL > 0) | (headers["radial_status"] & BAD_DATA > 0)


def _angles(stored_deg: Floats) -> Floats:
    if not np.all(np.abs(stored_deg) <= 360):
        raise damaged("a ray's angle is impossible")
    return stored_deg.astype(float)


def _constant(values: Ints) -> int:
    if np.any(values != values[0]):
        raise damaged("its gates differ from ray to ray")
    return int(values[0])
