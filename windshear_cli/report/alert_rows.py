"""Microbursts, convergence lines and runway alerts as plain data, for the report and the GeoJSON."""

from typing import Any

import numpy as np

from windshear_cli.aerodrome.runways import RunwayAlert
from windshear_cli.core.arrays import wrap
from windshear_cli.core.plain import plain_data
from windshear_cli.core.volume import Site
from windshear_cli.hazards.contours import contour_features, line_feature, lon_lat_points, polygon_feature
from windshear_cli.hazards.convergence import ConvergenceLine
from windshear_cli.hazards.grades import Grade
from windshear_cli.hazards.microbursts import Microburst
from windshear_cli.report.assessment import Assessment
from windshear_cli.report.messages import display_line

CONTOURS_FORMAT_VERSION = 1
HEADWIND_STRIDE = 2  # points of the path


def microburst_row(burst: Microburst, site: Site) -> dict[str, Any]:
    ((lon, lat),) = lon_lat_points(site, np.array([burst.shape.x_m]), np.array([burst.shape.y_m]))
    place = {"x_m": burst.shape.x_m, "y_m": burst.shape.y_m, "latitude_deg": lat, "longitude_deg": wrap(lon, 180)}
    return place | {"diameter_m": 2 * burst.shape.radius_m} | {k: v for k, v in vars(burst).items() if k != "shape"}


def line_row(line: ConvergenceLine) -> dict[str, Any]:
    row = {"kind": "gust_front" if line.is_gust_front else "convergence_line", "length_m": line.length_m}
    return row | {name: value for name, value in vars(line).items() if name != "is_gust_front"}


def runway_row(alert: RunwayAlert) -> dict[str, Any]:
    corridor, points = alert.corridor, slice(None, None, HEADWIND_STRIDE)
    return (
        {"designator": corridor.runway.designator, "operation": corridor.operation, "display": display_line(alert)}
        | {name: value for name, value in vars(alert).items() if name not in ("corridor", "headwind_ms", "is_outflow")}
        | {
            "first_met": None if alert.first_met_m is None else corridor.place(alert.first_met_m),
            "path": {
                "along_m": corridor.along_m[points],
                "height_m": corridor.height_m[points],
                "headwind_ms": alert.headwind_ms[points],
            },
        }
    )


def geojson(assessment: Assessment) -> dict[str, Any]:
    volume = assessment.analysis.volume
    site, turn = volume.site, np.radians(np.arange(0, 361, 10) % 360)

    def properties(row: dict[str, Any], **more: str) -> dict[str, Any]:
        return plain_data(
            more | {name: value for name, value in row.items() if not isinstance(value, dict | np.ndarray)}
        )

    from_grade = Grade[assessment.analysis.settings.grid.contour_from_grade.upper()]
    features = contour_features(assessment.grid, site, from_grade)
    for burst in assessment.microbursts:
        ring = (
            burst.shape.x_m + burst.shape.radius_m * np.cos(turn),
            burst.shape.y_m + burst.shape.radius_m * np.sin(turn),
        )
        features.append(polygon_feature(site, *ring, properties(microburst_row(burst, site), kind="microburst")))
    features += [line_feature(site, line.x_m, line.y_m, properties(line_row(line))) for line in assessment.lines]
    for alert in assessment.runways:
        features.append(
            polygon_feature(site, *alert.corridor.outline_m(), properties(runway_row(alert), kind="corridor"))
        )
    return {
        "type": "FeatureCollection",
        "format_version": CONTOURS_FORMAT_VERSION,
        "site": site.name,
        "time": f"{volume.time:%Y-%m-%dT%H:%M:%SZ}",
        "simulated": volume.simulated,
        "features": features,
    }
