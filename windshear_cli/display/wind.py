"""The analysed wind about the aerodrome: on a map, and as the headwind along the paths."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from windshear_cli.aerodrome.corridors import NAUTICAL_MILE_M
from windshear_cli.aerodrome.describe import MAP_HEIGHT_M
from windshear_cli.aerodrome.display import KNOT_MS
from windshear_cli.aerodrome.status import SEVERITY
from windshear_cli.aerodrome.verdict import Verdict
from windshear_cli.core.arrays import Complexes, Mask
from windshear_cli.core.frames import Placement
from windshear_cli.core.volume import Site
from windshear_cli.display import maps
from windshear_cli.display.style import GRADE_COLOURS, INK, grade_image, title
from windshear_cli.hazards.grades import Grade
from windshear_cli.wind.field import WindField

ARROWS_ACROSS = 24
GROUND_CELLS = 150  # across the map; finer than the analysis
KEY_STEP_KT = 10
MIN_REACH_KT = 20  # each way from calm, so that a change too small for an alert looks small
# They differ in dashes as well as in colour. More paths than these cannot be told apart.
PATH_STYLES = (("#0072b2", "solid"), ("#d55e00", "dashed"), ("#007a5a", "dashdot"), (INK, "dotted"))


def draw_wind(axes: Axes, wind: WindField, radar: Site, view: maps.View) -> None:
    """On the radar's map. Arrows stand only where a beam measures the wind; the rest is grey."""
    placement = Placement.of(wind.domain.origin, on=radar)
    is_seen = _is_measured(wind, placement.inner(_lattice_m(view, GROUND_CELLS)))
    ground = grade_image(np.where(is_seen, Grade.NIL, Grade.NO_ECHO))
    axes.imshow(ground, extent=view.extent_km, origin="lower", interpolation="nearest")

    places_m = _lattice_m(view, ARROWS_ACROSS)
    places_m = places_m[_is_measured(wind, placement.inner(places_m))]
    if places_m.size:
        level = np.abs(wind.height_m - MAP_HEIGHT_M).argmin()
        wind_kt = placement.turn * wind.wind_ms[..., level][wind.domain.cell_of(placement.inner(places_m))] / KNOT_MS
        # Most arrows stop short of the next; only an outflow's overlap.
        key_kt = KEY_STEP_KT * max(np.ceil(np.percentile(np.abs(wind_kt), 90) / KEY_STEP_KT), 1)
        arrows = axes.quiver(
            *(places_m.real / 1000, places_m.imag / 1000, wind_kt.real, wind_kt.imag),
            scale=key_kt * ARROWS_ACROSS / 1.3,
            scale_units="width",
            pivot="middle",
            width=0.003,
            color="#33414e",
            zorder=2,
        )
        axes.quiverkey(arrows, 0.88, 1.075, key_kt, f"{key_kt:.0f} kt", labelpos="E", fontproperties={"size": 9})
    maps.frame(axes, view)
    title(
        axes, f"Analysed wind, {MAP_HEIGHT_M:g} m above the aerodrome\ngrey: not analysed;  tinted: an alert's change"
    )


def _lattice_m(view: maps.View, count: int) -> Complexes:
    offsets_m = np.linspace(-view.half_m, view.half_m, 2 * count + 1)[1::2]
    return complex(view.x_m, view.y_m) + offsets_m + 1j * offsets_m[:, None]


def _is_measured(wind: WindField, places_m: Complexes) -> Mask:
    return wind.domain.holds(places_m) & wind.is_measured[wind.domain.cell_of(places_m)]


def draw_headwinds(axes: Axes, runways: Sequence[Verdict]) -> None:
    """Of the worst alerts; without any, of the paths that change most. A gap is not observed."""
    alerts = [alert for alert in runways if alert.is_alert]
    measured = [alert for alert in alerts or runways if alert.headwind_ms is not None]
    measured.sort(key=lambda alert: (SEVERITY[alert.status], abs(alert.measured_change_ms or 0)), reverse=True)
    for alert, (colour, dashes) in zip(measured, PATH_STYLES, strict=False):
        _draw_path(axes, alert, colour, dashes)
    which = "alerted paths" if alerts else "paths"
    if len(measured) > len(PATH_STYLES):
        which = f"the worst {len(PATH_STYLES)} of {len(measured)} {which}"
    title(axes, f"Headwind on {which}, kt")
    if not measured:
        axes.set(facecolor=GRADE_COLOURS[Grade.NO_ECHO], xticks=[], yticks=[])
        axes.text(0.5, 0.5, "not observed", transform=axes.transAxes, ha="center", color=INK)
        return
    low_kt, high_kt = axes.get_ylim()
    low_kt, high_kt = min(low_kt, -MIN_REACH_KT), max(high_kt, MIN_REACH_KT)
    axes.set_ylim(low_kt, high_kt + 0.2 * (high_kt - low_kt))  # room for the legend
    axes.axhline(0, color=INK, linewidth=0.6)
    axes.set_xlabel("NM past the threshold; band: standard error; bold: the alert", fontsize=9)
    axes.locator_params(nbins=6, steps=[1, 2, 5, 10])
    axes.tick_params(labelsize=8)
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8.5, loc="upper center", ncols=2, columnspacing=1)


def _draw_path(axes: Axes, alert: Verdict, colour: str, dashes: str) -> None:
    assert alert.headwind_ms is not None and alert.headwind_error_ms is not None
    along_m, label = alert.corridor.along_m, alert.corridor.name
    miles, speed_kt, error_kt = (
        along_m / NAUTICAL_MILE_M,
        alert.headwind_ms / KNOT_MS,
        alert.headwind_error_ms / KNOT_MS,
    )
    if alert.is_alert and alert.span_m and alert.change_ms and alert.change_error_ms is not None:
        within = (along_m >= alert.span_m[0]) & (along_m <= alert.span_m[1])
        axes.plot(miles[within], speed_kt[within], color=colour, linewidth=4)
        label += f" {alert.change_ms / KNOT_MS:+.0f} ± {max(alert.change_error_ms / KNOT_MS, 1):.0f} kt"
    elif alert.status == "not_observed":
        label += " (not observed)"
    axes.fill_between(miles, speed_kt - error_kt, speed_kt + error_kt, color=colour, alpha=0.2, linewidth=0)
    axes.plot(miles, speed_kt, color=colour, linestyle=dashes, linewidth=1.3, label=label)
