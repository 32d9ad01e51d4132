"""The options that the simulated sensors share, so that they can be given the same weather at the same times."""

from datetime import UTC, datetime
from typing import Any

import click

from windshear_cli.cli import options

YEARS = range(1980, 2100)  # any other is a typing error

scene = click.option(
    "--scene", type=click.Choice(options.SCENE_NAMES), default="microburst", show_default=True, help="The weather."
)


class TimeOrNow(options.Time):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> datetime:
        moment = datetime.now(UTC) if value == "now" else super().convert(value, param, ctx)
        if moment.year not in YEARS:
            self.fail(f"{value!r} must lie in the years {YEARS[0]} to {YEARS[-1]}", param, ctx)
        return moment.astimezone(UTC).replace(microsecond=0)


def check_start_or_end(start: datetime | None, end: datetime | None) -> None:
    if start and end:
        raise click.UsageError("give --start or --end, not both")
