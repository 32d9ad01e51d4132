"""The picture of one volume."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windshear_cli.hazards.assessment import Assessment
from windshear_cli.hazards.grades import HAZARDS, Grade
from windshear_cli.hazards.grid import Grid
from windshear_cli.plots import maps
from windshear_cli.plots.profiles import draw_profile
from windshear_cli.plots.style import DPI, INK, SIMULATED_COLOUR, plain, save
from windshear_cli.volume import ScanMode, Sweep, Volume

WIDTH_PX, HEIGHT_PX, PANEL_PX = 1560, 1260, 450
COLUMNS_PX, ROWS_PX = (55, 565, 1075), (705, 155)
MIN_HALF_VIEW_M = 5000.0
MAX_NOTES = 3


def draw_overview(path: Path, assessment: Assessment) -> None:
    analysis, grid = assessment.analysis, assessment.grid
    volume = analysis.volume
    figure = Figure(figsize=(WIDTH_PX / DPI, HEIGHT_PX / DPI), dpi=DPI)

    def panel(row: int, column: int, left_px: int = 0, width_px: int = PANEL_PX) -> Axes:
        left, bottom = (COLUMNS_PX[column] + left_px) / WIDTH_PX, ROWS_PX[row] / HEIGHT_PX
        return figure.add_axes((left, bottom, width_px / WIDTH_PX, PANEL_PX / HEIGHT_PX))

    view = _view(grid)
    for column, hazard in enumerate(HAZARDS):
        axes, grades = panel(0, column), grid.grades[hazard.key]
        maps.draw_grades(axes, grid, grades[0], view)
        maps.grade_legend(axes, hazard, analysis.settings.grades)
        _title(axes, f"{hazard.title}, {hazard.unit}\nworst here: {_worst(grades[0])};  aloft: {_worst(grades[1:])}")

    sweep = _context_sweep(volume)
    angle = f"{'azimuth' if sweep.mode is ScanMode.RHI else 'elevation'} {sweep.fixed_angle_deg:.1f}°"
    for column, (name, title) in enumerate(
        (("DBZH" if "DBZH" in sweep.fields else "TH", "Reflectivity"), ("VRADDH", "Velocity"))
    ):
        axes, values = panel(1, column), sweep.values(name)
        scale = maps.field_scale(name, values)
        maps.draw_sweep(axes, sweep, values, scale, view)
        maps.draw_scale(axes, scale)
        _title(axes, f"{title}, {angle}, {scale.label}")
    wind_axes = panel(1, 2, 15, 215)
    draw_profile(wind_axes, panel(1, 2, 240, 210), analysis)
    _title(wind_axes, "Profile over the radar")
    _margins(figure, volume, grid)
    save(figure, path)


def _title(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", fontsize=10.5, y=1.0)


def _worst(grades: np.ndarray) -> str:
    worst = Grade(grades.max(initial=Grade.NOT_SCANNED))
    return "not observed" if worst < Grade.NIL else worst.label.upper() if worst >= Grade.MODERATE else worst.label


def _view(grid: Grid) -> maps.View:
    """As far as the radar looks into the lowest layer."""
    scanned = next(iter(grid.grades.values()))[0] > Grade.NOT_SCANNED
    reach = np.abs(grid.axis_m[scanned.any(axis=0) | scanned.any(axis=1)])
    return maps.View(max(1.03 * reach.max() if reach.size else grid.axis_m[-1], MIN_HALF_VIEW_M))


def _context_sweep(volume: Volume) -> Sweep:
    """The lowest one with velocities; of several there, the fullest."""

    def rank(sweep: Sweep) -> tuple[bool, bool, float, int]:
        valid = int(np.isfinite(sweep.values("VRADDH")).sum())
        return not valid, not sweep.is_conical, round(abs(sweep.tilt_deg), 1), -valid

    return min(volume.sweeps, key=rank)


def _margins(figure: Figure, volume: Volume, grid: Grid) -> None:
    left = COLUMNS_PX[0] / WIDTH_PX
    figure.text(
        left, 0.975, f"{plain(volume.site.name, 40)}   {volume.time:%Y-%m-%d %H:%M:%S} UTC", fontsize=17, weight="bold"
    )
    layer = f"Hazards from the {grid.reference}'s level to {grid.layer_edges_m[1]:g} m above it."
    figure.text(left, 0.956, f"{layer} Maps in km from the radar (+), north up.", fontsize=10.5)
    figure.legend(
        handles=maps.unobserved_swatches(),
        loc="upper right",
        bbox_to_anchor=(0.985, 1.0),
        ncols=3,
        frameon=False,
        title="Grey is not observed, and may hold a hazard",
        fontsize=10,
    )
    lines = ["SIMULATED DATA"] if volume.simulated else []
    lines += [
        f"{note.kind.capitalize()}: {plain(note.text, 170)}" for note in volume.notes if note.kind != "assumption"
    ]
    if len(lines) > MAX_NOTES:
        lines[MAX_NOTES - 1 :] = [f"and {len(lines) - MAX_NOTES + 1} more notes in the report"]
    figure.text(left, 0.008, "\n".join(lines), fontsize=10, color=SIMULATED_COLOUR if lines else INK, va="bottom")
