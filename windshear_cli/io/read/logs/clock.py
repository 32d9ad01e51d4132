"""From a log's times as written to Unix times: the order of dates, the zone, and summer time."""

import math
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, tzinfo

import numpy as np

from windshear_cli.config.anemometers import DateOrder, WindLogSettings, zone_named
from windshear_cli.core.arrays import Floats
from windshear_cli.core.errors import FormatError
from windshear_cli.io.read.logs.cursor import ClockState
from windshear_cli.io.read.logs.distinct import distinct
from windshear_cli.io.read.logs.remarks import Remarks, at_line, quoted
from windshear_cli.io.read.logs.stamps import Unordered, parse_stamp
from windshear_cli.io.read.times import EARLIEST_S, LATEST_S

MAX_DISORDER_S = 1500.0  # a step back by more is the clock being put back; under half an hour, for half-hourly logs
MAX_GAP_S = 3600.0  # after a longer silence, either pass of the repeated hour could follow
_ORDER_NAMES = {"dmy": "day", "mdy": "month"}


class Clock:
    """Dates the rows of one log, in their order."""

    def __init__(self, settings: WindLogSettings, state: ClockState, remarks: Remarks, needs_zone: bool) -> None:
        self._settings, self._remarks, self._needs_zone = settings, remarks, needs_zone
        self.zone = zone_named(settings.time_zone) if settings.time_zone else None
        """Of times that name none. A log's header may replace it."""
        self._shown_order, self._previous_s = state.date_order, state.previous_s
        self.announced_s, self.announced_uses = state.announced_s, state.announced_uses

    @property
    def state(self) -> ClockState:
        return ClockState(
            date_order=self._shown_order,
            previous_s=self._previous_s,
            announced_s=self.announced_s,
            announced_uses=self.announced_uses,
        )

    def times_s(self, texts: Sequence[str], numbers: Sequence[int]) -> Floats:
        """NaN for a row that cannot be dated, which is remarked on. Raises `FormatError` for an ambiguous log."""
        spellings, which = distinct(texts)
        stamps = [parse_stamp(text.strip()) for text in spellings]
        self._learn_order(stamp for stamp in stamps if isinstance(stamp, Unordered))
        passes_s = []
        for text, stamp in zip(spellings, stamps, strict=True):
            try:
                passes_s.append(self._passes_s(self._ordered(stamp) if isinstance(stamp, Unordered) else stamp))
            except FormatError as error:
                raise FormatError(f"{at_line(numbers[texts.index(text)])}: {quoted(text)} {error}") from None
        first_s, second_s = np.array(passes_s).reshape(-1, 2)[which].T
        is_credible = (first_s > EARLIEST_S) & (first_s < LATEST_S)
        never_came = second_s < first_s
        for kind, is_faulty in {
            "skipped for a time that is not understood": np.isnan(first_s),
            "skipped for a time that is not credible": ~is_credible & ~np.isnan(first_s),
            "skipped for a time that time_zone leaps over; does the logger keep summer time?": never_came,
        }.items():
            self._remarks.count_all(kind, is_faulty, numbers, texts)
        time_s = np.where(is_credible & ~never_came, first_s, np.nan)
        is_repeated = second_s > first_s
        self._choose_passes(time_s, second_s)
        kind = "skipped for a time that comes twice as summer time ends, with no earlier row to tell which"
        self._remarks.count_all(kind, is_repeated & np.isnan(time_s), numbers, texts)
        return time_s

    def _learn_order(self, dates: Iterable[Unordered]) -> None:
        """A day after the 12th shows the order."""
        for date in dates:
            if self._shown_order:
                return
            possible: list[DateOrder] = [order for order in ("dmy", "mdy") if date.under(order)]
            if date.has_century and len(possible) == 1:
                self._shown_order = possible[0]

    def _ordered(self, date: Unordered) -> datetime | None:
        stated = self._settings.date_order
        if stated and not (stated == "ymd" and date.has_century):
            return date.under(stated)
        if not date.has_century:
            raise FormatError('has a short year; set aerodrome.wind_logs.date_order to "dmy", "mdy" or "ymd"')
        if date.is_dotted and self._shown_order != "mdy":  # those who write dots put the day first
            self._remarks.assume("dates with dots have the day first")
            return date.under("dmy")
        if self._shown_order:
            self._remarks.assume(
                f"dates have the {_ORDER_NAMES[self._shown_order]} first; set aerodrome.wind_logs.date_order = "
                f'"{self._shown_order}", or a log that begins before the 13th of a month is refused'
            )
            return date.under(self._shown_order)
        if date.under("dmy") != date.under("mdy"):
            raise FormatError(
                'may have the day or the month first; set aerodrome.wind_logs.date_order to "dmy" or "mdy"'
            )
        return date.under("dmy")

    def _passes_s(self, moment: datetime | None) -> tuple[float, float]:
        """When a clock showed this for the first and the last time. They are reversed if it never did."""
        if moment is None:
            return math.nan, math.nan
        if moment.tzinfo:
            return (moment.timestamp(),) * 2
        local = moment.replace(tzinfo=self.zone or self._zone_by_default())
        return local.timestamp(), local.replace(fold=1).timestamp()

    def _zone_by_default(self) -> tzinfo:
        cure = 'set aerodrome.wind_logs.time_zone, such as "UTC", "+01:00" or "Europe/Vienna"'
        if self._needs_zone:
            raise FormatError(f"names no time zone; {cure}")
        self._remarks.assume(f"times name no zone, and are shown as if UTC; to use this log, {cure}")
        return UTC

    def _choose_passes(self, time_s: Floats, second_s: Floats) -> None:
        """In place: a row of the repeated hour gets the pass that follows on from the row before, or NaN."""
        dated = np.flatnonzero(np.isfinite(time_s))
        previous_s = self._previous_s
        for place in np.flatnonzero(second_s[dated] > time_s[dated]).tolist():
            row = dated[place]
            if place and np.isfinite(time_s[dated[place - 1]]):
                previous_s = float(time_s[dated[place - 1]])
            fitting = [
                pass_s
                for pass_s in (time_s[row], second_s[row])
                if previous_s is not None and -MAX_DISORDER_S < pass_s - previous_s <= MAX_GAP_S
            ]
            time_s[row] = fitting[0] if fitting else np.nan
        if (known_s := time_s[np.isfinite(time_s)]).size:
            self._previous_s = float(known_s[-1])
