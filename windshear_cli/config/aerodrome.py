"""The aerodrome, its runway ends and its anemometers, checked against each other."""

import math
from typing import Annotated

from msgspec import Meta

from windshear_cli.config.anemometers import Anemometer as Anemometer
from windshear_cli.config.anemometers import WindLogSettings as WindLogSettings
from windshear_cli.config.anemometers import check_names
from windshear_cli.config.section import Altitude, Latitude, Longitude, Section

MAX_VARIATION_DEG = 35.0  # a designator is the magnetic bearing to the nearest 10°; variation seldom exceeds 30°
MAX_END_BEARING_DEG = 10.0  # the opposite threshold lies along the bearing, give or take rounded positions
MAX_MAST_DISTANCE_M = 20_000.0  # from the nearest threshold: beyond the farthest buoys and hilltops that airports use
DEGREE_M = 111_195.0  # along a great circle

Designator = Annotated[str, Meta(pattern=r"^(0[1-9]|[12][0-9]|3[0-6])[LCR]?\Z")]
Bearing = Annotated[float, Meta(ge=0, le=360)]


def angle_between(first_deg: float, second_deg: float) -> float:
    return abs((first_deg - second_deg + 180) % 360 - 180)


def opposite_of(designator: str) -> str:
    """The other end of the same runway: 27R for 09L."""
    number, side = int(designator[:2]), designator[2:]
    return f"{(number + 17) % 36 + 1:02}" + side.translate(str.maketrans("LR", "RL"))


class Runway(Section, frozen=True, kw_only=True):
    """One runway end."""

    designator: Designator
    threshold_lat: Latitude
    threshold_lon: Longitude
    true_bearing_deg: Bearing
    length_m: Annotated[float, Meta(ge=100, le=10_000)]

    def __post_init__(self) -> None:
        named_deg = 10 * int(self.designator[:2])
        if angle_between(self.true_bearing_deg, named_deg) > MAX_VARIATION_DEG:
            raise ValueError(
                f"true_bearing_deg is {self.true_bearing_deg:g}, but {self.designator} means about {named_deg}°"
            )

    @property
    def opposite_designator(self) -> str:
        return opposite_of(self.designator)


class Aerodrome(Section, frozen=True, kw_only=True):
    icao: Annotated[str, Meta(pattern=r"^[A-Z0-9]{4}\Z")]
    elevation_m: Altitude
    runways: tuple[Runway, ...] = ()
    anemometers: tuple[Anemometer, ...] = ()
    wind_logs: WindLogSettings = WindLogSettings()

    def __post_init__(self) -> None:
        self._check_runways()
        check_names(self.anemometers)
        for mast in self.anemometers:
            self._check_mast(mast)

    def period_of(self, mast: Anemometer) -> float | None:
        """The seconds over which this mast's readings are averaged, or None if that is not stated."""
        return mast.period_s or self.wind_logs.period_s

    def _check_mast(self, mast: Anemometer) -> None:
        if self.wind_logs.time_marks == "start" and not self.period_of(mast):
            raise ValueError(f'wind_logs.time_marks = "start" needs period_s, which anemometer {mast.name} lacks')
        distance_m = min((_distance_m(mast, runway) for runway in self.runways), default=0.0)
        if distance_m > MAX_MAST_DISTANCE_M:
            raise ValueError(
                f"anemometer {mast.name} lies {distance_m / 1000:.0f} km from the nearest threshold; "
                "check its lat and lon"
            )

    def _check_runways(self) -> None:
        by_name = {runway.designator: runway for runway in self.runways}
        for runway in self.runways:
            if by_name[runway.designator] is not runway:
                raise ValueError(f"runway {runway.designator} is given twice")
            if other := by_name.get(runway.opposite_designator):
                east = ((other.threshold_lon - runway.threshold_lon + 180) % 360 - 180) * math.cos(
                    math.radians(runway.threshold_lat)
                )
                bearing = math.degrees(math.atan2(east, other.threshold_lat - runway.threshold_lat)) % 360
                if angle_between(bearing, runway.true_bearing_deg) > MAX_END_BEARING_DEG:
                    raise ValueError(
                        f"the threshold of {other.designator} bears {bearing:.0f}° from that of "
                        f"{runway.designator}, not {runway.true_bearing_deg:g}°; check their positions"
                    )


def _distance_m(mast: Anemometer, runway: Runway) -> float:
    east_deg = angle_between(mast.lon, runway.threshold_lon) * math.cos(math.radians(runway.threshold_lat))
    return DEGREE_M * math.hypot(east_deg, mast.lat - runway.threshold_lat)
