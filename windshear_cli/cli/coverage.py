"""`windshear coverage`."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import EXIT_FAILED, emit, errors_as_exits, input_paths, say, settings_from
from windshear_cli.core.errors import ConfigError, WindshearError, printable

if TYPE_CHECKING:
    from windshear_cli.aerodrome.coverage import Reach
    from windshear_cli.batch.tasks import Task
    from windshear_cli.core.domain import Domain


@click.command(epilog="\b\nExample:\n  windshear coverage sample_data -c configs/demo.toml -o out")
@options.inputs
@options.output
@options.config
@click.option("--json", "as_json", is_flag=True, help="One line of JSON, in place of the table.")
@click.option("--plot/--no-plot", default=True, show_default=True, help="Draw the map.")
def coverage(inputs: Sequence[str], output: Path, config: Path | None, as_json: bool, plot: bool) -> None:
    """Say which of alert, forecast and clear each sensor could give each corridor.

    INPUTS hold any volume of each radar or lidar, even an empty one: files, folders, or - for paths on standard input.
    Only the geometry of each newest volume counts. The config gives the runways and masts.
    """
    import json

    from windshear_cli.aerodrome.corridors import Airspace
    from windshear_cli.aerodrome.coverage import AerodromeCoverage, Reach
    from windshear_cli.batch.plan import make_plan
    from windshear_cli.io.summary import aligned
    from windshear_cli.io.write.output import staged
    from windshear_cli.report.coverage import coverage_cells, coverage_record, radar_line

    with errors_as_exits():
        settings = settings_from(config)
        if not (aerodrome := settings.aerodrome) or not aerodrome.runways:
            raise ConfigError(f"{config}: it gives no runways" if config else "name a config with runways, with -c")
        plan, airspace = make_plan(input_paths(inputs), settings, output), Airspace.of(aerodrome)
    failures: list[WindshearError] = [*plan.failures]
    radars = _reach_of_each(plan.tasks, airspace.domain, failures)
    for failure in failures:
        say("error", str(failure))
    if not radars and not aerodrome.anemometers:
        sys.exit(EXIT_FAILED)

    masts = [Reach.of_masts(aerodrome, airspace.domain)] if aerodrome.anemometers else []
    found = AerodromeCoverage.of(airspace, radars + masts, settings.alerts)
    picture = output / f"{aerodrome.icao}.coverage.png" if plot else None
    if picture:
        from windshear_cli.display.coverage import draw_coverage

        with errors_as_exits(), staged(output, (path for task in plan.tasks for path in task.paths)) as files:
            draw_coverage(files.path(picture.name), found)
    if as_json:
        emit(json.dumps(coverage_record(found, str(picture) if picture else None), allow_nan=False))
    else:
        lines = [radar_line(radar, aerodrome.elevation_m) for radar in radars]
        lines += ["", *aligned(list(coverage_cells(found)))]
        emit("\n".join([*lines, "", f"Map: {printable(str(picture))}"] if picture else lines))
    if failures:
        sys.exit(EXIT_FAILED)


def _reach_of_each(tasks: Sequence[Task], domain: Domain, failures: list[WindshearError]) -> list[Reach]:
    """From each radar's newest volume that can be read and has a low Doppler sweep; else from one that has none."""
    from windshear_cli.aerodrome.coverage import Reach
    from windshear_cli.batch.tasks import Outcome, attempt
    from windshear_cli.io.read.reader import read_files

    found: dict[str, Reach] = {}

    def look(task: Task) -> Outcome:
        reading = read_files(task.paths, task.settings, task.settings.moments.max_range_m)
        found[task.site] = Reach.of(reading.volume, domain)
        for note in reading.volume.notes:
            if note.kind != "assumption":
                say(note.kind, note.text, task.stem)
        return Outcome(failures=list(reading.failures))

    for task in sorted(tasks, key=lambda task: task.recency, reverse=True):
        if task.site not in found or found[task.site].lowest_tilt_deg is None:
            failures += attempt(look, task).failures
    return [found[site] for site in sorted(found)]
