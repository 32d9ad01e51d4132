"""`windshear simulate rain`."""

from pathlib import Path

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import emit, errors_as_exits

__all__ = ["rain"]


@click.command(epilog="\b\nExample:\n  windshear simulate rain --d0 1.5 --mu 3 --elevation 45 -o sim")
@options.output
@click.option("--n0", type=options.Number(1, 1e12), help="Intercept, per m³ and mm^(1+μ).  [default: 8000]")
@click.option("--d0", "d0_mm", type=options.Number(0.3, 4), help="Median volume diameter, mm.  [default: 1]")
@click.option("--mu", type=options.Number(-1, 12), help="Shape of the gamma drop sizes.  [default: 0]")
@click.option("--canting", "canting_deg", type=options.Number(1, 45), help="Spread, degrees.  [default: 20]")
@click.option("--turbulence", "turbulence_ms", type=options.Number(0, 10), help="Rms, m/s.  [default: 0.5]")
@click.option("--elevation", "elevation_deg", type=options.Number(0, 90), help="Degrees.  [default: 30]")
@click.option("--shower", is_flag=True, help="Retrieve a shower that drifts about these terms, instead.")
@options.seed
def rain(output: Path, shower: bool, seed: int, **terms: float | None) -> None:
    """Tabulate and plot Zh, Zdr, Ldr and width of model rain, and their sensitivities.

    Each term is varied in turn while the others keep the values given. Prints the table's path, and writes the
    picture beside it. With --shower, the table is of a shower's true and retrieved drops every 64 s, and a second one
    gives the scatter against the length of the average.
    """
    import numpy as np

    from windshear_cli.display.rain import draw_rain_model
    from windshear_cli.display.shower import draw_shower
    from windshear_cli.io.write.output import staged
    from windshear_cli.simulate.rain import RainState, rain_tables, table_csv
    from windshear_cli.simulate.shower import averaging_table, columns_csv, shower_table

    state = RainState(**{name: value for name, value in terms.items() if value is not None})
    with errors_as_exits(), staged(output) as files:
        if shower:
            rng = np.random.default_rng(seed)
            averaging, series = averaging_table(state, rng), shower_table(state, rng)
            draw_shower(files.path("rain_shower.png"), averaging, series)
            files.path("rain_averaging.csv").write_text(columns_csv(averaging))
            files.path("rain_shower.csv").write_text(columns_csv(series))
        else:
            tables = rain_tables(state)
            draw_rain_model(files.path("rain_model.png"), tables)
            files.path("rain_model.csv").write_text(table_csv(tables))
    emit(output / ("rain_shower.csv" if shower else "rain_model.csv"))
