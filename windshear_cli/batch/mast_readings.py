"""The masts' readings in an aerodrome's store: taken in from their logs as these grow, and read back by time."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from windshear_cli.batch.arrival import CLOCK_ERROR, LIVE_SPAN, age_s
from windshear_cli.batch.evidence_store import READINGS, EvidenceStore, Stored
from windshear_cli.batch.plan import Selection
from windshear_cli.batch.state import digest, locked, write_state
from windshear_cli.config import Aerodrome
from windshear_cli.core.arrays import Floats
from windshear_cli.core.errors import InputError, OutputError, WindshearError
from windshear_cli.core.readings import Readings
from windshear_cli.io.packing import packed
from windshear_cli.io.read.logs import LogChunk, LogCursor, read_log, read_log_tail
from windshear_cli.io.read.logs.reader import CHUNK_BYTES
from windshear_cli.sensors.mast_series import HISTORY_S

FILE_SPAN = timedelta(minutes=10)  # short, since the newest file is written again for each reading
HISTORY = timedelta(seconds=HISTORY_S)
PAST_BUDGET_S = 0.5  # of reading a log's past, before the present is looked at again


@dataclass(frozen=True)
class _Progress:
    """How far a log has been read. A long live log is read from near its end first, and its past later."""

    present: LogCursor | None = None
    past: LogCursor | None = None
    has_past: bool = False


@dataclass
class LogsRead:
    failures: list[WindshearError] = field(default_factory=list)
    remarks: list[tuple[str, str]] = field(default_factory=list)
    """Each as the level and the text of a line for the log."""
    arriving: list[Path] = field(default_factory=list)
    has_more: bool = False


def minute_of(time_s: Floats) -> Floats:
    """The Unix time of the first whole minute that a reading bears on."""
    return 60 * np.ceil(time_s / 60)


@dataclass(frozen=True)
class MastReadings:
    store: EvidenceStore

    def until(self, time: datetime) -> Readings:
        """Those of the `HISTORY` up to this time, and some more."""
        files = self.store.files(time - HISTORY - FILE_SPAN, time + timedelta(minutes=1), READINGS)
        return Readings.joined(filter(None, map(self._load, files)))

    def minutes(self, stored: Stored) -> list[datetime]:
        """Those on which the readings of one file bear first."""
        readings = self._load(stored) or Readings.empty()
        return [datetime.fromtimestamp(minute_s, UTC) for minute_s in np.unique(minute_of(readings.time_s))]

    def newest_time(self) -> datetime | None:
        readings = next(filter(None, map(self._load, self.store.newest(READINGS))), None)
        return datetime.fromtimestamp(np.ceil(readings.time_s.max()), UTC) if readings else None

    def take_in(self, logs: Sequence[Path], aerodrome: Aerodrome, wanted: Selection, anew: bool = False) -> LogsRead:
        """Read what is new in these logs, or all of them `anew`. Call again while there is more."""
        result, deadline = LogsRead(), time.monotonic() + PAST_BUDGET_S
        with locked(self.store.output, f"logs-{aerodrome.icao}", wait=True):
            for path in logs:
                try:
                    self._follow(path, aerodrome, wanted, anew, deadline, result)
                except (InputError, OutputError) as error:
                    result.failures.append(error)
        result.failures += self.store.damage
        return result

    def _follow(
        self, path: Path, aerodrome: Aerodrome, wanted: Selection, anew: bool, deadline: float, result: LogsRead
    ) -> None:
        place = self.store.folder / "logs" / digest(os.fsencode(path.absolute()) + repr(wanted.span).encode())
        before = None if anew else self.store.load(place, _Progress)
        progress = before or _Progress()
        if before is None and _is_long_and_live(path):
            chunk, progress = read_log_tail(path, aerodrome, HISTORY_S), _Progress(has_past=True)
        else:
            chunk = read_log(path, aerodrome, progress.present)
        self._keep(path, chunk, wanted, result)
        progress = replace(progress, present=chunk.cursor)
        result.arriving += [path] if chunk.has_half_line and chunk.is_at_end else []
        if progress.has_past and before and time.monotonic() < deadline:
            past = read_log(path, aerodrome, progress.past)
            self._keep(path, past, wanted, result)
            progress = replace(progress, past=past.cursor, has_past=not past.is_at_end)
        result.has_more |= progress.has_past or not chunk.is_at_end
        if progress != before:
            write_state(self.store.output, place, packed(progress))

    def _keep(self, path: Path, chunk: LogChunk, wanted: Selection, result: LogsRead) -> None:
        readings = chunk.readings
        result.remarks += [("warning", f"{path}: {text}") for text in chunk.problems]
        result.remarks += [("assumption", f"{path}: {text}") for text in chunk.assumptions]
        is_ahead = readings.time_s > time.time() + CLOCK_ERROR.total_seconds()
        if is_ahead.any():  # they must not pass for the present when their time comes
            cause = "readings that are dated ahead of this machine's clock are left out; check wind_logs.time_zone"
            result.failures.append(InputError(path, cause))
        first_s, last_s = wanted.span_s
        readings = readings.take(~is_ahead & (readings.time_s >= first_s) & (readings.time_s < last_s))
        changed = [span for start, part in _by_file(readings) if (span := self._merge(start, part))]
        if changed:
            self.store.mark(changed[0][0], changed[-1][1] + HISTORY)

    def _merge(self, start: datetime, new: Readings) -> tuple[datetime, datetime] | None:
        """Returns the span of the new readings, unless they were all there. A later row corrects an earlier one."""
        path = self.store.path_of(start, READINGS)
        old = self.store.load(path, Readings)
        both = Readings.joined([old or Readings.empty(), new])
        last_first = both.take(slice(None, None, -1))
        both = last_first.take(np.unique(last_first.time_s + 1j * last_first.mast, return_index=True)[1])
        compact = (both.mast.astype(np.int16), both.wind_ms.astype(np.complex64), both.gust_ms.astype(np.float32))
        content = packed(Readings(both.time_s, *compact, both.simulated))
        if old and content == packed(old):
            return None
        write_state(self.store.output, path, content)
        first, last = (datetime.fromtimestamp(int(time_s), UTC) for time_s in (new.time_s.min(), new.time_s.max()))
        return first, last

    def _load(self, stored: Stored) -> Readings | None:
        """A damaged file is removed, and the logs are read again to make it good."""
        readings = self.store.load(stored.path, Readings)
        if readings is None and stored.path.exists():
            for path in (stored.path, *(self.store.folder / "logs").glob("*")):
                with suppress(OSError):
                    path.unlink()
        return readings


def _by_file(readings: Readings) -> Iterator[tuple[datetime, Readings]]:
    span_s = FILE_SPAN.total_seconds()
    start_s = span_s * (minute_of(readings.time_s) // span_s)
    order = np.argsort(start_s, kind="stable")
    starts_s, firsts = np.unique(start_s[order], return_index=True)
    for each_s, rows in zip(starts_s, np.split(order, firsts[1:]), strict=False):
        yield datetime.fromtimestamp(each_s, UTC), readings.take(rows)


def _is_long_and_live(path: Path) -> bool:
    with suppress(OSError):
        return path.stat().st_size > CHUNK_BYTES and age_s(path) < LIVE_SPAN.total_seconds()
    return False
