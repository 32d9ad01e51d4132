"""From directions, speeds and gusts as written to winds in m/s."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from windshear_cli.config.anemometers import SpeedUnit
from windshear_cli.core.arrays import Complexes, Floats, Mask
from windshear_cli.core.frames import towards
from windshear_cli.io.read.logs.distinct import distinct
from windshear_cli.io.read.logs.remarks import Remarks

UNITS_MS: dict[SpeedUnit, float] = {"kt": 1852 / 3600, "m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704}
MAX_SPEED_MS = 75.0  # the top of the range of aerodrome anemometers
MAX_CALM_MS = 0.5  # ICAO Annex 3: under 1 kt is calm, and a vane need not turn
MAX_VARIABLE_MS = 1.6  # Annex 3: up to 3 kt a wind is called variable for being light, and above it for being wild
NO_VALUE = re.compile(r"[-+]?(nan|inf|infinity)|n/?a|null|none|missing|m+|[-/*?.x]*|#.*")
# Loggers fill a field with nines. Campbell's write 6999 or 7999.
SENTINEL = re.compile(r"-9+(\.9*0*)?|[67]?9{3,}(\.9*0*)?|-[67]999(\.0*)?|990(\.0*)?")
SPEED_SENTINELS = (99.0, 99.9, 99.99)  # as directions, or in km/h, these are real
COMPASS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d\d?)?", re.ASCII)
# Codes for cells that hold no number. No number that is read can be infinite.
_UNREADABLE, _VARIABLE = math.inf, -math.inf
_DIRECTION_WORDS = {
    **{point: 360 * place / len(COMPASS) for place, point in enumerate(COMPASS)},
    **dict.fromkeys(("vrb", "var", "variable", "calm"), _VARIABLE),
}
_SPEED_WORDS = {"calm": 0.0}


@dataclass(frozen=True)
class WindCells:
    """One mast's columns of a log, or those that all masts share."""

    numbers: Sequence[int]
    """Of the lines."""
    direction: Sequence[str]
    speed: Sequence[str]
    speed_unit_ms: float | Floats
    variation_deg: float = 0.0
    gust: Sequence[str] | None = None
    gust_unit_ms: float = 1.0


def winds_of(cells: WindCells, missing: Sequence[float], remarks: Remarks) -> tuple[Complexes, Floats, Mask]:
    """Each row's wind and gust, and whether it could be read. `missing` are numbers that stand for no value."""
    direction_deg = _values(cells.direction, _DIRECTION_WORDS, missing)
    speed_ms = _speeds_ms(cells.speed, cells.speed_unit_ms, missing)
    is_read = np.ones(speed_ms.size, bool)
    for name, values, texts, most in (
        ("direction", direction_deg, cells.direction, 360),
        ("speed", speed_ms, cells.speed, MAX_SPEED_MS),
    ):
        remarks.count_all(f"skipped for a {name} that is no number", values == _UNREADABLE, cells.numbers, texts)
        is_read &= values != _UNREADABLE
        is_impossible = np.isfinite(values) & ((values < 0) | (values > most))
        remarks.count_all(f"without a wind, for an impossible {name}", is_impossible, cells.numbers, texts)
        values[is_impossible | (values == _UNREADABLE)] = np.nan
    has_direction = np.isfinite(direction_deg)
    is_calm = ~has_direction & (speed_ms <= np.where(direction_deg == _VARIABLE, MAX_VARIABLE_MS, MAX_CALM_MS))
    wind_ms = -speed_ms * towards(np.where(has_direction, direction_deg, 0) % 360 + cells.variation_deg)
    wind_ms[~has_direction] = np.nan
    wind_ms[is_calm] = 0
    return wind_ms, _gusts_ms(cells, speed_ms, missing, remarks), is_read


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(_tidied(text)))


def _gusts_ms(cells: WindCells, speed_ms: Floats, missing: Sequence[float], remarks: Remarks) -> Floats:
    if cells.gust is None:
        return np.full(speed_ms.size, np.nan)
    gust_ms = _speeds_ms(cells.gust, cells.gust_unit_ms, missing)
    remarks.count_all("whose gust is impossible or no number", gust_ms > MAX_SPEED_MS, cells.numbers, cells.gust)
    # Many logs write 0 for no gust. One in whole knots may be rounded to just under its mean.
    is_gust = (gust_ms > 0) & (gust_ms <= MAX_SPEED_MS) & ~(gust_ms < speed_ms - MAX_CALM_MS)
    return np.where(is_gust, gust_ms, np.nan)


def _speeds_ms(texts: Sequence[str], unit_ms: float | Floats, missing: Sequence[float]) -> Floats:
    speed = _values(texts, _SPEED_WORDS, missing)
    speed[np.isin(speed, SPEED_SENTINELS) & (unit_ms != UNITS_MS["km/h"])] = np.nan
    return speed * unit_ms


def _values(texts: Sequence[str], words: Mapping[str, float], missing: Sequence[float]) -> Floats:
    spellings, which = distinct(texts)
    values = np.array([_value(_tidied(text), words) for text in spellings], float)
    values[np.isin(values, missing)] = np.nan
    return values[which]


def _tidied(text: str) -> str:
    """No wind reaches a thousand, so a comma is always a decimal mark."""
    plain = unicodedata.normalize("NFKC", text).strip().lower()
    return plain.removesuffix("°").replace(",", ".").replace("\N{MINUS SIGN}", "-")


def _value(text: str, words: Mapping[str, float]) -> float:
    if text in words:
        return words[text]
    if NO_VALUE.fullmatch(text) or SENTINEL.fullmatch(text):
        return math.nan
    return float(text) if _NUMBER.fullmatch(text) else _UNREADABLE
