"""`windshear simulate lidar`."""

from dataclasses import asdict, replace
from datetime import datetime, timedelta
from pathlib import Path

import click

from windshear_cli.cli import options, simulate_options
from windshear_cli.cli.console import emit, errors_as_exits
from windshear_cli.cli.simulate_options import TimeOrNow, check_start_or_end
from windshear_cli.cli.simulate_volume import schedule
from windshear_cli.core.times import iso_time

EXAMPLES = """\b
Examples:
  windshear simulate lidar --scene microburst-weak-echo -o sim
  windshear simulate lidar --scene gust-front --volumes 5 --interval 1m --end now -o feed"""


@click.command(epilog=EXAMPLES)
@options.output
@simulate_options.scene
@options.seed
@click.option(
    "--volumes",
    type=click.IntRange(1, 10_000),
    default=1,
    show_default=True,
    help="With more than one, the weather moves.",
)
@click.option(
    "--interval",
    type=options.Duration(is_positive=True),
    help="Between volumes, such as 1m.  [default: as for `simulate volume`]",
)
@click.option("--start", type=TimeOrNow(), help="When the first scan begins: ISO 8601, or now.  [default: fixed]")
@click.option("--end", type=TimeOrNow(), help="When the last scan of `simulate volume` ends, in place of --start.")
def lidar(
    output: Path,
    scene: str,
    seed: int,
    volumes: int,
    interval: timedelta | None,
    start: datetime | None,
    end: datetime | None,
) -> None:
    """Scan a known wind with a Doppler lidar on the aerodrome.

    With the options of a `simulate volume`, it sees the same weather at the same times as that radar. Rain shortens
    its reach. Prints each volume's path, and writes the truth beside it as JSON.
    """
    check_start_or_end(start, end)

    import numpy as np

    from windshear_cli.io.write.output import stem_of
    from windshear_cli.io.write.simulated import write_simulated
    from windshear_cli.simulate.catalogue import SCENES
    from windshear_cli.simulate.evolution import Evolution
    from windshear_cli.simulate.lidar import Lidar, lidar_sequence

    rng = np.random.default_rng(seed)
    air, radar = SCENES[scene](rng)
    (radar,), interval = schedule(replace(radar, start=start or radar.start), 1, volumes, interval, end)
    scanner = Lidar(start=radar.start)
    # It must be done before the next volume is due, and by --end.
    haste = max(scanner.scan_s / (radar.scan_s if end else interval.total_seconds()), 1)
    scanner = replace(scanner, scan_rate_deg_s=haste * scanner.scan_rate_deg_s)
    weather = Evolution(air) if volumes > 1 else lambda _: air
    for scanned, then in lidar_sequence(weather, scanner, volumes, interval, rng):
        stem = f"{scanned.site.name}_{scene}_{seed}"
        truth = {"scene": scene, "seed": seed, **then.truth, "time": iso_time(scanned.time)}
        truth |= {"site": asdict(scanned.site), "origin": asdict(radar.site)}
        with errors_as_exits():
            emit(write_simulated(output, stem_of(stem, scanned.time) if volumes > 1 else stem, scanned, truth, False))
