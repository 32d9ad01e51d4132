"""The picture of one volume."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windshear_cli.core.volume import Sweep, Volume
from windshear_cli.display import maps
from windshear_cli.display.alerts import draw_alerts, draw_features
from windshear_cli.display.profiles import draw_profile
from windshear_cli.display.scales import GradeScale, field_scale
from windshear_cli.display.style import DPI, SIMULATED_COLOUR, heading_of, plain, save, sweep_title, title
from windshear_cli.hazards.grades import HAZARDS, Grade
from windshear_cli.moments.echo import reflectivity_dbz
from windshear_cli.report.assessment import Assessment

WIDTH_PX, HEIGHT_PX, PANEL_PX = 1980, 1260, 450
COLUMNS_PX, ROWS_PX = (55, 565, 1075, 1560), (695, 145)
MIN_HALF_VIEW_M = 5000.0
AERODROME_MARGIN_M = 3000.0  # around the corridors, to show what is coming
MAX_NOTES = 3


def draw_overview(path: Path, assessment: Assessment) -> None:
    analysis, grid = assessment.analysis, assessment.grid
    figure = Figure(figsize=(WIDTH_PX / DPI, HEIGHT_PX / DPI), dpi=DPI)

    def panel(row: int, column: int, shift_px: int = 0, width_px: int = PANEL_PX, height_px: int = PANEL_PX) -> Axes:
        left, bottom = (COLUMNS_PX[column] + shift_px) / WIDTH_PX, ROWS_PX[row] / HEIGHT_PX
        return figure.add_axes((left, bottom, width_px / WIDTH_PX, height_px / HEIGHT_PX))

    view, sweep = usual_view(assessment), context_sweep(analysis.volume)
    on_map = []
    for column, hazard in enumerate(HAZARDS):
        axes, grades = panel(0, column), grid.grades[hazard.key]
        if sweep.is_conical:
            maps.draw_grades(axes, grid, grades[0], view)
            on_map.append(axes)
        else:
            maps.draw_sweep(
                axes, sweep, sweep.values(hazard.field), GradeScale.of(hazard, analysis.settings.grades), view
            )
        maps.grade_legend(axes, hazard, analysis.settings.grades)
        in_view = grades[0][np.ix_(*view.cells(grid))]
        title(
            axes,
            f"{hazard.title}, {hazard.unit}\nworst in view: {_worst(in_view)};  aloft, anywhere: {_worst(grades[1:])}",
        )

    for column, (name, values) in enumerate(
        {"DBZH": reflectivity_dbz(sweep), "VRADDH": sweep.values("VRADDH")}.items()
    ):
        axes, scale = panel(1, column), field_scale(name, values)
        maps.draw_sweep(axes, sweep, values, scale, view)
        maps.draw_scale(axes, scale)
        title(axes, f"{('Reflectivity', 'Velocity')[column]}, {sweep_title(sweep)}, {scale.label}")
        on_map += [axes] if sweep.is_conical else []
    for axes in on_map:
        draw_features(axes, assessment)
    wind_axes = panel(1, 2, 15, 215)
    draw_profile(wind_axes, panel(1, 2, 245, 205), analysis)
    title(wind_axes, "Profile over the radar")
    draw_alerts(panel(1, 3, 0, 410, ROWS_PX[0] - ROWS_PX[1] + PANEL_PX + 38), assessment)
    _margins(figure, assessment, sweep.is_conical)
    save(figure, path)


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
    return maps.View(max(1.03 * reach.max() if reach.size else grid.axis_m[-1], MIN_HALF_VIEW_M))


def context_sweep(volume: Volume, field: str = "VRADDH") -> Sweep:
    """The lowest one with values of the field; of several there, the fullest."""

    def rank(sweep: Sweep) -> tuple[bool, bool, float, int]:
        valid = int(np.isfinite(sweep.values(field)).sum())
        return not valid, not sweep.is_conical, round(abs(sweep.tilt_deg), 1), -valid

    return min(volume.sweeps, key=rank)


def _worst(grades: np.ndarray) -> str:
    worst = Grade(grades.max(initial=Grade.NOT_SCANNED))
    return "not observed" if worst < Grade.NIL else worst.label.upper() if worst >= Grade.MODERATE else worst.label


def _margins(figure: Figure, assessment: Assessment, is_plan: bool) -> None:
    volume, grid, aerodrome = assessment.analysis.volume, assessment.grid, assessment.analysis.settings.aerodrome
    left = COLUMNS_PX[0] / WIDTH_PX
    figure.text(
        left, 0.975, (f"{aerodrome.icao}   " if aerodrome else "") + heading_of(volume), fontsize=17, weight="bold"
    )
    plan = f"Hazards from the {grid.reference}'s level to {grid.layer_edges_m[1]:g} m; km from the radar (+)."
    figure.text(
        left, 0.956, plan if is_plan else "A vertical section: nothing is known off its bearing.", fontsize=10.5
    )
    figure.legend(
        handles=maps.unobserved_swatches(),
        loc="upper right",
        bbox_to_anchor=(0.775, 1.0),
        ncols=3,
        frameon=False,
        title="Grey is not observed, and may hold a hazard",
        fontsize=10,
    )
    lines = [f"{note.kind.capitalize()}: {plain(note.text, 210)}" for note in volume.notes if note.kind != "assumption"]
    if len(lines) > MAX_NOTES:
        lines[MAX_NOTES - 1 :] = [f"and {len(lines) - MAX_NOTES + 1} more notes in the report"]
    figure.text(left, 0.008, "\n".join(lines), fontsize=10, color=SIMULATED_COLOUR, va="bottom")
