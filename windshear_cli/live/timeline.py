"""An aerodrome's dated products: the best analysis in hindsight, the same in whatever order the evidence came."""

import heapq
import time as clock
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import groupby
from pathlib import Path

from windshear_cli.aerodrome.corridors import Airspace
from windshear_cli.aerodrome.describe import aerodrome_product
from windshear_cli.aerodrome.evidence import Evidence
from windshear_cli.aerodrome.judge import NO_FAULTS, Memory, Situation, judge
from windshear_cli.aerodrome.warnings import Warnings, warnings_after
from windshear_cli.batch.evidence_store import EVIDENCE, READINGS, RECORD, Due, EvidenceStore
from windshear_cli.batch.mast_readings import FILE_SPAN, MastReadings
from windshear_cli.batch.state import digest, locked, write_state
from windshear_cli.config import Settings
from windshear_cli.core.errors import StateError
from windshear_cli.io.packing import packed
from windshear_cli.io.reports import AERODROME_ENDING, encode_aerodrome
from windshear_cli.io.write.output import remove_leftovers, staged, stem_of
from windshear_cli.sensors.anemometer import Network
from windshear_cli.sensors.measurement import Fault

LINK = timedelta(days=1)  # nothing is remembered for longer: warnings are numbered by the day
SLOW_PACE = timedelta(seconds=150)  # between evidence that comes sooner than this, no product is added
SECOND, MINUTE = timedelta(seconds=1), timedelta(minutes=1)


@dataclass(frozen=True, eq=False)
class Record:
    """What one dated product hands to the next."""

    time: datetime
    memory: Memory
    warnings: Warnings
    review_at: datetime | None
    """The next whole minute at which a clear has run out, and the aerodrome is judged again if no evidence comes."""
    follows: str
    """The digest of the record that it was made from."""
    product: str
    """The digest of its product."""

    @property
    def evidence_at(self) -> datetime:
        return max((source.time for source in self.memory.sources), default=self.time)

    @cached_property
    def digest(self) -> str:
        """Of all that the next one depends on."""
        return digest(packed((self.memory, self.warnings)))


class Timeline:
    """Methods that write raise `OutputError`."""

    def __init__(self, output: Path, settings: Settings, by_site_and_date: bool = False) -> None:
        """The settings must have an aerodrome with a runway."""
        assert settings.aerodrome
        self.output, self.settings, self.icao = output, settings, settings.aerodrome.icao
        self.airspace, self.store = Airspace.of(settings.aerodrome), EvidenceStore.of(output, settings)
        self.readings = MastReadings(self.store)
        self._masts = Network.of(settings.aerodrome, self.airspace.domain) if settings.aerodrome.anemometers else None
        self._by_site_and_date = by_site_and_date
        self._mast_evidence: tuple[bytes, Evidence] | None = None

    def path_of(self, time: datetime) -> Path:
        folder = self.output / self.icao / f"{time:%Y-%m-%d}" if self._by_site_and_date else self.output
        return folder / (stem_of(self.icao, time) + AERODROME_ENDING)

    def newest_time(self) -> datetime | None:
        """Of any evidence or reading."""
        newest = next(self.store.newest(EVIDENCE), None)
        times = [newest.time if newest else None, self.readings.newest_time() if self._masts else None]
        return max(filter(None, times), default=None)

    def record_before(self, time: datetime) -> Record | None:
        """A damaged one is passed over, and marked to be made again."""
        for stored in self.store.newest(RECORD, time, LINK):
            if record := self.store.load(stored.path, Record):
                return record
            with suppress(OSError):
                stored.path.unlink()
            self.store.mark(stored.time, stored.time)
        return None

    def situation_at(self, time: datetime, before: Memory, faults: Mapping[str, Fault] = NO_FAULTS) -> Situation:
        evidence, damaged = self.store.evidence_at(time)
        return judge(
            time, [*evidence, *self._of_masts(time)], before, self.airspace, self.settings, damaged | dict(faults)
        )

    def check_newest(self) -> None:
        """Have the newest product made again if it is not as it was written."""
        newest = next(self.store.newest(RECORD), None)
        record = newest and self.record_before(newest.time + SECOND)
        if record and not any(mark.first <= record.time <= mark.last for mark in self.store.due()):
            path = self.path_of(record.time)
            with suppress(OSError):  # one that is missing has been moved or purged
                if digest(path.read_bytes()) != record.product:
                    self.store.damage.append(StateError(path))
                    self.store.mark(record.time, record.time)

    def advance(self, before: datetime | None, budget_s: float) -> bool:
        """Make the products that are due, in order of time. Those from `before` on wait for a volume still to come.

        It stops after about `budget_s`, so that a long past holds up no live feed, and says whether more is left.
        """
        deadline = clock.monotonic() + budget_s
        if not self.store.due():
            return False
        with locked(self.output, f"aerodrome-{self.icao}", wait=True) as lock:
            marks = self.store.due()
            if lock.was_abandoned and marks:
                remove_leftovers(self.path_of(marks[0].first).parent, f"{self.icao}_*")
            while marks and (before is None or marks[0].first < before) and self._redo_span(marks, before, deadline):
                pass
        return clock.monotonic() > deadline and bool(self.store.due())

    def _redo_span(self, marks: list[Due], before: datetime | None, deadline: float) -> bool:
        """From the first mark, through all that overlap it, and on until a record follows from the one before.

        Takes those marks off the list. Returns False if it has to stop sooner, and leaves a mark for the rest.
        """
        taken = [marks.pop(0)]
        record, last, resume = self.record_before(taken[0].first), taken[0].last, None
        done_to = record.time if record else taken[0].first - SECOND
        for time, is_minute in self._times(taken[0].first):
            while marks and marks[0].first <= min(time, last):
                taken.append(marks.pop(0))
                last = max(last, taken[-1].last)
            is_ahead = is_minute and time > datetime.now(UTC)
            is_out_of_time = clock.monotonic() > deadline and done_to >= taken[0].first
            if is_ahead or (before and time >= before) or is_out_of_time:
                resume = time
                break
            while record and record.review_at and record.review_at < time and time - record.evidence_at > SLOW_PACE:
                record = self._redo(record.review_at, record, done_to)
                done_to = record.time
            stored = self.store.load(self.store.path_of(time, RECORD), Record) if time > last else None
            if time > last and (stored is None or stored.follows == (record.digest if record else "")):
                self._forget(done_to, time - SECOND)
                break
            if time > last:
                taken.append(self.store.mark(time, last := time))
            record, done_to = self._redo(time, record, done_to), time
        else:
            self._forget(done_to, last)
        if resume and len(taken) == 1 and done_to < taken[0].first:
            return False
        if resume:  # from the last one made, since a review may be due between that and the next evidence
            self.store.mark(max(done_to + SECOND, taken[0].first), max(last, resume))
        for mark in taken:
            with suppress(OSError):
                mark.path.unlink()
        return resume is None

    def _times(self, first: datetime) -> Iterator[tuple[datetime, bool]]:
        """Each time of a pass and each minute with readings, from `first` on, and whether it is only such a minute."""
        passes = ((stored.time, False) for stored in self.store.files(first, None, EVIDENCE))
        files = self.store.files(first - FILE_SPAN, None, READINGS)
        minutes = ((minute, True) for stored in files for minute in self.readings.minutes(stored) if minute >= first)
        return (next(alike) for _, alike in groupby(heapq.merge(passes, minutes), key=lambda pair: pair[0]))

    def _redo(self, time: datetime, before: Record | None, done_to: datetime) -> Record:
        self._forget(done_to, time - SECOND)
        before = before if before and time - before.time <= LINK else None
        situation = self.situation_at(time, before.memory if before else Memory())
        standing = before.warnings if before else Warnings()
        warnings = warnings_after(standing, self.icao, time, situation.verdicts, self.settings.alerts)
        path, content = self.path_of(time), encode_aerodrome(aerodrome_product(situation, warnings))
        if not path.is_file() or path.read_bytes() != content:
            with staged(path.parent) as files:
                files.path(path.name).write_bytes(content)
        follows = before.digest if before else ""
        record = Record(time, situation.memory, warnings, _review_time(situation), follows, digest(content))
        write_state(self.output, self.store.path_of(time, RECORD), packed(record))
        return record

    def _forget(self, after: datetime, last: datetime) -> None:
        """Remove the products of a span in which none is due any more: evidence was taken back, or has come."""
        for stored in list(self.store.files(after + SECOND, min(last, after + LINK), RECORD)) if last > after else ():
            with suppress(OSError):
                self.path_of(stored.time).unlink(missing_ok=True)
                stored.path.unlink()

    def _of_masts(self, time: datetime) -> list[Evidence]:
        """The last is kept, since the present and the newest dated product share it."""
        measurement = self._masts and self._masts.measure(self.readings.until(time), time)
        if not measurement:
            return []
        key = packed((measurement.time, measurement.observations, measurement.masts))
        if not self._mast_evidence or self._mast_evidence[0] != key:
            self._mast_evidence = key, Evidence.measured(measurement, self.airspace, self.settings)
        return [self._mast_evidence[1]]


def _review_time(situation: Situation) -> datetime | None:
    """Only for a clear that the weather cuts short. What is forecast for its corridor must not lapse with it."""
    is_stormy = bool(situation.memory.downdraughts or situation.features)
    ends = [each.valid_until for each in situation.verdicts if each.status == "clear" and (each.expected or is_stormy)]
    end = min(ends, default=situation.valid_until)
    return (end - SECOND).replace(second=0) + MINUTE if end < situation.valid_until else None
