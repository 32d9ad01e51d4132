"""The picture of a volume's rain retrievals, and that of the rain model."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, ListedColormap
from matplotlib.figure import Figure

from windshear_cli.core.arrays import Floats
from windshear_cli.core.geometry import beam_depth_m, gate_height_m
from windshear_cli.core.rain_fields import RAIN_CATEGORIES, EchoClass
from windshear_cli.core.volume import Sweep, Volume
from windshear_cli.display import maps
from windshear_cli.display.scales import Scale, field_scale
from windshear_cli.display.style import DPI, INK, SIMULATED_COLOUR, heading_of, plain, save, sweep_title, title
from windshear_cli.moments.echo import reflectivity_dbz
from windshear_cli.rain.melting import BEAM_SPREADS_M, MIN_DBZ
from windshear_cli.rain.summary import RainSummary

WIDTH_PX = 1760
HEIGHT_PX = 1160
PANEL_PX = 380
COLUMNS_PX = (55, 485, 915, 1345)  # the panels' left edges
ROWS_PX = (640, 150)  # their lower edges
MIN_HALF_VIEW_M = 10_000.0  # of the panels that close in on the rain
VIEW_MARGIN = 1.1  # times the rain's extent
PROFILE_BIN_M = 100.0  # as in the search for the melting layer
PROFILE_TOP_M = 7000.0  # above any melting layer
MIN_PROFILE_GATES = 40  # in a bin; fewer make a ragged line
MAX_NOTES = 4
LINE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#7a3b9c")

__all__ = ["RAIN_SCALES", "RainScale", "draw_field", "draw_rain", "draw_rain_model"]


@dataclass(frozen=True)
class RainScale(Scale):
    """A scale that may be logarithmic, or a list of categories whose `colours` have spaces between them."""

    ticks: tuple[tuple[float, str], ...] = ()
    is_log: bool = False
    """`low`, `high` and the ticks are then powers of ten, and values must pass through `shown`."""

    @property
    def colormap(self) -> Colormap:
        return ListedColormap(self.colours.split()) if self.colours.startswith("#") else super().colormap

    def shown(self, values: Floats) -> Floats:
        return np.log10(np.maximum(values, 10**self.low)) if self.is_log else values


def _categories(field: str, colours: str, *labels: str) -> RainScale:
    codes = [int(code) for code in RAIN_CATEGORIES[field]]
    return RainScale(colours, codes[0] - 0.5, codes[-1] + 0.5, "", tuple(zip(codes, labels, strict=True)))


RAIN_SCALES = {
    "RAIN_CLASS": _categories(
        "RAIN_CLASS",
        "#56b4e9 #0050a0 #c1121f #fdc527 #ffffff #4d3319",
        *("rain", "large drops", "hail", "melting", "ice", "not precip."),
    ),
    "RAIN_RATE": RainScale(
        "ChaseSpectral", -1, 2.2, "mm/h", tuple((np.log10(r), f"{r:g}") for r in (0.1, 0.3, 1, 3, 10, 30, 100)), True
    ),
    "RAIN_METHOD": _categories(
        "RAIN_METHOD", "#f0e442 #56b4e9 #0050a0 #c1121f", "Z-R", "constrained μ", "three terms", "Kdp"
    ),
    "RAIN_D0": RainScale("viridis", 0.4, 2.4, "mm"),
    "RAIN_MU": RainScale("cividis", -1, 12, ""),
    "RAIN_N0": RainScale("viridis", 20, 100, "dB"),
    "RAIN_CANTING": RainScale("magma_r", 0, 30, "degrees"),
    "RAIN_KDP": RainScale("magma_r", -0.25, 2.5, "°/km"),
    "RAIN_PIA": RainScale("magma_r", 0, 10, "dB"),
    "RAIN_WIDTH_ZDR": RainScale("RdBu_r", -0.8, 0.8, "blue: canting, red: melting"),
    "RAIN_WIDTH_LDR": RainScale("RdBu", -0.8, 0.8, "blue: canting"),
    "RAIN_EDR_SUPPORT": _categories(
        "RAIN_EDR_SUPPORT", "#ffffff #fdc527 #e3541b #5c0a5e", "untested", "no sign", "one sign", "both signs"
    ),
}
TITLES = {
    "RAIN_CLASS": "Kind of echo",
    "RAIN_RATE": "Rain rate",
    "RAIN_METHOD": "Method of the rain rate",
    "RAIN_D0": "Median drop diameter",
    "RAIN_CANTING": "Canting spread",
    "RAIN_WIDTH_ZDR": "Width with Zdr",
    "RAIN_EDR_SUPPORT": "Canting where EDR is moderate or worse",
}


def draw_field(axes: Axes, sweep: Sweep, name: str, view: maps.View) -> None:
    """One of the fields in `RAIN_SCALES`, with its colour bar."""
    scale = RAIN_SCALES[name]
    maps.draw_sweep(axes, sweep, scale.shown(sweep.values(name)), scale, view)
    maps.draw_scale(axes, scale)
    if scale.ticks:
        axes.child_axes[-1].set_xticks(*zip(*scale.ticks, strict=True))


def draw_rain(path: Path, volume: Volume, summary: RainSummary) -> None:
    """The retrievals on the lowest sweep, and the melting layer from all sweeps."""
    figure = Figure(figsize=(WIDTH_PX / DPI, HEIGHT_PX / DPI), dpi=DPI)
    panels = [
        figure.add_axes((left / WIDTH_PX, bottom / HEIGHT_PX, PANEL_PX / WIDTH_PX, PANEL_PX / HEIGHT_PX))
        for bottom in ROWS_PX
        for left in COLUMNS_PX
    ]
    sweep = min(volume.sweeps, key=_rank)
    whole, view = maps.View(float(sweep.range_m[-1])), _view(sweep)
    reflectivity = reflectivity_dbz(sweep)
    scale = field_scale("DBZH", reflectivity)
    maps.draw_sweep(panels[0], sweep, reflectivity, scale, whole)
    maps.draw_scale(panels[0], scale)
    title(panels[0], "Reflectivity as measured, dBZ")
    canting = "RAIN_CANTING" if sweep.has("RAIN_CANTING") else "RAIN_WIDTH_ZDR"
    names = ("RAIN_CLASS", "RAIN_RATE", "RAIN_D0", "RAIN_METHOD", canting, "RAIN_EDR_SUPPORT")
    for axes, name in zip(panels[1:-1], names, strict=True):
        draw_field(axes, sweep, name, whole if name == "RAIN_CLASS" else view)
        title(axes, ", ".join(filter(None, (TITLES[name], RAIN_SCALES[name].label))))
        if not sweep.has(name):
            _say(axes, "none on this sweep")
    _draw_melting(panels[-1], volume, summary)

    left = COLUMNS_PX[0] / WIDTH_PX
    figure.text(left, 0.97, heading_of(volume), fontsize=17, weight="bold")
    angle = sweep_title(sweep).capitalize()
    closer = "" if view == whole else "; after the first two, the maps close in on the rain"
    where = f"{angle}, in km from the radar{closer}. Grey is no estimate, which is not the same as no rain."
    figure.text(left, 0.96, "\n".join([where, *_findings(summary)]), fontsize=10.5, va="top")
    lines = [plain(note.text, 210) for note in volume.notes if note.step == "rain"][:MAX_NOTES]
    figure.text(left, 0.008, "\n".join(lines), fontsize=10, color=SIMULATED_COLOUR, va="bottom")
    save(figure, path)


def _say(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.7, text, transform=axes.transAxes, ha="center", color=INK, backgroundcolor="white")


def _rank(sweep: Sweep) -> tuple[bool, bool, float, bool]:
    """The lowest cone with rain comes first; of a split cut, the half with drop sizes."""
    return not sweep.has("RAIN_RATE"), not sweep.is_conical, round(abs(sweep.tilt_deg), 1), not sweep.has("RAIN_D0")


def _view(sweep: Sweep) -> maps.View:
    rain_m = sweep.range_m[np.isfinite(sweep.values("RAIN_RATE")).any(axis=0)]
    reach_m = max(VIEW_MARGIN * rain_m.max(), MIN_HALF_VIEW_M) if rain_m.size and sweep.is_conical else np.inf
    return maps.View(float(min(reach_m, sweep.range_m[-1])))


def _findings(summary: RainSummary) -> list[str]:
    rain = "No rain is seen in the lowest 1500 m."
    if summary.median_rate_mm_h is not None:
        rain = (
            f"Rain in the lowest 1500 m: median {summary.median_rate_mm_h:.1f} mm/h, peak {summary.peak_rate_mm_h:.0f}."
        )
    evidence = summary.canting
    if evidence.supported_share is None:
        return [f"{rain} Canting could not be tested against EDR."]
    calm = "" if evidence.calm_share is None else f", and in {evidence.calm_share:.0%} of calmer ones"
    return [
        f"{rain} Canting {'supports' if evidence.verdict == 'supported' else 'adds no support to'} the turbulence "
        f"grade: it shows in {evidence.supported_share:.0%} of the tested gates of moderate or worse EDR{calm}."
    ]


def _draw_melting(axes: Axes, volume: Volume, summary: RainSummary) -> None:
    """The median of RHOHV, or else Ldr, in precipitation at each height, with the layer found."""
    name, limits = ("LDR", (-40, -10)) if volume.has("LDR") and not volume.has("RHOHV") else ("RHOHV", (0.85, 1.005))
    bins, values = [], []
    for sweep in volume.sweeps:
        shown = (sweep.values("RAIN_CLASS") < EchoClass.NOT_PRECIPITATION) & np.isfinite(sweep.values(name))
        shown &= (reflectivity_dbz(sweep) >= MIN_DBZ) & (beam_depth_m(sweep) <= BEAM_SPREADS_M[-1])
        bins.append(np.broadcast_to(gate_height_m(sweep) // PROFILE_BIN_M, sweep.shape)[shown])
        values.append(sweep.values(name)[shown])
    level, value = np.concatenate(bins), np.concatenate(values)
    levels = np.arange(PROFILE_TOP_M // PROFILE_BIN_M)
    medians = [
        np.median(part) if part.size >= MIN_PROFILE_GATES else np.nan for part in (value[level == at] for at in levels)
    ]
    heights_km = (levels + 0.5) * PROFILE_BIN_M / 1000
    axes.plot(medians, heights_km, color=LINE_COLOURS[0])
    axes.set(xlim=limits, ylim=(0, heights_km[np.isfinite(medians)].max(initial=2.5) + 0.5))
    axes.set_xlabel(f"median {name} in precipitation; km above the antenna", fontsize=9)
    axes.tick_params(labelsize=8)
    axes.grid(alpha=0.3)
    if np.isnan(medians).all():
        _say(axes, f"too little precipitation with {name}")
    if layer := summary.melting_layer:
        axes.axhspan(layer.bottom_m / 1000, layer.top_m / 1000, color="#fdc527", alpha=0.4, linewidth=0)
        axes.axhline(layer.height_m / 1000, color=INK, linewidth=0.8)
        top = f"{'' if layer.top_seen else 'at least '}{layer.top_m:.0f}"
        title(axes, f"Melting layer from {layer.bottom_m:.0f} to {top} m")
    else:
        title(axes, "No melting layer seen")


TERM_LABELS = {
    "n0": "N0, m⁻³ mm$^{-1-μ}$",
    "d0_mm": "D0, mm",
    "mu": "μ",
    "canting_deg": "canting spread, °",
    "turbulence_ms": "turbulence, m/s",
}
OBSERVABLE_LABELS = {"zh_dbz": "Zh, dBZ", "zdr_db": "Zdr, dB", "ldr_db": "Ldr, dB", "width_ms": "Wd, m/s"}


def draw_rain_model(path: Path, tables: Mapping[str, Mapping[str, Floats]]) -> None:
    """A column for each term varied: the four observables, then their sensitivity coefficients."""
    figure = Figure(figsize=(15, 11), dpi=DPI, layout="constrained")
    grid = figure.subplots(len(OBSERVABLE_LABELS) + 1, len(tables), sharex="col", sharey="row", squeeze=False)
    for column, (term, table) in zip(grid.T, tables.items(), strict=True):
        for axes, (name, label), colour in zip(column, OBSERVABLE_LABELS.items(), LINE_COLOURS, strict=False):
            axes.plot(table[term], table[name], color=colour)
            column[-1].plot(
                table[term], table[f"sensitivity_{name.split('_')[0]}"], color=colour, label=label.split(",")[0]
            )
        column[-1].set(xlabel=TERM_LABELS[term], xscale="log" if term == "n0" else "linear")
    for axes, label in zip(grid[:, 0], [*OBSERVABLE_LABELS.values(), "sensitivity, (∂Ψ/Ψ)/(∂ξ/ξ)"], strict=True):
        axes.set_ylabel(label)
    for axes in grid.flat:
        axes.grid(alpha=0.3)
    grid[-1, 0].set_yscale("symlog", linthresh=0.1)
    grid[-1, 0].legend(ncols=2, fontsize=9, loc="lower center")
    held = {name: table[name][0] for term, table in tables.items() for name in TERM_LABELS if name != term}
    state = ";  ".join(f"{label}: {held[name]:g}" for name, label in TERM_LABELS.items())
    elevation_deg = next(iter(tables.values()))["elevation_deg"][0]
    figure.suptitle(f"Model rain at {elevation_deg:g}° elevation, one term varied at a time\n{state}")
    save(figure, path)
