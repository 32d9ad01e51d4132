"""Hazards over time, from the rows of a summary."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from windshear_cli.display.maps import swatch
from windshear_cli.display.style import DPI, GRADE_COLOURS, grade_image, plain, save
from windshear_cli.hazards.grades import HAZARDS, Grade

MAX_SITES = 12  # those with most volumes
COLUMNS = 1100  # of the time axis; each shows the worst of the volumes in it
USUAL_INTERVAL_DAYS = 5 / 1440  # for a lone volume
MICROBURST_ROW = "Microburst"


def draw_timeline(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """A strip for each site and hazard in the lowest layer. Times without a volume are grey."""
    by_site = {site: list(own) for site, own in groupby(rows, key=lambda row: row["site"])}
    sites = sorted(sorted(by_site, key=lambda site: -len(by_site[site]))[:MAX_SITES])
    days = {site: dates.date2num([datetime.fromisoformat(row["time"]) for row in by_site[site]]) for site in sites}
    lasting = {
        site: max(np.median(np.diff(own)), 1e-5) if own.size > 1 else USUAL_INTERVAL_DAYS for site, own in days.items()
    }
    first, last = min(own[0] for own in days.values()), max(own[-1] + lasting[site] for site, own in days.items())

    figure = Figure(figsize=(14, 1.1 + 1.5 * len(sites)), dpi=DPI, layout="constrained")
    labels = [*(hazard.title for hazard in HAZARDS), MICROBURST_ROW]
    for axes, site in zip(figure.subplots(len(sites), sharex=True, squeeze=False)[:, 0], sites, strict=True):
        strips = np.full((len(labels), COLUMNS), Grade.NOT_SCANNED.value)
        for row, day in zip(by_site[site], days[site], strict=True):
            start, end = (int((moment - first) / (last - first) * COLUMNS) for moment in (day, day + lasting[site]))
            grades = [
                Grade.__members__.get(str(row[f"{hazard.key}_low_grade"]).upper(), Grade.NO_ECHO) for hazard in HAZARDS
            ]
            grades.append(
                Grade.NO_ECHO if row["microbursts"] is None else Grade.SEVERE if row["microbursts"] else Grade.NIL
            )
            span = strips[:, start : max(end, start + 1)]
            np.maximum(span, np.array(grades)[:, None], out=span)
        axes.imshow(grade_image(strips), extent=(first, last, len(labels), 0), aspect="auto", interpolation="nearest")
        axes.hlines(range(1, len(labels)), first, last, color=GRADE_COLOURS[Grade.NOT_SCANNED], linewidth=0.8)
        axes.set_yticks(np.arange(len(labels)) + 0.5, labels)
        axes.set_title(plain(site, 60), loc="left", fontsize=11)
    locator = dates.AutoDateLocator()
    axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    more = f" ({len(sites)} of {len(by_site)} sites)" if len(by_site) > len(sites) else ""
    figure.suptitle(f"Worst grade in the lowest layer, by UTC time{more}")
    handles = [swatch(Grade.NOT_SCANNED, "no volume"), swatch(Grade.NO_ECHO, "not observed")]
    figure.legend(
        handles=handles + [swatch(grade, grade.label) for grade in Grade if grade >= 0],
        loc="outside lower center",
        ncols=7,
        frameon=False,
    )
    save(figure, path)
