"""Vaisala (Sigmet) IRIS RAW: records of 6144 bytes; two of headers, then each sweep's run-length coded rays."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windshear_cli.core.arrays import Floats, Ints, Mask, wrap
from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.core.volume import Acquisition
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import as_text
from windshear_cli.io.read.formats.iris_codes import DATA_TYPES, CodedRays, DataType, Scales
from windshear_cli.io.read.stored import Decoded, StoredFile, StoredMoment, StoredSweep, plausible_acquisition
from windshear_cli.io.read.vendor import TRUNCATED, centre_deg, damaged, layout, record, whole_sweeps

# Of the structures in the IRIS Programming Guide, with each field's offset from the start of the outermost.
TIME = layout("<", 12, seconds=(0, "i4"), milliseconds=(4, "u2"), year=(6, "i2"), month=(8, "i2"), day=(10, "i2"))
PRODUCT = layout("<", 640, file_bytes=(4, "i4"), prf=(452, "i4"), wavelength=(480, "i4"), number_bins=(496, "i4"))
INGEST = layout(
    "<",
    4884,
    identifier=(0, "i2"),
    volume_scan_start_time=(100, TIME),
    site_name=(162, "V16"),
    gmt_offset_minutes_standard=(178, "i2"),
    latitude_radar=(180, "u4"),
    longitude_radar=(184, "u4"),
    height_site=(188, "i2"),
    height_radar=(190, "i2"),
    altitude_radar=(200, "i4"),
    pulse_width=(764, "i4"),
    multi_prf_mode_flag=(768, "u2"),
    sample_size=(774, "i2"),
    range_first_bin=(1264, "i4"),
    range_last_bin=(1268, "i4"),
    step_output_bins=(1280, "i4"),
    variable_range_bin_spacing_flag=(1284, "u2"),
    antenna_scan_mode=(1424, "u2"),
    sweeps=(1430, "i2"),
    polarization_type=(1770, "u2"),
    horizontal_beam_width=(1808, "u4"),
    vertical_beam_width=(1812, "u4"),
)
SWEEP = layout(
    "<",
    76,
    sweep_start_time=(12, TIME),
    sweep_number=(24, "i2"),
    number_rays_file_expected=(30, "i2"),
    fixed_angle=(34, "u2"),
    bits_per_bin=(36, "i2"),
    data_type=(38, "u2"),
)
RECORD_BYTES = 6144
RECORD_HEADER_WORDS = 6  # the second is the number of the sweep
RAY_HEADER_WORDS = 6  # azimuth and elevation at the start, the same at the end, gates, seconds into the sweep
INGEST_ID, SWEEP_ID = 23, 24
RHI_MODES, FULL_PPI_MODE = (2, 7), 4
ALTERNATING_POLARISATION = 2
MILLISECOND_BITS, IS_SUMMER_TIME, IS_UTC = 0x3FF, 0x400, 0x800
DEGREES_16, DEGREES_32 = 360 / 2**16, 360 / 2**32  # of one step of a binary angle
SAME_RAY_DEG = 0.5  # all data types of a ray carry its angles; a larger difference means that they are out of step


@contextmanager
def open_file(path: Path) -> Iterator[StoredFile]:
    content = path.read_bytes()
    product, ingest = record(content, 0, PRODUCT), record(content, RECORD_BYTES, INGEST)
    if ingest["identifier"] != INGEST_ID:
        raise damaged("its ingest header is missing")
    if len(content) < 2 * RECORD_BYTES + 2 * RECORD_HEADER_WORDS + SWEEP.itemsize:
        raise CutShortError(TRUNCATED)
    faults = list[FormatError]()
    sweeps = whole_sweeps((partial(_sweep, words, product, ingest) for words in _sweep_words(content)), faults)
    yield StoredFile(
        site_name=as_text(bytes(ingest["site_name"])),
        latitude_deg=float(wrap(ingest["latitude_radar"] * DEGREES_32, 180)),
        longitude_deg=float(wrap(ingest["longitude_radar"] * DEGREES_32, 180)),
        altitude_m=float(ingest["altitude_radar"] / 100 or int(ingest["height_site"]) + int(ingest["height_radar"])),
        sweeps=sweeps,
        nominal_time=_time(ingest["volume_scan_start_time"], ingest),
        expected_sweeps=int(ingest["sweeps"]),
        faults=faults,
        is_unfinished=len(content) < int(product["file_bytes"]),
    )


def _sweep_words(content: bytes) -> Iterator[NDArray[np.uint16]]:
    """The records of each sweep, joined without their headers."""
    words, size = np.frombuffer(content, "<u2", len(content) // 2), RECORD_BYTES // 2
    starts = np.arange(2 * size, words.size - RECORD_HEADER_WORDS, size)
    numbers = words[starts + 1].astype(int)
    for first, last in pairwise([*np.flatnonzero(np.diff(numbers, prepend=-1)), starts.size]):
        if numbers[first]:  # not padding
            parts = [words[start + RECORD_HEADER_WORDS : start + size] for start in starts[first:last]]
            yield np.concatenate(parts).astype(np.uint16, copy=False)


def _time(time: Any, ingest: Any) -> datetime | None:
    flags, seconds = int(time["milliseconds"]), int(time["seconds"])
    if not flags & IS_UTC:  # the offset is in minutes west of Greenwich
        seconds += 60 * int(ingest["gmt_offset_minutes_standard"]) - (3600 if flags & IS_SUMMER_TIME else 0)
    try:
        day = datetime(time["year"], time["month"], time["day"], tzinfo=UTC)
        return day + timedelta(seconds=seconds, milliseconds=flags & MILLISECOND_BITS)
    except (ValueError, OverflowError):
        return None


def _sweep(words: NDArray[np.uint16], product: Any, ingest: Any) -> StoredSweep:
    header_words = SWEEP.itemsize // 2
    types = int(np.argmin(np.append(words[::header_words] == SWEEP_ID, False)))  # a header for each data type
    if not types or words.size < types * header_words:
        raise CutShortError("its header is missing: the file is truncated or damaged")
    headers = words[: types * header_words].astype("<u2").view(SWEEP)
    header = headers[0]
    rays, gates = int(header["number_rays_file_expected"]), int(product["number_bins"])
    known = {index: DATA_TYPES[kind] for index, kind in enumerate(headers["data_type"].tolist()) if kind in DATA_TYPES}
    if rays < 1 or gates < 1 or not known:
        raise FormatError("it holds no data of a known type")
    limits.check_sweep(rays, gates)
    limits.check_values(words.size)
    coded = CodedRays(words[types * header_words :], rays, types)
    for index, kind in known.items():
        too_long = coded.sizes[:, index].max() > RAY_HEADER_WORDS + gates
        if too_long or headers[index]["bits_per_bin"] != kind.bits:
            raise damaged("a ray does not match its header")

    ray_headers, is_present = _ray_headers(coded, list(known))
    azimuth, elevation = (centre_deg(*(ray_headers[:, [at, at + 2]].T * DEGREES_16)) for at in (0, 1))
    mode, seconds = ingest["antenna_scan_mode"], ray_headers[:, 5].astype(float)
    moving = elevation if mode in RHI_MODES else azimuth
    scales, acquisition = _acquisition(product, ingest, _scan_rate(moving[is_present], seconds[is_present]))
    if mode == FULL_PPI_MODE:
        azimuth = _with_absent_rays(azimuth, is_present)
        elevation[~is_present], seconds[~is_present] = np.median(elevation[is_present]), seconds[is_present].min()
    else:
        azimuth[~is_present] = np.nan
    start = _time(header["sweep_start_time"], ingest)
    return StoredSweep(
        azimuth_deg=azimuth,
        elevation_deg=elevation,
        time_s=(start.timestamp() if start else np.nan) + seconds,
        range_m=_ranges(ingest, gates),
        moments={  # of a moment stored twice, the finer codes win
            kind.name: StoredMoment(partial(_decode, coded, index, kind, scales, gates))
            for index, kind in sorted(known.items(), key=lambda item: item[1].bits)
        },
        acquisition=acquisition,
        fixed_angle_deg=float(header["fixed_angle"] * DEGREES_16),
        is_rhi=mode in RHI_MODES,
        scan_index=int(header["sweep_number"]),
    )


def _ray_headers(coded: CodedRays, indices: list[int]) -> tuple[Ints, Mask]:
    """Each ray's header from the first data type that has one, and which rays have any."""
    headers = np.stack([coded.expanded(index, RAY_HEADER_WORDS) for index in indices]).astype(int)
    has_header = headers.any(axis=2)
    chosen = headers[has_header.argmax(axis=0), np.arange(headers.shape[1])]
    if not has_header.any():
        raise FormatError("it holds no rays")
    if np.abs(wrap((headers - chosen)[has_header][:, :4] * DEGREES_16, 180)).max() > SAME_RAY_DEG:
        raise damaged("its moments disagree on the angle of a ray")
    return chosen, np.asarray(has_header.any(axis=0))


def _with_absent_rays(azimuth_deg: Floats, is_present: Mask) -> Floats:
    """A full circle has a slot for each azimuth, so a blanked ray's follows from its place. NaN if it does not."""
    step_deg = 360 / azimuth_deg.size
    slots = np.arange(azimuth_deg.size) * step_deg
    offsets = wrap(azimuth_deg - slots, 180)[is_present]
    is_slotted = np.ptp(offsets) < step_deg
    return np.where(is_present, azimuth_deg, slots + np.median(offsets) if is_slotted else np.nan)


def _scan_rate(angles_deg: Floats, seconds: Floats) -> float | None:
    """From the rays in each whole second, because the header has no documented field for it."""
    counts = np.unique(seconds, return_counts=True)[1][1:-1]
    return float(counts.mean() * np.median(np.abs(wrap(np.diff(angles_deg), 180)))) if counts.size else None


def _ranges(ingest: Any, gates: int) -> Floats:
    first_m, last_m, gate_m = (ingest[name] / 100 for name in ("range_first_bin", "range_last_bin", "step_output_bins"))
    range_m = first_m + gate_m * np.arange(gates)
    if ingest["variable_range_bin_spacing_flag"] and abs(range_m[-1] - last_m) > gate_m:
        raise FormatError("its gates are unevenly spaced, which is not supported")
    return range_m


def _acquisition(product: Any, ingest: Any, scan_rate_deg_s: float | None) -> tuple[Scales, Acquisition]:
    wavelength_cm, prf_hz = float(product["wavelength"] / 100), float(product["prf"])
    unfolding = int(ingest["multi_prf_mode_flag"])  # 0 for one PRF; 1, 2 and 3 for the ratios 2:3, 3:4 and 4:5
    if wavelength_cm <= 0 or prf_hz <= 0 or unfolding > 3:
        raise damaged("its wavelength or PRF is impossible")
    if ingest["polarization_type"] == ALTERNATING_POLARISATION:
        prf_hz /= 2  # velocities come from every second pulse
    single_ms = wavelength_cm / 100 * prf_hz / 4
    scales = Scales(single_ms * (unfolding + 1), single_ms, wavelength_cm)
    return scales, plausible_acquisition(
        nyquist_ms=scales.nyquist_ms,
        wavelength_m=wavelength_cm / 100,
        beamwidth_h_deg=float(ingest["horizontal_beam_width"] * DEGREES_32),
        beamwidth_v_deg=float(ingest["vertical_beam_width"] * DEGREES_32),
        pulse_width_s=float(ingest["pulse_width"] * 1e-8),
        prfs_hz=[prf_hz, prf_hz * (unfolding + 1) / (unfolding + 2) if unfolding else None],
        scan_rate_deg_s=scan_rate_deg_s,
        pulses=float(ingest["sample_size"]),
    )


def _decode(coded: CodedRays, index: int, kind: DataType, scales: Scales, gates: int) -> Decoded:
    plain = coded.expanded(index, RAY_HEADER_WORDS + -(-gates * kind.bits // 16))
    codes = plain[:, RAY_HEADER_WORDS:].view(f"<u{kind.bits // 8}")[:, :gates]
    not_scanned = np.arange(gates) >= plain[:, 4:5].view("<i2")  # IRIS ends a ray at a set height
    if not kind.top_is_value:
        not_scanned |= codes == 2**kind.bits - 1
    values = kind.table(scales)[codes]
    values[not_scanned] = np.nan
    return Decoded(values, not_scanned)
