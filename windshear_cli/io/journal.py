"""The journal's files: a line of JSON for each change in what an aerodrome's display showed."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Literal

import msgspec

from windshear_cli.aerodrome.product import Record, RunwayRow, Time

JOURNAL_FOLDER = "journal"
JOURNAL_ENDING = ".jsonl"


class JournalLine(Record, frozen=True, kw_only=True):
    """docs/operations.md describes every key."""

    schema_version: Literal[1]
    icao: str
    shown_at: Time
    time: Time
    valid_until: Time
    stale: bool
    runways: list[RunwayRow]
    """Without their paths."""
    wind_shift: str | None = None
    new_messages: list[str]
    messages: list[str]
    """The warnings and cancellations on view."""
    faults: dict[str, str] = msgspec.field(default_factory=dict)
    """Of each sensor in doubt."""
    previous_until: dict[str, Time] = msgspec.field(default_factory=dict)
    """By corridor: how long the last line's status was in fact valid, since renewals get no line of their own."""


def journal_path(output: Path, icao: str, day: datetime) -> Path:
    return output / JOURNAL_FOLDER / f"{icao}_{day:%Y%m%d}{JOURNAL_ENDING}"


def journal_files(output: Path, icao: str = "????") -> list[Path]:
    """In order of their days, for each aerodrome."""
    return sorted((output / JOURNAL_FOLDER).glob(f"{icao}_????????{JOURNAL_ENDING}"))


def decoded_line(line: bytes) -> JournalLine | None:
    """None for a line that a kill cut short."""
    try:
        return msgspec.json.decode(line, type=JournalLine)
    except (msgspec.DecodeError, UnicodeDecodeError):
        return None


def read_journal(path: Path) -> Iterator[JournalLine]:
    """The whole lines of one file. Raises `OSError`."""
    with path.open("rb") as file:
        yield from filter(None, map(decoded_line, file))
