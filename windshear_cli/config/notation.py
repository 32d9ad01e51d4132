"""Positions and bearings as an AIP prints them. Each function raises `ValueError` with the cause."""

import re
from dataclasses import dataclass

_NUMBER = r"\d+(?:\.\d+)?"
_SEPARATORS = "[-\\s:°º˚'′’´\"″”]+"  # with the look-alikes that a PDF or a word processor puts in
# As Russian AIPs print them, alone or as in "с. ш." and "в. д.". Latin C and B are what a PDF makes of two of them.
_RUSSIAN = str.maketrans("СЮВЗCB", "NSEWNE")


@dataclass(frozen=True)
class Axis:
    hemispheres: str
    """The positive one first."""
    degree_digits: int
    limit_deg: float
    example: str


LATITUDE = Axis("NS", 2, 90.0, "470030.00N")
LONGITUDE = Axis("EW", 3, 180.0, "0110111.00E")


def position_deg(typed: str, axis: Axis) -> float:
    """Signed degrees from such as `470030.00N`, `47°00'30"N`, `N47 00.5`, `470030.00с` or `47.0083`."""
    text = re.sub(r"([СЮВЗ])\.?\s*[ШД]\.?", r"\1", typed.strip().upper()).translate(_RUSSIAN).replace(",", ".")
    if re.fullmatch(f"[-+]?{_NUMBER}", text) and abs(float(text)) <= axis.limit_deg:
        return float(text)
    found = re.fullmatch(r"([NSEW]?)\s*(\d[^A-Z]*)([NSEW]?)", text)
    parts = re.sub(_SEPARATORS, " ", found[2]).split() if found else []
    if not found or len(parts) > 3 or not re.fullmatch(rf"(\d+ )*{_NUMBER}", " ".join(parts)):
        raise ValueError(f'{typed!r} is not a position such as "{axis.example}"')
    hemisphere = found[1] + found[3]
    if len(hemisphere) != 1:
        raise ValueError(f'{typed!r} needs one of {" and ".join(axis.hemispheres)}, as in "{axis.example}"')
    if hemisphere not in axis.hemispheres:
        raise ValueError(f"{typed!r} lies {hemisphere}; are latitude and longitude swapped?")
    if len(parts) == 1:
        parts = _unpacked(parts[0], typed, axis)
    degrees, minutes, seconds = (float(part) for part in [*parts, "0", "0"][:3])
    if minutes >= 60 or seconds >= 60:
        raise ValueError(f"{typed!r} has 60 or more minutes or seconds")
    size_deg = degrees + minutes / 60 + seconds / 3600
    if size_deg > axis.limit_deg:
        raise ValueError(f"{typed!r} is beyond {axis.limit_deg:g}°")
    return size_deg if hemisphere == axis.hemispheres[0] else -size_deg


def _unpacked(number: str, typed: str, axis: Axis) -> list[str]:
    """Only the count of digits tells degrees from minutes, so a count that is one off is never guessed at."""
    digits, cut = len(number.partition(".")[0]), axis.degree_digits
    if digits <= cut:
        return [number]
    if digits == cut + 2:
        return [number[:cut], number[cut:]]
    if digits == cut + 4:
        return [number[:cut], number[cut : cut + 2], number[cut + 2 :]]
    raise ValueError(f'{typed!r} has {digits} digits before the point, not {cut + 4} as in "{axis.example}"')


def bearing_deg(typed: str) -> float:
    """From such as `090.0`, `072.70°` or `072° GEO`."""
    found = re.fullmatch(rf"({_NUMBER})\s*[°º˚]?\s*(T|TRUE|GEO|M|MAG)?", typed.strip().upper().replace(",", "."))
    if not found:
        raise ValueError(f"{typed!r} is not a bearing such as 72.7")
    if found[2] in ("M", "MAG"):
        raise ValueError(f"{typed!r} is magnetic; give the true bearing")
    return float(found[1])
