"""Where aircraft fly: the arrival and departure corridor of each runway end, in metres from the radar."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from windshear_cli.config import Aerodrome, Runway
from windshear_cli.core.arrays import Floats, Mask
from windshear_cli.core.errors import ConfigError
from windshear_cli.core.volume import Site

NAUTICAL_MILE_M = 1852.0
FINAL_M, CLIMB_OUT_M, HALF_WIDTH_M = 3 * NAUTICAL_MILE_M, 2 * NAUTICAL_MILE_M, NAUTICAL_MILE_M / 2
GLIDE_DEG, THRESHOLD_HEIGHT_M = 3.0, 15.0
CLIMB_DEG, LIFT_OFF_SHARE = 6.0, 2 / 3  # typical of airliners; the second is of the runway's length
STEP_M = 100.0
MAX_DISTANCE_M = 50_000.0  # from the radar; further out its lowest beam is above 500 m, so this is a typing error


@dataclass(frozen=True, eq=False)
class Corridor:
    runway: Runway
    operation: Literal["arrival", "departure"]
    threshold_m: tuple[float, float]
    heading: tuple[float, float]
    """The unit vector of flight, east and north."""

    @property
    def along_m(self) -> Floats:
        """Points of the path, from the threshold in the direction of flight."""
        start, end = (-FINAL_M, 0) if self.operation == "arrival" else (0, CLIMB_OUT_M)
        return np.arange(start, self.runway.length_m + end + STEP_M / 2, STEP_M)

    @property
    def height_m(self) -> Floats:
        """Of the path above the aerodrome."""
        if self.operation == "arrival":
            return np.maximum(THRESHOLD_HEIGHT_M - self.along_m * np.tan(np.radians(GLIDE_DEG)), 0)
        return np.maximum(self.along_m - LIFT_OFF_SHARE * self.runway.length_m, 0) * np.tan(np.radians(CLIMB_DEG))

    def xy_m(self, along_m: Floats, right_m: Floats | float = 0.0) -> tuple[Floats, Floats]:
        (x, y), (east, north) = self.threshold_m, self.heading
        return x + along_m * east + right_m * north, y + along_m * north - right_m * east

    def outline_m(self) -> tuple[Floats, Floats]:
        """A closed ring, anticlockwise."""
        return self.xy_m(self.along_m[[0, -1, -1, 0, 0]], HALF_WIDTH_M * np.array([1, 1, -1, -1, 1]))

    def holds(self, x_m: Floats, y_m: Floats) -> Mask:
        x, y, (east, north) = x_m - self.threshold_m[0], y_m - self.threshold_m[1], self.heading
        along = x * east + y * north
        return (np.abs(x * north - y * east) <= HALF_WIDTH_M) & (along >= self.along_m[0]) & (along <= self.along_m[-1])

    def place(self, along_m: float) -> str:
        """`3MF` to `1MF` on final, `RWY`, then `1MD` and `2MD` on departure."""
        if along_m < 0:
            return f"{min(np.ceil(-along_m / NAUTICAL_MILE_M), 3):.0f}MF"
        beyond_m = along_m - self.runway.length_m
        return (
            f"{min(np.ceil(beyond_m / NAUTICAL_MILE_M), 2):.0f}MD"
            if beyond_m > 0 and self.operation == "departure"
            else "RWY"
        )


def corridors_of(aerodrome: Aerodrome | None, site: Site) -> list[Corridor]:
    """Raises `ConfigError` if a threshold is too far from this radar to be meant for it."""
    if aerodrome is None or not aerodrome.runways:
        return []
    from pyproj import Geod

    corridors = []
    for runway in aerodrome.runways:
        there = runway.threshold_lon, runway.threshold_lat
        bearing, back_bearing, distance_m = Geod(ellps="WGS84").inv(site.longitude_deg, site.latitude_deg, *there)
        if distance_m > MAX_DISTANCE_M:
            raise ConfigError(
                f"the threshold of runway {runway.designator} is {distance_m / 1000:.0f} km from radar {site.name} "
                f"(at {site.latitude_deg:.4f}, {site.longitude_deg:.4f}); check threshold_lat and threshold_lon"
            )
        meridians_deg = back_bearing + 180 - bearing if distance_m else 0  # true north there is not north here
        out, heading = np.radians([bearing, runway.true_bearing_deg - meridians_deg])
        threshold_m = float(distance_m * np.sin(out)), float(distance_m * np.cos(out))
        unit = float(np.sin(heading)), float(np.cos(heading))
        corridors += [Corridor(runway, "arrival", threshold_m, unit), Corridor(runway, "departure", threshold_m, unit)]
    return corridors
