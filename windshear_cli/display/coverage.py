"""The map of what an aerodrome's radars could see."""

from collections import defaultdict
from pathlib import Path
from textwrap import fill

import numpy as np
from matplotlib import colormaps, patheffects
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.typing import LineStyleType

from windshear_cli.aerodrome.corridors import HALF_WIDTH_M
from windshear_cli.aerodrome.coverage import AerodromeCoverage, CorridorCover, Reach
from windshear_cli.aerodrome.display import compass_point
from windshear_cli.core.arrays import Floats
from windshear_cli.core.outflow import SHALLOW_TOP_M
from windshear_cli.display.style import DPI, GRADE_COLOURS, INK, plain, save, title
from windshear_cli.hazards.grades import Grade

RATING_STYLES: dict[str, tuple[str, LineStyleType]] = {
    "good": ("#00753a", "solid"),
    "limited": ("#e08a00", (0, (2, 0.6))),
    "none": ("#b3261e", (0, (0.6, 0.8))),
}
HEIGHT_STEPS_M = (0, 50, 100, 150, 200, 300, 500, 750)
SHARE_STEPS_PERCENT = (0, 10, 25, 50, 75, 90, 100)
UNSCANNED = GRADE_COLOURS[Grade.NO_ECHO]
HALO = [patheffects.withStroke(linewidth=3, foreground="white")]
LABEL_ALONG_M = 1000.0  # from an arrow's tail, where the opposite arrow has no label
LEGEND_CHARACTERS = 150


def draw_coverage(path: Path, coverage: AerodromeCoverage) -> None:
    """Two maps, of the beam's height and of the share of an outflow that it sees. On both, lighter is better."""
    radars, domain = coverage.scanners, coverage.airspace.domain
    unscanned = np.full(domain.shape, np.nan)
    height_m = np.fmin.reduce([unscanned, *(radar.measurement.coverage.scanned_m for radar in radars)])
    percent = 100 * np.fmax.reduce([0 * height_m, *(radar.measurement.coverage.outflow_share for radar in radars)])
    handles: list[Artist] = [*_verdicts(coverage)]
    if np.isnan(height_m).any():
        handles.append(Patch(color=UNSCANNED, label="not scanned"))
    shape = np.clip(domain.shape[0] / domain.shape[1], 0.3, 1.2)
    figure = Figure(figsize=(15, 1.9 + 6.9 * shape + 0.25 * len(handles)), dpi=DPI, layout="constrained")
    left, right = figure.subplots(1, 2)

    title(left, "Height of the lowest Doppler beam above the aerodrome")
    _shade(left, coverage, height_m, HEIGHT_STEPS_M, "m", more_is_better=False)
    title(right, f"Share of a shallow outflow ({SHALLOW_TOP_M:.0f} m deep) that the best beam would measure")
    _shade(right, coverage, percent, SHARE_STEPS_PERCENT, "%", more_is_better=True)
    for axes in (left, right):
        for cover in coverage.together:
            _draw_corridor(axes, cover)
        for radar in radars:
            _draw_radar(axes, radar)
        masts_km = np.array([mast.place_m for each in coverage.sensors for mast in each.measurement.masts]) / 1000
        axes.plot(masts_km.real, masts_km.imag, "^", color=INK, markeredgecolor="white", zorder=5)
    simulated = "   SIMULATED" if any(radar.measurement.sensor.simulated for radar in radars) else ""
    figure.suptitle(
        f"{plain(domain.origin.name)}: what the sensors could see, given echo. "
        f"Hills and buildings are not allowed for.{simulated}"
    )
    figure.legend(handles=handles, loc="outside lower left", frameon=False, handlelength=4)
    save(figure, path)


def _shade(
    axes: Axes, coverage: AerodromeCoverage, values: Floats, steps: tuple[int, ...], unit: str, more_is_better: bool
) -> None:
    domain = coverage.airspace.domain
    x_km, y_km = domain.x_m / 1000, domain.y_m / 1000
    blues = colormaps["Blues"](np.linspace(0, 0.8, len(steps) - more_is_better))
    colours = ListedColormap(blues[::-1] if more_is_better else blues).with_extremes(bad=UNSCANNED)
    norm = BoundaryNorm(steps, colours.N, extend="neither" if more_is_better else "max")
    mesh = axes.pcolormesh(x_km, y_km, values, cmap=colours, norm=norm)
    axes.figure.colorbar(mesh, ax=axes, location="bottom", label=unit, shrink=0.7, aspect=35, pad=0.02)
    axes.set(xlim=x_km[[0, -1]], ylim=y_km[[0, -1]], aspect="equal")
    axes.set(xlabel="km east of the aerodrome", ylabel="km north")


def _draw_corridor(axes: Axes, cover: CorridorCover) -> None:
    """An arrow right of the centre line, since a final and the opposite climb-out share their air."""
    corridor, (colour, dashes) = cover.corridor, RATING_STYLES[cover.rating]
    is_arrival, length_m = corridor.operation == "arrival", corridor.runway.length_m
    axes.plot(*np.divide(corridor.outline_m(), 1000), color=INK, linewidth=0.4, alpha=0.5)
    axes.plot(*np.divide(corridor.xy_m(np.array([0, length_m])), 1000), color=INK, linewidth=4, solid_capstyle="butt")
    ends_m = np.array([corridor.along_m[0], 0] if is_arrival else [length_m, corridor.along_m[-1]])
    x_km, y_km = np.divide(corridor.xy_m(ends_m, HALF_WIDTH_M / 2), 1000)
    axes.plot(x_km, y_km, color="white", linewidth=6.5, solid_capstyle="butt")
    axes.plot(x_km, y_km, color=colour, linewidth=4, linestyle=dashes, solid_capstyle="butt")
    turn_deg = float(np.angle(corridor.direction, deg=True)) - 90
    axes.plot(x_km[1], y_km[1], marker=(3, 0, turn_deg), markersize=14, color=colour, markeredgecolor="white")
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": colour}
    east, north = np.divide(corridor.xy_m(ends_m[0] + LABEL_ALONG_M, HALF_WIDTH_M / 2), 1000)
    axes.text(
        east, north, corridor.name, color=INK, weight="bold", size=9, ha="center", va="center", bbox=box, zorder=4
    )


def _draw_radar(axes: Axes, radar: Reach) -> None:
    """One that is off the map is marked where the line to it leaves the map."""
    place_km, name = radar.place_m / 1000, plain(radar.site.name, 24)
    limits_km = np.array([axes.get_xlim(), axes.get_ylim()])
    overshoot = max(float((np.array([[place_km.real], [place_km.imag]]) / limits_km).max()), 1)
    x_km, y_km = place_km.real / overshoot, place_km.imag / overshoot
    if overshoot > 1:
        name += f", {abs(place_km):.0f} km {compass_point(place_km)}"
        axes.plot([0, x_km], [0, y_km], color=INK, linewidth=0.8, linestyle="dashed")
    axes.plot(x_km, y_km, "*", color=INK, markersize=15, markeredgecolor="white", clip_on=False, zorder=5)
    east, north = (1 if value <= 0 else -1 for value in (x_km, y_km))  # towards the middle of the map
    axes.annotate(
        name,
        (x_km, y_km),
        (8 * east, 8 * north if overshoot > 1 else 8),
        textcoords="offset points",
        ha="left" if east > 0 else "right",
        va="top" if north < 0 and overshoot > 1 else "bottom",
        path_effects=HALO,
    )


def _verdicts(coverage: AerodromeCoverage) -> list[Line2D]:
    """A line of the legend for each rating and reason, with the corridors that have it."""
    names = defaultdict(list)
    for cover in sorted(coverage.together, key=lambda cover: list(RATING_STYLES).index(cover.rating)):
        names[cover.rating, "; ".join(cover.reasons)].append(cover.corridor.name)
    handles = []
    for (rating, why), corridors in names.items():
        colour, dashes = RATING_STYLES[rating]
        words = f"{'not seen' if rating == 'none' else rating}{f' ({why})' if why else ''}: {', '.join(corridors)}"
        handles.append(
            Line2D([], [], color=colour, linestyle=dashes, linewidth=4, label=fill(words, LEGEND_CHARACTERS))
        )
    return handles
