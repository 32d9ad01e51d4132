"""Tell a wind log, and its format, from its first lines."""

import re
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from windshear_cli.config.aerodrome import Aerodrome
from windshear_cli.config.anemometers import Anemometer, WindLogSettings, station_key
from windshear_cli.core.errors import FormatError
from windshear_cli.io.read.logs import delimited, nmea, toa5
from windshear_cli.io.read.logs.layout import Context, Layout
from windshear_cli.io.read.logs.stations import is_file_of
from windshear_cli.io.read.logs.text import LogText, open_text

SAMPLED_ROWS = 5
# A lidar's tables have times, speeds and directions too.
_LIDAR = re.compile(r"(?<![a-z])(los[ _]?id|d?rws|cnr|range gate|radial wind)(?![a-z])", re.IGNORECASE)
_MARKUP = re.compile(r"\s*(<[?a-zA-Z]|\{|\[\s*[{\"])")
_CELL_ENDS = re.compile(r"[,;\t|]")


class LogFormat(Protocol):
    """A format's module."""

    NAME: str

    def matches(self, head: Sequence[str], settings: WindLogSettings, masts: Sequence[Anemometer]) -> bool: ...

    def layout(self, head: Sequence[str], context: Context) -> Layout | None: ...


FORMATS: tuple[LogFormat, ...] = (toa5, nmea, delimited)


def is_wind_log(path: Path, aerodrome: Aerodrome | None, is_named: bool = False) -> bool:
    """Whether the file is an anemometer's log, by its first 16 kB. It may still be one that `read_log` refuses.

    With `is_named`, for a file that the user pointed at, any table of dated rows counts. Its refusal then names the
    columns that are not understood.
    """
    try:
        with open_text(path) as text:
            if not could_be_log(text):
                return False
            return bool(format_of(text, aerodrome)) or _is_meant_as_log(text.head, path, aerodrome, is_named)
    except (OSError, EOFError, zlib.error, FormatError):
        return False  # whoever tries it as a radar file says what is wrong


def could_be_log(text: LogText) -> bool:
    if not text.is_text or _MARKUP.match(text.head[0]):
        return False
    return not any(map(_LIDAR.search, text.head[: delimited.MAX_HEADER_LINES]))


def format_of(text: LogText, aerodrome: Aerodrome | None) -> LogFormat | None:
    settings, masts = (aerodrome.wind_logs, aerodrome.anemometers) if aerodrome else (WindLogSettings(), ())
    return next((one for one in FORMATS if one.matches(text.head, settings, masts)), None)


def _is_meant_as_log(head: Sequence[str], path: Path, aerodrome: Aerodrome | None, is_named: bool) -> bool:
    """A table whose titles are not understood must be refused aloud, not passed over as some other file."""
    lines = [line for line in head[:-1] if line.strip()][-SAMPLED_ROWS:]
    rows = [cells for line in lines if delimited.DATE.search(line) and len(cells := _CELL_ENDS.split(line)) > 2]
    if not rows or 2 * len(rows) < len(lines):
        return False
    masts = aerodrome.anemometers if aerodrome else ()
    names = {key for mast in masts for key in mast.station_keys if not key.isdigit()}
    names_a_mast = any(station_key(cell) in names for cells in rows for cell in cells)
    return is_named or names_a_mast or any(is_file_of(mast, path) for mast in masts)
