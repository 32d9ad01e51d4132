"""Move between the flat maps about two places. A point or a vector is the complex number east + i·north."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from windshear_cli.core.volume import Site


@dataclass(frozen=True)
class Placement:
    """Where one map lies on another. Within 100 km a shift and a turn are right to a few metres."""

    origin_m: complex
    turn: complex
    """Of length 1. North differs between the two, since meridians converge."""

    @classmethod
    def of(cls, place: Site, on: Site) -> Self:
        """The map about `place`, on the map about `on`."""
        from pyproj import Geod

        bearing_deg, back_deg, distance_m = Geod(ellps="WGS84").inv(
            on.longitude_deg, on.latitude_deg, place.longitude_deg, place.latitude_deg
        )
        convergence_deg = back_deg + 180 - bearing_deg if distance_m else 0
        return cls(complex(distance_m * towards(bearing_deg)), complex(np.exp(1j * np.radians(convergence_deg))))

    def outer(self, point_m: Any) -> Any:
        """From the placed map to the one that it lies on."""
        return self.origin_m + self.turn * point_m

    def inner(self, point_m: Any) -> Any:
        """The inverse of `outer`."""
        return (point_m - self.origin_m) / self.turn


def as_pairs(points: Any) -> Any:
    """With a last axis of (east, north), as shapely takes them."""
    return np.stack([np.real(points), np.imag(points)], axis=-1)


def towards(bearing_deg: Any) -> Any:
    """The unit vector on a bearing."""
    return 1j * np.exp(-1j * np.radians(bearing_deg))


def bearing_deg(vector: Any) -> Any:
    """Clockwise from north, from 0 to 360."""
    return (90 - np.angle(vector, deg=True)) % 360


def component(vector: Any, direction: Any) -> Any:
    """The scalar product: the part of `vector` along a unit `direction`."""
    return (vector * np.conj(direction)).real
