"""Read a log piece by piece as it grows, or only its end."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from windshear_cli.config.aerodrome import Aerodrome
from windshear_cli.config.anemometers import WindLogSettings
from windshear_cli.core.errors import FormatError, InputError
from windshear_cli.core.readings import Readings
from windshear_cli.io.read.detect import blamed_on
from windshear_cli.io.read.logs import delimited
from windshear_cli.io.read.logs.clock import Clock
from windshear_cli.io.read.logs.cursor import LogChunk, LogCursor, Position
from windshear_cli.io.read.logs.detect import could_be_log, format_of
from windshear_cli.io.read.logs.layout import Context, Layout
from windshear_cli.io.read.logs.remarks import UNNUMBERED, Remarks
from windshear_cli.io.read.logs.stations import Stations
from windshear_cli.io.read.logs.text import HEAD_BYTES, LogText, open_text

CHUNK_BYTES = 1 << 21  # about 60,000 rows, which take some tens of MB while they are parsed
LEAST_CHUNK_BYTES = 4096  # more than a line
FIRST_TAIL_BYTES = 1 << 16  # ten minutes of 24 masts at 10 s
MAX_TAIL_BYTES = 1 << 24  # two days of them
TAIL_GROWTH = 4
EDGE_READINGS = 5  # whose median time stands for an end of the tail, so that one wild clock does not
_LAST_DECIMALS = re.compile(r'(\d\.|[;\t|] ?"?\d+,)\d+"?\s*$')


def read_log(
    path: Path,
    aerodrome: Aerodrome | None,
    cursor: LogCursor | None = None,
    max_bytes: int = CHUNK_BYTES,
    is_finished: bool = False,
) -> LogChunk:
    """The readings in up to `max_bytes` of a log, from the cursor on. Call again until `is_at_end`.

    A last line without an end is left for later, until the file has rested for `text.SETTLED_S` or `is_finished`
    says that nothing writes to it.

    Raises:
        InputError: The log cannot be opened, or it is ambiguous. Single bad rows are only counted in `problems`.
    """
    return LogReader(path, _with_masts(path, aerodrome)).read(cursor, max_bytes, is_finished)


def read_log_tail(path: Path, aerodrome: Aerodrome | None, span_s: float) -> LogChunk:
    """The readings of a log's last `span_s` seconds, and a cursor at its end. Its rows must be in order of time.

    Only a compressed log is read from its start. Raises `InputError`, as `read_log` does.
    """
    size = FIRST_TAIL_BYTES
    while True:
        reader = LogReader(path, _with_masts(path, aerodrome))
        with blamed_on(path), open_text(path) as text:
            start = Position() if text.packed_stamp else text.before_end(size)
            cursor = LogCursor(position=start, fingerprint=text.fingerprint(start))
        chunk, covered_s = _last_span(reader, cursor, span_s)
        if covered_s > span_s or not start.offset or size >= MAX_TAIL_BYTES:
            return chunk
        size *= TAIL_GROWTH


def _last_span(reader: "LogReader", cursor: LogCursor, span_s: float) -> tuple[LogChunk, float]:
    """All from the cursor on that lies within the span, and the seconds that were read to find it."""
    kept, first_s, last_s = Readings.empty(), None, 0.0
    while True:
        chunk = reader.read(cursor)
        cursor, kept = chunk.cursor, Readings.joined([kept, chunk.readings])
        if kept.size:
            first_s = float(np.median(kept.time_s[:EDGE_READINGS])) if first_s is None else first_s
            last_s = float(np.median(kept.time_s[-EDGE_READINGS:]))
            kept = kept.take(kept.time_s >= last_s - span_s)
        if chunk.is_at_end:
            return replace(chunk, readings=kept), 0.0 if first_s is None else last_s - first_s


def _with_masts(path: Path, aerodrome: Aerodrome | None) -> Aerodrome:
    if not aerodrome or not aerodrome.anemometers:
        raise InputError(path, "it is a wind log, but no masts are configured; add [[aerodrome.anemometers]]")
    return aerodrome


class LogReader:
    """Reads one log, and adds up the remarks on all that it reads. Without anemometers, it lists the stations met."""

    def __init__(self, path: Path, aerodrome: Aerodrome | None) -> None:
        self._path, self._aerodrome = path, aerodrome
        self._settings = aerodrome.wind_logs if aerodrome else WindLogSettings()
        self.remarks = Remarks()
        self.stations = Stations(path, aerodrome.anemometers if aerodrome else (), self.remarks)
        self.format_name = delimited.NAME

    def read(self, cursor: LogCursor | None, max_bytes: int = CHUNK_BYTES, is_finished: bool = False) -> LogChunk:
        """As `read_log`."""
        cursor = cursor or LogCursor()
        with blamed_on(self._path), open_text(self._path) as text:
            if cursor.packed_stamp and cursor.packed_stamp == text.packed_stamp:
                return LogChunk(Readings.empty(), cursor, [], is_at_end=True)
            is_restarted = text.fingerprint(cursor.position) != cursor.fingerprint
            start = LogCursor() if is_restarted else cursor
            chunk = self._read(text, start, max(max_bytes, LEAST_CHUNK_BYTES), is_finished or text.is_settled)
        return replace(chunk, is_restarted=is_restarted, assumptions=list(self.remarks.assumptions))

    def _read(self, text: LogText, cursor: LogCursor, max_bytes: int, is_finished: bool) -> LogChunk:
        clock = Clock(self._settings, cursor.clock, self.remarks, needs_zone=bool(self.stations.anemometers))
        layout = self._layout(text, Context(self._settings, self.stations, clock, self.remarks), is_finished)
        if layout is None:
            return LogChunk(Readings.empty(), cursor, [], True, has_half_line=bool(text.head[-1]) and not is_finished)
        block = text.block(cursor.position, max_bytes)
        lines, end, before = block.lines, block.end, cursor.position.line
        if block.half_line and block.file_end and is_finished:
            end = block.file_end
            if _looks_cut(block.half_line, text.head[layout.header_lines : -1]):
                number = UNNUMBERED if end.line is None else end.line + 1
                self.remarks.count("skipped for ending in mid-number", number, block.half_line)
            else:
                lines = [*lines, block.half_line]
        if before is None:
            readings = layout.readings(lines, [UNNUMBERED] * len(lines))
        else:
            above = max(layout.header_lines - before, 0)
            readings = layout.readings(lines[above:], range(before + 1, before + len(lines) + 1)[above:])
        after = LogCursor(
            position=end,
            fingerprint=text.fingerprint(end),
            clock=clock.state,
            packed_stamp=text.packed_stamp if block.is_at_end else None,
        )
        has_half_line = bool(block.half_line) and not is_finished
        return LogChunk(self._at_period_ends(readings), after, self.remarks.problems, block.is_at_end, has_half_line)

    def _layout(self, text: LogText, context: Context, is_finished: bool) -> Layout | None:
        """None for a log that has no row yet."""
        if not could_be_log(text):
            raise FormatError("not an anemometer's log in any supported format")
        found = format_of(text, self._aerodrome) or delimited
        self.format_name = found.NAME
        layout = found.layout(text.head if is_finished and not text.has_more_than_head else text.head[:-1], context)
        if layout is None and text.has_more_than_head:
            raise FormatError(f"its first {HEAD_BYTES // 1024} kB hold no reading of an anemometer")
        return layout

    def _at_period_ends(self, readings: Readings) -> Readings:
        aerodrome = self._aerodrome
        if not aerodrome or not aerodrome.anemometers or self._settings.time_marks == "end":
            return readings
        periods_s = np.array([aerodrome.period_of(mast) for mast in aerodrome.anemometers], float)
        return replace(readings, time_s=readings.time_s + periods_s[readings.mast])


def _looks_cut(line: str, rows: Sequence[str]) -> bool:
    """Whether a last line stops before the decimals that every earlier row ends with: 1 may be the start of 13.6."""
    rows = [row for row in rows if row.strip()]
    return bool(rows) and all(map(_LAST_DECIMALS.search, rows)) and not _LAST_DECIMALS.search(line)
