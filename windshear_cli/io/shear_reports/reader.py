"""Read files of reports, whatever their form, and account for every line."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from windshear_cli.core.errors import FormatError, InputError
from windshear_cli.io.read.detect import blamed_on
from windshear_cli.io.read.text import read_lines
from windshear_cli.io.shear_reports import pirep
from windshear_cli.io.shear_reports.bulletins import Message, messages_in
from windshear_cli.io.shear_reports.dating import Calendar, clock_of
from windshear_cli.io.shear_reports.metar import shear_groups
from windshear_cli.io.shear_reports.table import Table, report_in
from windshear_cli.verification.events import Metar, ShearReport, metar_events

MAX_TEXT = 400  # characters of a line that are kept; a long METAR has 300
COUNTS = ("metars", "pilot_reports", "table_rows", "forecasts", "elsewhere", "duplicates", "dated_by_period")


class Unread(NamedTuple):
    """A line that is not scored, and why."""

    source: str
    cause: str
    text: str


@dataclass
class ReportFiles:
    """The reports of one aerodrome, gathered from any number of files."""

    icao: str
    calendar: Calendar
    unread: list[Unread] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=lambda: Counter(dict.fromkeys(COUNTS, 0)))
    _metars: list[Metar] = field(default_factory=list)
    _timed: dict[tuple[object, ...], ShearReport] = field(default_factory=dict)

    def reports(self) -> list[ShearReport]:
        return [*self._timed.values(), *metar_events(self._metars)]

    def read(self, path: Path) -> None:
        """Raises `InputError` if the file cannot be read, or holds nothing that is understood."""
        understood, unread = self.counts.total(), len(self.unread)
        with blamed_on(path):
            lines = read_lines(path)
            if table := Table.within(lines):
                self._read_table(table, path)
            else:
                self._read_messages(lines, path)
        if self.counts.total() == understood and (not table or len(self.unread) > unread):
            first = f" ({self.unread[unread].source}: {self.unread[unread].cause})" if self.unread[unread:] else ""
            raise InputError(path, f"it holds no METAR, pilot report or row of a table that is understood{first}")

    def _read_table(self, table: Table, path: Path) -> None:
        calendar = table.ordered(self.calendar)
        for number, cells in table.rows():
            source, text = f"{path.name}:{number}", ", ".join(cells)[:MAX_TEXT]
            try:
                row = table.named(cells)
                if row.get("aerodrome", "").upper() not in ("", self.icao, self.icao[1:]):
                    self.counts["elsewhere"] += 1
                    continue
                self._keep(report_in(row, calendar, text, source), text)
                self.counts["table_rows"] += 1
            except FormatError as error:
                self.unread.append(Unread(source, str(error), text))

    def _read_messages(self, lines: Sequence[str], path: Path) -> None:
        for message in messages_in(lines):
            source, text = f"{path.name}:{message.line}", message.text[:MAX_TEXT]
            try:
                if message.kind == "unknown":
                    raise FormatError("it is not a METAR, a pilot report or a TAF, with or without a date before it")
                if message.kind == "forecast":
                    self.counts["forecasts"] += 1
                else:
                    (self._metar if message.kind == "metar" else self._pirep)(message, text, source)
            except FormatError as error:
                self.unread.append(Unread(source, str(error), text))

    def _metar(self, message: Message, text: str, source: str) -> None:
        if message.station != self.icao:
            self.counts["elsewhere"] += 1
            return
        if not message.body.startswith("NIL"):
            groups, time = shear_groups(message.body), self._time_of(message)
            reports = tuple(ShearReport(time, "metar", *group, None, text, source) for group in groups)
            self._metars.append(Metar(time, reports, message.is_correction))
        self.counts["metars"] += 1

    def _pirep(self, message: Message, text: str, source: str) -> None:
        fields = pirep.fields_of(message.body)
        if not pirep.is_at(self.icao, message.station, fields.get("OV", "")):
            self.counts["elsewhere"] += 1
            return
        if found := pirep.shear_in(fields):
            anchors = [self._time_of(message)] if message.day else self._anchors(message)
            if len(anchors) > 1:
                raise FormatError("the order of day and month in the date before it is not known; give --date-order")
            time = self.calendar.date(None, found.clock, anchors)
            self.counts["dated_by_period"] += not anchors
            self._keep(ShearReport(time, "pirep", *found[1:], text, source), message.body)
        self.counts["pilot_reports"] += 1

    def _time_of(self, message: Message) -> datetime:
        """That of its own day and time of day. A date on a line above may be that of an earlier report."""
        if not 1 <= (message.day or 0) <= 31:
            raise FormatError(f"{message.day} is no day of a month")
        clock = clock_of(message.clock)
        try:
            time = self.calendar.date(message.day, clock, self._anchors(message))
        except FormatError:
            if message.is_date_own or not (message.date and self.calendar.month):
                raise
            time = self.calendar.date(message.day, clock)
        self.counts["dated_by_period"] += not (message.date or self.calendar.month)
        return time

    def _anchors(self, message: Message) -> list[datetime]:
        anchors = self.calendar.readings(message.date) if message.date else []
        if message.date and not anchors:
            raise FormatError("the date before it is not understood")
        return anchors

    def _keep(self, report: ShearReport, words: str) -> None:
        """A report that stands twice, as in files that overlap, is one."""
        self.counts["duplicates"] += (report.time, words) in self._timed
        self._timed.setdefault((report.time, words), report)
