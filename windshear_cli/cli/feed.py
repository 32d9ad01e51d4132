"""What `run` and `watch` share: their options, and how these become a feed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

import click

from windshear_cli.batch.tuning import json_log
from windshear_cli.cli import options
from windshear_cli.cli.console import Log, errors_as_exits, input_paths, settings_from
from windshear_cli.cli.printer import Alarm, Printer
from windshear_cli.core.errors import ConfigError
from windshear_cli.steps.products import choose

if TYPE_CHECKING:
    from windshear_cli.live.hook import Hook
    from windshear_cli.live.watcher import Watcher


def feed_options(max_age: str | None, time_limit: str | None) -> Callable[[options.Command], options.Command]:
    """The options of `FeedArguments`, with the defaults that differ between the commands."""
    duration = options.Duration(is_positive=True)
    return options.together(
        options.processing,
        options.products,
        click.option("--plot/--no-plot", default=True, show_default=True, help="Draw the picture."),
        options.odim,
        options.fail_on,
        options.fail_on_alert,
        click.option(
            "--max-age",
            type=options.Duration(),
            default=max_age,
            show_default=True,
            help="A site whose newest volume is older, such as 15m, is stale: an error, and not observed.",
        ),
        click.option(
            "--settle", type=options.Duration(), help="Leave volumes with a file younger than this, such as 20s."
        ),
        click.option("--purge-after", type=duration, help="Delete products and receipts this old, such as 30d."),
        click.option("--overwrite", is_flag=True, help="Redo the volumes that are already done."),
        click.option("--since", type=options.Time(), help="Only volumes from this time on: ISO 8601, UTC."),
        click.option("--until", type=options.Time(), help="Only volumes before this time."),
        click.option("--by-site-and-date", is_flag=True, help="Write into OUTPUT/SITE/YYYY-MM-DD."),
        click.option(
            "-j", "--jobs", type=click.IntRange(1, 1024), default=1, show_default=True, help="Volumes at a time."
        ),
        click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask distributed cluster."),
        click.option(
            "--time-limit",
            type=duration,
            default=time_limit,
            show_default=True if time_limit else "1h, if there are several",
            help="Give up a volume that takes longer.",
        ),
        click.option(
            "--on-change",
            metavar="COMMAND",
            help="Start this for each new line of the journal, with the line on standard input. No shell runs it.",
        ),
        click.option("-q", "--quiet", is_flag=True, help="Print only errors and hazards; a lasting fault once a day."),
        click.option(
            "--log-format",
            type=click.Choice(["text", "json"]),
            default="text",
            show_default=True,
            help="Of the log on standard error.",
        ),
    )


@dataclass(frozen=True)
class FeedArguments:
    inputs: Sequence[str]
    output: Path
    config: Path | None
    verbose: int
    products: tuple[str, ...] | None
    plot: bool
    odim: bool
    fail_on: str | None
    fail_on_alert: str | None
    max_age: timedelta | None
    settle: timedelta | None
    purge_after: timedelta | None
    overwrite: bool
    since: datetime | None
    until: datetime | None
    by_site_and_date: bool
    jobs: int
    scheduler: str | None
    time_limit: timedelta | None
    quiet: bool
    log_format: str
    on_change: str | None = None

    def hook_command(self) -> list[str]:
        import shlex

        try:
            words = shlex.split(self.on_change or "")
        except ValueError as error:
            raise click.UsageError(f"--on-change cannot be split into words: {str(error).lower()}") from None
        if self.on_change is not None and not words:
            raise click.UsageError("--on-change names no command")
        return words

    def check(self) -> None:
        """Raises `click.UsageError`."""
        if self.since and self.until and self.since >= self.until:
            raise click.UsageError("--since must be before --until")
        if self.purge_after and self.max_age and self.purge_after < self.max_age:
            raise click.UsageError("--purge-after must not be shorter than --max-age, or it would delete the present")


def follow(given: FeedArguments, watcher: Watcher | None = None) -> None:
    """The whole of `run`; or with a `watcher`, of `watch`."""
    from windshear_cli.batch.jobs import ProductJob
    from windshear_cli.batch.plan import Selection
    from windshear_cli.live.feed import Feed, FeedOptions

    is_json, is_resident = given.log_format == "json", watcher is not None
    log = Log(-1 if given.quiet else given.verbose or int(is_json), is_json)
    if is_json:
        click.get_current_context().with_resource(json_log())
    alarm = Alarm(given.fail_on, given.fail_on_alert)
    printer = Printer(log, alarm, is_resident, expects_arrivals=is_resident or bool(given.settle))
    with errors_as_exits(log), _usage_in_log(log):
        given.check()
        chosen = FeedOptions(
            ProductJob(given.output, choose(given.products, given.plot, given.odim), given.by_site_and_date),
            Selection(given.since, given.until, given.settle.total_seconds() if given.settle else 0),
            overwrite=given.overwrite,
            workers=given.jobs,
            scheduler=given.scheduler,
            time_limit=given.time_limit,
            max_age=given.max_age,
            purge_after=given.purge_after,
            tells_once=given.quiet,
            hook=_hook(given),
        )
        with printer, Feed(chosen, printer, watcher) as feed:
            settings = settings_from(given.config, log)
            feed.configure(settings)
            if watcher and (missing := watcher.missing_folder()):
                raise click.UsageError(f"{missing} is not a folder")
            feed.run(input_paths(given.inputs), settings)


def _hook(given: FeedArguments) -> Hook | None:
    if not (command := given.hook_command()):
        return None
    from windshear_cli.live.hook import Hook

    return Hook(command)


@contextmanager
def _usage_in_log(log: Log) -> Iterator[None]:
    """Click would print a usage error as plain lines."""
    try:
        yield
    except click.UsageError as error:
        if not log.as_json:
            raise
        raise ConfigError(error.message) from None
