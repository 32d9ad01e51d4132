"""Universal Format: a record of 16-bit words for each ray, bare or between Fortran length marks."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from windshear_cli.core.arrays import Floats, Ints
from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.core.geometry import LIGHT_SPEED_MS
from windshear_cli.core.volume import Acquisition, Note
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import as_text
from windshear_cli.io.read.stored import Decoded, StoredFile, StoredMoment, StoredSweep, plausible_acquisition
from windshear_cli.io.read.tilts import joined_single_rays
from windshear_cli.io.read.vendor import (
    TRUNCATED,
    damaged,
    layout,
    left_out,
    on_gates,
    ragged_rows,
    records,
    whole_sweeps,
)


def _words(count: int, **fields: int | tuple[int, str]) -> np.dtype[np.void]:
    """A header of `count` words, from each field's word as the format numbers them: from 1. Most are integers."""
    typed = {name: place if isinstance(place, tuple) else (place, "i2") for name, place in fields.items()}
    return layout("=", 2 * count, **{name: (2 * (word - 1), kind) for name, (word, kind) in typed.items()})


MANDATORY_HEADER = _words(
    45,
    RecordSize=2,
    DataHeaderPosition=5,
    VolumeNumber=7,
    RecordInRay=9,
    SweepNumber=10,
    RadarName=(11, "V8"),
    SiteName=(15, "V8"),
    LatDegrees=19,
    LatMinutes=20,
    LatSeconds=21,
    LonDegrees=22,
    LonMinutes=23,
    LonSeconds=24,
    Altitude=25,
    Year=26,
    Month=27,
    Day=28,
    Hour=29,
    Minute=30,
    Second=31,
    TimeZone=(32, "V2"),
    Azimuth=33,
    Elevation=34,
    SweepMode=35,
    FixedAngle=36,
    SweepRate=37,
    NoDataValue=45,
)
DATA_HEADER = _words(3, FieldsThisRecord=3)
FIELD_ENTRY = _words(2, DataType=(1, "S2"), FieldHeaderPosition=2)
FIELD_HEADER = _words(
    19,
    DataPosition=1,
    ScaleFactor=2,
    StartRangeKm=3,
    StartRangeMeters=4,
    BinSpacing=5,
    BinCount=6,
    PulseWidth=7,
    BeamWidthH=8,
    BeamWidthV=9,
    WaveLength=12,
    SampleSize=13,
    PRT=18,
)
MAX_FIELDS = 100  # in one record; research radars write about 30
RHI_MODE = 3
UNUSABLE_MODES = {0: "calibration", 2: "coplane", 7: "idle"}
UTC_NAMES = ("UT", "GM", "Z", "")
FIRST_YEAR = 1970  # of the century that two digits can mean
VELOCITIES = ("VR", "VE", "VF", "VT", "VP")  # their headers end with the Nyquist velocity

Order = Literal["<", ">"]


@contextmanager
def open_file(path: Path) -> Iterator[StoredFile]:
    content = path.read_bytes()
    mark_bytes = content.index(b"UF")
    # The third word is the place of the next header, a small number.
    order: Order = ">" if content[mark_bytes + 4] < content[mark_bytes + 5] else "<"
    starts, fault = _record_starts(content, mark_bytes, "big" if order == ">" else "little")
    limits.check_array([starts.size, MANDATORY_HEADER.itemsize])
    headers = records(content, starts, MANDATORY_HEADER.newbyteorder(order))
    changes = (np.diff(headers["SweepNumber"]) != 0) | (np.diff(headers["VolumeNumber"]) != 0)
    parts = [rays for _, rays in joined_single_rays(pairwise([0, *(np.flatnonzero(changes) + 1), starts.size]))]
    notes, faults = [], list[FormatError]()
    if fault:  # nothing says whether the last sweep had ended
        faults.append(left_out(f"sweep {len(parts) - 1}", fault))
        parts.pop()
    for part in list(parts):
        if mode := UNUSABLE_MODES.get(int(headers["SweepMode"][part.start])):
            notes.append(Note("warning", f"a sweep of the mode {mode!r} was left out"))
            parts.remove(part)
    if notes and not parts:
        raise FormatError(f"it holds no usable sweep: {notes[0].text}")
    sweeps = whole_sweeps((partial(_sweep, content, order, starts[part], headers[part]) for part in parts), faults)
    first = headers[0]
    if (zone := as_text(bytes(first["TimeZone"]))).upper() not in UTC_NAMES:
        notes.append(Note("assumption", f"its times are in the zone {zone!r}, and are taken as UTC"))
    latitude, longitude = (
        float(first[f"{axis}Degrees"] + first[f"{axis}Minutes"] / 60 + first[f"{axis}Seconds"] / 64 / 3600)
        for axis in ("Lat", "Lon")
    )
    yield StoredFile(
        site_name=as_text(bytes(first["SiteName"])) or as_text(bytes(first["RadarName"])),
        latitude_deg=latitude,
        longitude_deg=longitude,
        altitude_m=float(first["Altitude"]),
        sweeps=sweeps,
        notes=tuple(notes),
        faults=faults,
    )


def _record_starts(content: bytes, mark_bytes: int, order: Literal["big", "little"]) -> tuple[Ints, FormatError | None]:
    """Where the whole records start, and why they end before the file does."""
    starts, position, fault = [], mark_bytes, None
    while position - mark_bytes < len(content) and not fault:
        size = 2 * int.from_bytes(content[position + 2 : position + 4], order)
        if content.startswith(b"UF", position) and MANDATORY_HEADER.itemsize <= size <= len(content) - position:
            starts.append(position)
            position += size + 2 * mark_bytes
        elif not content[position - mark_bytes :].strip(b"\0"):
            break  # padding to a tape block
        else:
            is_last = position + max(size, 4) > len(content)
            fault = CutShortError(TRUNCATED) if is_last else damaged("a record is out of place")
    return np.array(starts, int), fault


def _fields(content: bytes, order: Order, starts: Ints, headers: NDArray[Any]) -> tuple[Ints, NDArray[Any], Ints]:
    """For every field of every record: the record, the name, and the byte at which its header starts."""
    summary, entry = DATA_HEADER.newbyteorder(order), FIELD_ENTRY.newbyteorder(order)
    tables = starts + 2 * (headers["DataHeaderPosition"].astype(int) - 1)  # places count words from 1
    counts = records(content, tables, summary)["FieldsThisRecord"].astype(int)
    if counts.min() < 0 or counts.max() > MAX_FIELDS:
        raise damaged("a ray's list of fields is impossible")
    owner, slot = np.nonzero(np.arange(counts.max()) < counts[:, None])
    entries = records(content, tables[owner] + summary.itemsize + entry.itemsize * slot, entry)
    return owner, entries["DataType"], starts[owner] + 2 * (entries["FieldHeaderPosition"].astype(int) - 1)


def _sweep(content: bytes, order: Order, starts: Ints, headers: NDArray[Any]) -> StoredSweep:
    is_first = headers["RecordInRay"] <= 1  # a long ray continues in further records
    is_first[0] = True
    rays, ray_of = headers[is_first], np.cumsum(is_first) - 1
    limits.check_sweep(rays.size, 0)
    owner, names, places = _fields(content, order, starts, headers)
    fields = records(content, places, FIELD_HEADER.newbyteorder(order))
    data = starts[owner] + 2 * (fields["DataPosition"].astype(int) - 1)
    counts, ends = fields["BinCount"].astype(int), (starts + 2 * headers["RecordSize"].astype(np.uint16).astype(int))
    if np.any((counts < 0) | (data < places + FIELD_HEADER.itemsize) | (data + 2 * counts > ends[owner])):
        raise damaged("a field does not fit its record")
    chosen = {as_text(name): np.flatnonzero((names == name) & (counts > 0)) for name in np.unique(names[counts > 0])}
    if not chosen:
        raise FormatError("it holds no data")

    lead_name = next((name for name in VELOCITIES if name in chosen), as_text(names[counts > 0][0]))
    lead = chosen[lead_name]
    first_m, gate_m = _gates(fields[lead])
    gates = int(counts[fields["BinSpacing"] == gate_m].max())
    limits.check_sweep(rays.size, gates)
    range_m = first_m + gate_m * np.arange(gates)
    nyquist_ms = None
    extras = places[lead] + FIELD_HEADER.itemsize
    if lead_name in VELOCITIES and np.all(data[lead] > extras) and np.all(fields["ScaleFactor"][lead] > 0):
        nyquist_ms = float(np.median(records(content, extras, np.dtype(f"{order}i2")) / fields["ScaleFactor"][lead]))
    return StoredSweep(
        azimuth_deg=rays["Azimuth"] / 64,
        elevation_deg=rays["Elevation"] / 64,
        time_s=_ray_times(rays),
        range_m=range_m,
        moments={
            name: StoredMoment(
                partial(_decode, content, order, rays, ray_of[owner[own]], data[own], fields[own], range_m)
            )
            for name, own in chosen.items()
        },
        acquisition=_acquisition(fields[lead[0]], rays[0], nyquist_ms),
        fixed_angle_deg=float(rays["FixedAngle"][0] / 64),
        is_rhi=bool(rays["SweepMode"][0] == RHI_MODE),
    )


def _gates(fields: NDArray[Any]) -> tuple[float, float]:
    """The centre of a field's first gate, and the distance between its gates."""
    first_m, gate_m = 1000.0 * fields["StartRangeKm"] + fields["StartRangeMeters"], fields["BinSpacing"].astype(float)
    if np.ptp(first_m) or np.ptp(gate_m) or gate_m[0] <= 0:
        raise FormatError("its gates have no size, or differ from ray to ray")
    return float(first_m[0]), float(gate_m[0])


def _ray_times(rays: NDArray[Any]) -> Floats:
    year, month, day, hour, minute, second = (
        rays[name].astype(int) for name in ("Year", "Month", "Day", "Hour", "Minute", "Second")
    )
    year = np.where(year < 200, FIRST_YEAR + (year - FIRST_YEAR) % 100, year)  # also years since 1900
    days = (12 * (year - 1970) + month - 1).astype("datetime64[M]").astype("datetime64[D]").astype(int) + day - 1
    is_date = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    return np.where(is_date, 86400.0 * days + 3600 * hour + 60 * minute + second, np.nan)


def _decode(
    content: bytes, order: Order, rays: NDArray[Any], ray: Ints, data: Ints, fields: NDArray[Any], range_m: Floats
) -> Decoded:
    if np.any(fields["ScaleFactor"] <= 0):
        raise FormatError("its codes lack a usable scale")
    starts, counts, scales = np.zeros(rays.size, int), np.zeros(rays.size, int), np.ones(rays.size, np.float32)
    starts[ray], counts[ray], scales[ray] = data, fields["BinCount"], fields["ScaleFactor"]
    codes, beyond = ragged_rows(content, starts, counts, f"{order}i2")
    values = codes / scales[:, None]
    values[beyond | (codes == rays["NoDataValue"][:, None]) | (codes == np.iinfo(np.int16).min)] = np.nan
    return Decoded(on_gates(values, *_gates(fields), range_m, np.nan), on_gates(beyond, *_gates(fields), range_m, True))


def _acquisition(field: Any, ray: Any, nyquist_ms: float | None) -> Acquisition:
    def positive(value: Any, unit: float) -> float | None:
        return float(value) * unit if value > 0 else None  # the no-data code is negative

    period_s = positive(field["PRT"], 1e-6)
    return plausible_acquisition(
        nyquist_ms=positive(nyquist_ms or 0, 1),
        wavelength_m=positive(field["WaveLength"], 0.01 / 64),
        beamwidth_h_deg=positive(field["BeamWidthH"], 1 / 64),
        beamwidth_v_deg=positive(field["BeamWidthV"], 1 / 64),
        pulse_width_s=positive(field["PulseWidth"], 1 / LIGHT_SPEED_MS),
        prfs_hz=[period_s and 1 / period_s],
        scan_rate_deg_s=None if ray["SweepRate"] == ray["NoDataValue"] else float(ray["SweepRate"] / 64),
        pulses=positive(field["SampleSize"], 1),
    )
