"""An aerodrome's alerts and availability by hour of the day and by month, from the rows of a summary."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from windshear_cli.display.style import DPI, GRADE_COLOURS, save, title
from windshear_cli.hazards.grades import Grade

Rows = Sequence[Mapping[str, Any]]
MAX_LABELS = 24
FIGURES = (("alert_percent", "Time in alert", "YlOrRd"), ("available_percent", "Time with a verdict", "Blues"))


def draw_climate(path: Path, by_hour: Rows, by_month: Rows) -> None:
    """A row for each corridor. Hours and months that the record does not reach are grey."""
    names = list(dict.fromkeys(_name(row) for row in by_hour))
    months = sorted({row["month"] for row in by_month})
    figure = Figure(figsize=(13, min(3 + 0.36 * len(names), 40)), dpi=DPI, layout="constrained")
    for pair, (key, words, colours) in zip(
        figure.subplots(2, 2, sharey=True, width_ratios=(3, 2)), FIGURES, strict=True
    ):
        highest = max(1.0, *(row[key] for row in (*by_hour, *by_month))) if key == "alert_percent" else 100
        colormap = colormaps[colours].with_extremes(bad=GRADE_COLOURS[Grade.NO_ECHO])
        views: list[tuple[Rows, str, list[Any], str]] = [
            (by_hour, "hour_utc", list(range(24)), "hour of the day, UTC"),
            (by_month, "month", months, "month"),
        ]
        for axes, (rows, column, labels, by) in zip(pair, views, strict=True):
            values = np.full((len(names), len(labels)), np.nan)
            for row in rows:
                values[names.index(_name(row)), labels.index(row[column])] = row[key]
            image = axes.imshow(values, cmap=colormap, vmin=0, vmax=highest, aspect="auto", interpolation="nearest")
            step = -(-len(labels) // MAX_LABELS)
            axes.set_xticks(range(0, len(labels), step), labels[::step], rotation=90 * (column == "month"), fontsize=8)
            axes.set_yticks(range(len(names)), names, fontsize=8)
            title(axes, f"{words}, by {by}")
        figure.colorbar(image, ax=pair, label="%  (grey: outside the record)")
    save(figure, path)


def _name(row: Mapping[str, Any]) -> str:
    return f"{row['aerodrome']} {row['corridor']}"
