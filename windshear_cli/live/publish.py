"""All that `run` and `watch` show beyond each volume's own products, and the events that change it."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from windshear_cli.aerodrome.status import ALERTS
from windshear_cli.batch.arrival import LABEL_LEAD
from windshear_cli.batch.jobs import ProductJob
from windshear_cli.batch.tasks import Outcome, Task
from windshear_cli.config import Settings
from windshear_cli.core.errors import InputError, StaleFeedError, WindshearError
from windshear_cli.core.times import iso_time
from windshear_cli.live.display import Display
from windshear_cli.live.latest import Latest, time_of
from windshear_cli.live.site_report import Report, Standing, aerodrome_of

if TYPE_CHECKING:
    from windshear_cli.aerodrome.product import AerodromeProduct
    from windshear_cli.live.aerodrome import LiveAerodrome

CATCH_UP_S = 0.5  # of making the aerodrome's dated products, between two looks at the present
STOPPED = "windshear watch has stopped"
log = logging.getLogger(__name__)


@dataclass
class Publisher:
    """Each event returns what went wrong, and raises nothing."""

    job: ProductJob
    display: Display
    unfinished: Callable[[], Iterable[Task]]
    """The volumes that are waiting or being worked on, here or by another run."""
    product: AerodromeProduct | None = None
    """The aerodrome's present, as it was last judged."""
    is_behind: bool = False
    """Some of the aerodrome's dated products are still to be made."""
    awaits_readings: bool = False
    """The past of a mast's log is still being read, and the dated products wait for it."""
    _newest: dict[str, Task] = field(default_factory=dict)
    """For each site. It keeps older volumes out even where nothing could be written."""
    _settings: Settings | None = None
    _aerodrome: LiveAerodrome | None = None

    @property
    def output(self) -> Path:
        return self.job.folder

    @property
    def max_age(self) -> timedelta | None:
        return self.display.max_age

    def latest(self) -> Latest:
        return Latest(self.output, self.display.now(), self.max_age, Standing.by_site(self.product))

    def configure(self, settings: Settings) -> None:
        self._settings = settings

    def watch_began(self) -> list[WindshearError]:
        """There is a page before the first volume, which says that nothing is observed yet."""
        failures: list[WindshearError] = []
        if (aerodrome := self._live_aerodrome()) and aerodrome.icao not in self.display.shown():
            with _collected(failures):
                aerodrome.show_nothing_yet()
        return failures

    def feed_seen(self, unreadable_s: Mapping[str, float], has_logs: bool) -> list[WindshearError]:
        """After a look, which may have brought readings, and a file of some sensor that cannot be opened."""
        if not (has_logs or unreadable_s or self._aerodrome) or not (aerodrome := self._live_aerodrome()):
            return []
        aerodrome.faults.files_unreadable(unreadable_s)
        return self.show_present() + self.catch_up()

    def volumes_finished(self, outcomes: Sequence[Outcome]) -> list[WindshearError]:
        """A volume that is judged now comes twice: early, with only its verdict, and again with its products."""
        pairs = sorted(((each.task, each) for each in outcomes if each.task), key=lambda pair: pair[0].recency)
        joining = [(task, outcome) for task, outcome in pairs if self.job.has_aerodrome(task.settings)]
        failures: list[WindshearError] = []
        if joining and (aerodrome := self._live_aerodrome()):
            newest = {task.site: task for task, outcome in joining if outcome.was_done and not task.is_misdated}
            for task, outcome in joining:
                if not outcome.was_done or task.is_misdated or task is newest[task.site]:
                    aerodrome.faults.volume_came(task, outcome)
            failures += self.show_present()
        for task, outcome in reversed(pairs):
            with _collected(failures):
                self._show(task, outcome)
        return failures + (self.catch_up() if joining else [])

    def show_present(self) -> list[WindshearError]:
        """Bring the aerodrome's stable names, and its sensors' own, up to date with the evidence."""
        failures: list[WindshearError] = []
        if (aerodrome := self._aerodrome) is None:
            return failures
        try:
            self.product = aerodrome.publish() or self.product
        except Exception as error:  # nobody is watching, so not even a fault of ours may leave a clear standing
            log.debug("internal error", exc_info=True)
            failures.append(error if isinstance(error, WindshearError) else _internal(aerodrome.icao, error))
            with _collected(failures):
                self.display.withdraw(aerodrome.icao, "the newest evidence could not be judged")
        with _collected(failures):
            self.latest().amend()
        return failures + self._found()

    def catch_up(self) -> list[WindshearError]:
        """Make some of the dated products that are due. The present may gain tracks and a loop from them."""
        failures: list[WindshearError] = []
        self.is_behind = False
        if (aerodrome := self._aerodrome) is None or self.awaits_readings:
            return failures
        waiting = [task.time for task in self.unfinished() if self.job.joins(task)]
        try:
            aerodrome.timeline.check_newest()
            had_work = bool(aerodrome.timeline.store.due())
            self.is_behind = aerodrome.timeline.advance(min(waiting, default=None), CATCH_UP_S)
        except Exception as error:
            log.debug("internal error", exc_info=True)
            return [error if isinstance(error, WindshearError) else _internal(aerodrome.icao, error), *self._found()]
        return self.show_present() if had_work and not self.is_behind else self._found()

    def clock_moved(self) -> list[WindshearError]:
        """Withdraw what is stale, and complain of each site that has nothing fresh on its way."""
        failures = self.show_present() if self._aerodrome and self._aerodrome.has_new_use else self._found()
        if self.max_age is None:
            return failures
        latest, stale = self.latest(), {}
        sites = latest.sites()
        for site in sites:
            report = latest.report_of(site)
            if report and not latest.is_too_old(time_of(report)) and time_of(report) <= latest.now + LABEL_LEAD:
                continue
            stale[site] = f"its newest volume is of {report['time']}" if report else "its latest report is damaged"
            with _collected(failures):
                latest.withdraw(site, report, f"no radar data since {report['time']}" if report else "")
        with _collected(failures):
            self.display.expire()
        busy = {task.site for task in self.unfinished() if not task.is_misdated and not latest.is_too_old(task.time)}
        others = [each for each in self.product.sources if each.radar not in sites] if self.product else []
        stale |= {
            each.radar: f"its newest data are of {iso_time(each.time)}"
            for each in others
            if latest.is_too_old(each.time)
        }
        if not sites and not busy and not others:
            failures.append(StaleFeedError(self.output, "there is no volume at all"))
        return failures + [StaleFeedError(site, stale[site]) for site in stale if site not in busy]

    def watch_ended(self) -> list[WindshearError]:
        """Nothing would withdraw these products when they grow old, so they go now. Another aerodrome's stay."""
        latest, failures = self.latest(), list[WindshearError]()
        icao = self._settings.aerodrome.icao if self._settings and self._settings.aerodrome else None
        for site in latest.sites():
            report = latest.report_of(site)
            is_own = report and (aerodrome_of(report) == icao if aerodrome_of(report) else site in self._newest)
            if is_own:
                with _collected(failures):
                    latest.withdraw(site, report, STOPPED)
        if icao:
            with _collected(failures):
                self.display.withdraw(icao, STOPPED)
        return failures + self._found()

    def _live_aerodrome(self) -> LiveAerodrome | None:
        if self._aerodrome is None and self._settings and self.job.has_aerodrome(self._settings):
            from windshear_cli.live.aerodrome import LiveAerodrome  # a run without runways is spared it

            self._aerodrome = LiveAerodrome(self.job, self._settings, self.display)
        return self._aerodrome

    def _found(self) -> list[WindshearError]:
        """The damage and the failures that have come to light meanwhile."""
        found = [*self.display.damage, *(self._aerodrome.failures() if self._aerodrome else ())]
        self.display.damage.clear()
        return found

    def _show(self, task: Task, outcome: Outcome) -> None:
        if outcome.postponed or outcome.holds_no_wind or task.is_misdated:
            return
        if task.site in self._newest and not _succeeds(task, self._newest[task.site]):
            return
        latest, self._newest[task.site] = self.latest(), task
        if outcome.line:
            latest.show_products(task.site, Path(outcome.line))
        elif outcome.verdict:
            latest.show_verdict(task.site, outcome.verdict.report, outcome.verdict.alerts_text)
        elif not _holds_alert(latest.report_of(task.site)):
            heading = _heading(task)
            latest.show_nothing(task.site, heading, f"the volume of {heading['time']} could not be processed")


@contextmanager
def _collected(failures: list[WindshearError]) -> Iterator[None]:
    try:
        yield
    except WindshearError as error:
        failures.append(error)


def _internal(icao: str, error: Exception) -> InputError:
    return InputError(
        icao, f"internal error ({type(error).__name__}: {error}); please report it, with the output of -vv"
    )


def _succeeds(task: Task, shown: Task) -> bool:
    """A fuller version of a volume succeeds the part, although a late first sweep makes it begin earlier."""
    files, shown_files = set(task.paths), set(shown.paths)
    if files < shown_files and task.stem != shown.stem:
        return False
    return task.stem == shown.stem or files > shown_files or task.recency >= shown.recency


def _holds_alert(report: Report | None) -> bool:
    return report is not None and any(row["status"] in ALERTS for row in report["runways"])


def _heading(task: Task) -> Report:
    aerodrome = task.settings.aerodrome
    return {
        "site": task.radar and asdict(task.radar),
        "time": iso_time(task.time),
        "runways": [
            {"designator": runway.designator, "operation": operation}
            for runway in (aerodrome.runways if aerodrome else ())
            for operation in ("arrival", "departure")
        ],
    }
