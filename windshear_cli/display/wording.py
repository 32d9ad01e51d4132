"""The alerts in words, beside the maps. Lines wrap and flow into further columns, so none is ever cut off."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.transforms import IdentityTransform

from windshear_cli.aerodrome.display import display_line
from windshear_cli.aerodrome.status import ALERTS, Status
from windshear_cli.display.alerts import FEATURE_COLOUR, MANY_CORRIDORS, STATUS_STYLES
from windshear_cli.display.style import DPI, INK
from windshear_cli.report.assessment import Assessment
from windshear_cli.report.messages import DRAFT, draft_warnings, feature_lines, forecast_lines

COLUMN_PX, GUTTER_PX, PADDING_PX = 440, 15, 3
LETTER_EM = 0.602  # the width of a monospaced letter, and more than the mean of any prose
LINE_EM = 1.25
REMARKS_PX = 50  # three lines of them
RUNWAYS, FEATURES = "Runways (A arrival, D departure)", "Microbursts (rings), fronts (dashes)"
EXPECTED = "Expected (a forecast, not observed)"
MAX_FEATURES, MAX_WARNINGS = 6, 4  # the alerts file has them all


@dataclass(frozen=True)
class Paragraph:
    text: str
    size_pt: float = 9
    font: dict[str, Any] = field(default_factory=dict)
    background: str | None = None
    space_above_px: int = 1

    @property
    def em_px(self) -> float:
        return self.size_pt * DPI / 72

    @property
    def lines(self) -> list[str]:
        letter_px = LETTER_EM * self.em_px
        letters = int((COLUMN_PX - 2 * PADDING_PX) / max(letter_px, round(letter_px)))  # hinting may round it
        return textwrap.wrap(self.text, letters, subsequent_indent="    ", break_on_hyphens=False)

    @property
    def height_px(self) -> float:
        return len(self.lines) * LINE_EM * self.em_px + PADDING_PX


def word_columns(assessment: Assessment, height_px: float) -> list[list[Paragraph]]:
    return in_columns(_sections(assessment), height_px)


def in_columns(sections: Iterable[Sequence[Paragraph]], height_px: float) -> list[list[Paragraph]]:
    """A section starts a new column if the rest of this one cannot hold it."""
    columns: list[list[Paragraph]] = [[]]
    for section in sections:
        if columns[-1] and _height_px([*columns[-1], *section]) > height_px - REMARKS_PX:
            columns.append([])
        for paragraph in section:
            # One with no space above belongs to the one before, which has left room for it.
            if paragraph.space_above_px and _height_px([*columns[-1], paragraph]) > height_px - REMARKS_PX:
                columns.append([])
            columns[-1].append(paragraph)
    return columns


def draw_words(figure: Figure, columns: Sequence[Sequence[Paragraph]], left_px: float, top_px: float) -> None:
    pixels = IdentityTransform()
    for index, column in enumerate(columns):
        x, y = left_px + index * (COLUMN_PX + GUTTER_PX), top_px
        for paragraph in column:
            y -= paragraph.space_above_px
            if paragraph.background:
                box = Rectangle((x, y), COLUMN_PX, -paragraph.height_px, facecolor=paragraph.background)
                box.set_transform(pixels)
                figure.add_artist(box)
            for number, line in enumerate(paragraph.lines):
                baseline = y - PADDING_PX / 2 - (number * LINE_EM + 1) * paragraph.em_px
                style: dict[str, Any] = {"color": INK, "fontsize": paragraph.size_pt} | paragraph.font
                figure.text(x + PADDING_PX, baseline, line, transform=pixels, **style)
            y -= paragraph.height_px


def _height_px(paragraphs: Sequence[Paragraph]) -> float:
    return sum(paragraph.space_above_px + paragraph.height_px for paragraph in paragraphs)


def _sections(assessment: Assessment) -> Iterator[list[Paragraph]]:
    count = len(assessment.runways)
    runways = [part for each in assessment.runways for part in runway_line(display_line(each), each.status, count)]
    yield [heading(RUNWAYS), *(runways or [Paragraph("None is configured.")])]
    if forecasts := forecast_lines(assessment):
        yield [heading(EXPECTED), *map(forecast, forecasts)]

    nothing = f"None found where the {assessment.analysis.volume.instrument} sees."
    features = _first(
        feature_lines(assessment) or [nothing if assessment.was_searched else "Not observed."], MAX_FEATURES
    )
    yield [heading(FEATURES), *map(Paragraph, features)]

    if warnings := _first(draft_warnings(assessment), MAX_WARNINGS):
        yield [heading("Draft warnings"), *map(fixed, warnings)]
    yield [Paragraph(DRAFT, font={"style": "italic"}, space_above_px=12)]


def heading(text: str) -> Paragraph:
    return Paragraph(text, 11.5, {"weight": "bold"}, space_above_px=12)


def fixed(text: str) -> Paragraph:
    return Paragraph(text, font={"family": "monospace"})


def forecast(text: str) -> Paragraph:
    return Paragraph(text, font={"color": FEATURE_COLOUR})


def runway_line(line: str, status: Status, corridors: int, note: str = "") -> list[Paragraph]:
    """The verdict as large as one line holds it, and beneath it, smaller, its remarks in brackets and the note."""
    style, is_alert = STATUS_STYLES[status], status in ALERTS
    verdict, bracket, remarks = line.partition(" (")
    font = {"family": "monospace", "color": style.ink, "weight": "bold" if is_alert else "normal"}
    sizes_pt = (9,) if corridors > MANY_CORRIDORS else (13, 12, 11) if is_alert else (11,)
    choices = [Paragraph(verdict, size_pt, font, style.background, 2) for size_pt in sizes_pt]
    first = next((each for each in choices if len(each.lines) == 1), choices[-1])
    small = f"{bracket}{remarks} {note}".strip()
    return [first, Paragraph(small, 8.5, {"color": style.ink}, style.background, 0)] if small else [first]


def _first(lines: list[str], count: int) -> list[str]:
    return lines if len(lines) <= count + 1 else [*lines[:count], f"and {len(lines) - count} more in the alerts file"]
