"""The CSV files of older WindCube software: a row for each accepted gate, with no position and no time zone."""

import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime, tzinfo
from pathlib import Path

import numpy as np

from windshear_cli.config import LidarSettings, Settings
from windshear_cli.core.arrays import Floats, Ints
from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.core.volume import Acquisition, Instrument, Note
from windshear_cli.io.read import limits
from windshear_cli.io.read.formats import LIDAR_CSV_HEADER
from windshear_cli.io.read.lidar import STATUS, in_model_terms
from windshear_cli.io.read.lidar_scans import find_scans, folded, stray_notes
from windshear_cli.io.read.stored import StoredFile, StoredSweep
from windshear_cli.io.read.text import moment_of, numbers, read_lines

# Each column's headings, in lower case and without spaces, signs or the unit.
HEADINGS = {
    "time": ("timestamp", "time", "datetime"),
    "ray": ("losid", "losindex", "los"),
    "azimuth": ("azimuth",),
    "elevation": ("elevation",),
    "range": ("range",),
    "RWS": ("rws", "radialwindspeed"),
    "CNR": ("cnr",),
    STATUS: ("status", "rwsstatus", "radialwindspeedstatus", "confidenceindexstatus"),
}
REQUIRED = ("time", "azimuth", "elevation", "range", "RWS")
METRES_PER = {"": 1.0, "m": 1.0, "km": 1000.0}
SPEED_UNITS = re.compile(r"|m ?/ ?s|m[ .]?s\^?-1|k[nt].*|km/h|cm/s")
YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)[T _]+(\d\d?):(\d\d:\d\d\S*) ?(\S*)")
GRID_SLACK = 0.1  # of a gate: ranges are rounded to the metre
NO_ZONE_NOTE = Note("assumption", "the file names no time zone: UTC is assumed; set lidar.time_zone")


@dataclass(frozen=True)
class _Table:
    columns: dict[str, tuple[str, ...]]
    units: dict[str, str]
    line_numbers: list[int]
    ends_early: bool

    def numbers(self, name: str) -> Floats:
        return numbers(self.columns[name], self.line_numbers, name)


@contextmanager
def open_file(path: Path, settings: Settings | None = None) -> Iterator[StoredFile]:
    lidar = (settings and settings.lidar) or LidarSettings()
    table = _table(read_lines(path))
    _check_notation(table)
    time_s, names_zone = _times_s(table, lidar.zone())
    yield StoredFile(
        site_name="",
        latitude_deg=None,
        longitude_deg=None,
        altitude_m=None,
        sweeps=tuple(_sweeps(table, time_s)),
        notes=() if names_zone or lidar.time_zone else (NO_ZONE_NOTE,),
        faults=[CutShortError("it ends within a row")] if table.ends_early else [],
        instrument=Instrument.LIDAR,
    )


def _table(lines: list[str]) -> _Table:
    top = next(number for number, line in enumerate(lines) if re.match(LIDAR_CSV_HEADER, line))
    separator = max(";\t,|", key=lines[top].count)
    limits.check_rows(len(lines))
    reader = csv.reader(lines[top:], delimiter=separator, skipinitialspace=True)
    try:
        header = next(reader)
        rows = {line: row for line, row in enumerate(reader, top + 2) if row != header and "".join(row).strip()}
    except csv.Error:
        raise FormatError(f"line {top + reader.line_num}: a quotation mark is never closed") from None
    width = max(place for place, heading in enumerate(header) if heading.strip()) + 1
    usual = max(len(next(iter(rows.values()), header)), width)
    ends_early = len(lines) in rows and len(rows[len(lines)]) < usual
    if ends_early:
        del rows[len(lines)]
    if not rows:
        raise CutShortError("it holds a header, but no row")
    for number, row in rows.items():
        # With a separator at the end of each line, a row that has lost a cell is still as wide as the header.
        has_lost_cell = len(row) < len(header) and not row[-1].strip()
        if len(row) < width or has_lost_cell or "".join(row[width:]).strip():
            raise FormatError(f"line {number} does not have the header's {width} columns")

    cells, places, units = list(zip(*rows.values(), strict=False)), dict[str, int](), {}
    for place, heading in enumerate(header):
        words, _, unit = re.sub(r"[(\[]", "[", heading.lower()).partition("[")
        if name := next((name for name, known in HEADINGS.items() if re.sub("[^a-z]", "", words) in known), None):
            if name in places:
                raise FormatError(f"its header has two columns for {name}")
            places[name], units[name] = place, unit.strip("]) ")
    if missing := [name for name in REQUIRED if name not in places]:
        raise FormatError(f"it is a lidar's table, but its header has no column for {missing[0]}")
    return _Table({name: cells[place] for name, place in places.items()}, units, list(rows), ends_early)


def _check_notation(table: _Table) -> None:
    """A unit or a separator that was misread would pass for a measurement."""
    for name, is_known in (
        ("range", table.units["range"] in METRES_PER),
        ("RWS", bool(SPEED_UNITS.fullmatch(table.units["RWS"]))),
        *((angle, "rad" not in table.units[angle]) for angle in ("azimuth", "elevation")),
    ):
        if not is_known:
            raise FormatError(f"its {name} is in {table.units[name][:20]!r}, which is not supported")
    cells = "".join("".join(column) for name, column in table.columns.items() if name != "time")
    if "," in cells and "." in cells:
        raise FormatError("its numbers have both points and commas; save it without separators of thousands")


def _times_s(table: _Table, zone: tzinfo) -> tuple[Floats, bool]:
    """Of each row, and whether they all name their zone."""
    stamps = table.columns["time"]
    times = {stamp: _time(stamp) for stamp in dict.fromkeys(stamps)}
    seconds = {}
    for stamp, time in times.items():
        if time is None:
            line = table.line_numbers[stamps.index(stamp)]
            raise FormatError(f"line {line}: its time, {stamp[:32]!r}, is not of the form 2026-01-31 12:00:00")
        seconds[stamp] = time.replace(tzinfo=time.tzinfo or zone).timestamp()
    return np.array([seconds[stamp] for stamp in stamps]), all(time and time.tzinfo for time in times.values())


def _time(stamp: str) -> datetime | None:
    if found := YEAR_FIRST.fullmatch(stamp.strip()):
        year, month, day, hour, rest, zone = found.groups()
        with suppress(ValueError):
            return datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2}T{hour:0>2}:{rest}{zone.replace('UTC', 'Z')}")
    return None


def _sweeps(table: _Table, time_s: Floats) -> Iterator[StoredSweep]:
    range_m = table.numbers("range") * METRES_PER[table.units["range"]]
    number = np.nan_to_num(table.numbers("ray")) if "ray" in table.columns else np.zeros(time_s.size)
    places = np.column_stack([time_s, number, *folded(table.numbers("azimuth"), table.numbers("elevation"))])
    if not (is_placed := np.isfinite(places).all(axis=1) & np.isfinite(range_m)).all():
        raise FormatError(f"line {table.line_numbers[is_placed.argmin()]} lacks an angle or its range")
    rays, ray_of_row = np.unique(places, axis=0, return_inverse=True)
    limits.check_sweep(len(rays), 0)
    values = {name: table.numbers(name) for name in ("RWS", "CNR", STATUS) if name in table.columns}
    scans = find_scans(rays[:, 2], rays[:, 3])
    for scan in scans:
        rows = np.flatnonzero(np.isin(ray_of_row.ravel(), scan.rays))
        ray, (gates_m, gate) = np.searchsorted(scan.rays, ray_of_row.ravel()[rows]), _gates(range_m[rows])
        limits.check_sweep(scan.rays.size, gates_m.size)
        moments = {}
        for name, column in values.items():
            grid = np.full((scan.rays.size, gates_m.size), np.nan)
            grid[ray, gate] = column[rows]
            if (differs := np.abs(grid[ray, gate] - column[rows]) > 0).any():
                raise FormatError(f"line {table.line_numbers[rows[differs.argmax()]]}: its gate comes twice, unalike")
            moments[name] = moment_of(grid, table.units[name])
        times_s, _, azimuth_deg, elevation_deg = rays[scan.rays].T
        acquisition = Acquisition(instrument=Instrument.LIDAR)
        yield StoredSweep(
            azimuth_deg,
            elevation_deg,
            times_s,
            gates_m,
            in_model_terms(moments),
            acquisition,
            is_rhi=scan.is_rhi,
            notes=stray_notes(scans, len(rays)),
        )


def _gates(range_m: Floats) -> tuple[Floats, Ints]:
    """The range of every gate, also of those that no ray has a row for; and each row's gate."""
    present_m, place = np.unique(range_m, return_inverse=True)
    if present_m.size < 2:
        return present_m, place
    gaps_m = np.diff(present_m)
    if gaps_m.min() * limits.MAX_GATES_PER_RAY < np.ptp(present_m):
        raise FormatError("its ranges are not those of evenly spaced gates")
    steps = gaps_m / gaps_m[gaps_m <= (1 + 2 * GRID_SLACK) * gaps_m.min()].mean()
    if np.any(np.abs(steps - np.rint(steps)) > GRID_SLACK * np.sqrt(steps)):
        raise FormatError("its ranges are not those of evenly spaced gates")
    gate = np.r_[0, np.cumsum(np.rint(steps))].astype(int)
    return np.interp(np.arange(gate[-1] + 1), gate, present_m), gate[place]
