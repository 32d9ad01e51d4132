"""Pictures of monopulse wind vectors, and of their accuracy."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator, StrMethodFormatter

from windshear_cli.display.style import INK, SIMULATED_COLOUR, plain, save
from windshear_cli.vector.model import Flag, VectorProduct

__all__ = ["draw_monopulse_accuracy", "draw_vectors"]

Row = Mapping[str, float | str]

METHOD_STYLES = {
    "aligned": ("published regression, told the direction", "#e69f00", "s"),
    "servo": ("published servo", "#d55e00", "^"),
    "combined": ("combined (default)", "#0072b2", "o"),
}
CLOUD_TITLES = {"paper": "The paper's cloud", "rain": "Rain in a Gaussian beam"}
MOTION_SNRS_DB = (17.0, 10.0, 7.0)
USEFUL_PERCENT = 20.0
VALID_COLOUR, FLAGGED_COLOUR = "#0072b2", "#8a8a8a"
COMPONENT_LABELS = ("radial, away", "across, to the right", "across, upward")
MAX_ARROWS = 40  # along either axis; more would overlap
MAX_STARES_DRAWN = 12  # in the panels against range


def draw_monopulse_accuracy(path: Path, rows: Sequence[Row]) -> None:
    """Error against SNR and against random motion, for each cloud in the rows of `monopulse_table`."""
    figure = Figure(figsize=(14, 6.6), layout="constrained")
    speeds = sorted({float(row["speed_ms"]) for row in rows}, reverse=True)
    dashes: dict[float, Any] = dict(zip(speeds, ("-", "--", ":"), strict=False))
    for panels, (cloud, title) in zip(figure.subplots(2, 5), CLOUD_TITLES.items(), strict=True):
        own = [row for row in rows if row["cloud"] == cloud]
        calm = [row for row in own if row["random_motion_ms"] == 0]
        _curves(panels[0], calm, "snr_db", "radial_error_ms", dashes)
        panels[0].set(title="Radial, no random motion", xlabel="SNR, dB", ylabel=f"{title}\nrms error, m/s")
        panels[0].set_ylim(bottom=0)
        _curves(panels[1], calm, "snr_db", "vector_error_percent", dashes)
        panels[1].set(title="Cross-beam, no random motion", xlabel="SNR, dB", ylabel="rms vector error, %")
        for axes, snr in zip(panels[2:], MOTION_SNRS_DB, strict=True):
            _curves(
                axes, [row for row in own if row["snr_db"] == snr], "random_motion_ms", "vector_error_percent", dashes
            )
            axes.set(title=f"Cross-beam, at {snr:g} dB", xlabel="random motion, m/s")
        for axes in panels[1:]:
            axes.axhline(USEFUL_PERCENT, color=INK, linewidth=0.8)
            axes.set(yscale="log", ylim=(0.5, 1000), yticks=[1, 5, USEFUL_PERCENT, 100, 500])
            axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axes.yaxis.set_minor_locator(NullLocator())
    handles = [Line2D([], [], color=colour, marker=mark, label=label) for label, colour, mark in METHOD_STYLES.values()]
    handles += [Line2D([], [], color=INK, linestyle=dash, label=f"{speed:g} m/s") for speed, dash in dashes.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
    figure.suptitle("SIMULATED DATA: error of the monopulse wind vector", color=SIMULATED_COLOUR)
    save(figure, path)


def _curves(axes: Axes, rows: Sequence[Row], x: str, y: str, dashes: Mapping[float, str]) -> None:
    for method, (_, colour, mark) in METHOD_STYLES.items():
        for speed, dash in dashes.items():
            own = [row for row in rows if (row["method"], row["speed_ms"]) == (method, speed)]
            points = np.array(sorted((float(row[x]), float(row[y])) for row in own)).reshape(-1, 2)
            axes.plot(*points.T, color=colour, marker=mark, markersize=4, linestyle=dash)
    axes.grid(alpha=0.3)


def draw_vectors(path: Path, product: VectorProduct) -> None:
    """The three components against range with their errors, and the horizontal wind by range and time."""
    figure = Figure(figsize=(11, 7), layout="constrained")
    panels = figure.subplot_mosaic([[label, "arrows"] for label in COMPONENT_LABELS], width_ratios=(3, 2))
    vectors, range_km = product.vectors, product.range_m / 1000
    latest = slice(-MAX_STARES_DRAWN, None)
    distance = np.broadcast_to(range_km, vectors.flag.shape)[latest]
    margin_km = max(0.04 * np.ptp(range_km), 0.1)
    span_km = range_km.min() - margin_km, range_km.max() + margin_km
    for axis, label in enumerate(COMPONENT_LABELS):
        axes, values, errors = panels[label], vectors.velocity_ms[latest, :, axis], vectors.error_ms[latest, :, axis]
        valid = vectors.valid[latest]
        axes.errorbar(distance[valid], values[valid], errors[valid], fmt="o", markersize=4, color=VALID_COLOUR)
        if valid.any():  # wild flagged values must not set the scale
            axes.set_ylim(axes.get_ylim())
        axes.plot(distance[~valid], values[~valid], "x", color=FLAGGED_COLOUR)
        axes.set(ylabel=f"{label}, m/s", xlim=span_km)
        axes.ticklabel_format(useOffset=False)
        axes.grid(alpha=0.3)
    shown = f"; the last {MAX_STARES_DRAWN} stares" if len(product.time_s) > MAX_STARES_DRAWN else ""
    panels[COMPONENT_LABELS[0]].set_title(f"Bars: one standard error. Crosses: flagged{shown}", fontsize=10)
    panels[COMPONENT_LABELS[-1]].set_xlabel("range, km")
    _arrows(panels["arrows"], product)
    panels["arrows"].set_ylim(span_km)

    counts = ((flag, np.count_nonzero(vectors.flag == flag)) for flag in Flag)
    tally = ", ".join(f"{count} {flag.name.lower().replace('_', ' ')}" for flag, count in counts if count)
    figure.suptitle(
        f"{plain(product.site_name, 40)}  {datetime.fromtimestamp(product.time_s[0], UTC):%Y-%m-%d %H:%M:%S} UTC  "
        f"azimuth {_span(product.azimuth_deg)}, elevation {_span(product.elevation_deg)}\n"
        f"Method: {product.settings.method}. Cells: {tally}"
    )
    if product.simulated:
        figure.supxlabel("SIMULATED DATA", color=SIMULATED_COLOUR)
    save(figure, path)


def _arrows(axes: Axes, product: VectorProduct) -> None:
    stares, gates = (slice(None, None, -(-size // MAX_ARROWS)) for size in product.vectors.flag.shape)
    seconds, range_km = np.meshgrid(product.time_s[stares] - product.time_s[0], product.range_m[gates] / 1000)
    valid = product.vectors.valid[stares, gates].T
    east, north, _ = product.east_north_up_ms()[stares, gates].T
    axes.plot(seconds[~valid], range_km[~valid], "x", color=FLAGGED_COLOUR, markersize=4)
    title = "Horizontal wind; north is up"
    if valid.any():
        fastest = max(float(np.hypot(east, north)[valid].max()), 1.0)
        scale = fastest * max(*valid.shape, 8) / 2
        places = seconds[valid], range_km[valid]
        axes.quiver(*places, east[valid], north[valid], color=VALID_COLOUR, pivot="middle", scale=scale, width=0.005)
        title += f"; longest {fastest:.0f} m/s"
    margin_s = max(0.12 * seconds.max(), product.dwell_s)
    axes.set(xlabel="seconds from the first stare", ylabel="range, km", xlim=(-margin_s, seconds.max() + margin_s))
    axes.set_title(title, fontsize=10)


def _span(angles_deg: np.ndarray) -> str:
    low, high = f"{angles_deg.min():.1f}°", f"{angles_deg.max():.1f}°"
    return low if low == high else f"{low} to {high}"
