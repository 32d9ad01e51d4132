"""The `windshear` command. Modules here import the science only when a command runs, so that help is instant."""

import sys
from typing import Any

import click

from windshear_cli.batch.tuning import tune_process
from windshear_cli.cli import (
    classify,
    coverage,
    incident,
    info,
    plot,
    run,
    simulate,
    status,
    steps,
    summary,
    use,
    vector,
    verify,
    watch,
)
from windshear_cli.cli.console import EXIT_FAILED, EXIT_HAZARD, EXIT_INTERRUPTED, OUTPUT_LOST
from windshear_cli.version import __version__


class _Commands(click.Group):
    """Gives the exit statuses that hold for every command."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            super().invoke(ctx)
        except KeyboardInterrupt:
            sys.exit(EXIT_INTERRUPTED)
        except SystemExit as end:
            if end.code != EXIT_HAZARD or OUTPUT_LOST not in ctx.meta:
                raise
        if OUTPUT_LOST in ctx.meta:
            sys.exit(EXIT_FAILED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="windshear")
def main() -> None:
    """Graded wind-shear and turbulence products from Doppler weather-radar volumes.

    Start with `windshear run VOLUME -o out`.

    \b
    Exit status:
      0    done
      1    some input failed; the rest are done
      2    wrong usage or config
      3    done, and a hazard reached --fail-on or --fail-on-alert
      130  interrupted
    """
    tune_process()


for command in (
    run.run,
    watch.watch,
    status.status,
    use.use,
    coverage.coverage,
    info.info,
    *steps.COMMANDS,
    classify.classify,
    plot.plot,
    summary.summary,
    verify.verify,
    incident.incident,
    vector.vector,
    simulate.simulate,
):
    main.add_command(command)
