"""Say what the TOML parser and the check of types found, in the words of someone who edits a config."""

import re
import tomllib
from typing import Any, TypeVar

import msgspec

from windshear_cli.core.errors import ConfigError

T = TypeVar("T")
PATTERN_MEANINGS = {
    "designator": "must be 01 to 36, with L, C or R after it if needed",
    "icao": "must be four letters or digits",
}
CHOICES = {
    "speed_unit": '"kt", "m/s", "km/h" or "mph"',
    "date_order": '"dmy", "mdy" or "ymd"',
    "north": '"true" or "magnetic", in quotes',
    "time_marks": '"end" or "start"',
    "nmea_reference": '"R" or "T"',
}
_TEXT_KEYS = (
    *("designator", "icao", "threshold_lat", "threshold_lon", "true_bearing_deg"),
    *("lat", "lon", "station", "files", "time_zone", "speed_unit", "date_order"),
)


def converted(value: Any, kind: type[T], where: str = "") -> T:
    """`value`, which stands at `where` in the config, as a `kind`. Raises `ConfigError`."""
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError as error:
        cause, _, inner = str(error).replace("`", "").partition(" - at $.")
        where = ".".join(filter(None, (where, inner)))
        if "regex" in cause:
            cause = PATTERN_MEANINGS[where.rpartition(".")[2]]
        if choices := CHOICES.get(where.rpartition(".")[2]):
            cause = f"must be {choices}"
        cause = cause.replace(" | null", "").replace("Object missing required field", "lacks the key")
        if where.endswith("length_m") and "<=" in cause:
            cause += "; if it is in feet, write length_ft"
        raise ConfigError(f"{where}: {cause[0].lower()}{cause[1:]}" if where else cause) from None


def syntax_fault(error: tomllib.TOMLDecodeError, text: str) -> str:
    """With the cure, where the line holds a value as an AIP prints it."""
    place, lines = re.search(r"at line (\d+)", str(error)), text.split("\n")
    number = int(place[1]) if place else len(lines)
    setting = re.match(r"\s*(\w+)\s*=\s*([^#]*[^#\s])", lines[number - 1])
    cure = _cure(*setting.groups()) if setting else None
    return f"not valid TOML: line {number}: {cure}" if cure else f"not valid TOML: {error}"


def _cure(key: str, value: str) -> str | None:
    if padded := re.fullmatch(r"(-?)0+(\d+(?:\.\d+)?)", value):
        return f"a number cannot begin with 0; write {key} = {padded[1]}{padded[2]}"
    if key not in _TEXT_KEYS:
        return None
    bare = value.strip("\"'“”‘’")
    quoted = '"' + bare.replace('\\"', '"').replace('"', '\\"') + '"'
    is_right_already = value in (quoted, f"'{bare}'") or re.fullmatch(r"-?\d+(\.\d+)?", value)
    return None if is_right_already else f"write {key} = {quoted}"
