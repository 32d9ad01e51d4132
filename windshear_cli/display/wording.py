"""The alerts in words, beside the maps. Lines wrap and flow into further columns, so none is ever cut off."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.transforms import IdentityTransform

from windshear_cli.aerodrome.display import display_line
from windshear_cli.aerodrome.verdict import Verdict
from windshear_cli.display.alerts import MANY_CORRIDORS, STATUS_STYLES
from windshear_cli.display.style import DPI, INK
from windshear_cli.report.assessment import Assessment
from windshear_cli.report.messages import DRAFT, draft_warnings, feature_lines

COLUMN_PX, GUTTER_PX, PADDING_PX = 440, 15, 3
LETTER_EM = 0.602  # the width of a monospaced letter, and more than the mean of any prose
LINE_EM = 1.25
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
    """A section starts a new column if the rest of this one cannot hold it."""
    columns: list[list[Paragraph]] = [[]]
    for section in _sections(assessment):
        if columns[-1] and _height_px([*columns[-1], *section]) > height_px:
            columns.append([])
        for paragraph in section:
            if _height_px([*columns[-1], paragraph]) > height_px:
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
    is_crowded = len(assessment.runways) > MANY_CORRIDORS
    runways = [_runway(alert, is_crowded) for alert in assessment.runways]
    yield [_heading("Runways (A arrival, D departure)"), *(runways or [Paragraph("None is configured.")])]

    nothing = "None found where it sees." if assessment.was_searched else "Not observed."
    features = _first(feature_lines(assessment) or [nothing], MAX_FEATURES)
    yield [_heading("Microbursts (rings), fronts (dashes)"), *map(Paragraph, features)]

    if warnings := _first(draft_warnings(assessment), MAX_WARNINGS):
        yield [_heading("Draft warnings"), *(Paragraph(text, font={"family": "monospace"}) for text in warnings)]
    yield [Paragraph(DRAFT, font={"style": "italic"}, space_above_px=12)]


def _heading(text: str) -> Paragraph:
    return Paragraph(text, 11.5, {"weight": "bold"}, space_above_px=12)


def _runway(alert: Verdict, is_crowded: bool) -> Paragraph:
    style = STATUS_STYLES[alert.status]
    font = {"family": "monospace", "color": style.ink, "weight": "bold" if alert.is_alert else "normal"}
    size_pt = 9 if is_crowded else 13 if alert.is_alert else 11
    return Paragraph(display_line(alert), size_pt, font, style.background)


def _first(lines: list[str], count: int) -> list[str]:
    return lines if len(lines) <= count + 1 else [*lines[:count], f"and {len(lines) - count} more in the alerts file"]
