"""The stage after the volumes: bring an aerodrome's products up to date with the volumes that are done."""

import bisect
import time as clock
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

from windshear_cli.aerodrome.corridors import Airspace
from windshear_cli.aerodrome.product import aerodrome_product
from windshear_cli.aerodrome.situation import situation_at
from windshear_cli.batch.chronicle import Chronicle
from windshear_cli.batch.state import locked
from windshear_cli.config import Settings
from windshear_cli.core.errors import InputError, OutputError
from windshear_cli.io.reports import AERODROME_ENDING, encode_aerodrome, read_aerodrome
from windshear_cli.io.write.output import remove_leftovers, staged, stem_of

Product = dict[str, Any]


@dataclass(frozen=True)
class AerodromeStage:
    output: Path
    settings: Settings
    """They must have an aerodrome with a runway."""
    by_site_and_date: bool = False

    @cached_property
    def airspace(self) -> Airspace:
        assert self.settings.aerodrome
        return Airspace.of(self.settings.aerodrome)

    @cached_property
    def chronicle(self) -> Chronicle:
        return Chronicle.of(self.output, self.settings)

    @property
    def icao(self) -> str:
        return self.airspace.domain.origin.name

    def path_of(self, time: datetime) -> Path:
        folder = self.output / self.icao / f"{time:%Y-%m-%d}" if self.by_site_and_date else self.output
        return folder / (stem_of(self.icao, time) + AERODROME_ENDING)

    def advance(self, before: datetime | None, budget_s: float) -> bool:
        """Redo the newest time if it is out of date, and the earlier ones in order. Raises `OutputError`.

        Times from `before` on wait for a volume that is still to come. It stops after about `budget_s`, so that a long
        redo does not hold up a live feed, and returns whether more is left.
        """
        deadline = clock.monotonic() + budget_s
        try:
            with locked(self.output, f"aerodrome-{self.icao}", wait=True) as lock:
                affected = self.chronicle.take_in()
                due, newest = self.chronicle.due(), self.chronicle.newest_time()
                for time in due if lock.was_abandoned else ():
                    remove_leftovers(self.path_of(time).parent, stem_of(self.icao, time))
                if newest and newest in affected and newest != due[0]:
                    self._redo(newest)  # from what is known so far; it is marked again if the past changes
                    due.remove(newest)
                while due and (before is None or due[0] < before or (due[0] == newest and newest in affected)):
                    time = due.pop(0)
                    self._redo(time)
                    if (after := self.chronicle.time_after(time)) and after not in due and self.chronicle.is_due(after):
                        bisect.insort(due, after)
                    if clock.monotonic() > deadline:
                        return bool(due)
        except OSError as error:
            raise OutputError(f"{error.filename}: the aerodrome's state cannot be kept ({error.strerror})") from error
        return False

    def recent(self, span: timedelta) -> list[Product]:
        """The products of the last `span` up to the newest, in order of time."""
        products = []
        with suppress(OSError):  # `advance` has said why
            newest = self.chronicle.newest_time()
            for time in self.chronicle.times(newest - span, newest) if newest else ():
                with suppress(InputError):
                    products.append(read_aerodrome(self.path_of(time)))
        return products

    def _redo(self, time: datetime) -> None:
        path, newest = self.path_of(time), self.chronicle.newest_sightings(time)
        if newest and self.chronicle.times(time, time):
            situation = situation_at(time, newest, self.chronicle.memory_before(time), self.airspace, self.settings)
            content = encode_aerodrome(aerodrome_product(situation))
            if not path.is_file() or path.read_bytes() != content:
                with staged(path.parent) as files:
                    files.path(path.name).write_bytes(content)
            self.chronicle.remember(time, situation.memory)
        else:  # its volume was taken back
            path.unlink(missing_ok=True)
            self.chronicle.remember(time, None)
        self.chronicle.clear(time)
