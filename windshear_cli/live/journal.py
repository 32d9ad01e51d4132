"""The journal: what people saw, written as it is published. It only grows."""

import os
from collections.abc import Hashable, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import msgspec

from windshear_cli.aerodrome.product import AerodromeProduct, RunwayRow
from windshear_cli.batch.tasks import FileState
from windshear_cli.core.errors import OutputError
from windshear_cli.io.journal import JournalLine, decoded_line, journal_files, journal_path
from windshear_cli.io.write.output import make_folder

TAIL_BYTES = 1 << 19  # several lines, even of 48 corridors
MAX_UNWRITTEN = 1000  # lines that wait for room on the disk


class Journal:
    """Of one aerodrome. Use it under the lock that orders the writes to `latest/`."""

    def __init__(self, output: Path, icao: str) -> None:
        self._output, self._icao = output, icao
        self._last: JournalLine | None = None
        self._path: Path | None = None
        self._state: FileState | None = None
        self._unwritten: list[JournalLine] = []

    def line_for(self, product: AerodromeProduct, before: AerodromeProduct | None, now: datetime) -> JournalLine | None:
        """None unless a status, a forecast or a message differs from the last line.

        `before` is the product that it replaces. One that had expired on the display has changed too.
        """
        last = self._last_line(now)
        messages = [each.text for each in (*product.warnings, *product.cancellations)]
        shift = product.wind_shift.display if product.wind_shift else None
        state = _state(product.runways), bool(product.stale), bool(shift), sorted(messages)
        is_same = last and state == (_state(last.runways), last.stale, bool(last.wind_shift), sorted(last.messages))
        had_lapsed = before and _statuses(before.at(now).runways) != _statuses(product.at(now).runways)
        if is_same and not had_lapsed:
            self._flush()
            return None
        told = set(last.messages + last.new_messages if last else ())
        in_order = dict.fromkeys(
            [*(each.text for each in product.recent_messages if each.text in messages), *product.new_messages]
        )
        return JournalLine(
            schema_version=1,
            icao=self._icao,
            shown_at=now.replace(microsecond=0),
            time=product.time,
            valid_until=product.valid_until,
            stale=bool(product.stale),
            runways=[msgspec.structs.replace(row, path=None, threshold=msgspec.UNSET) for row in product.runways],
            wind_shift=shift,
            new_messages=[text for text in in_order if text not in told],
            messages=messages,
            faults={source.radar: source.reason for source in product.sources if source.reason},
            previous_until=_validity(before, last),
        )

    def has_told_of(self, product: AerodromeProduct, since: datetime) -> bool:
        """Whether the last line is of this product, and that recent. One that waits for room does not count."""
        last = self._last_line(since)
        return last is not None and last.time == product.time and last.shown_at > since and not self._unwritten

    def append(self, line: JournalLine) -> None:
        """Raises `OutputError`; the line is then written with the next."""
        self._last, self._unwritten = line, [*self._unwritten[-MAX_UNWRITTEN:], line]
        self._flush()

    def _flush(self) -> None:
        while self._unwritten:
            line = self._unwritten[0]
            path = journal_path(self._output, self._icao, line.shown_at)
            try:
                make_folder(path.parent)
                with path.open("a+b") as file:
                    is_cut = file.tell() and os.pread(file.fileno(), 1, file.tell() - 1) != b"\n"
                    file.write(b"\n" * bool(is_cut) + encode_line(line))
                    file.flush()
                    os.fsync(file.fileno())
            except OSError as error:
                raise OutputError(f"{path}: cannot be written ({error.strerror})") from error
            self._path, self._state = path, FileState.of(path)
            del self._unwritten[0]

    def _last_line(self, now: datetime) -> JournalLine | None:
        """From the files, unless this process wrote it."""
        today = journal_path(self._output, self._icao, now)
        is_own = self._path and FileState.of(self._path) == self._state and (self._path == today or not today.exists())
        if not is_own and not self._unwritten:
            for path in reversed(journal_files(self._output, self._icao)[-2:]):
                if line := _last_whole_line(path):
                    self._last, self._path, self._state = line, path, FileState.of(path)
                    break
        return self._last


def encode_line(line: JournalLine) -> bytes:
    record = msgspec.to_builtins(line)
    record["runways"] = [{key: value for key, value in row.items() if key != "path"} for row in record["runways"]]
    return msgspec.json.encode(record) + b"\n"


def _statuses(runways: Sequence[RunwayRow]) -> dict[str, str]:
    return {row.name: row.status for row in runways}


def _state(runways: Sequence[RunwayRow]) -> dict[str, Hashable]:
    """An alert's figure and place are part of what the tower reads out, so they count too."""
    return {
        row.name: (
            row.status,
            row.display.partition(" (")[0] if row.alerts else None,
            row.expected and (row.expected.status, row.expected.cause),
            row.in_use,
        )
        for row in runways
    }


def _validity(before: AerodromeProduct | None, last: JournalLine | None) -> dict[str, datetime]:
    if before is None or last is None:
        return {}
    statuses = _statuses(last.runways)
    alike = [row for row in before.runways if statuses.get(row.name) == row.status]
    return {row.name: min(row.valid_until or before.valid_until, before.valid_until) for row in alike}


def _last_whole_line(path: Path) -> JournalLine | None:
    with suppress(OSError), path.open("rb") as file:
        file.seek(max(path.stat().st_size - TAIL_BYTES, 0))
        return next(filter(None, map(decoded_line, reversed(file.read().splitlines()))), None)
    return None
