"""What an output folder holds of an aerodrome's past: its dated products, its journal and its volumes' reports."""

import os
import re
import time
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, NamedTuple

from windshear_cli.aerodrome.product import AerodromeProduct
from windshear_cli.core.errors import ConfigError, InputError
from windshear_cli.io.journal import JOURNAL_ENDING, JournalLine, decoded_line
from windshear_cli.io.read.detect import blamed_on
from windshear_cli.io.reports import AERODROME_ENDING, LATEST_FOLDER, REPORT_ENDING, read_aerodrome
from windshear_cli.verification.shown import Showing, Spell, spells

RecordName = Literal["journal", "products"]
RECORD_WORDS = {
    "journal": "the journal (what people saw)",
    "products": "the dated products (the analysis in hindsight, without the delays of a live feed)",
}
_TIME = r"(\d{8}T\d{6}Z)"
_PRODUCT = re.compile(rf"([A-Z0-9]{{4}})_{_TIME}{re.escape(AERODROME_ENDING)}")
_JOURNAL = re.compile(rf"([A-Z0-9]{{4}})_(\d{{8}}){re.escape(JOURNAL_ENDING)}")
_REPORT = re.compile(rf"(.+)_{_TIME}(-\d+)?{re.escape(REPORT_ENDING)}")


class Dated(NamedTuple):
    """A file, and the Unix time in its name."""

    time_s: float
    name: str

    @property
    def path(self) -> Path:
        return Path(self.name)


def between(files: list[Dated], first_s: float, last_s: float) -> list[Dated]:
    """Of files in order of time."""
    return files[bisect_left(files, first_s, key=_time_s) : bisect_right(files, last_s, key=_time_s)]


def _time_s(file: Dated) -> float:
    return file.time_s


@dataclass
class Archive:
    """Of one aerodrome. Files are in order of time. One that cannot be read is passed over, and noted in `failures`."""

    icao: str
    product_files: list[Dated] = field(default_factory=list)
    journal_files: list[Dated] = field(default_factory=list)
    report_files: dict[str, list[Dated]] = field(default_factory=dict)
    """By sensor, of whatever aerodrome."""
    failures: dict[str, InputError] = field(default_factory=dict)
    """By file."""

    def product(self, file: Dated) -> AerodromeProduct | None:
        try:
            return read_aerodrome(file.path)
        except InputError as error:
            self.failures[file.name] = error
            return None

    def products(self, files: Iterable[Dated]) -> Iterator[AerodromeProduct]:
        return filter(None, map(self.product, files))

    def journal(self, files: Iterable[Dated]) -> Iterator[JournalLine]:
        for file in files:
            try:
                with blamed_on(file.path), file.path.open("rb") as lines:
                    for number, text in enumerate(lines, 1):
                        if line := decoded_line(text):
                            yield line
                        elif text.strip() and text.endswith(b"\n"):  # the last may be being written
                            cause = f"line {number} is cut short or damaged, and is passed over"
                            self.failures[file.name] = InputError(file.path, cause)
            except InputError as error:
                self.failures[file.name] = error

    def record(self, name: RecordName) -> Iterator[list[Spell]]:
        """The whole of either record."""
        if name == "journal":
            return spells(self.journal_showings(self.journal_files), time.time())
        return spells(map(Showing.of, self.products(self.product_files)))

    def journal_showings(self, files: list[Dated]) -> Iterator[Showing]:
        """Renewals get no line, so how long one was valid stands on the next line, or for the last in `latest/`."""
        last = None
        for line in self.journal(files):
            if last:
                yield _showing(last, line.previous_until)
            last = line
        if last:
            yield _showing(last, self._still_valid(last) if files[-1] == self.journal_files[-1] else {})

    def _still_valid(self, line: JournalLine) -> dict[str, datetime]:
        with suppress(InputError):
            output = self.journal_files[-1].path.absolute().parent.parent
            latest = read_aerodrome(output / LATEST_FOLDER / f"{self.icao}{AERODROME_ENDING}")
            statuses = ({row.name: row.status for row in each.runways} for each in (latest, line))
            if next(statuses) == next(statuses) and latest.time >= line.time:
                end = latest.valid_until
                return {row.name: min(row.valid_until or end, end) for row in latest.runways}
        return {}


def _showing(line: JournalLine, renewed: dict[str, datetime]) -> Showing:
    expiry = line.shown_at if line.stale else max([line.valid_until, *renewed.values()])
    return Showing(line.shown_at.timestamp(), line.runways, expiry.timestamp(), renewed)


def find_archives(paths: Iterable[Path], failures: list[InputError]) -> dict[str, Archive]:
    """By aerodrome, from files and from folders to any depth. Of two files of one time, the last by name is kept."""
    found: dict[re.Pattern[str], dict[str, dict[float, str]]] = {
        kind: defaultdict(dict) for kind in (_PRODUCT, _JOURNAL, _REPORT)
    }
    for path in paths:
        if not path.exists():
            failures.append(InputError(path, "no such file"))
        elif not path.is_dir() and not any(kind.fullmatch(path.name) for kind in found):
            failures.append(InputError(path, "it is not named as a dated aerodrome product or a journal is"))
        for folder, name in _files_under(path):
            for kind, by_owner in found.items():
                if match := kind.fullmatch(name):
                    with suppress(ValueError):  # no such date
                        time_s = datetime.fromisoformat(match[2]).replace(tzinfo=UTC).timestamp()
                        by_owner[match[1]][time_s] = os.path.join(folder, name)  # noqa: PTH118 (a Path is larger)
    products, journals, reports = (
        {owner: sorted(map(Dated._make, files.items())) for owner, files in by_owner.items()}
        for by_owner in found.values()
    )
    return {
        icao: Archive(icao, products.get(icao, []), journals.get(icao, []), reports)
        for icao in sorted({*products, *journals})
    }


def _files_under(path: Path) -> Iterator[tuple[str, str]]:
    if path.is_file():
        yield str(path.parent), path.name
    for folder, inner, names in os.walk(path):
        inner[:] = sorted(name for name in inner if name != LATEST_FOLDER and not name.startswith("."))
        # A corrected volume has a number after its time, and so the longer name.
        yield from ((folder, name) for name in sorted(names, key=lambda name: (len(name), name)))


def find_archive(output: Path, icao: str | None) -> Archive:
    """That of the only aerodrome, unless one is named. Raises `InputError` or `ConfigError`."""
    failures: list[InputError] = []
    archives = find_archives([output], failures)
    if not archives:
        cause = "it holds no aerodrome products and no journal; make them with a config that gives runways"
        raise failures[0] if failures else InputError(output, cause)
    if (icao is None and len(archives) > 1) or (icao and icao not in archives):
        raise ConfigError(f"{output}: it holds {', '.join(archives)}; name one of them with --aerodrome")
    return archives[icao] if icao else next(iter(archives.values()))
