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
def rain(output: Path, **terms: float | None) -> None:
    """Tabulate and plot Zh, Zdr, Ldr and width of model rain, and their sensitivities.

    Each term is varied in turn while the others keep the values given. Prints the table's path, and writes the
    picture beside it.
    """
    from windshear_cli.display.rain import draw_rain_model
    from windshear_cli.io.write.output import staged
    from windshear_cli.simulate.rain import RainState, rain_tables, table_csv

    tables = rain_tables(RainState(**{name: value for name, value in terms.items() if value is not None}))
    with errors_as_exits(), staged(output) as files:
        draw_rain_model(files.path("rain_model.png"), tables)
        files.path("rain_model.csv").write_text(table_csv(tables))
    emit(output / "rain_model.csv")
