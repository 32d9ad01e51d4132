"""Furuno WR-2100 and WR2120: one sweep a file, in format 3 or 103 (scn, sppi, rhi) or format 10 (scnx)."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC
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
from windshear_cli.io.read.vendor import TRUNCATED, damaged
from windshear_cli.io.read.xradar_bridge import furuno

SCNX = 10
RAY_HEADER_WORDS = 4
ITEM_BITS = 0x1FF  # of `record_item`: one for each array in a ray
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
    if len(content) < int.from_bytes(content[:2], "little"):
        raise CutShortError(TRUNCATED)
    file = furuno.FurunoFile(content, loaddata=False)  # given bytes, it opens no handle
    header, is_scnx = file.header, file.version == SCNX
    rays, gates = header["number_sweep_direction_data"], header["number_range_direction_data"]
    limits.check_sweep(rays, gates)
    items = (header["record_item"] & ITEM_BITS).bit_count()
    if not rays * gates * items:
        raise FormatError("it holds no data")
    size = header["size_of_header"] + 2 * rays * (RAY_HEADER_WORDS + items * gates)
    if len(content) != size:
        raise CutShortError(TRUNCATED) if len(content) < size else damaged("it is longer than its header says")

    arrays, mode = file.get_data(), header.get("observation_mode")
    azimuth, elevation = arrays["azimuth"] / 100, arrays["elevation"] / 100
    notes = list[Note]()
    acquisition = _scnx_acquisition(header, notes) if is_scnx else _scn_acquisition(header, notes)
    sweep = StoredSweep(
        azimuth_deg=azimuth,
        elevation_deg=elevation,
        time_s=_ray_times(header, azimuth, elevation, acquisition),
        range_m=header["resolution_range_direction"] * (1 if is_scnx else 0.01) * (np.arange(gates) + 0.5),
        moments={
            name: StoredMoment(partial(_decode, arrays[name], *scaling, arrays.get("QUAL")))
            for name, scaling in GAIN_AND_OFFSET.items()
            if name in arrays
        },
        acquisition=acquisition,
        is_rhi=mode == RHI_MODE,  # the older formats do not say; their RHIs are known by their angles
        scan_index=header["current_scan_number"] if mode in VOLUME_MODES else None,
    )
    longitude, latitude, altitude = file.site_coords
    yield StoredFile(
        site_name="",
        latitude_deg=latitude,
        longitude_deg=longitude,
        altitude_m=altitude,
        sweeps=(sweep,),
        expected_sweeps=header["total_number_scans_volume"] if mode in VOLUME_MODES else None,
        notes=tuple(notes),
    )


def _decode(codes: NDArray[Any], gain: float, offset: float, quality: NDArray[Any] | None) -> Decoded:
    values = unpack(codes, gain, offset, [0])
    if quality is None:
        return Decoded(values)
    return Decoded(values, (quality & NOT_SCANNED_BITS > 0) & np.isnan(values))


def _ray_times(header: dict[str, Any], azimuth_deg: Floats, elevation_deg: Floats, acquisition: Acquisition) -> Floats:
    start, stop = header["scan_start_time"], header.get("scan_stop_time")
    if start is None:
        raise FormatError("it gives no valid date and time")
    if stop and stop > start:
        duration_s = (stop - start).total_seconds()
    else:
        turned_deg = max(np.abs(wrap(np.diff(angles), 180)).sum() for angles in (azimuth_deg, elevation_deg))
        duration_s = turned_deg / (acquisition.scan_rate_deg_s or np.inf)
    return start.replace(tzinfo=UTC).timestamp() + np.linspace(0, duration_s, azimuth_deg.size, endpoint=False)


def _scan_rate_deg_s(header: dict[str, Any]) -> float:
    return header["antenna_rotation_speed"] / 10 * 6  # from tenths of a turn a minute


def _scn_acquisition(header: dict[str, Any], notes: list[Note]) -> Acquisition:
    notes.append(Note("assumption", f"no wavelength: Furuno's {BAND_CENTRE_HZ / 1e9:g} GHz is assumed"))
    return plausible_acquisition(
        frequency_hz=BAND_CENTRE_HZ,
        prfs_hz=[header["prf_1"] / 10, header["prf_2"] / 10],
        scan_rate_deg_s=_scan_rate_deg_s(header),
    )


def _scnx_acquisition(header: dict[str, Any], notes: list[Note]) -> Acquisition:
    """The frequency is taken in the unit that fits the band, and the Nyquist velocity in one that fits the PRFs."""
    notes.append(Note("assumption", "the units of Furuno's PRFs, beamwidth and pulse width are assumed"))
    frequency_hz = in_plausible_unit(header["tx_frequency"], (1e3, 1e4, 1e5, 1e6), 9e9, 1e10) or BAND_CENTRE_HZ
    prfs_hz = [header[name] / 10 for name in ("prf_1", "prf_2", "prf_3")[: max(header["prf_mode"], 1)]]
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
