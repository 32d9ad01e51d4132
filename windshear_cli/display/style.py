"""Colours and text. Grades differ in lightness as well as hue, so they read without colour vision."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windshear_cli.core.errors import printable
from windshear_cli.core.volume import ScanMode, Sweep, Volume
from windshear_cli.hazards.grades import Grade

DPI = 100
GRADE_COLOURS = {
    Grade.NOT_SCANNED: "#7d7d7d",
    Grade.NO_ECHO: "#b9b9b9",
    Grade.NO_ESTIMATE: "#b9b9b9",
    Grade.NIL: "#ffffff",
    Grade.LIGHT: "#dceefb",
    Grade.MODERATE: "#fdc527",
    Grade.STRONG: "#e3541b",
    Grade.SEVERE: "#5c0a5e",
}
GRADE_HATCHES = {Grade.NO_ESTIMATE: "////"}
HATCH_COLOUR = "#8a8a8a"
INK = "#1a1a1a"
SIMULATED_COLOUR = "#b3261e"


def plain(text: str, limit: int = 200) -> str:
    """Text from a file or a config, safe to draw: no control characters, no mathtext, no missing glyphs."""
    text = "".join(char if ord(char) < 0x530 or 0x2010 <= ord(char) < 0x2300 else "?" for char in printable(text))
    return (text if len(text) <= limit else text[: limit - 1] + "…").replace("$", r"\$")


def grade_image(grades: np.ndarray) -> np.ndarray:
    """RGB bytes for an array of grade codes."""
    palette = np.array([list(bytes.fromhex(GRADE_COLOURS[grade][1:])) for grade in Grade], np.uint8)
    return palette[grades - min(Grade)]


def heading_of(volume: Volume) -> str:
    return f"{plain(volume.site.name, 40)}   {volume.time:%Y-%m-%d %H:%M:%S} UTC" + (
        "   SIMULATED" if volume.simulated else ""
    )


def sweep_title(sweep: Sweep) -> str:
    return f"{'azimuth' if sweep.mode is ScanMode.RHI else 'elevation'} {sweep.fixed_angle_deg:.1f}°"


def title(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", fontsize=10.5, y=1.0)


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, format="png", dpi=DPI, pil_kwargs={"compress_level": 3})
