"""NEXRAD and TDWR Level II (Archive II), with generic radials (message 31) or legacy ones (message 1)."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windshear_cli.core.arrays import Floats, Ints, Mask, wrap
from windshear_cli.core.errors import FormatError
from windshear_cli.core.geometry import LIGHT_SPEED_MS
from windshear_cli.core.volume import UNFOLDED_BY_RADAR, Acquisition, Note
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import as_text, in_plausible_unit
from windshear_cli.io.read.formats.nexrad_messages import GENERIC_RADIAL, MIN_RADIAL_BYTES, Cut, Messages, read_messages
from windshear_cli.io.read.stored import Decoded, StoredFile, StoredMoment, StoredSweep, plausible_acquisition
from windshear_cli.io.read.vendor import Bytes, damaged, on_gates, ragged_rows, record, records, whole_sweeps
from windshear_cli.io.read.xradar_bridge import dtype_of, nexrad_level2

GENERIC, LEGACY, PATTERN, PATTERN_CUT, MOMENT_BLOCK, SITE_BLOCK, RADIAL_BLOCK = (
    dtype_of(getattr(nexrad_level2, name), ">")
    for name in (
        "MSG_31",
        "MSG_1",
        "MSG_5",
        "MSG_5_ELEV",
        "GENERIC_DATA_BLOCK",
        "VOLUME_DATA_BLOCK",
        "RADIAL_DATA_BLOCK",
    )
)
BLOCK_NAME = np.dtype("S4")
POINTERS = [name for name in GENERIC.names or () if name.startswith("block_pointer")]
MIN_TURN_DEG = 345.0  # every cut is a full turn; this allows for a few lost radials and uneven steps
END_OF_CUT, END_OF_VOLUME = 2, 4  # a radial's status
STATUS_BITS = 0x0F
BLANKED_RADIAL = 1  # the bit of the spot-blanking status
FIRST_VALUE_CODE = 2  # 0 is below the threshold, 1 is range folded
USED_BITS = {"PHI": 0x3FF, "ZDR": 0x7FF}  # of a 16-bit code
DEGREES_16 = 360 / 2**16
RATE_STEP_DEG_S = 22.5 / 2**14
COARSE_VELOCITY, LONG_PULSE = 4, 4  # codes: steps of 1 m/s in place of 0.5; the clear-air pulse
ADAPTATION = struct.Struct(">1092xI36xf128xII")  # MHz, beamwidth in degrees, short and long pulse in ns
NYQUIST_SPREAD_MS = 0.1  # more than rounding: the PRF changed between sectors
TDWR_PATTERNS = (80, 90)  # its hazard and monitor modes; no WSR-88D pattern has these numbers
TDWR_WAVELENGTH_M = 0.053  # nominal (AMS Glossary of Meteorology); its files give none
TDWR_BEAMWIDTH_DEG = 0.5  # likewise


@dataclass(frozen=True)
class _Moment:
    """Where one moment's codes lie in each ray, and how to scale them."""

    starts: Ints
    counts: Ints
    first_m: float
    gate_m: float
    bits: int
    scale: Any
    offset: Any


@dataclass(frozen=True)
class _Radials:
    """What both kinds of message say."""

    headers: NDArray[Any]
    azimuth_deg: Floats
    elevation_deg: Floats
    is_blanked: Mask
    nyquist_ms: Floats
    unambiguous_m: Floats
    moments: dict[str, _Moment]
    is_tdwr: bool = False


@contextmanager
def open_file(path: Path) -> Iterator[StoredFile]:
    content, notes = path.read_bytes(), list[Note]()
    messages = read_messages(content, notes)
    sweeps = whole_sweeps((partial(_sweep, messages, cut, notes) for cut in messages.cuts), notes)
    first_whole = next(cut for cut in messages.cuts if cut.number == sweeps[0].scan_index)
    latitude, longitude, altitude = _position(messages.stream, first_whole)
    yield StoredFile(
        site_name=as_text(content[20:24]),
        latitude_deg=latitude,
        longitude_deg=longitude,
        altitude_m=altitude,
        sweeps=sweeps,
        expected_sweeps=_expected_sweeps(messages),
        notes=tuple(dict.fromkeys(notes)),
    )


def _expected_sweeps(messages: Messages) -> int:
    """The radar may end a volume before the last cut of its pattern, and then says so in the last radial."""
    cut = messages.cuts[-1]
    last = record(messages.stream, cut.starts[-1], GENERIC if cut.kind == GENERIC_RADIAL else LEGACY)
    if last["radial_status"] & STATUS_BITS == END_OF_VOLUME:
        return cut.number
    return max(len(_planned_cuts(messages)), cut.number + 1)


def _planned_cuts(messages: Messages) -> NDArray[Any]:
    pattern = messages.coverage_pattern
    count = int(record(pattern, 0, PATTERN)["number_elevation_cuts"]) if len(pattern) >= PATTERN.itemsize else 0
    is_whole = PATTERN.itemsize + count * PATTERN_CUT.itemsize <= len(pattern)
    return records(pattern, PATTERN.itemsize + PATTERN_CUT.itemsize * np.arange(count * is_whole), PATTERN_CUT)


def _position(stream: Bytes, cut: Cut) -> tuple[float | None, float | None, float | None]:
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
    pointers = np.stack([headers[name] for name in POINTERS], axis=1).astype(int)
    # The table of pointers ends where the first block begins; unused places in it hold zero.
    table_size = np.maximum(headers["block_count"], (pointers[:, 0] - MIN_RADIAL_BYTES) // 4)
    is_used = (np.arange(len(POINTERS)) < table_size[:, None]) & (pointers > 0)
    is_used &= np.cumsum(is_used, axis=1) <= headers["block_count"][:, None]
    ray = np.nonzero(is_used)[0]
    places = starts[ray] + pointers[is_used]
    if np.any(places + BLOCK_NAME.itemsize > ends[ray]):
        raise damaged("a block lies outside its radial")
    names, blocks = records(stream, places, BLOCK_NAME), {}
    for name in np.unique(names):
        if not (name[:1] in b"RD" and name.strip().isalnum()):
            raise damaged("a block has no name")
        blocks[as_text(name)] = found = np.zeros(starts.size, int)
        found[ray[names == name]] = places[names == name] + BLOCK_NAME.itemsize
    return blocks


def _generic_radials(stream: Bytes, cut: Cut) -> _Radials:
    headers, blocks, moments = records(stream, np.array(cut.starts), GENERIC), _blocks(stream, cut), {}
    for name, places in blocks.items():
        if name.startswith("D"):
            block = records(stream, np.where(places > 0, places, places.max()), MOMENT_BLOCK)
            first_m, gate_m, bits = (_constant(block[key]) for key in ("first_gate", "gate_spacing", "word_size"))
            starts, counts = places + MOMENT_BLOCK.itemsize, np.where(places > 0, block["ngates"].astype(int), 0)
            scale, offset = (block[key][:, None].astype(np.float32) for key in ("scale", "offset"))
            moments[name[1:]] = _Moment(starts, counts, first_m, gate_m, bits, scale, offset)
    places = blocks.get("RRAD", np.zeros(0, int))
    radial = records(stream, places[places > 0], RADIAL_BLOCK)
    return _Radials(
        headers=headers,
        azimuth_deg=_angles(headers["azimuth_angle"]),
        elevation_deg=_angles(headers["elevation_angle"]),
        is_blanked=headers["radial_blanking"] & BLANKED_RADIAL > 0,
        nyquist_ms=radial["nyquist_vel"] / 100,
        unambiguous_m=radial["unambig_range"] * 100.0,
        moments=moments,
        is_tdwr=_is_tdwr(_site_block(stream, blocks)),
    )


def _legacy_radials(stream: Bytes, cut: Cut) -> _Radials:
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
            first_m = _constant(own[f"{gates}_range_first"].astype(np.int16))  # Doppler gates start at -375 m
            gate_m = _constant(own[f"{gates}_range_step"])
            moments[name] = _Moment(starts + headers[pointer], counts, first_m, gate_m, 8, scale, offset)
    return _Radials(
        headers=headers,
        azimuth_deg=headers["azimuth_angle"] * DEGREES_16,
        elevation_deg=headers["elevation_angle"] * DEGREES_16,
        is_blanked=headers["spot_blank_status"] & BLANKED_RADIAL > 0,
        nyquist_ms=headers["nyquist_vel"] / 100,
        unambiguous_m=headers["unambig_range"] * 100.0,
        moments=moments,
    )


def _angles(stored_deg: Floats) -> Floats:
    if not np.all(np.abs(stored_deg) <= 360):
        raise damaged("a ray's angle is impossible")
    return stored_deg.astype(float)


def _constant(values: Ints) -> int:
    if np.any(values != values[0]):
        raise damaged("its gates differ from ray to ray")
    return int(values[0])


def _sweep(messages: Messages, cut: Cut, notes: list[Note]) -> StoredSweep:
    radials = (_generic_radials if cut.kind == GENERIC_RADIAL else _legacy_radials)(messages.stream, cut)
    headers = radials.headers
    steps_deg = np.abs(wrap(np.diff(radials.azimuth_deg), 180))
    is_cut_off = cut is messages.cuts[-1] and headers["radial_status"][-1] & STATUS_BITS not in (
        END_OF_CUT,
        END_OF_VOLUME,
    )
    if is_cut_off or not steps_deg.size or headers.size * np.median(steps_deg) < MIN_TURN_DEG:
        raise FormatError("rays are missing: the file is truncated or damaged")
    moments = {name: moment for name, moment in radials.moments.items() if moment.counts.any()}
    if not moments:
        raise FormatError("it holds no data")
    for moment in moments.values():
        overruns = (moment.counts > 0) & (moment.starts + moment.counts * moment.bits // 8 > cut.ends)
        if overruns.any() or moment.bits not in (8, 16) or moment.gate_m <= 0:
            raise damaged("a moment does not fit its radial")

    # Legacy reflectivity has 1 km gates; it is repeated on the Doppler gates.
    lead = moments.get("VEL") or min(moments.values(), key=lambda moment: moment.gate_m)
    gates = max(int(one.counts.max()) for one in moments.values() if one.gate_m == lead.gate_m)
    limits.check_sweep(headers.size, gates)
    range_m = lead.first_m + lead.gate_m * np.arange(gates, dtype=float)
    if "VEL" in moments and radials.nyquist_ms.size and np.ptp(radials.nyquist_ms) > NYQUIST_SPREAD_MS:
        notes.append(Note("warning", f"the Nyquist velocity differs within cut {cut.number}; the median is used"))
    planned = _planned_cuts(messages)
    plan = planned[cut.number - 1] if 0 < cut.number <= planned.size else None
    return StoredSweep(
        azimuth_deg=radials.azimuth_deg,
        elevation_deg=radials.elevation_deg,
        time_s=(headers["collect_date"] - 1.0) * 86400 + headers["collect_ms"] / 1000,  # 1970 began with day 1
        range_m=range_m,
        moments={
            name: StoredMoment(partial(_decode, messages.stream, name, moment, range_m, radials.is_blanked))
            for name, moment in moments.items()
        },
        acquisition=_acquisition(messages, radials, plan),
        fixed_angle_deg=None if plan is None else float(wrap(plan["elevation_angle"] * DEGREES_16, 180)),
        scan_index=cut.number,
    )


def _decode(stream: Bytes, name: str, moment: _Moment, range_m: Floats, is_blanked: Mask) -> Decoded:
    if not (np.all(moment.scale > 0) and np.isfinite(moment.scale).all() and np.isfinite(moment.offset).all()):
        raise FormatError("its codes lack a usable scale")
    codes, beyond = ragged_rows(stream, moment.starts, moment.counts, f">u{moment.bits // 8}")
    if moment.bits == 16:
        codes &= USED_BITS.get(name, 0xFFFF)
    with np.errstate(over="ignore"):
        values = (codes.astype(np.float32) - moment.offset) / moment.scale
    not_scanned = beyond | is_blanked[:, None]
    values[(codes < FIRST_VALUE_CODE) | not_scanned | np.isinf(values)] = np.nan
    return Decoded(
        on_gates(values, moment.first_m, moment.gate_m, range_m, np.nan),
        on_gates(not_scanned, moment.first_m, moment.gate_m, range_m, True),
    )


def _acquisition(messages: Messages, radials: _Radials, plan: Any) -> Acquisition:
    """Each pass of a split cut is a sweep of its own, so velocities get the Nyquist velocity of their own pass."""
    nyquist_ms, unambiguous_m = (
        float(np.quantile(values, 0.5, method="nearest")) if values.size else 0.0
        for values in (radials.nyquist_ms, radials.unambiguous_m)
    )
    prf_hz = LIGHT_SPEED_MS / (2 * unambiguous_m) if unambiguous_m > 0 else None
    adaptation = messages.adaptation.ljust(ADAPTATION.size, b"\0")
    frequency_mhz, beamwidth_deg, short_ns, long_ns = ADAPTATION.unpack_from(adaptation)
    frequency_hz = in_plausible_unit(frequency_mhz, (1e6,), 2e9, 6e9)
    is_long = plan is not None and record(messages.coverage_pattern, 0, PATTERN)["pulse_width"] == LONG_PULSE
    acquisition = plausible_acquisition(
        nyquist_ms=nyquist_ms,
        wavelength_m=4 * nyquist_ms / prf_hz if prf_hz and not frequency_hz else None,
        frequency_hz=frequency_hz,
        beamwidth_h_deg=beamwidth_deg,
        beamwidth_v_deg=beamwidth_deg,
        pulse_width_s=None if plan is None else 1e-9 * (long_ns if is_long else short_ns),
        prfs_hz=[prf_hz],
        scan_rate_deg_s=None if plan is None else RATE_STEP_DEG_S * int(plan["azimuth_rate"].astype(np.int16)),
        pulses=None if plan is None else float(plan["dop_prf_pulse_count_1"] or plan["prf_pulse_count"]),
    )
    if not radials.is_tdwr:
        return acquisition
    return replace(
        acquisition,
        nyquist_source="file" if acquisition.nyquist_ms else UNFOLDED_BY_RADAR,
        wavelength_m=TDWR_WAVELENGTH_M,
        beamwidth_h_deg=TDWR_BEAMWIDTH_DEG,
        beamwidth_v_deg=TDWR_BEAMWIDTH_DEG,
    )
