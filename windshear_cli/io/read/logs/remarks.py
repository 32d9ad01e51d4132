"""What a user should know about a log: the rows that were left out, and what had to be assumed."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from windshear_cli.core.arrays import Mask
from windshear_cli.core.errors import printable

MAX_KINDS = 12  # of problems listed; each unknown station is a kind, and a damaged log has any number
MAX_QUOTED_CHARACTERS = 60
UNNUMBERED = 0  # stands for the line number where the log's start was not read


def quoted(text: str) -> str:
    """Text from a log, short and harmless enough for a message."""
    text = text.strip()
    return f"'{printable(text[:MAX_QUOTED_CHARACTERS])}{'...' if len(text) > MAX_QUOTED_CHARACTERS else ''}'"


def at_line(number: int) -> str:
    return "near the end" if number == UNNUMBERED else f"line {number}"


class Remarks:
    """Problems are counted by their kind, each with its first example."""

    def __init__(self) -> None:
        self.assumptions: list[str] = []
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, str] = {}

    def assume(self, text: str) -> None:
        if text not in self.assumptions:
            self.assumptions.append(text)

    def count(self, kind: str, number: int, text: str, rows: int = 1) -> None:
        """`kind` goes on from "3 rows", and `text` is the value or the line at fault."""
        if kind not in self._counts and len(self._counts) >= MAX_KINDS:
            kind = "skipped for other reasons"
        self._counts[kind] += rows
        if kind not in self._examples:
            self._examples[kind] = f"{at_line(number)}: {quoted(text)}"

    def count_all(self, kind: str, is_faulty: Mask, numbers: Sequence[int], texts: Sequence[str]) -> None:
        if is_faulty.any():
            first = int(np.argmax(is_faulty))
            self.count(kind, numbers[first], texts[first], int(is_faulty.sum()))

    @property
    def problems(self) -> list[str]:
        return [f"{rows} row{'s' * (rows > 1)} {kind} ({self._examples[kind]})" for kind, rows in self._counts.items()]
