"""Runways, corridors, microbursts and fronts on a map."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D

from windshear_cli.aerodrome.corridors import HALF_WIDTH_M, Corridor
from windshear_cli.aerodrome.status import Status
from windshear_cli.core.arrays import Complexes
from windshear_cli.core.frames import as_pairs
from windshear_cli.display.maps import legend_below
from windshear_cli.display.style import GRADE_COLOURS, INK
from windshear_cli.hazards.grades import Grade
from windshear_cli.report.assessment import Assessment

FEATURE_COLOUR = "#0057b8"
MANY_CORRIDORS = 16  # more than four runways, boldly drawn, would hide the weather under them
MAX_DETAILED_PIXEL_M = 75.0  # on a wider map, names and bold outlines would hide the aerodrome
LABEL_HEIGHT_PX, LABEL_LETTER_PX = 17, 10
LABEL_STEPS_PX = np.arange(0, 120, 5)  # out along the final, in search of room


@dataclass(frozen=True)
class StatusStyle:
    background: str
    ink: str
    outline: str
    edge: str
    """Under the outline, to part it from grades of the same colour."""
    width: float
    dashes: Literal["solid", "dotted"] = "solid"


# In the order of drawing, so that the most urgent lies on top.
STATUS_STYLES = {
    "clear": StatusStyle("white", INK, INK, "none", 0.7),
    "not_observed": StatusStyle(GRADE_COLOURS[Grade.NO_ECHO], INK, INK, "none", 1.1, "dotted"),
    "wind_shear": StatusStyle(GRADE_COLOURS[Grade.MODERATE], INK, GRADE_COLOURS[Grade.MODERATE], INK, 2.0),
    "microburst": StatusStyle(GRADE_COLOURS[Grade.SEVERE], "white", GRADE_COLOURS[Grade.SEVERE], "white", 2.6),
}


def draw_features(axes: Axes, assessment: Assessment, is_main: bool = True) -> None:
    """The axes must have their limits. A crowded aerodrome is drawn in full only on the `is_main` map of a picture."""
    is_full = is_main or len(assessment.runways) <= MANY_CORRIDORS
    draw_corridors(axes, [(verdict.corridor, verdict.status) for verdict in assessment.runways], is_full)
    draw_outlines(
        axes, [burst.shape.ring_m for burst in assessment.microbursts], [line.vertices_m for line in assessment.lines]
    )


def draw_corridors(axes: Axes, statuses: Sequence[tuple[Corridor, Status]], is_full: bool = True) -> None:
    """The runways, with their corridors and names if `is_full` and the map's scale has room for them."""
    is_crowded = len(statuses) > MANY_CORRIDORS
    is_small = _pixel_m(axes) > MAX_DETAILED_PIXEL_M
    for status, style in STATUS_STYLES.items() if is_full else ():
        outlines = [x + 1j * y for x, y in (corridor.outline_m() for corridor, its in statuses if its == status)]
        if is_crowded or is_small:
            _stroke(axes, outlines, style.outline, min(style.width, 1.0), style.dashes)
        else:
            _stroke(axes, outlines, style.outline, style.width, style.dashes, style.edge)
    arrivals = [corridor for corridor, _ in statuses if corridor.operation == "arrival"]
    strips = [corridor.point_m(np.array([0, corridor.runway.length_m])) for corridor in arrivals]
    _stroke(axes, strips, INK, 1.0 if is_crowded or is_small else 3.0, edge="white")
    if is_full and not is_small:
        _label_ends(axes, arrivals)


def draw_outlines(axes: Axes, rings_m: Sequence[Complexes], fronts_m: Sequence[Complexes]) -> None:
    _stroke(axes, rings_m, FEATURE_COLOUR, 1.6, edge="white")
    _stroke(axes, fronts_m, FEATURE_COLOUR, 1.8, "dashed", "white")


def shade_changes(axes: Axes, changes: Sequence[tuple[Corridor, Status, Sequence[float]]]) -> None:
    """Fill the stretch of each alerted corridor, from and to a distance along it, over which its headwind changes."""
    sides_m = HALF_WIDTH_M * np.array([1, 1, -1, -1])
    for status, style in STATUS_STYLES.items():
        boxes = [
            as_pairs(corridor.point_m(np.array([*span_m, *span_m[::-1]]), sides_m) / 1000)
            for corridor, its, span_m in changes
            if its == status
        ]
        if boxes:
            opacity = 0.35 / np.sqrt(len(boxes))  # they overlap, and the arrows must show through
            axes.add_collection(PolyCollection(boxes, facecolors=style.background, alpha=opacity), autolim=False)


def corridor_legend(axes: Axes) -> None:
    handles = [
        Line2D([], [], color=style.outline, linewidth=style.width, linestyle=style.dashes, label=name.replace("_", " "))
        for name, style in STATUS_STYLES.items()
    ]
    legend_below(axes, handles)


def _pixel_m(axes: Axes) -> float:
    return float(1000 * np.ptp(axes.get_xlim()) / axes.bbox.width)


def _stroke(
    axes: Axes, lines_m: Sequence[Complexes], colour: str, width: float, dashes: str = "solid", edge: str = "none"
) -> None:
    if not lines_m:
        return
    lines_km = [as_pairs(line_m / 1000) for line_m in lines_m]
    if edge != "none":
        axes.add_collection(LineCollection(lines_km, colors=edge, linewidths=width + 1.4, zorder=3), autolim=False)
    axes.add_collection(
        LineCollection(lines_km, colors=colour, linewidths=width, linestyles=dashes, zorder=3), autolim=False
    )


def _label_ends(axes: Axes, arrivals: Sequence[Corridor]) -> None:
    """Each just before its threshold, or as far out along its final as it takes to be clear of the others."""
    pixel_m = _pixel_m(axes)
    width_px = LABEL_LETTER_PX * max((len(corridor.runway.designator) for corridor in arrivals), default=0) + 4
    taken_m = np.empty(0, complex)
    for corridor in arrivals:
        places_m = corridor.point_m(-pixel_m * (width_px / 2 + 2 + LABEL_STEPS_PX))
        apart_px = (places_m[:, None] - taken_m) / pixel_m
        is_free = ((np.abs(apart_px.real) >= width_px) | (np.abs(apart_px.imag) >= LABEL_HEIGHT_PX)).all(axis=1)
        place_m = places_m[is_free.argmax()]
        taken_m = np.append(taken_m, place_m)
        axes.text(
            place_m.real / 1000,
            place_m.imag / 1000,
            corridor.runway.designator,
            fontsize=8.5,
            weight="bold",
            color="white",
            ha="center",
            va="center_baseline",
            bbox={"facecolor": INK, "edgecolor": "white", "linewidth": 0.5, "pad": 1.2},
            clip_on=True,
            zorder=4,
        )
