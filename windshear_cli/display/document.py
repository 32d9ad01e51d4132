"""A report of headings, tables and pictures, as one HTML page without scripts. All text is escaped here."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from html import escape
from urllib.parse import quote

from windshear_cli.core.errors import printable

POLICY = "default-src 'none'; img-src 'self' data: file:; style-src 'unsafe-inline'"
STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; max-width: 82em; margin: 2em auto; padding: 0 1em }
h2 { margin-top: 1.8em; border-bottom: 1px solid #ccc }
p, li { max-width: 60em }
table { border-collapse: collapse; font-size: 13.5px; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .25em .9em .25em 0; border-bottom: 1px solid #e4e4e4 }
td:first-child { white-space: nowrap }
img { max-width: 100% }
"""


@dataclass(frozen=True)
class Section:
    heading: str
    paragraphs: Sequence[str] = ()
    table: Sequence[Sequence[str]] = ()
    """Its first row holds the titles. With no other row it is left out."""
    pictures: Sequence[tuple[str, str | bytes]] = ()
    """Each with its description, as the name of a file beside the page or as a PNG to embed."""
    links: dict[str, str] = field(default_factory=dict)
    """The description of each file beside the page."""


def page(title: str, sections: Iterable[Section]) -> str:
    head = (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">\n<style>{STYLE}</style>'
    )
    lines = [head, _element("title", title), _element("h1", title)]
    for section in sections:
        lines += [_element("h2", section.heading), *(_element("p", text) for text in section.paragraphs)]
        for words, png in section.pictures:
            source = quote(png) if isinstance(png, str) else f"data:image/png;base64,{base64.b64encode(png).decode()}"
            lines.append(f'<p style="max-width: none"><img alt="{_text(words)}" src="{source}"></p>')
        if len(section.table) > 1:
            titles, *rows = section.table
            lines += ["<table>", _row("th", titles), *(_row("td", row) for row in rows), "</table>"]
        for name, words in section.links.items():
            lines.append(f'<p><a href="{quote(name)}">{_text(name)}</a>: {_text(words)}</p>')
    return "\n".join([*lines, "</html>\n"])


def _text(text: str) -> str:
    return escape(printable(text))


def _element(tag: str, text: str) -> str:
    return f"<{tag}>{_text(text)}</{tag}>"


def _row(tag: str, cells: Sequence[str]) -> str:
    return f"<tr>{''.join(_element(tag, cell) for cell in cells)}</tr>"
