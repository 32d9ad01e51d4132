"""Cut an archive of coded reports into messages: bulletins, wrapped lines, dates before lines, and CSV rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

_STATION = r"[A-Z][A-Z0-9]{3}"
_REPORT = re.compile(
    rf"(?<![A-Z0-9])(?P<words>(?:(?:METAR|SPECI|TAF|COR|AMD) )*)(?P<station>{_STATION}) (?:COR )?"
    r"(?P<day>\d\d)(?P<clock>\d{4})Z?(?: |$)"
)
_PIREP = re.compile(r"(?<![A-Z0-9])(?:(?P<station>[A-Z][A-Z0-9]{2,3}) )?U?UA ?(?=/ ?OV)")
_HEADING = re.compile(rf"(?P<type>[A-Z]{{2}})[A-Z]{{2}}\d\d {_STATION} (?P<day>\d\d)\d{{4}}(?: (?P<again>[A-Z]{{3}}))?")
_FRAMING = re.compile(r"ZCZC.*|NNNN|\d{3,5}|#.*|(?:METAR|SPECI)(?: \d{6}Z?)?|(?:MTR|PIR)[A-Z0-9]{2,3}|\W*")
_TITLES = re.compile(r"(?=.*\b(?:VALID|ICAOIND|ESTACION)\b)(?=.*\b(?:METAR|REPORT|PARTE)\b)[\w ,;\"]+")
_FORECAST_WORD = re.compile(r"TAF(?: AMD| COR)?")
_VALIDITY = re.compile(r"\d{4}/\d{4}\b|\d{6} ")
_BARE_FORECAST = re.compile(rf"(?:.* )?TAF (?:AMD |COR )?{_STATION} |{_STATION} \d{{4}}/\d{{4}} ")
_NO_REPORT = re.compile(rf"(?:.*[ ,])?{_STATION} NIL")
_LIKE_A_START = re.compile(r"METAR|SPECI|(?!RMK|TEMPO|BECMG)[A-Z]{4} \d+Z|.*\b\d{5,7}Z\b|\d+[-/.]\d+[-/.]\d")
_DATE = re.compile(
    r"(?<![\w/.-])(?:(?P<packed>(?:19|20)\d{6})[T ]?(?P<packed_clock>\d{4})?(?:\d\d)?Z?"
    r"|(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4})(?:[T ,;]+(?P<clock>\d\d?:\d\d)(?::\d\d)?(?: ?(?P<half>[AP]M))?)?"
    r"(?:Z| UTC|[-+]00:?00)?"
    r"|(?P<cells>(?:19|20)\d\d(?:,\d\d){4}))(?![\w/.-])"
)


@dataclass
class Message:
    kind: Literal["metar", "pirep", "forecast", "unknown"]
    line: int
    text: str
    """As it was written."""
    body: str = ""
    """In capitals, from after the time of a METAR, or from the first field of a pilot report."""
    station: str = ""
    day: int | None = None
    clock: str = ""
    date: str = ""
    """That which stands before it, with a time of day."""
    is_date_own: bool = False
    """It is on the report's own line, not on one above."""
    is_correction: bool = False


def messages_in(lines: Sequence[str]) -> Iterator[Message]:
    """A report goes on over lines that are indented, or, where reports end with `=`, up to that."""
    has_ends = any(line.rstrip().endswith("=") for line in lines)
    current: Message | None = None
    heading: re.Match[str] | None = None
    date, in_forecasts = "", False
    for number, line in enumerate(lines, 1):
        pieces = re.sub(r"[\x01-\x08\x0b-\x1f]", "", line).split("=")
        for index, written in enumerate(pieces):
            text = " ".join(written.upper().split()).strip('"')
            if index and current:
                yield current
                current = None
            if not text:
                continue
            found, start = _HEADING.fullmatch(text), _start(number, written.strip(), text)
            alone = _DATE.fullmatch(text.strip(",;"))
            is_wrapped = has_ends or written[0].isspace() or (current and current.kind == "forecast")
            is_framing = bool(found or alone or _FORECAST_WORD.fullmatch(text) or text[:4] in ("ZCZC", "NNNN"))
            if current and is_wrapped and not (start or is_framing or _LIKE_A_START.match(text) or text[0] == "#"):
                current.text, current.body = f"{current.text} {written.strip()}", f"{current.body} {text}"
                continue
            if current:
                yield current
            current = None
            if found:
                heading, in_forecasts = found, found["type"] in ("FT", "FC")
            elif alone:
                date = _date_text(alone)
            elif _FORECAST_WORD.fullmatch(text) or text in ("METAR", "SPECI"):
                in_forecasts = text.startswith("TAF")
            elif start:
                current = _in_context(start, heading, date, in_forecasts and not re.search("METAR|SPECI", text))
            elif not (_FRAMING.fullmatch(text) or _TITLES.fullmatch(text) or _NO_REPORT.fullmatch(text)):
                yield Message("unknown", number, written.strip())
    if current:
        yield current


def _start(number: int, written: str, text: str) -> Message | None:
    """The message that begins in this text, after whatever an archive has put before it."""
    if found := _PIREP.search(text):
        message = Message("pirep", number, written, text[found.end() :], found["station"] or "")
    elif (found := _REPORT.search(text)) and not _HEADING.fullmatch(text):
        body = text[found.end() :]
        is_forecast = "TAF" in found["words"] or _VALIDITY.match(body)
        message = Message("forecast" if is_forecast else "metar", number, written, body, found["station"])
        message.day, message.clock = int(found["day"]), found["clock"]
        message.is_correction = "COR " in found[0] or bool(re.match(r"COR\b|CC[A-Z]\b", body))
    else:
        return Message("forecast", number, written) if _BARE_FORECAST.match(text) else None
    before = text[: found.start()]
    later_cells = text[found.end() :].replace(";", ",").partition(",")[2] if message.kind == "metar" else ""
    if date := _DATE.search(before) or _DATE.search(later_cells):
        message.date, message.is_date_own = _date_text(date), True
        message.body = re.split('[,;"]' if message.kind == "metar" else '"', message.body)[0]
    elif re.search(r"\d{4}|\d[-/.:]\d", before):  # it may be a date, and must not be passed over
        return Message("unknown", number, written)
    return message


def _in_context(message: Message, heading: re.Match[str] | None, date: str, in_forecasts: bool) -> Message:
    message.date = message.date or date
    if message.kind == "metar" and in_forecasts:
        message.kind = "forecast"
    if heading and message.kind == "pirep" and not message.date:  # the heading's day and time date it
        message.day, message.clock = int(heading["day"]), heading[0].split()[2][2:]
    if heading and (heading["again"] or "").startswith("CC"):
        message.is_correction = True
    return message


def _date_text(found: re.Match[str]) -> str:
    """A date without a time gets noon, from which any time of that day is nearest."""
    if found["cells"]:
        return found["cells"].replace(",", "")
    if found["packed"]:
        return found["packed"] + (found["packed_clock"] or "1200")
    return f"{found['date']} {found['clock'] or '12:00'} {found['half'] or ''}"
