"""What the formats in plain text share: their encodings, and their numbers."""

import codecs
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.errors import FormatError
from windshear_cli.io.read import limits
from windshear_cli.io.read.stored import Decoded, StoredMoment

NO_VALUE = {"", "na", "n/a", "#n/a", "null", "none", "-"}
LOOKALIKES = {"\0": "", "\x1a": "", "\ufeff": "", "\N{NO-BREAK SPACE}": " ", "\N{MINUS SIGN}": "-"}


def decoded(raw: bytes) -> str:
    """UTF-8, or UTF-16 as Windows saves it. In an older code page only signs such as ° are lost."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", "replace")
    else:
        text = raw.decode("utf-8", "replace")
    for odd, plain in LOOKALIKES.items():
        text = text.replace(odd, plain)
    return re.sub(r"\r+\n?", "\n", text)


def read_lines(path: Path) -> list[str]:
    """The last is empty unless the file ends within a line."""
    limits.check_text_bytes(path.stat().st_size)
    text = decoded(path.read_bytes())
    limits.check_lines(text.count("\n"))
    return text.split("\n")


def numbers(words: Sequence[str], line_numbers: Sequence[int], what: str) -> Floats:
    """A column with decimal points or commas; NaN where a cell is empty or infinite."""
    try:
        values = np.array(words, float)
    except ValueError:
        values = np.array([_number(word, line, what) for word, line in zip(words, line_numbers, strict=True)], float)
    return np.where(np.isfinite(values), values, np.nan)


def _number(word: str, line: int, what: str) -> float:
    if word.strip().lower() in NO_VALUE:
        return np.nan
    with suppress(ValueError):
        return float(word.replace(",", "."))
    raise FormatError(f"line {line}: its {what}, {word.strip()[:20]!r}, is not a number")


def moment_of(values: Floats, units: str = "") -> StoredMoment:
    """Of values that have been parsed already."""

    def load() -> Decoded:
        with np.errstate(over="ignore"):
            narrow = values.astype(np.float32)
        return Decoded(np.where(np.isfinite(narrow), narrow, np.float32(np.nan)))

    return StoredMoment(load, units=units)
