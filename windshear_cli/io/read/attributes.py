"""The one normaliser for metadata: bytes or text, arrays of one element, padding and masks all end here."""

import math
import re
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats


def as_text(value: Any) -> str:
    """Plain text; empty for nothing."""
    if isinstance(value, np.ndarray):
        items = np.ma.compressed(value) if value.dtype.kind != "O" else value.ravel()
        if value.dtype == "S1":
            value = items.tobytes()
        elif value.dtype == "U1":
            value = "".join(items)
        else:
            value = items[0] if items.size else None
    if isinstance(value, bytes):
        try:
            value = value.decode()
        except UnicodeDecodeError:
            value = value.decode("latin-1")
    text = "" if value is None else str(value).partition("\0")[0].strip()
    return text.encode(errors="replace").decode()  # h5py passes undecodable bytes on as lone surrogates


def as_number(value: Any) -> float | None:
    """A finite number, or None. Of an array, the median of its valid values."""
    if isinstance(value, float | int | np.floating | np.integer):
        return float(value) if math.isfinite(value) else None
    numbers = as_numbers(value)
    numbers = numbers[np.isfinite(numbers)]
    return float(np.median(numbers)) if numbers.size else None


def as_numbers(value: Any) -> Floats:
    """A flat array with NaN where masked, from numbers or a text list; empty if it is neither."""
    if isinstance(value, float):
        return np.array([value])
    try:
        if np.asarray(value).dtype.kind in "SUO":
            value = [float(word) for word in re.split(r"[,;:\s]+", as_text(value)) if word]
        return np.ma.filled(np.ma.asarray(value).astype(float), np.nan).ravel()
    except (TypeError, ValueError):
        return np.empty(0)


def as_flag(value: Any) -> bool:
    return as_text(value).lower() in ("true", "yes", "1", "1.0")


def as_time(value: Any) -> datetime | None:
    """UTC from ISO 8601 and its common relatives, such as `1970-1-1 0:00:00 UTC`."""
    separator = r"(?:[T _]+|[^\d+-]|.(?=\d\d:\d\d:\d\d))"  # CfRadial allows any; a sign may also begin a zone
    found = re.search(
        rf"(\d{{4}})-(\d\d?)-(\d\d?)(?:{separator}(\d\d?):(\d\d?)(?::(\d\d?(?:\.\d*)?))?"
        r"\s*(?:([+-])(\d\d?):?(\d\d)?)?)?",
        as_text(value),
    )
    if not found:
        return None
    year, month, day, hour, minute, second, sign, zone_hours, zone_minutes = found.groups("0")
    zone_s = (3600 * int(zone_hours) + 60 * int(zone_minutes)) * (-1 if sign == "-" else 1)
    try:
        moment = datetime(int(year), int(month), int(day), int(hour), int(minute), tzinfo=UTC)
        return datetime.fromtimestamp(moment.timestamp() + float(second) - zone_s, UTC)
    except (ValueError, OverflowError):
        return None


class Attributes:
    """Several levels of metadata, the most local first. The first level with a usable value wins."""

    def __init__(self, *levels: Mapping[str, Any]) -> None:
        self.levels = levels

    def raw(self, *names: str) -> Iterator[Any]:
        """A value is read from the file only if those before it were of no use."""
        return (level[name] for level in self.levels for name in names if name in level)

    def has(self, name: str) -> bool:
        return any(name in level for level in self.levels)

    def text(self, *names: str) -> str:
        return next(filter(None, map(as_text, self.raw(*names))), "")

    def number(self, *names: str) -> float | None:
        return next((number for number in map(as_number, self.raw(*names)) if number is not None), None)

    def positive(self, *names: str) -> float | None:
        """For quantities where zero or less means "not set"."""
        return next((number for number in map(as_number, self.raw(*names)) if number and number > 0), None)

    def numbers(self, *names: str) -> Floats:
        return next((numbers for numbers in map(as_numbers, self.raw(*names)) if numbers.size), np.empty(0))

    def flag(self, *names: str) -> bool:
        return as_flag(self.text(*names))


def in_plausible_unit(value: float | None, scales: tuple[float, ...], low: float, high: float) -> float | None:
    """`value` times the first of `scales` that brings it between `low` and `high`; None if none does."""
    if value is None or not math.isfinite(value):
        return None
    return next((value * scale for scale in scales if low <= value * scale <= high), None)
