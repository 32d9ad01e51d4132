"""What a column holds, from its title."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache

from windshear_cli.config.anemometers import SpeedUnit

_PER = r"[ _]?(?:/|per)?[ _]?"
_UNIT_SPELLINGS: dict[SpeedUnit, str] = {
    "kt": r"kts?|kn|knots?|knoten|noeuds|nudos",
    "km/h": rf"(?:km|kilomet(?:er|re)s?){_PER}h(?:r|our)?(?:\^?-1)?|kph|kmph",
    "mph": rf"mph|mi(?:les?)?{_PER}h(?:r|our)?",
    "m/s": rf"(?:m|met(?:er|re)s?)[.*]?{_PER}s(?:ec(?:ond)?)?(?:\^?-1)?|mps",
}
_UNITS = {unit: re.compile(rf"(?<![a-z])(?:{spelling})(?![a-z])") for unit, spelling in _UNIT_SPELLINGS.items()}
# Read as any of the units above, these would give a wrong wind.
_OTHER_UNIT = re.compile(
    rf"(?<![a-z\d])(?:(?:cm|mm|ft|feet){_PER}s(?:ec(?:ond)?)?|fps|bft|beaufort|rad|radians?|mils?|tenths?|tens"
    r"|0[.,]1|1/10|x ?10)(?![a-z\d])"
)
_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt|zulu|z)(?![a-z]) ?([-+]\d\d?(?::?\d\d)?)?")
_DURATION = re.compile(r"(\d) ?_?(min(?:utes?)?)(?![a-z])")

_ROLE_WORDS = {
    "gust": "gust gusts gst windgust wg fx peak boe boen windboe rafale rafales racha raffica",
    "direction": "direction dir winddirection winddir wdir wd dd ddd drct richtung windrichtung direccion direzione",
    "speed": "speed spd windspeed windspd wspd wsp ws ff sknt velocity geschwindigkeit windgeschwindigkeit vitesse "
    "velocidad velocita",
}
_WHOLE_TITLES = {
    "time": "time timestamp datetime dateandtime datetimestamp ts valid validtime zeit uhrzeit zeitstempel datumzeit "
    "heure dateheure hora fechahora obstime observationtime endtime timeend epoch unixtime unix",
    "date": "date datum fecha",
    "station": "station stationid stationname stn mast mastid mastname anemometer anemometerid sensor sensorid "
    "sensorname site siteid sitename location name runway rwy standort ort estacion stazione",
    "year": "year yyyy yr",
    "month": "month mo",
    "day": "day",
    "hour": "hour hh hr",
    "minute": "minute min mi",
    "second": "second sec ss",
}
_ROLES = {word: role for role, words in _ROLE_WORDS.items() for word in words.split()}
_WHOLE_ROLES = {word: role for role, words in _WHOLE_TITLES.items() for word in words.split()}
_DEGREES = {"deg", "degree", "degrees", "degs", "grad", "degt", "degm"}
_MAGNETIC, _TRUE = {"mag", "magn", "magnetic", "degm"}, {"true", "degt", "geo"}
_MEANS = {"avg", "ave", "average", "mean", "wvt", "wvc"}
_MAXIMA = {"max", "maximum"}
_FILLERS = {"wind", "in", "from", "of", "the", "horizontal", "du", "de", "del", "vent", "viento", "vento", "smp"}
_OTHER_QUANTITIES = {  # their titles look like the wind's
    *("min", "minimum", "lull", "std", "stdev", "stddev", "sd", "sdu", "sigma", "dev", "deviation", "var", "variation"),
    *("tmx", "tmn", "time", "qc", "flag", "quality", "status", "diag", "error", "count", "tot", "unit", "units"),
    *("vertical", "vert", "cross", "crosswind", "head", "headwind", "tail", "tailwind", "to", "towards", "sound"),
    *("ground", "air", "aircraft", "ship", "current", "wave", "fan", "rotor", "change", "loss", "gain", "shear"),
}
_IGNORED = _DEGREES | _MAGNETIC | _TRUE | _MEANS | _MAXIMA | _FILLERS | _ROLES.keys()


@dataclass(frozen=True)
class Title:
    role: str | None = None
    """A key of `_ROLE_WORDS` or `_WHOLE_TITLES`."""
    label: str = ""
    """What else a wind's title says, such as the mast or the height."""
    rank: int = 0
    """Among columns of one quantity: 2 for a logger's wind vector, 1 for another mean, 0 for the rest."""


def plain(text: str) -> str:
    """In lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text).replace("\N{MINUS SIGN}", "-")
    return "".join(char for char in letters if not unicodedata.combining(char)).casefold()


def unit_in(text: str) -> SpeedUnit | None:
    """The unit of speed that a title, or a cell beneath it, names."""
    spaced = _spaced(text)
    return "kt" if spaced == "sknt" else next((unit for unit, found in _UNITS.items() if found.search(spaced)), None)


def has_other_unit(text: str) -> bool:
    return bool(_OTHER_UNIT.search(_spaced(text).replace("_", " ")))


def zone_in(text: str) -> str | None:
    """Such as `UTC` or `UTC+1`."""
    found = _ZONE.search(_spaced(text))
    return f"UTC{found[1] or ''}" if found else None


def is_local_time(text: str) -> bool:
    """Whether a time's title says local, or has a zone's letters such as CET."""
    return bool(re.search(r"(?i:local|lokal)|(?<![A-Z])(LT|[A-Z]{1,3}[SD]T|[A-Z]ET)(?![A-Z])", text))


def north_in(text: str) -> str | None:
    words = set(re.findall(r"[a-z]+", f"{_spaced(text)} {plain(text)}".replace("°", " deg")))
    words |= {f"deg{letter}" for letter in re.findall(r"[(\[]([mt])[)\]]", plain(text))}
    return "magnetic" if words & _MAGNETIC else "true" if words & _TRUE else None


def understood(text: str, stations: Collection[str] = ()) -> Title:
    """`stations` are the keys of the masts, which a wide table's titles may hold."""
    return _understood(text, frozenset(stations))


@lru_cache(maxsize=4096)
def _understood(text: str, stations: frozenset[str]) -> Title:
    spaced = _spaced(text)
    bare = re.sub(r"[(\[].*|(?<![a-z])(local|lt|iso)(?![a-z])", "", _ZONE.sub("", spaced))
    whole = re.sub(r"[\W_]+", "", bare)
    if whole in _WHOLE_ROLES or (not whole and zone_in(text)):
        return Title(_WHOLE_ROLES.get(whole, "time"))
    # Campbell's wind vector gives the mean speed as _S_WVT, and the mean direction as _D1_WVT or _DU_WVT.
    spaced = re.sub(r"_(s|d1|du)_wvt", "_wvt", spaced)
    spaced = _DURATION.sub(r"\1minutes", re.sub(r"° ?[tm]?(?![a-z])", " deg ", spaced))
    for pattern in _UNITS.values():
        spaced = pattern.sub(" ", spaced)
    station, rest = _without_station(re.findall(r"[^\W_]+", spaced), stations)
    words = re.findall(r"[^\W\d]+|\d+", " ".join(rest))
    role = _wind_role(set(words), has_speed_unit=unit_in(text) is not None)
    label = station or "".join(word for word in words if word not in _IGNORED)
    return Title(role, label, 2 if {"wvt", "wvc"} & set(words) else int(bool(_MEANS & set(words))))


def _spaced(text: str) -> str:
    """In lower case, with the words of `WindDir` apart."""
    return plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)).strip()


def _without_station(words: list[str], stations: Collection[str]) -> tuple[str, list[str]]:
    """The longest run of words that names a mast, and the other words."""
    for length in range(len(words) - 1 if stations else 0, 0, -1):
        for start in range(len(words) - length + 1):
            if (key := "".join(words[start : start + length])) in stations:
                return key, words[:start] + words[start + length :]
    return "", words


def _wind_role(words: set[str], has_speed_unit: bool) -> str | None:
    roles = {_ROLES[word] for word in words if word in _ROLES}
    if not roles and "wind" in words:
        roles = {"speed"} if has_speed_unit else {"direction"} if words & _DEGREES else set()
    if words & _MAXIMA and roles:
        roles.add("gust")
    if words & _OTHER_QUANTITIES or ("direction" in roles and len(roles) > 1):
        return None
    return next((role for role in _ROLE_WORDS if role in roles), None)
