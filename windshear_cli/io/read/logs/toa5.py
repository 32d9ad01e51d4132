"""Campbell Scientific's TOA5: a line about the logger, lines of titles, units and processing, and then CSV rows."""

import re
from collections.abc import Sequence
from functools import partial

from windshear_cli.config.anemometers import Anemometer, WindLogSettings
from windshear_cli.core.errors import FormatError
from windshear_cli.io.read.logs.columns import Header
from windshear_cli.io.read.logs.layout import Context, Layout
from windshear_cli.io.read.logs.remarks import at_line, quoted
from windshear_cli.io.read.logs.table import SEPARATORS, Table, cells_of, trimmed

NAME = "TOA5"
HEADER_LINES = 4
_START = re.compile(r'\s*"?TOA5\b', re.IGNORECASE)
_TIME = re.compile(r"\d\d:\d\d")
_DIGIT = re.compile(r"\d")


def matches(head: Sequence[str], settings: WindLogSettings, masts: Sequence[Anemometer]) -> bool:
    return any(map(_START.match, head[:HEADER_LINES]))


def layout(head: Sequence[str], context: Context) -> Layout | None:
    """None until the log has a row."""
    first = next((place for place, line in enumerate(head) if _START.match(line)), len(head))
    start = next((place for place in range(first + 1, len(head)) if _is_row(head, place, first)), None)
    if start is None:
        return None
    split = partial(cells_of, separator=max(SEPARATORS, key=head[first].count))
    filled = [place for place in range(first, start) if trimmed(split(head[place]))][:HEADER_LINES]
    if len(filled) < 2:
        raise FormatError(f"line {start + 1}: a row comes before the titles that a TOA5 file has in its second line")
    logger, names, *beneath = (trimmed(split(head[place])) for place in filled)
    units = [*(beneath[0] if beneath else ()), *[""] * len(names)][: len(names)]
    header = Header(names, filled[1] + 1, units, trimmed(split(head[start])), "".join(logger[1:2]))
    return _Toa5(header, head[: filled[-1] + 1], split, context)


def _is_row(head: Sequence[str], place: int, first: int) -> bool:
    """Titles and units may begin with a digit, but have no time."""
    return bool((_TIME if place < first + HEADER_LINES else _DIGIT).search(head[place]))


class _Toa5(Table):
    def is_preamble(self, cells: Sequence[str], number: int) -> bool:
        """The logger's line changes with its program; but files of two stations must not be read as one."""
        if not _START.match(cells[0]):
            return False
        if (station := "".join(cells[1:2])) != self._header.station:
            raise FormatError(f"{at_line(number)}: the station changes to {quoted(station)}; begin a new file there")
        return True
