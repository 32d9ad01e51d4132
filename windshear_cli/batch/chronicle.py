"""An aerodrome's part of the state folder: each volume's sighting, each time's memory, and the times to be redone.

    inbox/TIME.RADAR.RANDOM   what a worker has left; an empty one takes an earlier one back
    DAY/TIME.RADAR.sighting
    DAY/TIME.memory
    due/TIME                  a mark that this time's product is out of date

A mark is always set before the change that calls for it, and cleared after the product is written. So a run may be
killed at any point, and the next goes on from there.
"""

import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Self

import msgspec

from windshear_cli.aerodrome.sighting import Sighting
from windshear_cli.aerodrome.situation import Memory
from windshear_cli.batch.state import AERODROMES, STATE_FOLDER, digest, reclaim
from windshear_cli.config import Settings
from windshear_cli.core.errors import FormatError
from windshear_cli.io.packing import packed, unpacked
from windshear_cli.io.write.output import staged
from windshear_cli.version import __version__

TIME_FORMAT = "%Y%m%dT%H%M%SZ"
SIGHTING, MEMORY = ".sighting", ".memory"
LINK = timedelta(days=1)  # nothing is remembered for longer: warnings are numbered by the day


def _time_of(name: str) -> datetime:
    return datetime.fromisoformat(name.partition(".")[0]).astimezone(UTC)


def _listed(folder: Path) -> list[str]:
    with suppress(FileNotFoundError, NotADirectoryError):
        return sorted(name for name in os.listdir(folder) if name[:1].isdigit())  # noqa: PTH208
    return []


@dataclass(frozen=True, eq=False)
class Entry:
    sighting: Sighting
    volume: str
    """The stem of its products."""
    written_s: float
    """When its last file was written. Of two volumes of one time, the one sent later corrects the other."""


def _entry(path: Path) -> Entry | None:
    """One that is damaged counts as missing."""
    with suppress(FormatError, FileNotFoundError):
        return unpacked(path.read_bytes(), Entry)
    return None


def _is_superseded(post: Path, place: Path) -> bool:
    filed = _entry(place)
    posted = filed and _entry(post)
    return bool(filed and posted and posted.volume != filed.volume and posted.written_s < filed.written_s)


def _newest_low(paths: list[Path]) -> Sighting | None:
    """The last of these that looked low, or else the last."""
    last = None
    for entry in filter(None, map(_entry, reversed(paths))):
        if entry.sighting.looks_low:
            return entry.sighting
        last = last or entry.sighting
    return last


@dataclass(frozen=True)
class Chronicle:
    """Methods that write raise `OutputError`."""

    output: Path
    folder: Path
    max_source_age: timedelta

    @classmethod
    def of(cls, output: Path, settings: Settings) -> Self:
        """Runs share it if they agree on the aerodrome and its limits, so each radar may have its own config."""
        assert settings.aerodrome
        choices = digest(msgspec.json.encode([__version__, settings.aerodrome, settings.alerts, settings.grades]))
        folder = output / STATE_FOLDER / AERODROMES / f"{settings.aerodrome.icao}-{choices[:12]}"
        return cls(output, folder, timedelta(seconds=settings.alerts.max_source_age_s))

    def post(self, radar: str, time: datetime, entry: Entry | None) -> None:
        """It needs no lock. None takes back what this radar showed at this time."""
        name = f"{time:{TIME_FORMAT}}.{radar}.{os.urandom(4).hex()}"
        self._write(self.folder / "inbox" / name, packed(entry) if entry else b"")

    def take_in(self) -> set[datetime]:
        """File what was posted. Marks and returns every time that could draw on it."""
        marked = set()
        posts = [self.folder / "inbox" / name for name in _listed(self.folder / "inbox")]
        for post in sorted(posts, key=lambda path: path.stat().st_mtime_ns):
            time, content = _time_of(post.name), post.read_bytes()
            for affected in {time, *self.times(time, time + self.max_source_age)}:
                self.mark(affected)
                marked.add(affected)
            place = self._day(time) / (post.stem + SIGHTING)
            if not content:
                place.unlink(missing_ok=True)
            elif not _is_superseded(post, place):
                self._write(place, content)
            post.unlink()
        return marked

    def due(self) -> list[datetime]:
        return [_time_of(name) for name in _listed(self.folder / "due")]

    def is_due(self, time: datetime) -> bool:
        return self._mark(time).exists()

    def mark(self, time: datetime) -> None:
        if not self.is_due(time):
            self._write(self._mark(time), b"")

    def clear(self, time: datetime) -> None:
        self._mark(time).unlink(missing_ok=True)

    def times(self, first: datetime, last: datetime) -> list[datetime]:
        """At which a volume began, both ends included."""
        return sorted({_time_of(path.name) for path in self._files(first, last, SIGHTING)})

    def newest_time(self) -> datetime | None:
        for day in reversed(_listed(self.folder)):
            if names := [name for name in _listed(self.folder / day) if name.endswith(SIGHTING)]:
                return _time_of(names[-1])
        return None

    def time_after(self, time: datetime) -> datetime | None:
        later = self._files(time + timedelta(seconds=1), time + LINK, SIGHTING)
        return next((_time_of(path.name) for path in later), None)

    def newest_sightings(self, time: datetime) -> dict[str, Sighting]:
        """Of each radar that is fresh at `time`."""
        by_radar = defaultdict(list)
        for path in self._files(time - self.max_source_age, time, SIGHTING):
            by_radar[path.stem.partition(".")[2]].append(path)
        return {radar: sighting for radar in sorted(by_radar) if (sighting := _newest_low(by_radar[radar]))}

    def memory_before(self, time: datetime) -> Memory:
        for path in reversed(list(self._files(time - LINK, time - timedelta(seconds=1), MEMORY))):
            with suppress(FormatError, FileNotFoundError):
                return unpacked(path.read_bytes(), Memory)
        return Memory()

    def remember(self, time: datetime, memory: Memory | None) -> None:
        """If that changes anything, the next time is marked. None forgets this time."""
        path = self._day(time) / f"{time:{TIME_FORMAT}}{MEMORY}"
        content, stored = memory and packed(memory), path.read_bytes() if path.exists() else None
        if content == stored:
            return
        if after := self.time_after(time):
            self.mark(after)
        if content:
            self._write(path, content)
        else:
            path.unlink()

    def _mark(self, time: datetime) -> Path:
        return self.folder / "due" / f"{time:{TIME_FORMAT}}"

    def _day(self, time: datetime) -> Path:
        return self.folder / f"{time:%Y%m%d}"

    def _files(self, first: datetime, last: datetime, ending: str) -> Iterator[Path]:
        """In order of time."""
        least, most = f"{first:{TIME_FORMAT}}", f"{last:{TIME_FORMAT}}"
        for days in range((last.date() - first.date()).days + 1):
            folder = self._day(first + timedelta(days=days))
            names = (name for name in _listed(folder) if name.endswith(ending) and least <= name[: len(least)] <= most)
            yield from (folder / name for name in names)

    def _write(self, path: Path, content: bytes) -> None:
        reclaim(self.output, path.parent)
        with staged(path.parent) as files:
            files.path(path.name).write_bytes(content)
