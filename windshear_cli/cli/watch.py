"""`windshear watch`."""

import signal
from datetime import timedelta
from pathlib import Path
from typing import Any

import click

from windshear_cli.cli import options
from windshear_cli.cli.feed import FeedArguments, feed_options, follow

MAX_AGE = "20m"  # a 5-minute volume is 10 minutes old when the next comes; this allows for one that is lost
TIME_LIMIT = "5m"  # by then the next volume is waiting
POLL = "5s"


@click.command(epilog="\b\nExample:\n  windshear watch incoming -c configs/demo.toml -o out --purge-after 30d")
@feed_options(max_age=MAX_AGE, time_limit=TIME_LIMIT)
@click.option(
    "--poll",
    type=options.Duration(is_positive=True),
    default=POLL,
    show_default=True,
    help="Also look this often, since a network folder does not announce its files.",
)
def watch(poll: timedelta, **arguments: Any) -> None:
    """Stay on a feed, and do as `run` does whenever a volume or a reading comes.

    INPUTS are folders. It goes on until SIGTERM or Ctrl-C, so --fail-on and --fail-on-alert only log their hazards.
    """
    given = FeedArguments(**arguments)
    folders = [Path(name) for name in given.inputs]
    from windshear_cli.live.watcher import Watcher

    with Watcher(folders, given.output, poll.total_seconds()) as watcher:
        follow(given, watcher)
    if watcher.stop_signal == signal.SIGINT:
        raise KeyboardInterrupt
