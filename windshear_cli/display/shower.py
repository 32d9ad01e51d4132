"""The picture of the retrieval in a simulated shower."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windshear_cli.core.arrays import Floats
from windshear_cli.display.style import DPI, INK, SIMULATED_COLOUR, save, title

READINGS = {
    "true": ("truth", INK),
    "free": ("from Zdr and Wd, μ free", "#0072b2"),
    "exponential": ("from Zdr, μ = 0", "#d55e00"),
}
TERM_LABELS = {"mu": "μ", "d0_mm": "D0, mm", "n0_db": "N0, dB"}
SCATTER_LABELS = {"zdr_scatter_db": "Zdr, dB", "width_scatter_ms": "Wd, m/s", "mu_scatter": "μ"}
BINS = 20
MIN_FITTED = 10  # points, for a cubic

__all__ = ["draw_shower"]


def draw_shower(path: Path, averaging: Mapping[str, Floats], shower: Mapping[str, Floats]) -> None:
    """From `averaging_table` and `shower_table`: scatter, histograms of the terms, D0 against μ, and the rate."""
    figure = Figure(figsize=(14, 8), dpi=DPI, layout="constrained")
    panels = figure.subplot_mosaic([["scatter", *TERM_LABELS], ["sizes", "rate", "rate", "rate"]])
    for (name, label), marker in zip(SCATTER_LABELS.items(), "os^", strict=True):
        panels["scatter"].loglog(averaging["samples"], averaging[name], marker=marker, color=INK, label=label)
    panels["scatter"].set(xlabel="samples of 3.2 s averaged", ylabel="standard deviation")
    title(panels["scatter"], "Scatter against averaging")
    for term, label in TERM_LABELS.items():
        _histogram(panels[term], shower, term, label)
    _sizes(panels["sizes"], shower)
    for reading, (label, colour) in READINGS.items():
        thickness = 3 if reading == "true" else 1.2
        panels["rate"].plot(shower["time_s"] / 60, shower[f"{reading}_rate_mm_h"], c=colour, lw=thickness, label=label)
    panels["rate"].set(xlabel="minutes", ylabel="mm/h", ylim=(0, None))
    title(panels["rate"], "Rain rate over 64 s and 1500 m")
    for name in ("scatter", "sizes", "rate"):
        panels[name].legend(fontsize=9)
        panels[name].grid(alpha=0.3)
    figure.suptitle("SIMULATED DATA: drop sizes and rain rate from Zh, Zdr and width", color=SIMULATED_COLOUR)
    save(figure, path)


def _histogram(axes: Axes, shower: Mapping[str, Floats], term: str, label: str) -> None:
    columns = {name: shower[f"{name}_{term}"] for name in READINGS if (name, term) != ("exponential", "mu")}
    found = {name: values[np.isfinite(values)] for name, values in columns.items() if np.isfinite(values).any()}
    edges = np.histogram_bin_edges(np.concatenate(list(found.values())), BINS).tolist()
    for name, values in found.items():
        text = f"{values.mean():.1f} ± {values.std():.1f}"
        axes.hist(values, edges, histtype="step", color=READINGS[name][1], label=text)
    axes.set(xlabel=label, ylabel="steps")
    axes.legend(fontsize=9)
    title(axes, f"Histogram of {label.split(',')[0]}")


def _sizes(axes: Axes, shower: Mapping[str, Floats]) -> None:
    for reading, size in (("true", 4), ("free", 14)):
        label, colour = READINGS[reading]
        axes.scatter(shower[f"{reading}_mu"], shower[f"{reading}_d0_mm"], size, colour, label=label)
    is_found = np.isfinite(shower["free_mu"])
    if is_found.sum() >= MIN_FITTED:
        cubic = np.polynomial.Polynomial.fit(shower["free_mu"][is_found], shower["free_d0_mm"][is_found], 3)
        axes.plot(*cubic.linspace(), color=READINGS["free"][1], label="cubic fit")
    axes.set(xlabel="μ", ylabel="D0, mm")
    title(axes, "D0 against μ")
