"""Words for people: display lines, draft warnings after ICAO Annex 3, and a summary. Knots exist only here."""

import math
from datetime import timedelta

import numpy as np

from windshear_cli.aerodrome.runways import RunwayAlert
from windshear_cli.core.errors import printable
from windshear_cli.hazards.grades import HAZARDS, LOW_LEVEL_M, Grade, label_of
from windshear_cli.report.assessment import Assessment
from windshear_cli.report.shear_rows import overhead_hazard

ALERTS_FORMAT_VERSION = 1
KNOT_MS = 1852 / 3600
KNOT_STEP, NOTABLE_KT, MICROBURST_KT = 5, 15, 30
VALIDITY = timedelta(minutes=30)
DRAFT = "Draft for the forecaster. Guidance from one radar, not a certified alert."
ALERTS_HEADING = f"# windshear alerts, format {ALERTS_FORMAT_VERSION}. {DRAFT}"
COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


def knots(change_ms: float) -> int:
    """To the nearest five."""
    return KNOT_STEP * round(abs(change_ms) / KNOT_MS / KNOT_STEP)


def _alert_knots(alert: RunwayAlert, change_ms: float) -> int:
    """A loss short of a microburst's is never rounded up to one."""
    is_rounded_up = (
        alert.status == "wind_shear" and -MICROBURST_KT < change_ms / KNOT_MS < 0 and knots(change_ms) == MICROBURST_KT
    )
    return knots(change_ms) - KNOT_STEP * is_rounded_up


def display_line(alert: RunwayAlert) -> str:
    """Such as `27A MBA 35K- 2MF`, with any caveats in brackets."""
    name = alert.corridor.runway.designator + alert.corridor.operation[0].upper()
    if alert.change_ms is None:
        return f"{name} NOT OBSERVED ({alert.reason})"
    caveats, slow_ms = list(alert.caveats), alert.gradual_change_ms or 0
    if alert.first_met_m is None:
        line = f"{name} CLEAR"
        if abs(slow_ms) >= NOTABLE_KT * KNOT_MS:
            caveats.append(f"slow change of {knots(slow_ms)}K{'+-'[slow_ms < 0]}")
    else:
        size = f"{_alert_knots(alert, alert.change_ms):02}K{'+-'[alert.change_ms < 0]}"
        kind = "MBA" if alert.status == "microburst" else "WSA"
        line = f"{name} {kind} {size} {alert.corridor.place(alert.first_met_m)}"
    return f"{line} ({'; '.join(caveats)})" if caveats else line


def draft_warnings(assessment: Assessment) -> list[str]:
    """One for each corridor in alert, the worst loss first. They are numbered from 1 in each volume."""
    settings, time = assessment.analysis.settings, assessment.analysis.volume.time
    alerts = sorted(
        (alert for alert in assessment.runways if alert.first_met_m is not None), key=lambda alert: alert.change_ms or 0
    )
    warnings = []
    for number, alert in enumerate(alerts, 1):
        assert settings.aerodrome and alert.change_ms is not None and alert.first_met_m is not None
        runway, place = f"RWY{alert.corridor.runway.designator}", alert.corridor.place(alert.first_met_m)
        is_severe = abs(alert.change_ms) >= settings.alerts.microburst_loss_ms
        phenomenon = (
            "MBST" if alert.status == "microburst" and alert.is_outflow else "SEV WS" if is_severe else "MOD WS"
        )
        phase = "APCH" if alert.corridor.operation == "arrival" else "CLIMB-OUT"
        where = {"MF": f"{place[0]}NM FNA ", "MD": f"{place[0]}NM CLIMB-OUT "}.get(place[1:], "")
        warnings.append(
            f"{settings.aerodrome.icao} WS WRNG {number} {time:%d%H%M} VALID TL {time + VALIDITY:%d%H%M} "
            f"{phenomenon} {phase} {runway} OBS AT {time:%H%M} "
            f"{_alert_knots(alert, alert.change_ms)}KT {'LOSS' if alert.change_ms < 0 else 'GAIN'} {where}{runway}"
        )
    return warnings


def feature_lines(assessment: Assessment) -> list[str]:
    """The microbursts and convergence lines."""
    lines = [
        f"Microburst {burst.outflow_ms / KNOT_MS:.0f} kt, "
        f"{_from_radar(burst.shape.x_m, burst.shape.y_m)}, F-factor {burst.f_factor:.2f}"
        for burst in assessment.microbursts
    ]
    for line in assessment.lines:
        nearest = (line.x_m**2 + line.y_m**2).argmin()
        lines.append(
            f"{'Gust front' if line.is_gust_front else 'Convergence'} {line.peak_ms / KNOT_MS:.0f} kt, "
            f"{line.length_m / 1000:.0f} km long, {_from_radar(line.x_m[nearest], line.y_m[nearest])}"
        )
    return lines


def _from_radar(x_m: float, y_m: float) -> str:
    bearing = round(math.degrees(math.atan2(x_m, y_m)) / 45)
    return f"{math.hypot(x_m, y_m) / 1000:.1f} km {COMPASS[bearing % 8]}"


def summary_lines(assessment: Assessment) -> list[str]:
    volume, grid = assessment.analysis.volume, assessment.grid
    marks = [
        mark
        for mark, applies in (
            ("SIMULATED", volume.simulated),
            ("INCOMPLETE", any(n.kind == "incomplete" for n in volume.notes)),
        )
        if applies
    ]
    lines = [" ".join([printable(volume.site.name), f"{volume.time:%Y-%m-%d %H:%M} UTC", *marks])]
    for hazard in HAZARDS:
        grades = grid.grades[hazard.key]
        low, aloft = (label_of(int(part.max(initial=-1))).replace("_", " ") for part in (grades[0], grades[1:]))
        scanned = grades[0][grades[0] != Grade.NOT_SCANNED]
        seen = float(np.mean(scanned >= Grade.NIL)) if scanned.size else 0.0
        share = f" ({max(seen, 0.01):.0%} observed)" if seen else ""
        lines.append(f"{hazard.title + ':':<18}{low} to {grid.layer_edges_m[1]:g} m{share}, {aloft} aloft")
    if overhead := overhead_hazard(assessment.analysis):
        lines.append(f"Over the radar:   {overhead.label} vertical shear to {LOW_LEVEL_M:g} m")
    if not assessment.was_searched:
        lines.append("Microbursts:      not observed")
    return [*lines, *feature_lines(assessment), *map(display_line, assessment.runways)]


def alerts_text(assessment: Assessment) -> str:
    warnings = draft_warnings(assessment)
    lines = [ALERTS_HEADING, *summary_lines(assessment)]
    return "\n".join([*lines, *([""] if warnings else []), *warnings]) + "\n"
