"""All that `run` and `watch` show beyond each volume's own products, and the three events that change it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path

from windshear_cli.batch.arrival import LABEL_LEAD
from windshear_cli.batch.jobs import ALERT_STATUSES
from windshear_cli.batch.latest import Latest, Report, time_of
from windshear_cli.batch.tasks import Outcome, Task
from windshear_cli.core.errors import InputError, WindshearError


@dataclass
class Publisher:
    """Each event returns what went wrong, and raises nothing."""

    output: Path
    max_age: timedelta | None
    unfinished: Callable[[], Iterable[Task]]
    """The volumes that are waiting or being worked on, here or by another run."""
    _newest: dict[str, Task] = field(default_factory=dict)
    """For each site. It keeps older volumes out even where nothing could be written."""

    def latest(self) -> Latest:
        return Latest(self.output, datetime.now(UTC), self.max_age)

    def volumes_finished(self, outcomes: Sequence[Outcome]) -> list[WindshearError]:
        """A volume that is judged now comes twice: early, with only its verdict, and again with its products."""
        failures: list[WindshearError] = []
        pairs = [(outcome.task, outcome) for outcome in outcomes if outcome.task]
        for task, outcome in sorted(pairs, key=lambda pair: pair[0].recency, reverse=True):
            with _collected(failures):
                self._show(task, outcome)
        return failures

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


def _succeeds(task: Task, shown: Task) -> bool:
    """A fuller version of a volume succeeds the part, although a late first sweep makes it begin earlier."""
    files, shown_files = set(task.paths), set(shown.paths)
    if files < shown_files and task.stem != shown.stem:
        return False
    return task.stem == shown.stem or files > shown_files or task.recency >= shown.recency


def _holds_alert(report: Report | None) -> bool:
    return report is not None and any(row["status"] in ALERT_STATUSES for row in report.get("runways", []))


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
        "time": f"{time:%Y-%m-%dT%H:%M:%SZ}",
        "runways": [
            {"designator": runway.designator, "operation": operation}
            for runway in (aerodrome.runways if aerodrome else ())
            for operation in ("arrival", "departure")
        ],
    }
