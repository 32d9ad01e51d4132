"""A stable name for each site's newest products, which says so when the feed has stopped."""

import os
import shutil
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from windshear_cli.batch.ledger import locked
from windshear_cli.core.errors import InputError, OutputError, WindshearError
from windshear_cli.io.reports import LATEST_FOLDER, REPORT_ENDING, encode_report, read_report
from windshear_cli.io.write.output import remove_leftovers, staged
from windshear_cli.report.messages import ALERTS_HEADING

COPIED = {"picture": ".png", "alerts": ".alerts.txt", "contours": ".contours.geojson"}
CLOCK_ERROR = timedelta(minutes=20)  # a volume may be labelled with its end; one further ahead has a wrong date


@dataclass(frozen=True)
class Latest:
    output: Path
    now: datetime
    max_age: timedelta | None = None

    @property
    def folder(self) -> Path:
        return self.output / LATEST_FOLDER

    def report_of(self, site: str) -> dict[str, Any] | None:
        """None if there is none, or it is damaged."""
        with suppress(InputError):
            return read_report(self.folder / (site + REPORT_ENDING))
        return None

    def is_future(self, time: datetime) -> bool:
        return time > self.now + CLOCK_ERROR

    def is_fresh(self, time: datetime) -> bool:
        return not self.is_future(time) and (self.max_age is None or self.now - time <= self.max_age)

    def publish(self, site: str, report_path: Path) -> None:
        """Copy these products to the site's stable names, unless newer or the same ones are there."""
        report = read_report(report_path)
        products = {key: report_path.parent / name for key, name in report["files"].items()}
        report |= {"stale": False, "files": {key: os.path.relpath(path, self.folder) for key, path in products.items()}}
        with locked(self.output, f"latest-{site}", wait=True) as lock:
            current = self.report_of(site)
            if current == report or (current and current["time"] > report["time"] and self._stands(current)):
                return
            if lock.was_abandoned:
                remove_leftovers(self.folder, site)
            if not self.is_fresh(datetime.fromisoformat(report["time"])):
                self._withdraw(site, report)
                return
            with staged(self.folder, keep_last=True) as files:
                for key, ending in COPIED.items():
                    if key in products:
                        shutil.copyfile(products[key], files.path(site + ending))
                    else:
                        (self.folder / (site + ending)).unlink(missing_ok=True)
                files.path(site + REPORT_ENDING).write_bytes(encode_report(report))

    def withdraw_stale(self, busy_sites: Collection[str]) -> list[WindshearError]:
        """Mark each site whose newest volume is too old as not observed, and return a complaint for each.

        Another run is at work on a fresh volume of each of the `busy_sites`.
        """
        sites = {path.name.removesuffix(REPORT_ENDING) for path in self.folder.glob(f"*{REPORT_ENDING}")}
        complaints: list[WindshearError] = (
            [] if sites or busy_sites else [InputError(self.output, "stale feed: there is no volume at all")]
        )
        for site in sorted(sites - set(busy_sites)):
            report = self.report_of(site)
            if report and self.is_fresh(datetime.fromisoformat(report["time"])):
                continue
            cause = f"its newest volume is of {report['time']}" if report else "its latest report is damaged"
            complaints.append(InputError(site, f"stale feed: {cause}"))
            with suppress(OutputError), locked(self.output, f"latest-{site}", wait=True):
                if self.report_of(site) == report:
                    self._withdraw(site, report)
        return complaints

    def _stands(self, report: dict[str, Any]) -> bool:
        """Its date is possible, and no fuller version of its volume has replaced its products."""
        return not self.is_future(datetime.fromisoformat(report["time"])) and all(
            (self.folder / name).exists() for name in report["files"].values()
        )

    def _withdraw(self, site: str, report: dict[str, Any] | None) -> None:
        """The old products go first, so that not even a full disk leaves them standing."""
        if report and report.get("stale") and report == self.report_of(site):
            return
        for ending in (*COPIED.values(), REPORT_ENDING):
            with suppress(OSError):
                (self.folder / (site + ending)).unlink()
        if report is None:
            return
        reason = f"no radar data since {report['time']}"
        unseen = {"status": "not_observed", "reason": reason, "change_ms": None}
        runways = [
            {key: row[key] for key in ("designator", "operation")}
            | {"display": f"{row['designator']}{row['operation'][:1].upper()} NOT OBSERVED ({reason})"}
            | unseen
            for row in report.get("runways", [])
        ]
        stale = {key: report.get(key) for key in ("schema_version", "software_version", "site", "time")}
        stale |= {
            "stale": True,
            "worst_grade": "not_observed",
            "files": {},
            "profile": [],
            "microbursts_observable": False,
            "microbursts": [],
            "runways": runways,
        }
        with staged(self.folder, keep_last=True) as files:
            files.path(site + COPIED["alerts"]).write_text(f"{ALERTS_HEADING}\nNOT OBSERVED: {reason}\n", "utf-8")
            files.path(site + REPORT_ENDING).write_bytes(encode_report(stale))
