"""`windshear run`."""

import sys
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import EXIT_FAILED, Log, errors_as_exits, input_paths, settings_from, show
from windshear_cli.core.errors import WindshearError


@click.command(epilog="\b\nExample:\n  windshear run sample_data -c configs/demo.toml -o out")
@options.processing
@click.option("--plot/--no-plot", default=True, show_default=True, help="Draw the picture.")
@options.odim
@options.fail_on
@click.option("--max-age", type=options.Duration(), help="Fail if a site's newest volume is older, such as 15m.")
@click.option("--settle", type=options.Duration(), help="Leave volumes with a file younger than this, such as 20s.")
@click.option("--overwrite", is_flag=True, help="Redo the volumes that are already done.")
@click.option("--since", type=options.Time(), help="Only volumes from this time on: ISO 8601, UTC.")
@click.option("--until", type=options.Time(), help="Only volumes before this time.")
@click.option("--by-site-and-date", is_flag=True, help="Write into OUTPUT/SITE/YYYY-MM-DD.")
@click.option("-j", "--jobs", type=click.IntRange(1, 1024), default=1, show_default=True, help="Volumes at a time.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask distributed cluster.")
@click.option("-q", "--quiet", is_flag=True, help="Print only errors, and hazards that reach --fail-on.")
@click.option("--log-format", type=click.Choice(["text", "json"]), default="text", show_default=True)
def run(
    inputs: Sequence[str],
    output: Path,
    config: Path | None,
    verbose: int,
    plot: bool,
    odim: bool,
    fail_on: str | None,
    max_age: timedelta | None,
    settle: timedelta | None,
    overwrite: bool,
    since: datetime | None,
    until: datetime | None,
    by_site_and_date: bool,
    jobs: int,
    scheduler: str | None,
    quiet: bool,
    log_format: str,
) -> None:
    """The main job: radar files in, every product out.

    INPUTS are files, folders, or - for paths on standard input. Prints the path of each volume's report. A volume
    already done with the same inputs and settings is not done again.
    """
    if since and until and since >= until:
        raise click.UsageError("--since must be before --until")
    from windshear_cli.batch.jobs import ProductJob
    from windshear_cli.batch.plan import Selection
    from windshear_cli.batch.unattended import Run

    log = Log(-1 if quiet else verbose or int(log_format == "json"), log_format == "json")
    selection = Selection(since, until, settle.total_seconds() if settle else 0)
    work = Run(ProductJob(output, plot, odim, by_site_and_date), selection, overwrite, jobs, scheduler, max_age)
    with errors_as_exits(log):
        try:
            settings = settings_from(config)
            plan = work.plan(input_paths(inputs), settings)
            for path in plan.arriving:
                log.say("info" if settle else "warning", f"{path}: still arriving; left for the next run")
            show(work.outcomes(plan), len(plan.tasks), plan.failures, log, fail_on)
        finally:
            complaints = work.finish()
            for complaint in complaints:
                log.say("error", str(complaint))
            if complaints and not isinstance(sys.exception(), WindshearError):
                sys.exit(EXIT_FAILED)
