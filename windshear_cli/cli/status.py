"""`windshear status`."""

import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import EXIT_FAILED, emit, errors_as_exits
from windshear_cli.cli.watch import MAX_AGE


@click.command(epilog="\b\nExample:\n  windshear status out --prometheus /var/lib/node_exporter/windshear.prom")
@click.argument("output", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="One line of JSON, in place of the lines for people.")
@click.option(
    "--prometheus",
    type=click.Path(path_type=Path, allow_dash=True),
    is_flag=False,
    flag_value="-",
    metavar="[FILE]",
    help="Write Prometheus text to this file too; or without one, print it in place of the lines.",
)
@click.option(
    "--max-age",
    type=options.Duration(),
    default=MAX_AGE,
    show_default=True,
    help="A radar that serves no aerodrome has stopped if its newest volume is older.",
)
def status(output: Path, as_json: bool, prometheus: Path | None, max_age: timedelta) -> None:
    """Say whether the live system in the folder OUTPUT is well.

    Prints a line for each sensor and each fault. The exit status is 0 if all is well, and 1 if not.
    """
    import json

    from windshear_cli.io.write.output import staged
    from windshear_cli.live.health import health_of
    from windshear_cli.live.health_text import health_lines, health_record, prometheus_text

    health = health_of(output, datetime.now(UTC), max_age)
    if str(prometheus) == "-":
        emit(prometheus_text(health).removesuffix("\n"))
    else:
        emit(json.dumps(health_record(health)) if as_json else "\n".join(health_lines(health)))
        if prometheus:
            with errors_as_exits(), staged(prometheus.parent) as files:
                files.path(prometheus.name).write_text(prometheus_text(health), "utf-8")
    if not health.is_well:
        sys.exit(EXIT_FAILED)
