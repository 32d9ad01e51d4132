"""Turn the aerodrome table, typed as an AIP prints it, into the decimal degrees and metres of `Aerodrome`."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeGuard

from windshear_cli.config.aerodrome import opposite_of
from windshear_cli.config.faults import converted
from windshear_cli.config.notation import LATITUDE, LONGITUDE, bearing_deg, position_deg
from windshear_cli.config.thresholds import FOOT_M, StatedEnd, bearing_and_length
from windshear_cli.core.errors import ConfigError

KEYS_IN_FEET = {"elevation_m": "elevation_ft", "length_m": "length_ft", "height_m": "height_ft"}
_AXES = {"threshold_lat": LATITUDE, "threshold_lon": LONGITUDE, "lat": LATITUDE, "lon": LONGITUDE}
_NOTATIONS: dict[str, Callable[[str], float]] = {
    **{key: partial(position_deg, axis=axis) for key, axis in _AXES.items()},
    "true_bearing_deg": bearing_deg,
}


def in_plain_units(aerodrome: dict[str, Any]) -> dict[str, Any]:
    """With each runway end's bearing and length filled in. Raises `ConfigError`."""
    aerodrome = _in_metres(aerodrome, "aerodrome")
    if _is_tables(masts := aerodrome.get("anemometers")):
        aerodrome["anemometers"] = [_plain(mast, f"aerodrome.anemometers[{index}]") for index, mast in enumerate(masts)]
    if not _is_tables(tables := aerodrome.get("runways")):
        return aerodrome  # the check of types says what is wrong
    ends: dict[str, StatedEnd] = {}
    for index, table in enumerate(tables):
        where = f"aerodrome.runways[{index}]"
        end = converted(_plain(table, where), StatedEnd, where)
        if ends.setdefault(end.designator, end) is not end:
            raise ConfigError(f"aerodrome: runway {end.designator} is given twice")
    return aerodrome | {"runways": [_completed(end, ends.get(opposite_of(name))) for name, end in ends.items()]}


def _is_tables(value: Any) -> TypeGuard[list[dict[str, Any]]]:
    return isinstance(value, list) and all(isinstance(table, dict) for table in value)


def _plain(table: dict[str, Any], where: str) -> dict[str, Any]:
    return _in_degrees(_in_metres(table, where), where)


def _in_metres(table: dict[str, Any], where: str) -> dict[str, Any]:
    table = dict(table)
    for metres_key, feet_key in KEYS_IN_FEET.items():
        if feet_key not in table:
            continue
        if metres_key in table:
            raise ConfigError(f"{where}: give {metres_key} or {feet_key}, not both")
        table[metres_key] = round(FOOT_M * converted(table.pop(feet_key), float, f"{where}.{feet_key}"), 4)
    return table


def _in_degrees(table: dict[str, Any], where: str) -> dict[str, Any]:
    table = dict(table)
    for key, parse in _NOTATIONS.items():
        value, axis = table.get(key), _AXES.get(key)
        if isinstance(value, str):
            try:
                table[key] = parse(value)
            except ValueError as error:
                raise ConfigError(f"{where}.{key}: {error}") from None
        elif axis and isinstance(value, int | float) and abs(value) > axis.limit_deg:
            raise ConfigError(
                f"{where}.{key}: {value} is beyond {axis.limit_deg:g}°; "
                f'degrees, minutes and seconds are written as "{axis.example}"'
            )
    return table


def _completed(end: StatedEnd, opposite: StatedEnd | None) -> dict[str, Any]:
    table = {key: getattr(end, key) for key in end.__struct_fields__}
    if opposite:
        try:
            table["true_bearing_deg"], table["length_m"] = bearing_and_length(end, opposite)
        except ValueError as error:
            raise ConfigError(f"aerodrome: {error}") from None
    if missing := [key for key, value in table.items() if value is None]:
        raise ConfigError(
            f"aerodrome: runway {end.designator} needs {' and '.join(missing)}, "
            f"or a table for its other end, {opposite_of(end.designator)}"
        )
    return table
