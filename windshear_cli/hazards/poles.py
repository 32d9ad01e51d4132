"""Outlines near a pole, where a straight edge is a curve in longitude and a ring may go right round the earth."""

from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from windshear_cli.core.arrays import Floats
from windshear_cli.core.geometry import to_lon_lat
from windshear_cli.core.volume import Site

EDGE_M = 50.0  # an edge this short is nearly straight in longitude and latitude, down to 1 km from the pole
WORLD = shapely.box(-180, -90, 180, 90)


def unwrapped_points(site: Site, points_m: Floats) -> Floats:
    """Longitudes and latitudes at short steps along a line, with longitudes running on past ±180°."""
    x_m, y_m = shapely.get_coordinates(shapely.segmentize(shapely.LineString(points_m), EDGE_M)).T
    lon, lat = to_lon_lat(site, x_m, y_m)
    return np.column_stack([np.unwrap(lon, period=360), lat])


def polar_area(site: Site, polygons_m: list[list[Floats]]) -> Any:
    """In longitude and latitude, cut at ±180°. A polygon is its outer ring and holes, as rows of east and north."""
    parts = []
    for outer, *holes in polygons_m:
        parts.append(_inside(site, outer).difference(shapely.union_all([_inside(site, hole) for hole in holes])))
    return shapely.union_all(parts)


def _inside(site: Site, ring_m: Floats) -> Any:
    points = unwrapped_points(site, ring_m)
    (first_lon, first_lat), last_lon = points[0], points[-1, 0]
    turn_deg = 360 * round((last_lon - first_lon) / 360)
    points[-1] = first_lon + turn_deg, first_lat
    if turn_deg:  # it holds the pole, which is a whole edge of the map
        # Several turns in a row, so that the meridians that close the shape lie off the map.
        points = np.vstack([points[:-1] + np.array([turn * turn_deg, 0]) for turn in range(-2, 3)])
        pole_deg = np.copysign(90, site.latitude_deg)
        points = np.vstack([points, [points[-1, 0], pole_deg], [points[0, 0], pole_deg]])
    whole = shapely.make_valid(shapely.Polygon(points)).buffer(0)
    shifts_deg = (0,) if turn_deg else (-360, 0, 360)
    return shapely.union_all([translate(whole, shift).intersection(WORLD).buffer(0) for shift in shifts_deg])
