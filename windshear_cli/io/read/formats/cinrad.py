"""China's standard format for radar base data (CINRAD, "RSTM"): a site, a task and its cuts, then the radials."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windshear_cli.core.arrays import Floats, Ints, Mask
from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.core.geometry import LIGHT_SPEED_MS
from windshear_cli.core.volume import Acquisition
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import as_text
from windshear_cli.io.read.formats.cinrad_records import (
    CUT,
    END_OF_CUT,
    END_OF_RHI,
    END_OF_VOLUME,
    HEADER,
    MOMENT,
    RADIAL,
    Cut,
    find_cuts,
)
from windshear_cli.io.read.stored import Decoded, StoredFile, StoredMoment, StoredSweep, plausible_acquisition
from windshear_cli.io.read.vendor import TRUNCATED, damaged, on_gates, ragged_rows, record, records, whole_sweeps

BASE_DATA = 1
OTHER_CONTENT = {2: "a CINRAD product, not base data", 16: "CINRAD's phased-array variant, which is not supported"}
RHI_SCANS = (2, 5)
DUAL_PRF = (2, 3, 4)  # the ratios 3:2, 4:3 and 5:4
FIRST_VALUE_CODE, NOT_SCANNED_CODE = 5, 2  # the others: below the threshold, range folded, unknown, reserved
IN_CENTIMETRES = 1 << 15  # added to a gate size that is no whole number of metres
NAMES = {1: "TH", 2: "DBZH", 3: "VRADH", 4: "WRADH", 5: "SQIH", 7: "ZDR", 8: "LDR", 9: "RHOHV", 10: "PHIDP"}
NAMES |= {11: "KDP", 16: "SNRH", 17: "SNRV", 32: "DBZC", 33: "VELC", 34: "CORRECTED_SPECTRUM_WIDTH", 35: "ZDRC"}
DOPPLER_TYPES = (3, 33, 4, 34)


@contextmanager
def open_file(path: Path) -> Iterator[StoredFile]:
    content = path.read_bytes()
    header = record(content, 0, HEADER)
    if header["content"] != BASE_DATA:
        raise FormatError(f"it is {OTHER_CONTENT.get(int(header['content']), 'a CINRAD file, but not base data')}")
    limits.check_sweep_count(int(header["cuts"]))
    plans = records(content, HEADER.itemsize + CUT.itemsize * np.arange(max(header["cuts"], 0)), CUT)
    faults = list[FormatError]()
    cuts = find_cuts(content, plans.size, faults)
    has_ended = bool(cuts) and cuts[-1].last_state == END_OF_VOLUME
    if cuts and cuts[-1].last_state not in (END_OF_CUT, END_OF_VOLUME, END_OF_RHI):
        faults = faults or [CutShortError(TRUNCATED)]
        cuts.pop()
    sweeps = whole_sweeps((partial(_sweep, content, header, plans[cut.number - 1], cut) for cut in cuts), faults)
    expected = cuts[-1].number if has_ended else plans.size
    yield StoredFile(
        site_name=as_text(bytes(header["site_code"])),
        latitude_deg=_finite(header["latitude_deg"]),
        longitude_deg=_finite(header["longitude_deg"]),
        altitude_m=float(header["antenna_altitude_m"]),
        sweeps=sweeps,
        nominal_time=datetime.fromtimestamp(int(header["start_s"]), UTC),
        expected_sweeps=expected,
        faults=faults,
        is_unfinished=cuts[-1].number < expected,
    )


def _finite(value: Any) -> float | None:
    return float(value) if np.isfinite(value) else None


def _sweep(content: bytes, header: Any, plan: Any, cut: Cut) -> StoredSweep:
    radials = records(content, np.array(cut.starts), RADIAL)
    kinds = sorted(cut.moments.keys() & NAMES.keys())
    if not kinds:
        raise FormatError("it holds no data of a known type")
    if not np.all(np.abs([radials["azimuth_deg"], radials["elevation_deg"]]) <= 360):
        raise damaged("a ray's angle is impossible")
    coded = {kind: _Codes.of(content, plan, kind, cut.moments[kind], radials.size) for kind in kinds}
    # Reflectivity may have longer gates; it is repeated on the Doppler gates.
    gate_m = next((coded[kind] for kind in DOPPLER_TYPES if kind in coded), next(iter(coded.values()))).gate_m
    gates = max(int(codes.counts.max()) for codes in coded.values() if codes.gate_m == gate_m)
    limits.check_sweep(radials.size, gates)
    range_m = int(plan["start_m"]) + gate_m * (np.arange(gates) + 0.5)
    is_rhi = header["scan_type"] in RHI_SCANS
    return StoredSweep(
        azimuth_deg=radials["azimuth_deg"].astype(float),
        elevation_deg=radials["elevation_deg"].astype(float),
        time_s=radials["seconds"] + radials["microseconds"] / 1e6,
        range_m=range_m,
        moments={
            NAMES[kind]: StoredMoment(partial(codes.decode, content, range_m, radials["is_blanked"] == 1))
            for kind, codes in coded.items()
            if codes.counts.any()
        },
        acquisition=_acquisition(header, plan),
        fixed_angle_deg=_finite(plan["azimuth_deg" if is_rhi else "elevation_deg"]),
        is_rhi=is_rhi,
        scan_index=cut.number,
    )


@dataclass(frozen=True, eq=False)
class _Codes:
    """Where one moment's codes lie in each ray, and how to scale them."""

    starts: Ints
    counts: Ints
    headers: NDArray[Any]
    first_m: float
    gate_m: float

    @classmethod
    def of(cls, content: bytes, plan: Any, kind: int, places: dict[int, int], rays: int) -> "_Codes":
        starts, is_present = np.full(rays, next(iter(places.values()))), np.zeros(rays, bool)
        starts[list(places)], is_present[list(places)] = list(places.values()), True
        headers = records(content, starts, MOMENT)
        size = int(plan["doppler_gate" if kind in DOPPLER_TYPES else "power_gate"])
        code_bytes = int(headers["code_bytes"][0])
        if code_bytes not in (1, 2) or np.any(headers["code_bytes"] != code_bytes) or size <= 0:
            raise damaged("a moment's gates or codes have no size")
        gate_m = (size - IN_CENTIMETRES) / 100 if size > IN_CENTIMETRES else size
        counts = np.where(is_present, headers["size"].astype(int) // code_bytes, 0)
        limits.check_sweep(rays, int(counts.max()))
        return cls(starts + MOMENT.itemsize, counts, headers, int(plan["start_m"]) + gate_m / 2, gate_m)

    def decode(self, content: bytes, range_m: Floats, is_blanked: Mask) -> Decoded:
        scale, offset = (self.headers[name][:, None].astype(np.float32) for name in ("scale", "offset"))
        if np.any(scale <= 0):
            raise FormatError("its codes lack a usable scale")
        codes, beyond = ragged_rows(content, self.starts, self.counts, f"<u{self.headers['code_bytes'][0]}")
        values = (codes - offset) / scale
        not_scanned = beyond | is_blanked[:, None] | (codes == NOT_SCANNED_CODE)
        values[(codes < FIRST_VALUE_CODE) | not_scanned] = np.nan
        return Decoded(
            on_gates(values, self.first_m, self.gate_m, range_m, np.nan),
            on_gates(not_scanned, self.first_m, self.gate_m, range_m, True),
        )


def _acquisition(header: Any, plan: Any) -> Acquisition:
    """A batch cut has two PRFs too, but its velocities come from only the one that gives their Nyquist velocity."""
    frequency_hz, nyquist_ms = 1e6 * float(header["frequency_mhz"]), float(plan["nyquist_ms"])
    prfs_hz, pulses = plan["prfs_hz"].tolist(), plan["pulses"].tolist()
    if plan["unfolding"] not in DUAL_PRF:
        fitting_hz = 4 * nyquist_ms * frequency_hz / LIGHT_SPEED_MS
        used = int(fitting_hz > 0 and abs(prfs_hz[1] - fitting_hz) < abs(prfs_hz[0] - fitting_hz))
        prfs_hz, pulses = [prfs_hz[used]], [pulses[used]]
    beamwidth_h_deg, beamwidth_v_deg = header["beamwidths_deg"].tolist()
    return plausible_acquisition(
        nyquist_ms=nyquist_ms,
        frequency_hz=frequency_hz,
        beamwidth_h_deg=beamwidth_h_deg,
        beamwidth_v_deg=beamwidth_v_deg,
        pulse_width_s=1e-9 * int(header["pulse_ns"]),
        prfs_hz=prfs_hz,
        scan_rate_deg_s=float(plan["rate_deg_s"]),
        pulses=pulses[0],
    )
