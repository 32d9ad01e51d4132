"""A stable name for each site's newest products. They show the present, or say that they cannot."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

import msgspec

from windshear_cli.aerodrome.status import Reason
from windshear_cli.batch.arrival import CLOCK_ERROR
from windshear_cli.batch.state import locked
from windshear_cli.core.errors import InputError, OutputError
from windshear_cli.core.volume import Site
from windshear_cli.io.reports import LATEST_FOLDER, REPORT_ENDING, encode_report, read_report
from windshear_cli.io.write.output import remove_leftovers, staged
from windshear_cli.live.site_report import Report, Standing, unobserved_row
from windshear_cli.report.document import SCHEMA_VERSION
from windshear_cli.report.messages import ALERTS_HEADING
from windshear_cli.steps.products import PRODUCTS
from windshear_cli.version import __version__

ALERTS_ENDING = PRODUCTS["alerts"].ending
COPIED = {key: product.ending for key, product in PRODUCTS.items() if product.is_in_latest}
ABRIDGED_KEYS = ("schema_version", "software_version", "site", "time", "stale", "worst_grade")
ABRIDGED_RUNWAY_KEYS = ("designator", "operation", "display", "status", "change_ms")


class _NeededRow(msgspec.Struct):
    designator: str
    operation: Literal["arrival", "departure"]
    display: str
    status: str


class _Needed(msgspec.Struct):
    """What is read back of a report."""

    files: dict[str, str]
    runways: list[_NeededRow]


def time_of(report: Report) -> datetime:
    return datetime.fromisoformat(report["time"])


@dataclass(frozen=True)
class Latest:
    """The methods that write raise `OutputError`, but only after they have taken down what is out of date."""

    output: Path
    now: datetime
    max_age: timedelta | None = None
    standings: Mapping[str, Standing] = field(default_factory=dict)

    @property
    def folder(self) -> Path:
        return self.output / LATEST_FOLDER

    def sites(self) -> list[str]:
        with suppress(OSError):
            return sorted(path.name.removesuffix(REPORT_ENDING) for path in self.folder.glob(f"*{REPORT_ENDING}"))
        return []

    def report_of(self, site: str) -> Report | None:
        """None if there is none, or it is damaged."""
        with suppress(InputError):
            report = read_report(self.folder / (site + REPORT_ENDING))
            with suppress(msgspec.ValidationError):
                msgspec.convert(report, _Needed)
                return report
        return None

    def radar_of(self, site: str) -> Site | None:
        with suppress(msgspec.ValidationError):
            return msgspec.convert((self.report_of(site) or {}).get("site"), Site)
        return None

    def is_too_old(self, time: datetime) -> bool:
        return self.max_age is not None and self.now - time > self.max_age

    def show_products(self, site: str, report_path: Path) -> None:
        """Copy a volume's products. Raises `InputError` if they cannot be read."""
        report = read_report(report_path)
        paths = {key: report_path.parent / name for key, name in report["files"].items()}
        try:
            copies = {ending: paths[key].read_bytes() for key, ending in COPIED.items() if key in paths}
        except OSError as error:
            raise InputError(error.filename or report_path, str(error.strerror).lower()) from error
        files = {key: os.path.relpath(path, self.folder) for key, path in paths.items()}
        self._show(site, report | {"stale": False, "files": files}, copies)

    def show_verdict(self, site: str, report: Report, alerts_text: str | None) -> None:
        """Of a volume whose products are not written yet, or cannot be."""
        self._show(site, report | {"stale": False}, {ALERTS_ENDING: alerts_text.encode()} if alerts_text else {})

    def show_nothing(self, site: str, heading: Report, reason: str) -> None:
        """Say `not_observed` for the `site`, `time` and `runways` of `heading`."""
        self._show(site, *_not_observed(heading, reason))

    def amend(self) -> None:
        """Bring what is shown of each of the aerodrome's sensors into line with its standing."""
        for site, standing in self.standings.items():
            if (report := self.report_of(site)) and standing.applied(report, None)[0] != report:
                with locked(self.output, f"latest-{site}", wait=True):
                    if self.report_of(site) == report:
                        self._replace(site, *self._with_standing(site, report, self._copies(site)))

    def _copies(self, site: str) -> dict[str, bytes]:
        copies = {}
        for ending in COPIED.values():
            with suppress(OSError):
                copies[ending] = (self.folder / (site + ending)).read_bytes()
        return copies

    def _with_standing(
        self, site: str, report: Report, copies: Mapping[str, bytes]
    ) -> tuple[Report, Mapping[str, bytes]]:
        """The picture and the contours go if a clear does, since they show it."""
        if site not in self.standings:
            return report, copies
        amended, alerts_text = self.standings[site].applied(report, copies.get(ALERTS_ENDING))
        kept = copies if amended["runways"] == report["runways"] else {}
        return amended, {**kept, **({ALERTS_ENDING: alerts_text} if alerts_text else {})}

    def withdraw(self, site: str, report: Report | None, reason: str) -> None:
        """Take down `report`, unless another run has replaced it meanwhile. None stands for a damaged one."""
        if report and report.get("stale"):
            return
        with locked(self.output, f"latest-{site}", wait=True):
            if self.report_of(site) != report:
                return
            if report is None:
                self._remove(site, *COPIED.values(), REPORT_ENDING)
            else:
                self._replace(site, *_not_observed(report, reason))

    def _show(self, site: str, report: Report, copies: Mapping[str, bytes]) -> None:
        """Unless something newer, or the same, is there."""
        report, copies = self._with_standing(site, report, copies)
        if self.is_too_old(time_of(report)) and not report["stale"]:
            report, copies = _not_observed(report, f"no radar data since {report['time']}")
        with locked(self.output, f"latest-{site}", wait=True) as lock:
            if lock.was_abandoned:
                remove_leftovers(self.folder, site)
            current = self.report_of(site)
            if current and time_of(current) > time_of(report) and self._stands(current):
                return
            if current != report or not all(os.path.lexists(self.folder / (site + ending)) for ending in copies):
                self._replace(site, report, copies)

    def _stands(self, report: Report) -> bool:
        """Its time has come, and no fuller version of its volume has replaced its products."""
        return time_of(report) <= self.now + CLOCK_ERROR and all(
            os.path.lexists(self.folder / name) for name in report["files"].values()
        )

    def _replace(self, site: str, report: Report, copies: Mapping[str, bytes]) -> None:
        self._remove(site, *(ending for ending in COPIED.values() if ending not in copies))
        try:
            self._write(site, {**copies, REPORT_ENDING: encode_report(report)})
        except OutputError:
            self._salvage(site, report, copies)
            raise

    def _salvage(self, site: str, report: Report, copies: Mapping[str, bytes]) -> None:
        """Even a full disk lets the old files go, and their room may hold what matters most."""
        self._remove(site, *COPIED.values(), REPORT_ENDING)
        # The report comes first: without one, nothing would withdraw the alerts when they grow old.
        with suppress(OutputError):
            self._write(site, {REPORT_ENDING: encode_report(_abridged(report))})
            if ALERTS_ENDING in copies:
                self._write(site, {ALERTS_ENDING: copies[ALERTS_ENDING]})
            self._write(site, {REPORT_ENDING: encode_report(report)})

    def _write(self, site: str, contents: Mapping[str, bytes]) -> None:
        with staged(self.folder, keep_last=True) as files:
            for ending, content in contents.items():
                files.path(site + ending).write_bytes(content)

    def _remove(self, site: str, *endings: str) -> None:
        for ending in endings:
            with suppress(OSError):
                (self.folder / (site + ending)).unlink()


def _abridged(report: Report) -> Report:
    """Small enough for the one block that the old report has freed."""
    runways = [{key: row.get(key) for key in ABRIDGED_RUNWAY_KEYS} for row in report["runways"]]
    return {key: report[key] for key in ABRIDGED_KEYS} | {"files": {}, "runways": runways}


def _not_observed(heading: Report, reason: str) -> tuple[Report, dict[str, bytes]]:
    """A report and alerts that claim nothing."""
    runways = [unobserved_row(row, Reason.WITHDRAWN, reason) for row in heading.get("runways", [])]
    report = {
        "schema_version": SCHEMA_VERSION,
        "software_version": __version__,
        "site": heading.get("site"),
        "time": heading["time"],
        "stale": True,
        "stale_reason": reason,
        "worst_grade": "not_observed",
        "files": {},
        "profile": [],
        "microbursts_observable": False,
        "microbursts": [],
        "runways": runways,
    }
    return report, {ALERTS_ENDING: f"{ALERTS_HEADING}\nNOT OBSERVED: {reason}\n".encode()}
