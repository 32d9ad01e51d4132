"""The aerodrome product, as plain data. docs/aerodrome.md describes every key."""

from dataclasses import asdict
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from windshear_cli.aerodrome.display import KNOT_MS, whereabouts
from windshear_cli.aerodrome.finds import Front, Outflow
from windshear_cli.aerodrome.forecast import Expected
from windshear_cli.aerodrome.rows import runway_row
from windshear_cli.aerodrome.sighting import WindSketch
from windshear_cli.aerodrome.situation import Situation
from windshear_cli.aerodrome.sources import Source
from windshear_cli.aerodrome.steady import Shown
from windshear_cli.aerodrome.tracks import Offsets, Track
from windshear_cli.core.arrays import Complexes, keep
from windshear_cli.core.frames import bearing_deg
from windshear_cli.core.plain import plain_data
from windshear_cli.core.times import iso_time
from windshear_cli.version import __version__

AERODROME_SCHEMA_VERSION = 1
DECIMALS = 2
MISSED_VOLUMES = 3  # the next volume is in hand two intervals after this one began; one more may be lost
PROCESSING_S = 120.0
LIFE_S = 300.0, 1500.0  # the least and the most, however the radars scan
USUAL_INTERVAL_S = 360.0  # of a radar that has sent one volume
MAX_WIND_ERROR_MS = 4.0  # a less certain wind at the aerodrome is not given
MAX_WIND_DISTANCE_M = 2000.0  # nor one that is measured no nearer than this
MAP_HEIGHT_M = 75.0


def aerodrome_product(situation: Situation) -> dict[str, Any]:
    time, origin, memory = situation.time, situation.airspace.domain.origin, situation.memory
    wind_ms = _aerodrome_wind_ms(situation.wind)
    heading = {
        "schema_version": AERODROME_SCHEMA_VERSION,
        "software_version": __version__,
        "aerodrome": {
            "icao": origin.name,
            "latitude_deg": round(origin.latitude_deg, 6),
            "longitude_deg": round(origin.longitude_deg, 6),
            "elevation_m": origin.altitude_m,
        },
    }
    results = {
        "time": iso_time(time),
        "valid_until": iso_time(_valid_until(situation)),
        "simulated": situation.simulated,
        "sources": [_source_row(source, time) for source in memory.sources],
        "runways": list(map(_runway_row, situation.runways, situation.expected)),
        "wind": None if wind_ms is None else _wind_row(wind_ms),
        "wind_shift": _wind_shift_row(situation, wind_ms),
        "microbursts": [_outflow_row(each, each.last.outflow) for each in situation.features if each.last.outflow],
        "fronts": [_front_row(each, each.last.front) for each in situation.features if each.last.front],
        "warnings": [
            asdict(draft) | {"issued": iso_time(draft.issued), "valid_until": iso_time(draft.valid_until)}
            for draft in sorted(memory.warnings.valid, key=lambda draft: (draft.issued, draft.number))
        ],
        "new_messages": memory.warnings.new,
        "wind_map": situation.wind and _wind_map(situation.wind),
    }
    return heading | plain_data(results, DECIMALS)


def _valid_until(situation: Situation) -> datetime:
    """When a display should give up waiting: the last radar is overdue, or a "clear" has grown too old."""
    used = [source for source in situation.memory.sources if source.left_out is None]
    overdue = max((source.time + _life(source.interval_s) for source in used), default=situation.time + _life(None))
    cleared = [each.observed_at for each in situation.runways if each.alert.status == "clear"]
    return min(overdue, min(cleared, default=situation.time) + timedelta(seconds=LIFE_S[1]))


def _life(interval_s: float | None) -> timedelta:
    return timedelta(seconds=float(np.clip(MISSED_VOLUMES * (interval_s or USUAL_INTERVAL_S) + PROCESSING_S, *LIFE_S)))


def _place(place_m: complex) -> dict[str, float]:
    return {"x_m": round(place_m.real), "y_m": round(place_m.imag)}


def _line(points_m: Complexes) -> dict[str, Any]:
    return {"x_m": np.rint(points_m.real).astype(int), "y_m": np.rint(points_m.imag).astype(int)}


def _whereabouts(place_m: complex) -> dict[str, Any]:
    return {
        "distance_m": round(abs(place_m)),
        "bearing_deg": bearing_deg(place_m),
        "where": whereabouts(place_m, "aerodrome"),
    }


def _source_row(source: Source, time: datetime) -> dict[str, Any]:
    return {
        "radar": source.name,
        "time": iso_time(source.time),
        "age_s": (time - source.time).total_seconds(),
        "used": source.left_out is None,
        "reason": source.left_out,
    } | _place(source.place_m)


def _runway_row(shown: Shown, expected: Expected | None) -> dict[str, Any]:
    corridor = shown.alert.corridor
    geometry = {"bearing_deg": bearing_deg(corridor.direction), "length_m": corridor.runway.length_m}
    return runway_row(shown.with_caveat) | {
        "observed_at": iso_time(shown.observed_at),
        "held": shown.is_held,
        "expected": expected and asdict(expected) | {"in_s": round(expected.in_s), "display": _forecast_line(expected)},
        "threshold": _place(complex(*corridor.threshold_m)) | geometry,
    }


def _forecast_line(expected: Expected) -> str:
    return f"FCST {'MBA' if expected.status == 'microburst' else 'WSA'} IN {_minutes(expected.in_s)} MIN"


def _minutes(span_s: float) -> int:
    return max(round(span_s / 60), 1)


def _aerodrome_wind_ms(wind: WindSketch | None) -> complex | None:
    """At the reference point, on the lowest level."""
    if wind is None:
        return None
    wind_ms, error_ms = wind.at(np.zeros(1, complex), np.zeros(1))
    is_near = np.abs(wind.x_m + 1j * wind.y_m[:, None]) <= MAX_WIND_DISTANCE_M
    return complex(wind_ms[0]) if error_ms[0] <= MAX_WIND_ERROR_MS and wind.is_measured[is_near].any() else None


def _wind_row(wind_ms: complex) -> dict[str, float]:
    return {"direction_deg": bearing_deg(-wind_ms), "speed_ms": abs(wind_ms)}


def _wind_shift_row(situation: Situation, wind_ms: complex | None) -> dict[str, Any] | None:
    if (shift := situation.wind_shift) is None:
        return None
    new = None if wind_ms is None else _wind_row(wind_ms + shift.change_ms)
    words = f"FCST WIND SHIFT IN {_minutes(shift.in_s)} MIN"
    if new:
        words += f" TO {(round(new['direction_deg'] / 10) - 1) % 36 + 1:02}0/{new['speed_ms'] / KNOT_MS:02.0f}KT"
    return {
        "in_s": round(shift.in_s),
        "time": iso_time(situation.time + timedelta(seconds=round(shift.in_s))),
        "new_wind": new,
        "change_ms": abs(shift.change_ms),
        "track": shift.track,
        "display": words,
    }


def _track_row(track: Track, motion_ms: complex | None) -> dict[str, Any]:
    """A candidate has no track."""
    motion = None if motion_ms is None else {"towards_deg": bearing_deg(motion_ms), "speed_ms": abs(motion_ms)}
    age_s = (track.last.time - track.began).total_seconds()
    followed = {"id": track.name, "age_s": round(age_s), "motion": motion, "trend": track.trend}
    return {
        "seen_at": iso_time(track.last.time),
        "radar": track.radar,
        "track": followed if track.is_confirmed else None,
    }


def _outflow_row(track: Track, outflow: Outflow) -> dict[str, Any]:
    row = _place(outflow.centre_m) | _whereabouts(outflow.centre_m) | {"outflow_ms": outflow.strength_ms}
    return row | _track_row(track, track.drift_ms) | {"outline": _line(outflow.ring_m)}


def _front_row(track: Track, front: Front) -> dict[str, Any]:
    """Its place and motion are those of its point nearest the aerodrome."""
    nearest_m, speed_ms = complex(min(front.vertices_m, key=abs)), track.leftward_ms
    left = 1j * complex(Offsets.of(np.array([nearest_m]), front.vertices_m).tangent[0])
    row = {"kind": "gust_front" if front.is_gust_front else "convergence_line", "strength_ms": front.strength_ms}
    row |= _place(nearest_m) | _whereabouts(nearest_m)
    return row | _track_row(track, None if speed_ms is None else speed_ms * left) | {"line": _line(front.vertices_m)}


def _wind_map(wind: WindSketch) -> dict[str, Any]:
    """Only where it is measured."""
    wind_ms = wind.wind_ms[..., np.abs(wind.height_m - MAP_HEIGHT_M).argmin()]
    east_ms, north_ms = (keep(part, wind.is_measured).astype(float).round(1) for part in (wind_ms.real, wind_ms.imag))
    return {"height_m": MAP_HEIGHT_M, "x_m": wind.x_m, "y_m": wind.y_m, "u_ms": east_ms, "v_ms": north_ms}
