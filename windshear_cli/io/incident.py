"""All that an output folder still holds of one runway about one time, and what it no longer holds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Self, TypeVar

from windshear_cli.aerodrome.product import AerodromeProduct, RunwayRow
from windshear_cli.config import Settings
from windshear_cli.core.errors import ConfigError, InputError
from windshear_cli.core.volume import Volume
from windshear_cli.io.archive import Archive, Dated, between
from windshear_cli.io.journal import JournalLine
from windshear_cli.io.read.reader import read_files
from windshear_cli.io.wind_file import VolumeReport, read_wind
from windshear_cli.io.write.output import site_label
from windshear_cli.verification.shown import Showing, Spell, spells, stamp
from windshear_cli.verification.wind_grid import WindGrid

T = TypeVar("T")
DAY_S = 86_400
LOOK_BACK_S = 3600.0  # the longest that a config lets a product or a volume stay valid


@dataclass(frozen=True)
class Scan:
    """A sensor's last volume that had begun by the time. Its parts are None where their files are gone."""

    report: VolumeReport
    volume: Volume | None
    wind: WindGrid | None

    @property
    def label(self) -> str:
        """Its part of the names of its files."""
        return self.report.path.name.rpartition("_")[0]


@dataclass
class Incident:
    archive: Archive
    designator: str
    time: datetime
    span: timedelta
    corridors: list[str]
    """Such as `31RA`."""
    products: list[tuple[Path, AerodromeProduct]] = field(default_factory=list)
    journal: list[JournalLine] = field(default_factory=list)
    shown: dict[str, list[Spell]] = field(default_factory=dict)
    """By record, the corridors' spells within the span."""
    scans: list[Scan] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, archive: Archive, designator: str, operation: str | None, time: datetime, span: timedelta) -> Self:
        """Raises `InputError` if nothing is left of that time, and `ConfigError` if there is no such runway."""
        names = [designator + letter for letter in (operation[0].upper() if operation else "AD")]
        incident = cls(archive, designator, time, span, names)
        incident._take_products()
        incident._take_journal()
        incident._take_scans()
        rows = [row for line in incident.journal for row in line.runways]
        rows += [row for _, product in incident.products for row in product.runways]
        if not rows and not incident.scans:
            held = [*archive.product_files, *archive.journal_files]
            nearest = min(held, key=lambda file: abs(file.time_s - time.timestamp()))
            cause = (
                f"nothing of {stamp(time.timestamp())} was made, or all is purged; the nearest is {nearest.path.name}"
            )
            raise InputError(archive.icao, cause)
        if rows and designator not in (known := sorted({row.designator for row in rows})):
            raise ConfigError(f"{archive.icao} had no runway {designator} then; it had {', '.join(known)}")
        return incident

    @property
    def bounds_s(self) -> tuple[float, float]:
        return (self.time - self.span).timestamp(), (self.time + self.span).timestamp()

    @property
    def product(self) -> AerodromeProduct | None:
        """The last that was made by the time, as it was made."""
        return next((each for _, each in reversed(self.products) if each.time <= self.time), None)

    def row(self, corridor: str) -> RunwayRow | None:
        return next((row for row in self.product.runways if row.name == corridor), None) if self.product else None

    def _take_products(self) -> None:
        first_s, last_s = self.bounds_s
        before = between(self.archive.product_files, first_s - LOOK_BACK_S, first_s - 1)[-1:]
        for file in before + between(self.archive.product_files, first_s, last_s):
            if (product := self.archive.product(file)) and product.valid_until.timestamp() > first_s:
                self.products.append((file.path, product))
        self.shown["products"] = self._within(Showing.of(product) for _, product in self.products)
        if not self.product:
            self.missing.append("No dated product of that time is left: none was made, or it is purged.")
        elif not any(product.masts for _, product in self.products):
            self.missing.append("The products hold no readings of masts.")

    def _take_journal(self) -> None:
        """A quiet day has no line, so the file before is read, however old it is."""
        first_s, last_s = self.bounds_s
        files = between(self.archive.journal_files, 0, first_s - DAY_S)[-1:]
        files += between(self.archive.journal_files, first_s - DAY_S + 1, last_s)
        files += between(self.archive.journal_files, last_s + 1, float("inf"))[:1]  # it says how long the last stood
        self.shown["journal"] = self._within(self.archive.journal_showings(files))
        for line in self.archive.journal(files):
            if line.shown_at.timestamp() <= last_s:
                self.journal = [*(self.journal if line.shown_at.timestamp() > first_s else ()), line]
        if not self.shown["journal"]:
            self.journal = []
            self.missing.append("The journal does not cover that time, so what people saw is not known.")

    def _within(self, showings: Iterable[Showing]) -> list[Spell]:
        first_s, last_s = self.bounds_s
        return [
            spell
            for found in spells(showings)
            for spell in found
            if spell.corridor in self.corridors and spell.end_s > first_s and spell.start_s <= last_s
        ]

    def _take_scans(self) -> None:
        time_s = self.time.timestamp()
        for files in self.archive.report_files.values():
            for file in between(files, time_s - max(self.span.total_seconds(), LOOK_BACK_S / 4), time_s)[-1:]:
                self._take_scan(file)
        found = {site_label(scan.report.sensor) for scan in self.scans} | {scan.label for scan in self.scans}
        for source in self.product.sources if self.product else ():
            if source.kind != "anemometers" and site_label(source.radar) not in found:
                self.missing.append(
                    f"The volume of {source.radar} of about {source.time:%H:%M:%S} is purged or moved, "
                    "so its pictures, inputs and settings are lacking."
                )

    def _take_scan(self, file: Dated) -> None:
        report = self._read(file.path, VolumeReport.read)
        if report and report.icao == self.archive.icao:
            volume = self._part(report, "polar", "map or section", lambda path: read_files([path], Settings()).volume)
            self.scans.append(Scan(report, volume, self._part(report, "wind", "centre line", read_wind)))

    def _part(self, report: VolumeReport, kind: str, use: str, read: Callable[[Path], T]) -> T | None:
        path = report.file(kind)
        if path and path.exists():
            return self._read(path, read)
        fate = f"{path.name} is purged or moved" if path else f"No {kind} file was written with {report.path.name}"
        self.missing.append(f"{fate}, so there is no {use} of {report.sensor}.")
        return None

    def _read(self, path: Path, read: Callable[[Path], T]) -> T | None:
        try:
            return read(path)
        except InputError as error:
            self.archive.failures[str(path)] = error
            return None
