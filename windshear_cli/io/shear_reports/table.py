"""Reports typed into a table with the columns `time`, `runway`, `operation` and `change_kt`."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from windshear_cli.aerodrome.display import KNOT_MS
from windshear_cli.config.anemometers import DateOrder
from windshear_cli.core.errors import FormatError
from windshear_cli.io.shear_reports.dating import Calendar
from windshear_cli.io.shear_reports.metar import designator
from windshear_cli.verification.events import Operation, ShearReport

TITLE_LINES = 30  # within which the titles must stand
MAX_CHANGE_KT = 150.0  # beyond the strongest microburst on record
TITLES = {
    "time": ("time", "timeutc", "utc", "datetime", "timestamp"),
    "date": ("date", "dateutc"),
    "runway": ("runway", "rwy"),
    "operation": ("operation", "phase"),
    "change_kt": ("changekt", "changekts", "changeknots"),
    "change_ms": ("changems",),
    "aerodrome": ("aerodrome", "icao", "airport", "station"),
}
OPERATIONS: dict[str, Operation | None] = {
    **dict.fromkeys(("arrival", "arr", "a", "landing", "ldg", "approach", "apch", "final"), "arrival"),
    **dict.fromkeys(("departure", "dep", "d", "takeoff", "tkof", "climbout"), "departure"),
    **dict.fromkeys(("", "both", "unknown"), None),
}
_COLUMN_OF = {title: column for column, titles in TITLES.items() for title in titles}


@dataclass(frozen=True)
class Table:
    lines: Sequence[str]
    title_line: int
    delimiter: str
    columns: list[str | None]

    @classmethod
    def within(cls, lines: Sequence[str]) -> "Table | None":
        """None if the file is no such table. Raises `FormatError` if it is one, with wrong titles."""
        for number, line in enumerate(lines[:TITLE_LINES], 1):
            for delimiter in ",;\t|":
                columns = _columns(_cells(line, delimiter))
                if "runway" in columns and len(columns) > 2:
                    named = list(filter(None, columns))
                    has_one_change = ("change_kt" in named) != ("change_ms" in named)
                    if not ({"time", "date"} & set(named) and has_one_change) or len(set(named)) < len(named):
                        raise FormatError(f"line {number}: the titles must be time, runway, operation and change_kt")
                    return cls(lines, number, delimiter, columns)
        return None

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each with the number of its first line. Empty rows, comments and repeats of the titles are left out."""
        lines = (line + "\n" for line in self.lines[self.title_line :])
        reader, done = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=self.delimiter != "\t"), 0
        for cells in reader:
            number, done = self.title_line + done + 1, reader.line_num
            if any(map(str.strip, cells)) and not cells[0].startswith("#") and _columns(cells) != self.columns:
                yield number, [cell.strip() for cell in cells]

    def named(self, cells: Sequence[str]) -> dict[str, str]:
        """Raises `FormatError`."""
        needed = max(index for index, column in enumerate(self.columns) if column) + 1
        if len(cells) < needed or any(cells[len(self.columns) :]):
            raise FormatError(f"it has {len(cells)} cells, and the titles have {len(self.columns)}")
        if any(cell.count(self.delimiter) > 1 and "\n" in cell for cell in cells):
            raise FormatError("a quotation mark is not closed, so the next lines are lost with it")
        return {column: cell for column, cell in zip(self.columns, cells, strict=False) if column}

    def ordered(self, calendar: Calendar) -> Calendar:
        """With the order of day and month, if only one fits every date in the table."""
        times = {_time_text(dict(zip(map(str, self.columns), cells, strict=False))) for _, cells in self.rows()}
        times = set(filter(calendar.readings, times))
        orders: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
        fitting = [order for order in orders if all(map(replace(calendar, date_order=order).readings, times))]
        return replace(calendar, date_order=fitting[0]) if len(fitting) == 1 and not calendar.date_order else calendar


def report_in(row: dict[str, str], calendar: Calendar, text: str, source: str) -> ShearReport:
    """Raises `FormatError`."""
    operation = _letters(row.get("operation", ""))
    if operation not in OPERATIONS:
        raise FormatError(f"the operation {row['operation']!r} is neither arrival nor departure")
    time, runway = _time(_time_text(row), calendar), _runway(row["runway"])
    return ShearReport(time, "table", runway, OPERATIONS[operation], _change_kt(row), text, source)


def _time_text(row: dict[str, str]) -> str:
    return f"{row.get('date', '')} {row.get('time', '')}".strip()


def _time(text: str, calendar: Calendar) -> datetime:
    times = [] if re.fullmatch(r"\d{5}", text) else calendar.readings(text)  # a spreadsheet's day, with no time
    if not times:
        raise FormatError(f"{text!r} is not a date with a time, such as 2026-06-01T12:09Z")
    if len(times) > 1:
        raise FormatError(f"{text!r} may be {times[0]:%Y-%m-%d} or {times[1]:%Y-%m-%d}; give --date-order")
    return times[0]


def _runway(text: str) -> str | None:
    name = text.upper().replace(" ", "")
    if name in ("ALL", "ALLRWY", "UNKNOWN"):
        return None
    if not (found := re.fullmatch(r"'?(?:RWY|RW|RY|R)?0?(\d\d?[LCR]?)(?:[.,]0+)?", name, re.ASCII)):
        raise FormatError(f"{text!r} is not a runway such as 07L, or ALL")
    return designator(found[1])


def _change_kt(row: dict[str, str]) -> float | None:
    is_knots = "change_kt" in row
    text = row["change_kt" if is_knots else "change_ms"]
    if text.lower() in ("?", "unknown"):
        return None
    unit = "(?:kts?|knots)?" if is_knots else "(?:m/s)?"
    number = "0" if text.lower() == "nil" else text.lower().replace("–", "-")
    if not (found := re.fullmatch(rf"(?:\+/-|±|\+|(-))? ?(\d+(?:[.,]\d+)?) ?{unit}", number, re.ASCII)):
        raise FormatError(f"the change {text!r} is not a number; write 0 for no shear, or ? if its size is unknown")
    size_kt = float(found[2].replace(",", ".")) / (1 if is_knots else KNOT_MS)
    if size_kt > MAX_CHANGE_KT:
        raise FormatError(f"a change of {text} is not credible")
    return round(-size_kt if found[1] and size_kt else size_kt, 1)


def _cells(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line[:2000]], delimiter=delimiter, skipinitialspace=delimiter != "\t"), [])


def _columns(cells: Sequence[str]) -> list[str | None]:
    return [_COLUMN_OF.get(_letters(cell)) for cell in cells]


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())
