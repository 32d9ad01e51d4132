"""The anemometers of an aerodrome, and what their logs leave unsaid."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Annotated, Literal

from msgspec import Meta

from windshear_cli.config.section import Latitude, Longitude, Section

MAX_OFFSET_H = 14  # of any time zone from UTC

Name = Annotated[str, Meta(min_length=1, max_length=80)]
Period = Annotated[float, Meta(ge=0.1, le=3600)]
SpeedUnit = Literal["kt", "m/s", "km/h", "mph"]
DateOrder = Literal["dmy", "mdy", "ymd"]


class Anemometer(Section, frozen=True, kw_only=True):
    """One mast."""

    name: Name
    lat: Latitude
    lon: Longitude
    height_m: Annotated[float, Meta(ge=1, le=300)] = 10.0
    """Above the ground."""
    period_s: Period | None = None
    """The time over which a reading is averaged. None takes that of `WindLogSettings`."""
    station: Name | None = None
    """What the logs call it, where that is not `name`."""
    files: Annotated[str, Meta(min_length=1)] | None = None
    """A pattern such as `north_*.csv`, for logs that do not say whose they are."""
    direction_column: Name | None = None
    """With `speed_column`, its own columns in a table that has a pair for each mast."""
    speed_column: Name | None = None
    gust_column: Name | None = None

    def __post_init__(self) -> None:
        if not station_key(self.name) or not self.name.isprintable():
            raise ValueError(f"the name {self.name!r} needs a letter or digit, and no invisible characters")
        if (self.direction_column is None) != (self.speed_column is None):
            raise ValueError("give both direction_column and speed_column, or neither")
        if self.gust_column and not self.speed_column:
            raise ValueError("gust_column needs direction_column and speed_column beside it")

    @property
    def station_keys(self) -> set[str]:
        return {station_key(name) for name in (self.name, self.station) if name}


class WindLogSettings(Section, frozen=True, kw_only=True):
    """How to read the anemometers' logs. None leaves it to the log, which is refused if it does not say."""

    period_s: Period | None = None
    """The time over which a reading is averaged. None means that it is not stated."""
    time_marks: Literal["end", "start"] = "end"
    """Which end of that period a row's time gives."""
    time_zone: str | None = None
    """Of times that name none: `UTC`, an offset such as `+01:00`, or a name such as `Europe/Vienna`."""
    date_order: DateOrder | None = None
    speed_unit: SpeedUnit | None = None
    north: Literal["true", "magnetic"] | None = None
    """None is true north, unless a column's title says otherwise."""
    variation_deg: Annotated[float, Meta(ge=-90, le=90)] | None = None
    """Of magnetic north, positive to the east of true north."""
    time_column: Name | None = None
    date_column: Name | None = None
    station_column: Name | None = None
    direction_column: Name | None = None
    speed_column: Name | None = None
    gust_column: Name | None = None
    missing_values: tuple[float, ...] = ()
    """Numbers that mean no value, though a wind could have them."""
    nmea_reference: Literal["R", "T"] | None = None
    """Which MWV sentences to read. None takes the kind that comes first in each log."""

    def __post_init__(self) -> None:
        if self.time_zone is not None:
            zone_named(self.time_zone)
        if self.north == "magnetic" and self.variation_deg is None:
            raise ValueError('north = "magnetic" needs variation_deg, which is positive to the east')
        if self.north != "magnetic" and self.variation_deg is not None:
            raise ValueError('variation_deg is used only with north = "magnetic"')


def station_key(name: str) -> str:
    """A station's name without what typing changes, accents included: `TDZ 07` and `tdz_07` are one station."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", name).casefold())


def check_names(anemometers: Sequence[Anemometer]) -> None:
    """Raises `ValueError` if a row or a column of a log could belong to two masts."""
    for index, mast in enumerate(anemometers):
        for earlier in anemometers[:index]:
            if station_key(mast.name) == station_key(earlier.name):
                raise ValueError(f"anemometer {mast.name} is given twice")
            if mast.station_keys & earlier.station_keys:
                raise ValueError(f"anemometers {earlier.name} and {mast.name} have the same station")
            if mast.files and (mast.files, mast.speed_column) == (earlier.files, earlier.speed_column):
                raise ValueError(f"anemometers {earlier.name} and {mast.name} have the same files")


def zone_named(name: str) -> tzinfo:
    """The zone that `time_zone` means. Raises `ValueError`."""
    text = name.strip()
    if text.upper() in ("UTC", "GMT", "Z"):
        return UTC
    found = re.fullmatch(r"(?:UTC|GMT)? ?([-+])(\d\d?)(?::?([0-5]\d))?", text.upper())
    if found and int(found[2]) <= MAX_OFFSET_H:
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(offset if found[1] == "+" else -offset)
    from zoneinfo import ZoneInfo

    try:
        if "/" in text:  # a bare CET is ambiguous: the database gives it summer time, and most loggers do not
            return ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        pass
    raise ValueError(f'time_zone is {name!r}, not "UTC", an offset such as "+01:00" or a name such as "Europe/Vienna"')
