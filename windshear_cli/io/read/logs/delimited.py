"""CSV logs: a line of titles, perhaps with other lines above it and units beneath, and then a row for each reading."""

import re
from collections.abc import Sequence
from functools import partial

from windshear_cli.config.anemometers import Anemometer, WindLogSettings
from windshear_cli.core.errors import FormatError
from windshear_cli.io.read.logs.columns import Header, is_header, meanings
from windshear_cli.io.read.logs.layout import Context, Layout
from windshear_cli.io.read.logs.remarks import quoted
from windshear_cli.io.read.logs.table import SEPARATORS, Splitter, Table, cells_of, trimmed
from windshear_cli.io.read.logs.winds import is_number

NAME = "CSV"
MAX_HEADER_LINES = 60  # exports put their metadata above the titles
MAX_UNIT_LINES = 3  # between the titles and the first row
LEAST_ROW_SHARE = 0.2  # of the lines beneath the titles; a damaged log has more, and a text with figures fewer
LEAST_COLUMNS = 3  # time, direction and speed
DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|(?<![\d.])\d{10,14}(?!\d)|\d:\d\d")
_DATE_GAP = re.compile(r"(?<=\d) (?=\d\d?:\d\d)")


def matches(head: Sequence[str], settings: WindLogSettings, masts: Sequence[Anemometer]) -> bool:
    """Prose may read like titles, so rows must follow them, unless the log is too young to have any."""
    if not (found := _titles(head, settings, masts)):
        return False
    place, split = found
    beneath = [line for line in head[place + 1 : -1] if line.strip()]
    if len(beneath) <= MAX_UNIT_LINES and not any(_is_row(line, split) for line in beneath):
        return all(len(split(line)) >= LEAST_COLUMNS for line in (head[place], *beneath))
    rows = sum(_is_row(line, split) and len(split(line)) >= LEAST_COLUMNS for line in beneath)
    return rows >= LEAST_ROW_SHARE * len(beneath)


def layout(head: Sequence[str], context: Context) -> Layout | None:
    """None until the log has a row."""
    found = _titles(head, context.settings, context.stations.anemometers) or _unknown_titles(head)
    if not found:
        return None
    place, split = found
    start = next((at for at in range(place + 1, len(head)) if _is_row(head[at], split)), None)
    if start is None:
        return None
    names = trimmed(split(head[place].lstrip("# ")))
    beneath = [split(line.lstrip("# ")) for line in head[place + 1 : start]]
    units = [" ".join(cells[at] for cells in beneath if at < len(cells)) for at in range(len(names))]
    return Table(Header(names, place + 1, units, trimmed(split(head[start]))), head[:start], split, context)


def _titles(head: Sequence[str], settings: WindLogSettings, masts: Sequence[Anemometer]) -> tuple[int, Splitter] | None:
    """The titles' place, and how lines are split. A heading may read like titles, so the last before a row wins."""
    found = None
    for place, line in enumerate(head[:MAX_HEADER_LINES]):
        if found and _is_row(line, found[1]) and len(found[1](line)) >= LEAST_COLUMNS:
            break
        line = line.lstrip("# ")
        separator = max(SEPARATORS, key=lambda separator: len(cells_of(line, separator)))
        # "Speed, kt;Direction, deg" has as many commas, so a rarer separator is tried first.
        for mark in dict.fromkeys((*reversed(SEPARATORS[1:]), separator)):
            cells = cells_of(line, mark)
            if len(cells) > 1 and not any(map(is_number, cells)) and is_header(cells, settings, masts):
                found = place, partial(cells_of, separator=mark)
                break
    return found or _spaced_titles(head, settings, masts)


def _spaced_titles(
    head: Sequence[str], settings: WindLogSettings, masts: Sequence[Anemometer]
) -> tuple[int, Splitter] | None:
    """Any sentence has spaces, so these count as titles only over a row that fits them."""
    for place, line in enumerate(head[:MAX_HEADER_LINES]):
        names = line.lstrip("# ").split()
        if len(names) >= LEAST_COLUMNS and not _is_row(line, str.split) and is_header(names, settings, masts):
            has_date = any(title.role == "date" for title in meanings(names, settings, masts))
            split: Splitter = str.split if has_date else _split_keeping_times
            rows = [row for row in head[place + 1 : place + 4] if _is_row(row, split)]
            if rows and len(split(rows[0])) == len(names) and any(map(is_number, split(rows[0]))):
                return place, split
    return None


def _split_keeping_times(line: str) -> list[str]:
    return _DATE_GAP.sub("T", line).split()


def _unknown_titles(head: Sequence[str]) -> tuple[int, Splitter] | None:
    """The line over the first row, so that the refusal can quote it."""
    for place, line in enumerate(head):
        split = partial(cells_of, separator=max(SEPARATORS, key=line.count))
        if len(split(line)) >= LEAST_COLUMNS and DATE.search(line) and any(map(is_number, split(line))):
            if not place or len(split(head[place - 1])) < LEAST_COLUMNS:
                raise FormatError(
                    f"line {place + 1}: no titles stand above {quoted(line)}; "
                    "add a line such as time,station,direction_deg,speed_kt"
                )
            return place - 1, split
    return None


def _is_row(line: str, split: Splitter) -> bool:
    return not line.startswith("#") and (bool(DATE.search(line)) or any(map(is_number, split(line))))
