"""`windshear simulate accuracy`."""

from collections.abc import Sequence
from importlib import import_module
from itertools import groupby
from pathlib import Path

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import emit, errors_as_exits

ACCURACY_FORMAT_VERSION = 1
# For each table: its module in accuracy, its function, and the trials behind the documented figures.
TABLES = {
    "horizontal-shear": ("shear", "horizontal_table", 300),
    "vertical-shear": ("shear", "vertical_table", 300),
    "layers": ("layers", "layer_table", 100),
    "edr": ("turbulence", "edr_table", 10),
    "detection": ("detection", "detection_table", 200),
    "fronts": ("fronts", "front_table", 100),
    "iq": ("iq", "iq_table", 10_000),
    "monopulse": ("monopulse", "monopulse_table", 200),
    "monopulse-eddies": ("monopulse_studies", "eddy_table", 16),
    "monopulse-angles": ("monopulse_studies", "angle_table", 2000),
    "monopulse-filters": ("monopulse_studies", "filter_table", 40),
}


@click.command(epilog="\b\nExample:\n  windshear simulate accuracy horizontal-shear --trials 20 -o out")
@click.argument("tables", nargs=-1, type=click.Choice(list(TABLES)))
@options.output
@options.seed
@click.option("--trials", type=click.IntRange(min=2), help="For each row.  [default: as in the docs; takes minutes]")
def accuracy(tables: Sequence[str], output: Path, seed: int, trials: int | None) -> None:
    """Measure the estimators' errors by Monte Carlo.

    Without TABLES, makes them all. Shows each on standard error, stores it as JSON and prints that file's path.
    """
    import json

    from windshear_cli.io.write.output import staged
    from windshear_cli.version import __version__

    for name in tables or TABLES:
        module, function, usual_trials = TABLES[name]
        count = trials or usual_trials
        rows = getattr(import_module(f"windshear_cli.accuracy.{module}"), function)(seed, count)
        click.echo(f"{name}: seed {seed}, {count} trials", err=True)
        for keys, alike in groupby(rows, key=tuple):
            cells = [
                keys,
                *(
                    [f"{value:.4g}" if isinstance(value, float) else str(value) for value in row.values()]
                    for row in alike
                ),
            ]
            widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
            for line in cells:
                click.echo("  " + "  ".join(map(str.rjust, line, widths)), err=True)
        record = {
            "format_version": ACCURACY_FORMAT_VERSION,
            "software_version": __version__,
            "table": name,
            "seed": seed,
            "trials": count,
        }
        with errors_as_exits(), staged(output) as files:
            files.path(f"{name}.accuracy.json").write_text(json.dumps(record | {"rows": rows}, indent=1) + "\n")
        emit(output / f"{name}.accuracy.json")
