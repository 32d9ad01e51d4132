"""The frames of the page's loop: of each earlier product, only what the map draws, and no finer than it draws it."""

import math
import string
from collections.abc import Mapping, Sequence
from typing import Any

import msgspec

from windshear_cli.aerodrome.display import KNOT_MS
from windshear_cli.aerodrome.product import AerodromeProduct, RunwayRow, WindMap

DIGITS = string.digits + string.ascii_lowercase
BARB_STEP_DEG, BARB_STEP_KT = 10, 5
NOT_MEASURED = "."
FEATURE_KEYS = ("x_m", "y_m", "distance_m", "track", "outflow_ms", "outline", "kind", "strength_ms", "peak_ms", "line")


def frame_of(earlier: AerodromeProduct) -> dict[str, Any]:
    """Plain data. Runways and masts take their places from the present product."""
    frame = {
        "time": earlier.time,
        "runways": [_runway(row) for row in earlier.runways],
        "microbursts": [_feature(row) for row in earlier.microbursts],
        "fronts": [_feature(row) for row in earlier.fronts],
        "masts": {
            mast.name: [mast.direction_deg, mast.speed_ms, mast.gust_ms] for mast in earlier.masts if not mast.fault
        },
        "barbs": earlier.wind_map and _barbs(earlier.wind_map),
        "rain_map": earlier.rain_map,
    }
    return dict(msgspec.to_builtins(frame))


def loop_of(frames: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """One frame for each time. A rain map lasts for several, so each is given once, and the frames give its index."""
    rain_maps: list[object] = []
    by_time = {}
    for frame in frames:
        if (rain_map := frame.get("rain_map")) not in rain_maps:
            rain_maps.append(rain_map)
        by_time[frame["time"]] = {**frame, "rain_map": rain_maps.index(rain_map)}
    return {"frames": list(by_time.values()), "rain_maps": rain_maps}


def _runway(row: RunwayRow) -> dict[str, Any]:
    plain: dict[str, Any] = {"designator": row.designator, "operation": row.operation, "status": row.status}
    if row.first_met_m is None:
        return plain
    alerts = [{"between_m": alert.between_m, "first_met": alert.first_met} for alert in row.alerts]
    return plain | {"display": row.display.partition(" (")[0], "first_met_m": row.first_met_m, "alerts": alerts}


def _feature(row: msgspec.Struct) -> dict[str, Any]:
    return {key: getattr(row, key) for key in FEATURE_KEYS if hasattr(row, key)}


def _barbs(wind: WindMap) -> dict[str, Any]:
    """A row is a string. A cell is a full stop, or two digits of base 36: the direction and the speed, in steps."""
    rows = ["".join(map(_barb, *parts)).rstrip(NOT_MEASURED) for parts in zip(wind.u_ms, wind.v_ms, strict=True)]
    place = {"west_m": wind.x_m[0], "south_m": wind.y_m[0], "cell_m": wind.x_m[1] - wind.x_m[0]}
    return place | {"height_m": wind.height_m, "rows": rows}


def _barb(east_ms: float | None, north_ms: float | None) -> str:
    if east_ms is None or north_ms is None:
        return NOT_MEASURED
    direction = round(math.degrees(math.atan2(-east_ms, -north_ms)) / BARB_STEP_DEG) % len(DIGITS)
    speed = min(round(math.hypot(east_ms, north_ms) / KNOT_MS / BARB_STEP_KT), len(DIGITS) - 1)
    return DIGITS[direction] + DIGITS[speed]
