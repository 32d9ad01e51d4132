"""Furuno WR-2100 and WR2120: one sweep a file, in format 3 or 103 (scn, sppi, rhi) or format 10 (scnx)."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windshear_cli.core.arrays import Floats, wrap
from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.core.geometry import LIGHT_SPEED_MS
from windshear_cli.core.volume import Acquisition, Note
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import in_plausible_unit
from windshear_cli.io.read.stored import Decoded, StoredFile, StoredMoment, StoredSweep, plausible_acquisition, unpack
from windshear_cli.io.read.vendor import TRUNCATED, damaged, layout, record

# Formats 3 and 103, and format 10 as section 7.3 of the WR2120's operator's manual gives it.
SCN_HEADER = layout(
    "<",
    80,
    latitude=(16, "3u2"),  # signed degrees, minutes and thousandths of a second
    longitude=(22, "3u2"),
    altitude=(28, "2u2"),  # hundreds of metres, and centimetres
    antenna_rotation_speed=(32, "u2"),
    prfs=(34, "2u2"),
    rays=(42, "u2"),
    gates=(44, "u2"),
    gate_size=(46, "u2"),
    azimuth_offset=(60, "u2"),
    start_time=(62, "6u2"),
    record_item=(74, "u2"),
)
SCNX_HEADER = layout(
    "<",
    156,
    start_year=(4, "u2"),
    start_time=(6, "5u1"),
    stop_year=(12, "u2"),
    stop_time=(14, "5u1"),
    latitude=(26, "i4"),
    longitude=(30, "i4"),
    altitude=(34, "i4"),
    azimuth_offset=(38, "u2"),
    tx_frequency=(40, "u4"),
    half_power_beam_width_h=(50, "u2"),
    half_power_beam_width_v=(52, "u2"),
    prf_mode=(72, "u2"),
    prfs=(74, "3u2"),
    nyquist_velocity=(80, "u2"),
    sample_number=(82, "u2"),
    short_pulse_width=(86, "u2"),
    observation_mode=(96, "u2"),
    antenna_rotation_speed=(98, "u2"),
    rays=(100, "u2"),
    gates=(102, "u2"),
    gate_size=(104, "u2"),
    current_scan_number=(106, "u2"),
    total_number_scans_volume=(108, "u2"),
    record_item=(136, "u2"),
)
SCNX = 10
RAY_HEADER_WORDS = 4
ITEMS = ("RATE", "DBZH", "VRADH", "ZDR", "KDP", "PHIDP", "RHOHV", "WRADH", "QUAL")  # by the bits of `record_item`
HUNDREDTHS = (0.01, -327.68)
GAIN_AND_OFFSET = {
    "DBZH": HUNDREDTHS,
    "VRADH": HUNDREDTHS,
    "ZDR": HUNDREDTHS,
    "KDP": HUNDREDTHS,
    "PHIDP": (360 / 65535, -32768 * 360 / 65535),
    "RHOHV": (2 / 65534, -2 / 65534),
    "WRADH": (0.01, -0.01),
}
NOT_SCANNED_BITS = 0xC0  # of the quality word: the pulse's blind range, and a blanked sector
RHI_MODE, VOLUME_MODES = 2, (3, 4)
BAND_CENTRE_HZ = 9.43e9  # these radars' channels lie within 0.5% of it
NYQUIST_FACTORS = (0.9, 9.0)  # times that of the highest PRF alone: a span that only one power of ten can fit


@contextmanager
def open_file(path: Path) -> Iterator[StoredFile]:
    content = path.read_bytes()
    header_bytes, is_scnx = int.from_bytes(content[:2], "little"), content[2] == SCNX
    stored = record(content, 0, SCNX_HEADER if is_scnx else SCN_HEADER)
    header = {name: stored[name].tolist() for name in stored.dtype.names}
    rays, gates = header["rays"], header["gates"]
    limits.check_sweep(rays, gates)
    items = [name for bit, name in enumerate(ITEMS) if header["record_item"] >> bit & 1]
    if not rays * gates * len(items):
        raise FormatError("it holds no data")
    size = header_bytes + 2 * rays * (RAY_HEADER_WORDS + len(items) * gates)
    if len(content) != size:
        raise CutShortError(TRUNCATED) if len(content) < size else damaged("it is longer than its header says")

    words, mode = np.frombuffer(content, "<u2", offset=header_bytes).reshape(rays, -1), header.get("observation_mode")
    arrays = dict(zip(items, np.hsplit(words[:, RAY_HEADER_WORDS:], len(items)), strict=True))
    azimuth = (words[:, 1].astype(int) + header["azimuth_offset"]) % 36000 / 100
    elevation = words[:, 2].astype(np.int16) / 100
    notes = list[Note]()
    acquisition = _scnx_acquisition(header, notes) if is_scnx else _scn_acquisition(header, notes)
    sweep = StoredSweep(
        azimuth_deg=azimuth,
        elevation_deg=elevation,
        time_s=_ray_times(header, azimuth, elevation, acquisition),
        range_m=header["gate_size"] * (1 if is_scnx else 0.01) * (np.arange(gates) + 0.5),
        moments={
            name: StoredMoment(partial(_decode, arrays[name], *scaling, arrays.get("QUAL")))
            for name, scaling in GAIN_AND_OFFSET.items()
            if name in arrays
        },
        acquisition=acquisition,
        is_rhi=mode == RHI_MODE,  # the older formats do not say; their RHIs are known by their angles
        scan_index=header["current_scan_number"] if mode in VOLUME_MODES else None,
    )
    latitude, longitude, altitude = _position(header, is_scnx)
    yield StoredFile(
        site_name="",
        latitude_deg=latitude,
        longitude_deg=longitude,
        altitude_m=altitude,
        sweeps=(sweep,),
        expected_sweeps=header["total_number_scans_volume"] if mode in VOLUME_MODES else None,
        notes=tuple(notes),
    )


def _position(header: dict[str, Any], is_scnx: bool) -> tuple[float, float, float]:
    if is_scnx:
        return header["latitude"] / 1e5, header["longitude"] / 1e5, header["altitude"] / 100
    hundreds, centimetres = header["altitude"]
    return _degrees(*header["latitude"]), _degrees(*header["longitude"]), 100 * hundreds + centimetres / 100


def _degrees(word: int, minutes: int, milliseconds: int) -> float:
    whole = int(np.uint16(word).astype(np.int16))
    return float(np.copysign(abs(whole) + minutes / 60 + milliseconds / 3.6e6, whole))


def _time(header: dict[str, Any], end: str) -> datetime | None:
    """Of the scan's "start" or "stop". Format 10 keeps the year apart, since it needs two bytes."""
    parts = ([header[f"{end}_year"]] if f"{end}_year" in header else []) + header.get(f"{end}_time", [])
    try:
        year, month, day, hour, minute, second = parts
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return None


def _decode(codes: NDArray[Any], gain: float, offset: float, quality: NDArray[Any] | None) -> Decoded:
    values = unpack(codes, gain, offset, [0])
    if quality is None:
        return Decoded(values)
    return Decoded(values, (quality & NOT_SCANNED_BITS > 0) & np.isnan(values))


def _ray_times(header: dict[str, Any], azimuth_deg: Floats, elevation_deg: Floats, acquisition: Acquisition) -> Floats:
    start, stop = _time(header, "start"), _time(header, "stop")
    if start is None:
        raise FormatError("it gives no valid date and time")
    if stop and stop > start:
        duration_s = (stop - start).total_seconds()
    else:
        turned_deg = max(np.abs(wrap(np.diff(angles), 180)).sum() for angles in (azimuth_deg, elevation_deg))
        duration_s = turned_deg / (acquisition.scan_rate_deg_s or np.inf)
    return start.timestamp() + np.linspace(0, duration_s, azimuth_deg.size, endpoint=False)


def _scan_rate_deg_s(header: dict[str, Any]) -> float:
    return header["antenna_rotation_speed"] / 10 * 6  # from tenths of a turn a minute


def _scn_acquisition(header: dict[str, Any], notes: list[Note]) -> Acquisition:
    notes.append(Note("assumption", f"no wavelength: Furuno's {BAND_CENTRE_HZ / 1e9:g} GHz is assumed"))
    return plausible_acquisition(
        frequency_hz=BAND_CENTRE_HZ,
        prfs_hz=[prf / 10 for prf in header["prfs"]],
        scan_rate_deg_s=_scan_rate_deg_s(header),
    )


def _scnx_acquisition(header: dict[str, Any], notes: list[Note]) -> Acquisition:
    """The frequency is taken in the unit that fits the band, and the Nyquist velocity in one that fits the PRFs."""
    notes.append(Note("assumption", "the units of Furuno's PRFs, beamwidth and pulse width are assumed"))
    frequency_hz = in_plausible_unit(header["tx_frequency"], (1e3, 1e4, 1e5, 1e6), 9e9, 1e10) or BAND_CENTRE_HZ
    prfs_hz = [prf / 10 for prf in header["prfs"][: max(header["prf_mode"], 1)]]
    single_ms = LIGHT_SPEED_MS / frequency_hz * max(prfs_hz) / 4
    low_ms, high_ms = (factor * single_ms for factor in NYQUIST_FACTORS)
    return plausible_acquisition(
        nyquist_ms=in_plausible_unit(header["nyquist_velocity"], (0.1, 0.01, 1), low_ms, high_ms),
        frequency_hz=frequency_hz,
        beamwidth_h_deg=header["half_power_beam_width_h"] / 100,
        beamwidth_v_deg=header["half_power_beam_width_v"] / 100,
        pulse_width_s=header["short_pulse_width"] * 1e-8,
        prfs_hz=prfs_hz,
        scan_rate_deg_s=_scan_rate_deg_s(header),
        pulses=header["sample_number"],
    )
