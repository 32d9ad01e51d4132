"""What a feed tells of itself: to its log, to `windshear status`, and to systemd."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from windshear_cli.aerodrome.status import ALERTS
from windshear_cli.batch.state import stuck_locks
from windshear_cli.batch.tasks import Alert, Outcome
from windshear_cli.core.errors import InputError, StaleFeedError, WindshearError
from windshear_cli.io.write.output import stem_of
from windshear_cli.live.complaints import Complaints
from windshear_cli.live.service import Service

if TYPE_CHECKING:
    from windshear_cli.aerodrome.product import AerodromeProduct

PASSING_MAST_FAULTS = ("spike", "unexplained")  # weather looks like these for a reading or two


class Listener(Protocol):
    def expect(self, count: int) -> None:
        """This many volumes are still to be told of."""

    def arriving(self, path: Path) -> None: ...

    def finished(self, outcome: Outcome) -> None: ...

    def alerted(self, name: str, alerts: Sequence[Alert]) -> None:
        """By the aerodrome product of this name."""

    def remarked(self, level: str, text: str) -> None: ...

    def failed(self, failure: WindshearError, at_once: bool = False) -> None: ...

    def still_failing(self) -> None:
        """A failure that an earlier run has told of goes on."""

    def time_passed(self) -> None: ...


class Reporter:
    def __init__(self, listener: Listener, output: Path, tells_once: bool, is_resident: bool) -> None:
        self.named: frozenset[Path] = frozenset()
        """The inputs, as the user gave them."""
        self._listener, self._complaints = listener, Complaints(output, tells_once)
        self._service = Service(output, is_resident)
        self._told_of: AerodromeProduct | None = None
        self._told_alerts: list[Alert] = []

    def serve(self, icao: str | None) -> None:
        """The config has been read."""
        self._service.start(icao)

    def beat(self) -> None:
        """Call it about each second, from the loop that publishes."""
        self.complain(
            WindshearError(f"{path}: another process has held this lock for too long, so it is passed over")
            for path in stuck_locks()
        )
        self._listener.time_passed()
        self._service.beat(time.monotonic())

    def end(self) -> None:
        self.beat()
        self._service.end()

    def complain(
        self, failures: Iterable[WindshearError], at_once: bool = False, but_for_staleness: bool = False
    ) -> None:
        for failure in failures:
            is_stale = isinstance(failure, StaleFeedError)
            if is_stale and but_for_staleness:
                continue
            if not isinstance(failure, InputError) or failure.path in self.named:
                self._service.note(str(failure))
            if self._complaints.is_news(failure, self.named):
                self._listener.failed(failure, at_once)
            elif is_stale:
                self._listener.still_failing()

    def remark(self, remarks: Iterable[tuple[str, str]]) -> None:
        for level, text in remarks:
            if self._complaints.is_first_time(text):
                self._listener.remarked(level, text)

    def tell_of(self, product: AerodromeProduct | None) -> None:
        """Its sensors' faults; and its alerts, if no volume's own lines have told them."""
        if product is None or product is self._told_of:
            return
        self._told_of = product
        faults = [
            f"{each.radar} is in doubt: {each.reason}" for each in product.sources if each.fault not in (None, "silent")
        ]
        faults += [
            f"mast {each.name} is left out: {each.reason}"
            for each in product.masts
            if each.fault not in (None, *PASSING_MAST_FAULTS)
        ]
        for text in faults:
            if self._complaints.is_first_time(text, in_any_run=True):
                self._listener.remarked("fault", text)
        alerts = [Alert(row.status, row.display) for row in product.runways if row.status in ALERTS]
        is_joint = sum(source.used for source in product.sources) > 1 or bool(product.masts)
        if is_joint and alerts != self._told_alerts:
            self._listener.alerted(stem_of(product.aerodrome.icao, product.time), alerts)
        self._told_alerts = alerts
