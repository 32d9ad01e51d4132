"""The rows of a table, as CSV and TOA5 both have them."""

import csv
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from windshear_cli.config.anemometers import zone_named
from windshear_cli.core.arrays import Ints
from windshear_cli.core.errors import FormatError
from windshear_cli.core.readings import Readings
from windshear_cli.io.read.logs import titles
from windshear_cli.io.read.logs.columns import Columns, Header, WindColumns, is_header
from windshear_cli.io.read.logs.layout import Context
from windshear_cli.io.read.logs.remarks import at_line, quoted
from windshear_cli.io.read.logs.stations import UNKNOWN
from windshear_cli.io.read.logs.winds import UNITS_MS, WindCells, is_number, winds_of

SEPARATORS = (",", ";", "\t", "|")
MAX_HEADER_CHECKS = 100  # odd lines of one read that are tried as a new header; only a ruined log has more
_HAS_DIGIT = re.compile(r"\d").search
_STARTS_TIME = re.compile(r"\s*(\d|([A-Za-z]{3,9}[-,. ]+){1,2}\d\d?\b)").match  # perhaps with a weekday or month
_HAS_DATE = re.compile(r"\d{8}|\d[-/.]\w+[-/.]\d+[T ]\d").search

Splitter = Callable[[str], list[str]]


def cells_of(line: str, separator: str) -> list[str]:
    """One line's cells. A quote that is left open ends with the line, so that it cannot swallow later rows."""
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def trimmed(cells: Sequence[str]) -> list[str]:
    """Without the spaces around cells, and the empty cells at the end."""
    kept = [cell.strip() for cell in cells]
    while kept and not kept[-1]:
        kept.pop()
    return kept


@dataclass(frozen=True)
class _Wind:
    columns: WindColumns
    speed_unit_ms: float
    gust_unit_ms: float
    variation_deg: float


class Table:
    """A `Layout`. `above` are the lines before the first row."""

    def __init__(self, header: Header, above: Sequence[str], split: Splitter, context: Context) -> None:
        self._header, self._split, self._context = header, split, context
        self.header_lines = len(above)
        self._above = {tuple(trimmed(split(line))) for line in above}
        self._simulated = any(re.match(r"\W*simulated\b", line, re.IGNORECASE) for line in above)
        self._columns = Columns(header, context)
        self._winds = [self._wind(columns) for columns in self._columns.winds]
        self._set_zone()

    def readings(self, lines: Sequence[str], numbers: Sequence[int]) -> Readings:
        rows, numbers = self._rows(lines, numbers)
        if not rows:
            return Readings.empty()
        context, cells = self._context, list(zip(*rows, strict=False))
        time_s = context.clock.times_s(self._stamps(cells), numbers)
        parts = []
        for wind in self._winds:
            columns = wind.columns
            if self._columns.station is None:
                mast: Ints = np.full(len(rows), columns.mast, np.intp)
            else:
                mast = context.stations.indices(cells[self._columns.station], numbers)
            written = WindCells(
                numbers,
                cells[columns.direction],
                cells[columns.speed],
                wind.speed_unit_ms,
                wind.variation_deg,
                None if columns.gust is None else cells[columns.gust],
                wind.gust_unit_ms,
            )
            wind_ms, gust_ms, is_read = winds_of(written, context.settings.missing_values, context.remarks)
            every = Readings(time_s, mast, wind_ms, gust_ms, self._simulated)
            parts.append(every.take(is_read & np.isfinite(time_s) & (mast != UNKNOWN)))
        joined = Readings.joined(parts)
        return joined.take(np.argsort(joined.time_s, kind="stable")) if len(parts) > 1 else joined

    def is_preamble(self, cells: Sequence[str], number: int) -> bool:
        """Whether the format lets this line stand before a repeated header."""
        return False

    def _refuse_new_header(self, cells: Sequence[str], number: int) -> None:
        """Raises `FormatError` if this line, which is no row, begins a table that is laid out otherwise."""
        context, header = self._context, self._header
        is_units = any(
            titles.unit_in(cell) and len(cells) > 1 and not _HAS_DIGIT(cell.replace("-1", ""))
            for wind in self._winds
            for cell in cells[wind.columns.speed : wind.columns.speed + 1]
        )
        if is_units or is_header(cells, context.settings, context.stations.anemometers):
            raise FormatError(
                f"{at_line(number)}: the header {quoted(', '.join(cells))} is not that of line {header.number}; "
                "begin a new file there"
            )

    def _rows(self, lines: Sequence[str], numbers: Sequence[int]) -> tuple[list[list[str]], list[int]]:
        """The lines that are rows, as cells, and their numbers."""
        width, clock = len(self._header.titles), self._columns.time[-1]
        rows, row_numbers, checks = [], [], 0
        for number, line in zip(numbers, lines, strict=True):
            cells = self._split(line)
            # A cell too many is a decimal comma or two rows run together, and would shift the others.
            fits = len(cells) == width or (len(cells) > width and not "".join(cells[width:]).strip())
            if fits and _STARTS_TIME(cells[clock]) and not line.startswith("#"):
                rows.append(cells)
                row_numbers.append(number)
                continue
            cells = trimmed(cells)
            if not cells or tuple(cells) in self._above:
                continue
            if self.is_preamble(cells, number):
                continue
            if checks < MAX_HEADER_CHECKS and not any(map(is_number, cells)):
                checks += 1
                self._refuse_new_header(cells, number)
            if not line.startswith("#"):
                kind = "skipped for having no time" if fits else f"skipped for not having the header's {width} fields"
                self._context.remarks.count(kind, number, line)
        return rows, row_numbers

    def _stamps(self, cells: Sequence[Sequence[str]]) -> Sequence[str]:
        parts = [cells[place] for place in self._columns.time]
        if len(parts) == 1:
            return parts[0]
        if len(parts) == 2:  # the time may hold its own date
            return [time if _HAS_DATE(time) else f"{date} {time}" for date, time in zip(*parts, strict=True)]
        padded = ([part.strip().zfill(2) for part in row] for row in zip(*parts, strict=True))
        return [f"{'-'.join(row[:3])} {':'.join(row[3:])}" for row in padded]

    def _described(self, place: int) -> str:
        return f"{self._header.titles[place]} {self._header.units[place]}".strip()

    def _set_zone(self) -> None:
        context, place = self._context, self._columns.time[-1]
        described = " ".join(map(self._described, self._columns.time))
        if zone := titles.zone_in(described):
            try:
                context.clock.zone = zone_named(zone)
            except ValueError:
                raise self._fault(place, "names no real time zone") from None
        elif titles.is_local_time(described) and (context.settings.time_zone or "").strip().upper() == "UTC":
            raise self._fault(place, "is local time; set aerodrome.wind_logs.time_zone to a name or an offset")

    def _wind(self, columns: WindColumns) -> _Wind:
        for place in (columns.direction, columns.speed, columns.gust):
            if place is not None and titles.has_other_unit(self._described(place)):
                raise self._fault(place, "is in a unit that is not read; export degrees, and kt, m/s, km/h or mph")
        speed_unit_ms = self._unit_ms(columns.speed, None)
        gust_unit_ms = speed_unit_ms if columns.gust is None else self._unit_ms(columns.gust, speed_unit_ms)
        return _Wind(columns, speed_unit_ms, gust_unit_ms, self._variation_deg(columns.direction))

    def _unit_ms(self, place: int, otherwise_ms: float | None) -> float:
        configured = self._context.settings.speed_unit
        stated = {titles.unit_in(texts[place]) for texts in (self._header.titles, self._header.units)}
        units = [unit for unit in stated if unit]
        if len(units) > 1 and configured not in units:
            raise self._fault(place, "names two units; set aerodrome.wind_logs.speed_unit to the right one")
        if len(units) == 1:
            if configured not in (None, units[0]):
                self._context.remarks.assume(f"speeds are in {units[0]}, as the log says, not in speed_unit")
            return UNITS_MS[units[0]]
        if otherwise_ms and not units:
            return otherwise_ms
        if not configured:
            raise self._fault(place, 'names no unit; set aerodrome.wind_logs.speed_unit, such as "kt" or "m/s"')
        return UNITS_MS[configured]

    def _variation_deg(self, place: int) -> float:
        settings, north = self._context.settings, titles.north_in(self._described(place))
        if north == "magnetic" and settings.variation_deg is None:
            raise self._fault(place, 'is magnetic; set aerodrome.wind_logs.north = "magnetic" and variation_deg')
        if not north and not settings.north:
            self._context.remarks.assume("directions are from true north")
        return 0.0 if north == "true" else settings.variation_deg or 0.0

    def _fault(self, place: int, cause: str) -> FormatError:
        return FormatError(f"line {self._header.number}: the column {quoted(self._described(place))} {cause}")
