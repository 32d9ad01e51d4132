"""All that `run` and `watch` show beyond each volume's own products, and the three events that change it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windshear_cli.aerodrome.status import ALERTS
from windshear_cli.batch.arrival import LABEL_LEAD
from windshear_cli.batch.jobs import ProductJob
from windshear_cli.batch.latest import Latest, Report, time_of
from windshear_cli.batch.state import locked
from windshear_cli.batch.tasks import Alert, Outcome, Task
from windshear_cli.batch.tower import LOOP, Tower
from windshear_cli.core.errors import InputError, OutputError, WindshearError
from windshear_cli.core.times import iso_time
from windshear_cli.io.write.output import stem_of

if TYPE_CHECKING:
    from windshear_cli.batch.aerodrome import AerodromeStage

CATCH_UP_S = 1.0  # of redoing the aerodrome's past, between two looks at the present


@dataclass
class Publisher:
    """Each event returns what went wrong, and raises nothing."""

    job: ProductJob
    max_age: timedelta | None
    unfinished: Callable[[], Iterable[Task]]
    """The volumes that are waiting or being worked on, here or by another run."""
    _newest: dict[str, Task] = field(default_factory=dict)
    """For each site. It keeps older volumes out even where nothing could be written."""
    _judged: dict[str, Task] = field(default_factory=dict)
    """For each site, the newest volume that this run has judged for the aerodrome."""
    _stage: "AerodromeStage | None" = None
    is_behind: bool = False
    """Some of the aerodrome's earlier products are still to be redone."""
    joint_alerts: tuple[str, list[Alert]] | None = None
    """The name and the alerts of the newest aerodrome product, if several radars went into it."""

    @property
    def output(self) -> Path:
        return self.job.folder

    def latest(self) -> Latest:
        return Latest(self.output, datetime.now(UTC), self.max_age)

    def volumes_finished(self, outcomes: Sequence[Outcome]) -> list[WindshearError]:
        """A volume that is judged now comes twice: early, with only its verdict, and again with its products."""
        failures: list[WindshearError] = []
        pairs = [(outcome.task, outcome) for outcome in outcomes if outcome.task]
        for task, outcome in sorted(pairs, key=lambda pair: pair[0].recency, reverse=True):
            with _collected(failures):
                self._show(task, outcome)
            if self._stage is None and self.job.joins(task):
                from windshear_cli.batch.aerodrome import AerodromeStage  # a run without runways is spared it

                self._stage = AerodromeStage(self.output, task.settings, self.job.by_site_and_date)
        return failures + self.catch_up()

    def catch_up(self) -> list[WindshearError]:
        """Bring the aerodrome's products, and its stable names, up to date with the volumes that are done."""
        if self._stage is None:
            return []
        tower, failures = Tower(self.latest()), list[WindshearError]()
        waiting = [task.time for task in self.unfinished() if self.job.joins(task)]
        try:
            self.is_behind = self._stage.advance(min(waiting, default=None), CATCH_UP_S)
        except OutputError as error:
            self.is_behind = False
            failures.append(error)
        # Under one lock, or a slower run could show what it read before this one wrote.
        with _collected(failures), locked(self.output, f"showing-{self._stage.icao}", wait=True):
            self._show_aerodrome(tower, self._stage.recent(LOOP))
        return failures

    def _show_aerodrome(self, tower: Tower, products: list[dict[str, Any]]) -> None:
        """A volume that has been judged but is not in the product may hold a hazard, so nothing older can stand."""
        judged = max((task.time for task in self._judged.values()), default=None)
        if products and not (judged and judged > time_of(products[-1])):
            tower.show(products)
            self.joint_alerts = _joint_alerts(products[-1])
            return
        for product in tower.shown():
            if judged and judged > time_of(product):
                tower.withdraw(product, "the newest volume could not be joined")

    def clock_moved(self) -> list[WindshearError]:
        """Withdraw what is stale, and complain of each site that has nothing fresh on its way."""
        if self.max_age is None:
            return []
        latest, failures = self.latest(), list[WindshearError]()
        sites, stale = latest.sites(), {}
        for site in sites:
            report = latest.report_of(site)
            if report and not latest.is_too_old(time_of(report)) and time_of(report) <= latest.now + LABEL_LEAD:
                continue
            stale[site] = f"its newest volume is of {report['time']}" if report else "its latest report is damaged"
            with _collected(failures):
                latest.withdraw(site, report, f"no radar data since {report['time']}" if report else "")
        with _collected(failures):
            Tower(latest).withdraw_stale()
        if sites and not stale:
            return failures
        busy = {task.site for task in self.unfinished() if not task.is_misdated and not latest.is_too_old(task.time)}
        if not sites and not busy:
            failures.append(InputError(self.output, "stale feed: there is no volume at all"))
        return failures + [InputError(site, f"stale feed: {stale[site]}") for site in stale if site not in busy]

    def watch_ended(self) -> list[WindshearError]:
        """Nothing would withdraw these products when they grow old, so they go now."""
        latest, failures = self.latest(), list[WindshearError]()
        for site in self._newest:
            if (report := latest.report_of(site)) and not report.get("stale"):
                with _collected(failures):
                    latest.withdraw(site, report, "windshear watch has stopped")
        with _collected(failures):
            Tower(latest).withdraw_stale()
        return failures

    def _show(self, task: Task, outcome: Outcome) -> None:
        if outcome.postponed or outcome.holds_no_wind:
            return
        latest = self.latest()
        if task.is_misdated:
            _cast_doubt(latest, task, outcome)
            return
        if task.site in self._newest and not _succeeds(task, self._newest[task.site]):
            return
        self._newest[task.site] = task
        if outcome.verdict and self.job.joins(task):
            self._judged[task.site] = task
        if outcome.line:
            latest.show_products(task.site, Path(outcome.line))
        elif outcome.verdict:
            latest.show_verdict(task.site, outcome.verdict.report, outcome.verdict.alerts_text)
        elif not _holds_alert(latest.report_of(task.site)):
            heading = _heading(task, task.time)
            latest.show_nothing(task.site, heading, f"the volume of {heading['time']} could not be processed")


@contextmanager
def _collected(failures: list[WindshearError]) -> Iterator[None]:
    try:
        yield
    except WindshearError as error:
        failures.append(error)


def _joint_alerts(product: dict[str, Any]) -> tuple[str, list[Alert]] | None:
    if sum(source["used"] for source in product["sources"]) < 2:
        return None
    alerts = [Alert(row["status"], row["display"]) for row in product["runways"] if row["status"] in ALERTS]
    return stem_of(product["aerodrome"]["icao"], time_of(product)), alerts


def _succeeds(task: Task, shown: Task) -> bool:
    """A fuller version of a volume succeeds the part, although a late first sweep makes it begin earlier."""
    files, shown_files = set(task.paths), set(shown.paths)
    if files < shown_files and task.stem != shown.stem:
        return False
    return task.stem == shown.stem or files > shown_files or task.recency >= shown.recency


def _holds_alert(report: Report | None) -> bool:
    return report is not None and any(row["status"] in ALERTS for row in report.get("runways", []))


def _cast_doubt(latest: Latest, task: Task, outcome: Outcome) -> None:
    """A misdated volume is never shown, but its alert may be the present, so no "clear" can stand against it."""
    report = latest.report_of(task.site)
    if outcome.alerts and not outcome.was_done and report and not report.get("stale") and not _holds_alert(report):
        just_after = time_of(report) + timedelta(seconds=1)  # so that only a newer volume lifts it
        latest.show_nothing(task.site, _heading(task, just_after), "a volume with a wrong date shows an alert")


def _heading(task: Task, time: datetime) -> Report:
    aerodrome = task.settings.aerodrome
    return {
        "site": task.radar and asdict(task.radar),
        "time": iso_time(time),
        "runways": [
            {"designator": runway.designator, "operation": operation}
            for runway in (aerodrome.runways if aerodrome else ())
            for operation in ("arrival", "departure")
        ],
    }
