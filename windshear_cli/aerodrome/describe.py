"""From a situation to the aerodrome product."""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import timedelta
from typing import Any

import numpy as np
from msgspec.structs import replace

from windshear_cli.aerodrome import product as rows
from windshear_cli.aerodrome.detections import Front, Outflow
from windshear_cli.aerodrome.display import KNOT_MS, minutes, whereabouts
from windshear_cli.aerodrome.evidence import Evidence
from windshear_cli.aerodrome.forecast import arrival_s
from windshear_cli.aerodrome.judge import Situation
from windshear_cli.aerodrome.rows import rounded, runway_row
from windshear_cli.aerodrome.sketch import WindSketch
from windshear_cli.aerodrome.sources import Source
from windshear_cli.aerodrome.tracks import Offsets, Track
from windshear_cli.aerodrome.verdict import Verdict
from windshear_cli.aerodrome.warnings import Warnings
from windshear_cli.core.arrays import Complexes, keep
from windshear_cli.core.frames import bearing_deg, component
from windshear_cli.sensors.measurement import MastWind
from windshear_cli.version import __version__

DECIMALS = 2
MAX_WIND_ERROR_MS = 4.0  # a less certain wind at the aerodrome is not given
MAX_WIND_DISTANCE_M = 2000.0  # nor one that is measured no nearer than this
TOUCHDOWN_M = 300.0  # past the threshold
MAX_MAST_DISTANCE_M = 1200.0  # from there, for a mast to give that threshold's wind
MAP_HEIGHT_M = 75.0


def aerodrome_product(situation: Situation, warnings: Warnings, in_use: Collection[str] = ()) -> rows.AerodromeProduct:
    """`in_use` names the corridors in use, which come first; if it is empty, nothing is said of use."""
    origin, wind_ms = situation.airspace.domain.origin, _aerodrome_wind_ms(situation.wind)
    runways = [_runway_row(verdict, situation.masts) for verdict in situation.verdicts]
    if in_use:
        runways = sorted((replace(row, in_use=row.name in in_use) for row in runways), key=lambda row: not row.in_use)
    return rows.AerodromeProduct(
        schema_version=1,
        software_version=__version__,
        aerodrome=rows.AerodromeRow(
            icao=origin.name,
            latitude_deg=round(origin.latitude_deg, 6),
            longitude_deg=round(origin.longitude_deg, 6),
            elevation_m=origin.altitude_m,
        ),
        time=situation.time,
        valid_until=situation.valid_until,
        simulated=any(source.sensor.simulated for source in situation.memory.sources),
        sources=[_source_row(source, situation) for source in situation.memory.sources],
        runways=runways,
        masts=[_mast_row(mast) for mast in situation.masts],
        wind=None if wind_ms is None else _wind_row(wind_ms),
        wind_shift=_wind_shift_row(situation, wind_ms),
        microbursts=[
            _outflow_row(each, each.last.outflow, situation) for each in situation.features if each.last.outflow
        ],
        fronts=[_front_row(each, each.last.front, situation) for each in situation.features if each.last.front],
        warnings=list(warnings.valid),
        cancellations=list(warnings.cancellations),
        new_messages=list(warnings.new),
        recent_messages=list(warnings.recent),
        wind_map=_wind_map(situation.wind) if situation.wind else None,
        rain_map=_rain_map(situation),
    )


def _place(place_m: complex) -> dict[str, Any]:
    return {"x_m": round(place_m.real), "y_m": round(place_m.imag)}


def _line(points_m: Complexes) -> rows.Line:
    return rows.Line(x_m=np.rint(points_m.real).astype(int).tolist(), y_m=np.rint(points_m.imag).astype(int).tolist())


def _source_row(source: Source, situation: Situation) -> rows.SourceRow:
    return rows.SourceRow(
        radar=source.sensor.name,
        kind=source.sensor.kind,
        time=source.time,
        age_s=(situation.time - source.time).total_seconds(),
        used=source.fault is None,
        reason=source.fault and str(source.fault),
        fault=source.fault and source.fault.name.lower(),
        sees=_sight_words(situation.in_use[source.sensor.name]),
        valid_until=source.expiry,
        **_place(source.sensor.place_m),
    )


def _sight_words(evidence: Sequence[Evidence]) -> str:
    """What a sensor can see now, such as `3 of 8 corridors; the lowest beam passes too high`."""
    if not evidence:
        return "nothing"
    if masts := evidence[-1].measurement.masts:
        return (
            f"the surface wind at {sum(mast.fault is None for mast in masts)} of {len(masts)} masts, and nothing above"
        )
    by_corridor = list(zip(*(each.findings for each in evidence), strict=True))
    hidden = Counter(findings[0].reason for findings in by_corridor if not any(each.is_seen for each in findings))
    words = f"{len(by_corridor) - hidden.total()} of {len(by_corridor)} corridors"
    return "; ".join([words, *(str(reason) for reason, _ in hidden.most_common(1))])


def _runway_row(verdict: Verdict, masts: Sequence[MastWind]) -> rows.RunwayRow:
    corridor = verdict.corridor
    touchdown_m, wind = complex(*corridor.threshold_m) + TOUCHDOWN_M * corridor.direction, None
    near = [mast for mast in masts if not mast.fault and abs(mast.place_m - touchdown_m) <= MAX_MAST_DISTANCE_M]
    if near:
        mast = min(near, key=lambda mast: abs(mast.place_m - touchdown_m))
        head_ms, cross_ms = (float(component(mast.wind_ms, way * corridor.direction)) for way in (-1, 1j))
        wind = rounded(
            rows.ThresholdWind, 1, mast=mast.name, headwind_ms=head_ms, crosswind_ms=cross_ms, gust_ms=mast.gust_ms
        )
    threshold = rounded(
        rows.Threshold,
        DECIMALS,
        bearing_deg=bearing_deg(corridor.direction),
        length_m=corridor.runway.length_m,
        wind=wind,
        **_place(complex(*corridor.threshold_m)),
    )
    return replace(runway_row(verdict, DECIMALS), threshold=threshold)


def _mast_row(mast: MastWind) -> rows.MastRow:
    wind_ms = mast.wind_ms
    return rounded(
        rows.MastRow,
        1,
        name=mast.name,
        time=mast.time,
        direction_deg=(round(bearing_deg(-wind_ms)) - 1) % 360 + 1 if wind_ms else None,
        speed_ms=None if wind_ms is None else abs(wind_ms),
        gust_ms=mast.gust_ms,
        fault=mast.fault and mast.fault.name.lower(),
        reason=mast.fault and str(mast.fault),
        **_place(mast.place_m),
    )


def _aerodrome_wind_ms(wind: WindSketch | None) -> complex | None:
    """At the reference point, on the lowest level."""
    if wind is None:
        return None
    wind_ms, error_ms = wind.at(np.zeros(1, complex), np.zeros(1))
    is_near = np.abs(wind.x_m + 1j * wind.y_m[:, None]) <= MAX_WIND_DISTANCE_M
    return complex(wind_ms[0]) if error_ms[0] <= MAX_WIND_ERROR_MS and wind.is_measured[is_near].any() else None


def _wind_row(wind_ms: complex) -> rows.Wind:
    return rounded(rows.Wind, DECIMALS, direction_deg=bearing_deg(-wind_ms), speed_ms=abs(wind_ms))


def _wind_shift_row(situation: Situation, wind_ms: complex | None) -> rows.WindShiftRow | None:
    if (shift := situation.wind_shift) is None:
        return None
    new = None if wind_ms is None else _wind_row(wind_ms + shift.change_ms)
    words = f"FCST WIND SHIFT IN {minutes(shift.in_s)} MIN"
    if new:
        words += f" TO {(round(new.direction_deg / 10) - 1) % 36 + 1:02}0/{new.speed_ms / KNOT_MS:02.0f}KT"
    return rows.WindShiftRow(
        in_s=round(shift.in_s),
        time=situation.time + timedelta(seconds=round(shift.in_s)),
        new_wind=new,
        change_ms=round(abs(shift.change_ms), DECIMALS),
        track=shift.track,
        display=words,
    )


def _feature(track: Track, place_m: complex, motion_ms: complex | None, situation: Situation) -> dict[str, Any]:
    """What outflows and fronts share. A candidate has no track."""
    motion = None
    if motion_ms is not None:
        motion = rounded(rows.Motion, DECIMALS, towards_deg=bearing_deg(motion_ms), speed_ms=abs(motion_ms))
    age_s, in_s = round((track.last.time - track.began).total_seconds()), arrival_s(track, situation.time)
    followed = rows.TrackRow(id=track.name, age_s=age_s, motion=motion, trend=track.trend)
    return _place(place_m) | {
        "distance_m": round(abs(place_m)),
        "bearing_deg": bearing_deg(place_m),
        "where": whereabouts(place_m, "aerodrome"),
        "seen_at": track.last.time,
        "radar": track.sensor,
        "track": followed if track.is_confirmed else None,
        "arrives_in_s": None if in_s is None else round(in_s),
    }


def _outflow_row(track: Track, outflow: Outflow, situation: Situation) -> rows.MicroburstRow:
    shared = _feature(track, outflow.centre_m, track.drift_ms, situation)
    return rounded(
        rows.MicroburstRow, DECIMALS, outflow_ms=outflow.strength_ms, outline=_line(outflow.ring_m), **shared
    )


def _front_row(track: Track, front: Front, situation: Situation) -> rows.FrontRow:
    """Its place and motion are those of its point nearest the aerodrome."""
    nearest_m, speed_ms = complex(min(front.vertices_m, key=abs)), track.leftward_ms
    left = 1j * complex(Offsets.of(np.array([nearest_m]), front.vertices_m).tangent[0])
    return rounded(
        rows.FrontRow,
        DECIMALS,
        kind="gust_front" if front.is_gust_front else "convergence_line",
        strength_ms=front.strength_ms,
        peak_ms=front.peak_ms,
        line=_line(front.vertices_m),
        **_feature(track, nearest_m, None if speed_ms is None else speed_ms * left, situation),
    )


def _wind_map(wind: WindSketch) -> rows.WindMap:
    """Only where it is measured."""
    wind_ms = wind.wind_ms[..., np.abs(wind.height_m - MAP_HEIGHT_M).argmin()]
    east_ms, north_ms = (keep(part, wind.is_measured) for part in (wind_ms.real, wind_ms.imag))
    return rounded(rows.WindMap, 1, height_m=MAP_HEIGHT_M, x_m=wind.x_m, y_m=wind.y_m, u_ms=east_ms, v_ms=north_ms)


def _rain_map(situation: Situation) -> rows.RainMapRow | None:
    """Of the sound sensor that scans most of it, from its lowest sweep in use."""
    sound = (source.sensor.name for source in situation.memory.sources if not source.fault)
    maps = [
        (name, each.detections.rain) for name in sound for each in situation.in_use[name][:1] if each.detections.rain
    ]
    if not maps:
        return None
    name, rain = max(maps, key=lambda pair: (pair[1].scanned_cells, pair[1].time))
    return rows.RainMapRow(time=rain.time, radar=name, cell_m=rain.cell_m, step_dbz=rain.step_dbz, rows=list(rain.rows))
