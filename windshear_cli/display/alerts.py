"""Runways, corridors, microbursts and fronts on a map, and the alerts in words."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.patheffects import AbstractPathEffect, withStroke

from windshear_cli.aerodrome.display import display_line
from windshear_cli.display.style import GRADE_COLOURS, INK
from windshear_cli.hazards.grades import Grade
from windshear_cli.report.assessment import Assessment
from windshear_cli.report.messages import DRAFT, draft_warnings, feature_lines

HALO: list[AbstractPathEffect] = [withStroke(linewidth=3, foreground="white")]
FEATURE_COLOUR = "#0057b8"
# For each status: a line's background and ink, and its corridor's dashes and width.
STATUS_STYLES = {
    "microburst": (GRADE_COLOURS[Grade.SEVERE], "white", "solid", 2.0),
    "wind_shear": (GRADE_COLOURS[Grade.MODERATE], INK, "solid", 2.0),
    "clear": ("white", INK, "solid", 0.7),
    "not_observed": (GRADE_COLOURS[Grade.NO_ECHO], INK, "dotted", 1.0),
}
LINE_PX = 21
MAX_FEATURES, MAX_WARNINGS = 6, 5


def draw_features(axes: Axes, assessment: Assessment) -> None:
    for alert in assessment.runways:
        corridor, (_, _, dashes, width) = alert.corridor, STATUS_STYLES[alert.status]
        x, y = corridor.outline_m()
        axes.plot(x / 1000, y / 1000, color=INK, linestyle=dashes, linewidth=width)
        if corridor.operation == "arrival":
            x, y = (
                part / 1000
                for part in corridor.xy_m(np.array([0, corridor.runway.length_m, -600]), np.array([0, 0, -1500]))
            )
            axes.plot(x[:2], y[:2], color=INK, linewidth=3.5, solid_capstyle="butt")
            axes.text(
                x[2],
                y[2],
                corridor.runway.designator,
                fontsize=9,
                weight="bold",
                ha="center",
                va="center",
                path_effects=HALO,
                clip_on=True,
            )
    for shape in (burst.shape for burst in assessment.microbursts):
        ring = Circle(
            (shape.x_m / 1000, shape.y_m / 1000), shape.radius_m / 1000, fill=False, color=FEATURE_COLOUR, linewidth=1.6
        )
        ring.set_path_effects(HALO)
        axes.add_artist(ring)
    for line in assessment.lines:
        axes.plot(
            line.x_m / 1000, line.y_m / 1000, color=FEATURE_COLOUR, linewidth=1.8, linestyle="dashed", path_effects=HALO
        )


def draw_alerts(axes: Axes, assessment: Assessment) -> None:
    """A column of text, in pixels from its top."""
    axes.set(xlim=(0, 1), ylim=(axes.bbox.height, 0))
    axes.set_axis_off()
    top = 0.0

    def write(text: str, size: float = 10.5, lines: float = 1, **style: object) -> None:
        nonlocal top
        axes.text(0.01, top, text, fontsize=size, va="top", **style)  # type: ignore[arg-type]
        top += LINE_PX * lines

    def heading(text: str) -> None:
        nonlocal top
        top += LINE_PX / 2 if top else 0
        write(text, 12, 1.3, weight="bold")

    heading("Runways (A arrival, D departure)")
    for alert in assessment.runways:
        background, ink, _, _ = STATUS_STYLES[alert.status]
        box = {"facecolor": background, "edgecolor": "none", "pad": 2.5}
        is_alert = alert.first_met_m is not None
        write(
            display_line(alert),
            13 if is_alert and not alert.caveats else 9,
            1.35 if is_alert else 1.05,
            family="monospace",
            color=ink,
            bbox=box,
            weight="bold" if is_alert else "normal",
        )
    if not assessment.runways:
        write("None is configured.")

    heading("Microbursts (rings) and fronts (dashes)")
    features = feature_lines(assessment)
    for line in features[:MAX_FEATURES] or [
        "None found where the radar sees." if assessment.was_searched else "Not observed."
    ]:
        write(line)
    if len(features) > MAX_FEATURES:
        write(f"and {len(features) - MAX_FEATURES} more in the report")

    if warnings := draft_warnings(assessment):
        heading("Draft warnings")
        for warning in warnings[:MAX_WARNINGS]:
            wrapped = textwrap.wrap(warning, 48, break_on_hyphens=False)
            write("\n".join(wrapped), 9.5, 0.8 * len(wrapped) + 0.4, family="monospace")
    top += LINE_PX / 2
    write(textwrap.fill(DRAFT, 55), 9, style="italic")
