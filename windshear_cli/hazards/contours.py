"""Outlines of the graded areas, as RFC 7946 GeoJSON features."""

from itertools import pairwise
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats, wrap
from windshear_cli.core.geometry import to_lon_lat
from windshear_cli.core.volume import Site
from windshear_cli.hazards.grades import HAZARDS
from windshear_cli.hazards.grid import Grid

COORDINATE_DECIMALS = 5  # about a metre
POLAR_DEG = 85.0  # nearer a pole, it may lie within the 500 km that a radar's range is allowed to reach
OUTLINE_LEVEL = 0.49  # just under a half, so that cells which meet at a corner join up rather than touch


def contour_features(grid: Grid, site: Site, from_grade: int) -> list[dict[str, Any]]:
    """One multipolygon for each hazard, layer and grade, around the cells at that grade or worse."""
    features = []
    for hazard in HAZARDS:
        for layer, grades in enumerate(grid.grades[hazard.key]):
            worst = grades.max()
            for grade in hazard.scale:
                if not from_grade <= grade <= worst:
                    continue
                inside = grades >= grade
                properties = {
                    "kind": "graded_area",
                    "hazard": hazard.key,
                    "grade": grade.label,
                    "grade_code": int(grade),
                    "layer_bottom_m": float(grid.layer_edges_m[layer]),
                    "layer_top_m": float(grid.layer_edges_m[layer + 1]),
                    "peak": round(float(grid.peaks[hazard.key][layer][inside].max()), 3),
                    "unit": hazard.unit,
                    "area_km2": round(int(inside.sum()) * grid.cell_m**2 / 1e6, 3),
                }
                features.append(_feature("MultiPolygon", _polygons(inside, grid, site), properties))
    return features


def polygon_feature(site: Site, x_m: Floats, y_m: Floats, properties: dict[str, Any]) -> dict[str, Any]:
    """A GeoJSON feature from a closed, anticlockwise ring of points east and north of the radar."""
    if abs(site.latitude_deg) > POLAR_DEG:
        return _feature("MultiPolygon", _polar_polygons(site, [[np.column_stack([x_m, y_m])]]), properties)
    ring = lon_lat_points(site, x_m, y_m)
    polygons = [[ring.tolist()]]
    return _feature("MultiPolygon", _cut_polygons(polygons) if _crosses_antimeridian(ring) else polygons, properties)


def line_feature(site: Site, x_m: Floats, y_m: Floats, properties: dict[str, Any]) -> dict[str, Any]:
    """A GeoJSON feature from a line of points east and north of the radar."""
    points = lon_lat_points(site, x_m, y_m)
    if abs(site.latitude_deg) > POLAR_DEG:
        from windshear_cli.hazards.poles import unwrapped_points

        points = np.round(unwrapped_points(site, np.column_stack([x_m, y_m])), COORDINATE_DECIMALS)
    lines = [points.tolist()]
    if _crosses_antimeridian(points):
        import shapely

        lines = [list(part.coords) for part in _in_each_hemisphere(shapely.LineString(points))]
    return _feature("MultiLineString", lines, properties)


def _feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def lon_lat_points(site: Site, x_m: Floats, y_m: Floats) -> Floats:
    """Rows of longitude and latitude, with longitudes running on past ±180° from the radar's side."""
    lon, lat = to_lon_lat(site, x_m, y_m)
    lon = site.longitude_deg + wrap(lon - site.longitude_deg, 180)
    return np.round(np.column_stack([lon, lat]), COORDINATE_DECIMALS)


def _polygons(inside: np.ndarray, grid: Grid, site: Site) -> list[Any]:
    """Outer rings run anticlockwise and holes clockwise, as contourpy makes them and the RFC asks."""
    from contourpy import contour_generator

    rows, columns = (np.flatnonzero(inside.any(axis=axis))[[0, -1]] for axis in (1, 0))
    box = np.pad(inside[rows[0] : rows[1] + 1, columns[0] : columns[1] + 1], 1).astype(float)
    filled: Any = contour_generator(z=box, fill_type="ChunkCombinedOffsetOffset").filled(OUTLINE_LEVEL, 2)
    (points,), (ring_starts,), (polygon_starts,) = filled
    step = np.sign(np.round(np.diff(points, axis=0), 3))
    is_corner = np.concatenate([[True], (step[1:] != step[:-1]).any(axis=1), [True]])
    is_corner[ring_starts[:-1]] = is_corner[ring_starts[1:] - 1] = True
    corners_before = np.append(0, np.cumsum(is_corner))
    points, ring_starts = points[is_corner], corners_before[ring_starts].tolist()
    x_m, y_m = (grid.axis_m[0] + grid.cell_m * (points + np.array([columns[0], rows[0]]) - 1)).T

    def as_polygons(listed: Any) -> list[Any]:
        rings = [listed[start:end] for start, end in pairwise(ring_starts)]
        return [rings[start:end] for start, end in pairwise(polygon_starts.tolist())]

    if abs(site.latitude_deg) > POLAR_DEG:
        return _polar_polygons(site, as_polygons(np.column_stack([x_m, y_m])))
    lon_lat = lon_lat_points(site, x_m, y_m)
    polygons = as_polygons(lon_lat.tolist())
    return _cut_polygons(polygons) if _crosses_antimeridian(lon_lat) else polygons


def _polar_polygons(site: Site, polygons_m: list[Any]) -> list[Any]:
    import shapely
    from shapely.geometry import mapping
    from shapely.geometry.polygon import orient

    from windshear_cli.hazards.poles import polar_area

    area = shapely.set_precision(polar_area(site, polygons_m), 10**-COORDINATE_DECIMALS)
    return [mapping(orient(part))["coordinates"] for part in shapely.get_parts(area) if part.area]


def _crosses_antimeridian(lon_lat: Floats) -> bool:
    return bool(np.abs(lon_lat[:, 0]).max() > 180)


def _cut_polygons(polygons: list[Any]) -> list[Any]:
    from shapely import MultiPolygon
    from shapely.geometry import mapping
    from shapely.geometry.polygon import orient

    whole = MultiPolygon([(rings[0], rings[1:]) for rings in polygons])
    return [mapping(orient(part))["coordinates"] for part in _in_each_hemisphere(whole)]


def _in_each_hemisphere(whole: Any) -> list[Any]:
    import shapely
    from shapely.affinity import translate

    sides = [translate(whole, shift).intersection(shapely.box(-180, -90, 180, 90)) for shift in (-360, 0, 360)]
    return [
        part
        for part in shapely.get_parts(sides)
        if not part.is_empty and shapely.get_dimensions(part) == shapely.get_dimensions(whole)
    ]
