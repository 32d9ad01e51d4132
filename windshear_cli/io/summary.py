"""Many reports as one table, a row for each volume."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from windshear_cli.core.errors import InputError, printable
from windshear_cli.core.times import iso_time
from windshear_cli.io.reports import LATEST_FOLDER, REPORT_ENDING, read_report

SUMMARY_FORMAT_VERSION = 1
HAZARD_KEYS = ("horizontal_shear", "vertical_shear", "turbulence")
TABLE_COLUMNS = (
    "site",
    "time",
    "worst_grade",
    *(f"{key}_low_grade" for key in HAZARD_KEYS),
    "microbursts",
    "corridors_not_observed",
    "runway_alerts",
)
Row = dict[str, Any]
Taken = TypeVar("Taken")


def each_report(paths: Iterable[Path], failures: list[InputError]) -> Iterator[Path]:
    """Folders are searched to any depth, leaving out the copies under the stable names."""
    for path in paths:
        is_empty = True
        for member in path.rglob(f"*{REPORT_ENDING}") if path.is_dir() else [path]:
            if member.parent.name != LATEST_FOLDER or path in (member, member.parent):
                is_empty = False
                yield member
        if is_empty:
            failures.append(InputError(path, "the folder holds no reports"))


def find_reports(paths: Iterable[Path]) -> tuple[list[Path], list[InputError]]:
    """Each of them once, in order of name."""
    failures: list[InputError] = []
    found = {member.resolve(): member for path in paths for member in sorted(each_report([path], failures))}
    return list(found.values()), failures


def read_each(
    paths: Iterable[Path], take: Callable[[dict[str, Any], Path], Taken], failures: list[InputError]
) -> Iterator[Taken]:
    """What `take` makes of each report. The mark of a stale feed is passed over."""
    for path in paths:
        try:
            if not (report := read_report(path)).get("stale"):
                yield take(report, path)
        except InputError as error:
            failures.append(error)
        except (KeyError, IndexError, TypeError, ValueError, AttributeError):
            failures.append(InputError(path, "the report lacks part of its content"))


def summary_rows(paths: Iterable[Path], failures: list[InputError]) -> list[Row]:
    """By site and time."""
    return sorted(read_each(paths, _row, failures), key=lambda row: (row["site"], row["time"]))


def _row(report: dict[str, Any], path: Path) -> Row:
    row: Row = {
        "site": str(report["site"]["name"]),
        "time": iso_time(datetime.fromisoformat(report["time"])),
    }
    row |= {key: report[key] for key in ("worst_grade", "complete", "simulated")}
    for key in HAZARD_KEYS:
        hazard = report["hazards"][key]
        low = hazard["layers"][0]
        row |= {
            f"{key}_grade": hazard["worst_grade"],
            f"{key}_low_grade": low["worst_grade"],
            f"{key}_low_peak": low["peak"] and float(low["peak"]["value"]),
            f"{key}_low_moderate_or_worse_km2": sum(
                low["area_km2"][grade] for grade in ("moderate", "strong", "severe")
            )
            if low["peak"]
            else None,
            f"{key}_low_observed_share": float(low["observed_share"]),
        }
    runways, was_searched = report["runways"], report["microbursts_observable"]
    changes = [float(runway["change_ms"]) for runway in runways if runway["change_ms"] is not None]
    return row | {
        "microbursts": len(report["microbursts"]) if was_searched else None,
        "strongest_outflow_ms": max((float(burst["outflow_ms"]) for burst in report["microbursts"]), default=None),
        "convergence_lines": len(report["convergence_lines"]) if was_searched else None,
        "runway_alerts": "; ".join(
            runway["display"] for runway in runways if runway["status"] in ("wind_shear", "microburst")
        ),
        "worst_change_ms": max(changes, key=abs, default=None),
        "corridors_not_observed": len(runways) - len(changes) if runways else None,
        "report": str(path),
        "format_version": SUMMARY_FORMAT_VERSION,
    }


def _cell(value: Any) -> str:
    """Text that a spreadsheet would run as a formula gets a quote in front."""
    if isinstance(value, str):
        text = printable(value)
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value).lower()


def csv_text(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([list(rows[0]), *(map(_cell, row.values()) for row in rows)])
    return text.getvalue()


def table_lines(rows: Sequence[Row], columns: Sequence[str] = TABLE_COLUMNS) -> list[str]:
    heading = [name.removesuffix("_low_grade") for name in columns]
    return aligned([heading, *([_cell(row[name]) for name in columns] for row in rows)])


def aligned(cells: Sequence[Sequence[str]]) -> list[str]:
    """Rows of text as lines, with each column as wide as its longest cell."""
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
