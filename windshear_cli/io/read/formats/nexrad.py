"""NEXRAD and TDWR Level II (Archive II), with generic radials (message 31) or legacy ones (message 1)."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windshear_cli.core.arrays import Floats, Mask, wrap
from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.core.geometry import LIGHT_SPEED_MS
from windshear_cli.core.volume import UNFOLDED_BY_RADAR, Acquisition, Note
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import as_text, in_plausible_unit
from windshear_cli.io.read.formats.nexrad_messages import (
    GENERIC_RADIAL,
    VOLUME_HEADER_STARTS,
    Cut,
    Messages,
    read_messages,
)
from windshear_cli.io.read.formats.nexrad_radars import TDWR
from windshear_cli.io.read.formats.nexrad_radials import (
    DEGREES_16,
    Moment,
    Radials,
    headers_of,
    last_status,
    position_of,
    radials_of,
    seconds_of,
)
from windshear_cli.io.read.stored import Decoded, Piece, StoredFile, StoredMoment, StoredSweep, plausible_acquisition
from windshear_cli.io.read.vendor import Bytes, damaged, layout, on_gates, ragged_rows, record, records, whole_sweeps

PATTERN = layout(">", 22, number_elevation_cuts=(6, "u2"), pulse_width=(11, "u1"))
PATTERN_CUT = layout(
    ">",
    46,
    elevation_angle=(0, "u2"),
    prf_pulse_count=(6, "u2"),
    azimuth_rate=(8, "i2"),
    dop_prf_pulse_count_1=(26, "u2"),
)
FULL_TURN_DEG = 345.0  # every cut is a full turn; this allows for a few lost radials and uneven steps
MIN_TURN_DEG = 90.0  # of a cut that has lost radials: less is no use for a wind, and is left out
END_OF_CUT, END_OF_VOLUME = 2, 4  # a radial's status
FIRST_VALUE_CODE = 2  # 0 is below the threshold, 1 is range folded
USED_BITS = {"PHI": 0x3FF, "ZDR": 0x7FF}  # of a 16-bit code
RATE_STEP_DEG_S = 22.5 / 2**14
LONG_PULSE = 4  # the code of the clear-air pulse
VOLUME_HEADER = struct.Struct(">12xII4s")  # day, milliseconds and the radar's name
ADAPTATION = struct.Struct(">1092xI36xf128xII")  # MHz, beamwidth in degrees, short and long pulse in ns
NYQUIST_SPREAD_MS = 0.1  # more than rounding: the PRF changed between sectors
MAX_PRF_SECTORS = 3  # the ICD's; a cut may begin and end within one of them


@contextmanager
def open_file(path: Path) -> Iterator[StoredFile]:
    content, faults = path.read_bytes(), list[FormatError]()
    messages = read_messages(content, faults)
    if is_piece(content) or (messages.stream and not messages.cuts and len(content) > VOLUME_HEADER.size):
        if faults:
            raise faults[0]
        yield _piece(content, messages)
    else:
        yield _volume(content, messages, faults)


def is_piece(head: bytes) -> bool:
    """Of the real-time chunks, only a volume's first has a header."""
    return not head.startswith(VOLUME_HEADER_STARTS)


@contextmanager
def open_pieces(paths: Sequence[tuple[str, Path]]) -> Iterator[StoredFile]:
    content, faults = b"".join(path.read_bytes() for _, path in paths), list[FormatError]()
    messages = read_messages(content, faults)
    if len(messages.cuts) > 1 and last_status(messages.stream, messages.cuts[-1]) not in (END_OF_CUT, END_OF_VOLUME):
        messages.cuts.pop()  # it is still being scanned, which is no fault
    yield _volume(content, messages, faults)


def _name(content: bytes, messages: Messages) -> str:
    if not is_piece(content):
        return as_text(VOLUME_HEADER.unpack_from(content)[2])
    cut = messages.cuts[0]
    return as_text(bytes(headers_of(messages.stream, cut)["id"][0])) if cut.kind == GENERIC_RADIAL else ""


def _piece(content: bytes, messages: Messages) -> StoredFile:
    if not messages.cuts:
        if is_piece(content):
            raise FormatError("it is a real-time chunk without radials")
        start_s = seconds_of(*VOLUME_HEADER.unpack_from(content)[:2])
        return StoredFile(_name(content, messages), None, None, None, (), piece=Piece(start_s, start_s, None))
    first, last = headers_of(messages.stream, messages.cuts[0])[0], headers_of(messages.stream, messages.cuts[-1])[-1]
    start_s, end_s = (float(seconds_of(header["collect_date"], header["collect_ms"])) for header in (first, last))
    place = messages.cuts[0].number, int(first["azimuth_number"])
    piece = Piece(start_s, end_s, place, last_status(messages.stream, messages.cuts[-1]) == END_OF_VOLUME)
    return StoredFile(_name(content, messages), *position_of(messages.stream, messages.cuts[0]), (), piece=piece)


def _volume(content: bytes, messages: Messages, faults: list[FormatError]) -> StoredFile:
    notes = [Note("warning", "the scan restarts; only the later sweeps are used")] if messages.is_restarted else []
    sweeps = whole_sweeps((partial(_sweep, messages, cut, notes) for cut in messages.cuts), faults)
    first_whole = next(cut for cut in messages.cuts if cut.number == sweeps[0].scan_index)
    latitude, longitude, altitude = position_of(messages.stream, first_whole)
    # The radar may end a volume before the last cut of its pattern, and then says so in the last radial.
    last = messages.cuts[-1]
    has_ended = last_status(messages.stream, last) == END_OF_VOLUME
    return StoredFile(
        site_name=_name(content, messages),
        latitude_deg=latitude,
        longitude_deg=longitude,
        altitude_m=altitude,
        sweeps=sweeps,
        expected_sweeps=last.number if has_ended else max(len(_planned_cuts(messages)), last.number + 1),
        notes=tuple(dict.fromkeys(notes)),
        faults=faults,
        is_unfinished=not has_ended,
    )


def _planned_cuts(messages: Messages) -> NDArray[Any]:
    pattern = messages.coverage_pattern
    count = int(record(pattern, 0, PATTERN)["number_elevation_cuts"]) if len(pattern) >= PATTERN.itemsize else 0
    is_whole = PATTERN.itemsize + count * PATTERN_CUT.itemsize <= len(pattern)
    return records(pattern, PATTERN.itemsize + PATTERN_CUT.itemsize * np.arange(count * is_whole), PATTERN_CUT)


def _sweep(messages: Messages, cut: Cut, notes: list[Note]) -> StoredSweep:
    radials = radials_of(messages.stream, cut)
    headers = radials.headers
    steps_deg = np.abs(wrap(np.diff(radials.azimuth_deg), 180))
    turned_deg = headers.size * float(np.median(steps_deg)) if steps_deg.size else 0.0
    is_cut_off = cut is messages.cuts[-1] and last_status(messages.stream, cut) not in (END_OF_CUT, END_OF_VOLUME)
    if is_cut_off or turned_deg < MIN_TURN_DEG:
        raise CutShortError("rays are missing: the file is truncated or damaged")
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
    time_s, sectors = seconds_of(headers["collect_date"], headers["collect_ms"]), tuple[tuple[float, float], ...]()
    if "VEL" in moments and radials.nyquist_ms.size and np.ptp(radials.nyquist_ms) > NYQUIST_SPREAD_MS:
        sectors = _prf_sectors(time_s, radials.nyquist_ms)
        if not sectors:
            notes.append(Note("warning", f"the Nyquist velocity differs within cut {cut.number}; the median is used"))
    if turned_deg < FULL_TURN_DEG:
        notes.append(Note("warning", f"cut {cut.number} lacks {360 - turned_deg:.0f}° of its radials"))
    planned = _planned_cuts(messages)
    plan = planned[cut.number - 1] if 0 < cut.number <= planned.size else None
    decoders = {
        name: partial(_decode, messages.stream, name, moment, range_m, radials.is_blanked)
        for name, moment in moments.items()
    }
    return StoredSweep(
        azimuth_deg=radials.azimuth_deg,
        elevation_deg=radials.elevation_deg,
        time_s=time_s,
        range_m=range_m,
        moments={name: StoredMoment(decode, load_first=decode) for name, decode in decoders.items()},
        acquisition=replace(_acquisition(messages, radials, plan), prf_sectors=sectors),
        fixed_angle_deg=None if plan is None else float(wrap(plan["elevation_angle"] * DEGREES_16, 180)),
        scan_index=cut.number,
    )


def _prf_sectors(time_s: Floats, nyquist_ms: Floats) -> tuple[tuple[float, float], ...]:
    """When each Nyquist velocity begins, halfway between two rays. Empty if the rays do not show that plainly."""
    changes = np.flatnonzero(np.diff(nyquist_ms)) + 1
    if nyquist_ms.size != time_s.size or changes.size > MAX_PRF_SECTORS or np.any(np.diff(time_s) <= 0):
        return ()
    starts_s = [time_s[0], *(time_s[changes - 1] + time_s[changes]) / 2]
    sectors = tuple(zip(map(float, starts_s), nyquist_ms[[0, *changes]].tolist(), strict=True))
    return sectors if nyquist_ms.min() > 0 else ()


def _decode(
    stream: Bytes, name: str, moment: Moment, range_m: Floats, is_blanked: Mask, gates: int | None = None
) -> Decoded:
    if not (np.all(moment.scale > 0) and np.isfinite(moment.scale).all() and np.isfinite(moment.offset).all()):
        raise FormatError("its codes lack a usable scale")
    range_m = range_m[:gates]
    needed = max(round((range_m[-1] - moment.first_m) / moment.gate_m), 0) + 2  # of its own gates, with one to spare
    codes, beyond = ragged_rows(stream, moment.starts, np.minimum(moment.counts, needed), f">u{moment.bits // 8}")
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


def _acquisition(messages: Messages, radials: Radials, plan: Any) -> Acquisition:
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
        scan_rate_deg_s=None if plan is None else RATE_STEP_DEG_S * int(plan["azimuth_rate"]),
        pulses=None if plan is None else float(plan["dop_prf_pulse_count_1"] or plan["prf_pulse_count"]),
    )
    if not radials.is_tdwr:
        return acquisition
    return replace(
        acquisition,
        nyquist_source="file" if acquisition.nyquist_ms else UNFOLDED_BY_RADAR,
        wavelength_m=TDWR.wavelength_m,
        beamwidth_h_deg=TDWR.beamwidth_h_deg,
        beamwidth_v_deg=TDWR.beamwidth_v_deg,
    )
