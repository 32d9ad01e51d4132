"""NMEA 0183 logs of MWV sentences, such as `$WIMWV,297.6,R,5.6,N,A*2A`.

A sentence has no time. That comes from a tag block, from a logger's stamp on the same line, or else from the last
ZDA or RMC sentence or line that is only a time.
"""

import math
import re
from collections.abc import Sequence
from functools import reduce
from operator import xor
from typing import NamedTuple

import numpy as np

from windshear_cli.config.anemometers import Anemometer, WindLogSettings
from windshear_cli.core.arrays import Floats
from windshear_cli.core.errors import FormatError
from windshear_cli.core.readings import Readings
from windshear_cli.io.read.logs.layout import Context, Layout
from windshear_cli.io.read.logs.remarks import quoted
from windshear_cli.io.read.logs.stamps import parse_stamp
from windshear_cli.io.read.logs.stations import UNKNOWN, Stations
from windshear_cli.io.read.logs.winds import UNITS_MS, WindCells, winds_of

NAME = "NMEA"
MAX_UNTIMED = 20  # sentences at a log's start with no time among them; a GPS gives one at least every few seconds
MAX_USES = 60  # of one announced time: more means that the clock's sentences have stopped
SPEED_UNITS_MS = {"N": UNITS_MS["kt"], "M": UNITS_MS["m/s"], "K": UNITS_MS["km/h"], "S": UNITS_MS["mph"]}
NO_TIME_CURE = "have the logger put a time before each sentence, or log ZDA or RMC sentences too"

_SENTENCE = re.compile(r"(?:\\([^\\]*)\\)?[$!]([A-Z][A-Z0-9]{3,5},[^*$\"]*)(?:\*([0-9A-Fa-f]{2}))?")
_WIND = re.compile(r"\$[A-Z][A-Z0-9]MWV,")
_AROUND = ' \t,;|:>-[]()<"'  # what loggers put about their stamps
_STAMP_AND_SOURCE = re.compile(r"(.*[\dZ])[\])\"]?[ \t,;|]+[\[(\"]?([A-Za-z][\w-]*)")
_SOURCE_AND_STAMP = re.compile(r"([A-Za-z][\w-]*)[\])\":]?[ \t,;|]+[\[(\"]?(\d.*)")
_NOT_SOURCES = re.compile(r"Z|[AP]M|UTC.*|GMT.*|[A-Z]{1,3}[SD]?T|[A-Z][a-z]{2}")  # zones, months and weekdays


class _Sentence(NamedTuple):
    kind: str
    fields: list[str]
    stamp: str
    source: str
    has_checksum: bool

    @property
    def is_wind(self) -> bool:
        return self.kind == "MWV" and len(self.fields) in (4, 5) and self.fields[1] in ("R", "T")


def matches(head: Sequence[str], settings: WindLogSettings, masts: Sequence[Anemometer]) -> bool:
    return any(map(_WIND.search, head))


def layout(head: Sequence[str], context: Context) -> Layout | None:
    """None until the log has a whole MWV sentence."""
    sentences = [
        (number, sentence) for number, line in enumerate(head, 1) if (sentence := _sentence(line, context.stations))
    ]
    winds = [(number, sentence) for number, sentence in sentences if sentence.is_wind]
    if not winds:
        return None
    number, first = winds[0]
    has_times = any(sentence.stamp or sentence.kind in ("ZDA", "RMC") for _, sentence in sentences)
    if len(winds) >= MAX_UNTIMED and not has_times and not any(map(_lone_stamp, head)):
        raise FormatError(f"line {number}: {quoted(head[number - 1])} has no time, nor has any line; {NO_TIME_CURE}")
    reference = context.settings.nmea_reference or first.fields[1]
    kinds = {sentence.fields[1] for _, sentence in winds}
    if len(winds) >= MAX_UNTIMED and reference not in kinds:
        raise FormatError(
            f'line {number}: its sentences are not "{reference}"; mend aerodrome.wind_logs.nmea_reference'
        )
    if len(kinds) > 1 and not context.settings.nmea_reference:
        context.remarks.assume(f"of its R and T sentences, the {reference} ones are read; nmea_reference chooses")
    if not context.settings.north:
        context.remarks.assume("the sensor's zero mark points to true north")
    if not any(context.stations.is_configured(sentence.source) for _, sentence in winds):
        context.stations.alias(
            first.source, context.stations.owner("" if context.stations.anemometers else first.source)
        )
    return _Sentences(context, reference, first.has_checksum)


class _Sentences:
    """A `Layout`."""

    header_lines = 0

    def __init__(self, context: Context, reference: str, has_checksums: bool) -> None:
        self._context, self._reference, self._has_checksums = context, reference, has_checksums

    def readings(self, lines: Sequence[str], numbers: Sequence[int]) -> Readings:
        context = self._context
        kept = [
            (number, line, sentence)
            for number, line in zip(numbers, lines, strict=True)
            if line.strip() and (sentence := self._wanted(line, number))
        ]
        time_s = self._times_s(kept)
        is_wind = np.array([sentence.is_wind for _, _, sentence in kept], bool)
        winds = [sentence for _, _, sentence in kept if sentence.is_wind]
        numbers = [number for number, _, sentence in kept if sentence.is_wind]
        # The status V says that the values are not to be used.
        values = [("", "", "", "") if sentence.fields[4:] == ["V"] else sentence.fields for sentence in winds]
        written = WindCells(
            numbers,
            direction=[fields[0] for fields in values],
            speed=[fields[2] for fields in values],
            speed_unit_ms=np.array([SPEED_UNITS_MS.get(fields[3], math.nan) for fields in values]),
            variation_deg=context.settings.variation_deg or 0.0,
        )
        wind_ms, gust_ms, is_read = winds_of(written, context.settings.missing_values, context.remarks)
        mast = context.stations.indices([sentence.source for sentence in winds], numbers)
        every = Readings(time_s[is_wind], mast, wind_ms, gust_ms)
        return every.take(is_read & np.isfinite(every.time_s) & (mast != UNKNOWN))

    def _wanted(self, line: str, number: int) -> _Sentence | None:
        """A wind of the chosen reference, or a line that announces a time."""
        sentence, remarks = _sentence(line, self._context.stations), self._context.remarks
        if sentence is None:
            if stamp := _lone_stamp(line):
                return _Sentence("", [], stamp, "", False)
            if not line.startswith("#"):
                remarks.count("skipped for being no sentence, or for a wrong checksum", number, line)
        elif sentence.kind in ("ZDA", "RMC"):
            return sentence._replace(stamp=_announced(sentence))
        elif sentence.kind == "MWV":
            fields = sentence.fields
            if not sentence.is_wind or (self._has_checksums and not sentence.has_checksum):
                remarks.count("skipped for being cut short", number, line)
            elif fields[4:] != ["V"] and (fields[3] not in SPEED_UNITS_MS or fields[4:] not in (["A"], [])):
                remarks.count("skipped for an unknown unit or status", number, line)
            elif fields[1] == self._reference:
                return sentence
        return None

    def _times_s(self, kept: Sequence[tuple[int, str, _Sentence]]) -> Floats:
        clock, remarks = self._context.clock, self._context.remarks
        stamped = [place for place, (_, _, sentence) in enumerate(kept) if sentence.stamp]
        time_s = np.full(len(kept), np.nan)
        time_s[stamped] = clock.times_s([kept[at][2].stamp for at in stamped], [kept[at][0] for at in stamped])
        for place, (number, line, sentence) in enumerate(kept):
            if not sentence.is_wind:
                announced_s = None if math.isnan(time_s[place]) else float(time_s[place])
                if announced_s != clock.announced_s:  # a receiver that has lost its fix may repeat its last time
                    clock.announced_s, clock.announced_uses = announced_s, 0
            elif not sentence.stamp:
                if clock.announced_s is None or clock.announced_uses >= MAX_USES:
                    remarks.count(f"skipped for having no time; {NO_TIME_CURE}", number, line)
                else:
                    time_s[place] = clock.announced_s
                    clock.announced_uses += 1
        return time_s


def _sentence(line: str, stations: Stations) -> _Sentence | None:
    """None for a line without one, or with a wrong checksum."""
    found = _SENTENCE.search(line)
    if not found or not _is_intact(found[2], found[3]):
        return None
    address, *fields = found[2].rstrip().split(",")
    beside = line[: found.start()].strip(_AROUND) or line[found.end() :].strip(_AROUND)
    stamp, source = _stamp_and_source(beside, stations)
    if found[1] is not None:
        block, _, checksum = found[1].partition("*")
        if not _is_intact(block, checksum):
            return None
        tags = {tag[:2]: tag[2:] for tag in block.split(",")}
        stamp, source = tags.get("c:", stamp), tags.get("s:", source)
    return _Sentence(address[2:], fields, stamp, source or address[:2], found[3] is not None)


def _is_intact(text: str, checksum: str | None) -> bool:
    return not checksum or checksum.upper() == f"{reduce(xor, text.encode(errors='replace'), 0):02X}"


def _stamp_and_source(text: str, stations: Stations) -> tuple[str, str]:
    """What a logger wrote beside a sentence: a time, perhaps with the name of the port or the mast."""
    if not any(char.isdigit() for char in text):
        return "", text
    if (found := _STAMP_AND_SOURCE.fullmatch(text)) and _is_source(found[2], stations):
        return found[1], found[2]
    if (found := _SOURCE_AND_STAMP.fullmatch(text)) and _is_source(found[1], stations):
        return found[2], found[1]
    return text, ""


def _is_source(word: str, stations: Stations) -> bool:
    return not _NOT_SOURCES.fullmatch(word) or stations.is_configured(word)


def _lone_stamp(line: str) -> str:
    text = line.strip(_AROUND)
    return text if parse_stamp(text) else ""


def _announced(sentence: _Sentence) -> str:
    """The UTC time of a ZDA or RMC sentence, or nothing while the receiver does not know it."""
    fields = sentence.fields + [""] * 9
    if sentence.kind == "ZDA":
        day, month, year = fields[1:4]
    else:
        day, month, year = fields[8][:2], fields[8][2:4], f"20{fields[8][4:]}"
    is_known = fields[0] and day and (sentence.kind == "ZDA" or fields[1] == "A")
    return f"{year}-{month}-{day}T{fields[0]}Z" if is_known else ""
