"""The wind and its shear against height."""

import numpy as np
from matplotlib.axes import Axes

from windshear_cli.aerodrome.display import KNOT_MS
from windshear_cli.analysis import Analysis
from windshear_cli.display.style import GRADE_COLOURS, INK
from windshear_cli.hazards.grades import Grade
from windshear_cli.shear.estimate import VERTICAL_SPAN_M

TOP_M = 1500.0  # approach and climb-out lie below this
VELOCITY_COLOUR, WIDTH_COLOUR = "#0072b2", "#d55e00"


def draw_profile(wind_axes: Axes, shear_axes: Axes, analysis: Analysis) -> None:
    """Heights are above the aerodrome where one is configured, else above the antenna."""
    aerodrome, profile = analysis.settings.aerodrome, analysis.findings.profile
    lift_m = analysis.antenna_height_m
    top_m = TOP_M
    if profile is not None and profile.known.any():
        known = np.where(profile.known, 1, np.nan)
        height = profile.height_m + lift_m
        top_m = max(TOP_M, height[profile.known][0] + TOP_M / 2)
        known[height > 1.1 * top_m] = np.nan
        speed = np.hypot(profile.u_ms, profile.v_ms) * known
        _line(wind_axes, speed, profile.wind_error_ms, height, VELOCITY_COLOUR, None)
        shear, error = (
            VERTICAL_SPAN_M * known * part for part in (np.abs(profile.shear_per_s), profile.shear_error_per_s)
        )
        _line(shear_axes, shear, error, height, VELOCITY_COLOUR, "from velocity")
        right = 1.45 * max(np.nanmax(speed), 5)
        levels = np.unique(np.abs(height[:, None] - np.linspace(0.05, 0.95, 10) * top_m).argmin(axis=0))
        levels = levels[np.isfinite(speed[levels])]
        u, v = profile.u_ms[levels] / KNOT_MS, profile.v_ms[levels] / KNOT_MS
        if levels.size:
            flip = analysis.volume.site.latitude_deg < 0
            wind_axes.barbs(
                np.full(levels.size, 0.85 * right), height[levels], u, v, length=5.5, linewidth=0.8, flip_barb=flip
            )
        wind_axes.set_xlim(0, right)
    else:
        wind_axes.text(0.5, 0.5, "wind\nnot observed", transform=wind_axes.transAxes, ha="center", color=INK)

    if (found := analysis.findings.width_map) and np.isfinite(found.profile.shear_ms_per_30m).any():
        rows = found.profile
        _line(
            shear_axes,
            rows.shear_ms_per_30m,
            rows.error_ms_per_30m,
            rows.height_m + lift_m,
            WIDTH_COLOUR,
            "from width",
            "dashed",
        )
        if jump := found.layer.sharp_jump:
            marker = ">" if found.layer.thickness_is_upper_bound else "o"
            shear_axes.plot(jump.shear_ms_per_30m, jump.height_m + lift_m, marker, color=WIDTH_COLOUR, label="jump")
    moderate = analysis.settings.grades.shear_light_to_ms
    right = max(shear_axes.get_xlim()[1], 1.25 * moderate)
    shear_axes.axvspan(moderate, right, color=GRADE_COLOURS[Grade.MODERATE], alpha=0.25, linewidth=0)
    shear_axes.set_xlim(0, right)
    for axes, label in ((wind_axes, "wind, m/s (barbs: kt)"), (shear_axes, "shear, m/s per 30 m")):
        axes.set_ylim(0, top_m)
        axes.set_xlabel(label, fontsize=9)
        axes.xaxis.set_label_coords(0.5, -24 / axes.bbox.height)  # left to itself, it would measure every tick again
        axes.locator_params(nbins=4, steps=[1, 2, 5, 10])
        axes.tick_params(labelsize=8)
        axes.grid(alpha=0.3)
    shear_axes.tick_params(labelleft=False)
    wind_axes.set_ylabel(f"m above the {'aerodrome' if aerodrome else 'antenna'}", fontsize=9, labelpad=1)
    if shear_axes.get_legend_handles_labels()[0]:
        shear_axes.legend(fontsize=8, loc="upper right")


def _line(
    axes: Axes,
    values: np.ndarray,
    errors: np.ndarray,
    height_m: np.ndarray,
    colour: str,
    label: str | None,
    dashes: str = "solid",
) -> None:
    axes.fill_betweenx(height_m, values - errors, values + errors, color=colour, alpha=0.2, linewidth=0)
    axes.plot(values, height_m, color=colour, label=label, linestyle=dashes)
