"""Low-level wind shear in a US pilot report, whose remarks are free text."""

import re
from datetime import timedelta
from typing import NamedTuple

from windshear_cli.core.errors import FormatError
from windshear_cli.io.shear_reports.dating import clock_of
from windshear_cli.io.shear_reports.metar import designator
from windshear_cli.verification.events import Operation

MAX_DISTANCE_NM = 5  # the corridors reach 3 NM from a threshold, and a place is given from the aerodrome's middle
MAX_LEVEL = 30  # hundreds of feet; higher up, only the word LLWS or a runway says that the shear was near the ground

_FIELD = re.compile(r"/ ?(OV|TM|FL|TP|SK|WX|TA|WV|TB|IC|RM)(?![A-Z]{5})")
_SHEAR = r"(?:LLWS|WS|WIND ?SHEAR)"
_MENTION = re.compile(rf"\b{_SHEAR}(?![A-Z])")
_NONE = r"(?:NO|NEG|NEGATIVE|NIL|NONE)"
_NIL = re.compile(
    rf"\b{_NONE} (?:(?:\w+ (?:OR|NOR)|LOW LEVEL) )?{_SHEAR}\b|\b{_SHEAR}[ :-]+(?:NEG|NEGATIVE|NIL|NONE)\b"
)
_HEARSAY = re.compile(rf"\b{_SHEAR} (?:ADVISOR|ADZY|ADVY|FCST|NOT\b)|\b(?:FCST|FORECAST) {_SHEAR}")
_KNOTS = r"(?:KTS?|KNOTS?|K)\b"
_AMOUNT = r"(\d\d?)(?: ?(?:-|TO) ?(\d\d))?(?!\d)"
_SIZES = [
    re.compile(pattern)
    for pattern in (
        rf"(?<![A-Z\d])[-+] ?{_AMOUNT}(?! ?(?:FT|NM|MI))",
        rf"\b(?:{_SHEAR}|GAIN|GAINED|LOSS|LOST|PLUS|MINUS)(?: OF)? ?[-+]?{_AMOUNT} ?{_KNOTS}",
        rf"(?<!\d){_AMOUNT} ?{_KNOTS} (?:{_SHEAR}|GAIN|LOSS)",
    )
]
_RUNWAY = re.compile(r"\b(?:RWY|RY|RW|RUNWAY) ?(\d\d?[LCR]?)\b")
_ARRIVAL = re.compile(r"\b(?:DURD|DURGD|FINAL|FNL|FA|FAP|APCH|APPROACH|LDG|LNDG|LANDING|ARR|ARRIVAL)\b")
_DEPARTURE = re.compile(r"\b(?:DURC|DURGC|DEP|DEPG|DEPARTURE|DEPARTING|TKOF|TAKE ?OFF|CLIMB ?OUT)\b")


class Pirep(NamedTuple):
    clock: timedelta
    runway: str | None
    operation: Operation | None
    change_kt: float | None


def fields_of(message: str) -> dict[str, str]:
    """By their two letters. The remarks come last, and may hold anything."""
    head, _, remarks = re.sub(r"/ RM", "/RM", message).partition("/RM")
    parts = _FIELD.split(head)
    return {name: text.strip() for name, text in zip(parts[1::2], parts[2::2], strict=True)} | {"RM": remarks.strip()}


def is_at(icao: str, station: str, place: str) -> bool:
    """Whether the report's place, such as `ADS340001` or `2 S ADS`, is at this aerodrome."""
    names = {icao, icao[1:]}
    if (fix := re.fullmatch(r"([A-Z0-9]{3,4}?) ?(?:\d{3}(\d{3}))?", place)) and not _RUNWAY.fullmatch(place):
        return fix[1] in names and int(fix[2] or 0) <= MAX_DISTANCE_NM
    miles = re.search(r"\b(\d+) ?(?:NM ?)?[NESW]{1,3}\b", place)
    is_named = not names.isdisjoint(re.findall(r"[A-Z0-9]+", place))
    is_own = station in names and bool(_RUNWAY.search(place) or _ARRIVAL.search(place) or _DEPARTURE.search(place))
    return (is_named or is_own) and (not miles or int(miles[1]) <= MAX_DISTANCE_NM)


def shear_in(fields: dict[str, str]) -> Pirep | None:
    """None if it says nothing of shear near the ground, which is no report of "no shear". Raises `FormatError`."""
    words = " ; ".join(fields.get(name, "") for name in ("TB", "WX", "RM"))
    if not (mentions := _MENTION.findall(words)):
        return None
    everything = " ; ".join([words, fields.get("OV", ""), fields.get("FL", "")])
    runways = {designator(name) for name in _RUNWAY.findall(everything)}
    level = re.match(r"\d{3}", fields.get("FL", ""))
    if level and int(level[0]) > MAX_LEVEL and not runways and "LLWS" not in mentions:
        return None
    if not (clock := re.fullmatch(r"(\d{4})Z?", fields.get("TM", ""))):
        raise FormatError("it has no time")
    sizes = [float(size) for pattern in _SIZES for pair in pattern.findall(words) for size in pair if size]
    denials = _NIL.findall(words)
    if _HEARSAY.search(words) or (denials and (any(sizes) or len(denials) < len(mentions))):
        raise FormatError("it is not clear whether shear was met")
    if len(runways) > 1:
        raise FormatError("it names several runways")
    is_arrival, is_departure = (bool(phase.search(everything)) for phase in (_ARRIVAL, _DEPARTURE))
    operation: Operation | None = None if is_arrival == is_departure else "arrival" if is_arrival else "departure"
    return Pirep(
        clock_of(clock[1]), min(runways, default=None), operation, 0.0 if denials else max(sizes, default=None)
    )
