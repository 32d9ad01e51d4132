"""A sensor's fields about an aerodrome: sections along a flight path, and maps. Each sweep carries its own time."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from windshear_cli.aerodrome.corridors import Corridor
from windshear_cli.core.frames import Placement, bearing_deg
from windshear_cli.core.volume import Site, Sweep, Volume
from windshear_cli.display.scales import field_scale
from windshear_cli.display.style import DPI, INK, plain, save, title
from windshear_cli.verification.cuts import Cut, Sight, on_cone, section, sweeps_at

FIELD_WORDS = {"DBZH": "Reflectivity", "VRADDH": "Radial velocity", "HSHEAR": "Horizontal shear", "EDR": "Turbulence"}
SECTION_FIELDS = ("DBZH", "VRADDH", "EDR")
EMPTY = {
    Sight.NOT_SCANNED: ("#7d7d7d", "not scanned"),
    Sight.NO_ECHO: ("#cfcfcf", "no echo"),
    Sight.CENSORED: ("#cfcfcf", "echo, but censored or without an estimate"),
}
SECTION_TOP_M = 800.0  # the paths end under 500 m, and an outflow is fed from just above
SECTION_MARGIN_M = 1000.0
MAP_MARGIN_M = 2500.0
POINTS = 500  # across a picture
STRIPE_COLOUR, STRIPE_POINTS = "#555555", 6  # every plain colour is taken by some field's scale
HALO = [withStroke(linewidth=3.5, foreground="white")]


def fields_of(volume: Volume, names: Sequence[str]) -> list[str]:
    """Those that it has a cone for. A lidar has no reflectivity."""
    return [name for name in names if sweeps_at(volume, name, 0)]


def draw_section(path: Path, volume: Volume, origin: Site, corridor: Corridor, time: datetime) -> None:
    names = fields_of(volume, SECTION_FIELDS)
    along_m = np.linspace(corridor.along_m[0] - SECTION_MARGIN_M, corridor.along_m[-1] + SECTION_MARGIN_M, POINTS)
    height_m = np.linspace(0, SECTION_TOP_M, POINTS // 2)
    figure = Figure(figsize=(13, 1.2 + 2.9 * len(names)), dpi=DPI, layout="constrained")
    for axes, name in zip(figure.subplots(len(names), sharex=True, squeeze=False)[:, 0], names, strict=True):
        sweeps = sweeps_at(volume, name, time.timestamp())
        cut = section(sweeps, volume.site, name, origin, corridor.point_m(along_m), height_m)
        _paint(axes, cut, name, (along_m[0] / 1000, along_m[-1] / 1000, 0, SECTION_TOP_M))
        for sweep, beam_m in cut.beams:
            axes.plot(along_m / 1000, beam_m, color=INK, linewidth=0.5, linestyle=":")
            if (inside := np.flatnonzero(beam_m < 0.93 * SECTION_TOP_M)).size:
                point = inside[beam_m[inside].argmax()]
                place, side = (along_m[point] / 1000, beam_m[point]), "left" if point < POINTS / 2 else "right"
                axes.text(*place, f" {sweep.fixed_angle_deg:.1f}° ", ha=side, fontsize=8, path_effects=HALO)
        axes.plot(corridor.along_m / 1000, corridor.height_m, color=INK, linewidth=1.8, path_effects=HALO)
        axes.plot([0, corridor.runway.length_m / 1000], [0, 0], color=INK, linewidth=7, solid_capstyle="butt")
        axes.set(xlim=along_m[[0, -1]] / 1000, ylim=(0, SECTION_TOP_M), ylabel="m above the aerodrome")
        times = [_sweep_words(sweep, time) for sweep, _ in cut.beams] or ["no beam passes this low"]
        lines = (";  ".join(times[first : first + 4]) for first in range(0, len(times), 4))
        title(axes, f"{FIELD_WORDS[name]}:  " + "\n".join(lines))
    axes.set_xlabel(f"km from the threshold of {corridor.runway.designator}; aircraft fly to the right")
    heading = f"{corridor.runway.designator} {corridor.operation}, along the centre line"
    _finish(figure, path, volume, origin, heading, "glide path" if corridor.name[-1] == "A" else "climb")


def draw_maps(
    path: Path, volume: Volume, origin: Site, own: Sequence[Corridor], others: Sequence[Corridor], time: datetime
) -> None:
    """On the lowest sweep of each field, with the corridors `own` in outline and the runways of `others`."""
    names = fields_of(volume, list(FIELD_WORDS))
    half_m = MAP_MARGIN_M + max(np.abs(each.outline_m()).max() for each in own)
    axis_m = np.linspace(-half_m, half_m, POINTS)
    figure = Figure(figsize=(13, 11.5) if len(names) > 3 else (5.6 * len(names), 5.6), dpi=DPI, layout="constrained")
    shape = (2, 2) if len(names) > 3 else (1, len(names))
    for axes, name in zip(figure.subplots(*shape, squeeze=False).flat, names, strict=True):
        sweep = sweeps_at(volume, name, time.timestamp())[0]
        cut = on_cone(sweep, volume.site, name, origin, axis_m + 1j * axis_m[:, None])
        _paint(axes, cut, name, (-half_m / 1000, half_m / 1000) * 2)
        for corridor in others:
            runway_km = np.divide(corridor.xy_m(np.array([0, corridor.runway.length_m])), 1000)
            axes.plot(*runway_km, color=INK, linewidth=2.5, zorder=2.5)
        for corridor in own:
            axes.plot(*np.divide(corridor.outline_m(), 1000), color=INK, linewidth=1, path_effects=HALO)
            end_m = corridor.along_m[0] + 700 if corridor.operation == "arrival" else corridor.along_m[-1] - 700
            x_km, y_km = np.divide(corridor.xy_m(np.array(end_m)), 1000)
            axes.text(x_km, y_km, corridor.name, ha="center", va="center", fontsize=9, path_effects=HALO)
        axes.set(aspect="equal", xlabel="km east of the aerodrome", ylabel="km north")
        beam_m = cut.beams[0][1][POINTS // 2, POINTS // 2]
        height = f"\n{beam_m:.0f} m above the aerodrome's middle" if np.isfinite(beam_m) else "\n"
        title(axes, f"{FIELD_WORDS[name]}:  {_sweep_words(sweep, time)}{height}")
    _finish(figure, path, volume, origin, "on the lowest sweep", "runways and corridors")


def _paint(axes: Axes, cut: Cut, name: str, extent: tuple[float, ...]) -> None:
    scale = field_scale(name, cut.values)
    placed: dict[str, Any] = {"extent": extent, "origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    empty = ListedColormap([colour for colour, _ in EMPTY.values()] + [STRIPE_COLOUR])
    is_stripe = (cut.sight == Sight.CENSORED) & (np.subtract(*np.indices(cut.sight.shape)) % STRIPE_POINTS < 2)
    axes.imshow(np.where(is_stripe, len(EMPTY), cut.sight), cmap=empty, vmin=-0.5, vmax=len(EMPTY) + 0.5, **placed)
    colours = scale.colormap.with_extremes(bad=(0, 0, 0, 0))
    image = axes.imshow(cut.values, cmap=colours, vmin=scale.low, vmax=scale.high, **placed)
    axes.figure.colorbar(image, ax=axes, label=scale.label, pad=0.01, shrink=0.9)


def _sweep_words(sweep: Sweep, time: datetime) -> str:
    first, last = (datetime.fromtimestamp(int(time_s), UTC) for time_s in (sweep.time_s.min(), sweep.time_s.max()))
    return f"{sweep.fixed_angle_deg:.1f}° at {first:%H:%M:%S}–{last:%H:%M:%S}" + " (later)" * (first > time)


def _finish(figure: Figure, path: Path, volume: Volume, origin: Site, heading: str, line: str) -> None:
    """Radial velocities mean nothing without the sensor's place."""
    place_m = Placement.of(volume.site, on=origin).origin_m
    where = f"{abs(place_m) / 1000:.1f} km away on {bearing_deg(place_m):03.0f}°"
    sensor = f"{volume.instrument.capitalize()} {plain(volume.site.name, 40)}, {where}"
    figure.suptitle(
        f"{origin.name} {heading}.   {sensor}.   {volume.time:%Y-%m-%d}, times in UTC"
        + "   SIMULATED" * volume.simulated
    )
    handles = [
        Patch(facecolor=colour, edgecolor=STRIPE_COLOUR, hatch="////" * (sight == Sight.CENSORED), label=words)
        for sight, (colour, words) in EMPTY.items()
    ]
    figure.legend(
        handles=[*handles, Line2D([], [], color=INK, label=line)], loc="outside lower center", ncols=4, frameon=False
    )
    save(figure, path)
