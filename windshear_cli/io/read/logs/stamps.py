"""Dates and times as logs spell them, taken apart without a guess at the order of day and month."""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from typing import NamedTuple

from windshear_cli.config.anemometers import DateOrder, zone_named

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
CENTURY = 2000  # of a year with two digits
SPREADSHEET_EPOCH = datetime.fromisoformat("1899-12-30")
SPREADSHEET_DAYS = (36_526, 73_051)  # the years 2000 to 2099
DAY_S = 86_400

_ZONE = r"(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?[-+]\d\d?(?::?\d\d)?)?"
_CLOCK = (
    r"(?P<hour>\d\d?(?=[:.H])|\d\d)(?P<colon>[:.H]?)(?P<minute>[0-5]\d)"
    rf"(?:(?P=colon)(?P<second>(?:[0-5]\d|60)(?:[.,]\d+)?))? ?(?P<half>[AP]M)? ?{_ZONE}"
)
_DATE_AND_CLOCK = re.compile(
    r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,? )?"
    r"(?P<a>\d{1,4}|[A-Z]{3,9})(?P<mark>[-/. ]) ?(?P<b>\d\d?|[A-Z]{3,9})[-/., ] ?(?P<c>\d{1,4})"
    rf"(?:,? |[T_-]){_CLOCK}",
    re.ASCII,
)
_PACKED = re.compile(rf"(?P<a>(?:19|20)\d\d)(?P<mark>)(?P<b>\d\d)(?P<c>\d\d)[T _-]?{_CLOCK}", re.ASCII)
_UNIX = re.compile(r"([12]\d{9})(?:(\d{3})|[.,](\d+))?", re.ASCII)
_SPREADSHEET = re.compile(r"\d{5}(?:[.,]\d+)?", re.ASCII)
_ISO_START = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[-+]\d\d:\d\d)?", re.ASCII)


class Unordered(NamedTuple):
    """A date such as 01/02/2026, with its time of day."""

    parts: tuple[int, int, int]
    has_century: bool
    is_dotted: bool
    seconds: float
    zone: tzinfo | None

    def under(self, order: DateOrder) -> datetime | None:
        """None if there is no such date."""
        year, month, day = (self.parts[order.index(letter)] for letter in "ymd")
        return _moment(year if self.has_century else CENTURY + year, month, day, self.seconds, self.zone)


def parse_stamp(text: str) -> datetime | Unordered | None:
    """The time that `text` gives, with a zone only if it names one. None if it is no date with a time of day."""
    if _ISO_START.fullmatch(text):
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            pass  # 24:00, or a leap second
    text = " ".join(text.upper().split())
    if found := _UNIX.fullmatch(text):
        return datetime.fromtimestamp(float(f"{found[1]}.{found[2] or found[3] or 0}"), UTC)
    if _SPREADSHEET.fullmatch(text):
        days = float(text.replace(",", "."))
        is_date = SPREADSHEET_DAYS[0] <= days < SPREADSHEET_DAYS[1]
        return SPREADSHEET_EPOCH + timedelta(seconds=round(days * DAY_S)) if is_date else None
    found = _DATE_AND_CLOCK.fullmatch(text) or _PACKED.fullmatch(text)
    try:
        return _dated(found, _seconds(found), zone_named(found["zone"]) if found["zone"] else None) if found else None
    except ValueError:
        return None


def _seconds(found: re.Match[str]) -> float:
    """Since midnight. Loggers may end a day with 24:00."""
    hour = int(found["hour"])
    if found["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("no such hour")
        hour = hour % 12 + 12 * (found["half"] == "PM")
    seconds = 3600 * hour + 60 * int(found["minute"]) + float((found["second"] or "0").replace(",", "."))
    if seconds > DAY_S:
        raise ValueError("no such hour")
    return seconds


def _dated(found: re.Match[str], seconds: float, zone: tzinfo | None) -> datetime | Unordered | None:
    """Raises `ValueError` for a word that is no month."""
    first, second, third = found["a"], found["b"], found["c"]
    if first.isdigit() and len(first) == 4:
        return _moment(int(first), _month(second), int(third), seconds, zone)
    if len(third) not in (2, 4):
        return None
    if first.isdigit() and second.isdigit():
        return Unordered((int(first), int(second), int(third)), len(third) == 4, found["mark"] == ".", seconds, zone)
    day, month = (first, second) if first.isdigit() else (second, first)
    return _moment(int(third) + CENTURY * (len(third) == 2), _month(month), int(day), seconds, zone)


def _month(text: str) -> int:
    return int(text) if text.isdigit() else MONTHS.index(text[:3].lower()) + 1


def _moment(year: int, month: int, day: int, seconds: float, zone: tzinfo | None) -> datetime | None:
    try:
        return datetime(year, month, day, tzinfo=zone) + timedelta(seconds=seconds)
    except (ValueError, OverflowError):
        return None
