"""`windshear simulate volume`."""

from __future__ import annotations

import math
from dataclasses import asdict, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from windshear_cli.cli import options, simulate_options
from windshear_cli.cli.console import emit, errors_as_exits
from windshear_cli.cli.simulate_options import TimeOrNow, check_start_or_end
from windshear_cli.core.times import iso_time

if TYPE_CHECKING:
    from windshear_cli.simulate.radar import Radar

CONTAMINANT_NAMES = ("birds", "ground-clutter", "sea-clutter", "faint-echo", "noise", "wrong-folds")
LONGEST_INTERVAL = timedelta(hours=1)  # nothing in a scene lives longer
EXAMPLES = """\b
Examples:
  windshear simulate volume --scene low-level-jet --seed 7 -o sim
  windshear simulate volume --scene gust-front --volumes 5 --radars 2 --end now -o feed
  windshear simulate volume --scene insects --with birds --no-reflectivity -o sim"""


@click.command(epilog=EXAMPLES)
@options.output
@simulate_options.scene
@options.seed
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["odim", "cfradial"]),
    default="odim",
    show_default=True,
    help="Format of the file written.",
)
@options.scan
@click.option("--nyquist", "nyquist_ms", type=options.Number(3, 100), help="m/s; the extended one for dual PRF.")
@click.option("--dual-prf/--single-prf", default=None, help="PRFs in the ratio 4:3, with jumps.")
@click.option("--polarimetric", is_flag=True, help="Add ZDR, RHOHV, PHIDP and LDR, with a melting layer.")
@click.option(
    "--with", "contaminants", type=click.Choice(CONTAMINANT_NAMES), multiple=True, help="Add this; may be repeated."
)
@click.option("--split-cut", is_flag=True, help="Scan low elevations twice: for reflectivity, then for Doppler.")
@click.option("--no-reflectivity", is_flag=True, help="Write only velocity and width.")
@click.option(
    "--volumes",
    type=click.IntRange(1, 10_000),
    default=1,
    show_default=True,
    help="Of each radar. With more than one, the weather moves.",
)
@click.option(
    "--interval",
    type=options.Duration(is_positive=True),
    help="Between a radar's volumes, such as 5m.  [default: the fewest whole minutes that the scan allows]",
)
@click.option(
    "--radars", type=click.IntRange(1, 2), default=1, show_default=True, help="The second is 10 km to the south."
)
@click.option(
    "--distance",
    "distance_m",
    type=options.Number(1000, 50_000),
    help="Metres south of the aerodrome, for a distant radar.  [default: it stands on the aerodrome]",
)
@click.option("--start", type=TimeOrNow(), help="When the first scan begins: ISO 8601, or now.  [default: fixed]")
@click.option("--end", type=TimeOrNow(), help="When the last scan ends, in place of --start.")
def volume(
    output: Path,
    scene: str,
    seed: int,
    file_format: str,
    polarimetric: bool,
    contaminants: tuple[str, ...],
    split_cut: bool,
    no_reflectivity: bool,
    volumes: int,
    interval: timedelta | None,
    radars: int,
    distance_m: float | None,
    end: datetime | None,
    **radar_options: Any,
) -> None:
    """Scan a known wind, with noise, clutter and folding.

    Each scene brings a radar that suits it; the options change that. Prints each volume's path, and writes the
    truth beside it as JSON.
    """
    check_start_or_end(radar_options["start"], end)
    if polarimetric and (contaminants or split_cut or no_reflectivity):
        raise click.UsageError("--polarimetric models rain alone: leave out --with, --split-cut and --no-reflectivity")
    if split_cut and no_reflectivity:
        raise click.UsageError("--split-cut needs reflectivity for its first pass")

    import numpy as np

    from windshear_cli.io.write.output import stem_of
    from windshear_cli.io.write.simulated import write_simulated
    from windshear_cli.simulate.catalogue import SCENES
    from windshear_cli.simulate.contaminants import contaminated, with_split_cuts
    from windshear_cli.simulate.evolution import Evolution
    from windshear_cli.simulate.sequence import moved_south, sequence

    rng = np.random.default_rng(seed)
    air, radar = SCENES[scene](rng)
    origin, radar = radar.site, moved_south(radar, distance_m) if distance_m else radar
    radar = replace(radar, **{name: value for name, value in radar_options.items() if value is not None})
    radar = contaminated(with_split_cuts(radar) if split_cut else radar, contaminants, not no_reflectivity)
    network, interval = schedule(radar, radars, volumes, interval, end)
    weather = Evolution(air) if volumes > 1 else lambda _: air
    for scanned, then in sequence(weather, network, volumes, interval, rng):
        stem, truth = f"simulated_{scene}_{seed}", {"scene": scene, "seed": seed, **then.truth}
        if volumes > 1 or radars > 1 or distance_m:
            stem = stem_of(f"{scanned.site.name}_{scene}_{seed}", scanned.time)
            truth |= {"time": iso_time(scanned.time), "site": asdict(scanned.site)}
            truth["origin"] = asdict(origin)
        if contaminants:
            truth["contaminants"] = sorted(set(contaminants))
        if polarimetric:
            from windshear_cli.simulate.rain import MELTING_TOP_M, with_polarimetry

            scanned, truth["melting_top_m"] = with_polarimetry(scanned, rng), MELTING_TOP_M
        with errors_as_exits():
            emit(write_simulated(output, stem, scanned, truth, file_format == "odim"))


def schedule(
    radar: Radar, count: int, volumes: int, interval: timedelta | None, end: datetime | None
) -> tuple[list[Radar], timedelta]:
    """The radars with their first start, and the interval in whole seconds."""
    from windshear_cli.simulate.sequence import network, shortest_interval

    shortest_s = math.ceil(shortest_interval(radar).total_seconds())
    if interval is None:
        needed_s = shortest_s if volumes > 1 else radar.scan_s  # a lone volume is in no hurry
        interval = timedelta(minutes=math.ceil(needed_s / 60))
    elif not timedelta(seconds=shortest_s) <= interval <= LONGEST_INTERVAL:
        raise click.UsageError(f"--interval must lie between {shortest_s}s, which this scan needs, and 1h")
    interval = timedelta(seconds=round(interval.total_seconds()))
    radars = network(radar, count, interval)
    if end:
        last_end = radars[-1].start + (volumes - 1) * interval + timedelta(seconds=math.ceil(radars[-1].scan_s))
        radars = [replace(each, start=each.start + (end - last_end)) for each in radars]
    return radars, interval
