"""One aerodrome in a running feed: its present first, and then its dated products."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta

from windshear_cli.aerodrome.describe import aerodrome_product
from windshear_cli.aerodrome.judge import Memory, judge
from windshear_cli.aerodrome.product import AerodromeProduct
from windshear_cli.aerodrome.warnings import Warnings
from windshear_cli.batch.evidence_store import RECORD
from windshear_cli.batch.jobs import ProductJob
from windshear_cli.batch.state import locked
from windshear_cli.batch.tasks import FileState
from windshear_cli.config import Settings
from windshear_cli.core.errors import InputError, OutputError, WindshearError
from windshear_cli.display.page import frame_of
from windshear_cli.io.reports import read_aerodrome
from windshear_cli.live.display import Display, Frame
from windshear_cli.live.faults import FeedFaults
from windshear_cli.live.in_use import in_use_path, read_in_use
from windshear_cli.live.present import Present
from windshear_cli.live.timeline import SECOND, Timeline

LOOP = timedelta(minutes=30)


class LiveAerodrome:
    """Methods that write raise `OutputError`."""

    def __init__(self, job: ProductJob, settings: Settings, display: Display) -> None:
        self.timeline = Timeline(job.folder, settings, job.by_site_and_date)
        self.faults = FeedFaults(job.folder, self.timeline.store.folder, self.timeline.store.damage)
        self._present, self._display = Present(self.timeline), display
        self._frames: dict[tuple[datetime, FileState], Frame] = {}
        self._in_use_state: FileState | None = None
        self._failures: list[WindshearError] = []

    @property
    def icao(self) -> str:
        return self.timeline.icao

    @property
    def has_new_use(self) -> bool:
        """Whether the runways in use have been set since the present was last judged."""
        return self._in_use_state not in (None, FileState.of(in_use_path(self.timeline.output, self.icao)))

    def publish(self) -> AerodromeProduct | None:
        """Show the present, and return it as it was judged; None if there has never been any evidence."""
        # Under one lock, or a slower run could show what it read before this one wrote.
        with locked(self.timeline.output, f"showing-{self.icao}", wait=True):
            shown = self._present.judged(self.faults.current(), self._in_use(), self._display.shown().get(self.icao))
            if shown is None:
                return None
            try:
                self._present.save()  # first, so that no number that has been shown is given again after a kill
            except WindshearError as error:
                self._failures.append(error)
            self._show(shown.product)
            return shown.product

    def show_nothing_yet(self) -> None:
        now = self._display.now().replace(microsecond=0)
        situation = judge(now, (), Memory(), self.timeline.airspace, self.timeline.settings)
        self._display.show(
            aerodrome_product(situation, Warnings(), self._in_use()).withdrawn("no data have come yet"), []
        )

    def _show(self, product: AerodromeProduct) -> None:
        """What cannot be written has been taken down, so the failure is only to be told."""
        try:
            self._display.show(product, self._loop(product.time))
        except OutputError as error:
            self._failures.append(error)

    def failures(self) -> Iterator[WindshearError]:
        """Those since the last time that this was asked."""
        for found in (self.timeline.store.damage, self._failures):
            yield from found
            found.clear()

    def _in_use(self) -> list[str]:
        self._in_use_state = FileState.of(in_use_path(self.timeline.output, self.icao))
        try:
            names = read_in_use(self.timeline.output, self.icao)
        except InputError as error:
            self._failures.append(error)
            return []
        return [corridor.name for corridor in self.timeline.airspace.corridors if corridor.name in names]

    def _loop(self, time: datetime) -> list[Frame]:
        """The dated products before this time. Each is read once."""
        frames = {}
        for stored in self.timeline.store.files(time - LOOP, time - SECOND, RECORD):
            path = self.timeline.path_of(stored.time)
            key = stored.time, FileState.of(path)
            with suppress(InputError):
                frames[key] = self._frames.get(key) or frame_of(read_aerodrome(path))
        self._frames = frames
        return list(frames.values())
