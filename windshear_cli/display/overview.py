"""The picture of one volume."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windshear_cli.aerodrome.display import KNOT_MS
from windshear_cli.core.arrays import Floats
from windshear_cli.core.frames import Placement
from windshear_cli.core.volume import Instrument, Sweep, Volume
from windshear_cli.display import maps, wording
from windshear_cli.display.alerts import corridor_legend, draw_features, shade_changes
from windshear_cli.display.pointers import Feature, draw_pointers, view_holding
from windshear_cli.display.profiles import draw_profile
from windshear_cli.display.scales import GradeScale, field_scale
from windshear_cli.display.style import DPI, SIMULATED_COLOUR, heading_of, plain, save, sweep_title, title
from windshear_cli.display.wind import draw_headwinds, draw_wind
from windshear_cli.hazards.grades import HAZARDS, Grade, Hazard
from windshear_cli.moments.echo import reflectivity_dbz
from windshear_cli.report.assessment import Assessment

HEIGHT_PX, PANEL_PX = 1260, 450
LEFT_PX, COLUMN_STEP_PX, ROWS_PX = 55, 470, (695, 145)
TICKS_PX = 45  # left of a chart, for its scale
WORDS_TOP_PX, WORDS_BOTTOM_PX = 1250, 60  # the notes lie below
MIN_HALF_VIEW_M, MIN_LIDAR_HALF_VIEW_M = 5000.0, 2000.0
AERODROME_MARGIN_M = 3000.0  # around the corridors, to show what is coming
MAX_NOTES = 3


def draw_overview(path: Path, assessment: Assessment) -> None:
    analysis, wind = assessment.analysis, assessment.wind
    words = wording.word_columns(assessment, WORDS_TOP_PX - WORDS_BOTTOM_PX)
    map_columns = len(HAZARDS) + (1 if wind else 0)
    words_left_px = LEFT_PX + COLUMN_STEP_PX * map_columns
    width_px = words_left_px + len(words) * (wording.COLUMN_PX + wording.GUTTER_PX)
    figure = Figure(figsize=(width_px / DPI, HEIGHT_PX / DPI), dpi=DPI)

    view, sweep = usual_view(assessment), context_sweep(analysis.volume)
    features = _features(assessment)
    # The sweep's own maps reach out to the hazards that lie beyond the aerodrome's.
    wide = view_holding(view, features) if sweep.is_conical else view
    top = [_panel(figure, 0, column) for column in range(map_columns)]
    bottom = [_panel(figure, 1, column) for column in range(2)]
    # The maps of a row share one view, and ticks are the dearest thing to draw, so each row has them once.
    for axes in [*top[1:], *bottom[1:]]:
        axes.yaxis.set_visible(False)
        axes.xaxis.set_visible(not sweep.is_conical)
    graded = top[: len(HAZARDS)]
    for axes, hazard in zip(graded, HAZARDS, strict=True):
        _draw_hazard(axes, assessment, hazard, sweep, view)
    if sweep.is_lidar:
        _draw_moment(bottom[0], "Signal", sweep, "SNRH", sweep.values("SNRH"), wide)
    else:
        echo = _echo_sweep(analysis.volume, sweep)
        _draw_moment(bottom[0], "Reflectivity", echo, "DBZH", reflectivity_dbz(echo), wide)
    _draw_moment(bottom[1], "Velocity", sweep, "VRADDH", sweep.values("VRADDH"), wide)
    for axes in [*graded, *bottom] if sweep.is_conical else []:
        draw_features(axes, assessment, is_main=False)

    speed_axes = _panel(figure, 1, 2, TICKS_PX, 205)
    draw_profile(speed_axes, _panel(figure, 1, 2, TICKS_PX + 220, 185), analysis)
    title(speed_axes, f"Profile over the {analysis.volume.instrument}")
    if wind:
        axes = top[-1]
        draw_wind(axes, wind, analysis.volume.site, view)
        alerts = (each for each in assessment.runways if each.is_alert)
        shade_changes(axes, [(each.corridor, each.status, each.span_m) for each in alerts if each.span_m])
        draw_features(axes, assessment)
        draw_pointers(axes, view, features, Placement.of(wind.domain.origin, on=analysis.volume.site).origin_m)
        corridor_legend(axes)
        draw_headwinds(_panel(figure, 1, 3, TICKS_PX, PANEL_PX - TICKS_PX), assessment.runways)
    wording.draw_words(figure, words, words_left_px, WORDS_TOP_PX)
    _margins(figure, assessment, sweep, words_left_px)
    save(figure, path)


def _features(assessment: Assessment) -> list[Feature]:
    """The microbursts and gust fronts about an aerodrome."""
    if not assessment.runways:
        return []
    bursts = [
        Feature("Microburst", each.outflow_ms / KNOT_MS, np.array([each.shape.centre_m]))
        for each in assessment.microbursts
    ]
    fronts = (each for each in assessment.lines if each.is_gust_front)
    return bursts + [Feature("Gust front", each.peak_ms / KNOT_MS, each.vertices_m) for each in fronts]


def _panel(figure: Figure, row: int, column: int, shift_px: int = 0, width_px: int = PANEL_PX) -> Axes:
    left_px, figure_px = LEFT_PX + column * COLUMN_STEP_PX + shift_px, figure.bbox.width
    return figure.add_axes((left_px / figure_px, ROWS_PX[row] / HEIGHT_PX, width_px / figure_px, PANEL_PX / HEIGHT_PX))


def _draw_hazard(axes: Axes, assessment: Assessment, hazard: Hazard, sweep: Sweep, view: maps.View) -> None:
    """The map shows every peak. The title gives the report's grades, which need a coherent area."""
    limits, grid = assessment.analysis.settings.grades, assessment.grid
    if sweep.is_conical:
        maps.draw_grades(axes, grid, grid.grades[hazard.key][0], view)
    else:
        maps.draw_sweep(axes, sweep, sweep.values(hazard.field), GradeScale.of(hazard, limits), view)
    maps.grade_legend(axes, hazard, limits)
    by_layer = assessment.layer_grades[hazard.key]
    grades = f"to {grid.layer_edges_m[1]:g} m: {_worst(by_layer[:1])};  aloft: {_worst(by_layer[1:])}"
    title(axes, f"{hazard.title}, {hazard.unit}\n{grades}")


def _draw_moment(axes: Axes, heading: str, sweep: Sweep, name: str, values: Floats, view: maps.View) -> None:
    scale = field_scale(name, values)
    maps.draw_sweep(axes, sweep, values, scale, view)
    maps.draw_scale(axes, scale)
    title(axes, f"{heading}, {sweep_title(sweep)}, {scale.label}")


def usual_view(assessment: Assessment, layer: int = 0) -> maps.View:
    """The aerodrome if it has runways; else as far as the radar looks into the layer."""
    if assessment.runways:
        x, y = np.hstack([alert.corridor.outline_m() for alert in assessment.runways])
        return maps.View(
            max(np.ptp(x), np.ptp(y)) / 2 + AERODROME_MARGIN_M, (x.min() + x.max()) / 2, (y.min() + y.max()) / 2
        )
    grid = assessment.grid
    scanned = next(iter(grid.grades.values()))[layer] > Grade.NOT_SCANNED
    reach = np.abs(grid.axis_m[scanned.any(axis=0) | scanned.any(axis=1)])
    is_lidar = assessment.analysis.volume.instrument is Instrument.LIDAR
    least_m = MIN_LIDAR_HALF_VIEW_M if is_lidar else MIN_HALF_VIEW_M
    return maps.View(max(1.03 * reach.max() if reach.size else grid.axis_m[-1], least_m))


def context_sweep(volume: Volume, field: str = "VRADDH") -> Sweep:
    """The lowest one with values of the field; of several there, the fullest."""

    def rank(sweep: Sweep) -> tuple[bool, bool, float, int]:
        valid = int(np.isfinite(sweep.values(field)).sum())
        return not valid, not sweep.is_conical, round(abs(sweep.tilt_deg), 1), -valid

    return min(volume.sweeps, key=rank)


def _echo_sweep(volume: Volume, doppler: Sweep) -> Sweep:
    """The Doppler sweep, unless reflectivity is scanned only in another of its kind."""
    if np.isfinite(reflectivity_dbz(doppler)).any():
        return doppler
    other = context_sweep(volume, "DBZH")
    return other if other.has("DBZH") and other.is_conical == doppler.is_conical else doppler


def _worst(grades: np.ndarray) -> str:
    worst = Grade(grades.max(initial=Grade.NOT_SCANNED))
    return "not observed" if worst < Grade.NIL else worst.label.upper() if worst >= Grade.MODERATE else worst.label


def _margins(figure: Figure, assessment: Assessment, sweep: Sweep, right_px: int) -> None:
    volume, grid, aerodrome = assessment.analysis.volume, assessment.grid, assessment.analysis.settings.aerodrome
    left = LEFT_PX / figure.bbox.width
    figure.text(
        left, 0.975, (f"{aerodrome.icao}   " if aerodrome else "") + heading_of(volume), fontsize=17, weight="bold"
    )
    plan = f"Peaks to {grid.layer_edges_m[1]:g} m above the {grid.reference}; km from the {volume.instrument} (+)."
    section = "A vertical section: nothing is known off its bearing."
    beams = "Single beams, in order of time: nothing is known between them."
    shown = plan if sweep.is_conical else beams if maps.is_series(sweep) else section
    figure.text(left, 0.956, f"{shown} Titles: the worst coherent area, in view or not.", size=9)
    figure.legend(
        handles=maps.unobserved_swatches(volume.instrument),
        loc="upper right",
        bbox_to_anchor=(right_px / figure.bbox.width, 1.0),
        ncols=3,
        frameon=False,
        title="Grey is not observed, and may hold a hazard",
        fontsize=10,
    )
    lines = [f"{note.kind.capitalize()}: {plain(note.text, 200)}" for note in volume.notes if note.kind != "assumption"]
    if len(lines) > MAX_NOTES:
        lines[MAX_NOTES - 1 :] = [f"and {len(lines) - MAX_NOTES + 1} more notes in the report"]
    figure.text(left, 0.008, "\n".join(lines), fontsize=10, color=SIMULATED_COLOUR, va="bottom")
