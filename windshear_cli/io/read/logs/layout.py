"""What each format's module gives, and what it is given to work with."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from windshear_cli.config.anemometers import WindLogSettings
from windshear_cli.core.readings import Readings
from windshear_cli.io.read.logs.clock import Clock
from windshear_cli.io.read.logs.remarks import Remarks
from windshear_cli.io.read.logs.stations import Stations


@dataclass(frozen=True)
class Context:
    """What all the lines of one read share."""

    settings: WindLogSettings
    stations: Stations
    clock: Clock
    remarks: Remarks


class Layout(Protocol):
    """How one log's lines are to be read. It follows from the log's head alone, so that any part can be read."""

    @property
    def header_lines(self) -> int: ...

    def readings(self, lines: Sequence[str], numbers: Sequence[int]) -> Readings:
        """Of these lines, which have these numbers. Raises `FormatError` for a fault of the whole log."""
        ...
