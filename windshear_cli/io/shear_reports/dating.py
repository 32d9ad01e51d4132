"""Give a full date to a report that has only a day of the month, or only a time of day."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from windshear_cli.config.anemometers import DateOrder
from windshear_cli.core.errors import FormatError
from windshear_cli.io.read.logs.stamps import Unordered, parse_stamp

DAY = timedelta(days=1)
ANCHOR_REACH = 1.5 * DAY  # the date before a report may be local, or that of the bulletin's arrival
PERIOD_MARGIN = timedelta(hours=1)  # a report may follow the last product
HALF_MONTH = 16 * DAY


@dataclass(frozen=True)
class Calendar:
    """What is known of the dates, apart from the files. Its methods raise `FormatError` sooner than guess."""

    first: datetime
    last: datetime
    """The period that is scored."""
    month: datetime | None = None
    """The start of the month of reports that give none."""
    date_order: DateOrder | None = None

    def date(self, day: int | None, clock: timedelta, anchors: Sequence[datetime] = ()) -> datetime:
        """The time near the date that stands with the report, or else the only such time in the period."""
        if anchors:
            near = [
                (abs(time - anchor), time)
                for anchor in anchors
                for time in _times(day, clock, anchor - ANCHOR_REACH, anchor + ANCHOR_REACH)
            ]
            if not near:
                raise FormatError(f"its day, {day}, does not fit the date before it")
            return min(near)[1]
        if self.month and day:
            time = self.month + (day - 1) * DAY + clock
            if time.month != self.month.month:
                raise FormatError(f"{self.month:%Y-%m} has no day {day}")
            return time
        within = list(_times(day, clock, self.first - PERIOD_MARGIN, self.last + PERIOD_MARGIN))
        if len(within) > 1:
            cure = "put a date before each line" + (", or give --month" if day else "")
            raise FormatError(f"it may be of {within[0]:%Y-%m-%d} or {within[1]:%Y-%m-%d}; {cure}")
        outside = _times(day, clock, self.first - 2 * HALF_MONTH, self.last + 2 * HALF_MONTH)
        return within[0] if within else min(outside, key=lambda time: max(self.first - time, time - self.last))

    def readings(self, text: str) -> list[datetime]:
        """Each UTC time that `text` may mean: two for a date such as 01/02/2026, and none if it is no time."""
        stamp = parse_stamp(text.strip())
        if isinstance(stamp, Unordered):
            orders: tuple[DateOrder, ...] = ("dmy",) if stamp.is_dotted else ("dmy", "mdy")
            orders += () if stamp.has_century else ("ymd",)
            times = [stamp.under(order) for order in ((self.date_order,) if self.date_order else orders)]
        else:
            times = [stamp]
        return sorted({time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC) for time in times if time})


def clock_of(text: str) -> timedelta:
    """From `HHMM`. Raises `FormatError`."""
    hour, minute = int(text[:2]), int(text[2:])
    if minute > 59 or (hour, minute) > (24, 0):
        raise FormatError(f"{text} is no time of day")
    return timedelta(hours=hour, minutes=minute)


def _times(day: int | None, clock: timedelta, first: datetime, last: datetime) -> Iterator[datetime]:
    midnight = first.replace(hour=0, minute=0, second=0, microsecond=0) - DAY
    while midnight <= last:
        if day in (None, midnight.day) and first <= midnight + clock <= last:
            yield midnight + clock
        midnight += DAY
