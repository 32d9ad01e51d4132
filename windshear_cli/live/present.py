"""The aerodrome's present: the newest evidence judged with what only a live feed knows, and what has been shown.

Dated products may be revised in hindsight. The present never goes back, and a warning that was shown keeps its number.
"""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import msgspec

from windshear_cli.aerodrome.describe import aerodrome_product
from windshear_cli.aerodrome.findings import Shear
from windshear_cli.aerodrome.judge import Memory
from windshear_cli.aerodrome.product import AerodromeProduct
from windshear_cli.aerodrome.warnings import Warnings, warnings_after
from windshear_cli.batch.arrival import CLOCK_ERROR
from windshear_cli.batch.evidence_store import EVIDENCE, READINGS
from windshear_cli.batch.mast_readings import FILE_SPAN, HISTORY
from windshear_cli.batch.state import SHOWN, STATE_FOLDER, digest, write_state
from windshear_cli.batch.tasks import FileState
from windshear_cli.core.errors import FormatError, StateError
from windshear_cli.io.packing import packed, unpacked
from windshear_cli.live.faults import FeedFault
from windshear_cli.live.timeline import MINUTE, Timeline
from windshear_cli.version import __version__

Alerts = dict[str, tuple[Shear, ...]]
"""By the corridor's name."""


@dataclass(frozen=True, eq=False)
class Shown:
    product: AerodromeProduct
    alerts: Alerts
    store: str
    """The name of the store that it came from, which stands for the aerodrome's settings."""
    basis: str
    """A digest of all that it was judged from."""


class Present:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        # Another release keeps its own, and this one then goes on from the product in `latest/`.
        self._path = timeline.output / STATE_FOLDER / SHOWN / f"{timeline.icao}-{__version__}"
        self._shown: Shown | None = None
        self._state: FileState | None = None

    def judged(
        self, faults: Mapping[str, FeedFault], in_use: Collection[str], displayed: AerodromeProduct | None
    ) -> Shown | None:
        """What is to be shown now; None if there has never been any evidence. `displayed` is what `latest/` has."""
        timeline, shown = self._timeline, self._last_shown()
        if displayed and displayed.sources and (shown is None or displayed.time > shown.product.time):
            shown = Shown(displayed, {}, "", "")
        times = [timeline.newest_time(), *(alert.observed_at for each in faults.values() for alert in each.all_alerts)]
        if not any(times):
            return None
        if shown and shown.product.time <= datetime.now(UTC) + CLOCK_ERROR:
            times.append(shown.product.time)
        time = max(filter(None, times))
        record = timeline.record_before(time)
        basis = self._basis(time, record.digest if record else "", faults, in_use)
        if shown and shown.basis == basis:
            return shown

        memory = record.memory if record else Memory()
        in_doubt = {name: each.fault for name, each in faults.items()}
        in_doubt = timeline.store.evidence_at(time)[1] | in_doubt
        extra = [each.alerts for each in faults.values()]
        if shown and shown.store == timeline.store.folder.name:
            extra.append(_not_in_hindsight(shown.alerts, memory, time, in_doubt))
        situation = timeline.situation_at(time, replace(memory, alerts=_joined(memory.alerts, *extra)), in_doubt)

        before = Warnings.shown_in(shown.product) if shown else Warnings()
        warnings = warnings_after(before, timeline.icao, time, situation.verdicts, timeline.settings.alerts, in_use)
        if shown and shown.product.time == time:
            warnings = replace(warnings, new=(*before.new, *warnings.new))
        product = msgspec.structs.replace(aerodrome_product(situation, warnings, in_use), stale=False)
        self._shown = Shown(product, situation.memory.alerts, timeline.store.folder.name, basis)
        return self._shown

    def save(self) -> None:
        """Raises `OutputError`; this process then goes on from what it remembers."""
        if self._shown and (content := packed(self._shown)) != _content(self._path):
            write_state(self._timeline.output, self._path, content)
            self._state = FileState.of(self._path)

    def _last_shown(self) -> Shown | None:
        """By this process, or by another since."""
        if (state := FileState.of(self._path)) != self._state:
            self._state = state
            try:
                self._shown = unpacked(self._path.read_bytes(), Shown)
            except FileNotFoundError:
                pass
            except (FormatError, OSError):
                self._timeline.store.damage.append(StateError(self._path))
        return self._shown

    def _basis(self, time: datetime, record: str, faults: Mapping[str, FeedFault], in_use: Collection[str]) -> str:
        store = self._timeline.store
        files = [*store.files(time - store.life, time, EVIDENCE)]
        files += store.files(time - HISTORY - FILE_SPAN, time + MINUTE, READINGS)
        states = [(stored.path.name, FileState.of(stored.path)) for stored in files]
        named = sorted((name, each.fault, each.written_s) for name, each in faults.items())
        return digest(msgspec.json.encode([store.folder.name, time, record, states, named, sorted(in_use)]))


def _not_in_hindsight(alerts: Alerts, memory: Memory, time: datetime, in_doubt: Collection[str]) -> Alerts:
    """Those that were shown since the last dated product, unless their evidence is about to be judged again."""
    return {
        name: tuple(
            alert
            for alert in shown
            if (memory.time is None or alert.observed_at > memory.time)
            and (alert.observed_at < time or alert.sensors[0] in in_doubt)
        )
        for name, shown in alerts.items()
    }


def _joined(*parts: Alerts) -> Alerts:
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: tuple(alert for part in parts for alert in part.get(name, ())) for name in names}


def _content(path: Path) -> bytes | None:
    with suppress(OSError):
        return path.read_bytes()
    return None
