"""`windshear simulate masts`."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import emit, errors_as_exits, settings_from
from windshear_cli.cli.simulate_options import TimeOrNow, check_start_or_end
from windshear_cli.core.errors import ConfigError
from windshear_cli.core.times import iso_time

if TYPE_CHECKING:
    from windshear_cli.config import Aerodrome
    from windshear_cli.core.readings import Readings
    from windshear_cli.simulate.masts_faults import MastFault

ORDINARY = "ordinary"
FAULT_NAMES = ("stuck-vane", "dead-cup", "frozen-logger", "spikes", "wrong-north", "gap")
LONGEST_SCENE = timedelta(hours=6)  # nothing in a scene lives a tenth as long
LONGEST_ORDINARY = timedelta(days=31)
MAX_READINGS = 10_000_000  # a month of 36 masts at 10 s
EXAMPLES = """\b
Examples:
  windshear simulate masts -c configs/demo-masts.toml --scene gust-front --end now -o feed
  windshear simulate masts -c configs/demo-masts.toml --scene ordinary --span 1d --with all -o sim"""


@click.command(epilog=EXAMPLES)
@options.output
@click.option("-c", "--config", type=click.Path(readable=False, path_type=Path), required=True, help="Lists the masts.")
@click.option(
    "--scene",
    type=click.Choice([*options.SCENE_NAMES, ORDINARY]),
    default="microburst",
    show_default=True,
    help="The weather. ordinary is gusty wind without a hazard.",
)
@options.seed
@click.option("--span", type=options.Duration(is_positive=True), default="10m", show_default=True, help="Of the log.")
@click.option(
    "--interval", type=options.Duration(is_positive=True), default="10s", show_default=True, help="Between readings."
)
@click.option(
    "--start", type=TimeOrNow(), help="When the weather and the log begin: ISO 8601, or now.  [default: fixed]"
)
@click.option("--end", type=TimeOrNow(), help="The time of the last reading, in place of --start.")
@click.option("--still", is_flag=True, help="The weather stays at its peak, as in a lone simulated volume.")
@click.option("--smooth", is_flag=True, help="Leave out the gusts and the masts' errors of siting.")
@click.option(
    "--with", "faults", type=click.Choice([*FAULT_NAMES, "all"]), multiple=True, help="Add this fault; may be repeated."
)
def masts(
    output: Path,
    config: Path,
    scene: str,
    seed: int,
    span: timedelta,
    interval: timedelta,
    start: datetime | None,
    end: datetime | None,
    still: bool,
    smooth: bool,
    faults: tuple[str, ...],
) -> None:
    """Log what an aerodrome's anemometers read in a known wind.

    A scene, seed and start give the same moving weather as in `simulate volume --volumes N`. Prints the log's path,
    and writes the truth beside it as JSON.
    """
    check_start_or_end(start, end)
    if scene == ORDINARY and (still or smooth):
        raise click.UsageError("--still and --smooth do not apply to the ordinary scene")
    if span > (LONGEST_ORDINARY if scene == ORDINARY else LONGEST_SCENE):
        raise click.UsageError("--span must not exceed 6h, or 31d for the ordinary scene")
    if interval.microseconds or span.microseconds:
        raise click.UsageError("--span and --interval must be whole seconds")

    import numpy as np

    from windshear_cli.simulate.catalogue import SCENES
    from windshear_cli.simulate.evolution import Evolution
    from windshear_cli.simulate.masts import ordinary_readings, quantised, reading_times_s, scene_readings
    from windshear_cli.simulate.masts_faults import draw_faults, with_faults
    from windshear_cli.simulate.radar import START

    with errors_as_exits():
        aerodrome = settings_from(config).aerodrome
        if not aerodrome or not aerodrome.anemometers:
            raise ConfigError(f"{config}: it has no [[aerodrome.anemometers]]")
        if span / interval * len(aerodrome.anemometers) > MAX_READINGS:
            raise click.UsageError(f"that is over {MAX_READINGS:,} readings; shorten --span or lengthen --interval")
        start = end - span if end else start or START
        times_s = reading_times_s(start.timestamp(), span.total_seconds(), interval.total_seconds())
        kinds = [kind for kind in FAULT_NAMES if kind in faults or "all" in faults]
        rng = np.random.default_rng(seed)
        truth: dict[str, Any] = {"scene": scene, "seed": seed, "time": iso_time(start)}
        if scene == ORDINARY:
            readings, drawn = ordinary_readings(aerodrome, times_s, rng, kinds)
        else:
            air, _ = SCENES[scene](rng)
            weather = (lambda _: air) if still else Evolution(air)
            truth |= weather(0.0).truth
            readings = scene_readings(weather, aerodrome, start.timestamp(), times_s, None if smooth else rng)
            drawn = draw_faults(kinds, len(aerodrome.anemometers), times_s, rng)
            readings = quantised(with_faults(readings, drawn, rng))
        truth["faults"] = _described(drawn, aerodrome)
        emit(_write(output, f"simulated_masts_{scene}_{seed}", readings, aerodrome, truth))


def _described(faults: Sequence[MastFault], aerodrome: Aerodrome) -> list[dict[str, str]]:
    return [
        {
            "kind": fault.kind,
            "mast": aerodrome.anemometers[fault.mast].name,
            "start": iso_time(datetime.fromtimestamp(fault.start_s, UTC)),
            "end": iso_time(datetime.fromtimestamp(fault.end_s, UTC)),
        }
        for fault in faults
    ]


def _write(folder: Path, stem: str, readings: Readings, aerodrome: Aerodrome, truth: dict[str, Any]) -> Path:
    import csv
    import json

    from windshear_cli.io.write.output import staged
    from windshear_cli.io.write.simulated import TRUTH_FORMAT_VERSION
    from windshear_cli.simulate.masts_log import log_rows

    with staged(folder, keep_last=True) as files:
        record = {"format_version": TRUTH_FORMAT_VERSION, "simulated": True, **truth}
        files.path(f"{stem}.truth.json").write_text(json.dumps(record, indent=2) + "\n")
        with files.path(f"{stem}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(log_rows(readings, aerodrome))
    return folder / f"{stem}.csv"
