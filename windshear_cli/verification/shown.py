"""What each corridor showed and for how long, from the journal or from the dated products. Times are Unix seconds."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import NamedTuple, Self

from windshear_cli.aerodrome.product import AerodromeProduct, RunwayRow
from windshear_cli.aerodrome.status import ALERTS, Reason
from windshear_cli.core.times import iso_time

NO_PRODUCT = "no_product"
STATES = ("microburst", "wind_shear", "clear", "not_observed", NO_PRODUCT)
UNNAMED_SENSOR = "not stated"


class Showing(NamedTuple):
    """A product or a line of the journal, from when it went on view."""

    start_s: float
    rows: Sequence[RunwayRow]
    expiry_s: float
    """Of the whole. One that was withdrawn expires as it starts."""
    renewed: Mapping[str, datetime] = {}
    """By corridor, how long its status was in fact valid, where that is not what its row says."""

    @classmethod
    def of(cls, product: AerodromeProduct) -> Self:
        start_s = product.time.timestamp()
        return cls(start_s, product.runways, start_s if product.stale else product.valid_until.timestamp())


class Spell(NamedTuple):
    """A time in which one corridor showed one thing. It includes its start and not its end."""

    corridor: str
    start_s: float
    end_s: float
    state: str
    """One of `STATES`."""
    reason: str = ""
    due_s: float | None = None
    """When a worse status was forecast to come."""
    row: RunwayRow | None = None
    """None once it has expired."""

    @property
    def is_alert(self) -> bool:
        return self.state in ALERTS

    @property
    def is_expected(self) -> bool:
        return self.due_s is not None

    @property
    def sensors(self) -> Sequence[str]:
        """Those that an alert or a clear rests on. Products of early releases do not name them."""
        if self.row is None or self.state == "not_observed":
            return ()
        return self.row.sensors or (UNNAMED_SENSOR,)

    @property
    def display(self) -> str:
        if self.row:
            return self.row.display
        return f"{self.corridor} {self.state.replace('_', ' ').upper()} ({self.reason})"


def spells(showings: Iterable[Showing], until_s: float = float("inf")) -> Iterator[list[Spell]]:
    """For each showing, the spells of every corridor up to the next, under the rule of `AerodromeProduct.at`.

    The last lasts until it expires, or `until_s`. One that is dated before its forerunner, as when a clock is set
    back, starts with it, so that no time counts twice.
    """
    known: dict[str, None] = {}
    last: Showing | None = None
    for showing in showings:
        if last:
            showing = showing._replace(start_s=max(showing.start_s, last.start_s))
            if showing.start_s > last.start_s:
                yield _spells_of(last, showing.start_s, known)
        last = showing
    if last and (end_s := min(last.expiry_s, until_s)) > last.start_s:
        yield _spells_of(last, end_s, known)


def _spells_of(showing: Showing, end_s: float, known: dict[str, None]) -> list[Spell]:
    """`known` gathers the corridors, so that one which leaves the config has no product from then on."""
    start_s, found, absent = showing.start_s, [], dict(known)
    expiry_s = min(max(showing.expiry_s, start_s), end_s)
    for row in showing.rows:
        name, due_s = row.name, start_s + row.expected.in_s if row.expected else None
        known[name] = absent.pop(name, None)
        until = None if row.status == "not_observed" else showing.renewed.get(name, row.valid_until)
        lapse_s = min(max(until.timestamp(), start_s), expiry_s) if until else expiry_s
        if lapse_s > start_s:
            reason = (row.reason or "") if row.status == "not_observed" else ""
            found.append(Spell(name, start_s, lapse_s, row.status, reason, due_s, row))
        if expiry_s > lapse_s:
            found.append(Spell(name, lapse_s, expiry_s, "not_observed", str(Reason.TOO_OLD), due_s))
        if end_s > expiry_s:
            found.append(Spell(name, expiry_s, end_s, NO_PRODUCT, "no valid product"))
    return found + [Spell(name, start_s, end_s, NO_PRODUCT, "the corridor was not in the config") for name in absent]


def stamp(time_s: float) -> str:
    return iso_time(datetime.fromtimestamp(time_s, UTC))
