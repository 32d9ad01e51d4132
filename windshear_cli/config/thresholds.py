"""A runway's bearing and length from its two thresholds, and the likely slip where the stated ones disagree.

Only config files are held to this. Settings stored in a product must open whatever they say.
"""

import math

from windshear_cli.config.aerodrome import MAX_VARIATION_DEG, Aerodrome, Bearing, Designator, angle_between
from windshear_cli.config.section import Latitude, Longitude, Section

FOOT_M = 0.3048
DEGREE_M = 111_200.0  # of latitude
SHORTEST_RUNWAY_M = 100.0  # as the least `length_m`
LONGEST_RUNWAY_M = 6000.0  # no paved runway reaches this
MAX_DISPLACEMENT_M = 2500.0  # of both thresholds together; one is seldom displaced by much over 1 km
MAX_LENGTH_RATIO = 2.8  # of length to the distance between thresholds; a length in feet gives 3.28 or more
MAX_SHORTFALL_SHARE = 0.2  # of that distance: a declared length may leave out a safety area
MAX_BEARING_ERROR_DEG = 3.0  # moves the far end of a final by a third of its corridor's half width
MAX_DECIMALS = 6  # of a degree: 0.1 m


class StatedEnd(Section, frozen=True, kw_only=True):
    """A runway end as a config gives it."""

    designator: Designator
    threshold_lat: Latitude
    threshold_lon: Longitude
    true_bearing_deg: Bearing | None = None
    length_m: float | None = None


def bearing_and_length(end: StatedEnd, opposite: StatedEnd) -> tuple[float, float]:
    """In degrees and metres: as stated, or else from the thresholds. Raises `ValueError` where they disagree."""
    from pyproj import Geod

    bearing_deg, _, apart_m = Geod(ellps="WGS84").inv(
        end.threshold_lon, end.threshold_lat, opposite.threshold_lon, opposite.threshold_lat
    )
    bearing_deg %= 360
    rounding_m = _rounding_m(end, opposite)
    if cause := _length_fault(end.length_m, apart_m, rounding_m):
        raise ValueError(
            f"the thresholds of {end.designator} and {opposite.designator} are {apart_m:.0f} m apart{cause}"
        )
    if cause := _bearing_fault(end, bearing_deg, math.degrees(math.atan2(rounding_m, apart_m))):
        raise ValueError(
            f"the threshold of {opposite.designator} bears {bearing_deg:.0f}° from that of {end.designator}, {cause}"
        )
    return (
        round(bearing_deg, 2) if end.true_bearing_deg is None else end.true_bearing_deg,
        round(apart_m, 1) if end.length_m is None else end.length_m,
    )


def doubts_about(aerodrome: Aerodrome | None) -> list[str]:
    """What is unlikely, although nothing else in the config contradicts it."""
    return [
        f"runway {runway.designator} is {runway.length_m:g} m long; if that is in feet, write length_ft"
        for runway in (aerodrome.runways if aerodrome else ())
        if runway.length_m > LONGEST_RUNWAY_M
    ]


def _rounding_m(*ends: StatedEnd) -> float:
    """How far one threshold may be out against the other, going by the decimals that were typed."""
    degrees = [value for end in ends for value in (end.threshold_lat, end.threshold_lon)]
    exact = (places for places in range(2, MAX_DECIMALS) if all(round(value, places) == value for value in degrees))
    return DEGREE_M * 10.0 ** -next(exact, MAX_DECIMALS)


def _length_fault(length_m: float | None, apart_m: float, rounding_m: float) -> str | None:
    def fits(metres: float) -> bool:
        longest_m = min(apart_m + MAX_DISPLACEMENT_M + rounding_m, apart_m * MAX_LENGTH_RATIO)
        return apart_m * (1 - MAX_SHORTFALL_SHARE) - rounding_m <= metres <= longest_m

    wrong_position = "look for a dropped or wrong digit in their positions"
    if length_m is None:
        return None if SHORTEST_RUNWAY_M <= apart_m <= LONGEST_RUNWAY_M else f"; {wrong_position}"
    if fits(length_m):
        return None
    stated = f", but the length is {length_m:.0f} m"
    if not SHORTEST_RUNWAY_M <= apart_m <= LONGEST_RUNWAY_M:
        return f"{stated}; {wrong_position}"
    if fits(length_m * FOOT_M):
        return f"{stated}; if that is in feet, write length_ft"
    if fits(length_m / FOOT_M):
        return f"{stated}; if length_ft is in metres, write length_m; or else {wrong_position}"
    return f"{stated}; check the length, and {wrong_position}"


def _bearing_fault(end: StatedEnd, bearing_deg: float, rounding_deg: float) -> str | None:
    named_deg = 10 * int(end.designator[:2])
    off_name_deg = angle_between(bearing_deg, named_deg)
    if end.true_bearing_deg is None:
        expected, is_right = f"not about {named_deg}°", off_name_deg <= MAX_VARIATION_DEG
    else:
        expected = f"not {end.true_bearing_deg:g}°"
        is_right = angle_between(bearing_deg, end.true_bearing_deg) <= MAX_BEARING_ERROR_DEG + rounding_deg
    if is_right:
        return None
    if off_name_deg >= 180 - MAX_VARIATION_DEG:
        return f"{expected}; are the two thresholds swapped, or E and W?"
    if off_name_deg > MAX_VARIATION_DEG or end.true_bearing_deg is None:
        return f"{expected}; check their positions"
    if angle_between(end.true_bearing_deg, named_deg) > MAX_VARIATION_DEG:
        return f"{expected}; is that the bearing of the other end?"
    return f"{expected}; is that the magnetic bearing? If not, check their positions"
