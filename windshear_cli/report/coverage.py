"""The coverage of an aerodrome as plain data, and as the cells of a table. docs/commands.md describes the keys."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from windshear_cli.aerodrome.coverage import AerodromeCoverage, CorridorCover, Reach
from windshear_cli.aerodrome.display import whereabouts
from windshear_cli.core.errors import printable
from windshear_cli.core.plain import plain_data
from windshear_cli.core.times import iso_time
from windshear_cli.version import __version__

COVERAGE_SCHEMA_VERSION = 1
HEADING = (
    "corridor",
    "sensor",
    "gives",
    "rating",
    "path seen",
    "above path",
    "beam depth",
    "angle",
    "outflow seen",
    "why",
)


def coverage_record(coverage: AerodromeCoverage, picture: str | None) -> dict[str, Any]:
    corridors = [
        {"designator": cover.corridor.runway.designator, "operation": cover.corridor.operation}
        | _figures(cover)
        | {"by_radar": [_figures(one) for one in alone[: len(coverage.scanners)]]}
        | {"by_anemometers": next(map(_figures, alone[len(coverage.scanners) :]), None)}
        for cover, alone in zip(coverage.together, coverage.alone, strict=True)
    ]
    radars = [
        {
            "site": asdict(radar.site),
            "time": iso_time(radar.measurement.time),
            "kind": radar.measurement.sensor.kind,
            "simulated": radar.measurement.sensor.simulated,
            "x_m": radar.place_m.real,
            "y_m": radar.place_m.imag,
            "lowest_elevation_deg": radar.lowest_tilt_deg,
        }
        for radar in coverage.scanners
    ]
    heading = {"schema_version": COVERAGE_SCHEMA_VERSION, "software_version": __version__}
    icao = coverage.airspace.domain.origin.name
    return heading | plain_data({"icao": icao, "picture": picture, "radars": radars, "corridors": corridors})


def _figures(cover: CorridorCover) -> dict[str, Any]:
    return {name: value for name, value in vars(cover).items() if name != "corridor"}


def radar_line(radar: Reach, elevation_m: float) -> str:
    """Where a radar stands, so that a wrong position or altitude is seen at once."""
    higher_m = radar.site.altitude_m - elevation_m
    facts = [
        whereabouts(radar.place_m, "aerodrome"),
        f"antenna {abs(higher_m):.0f} m {'below' if higher_m < 0 else 'above'} it",
        "no low Doppler sweep"
        if radar.lowest_tilt_deg is None
        else f"lowest Doppler beam {radar.lowest_tilt_deg:.1f}°",
    ]
    return f"{printable(radar.site.name)}: {', '.join(facts)}" + (
        "  SIMULATED" if radar.measurement.sensor.simulated else ""
    )


def coverage_cells(coverage: AerodromeCoverage) -> Iterator[tuple[str, ...]]:
    """The heading, then for each corridor a row a sensor; and where there are several, first a row for all."""
    yield HEADING
    for together, alone in zip(coverage.together, coverage.alone, strict=True):
        if len(alone) > 1:
            yield _cells(together, "(all)")
        for radar, cover in zip(coverage.sensors, alone, strict=True):
            yield _cells(cover, printable(radar.site.name))


def _gives(cover: CorridorCover) -> str:
    clear = "clear" if cover.can_clear_under_showers else "clear away from showers"
    offers = {"alert": cover.can_alert, "expect": cover.can_expect, clear: cover.can_clear}
    return ", ".join(word for word, is_given in offers.items() if is_given) or "nothing"


def _cells(cover: CorridorCover, radar: str) -> tuple[str, ...]:
    figures = (
        (100 * cover.seen_share, "%"),
        (cover.beam_above_path_m, " m"),
        (cover.beam_depth_m, " m"),
        (cover.beam_angle_deg, "°"),
        (100 * cover.outflow_share, "%"),
    )
    texts = (f"{round(value)}{unit}" if math.isfinite(value) else "-" for value, unit in figures)
    return cover.corridor.name, radar, _gives(cover), cover.rating, *texts, "; ".join(cover.reasons)
