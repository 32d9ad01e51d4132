"""How far a log has been read, and what one read of it gives."""

from dataclasses import dataclass, field

from msgspec import Struct

from windshear_cli.config.anemometers import DateOrder
from windshear_cli.core.readings import Readings


class Position(Struct, frozen=True, kw_only=True):
    """A place in a log's text."""

    offset: int = 0
    """In bytes, after decompression."""
    line: int | None = 0
    """The count of lines before it; None if they were not read."""
    is_mid_line: bool = False
    """What follows, up to the next line end, is to be passed over."""


class ClockState(Struct, frozen=True, kw_only=True):
    """What earlier rows tell about the times of later ones."""

    date_order: DateOrder | None = None
    previous_s: float | None = None
    """The time of the last row, which tells the two passes of an hour apart when summer time ends."""
    announced_s: float | None = None
    """The time that a line of its own last gave, for NMEA sentences that have none."""
    announced_uses: int = 0


class LogCursor(Struct, frozen=True, kw_only=True):
    """Where to go on in one log. It holds for the settings that it was made with."""

    position: Position = Position()
    fingerprint: int = 0
    """Of the log's first bytes and those before the position. Another means that the file was replaced."""
    clock: ClockState = ClockState()
    packed_stamp: tuple[int, int] | None = None
    """The size and age of a compressed log that was read to its end, which need not be unpacked again."""


@dataclass(frozen=True, eq=False)
class LogChunk:
    readings: Readings
    cursor: LogCursor
    problems: list[str]
    """A line for each kind of row that was skipped or could not be believed. They do not name the file."""
    is_at_end: bool
    """No whole line is left to read."""
    has_half_line: bool = False
    """The log ends in mid-line. A later read takes that line once the file has settled, even if it is unchanged."""
    is_restarted: bool = False
    """The log was not the one of the cursor, and was read from its start. Readings may come a second time."""
    assumptions: list[str] = field(default_factory=list)
