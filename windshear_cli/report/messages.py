"""One volume in words: the summary, the features, the runway lines and the draft warnings."""

from collections import defaultdict

import numpy as np

from windshear_cli.aerodrome.display import KNOT_MS, display_line, forecast_line, forecast_words, whereabouts
from windshear_cli.aerodrome.warnings import Warnings, warnings_after
from windshear_cli.core.arrays import Complexes
from windshear_cli.core.errors import printable
from windshear_cli.core.frames import Placement
from windshear_cli.hazards.grades import HAZARDS, LOW_LEVEL_M, Grade, label_of
from windshear_cli.report.assessment import Assessment
from windshear_cli.report.shear_rows import overhead_hazard

ALERTS_FORMAT_VERSION = 1
DRAFT = "Draft for the forecaster. Guidance from one sensor, not a certified alert."
ALERTS_HEADING = f"# windshear alerts, format {ALERTS_FORMAT_VERSION}. {DRAFT}"


def draft_warnings(assessment: Assessment) -> list[str]:
    """Those that this volume alone would call for, numbered from 1."""
    settings = assessment.analysis.settings
    if settings.aerodrome is None or assessment.wind is None:
        return []
    time = assessment.wind.time
    return list(warnings_after(Warnings(), settings.aerodrome.icao, time, assessment.runways, settings.alerts).new)


def feature_lines(assessment: Assessment) -> list[str]:
    """The microbursts and convergence lines, placed from the aerodrome if there is one."""
    wind, volume = assessment.wind, assessment.analysis.volume
    radar = Placement.of(volume.site, on=wind.domain.origin) if wind else Placement(0, 1)

    def nearest(points_m: Complexes) -> str:
        return whereabouts(min(radar.outer(points_m), key=abs), "aerodrome" if wind else str(volume.instrument))

    lines = [
        f"Microburst {burst.outflow_ms / KNOT_MS:.0f} kt, "
        f"{nearest(np.array([burst.shape.centre_m]))}, F-factor {burst.f_factor:.2f}"
        for burst in assessment.microbursts
    ]
    return lines + [
        f"{'Gust front' if line.is_gust_front else 'Convergence'} {line.peak_ms / KNOT_MS:.0f} kt, "
        f"{line.length_m / 1000:.0f} km long, {nearest(line.vertices_m)}"
        for line in assessment.lines
    ]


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
        grades, by_layer = grid.grades[hazard.key], assessment.layer_grades[hazard.key]
        low, aloft = (label_of(int(part.max(initial=-1))).replace("_", " ") for part in (by_layer[:1], by_layer[1:]))
        scanned = grades[0][grades[0] != Grade.NOT_SCANNED]
        seen = float(np.mean(scanned >= Grade.NIL)) if scanned.size else 0.0
        share = f" ({max(seen, 0.01):.0%} observed)" if seen else ""
        lines.append(f"{hazard.title + ':':<18}{low} to {grid.layer_edges_m[1]:g} m{share}, {aloft} aloft")
    if overhead := overhead_hazard(assessment.analysis):
        lines.append(f"Over the {volume.instrument}:   {overhead.label} vertical shear to {LOW_LEVEL_M:g} m")
    if not assessment.was_searched:
        lines.append("Microbursts:      not observed")
    return [*lines, *feature_lines(assessment), *map(display_line, assessment.runways), *forecast_lines(assessment)]


def forecast_lines(assessment: Assessment) -> list[str]:
    """One for each sign, with the corridors that it threatens."""
    corridors = defaultdict(list)
    for verdict in assessment.runways:
        if verdict.expected:
            corridors[forecast_words(verdict.expected)].append((verdict.corridor.name, verdict.expected))
    return [
        f"{forecast_line(min((each for _, each in pairs), key=lambda each: each.in_s))} "
        f"on {' '.join(name for name, _ in pairs)}: {words}"
        for words, pairs in corridors.items()
    ]


def alerts_text(assessment: Assessment) -> str:
    warnings = draft_warnings(assessment)
    lines = [ALERTS_HEADING, *summary_lines(assessment)]
    return "\n".join([*lines, *([""] if warnings else []), *warnings]) + "\n"
