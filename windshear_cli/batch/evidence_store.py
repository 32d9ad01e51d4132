"""An aerodrome's part of the state folder: its evidence, its masts' readings, and a record of each dated product.

    HOUR/TIME.SENSOR.VOLUME.evidence   one pass of one volume
    HOUR/TIME.readings                 the masts' readings that bear on ten minutes from then
    HOUR/TIME.record                   what that time's product hands to the next
    due/FIRST.LAST.RANDOM              an empty mark that the products of this span are out of date
    logs/DIGEST                        how far one log has been read

A mark is set with each change, and cleared after the products are written. So a run may be killed at any point, and
the next goes on from there. A file that is damaged is reported, and nothing is cleared on the strength of it.
"""

import os
import re
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import msgspec

from windshear_cli.aerodrome.evidence import Evidence, longest_life
from windshear_cli.batch.state import AERODROMES, STATE_FOLDER, digest, write_state
from windshear_cli.config import Settings
from windshear_cli.core.errors import FormatError, OutputError, StateError
from windshear_cli.io.packing import packed, unpacked
from windshear_cli.sensors.measurement import Fault
from windshear_cli.version import __version__

T = TypeVar("T")
STORE_VERSION = 1
TIME_FORMAT, HOUR_FORMAT = "%Y%m%dT%H%M%SZ", "%Y%m%dT%H"
EVIDENCE, READINGS, RECORD = ".evidence", ".readings", ".record"
_TIME = r"\d{8}T\d{6}Z"
_HOUR_NAME, _FILE_NAME = re.compile(r"\d{8}T\d\d"), re.compile(rf"({_TIME})\.(?:(.+)\.[0-9a-f]{{8}}\.)?[a-z]+")
_MARK_NAME = re.compile(rf"({_TIME})\.({_TIME})\.[0-9a-f]+")
CACHED_FILES = 48  # the evidence of ten minutes from a few fast sensors, and the readings of half an hour


@dataclass(frozen=True, eq=False)
class Entry:
    evidence: Evidence
    written_s: float
    """When its volume's last file was written. Of two volumes of one time, the one sent later corrects the other."""


@dataclass(frozen=True, order=True)
class Stored:
    """A file in the store."""

    time: datetime
    path: Path
    sensor: str = ""


@dataclass(frozen=True, order=True)
class Due:
    first: datetime
    last: datetime
    path: Path


@dataclass(frozen=True)
class EvidenceStore:
    """Methods that write raise `OutputError`."""

    output: Path
    folder: Path
    life: timedelta
    """For which evidence bears on later products."""
    damage: list[StateError] = field(default_factory=list, compare=False)
    """What has been found, for whoever uses the store to report."""

    @classmethod
    def of(cls, output: Path, settings: Settings) -> Self:
        """Runs share it if they agree on the aerodrome and its limits, so each sensor may have its own config."""
        assert settings.aerodrome
        choices = [STORE_VERSION, __version__, settings.aerodrome, settings.alerts, settings.grades]
        name = f"{settings.aerodrome.icao}-{digest(msgspec.json.encode(choices))[:12]}"
        return cls(output, output / STATE_FOLDER / AERODROMES / name, longest_life(settings.alerts))

    def put(self, evidence: Evidence, volume: str, written_s: float) -> Path:
        """`volume` is the stem of its volume's products. It needs no lock."""
        path = self.path_of(evidence.time, f".{evidence.sensor.name}.{digest(volume.encode())[:8]}{EVIDENCE}")
        write_state(self.output, path, packed(Entry(evidence, written_s)))
        self.mark(evidence.time, evidence.time + self.life)
        return path

    def take_back(self, path: Path) -> None:
        """Evidence of part of a volume, which a fuller version has replaced."""
        if (stored := _stored(path)) and path.is_relative_to(self.folder):
            with suppress(OSError):
                path.unlink()
            self.mark(stored.time, stored.time + self.life)

    def evidence_at(self, time: datetime) -> tuple[list[Evidence], dict[str, Fault]]:
        """All that can bear on this time, and the fault of each sensor whose newest evidence is damaged."""
        entries, faults = [], dict[str, Fault]()
        for stored in self.files(time - self.life, time, EVIDENCE):
            if entry := self.load(stored.path, Entry):
                entries.append(entry)
                faults.pop(stored.sensor, None)
            else:
                faults[stored.sensor] = Fault.DAMAGED
                with suppress(OSError):  # so that its receipt no longer vouches for it, and its volume is done again
                    os.truncate(stored.path, 0)
        newest = {(each.evidence.time, each.evidence.sensor.name): each for each in sorted(entries, key=_written_s)}
        return [entry.evidence for entry in newest.values()], faults

    def load(self, path: Path, kind: type[T]) -> T | None:
        """None if it is missing, or damaged."""
        try:
            status = path.stat()
            return _loaded(path, status.st_mtime_ns, status.st_ino, cast(Hashable, kind))
        except FileNotFoundError:
            return None
        except (FormatError, OSError):
            self.damage.append(StateError(path))
            return None

    def path_of(self, time: datetime, ending: str) -> Path:
        return self.folder / f"{time:{HOUR_FORMAT}}" / f"{time:{TIME_FORMAT}}{ending}"

    def files(self, first: datetime, last: datetime | None, *endings: str) -> Iterator[Stored]:
        """In order of time, both ends included. Without `last`, to the newest."""
        least, most = f"{first:{TIME_FORMAT}}", f"{last:{TIME_FORMAT}}" if last else "9"
        if last:
            hours = (first + timedelta(hours=count) for count in range(int((last - first) / timedelta(hours=1)) + 2))
            names = [f"{hour:{HOUR_FORMAT}}" for hour in hours]
        else:
            names = [name for name in self._hours() if name >= f"{first:{HOUR_FORMAT}}"]
        for hour in names:
            within = (name for name in _listed(self.folder / hour) if least <= name[: len(least)] <= most)
            yield from filter(None, (_stored(self.folder / hour / name) for name in within if name.endswith(endings)))

    def newest(self, ending: str, before: datetime | None = None, span: timedelta | None = None) -> Iterator[Stored]:
        """Backwards from the newest, or from just `before` a time through a `span`."""
        if before and span:
            hours = [
                f"{before - timedelta(hours=count):{HOUR_FORMAT}}" for count in range(span // timedelta(hours=1) + 2)
            ]
        else:
            hours = self._hours()[::-1]
        for hour in hours:
            names = (name for name in reversed(_listed(self.folder / hour)) if name.endswith(ending))
            found = filter(None, (_stored(self.folder / hour / name) for name in names))
            yield from (stored for stored in found if before is None or stored.time < before)

    def mark(self, first: datetime, last: datetime) -> Due:
        path = self.folder / "due" / f"{first:{TIME_FORMAT}}.{last:{TIME_FORMAT}}.{os.urandom(4).hex()}"
        write_state(self.output, path, b"")
        return Due(first, last, path)

    def due(self) -> list[Due]:
        """In order of time. A name that is no mark is reported and removed."""
        marks = []
        for path in (self.folder / "due" / name for name in _listed(self.folder / "due")):
            times = [_time_of(text) for text in found.groups()] if (found := _MARK_NAME.fullmatch(path.name)) else []
            if times and times[0] and times[1]:
                marks.append(Due(times[0], times[1], path))
            else:
                self.damage.append(StateError(path))
                with suppress(OSError):
                    path.rename(path.with_name(f".{os.urandom(4).hex()}.junk")) if path.is_dir() else path.unlink()
        return marks

    def _hours(self) -> list[str]:
        return [name for name in _listed(self.folder) if _HOUR_NAME.fullmatch(name)]


def _written_s(entry: Entry) -> float:
    return entry.written_s


@lru_cache(maxsize=CACHED_FILES)
def _loaded(path: Path, _modified_ns: int, _inode: int, kind: Any) -> Any:
    return unpacked(path.read_bytes(), kind)


def _time_of(text: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.fromisoformat(text).astimezone(UTC)
    return None


def _stored(path: Path) -> Stored | None:
    found = _FILE_NAME.fullmatch(path.name)
    time = found and _time_of(found[1])
    return Stored(time, path, found[2] or "") if found and time else None


def _listed(folder: Path) -> list[str]:
    """Without hidden names, which are those of files being written."""
    try:
        return sorted(name for name in os.listdir(folder) if not name.startswith("."))  # noqa: PTH208
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise OutputError(f"{folder}: the aerodrome's state cannot be read ({error.strerror})") from error
