"""The `windshear` command. Modules here import the science only when a command runs, so that help is instant."""

import click

from windshear_cli.batch.tuning import tune_process
from windshear_cli.cli import classify, info, plot, run, simulate, steps, summary, vector
from windshear_cli.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="windshear")
def main() -> None:
    """Graded wind-shear and turbulence products from Doppler weather-radar volumes.

    Start with `windshear run VOLUME -o out`.

    \b
    Exit status:
      0  done
      1  some input failed; the rest are done
      2  wrong usage or config
      3  done, and a hazard reached --fail-on
    """
    tune_process()


for command in (
    run.run,
    info.info,
    *steps.COMMANDS,
    classify.classify,
    plot.plot,
    summary.summary,
    vector.vector,
    simulate.simulate,
):
    main.add_command(command)
