"""The charts of an incident: the headwind along a corridor, and the masts' readings."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from windshear_cli.aerodrome.corridors import Corridor
from windshear_cli.aerodrome.display import KNOT_MS
from windshear_cli.aerodrome.product import RunwayRow
from windshear_cli.display.style import DPI, INK, plain, save, title
from windshear_cli.verification.traces import Trace

LOSS_COLOUR, GAIN_COLOUR = "#e3541b", "#fdc527"


def draw_headwind(path: Path, heading: str, corridor: Corridor, row: RunwayRow | None, traces: Sequence[Trace]) -> None:
    figure = Figure(figsize=(13, 5.6), dpi=DPI, layout="constrained")
    axes, below = figure.subplots(2, sharex=True, height_ratios=(4, 1))
    for trace in traces:
        whose = "in the product" if trace.is_judged else f"{plain(trace.source, 40)} alone"
        label = f"{trace.track}, {whose}, at {trace.time:%H:%M:%S}"
        style: dict[str, Any] = {"color": INK, "linewidth": 2.2} if trace.is_judged else {"linestyle": "--"}
        (line,) = axes.plot(trace.along_m / 1000, trace.headwind_ms / KNOT_MS, label=label, **style)
        band = ((trace.headwind_ms + sign * trace.error_ms) / KNOT_MS for sign in (-1, 1))
        axes.fill_between(trace.along_m / 1000, *band, color=line.get_color(), alpha=0.12, linewidth=0)
    for alert in row.alerts if row else ():
        word, colour = ("loss", LOSS_COLOUR) if alert.change_ms < 0 else ("gain", GAIN_COLOUR)
        side = (
            f"{abs(alert.right_m):.0f} m {'right' if alert.right_m > 0 else 'left'}" if alert.right_m else "centre line"
        )
        label = f"{word} of {abs(alert.change_ms) / KNOT_MS:.0f} kt alerted ({side})"
        axes.axvspan(*np.divide(alert.between_m, 1000), color=colour, alpha=0.18, linewidth=0, label=label)
    axes.set_ylabel("headwind, kt (shaded: one standard error)")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    title(axes, plain(heading))
    below.plot(corridor.along_m / 1000, corridor.height_m, color=INK)
    below.plot([0, corridor.runway.length_m / 1000], [0, 0], color=INK, linewidth=5, solid_capstyle="butt")
    below.set(
        ylabel="path, m", xlabel=f"km from the threshold of {corridor.runway.designator}; aircraft fly to the right"
    )
    save(figure, path)


def draw_masts(path: Path, heading: str, readings: Mapping[str, Sequence[Mapping[str, Any]]], time: datetime) -> None:
    """`readings` are by mast. Those of a mast that was left out as faulty are crosses."""
    figure = Figure(figsize=(13, 5.6), dpi=DPI, layout="constrained")
    speed, direction = figure.subplots(2, sharex=True)
    for name, rows in readings.items():
        days, is_faulty = dates.date2num([row["time"] for row in rows]), np.array([bool(row["fault"]) for row in rows])
        speed_ms, gust_ms, degrees = (
            np.array([row[key] for row in rows], float) for key in ("speed_ms", "gust_ms", "direction_deg")
        )
        (line,) = speed.plot(days, np.where(is_faulty, np.nan, speed_ms) / KNOT_MS, ".-", label=plain(name, 30))
        speed.plot(days, gust_ms / KNOT_MS, "^", color=line.get_color(), markersize=4)
        direction.plot(days, np.where(is_faulty, np.nan, degrees), ".", color=line.get_color())
        for axes, values in ((speed, speed_ms / KNOT_MS), (direction, degrees)):
            axes.plot(days[is_faulty], values[is_faulty], "x", color=line.get_color())
    for axes in (speed, direction):
        axes.axvline(dates.date2num(time), color=INK, linewidth=1)
        axes.grid(alpha=0.3)
    speed.set(ylabel="speed, kt (▲ gust)", ylim=(0, None))
    direction.set(ylabel="from, ° true", ylim=(0, 360), yticks=range(0, 361, 90), xlabel="UTC  (×: left out as faulty)")
    direction.xaxis.set_major_formatter(dates.DateFormatter("%H:%M"))
    title(speed, plain(heading))
    figure.legend(loc="outside right upper", frameon=False)
    save(figure, path)
