"""Where aircraft fly: the arrival and departure corridor of each runway end, on the map about some origin."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import shapely

from windshear_cli.config import Aerodrome, Runway
from windshear_cli.core.arrays import Complexes, Floats, Mask, circular_mean_deg, wrap
from windshear_cli.core.domain import Domain
from windshear_cli.core.errors import ConfigError
from windshear_cli.core.frames import Placement, as_pairs, towards
from windshear_cli.core.volume import Site

NAUTICAL_MILE_M = 1852.0
FINAL_M = 3 * NAUTICAL_MILE_M
CLIMB_OUT_M = 2 * NAUTICAL_MILE_M
HALF_WIDTH_M = NAUTICAL_MILE_M / 2
BLUR_M = 200.0  # the analysis spreads a sharp edge this far, so a track this far inside the corridor covers its side
TRACKS_M = (HALF_WIDTH_M - BLUR_M) * np.array([0, -0.5, 0.5, -1, 1])  # right of the centre line, which comes first
GLIDE_DEG = 3.0
THRESHOLD_HEIGHT_M = 15.0
CLIMB_DEG = 6.0  # typical of airliners
LIFT_OFF_SHARE = 2 / 3  # of the runway's length
STEP_M = 200.0
OUTFLOW_TOP_M = 250.0  # a path that is higher passes over a spreading outflow
MAX_DISTANCE_M = 50_000.0  # from the radar; further out its lowest beam is above 500 m, so this is a typing error


@dataclass(frozen=True, eq=False)
class Corridor:
    runway: Runway
    operation: Literal["arrival", "departure"]
    threshold_m: tuple[float, float]
    heading: tuple[float, float]
    """The unit vector of flight, east and north."""

    @property
    def name(self) -> str:
        """Such as `27A`."""
        return self.runway.designator + self.operation[0].upper()

    @property
    def direction(self) -> complex:
        return complex(*self.heading)

    @cached_property
    def along_m(self) -> Floats:
        """Points of the path, from the threshold in the direction of flight."""
        start, end = (-FINAL_M, 0) if self.operation == "arrival" else (0, CLIMB_OUT_M)
        return np.arange(start, self.runway.length_m + end + STEP_M / 2, STEP_M)

    @cached_property
    def height_m(self) -> Floats:
        """Of the path above the aerodrome."""
        if self.operation == "arrival":
            return np.maximum(THRESHOLD_HEIGHT_M - self.along_m * np.tan(np.radians(GLIDE_DEG)), 0)
        return np.maximum(self.along_m - LIFT_OFF_SHARE * self.runway.length_m, 0) * np.tan(np.radians(CLIMB_DEG))

    @cached_property
    def tracks_m(self) -> Complexes:
        """(track, point): the centre line and four lines beside it, as east + i·north."""
        return self.point_m(self.along_m, TRACKS_M[:, None])

    @cached_property
    def is_low(self) -> Mask:
        """At each point, whether an outflow can reach the path."""
        return self.height_m <= OUTFLOW_TOP_M

    @cached_property
    def line(self) -> shapely.LineString:
        """The centre line, as far as it is low."""
        return shapely.LineString(as_pairs(self.tracks_m[0, self.is_low][[0, -1]]))

    @cached_property
    def area(self) -> shapely.Polygon:
        return shapely.Polygon(np.column_stack(self.outline_m()))

    def point_m(self, along_m: Floats, right_m: Floats | float = 0.0) -> Complexes:
        return complex(*self.threshold_m) + self.direction * (along_m - 1j * right_m)

    def xy_m(self, along_m: Floats, right_m: Floats | float = 0.0) -> tuple[Floats, Floats]:
        point_m = self.point_m(along_m, right_m)
        return point_m.real, point_m.imag

    def outline_m(self) -> tuple[Floats, Floats]:
        """A closed ring, anticlockwise."""
        return self.xy_m(self.along_m[[0, -1, -1, 0, 0]], HALF_WIDTH_M * np.array([1, 1, -1, -1, 1]))

    def holds(self, x_m: Floats, y_m: Floats) -> Mask:
        return shapely.intersects_xy(self.area, x_m, y_m)

    def place(self, along_m: float) -> str:
        """`3MF` to `1MF` on final, `RWY`, then `1MD` and `2MD` on departure."""
        if along_m < 0:
            return f"{min(np.ceil(-along_m / NAUTICAL_MILE_M), 3):.0f}MF"
        beyond_m = along_m - self.runway.length_m
        if beyond_m > 0 and self.operation == "departure":
            return f"{min(np.ceil(beyond_m / NAUTICAL_MILE_M), 2):.0f}MD"
        return "RWY"


def corridors_of(aerodrome: Aerodrome | None, site: Site) -> list[Corridor]:
    """On the map about `site`. Raises `ConfigError` if a threshold is too far from it to be meant for it."""
    corridors = []
    for runway in aerodrome.runways if aerodrome else ():
        threshold = Placement.of(Site("", runway.threshold_lat, runway.threshold_lon, 0.0), on=site)
        place_m, direction = threshold.origin_m, complex(threshold.turn * towards(runway.true_bearing_deg))
        if abs(place_m) > MAX_DISTANCE_M:
            raise ConfigError(
                f"the threshold of runway {runway.designator} is {abs(place_m) / 1000:.0f} km from radar {site.name} "
                f"(at {site.latitude_deg:.4f}, {site.longitude_deg:.4f}); check threshold_lat and threshold_lon"
            )
        where = (place_m.real, place_m.imag), (direction.real, direction.imag)
        corridors += [Corridor(runway, "arrival", *where), Corridor(runway, "departure", *where)]
    return corridors


def reference_point(aerodrome: Aerodrome) -> Site:
    """The mean of the thresholds, at the aerodrome's elevation. Places "from the aerodrome" start here."""
    latitude_deg = float(np.mean([runway.threshold_lat for runway in aerodrome.runways]))
    longitude_deg = circular_mean_deg(np.array([runway.threshold_lon for runway in aerodrome.runways]))
    return Site(aerodrome.icao, latitude_deg, float(wrap(longitude_deg, 180)), aerodrome.elevation_m)


@dataclass(frozen=True, eq=False)
class Airspace:
    """An aerodrome's corridors and the air about them, on the map about its reference point."""

    corridors: tuple[Corridor, ...]
    domain: Domain

    @classmethod
    def of(cls, aerodrome: Aerodrome) -> "Airspace":
        """The aerodrome must have a runway."""
        origin = reference_point(aerodrome)
        corridors = tuple(corridors_of(aerodrome, origin))
        return cls(corridors, Domain.around(origin, np.concatenate([corridor.tracks_m[0] for corridor in corridors])))
