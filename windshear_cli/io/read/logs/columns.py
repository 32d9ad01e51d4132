"""Which columns of a table hold the time, the station and each wind."""

from collections.abc import Sequence
from dataclasses import dataclass

from windshear_cli.config.anemometers import Anemometer, WindLogSettings, station_key
from windshear_cli.core.errors import FormatError
from windshear_cli.io.read.logs import titles
from windshear_cli.io.read.logs.layout import Context
from windshear_cli.io.read.logs.remarks import quoted
from windshear_cli.io.read.logs.stations import UNKNOWN
from windshear_cli.io.read.logs.titles import Title

WIND_ROLES = ("direction", "speed", "gust")
SETTABLE_ROLES = ("time", "date", "station", *WIND_ROLES)
TIME_PARTS = ("year", "month", "day", "hour", "minute")


@dataclass(frozen=True)
class Header:
    """What stands above a table's rows."""

    titles: Sequence[str]
    number: int
    """Of the line with the titles."""
    units: Sequence[str]
    """What stands beneath each title, or nothing."""
    first_row: Sequence[str]
    station: str = ""


@dataclass(frozen=True)
class WindColumns:
    direction: int
    speed: int
    gust: int | None
    mast: int | None = None
    """None where the row's station or the file tells."""


def meanings(texts: Sequence[str], settings: WindLogSettings, masts: Sequence[Anemometer]) -> list[Title]:
    """What each column holds. A column that the settings name displaces any other of its kind."""
    keys = {key for mast in masts for key in mast.station_keys}
    found = [titles.understood(text, keys) for text in texts]
    for role in SETTABLE_ROLES:
        if (place := _place_of(getattr(settings, f"{role}_column"), texts)) is not None:
            found = [Title() if title.role == role else title for title in found]
            found[place] = Title(role)
    for mast in masts:
        for role in WIND_ROLES:
            if (place := _place_of(getattr(mast, f"{role}_column"), texts)) is not None:
                found[place] = Title(role, station_key(mast.name))
    return found


def is_header(texts: Sequence[str], settings: WindLogSettings, masts: Sequence[Anemometer]) -> bool:
    """Whether these cells could be the titles of a wind log, though perhaps with one that is not understood."""
    roles = {title.role for title in meanings(texts, settings, masts)}
    return len(roles & {"direction", "speed"}) + bool(roles & {"time", "date", "year"}) >= 2


def _place_of(name: str | None, texts: Sequence[str]) -> int | None:
    if not name:
        return None
    alike = [place for place, text in enumerate(texts) if station_key(text) == station_key(name)]
    return next((place for place in alike if texts[place].strip() == name), alike[0] if alike else None)


class Columns:
    """The places of a table's columns. Raises `FormatError` where they are missing or in doubt."""

    def __init__(self, header: Header, context: Context) -> None:
        self._header, self._context, self._stations = header, context, context.stations
        self._meanings = meanings(header.titles, context.settings, context.stations.anemometers)
        self.time = self._time()
        """One column, a date and a time, or the parts from year to second."""
        self.station = self._station()
        self.winds = self._winds()
        for role in SETTABLE_ROLES:
            if (name := getattr(context.settings, f"{role}_column")) and _place_of(name, header.titles) is None:
                context.remarks.assume(f"it has no column {quoted(name)}, so {role}_column is not used")

    def _having(self, role: str, label: str | None = None) -> list[int]:
        return [
            place for place, title in enumerate(self._meanings) if title.role == role and label in (None, title.label)
        ]

    def _time(self) -> list[int]:
        times, dates = self._having("time"), self._having("date")
        if not times and all(parts := [self._having(role) for role in TIME_PARTS]):
            return [places[0] for places in parts] + self._having("second")[:1]
        times, dates = (self._in_utc(places) for places in (times, dates))
        if not times:
            return [self._only(dates, "time")]
        return [*dates[:1], self._only(times, "time")]

    def _in_utc(self, places: list[int]) -> list[int]:
        """Of a local time and one that names its zone, the second."""
        return [place for place in places if titles.zone_in(self._header.titles[place])] or places

    def _station(self) -> int | None:
        titled = self._having("station")
        # Under any title, a column that begins with a mast's name is the station's. A bare number may be anything.
        naming = [
            place
            for place, cell in enumerate(self._header.first_row[: len(self._meanings)])
            if self._stations.is_configured(cell)
            and (place in titled or (self._meanings[place].role is None and len(cell) > 1 and cell[0].isalpha()))
        ]
        if not (places := [place for place in naming if place in titled] or naming or titled):
            return None
        first = "".join(self._header.first_row[places[0] : places[0] + 1])
        if not naming and (mast := self._stations.by_pattern()) is not None:
            self._stations.alias(first, mast)  # the column may hold the aerodrome's name in every mast's file
        return places[0]

    def _winds(self) -> list[WindColumns]:
        labels = list(dict.fromkeys(title.label for title in self._meanings if title.role in WIND_ROLES))
        paired = [label for label in labels if self._having("direction", label) and self._having("speed", label)]
        if any(map(self._stations.is_configured, labels)) and (self.station is None or "" not in paired):
            return self._wide([label for label in labels if label in paired or self._stations.is_configured(label)])
        if len(paired) > 1 and "" not in paired and not self._stations.anemometers and self.station is None:
            return self._wide(paired)
        # "speed" beside "speed_10min" is the one meant; without it, any lone candidate is.
        direction, speed, gust = (self._having(role, "") or self._having(role) for role in WIND_ROLES)
        mast = self._stations.owner(self._header.station) if self.station is None and direction and speed else None
        return [WindColumns(self._best(direction, "direction"), self._best(speed, "speed"), self._gust(gust), mast)]

    def _wide(self, labels: Sequence[str]) -> list[WindColumns]:
        """A table with columns for each mast. Any column of stations then names the aerodrome or the logger."""
        winds, self.station = [], None
        for label in labels:
            if (mast := self._stations.index(label)) == UNKNOWN:
                self._context.remarks.assume(f"the columns of {quoted(label)} are of no anemometer, and are not used")
                continue
            direction, speed, gust = (self._having(role, label) for role in WIND_ROLES)
            whose = self._stations.names[mast]
            winds.append(
                WindColumns(
                    self._best(direction, "direction", whose), self._best(speed, "speed", whose), self._gust(gust), mast
                )
            )
        return winds

    def _gust(self, places: Sequence[int]) -> int | None:
        labels = {self._meanings[place].label for place in places}
        return places[0] if len(labels) == 1 else None

    def _best(self, places: Sequence[int], role: str, mast: str = "") -> int:
        if len({self._meanings[place].label for place in places}) == 1:
            rank = max(self._meanings[place].rank for place in places)
            places = [place for place in places if self._meanings[place].rank == rank]
            texts = [f"{self._header.titles[place]} {self._header.units[place]}" for place in places]
            units, norths = ([find(text) for text in texts] for find in (titles.unit_in, titles.north_in))
            if role == "speed" and None not in units and len(set(units)) == len(units):
                return places[0]  # one speed in several units
            if role == "direction" and sorted(map(str, norths)) == ["magnetic", "true"]:
                return places[norths.index("true")]
        return self._only(places, role, mast)

    def _only(self, places: Sequence[int], role: str, mast: str = "") -> int:
        if len(places) == 1:
            return places[0]
        header = self._header
        cure = f"set {role}_column of anemometer {mast}" if mast else f"set aerodrome.wind_logs.{role}_column"
        if not places:
            raise FormatError(
                f"line {header.number}: no column of {quoted(', '.join(header.titles))} is known as the {role}; {cure}"
            )
        first, second = (quoted(header.titles[place]) for place in places[:2])
        if role in WIND_ROLES and not mast:
            cure += f", or each mast's {role}_column"
        raise FormatError(f"line {header.number}: both {first} and {second} could be the {role}; {cure}")
