"""A stable name for each site's newest products, which says so when the feed has stopped."""

import os
import shutil
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from windshear_cli.batch.ledger import locked
from windshear_cli.errors import InputError, WindshearError
from windshear_cli.hazards.messages import ALERTS_HEADING
from windshear_cli.io.output import remove_leftovers, staged
from windshear_cli.io.reports import REPORT_ENDING, encode_report, read_report

LATEST_FOLDER = "latest"
COPIED = {"picture": ".png", "alerts": ".alerts.txt", "contours": ".contours.geojson"}


def publish(output: Path, site: str, report_path: Path, now: datetime, max_age: timedelta | None) -> None:
    """Copy these products to the site's stable names, unless newer or the same ones are there, or they are stale."""
    folder, report = output / LATEST_FOLDER, read_report(report_path)
    products = {key: report_path.parent / name for key, name in report["files"].items()}
    report |= {"stale": False, "files": {key: os.path.relpath(path, folder) for key, path in products.items()}}
    with locked(output, f"latest-{site}", wait=True) as lock:
        current = _current(folder / (site + REPORT_ENDING))
        if current and (current == report or current.get("time", "") > report["time"]):
            return
        if lock.was_abandoned:
            remove_leftovers(folder, site)
        if max_age is not None and now - datetime.fromisoformat(report["time"]) > max_age:
            _withdraw(folder, site, report)
            return
        with staged(folder, keep_last=True) as files:
            for key, ending in COPIED.items():
                if key in products:
                    shutil.copyfile(products[key], files.path(site + ending))
                else:
                    (folder / (site + ending)).unlink(missing_ok=True)
            files.path(site + REPORT_ENDING).write_bytes(encode_report(report))


def withdraw_stale(output: Path, now: datetime, max_age: timedelta) -> list[WindshearError]:
    """Mark each site whose newest volume is too old as not observed. Returns a complaint for each."""
    folder, paths = output / LATEST_FOLDER, sorted((output / LATEST_FOLDER).glob(f"*{REPORT_ENDING}"))
    complaints: list[WindshearError] = [] if paths else [InputError(output, "stale feed: there is no volume at all")]
    for path in paths:
        site = path.name.removesuffix(REPORT_ENDING)
        with locked(output, f"latest-{site}", wait=True):
            report = read_report(path)
            age = now - datetime.fromisoformat(report["time"])
            if age > max_age:
                _withdraw(folder, site, report)
                complaints.append(
                    InputError(
                        site,
                        f"stale feed: its newest volume is {age.total_seconds() / 60:.0f} minutes old",
                    )
                )
    return complaints


def _current(path: Path) -> dict[str, Any] | None:
    with suppress(InputError):
        return read_report(path)
    return None


def _withdraw(folder: Path, site: str, report: dict[str, Any]) -> None:
    reason = f"no radar data since {report['time']}"
    runways = [
        {
            "designator": row["designator"],
            "operation": row["operation"],
            "status": "not_observed",
            "reason": reason,
            "change_ms": None,
        }
        for row in report["runways"]
    ]
    stale = {key: report[key] for key in ("schema_version", "software_version", "site", "time")}
    stale |= {
        "stale": True,
        "worst_grade": "not_observed",
        "files": {},
        "profile": [],
        "microbursts": [],
        "runways": runways,
    }
    with staged(folder, keep_last=True) as files:
        for key in ("picture", "contours"):
            (folder / (site + COPIED[key])).unlink(missing_ok=True)
        files.path(site + COPIED["alerts"]).write_text(f"{ALERTS_HEADING}\nNOT OBSERVED: {reason}\n", "utf-8")
        files.path(site + REPORT_ENDING).write_bytes(encode_report(stale))
