"""`windshear vector`."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from windshear_cli.cli import options
from windshear_cli.cli.console import EXIT_FAILED, emit, errors_as_exits, input_paths, say
from windshear_cli.core.errors import FormatError, InputError, WindshearError

if TYPE_CHECKING:
    from windshear_cli.vector import VectorProduct, VectorSettings

__all__ = ["vector"]

METHOD_NAMES = ("combined", "covariance", "slope", "servo", "regression")


@click.command(epilog="\b\nExample:\n  windshear simulate monopulse --wind 3,12,9 -o sim | windshear vector - -o out")
@options.inputs
@options.output
@click.option(
    "--method",
    type=click.Choice(METHOD_NAMES),
    default="combined",
    show_default=True,
    help="servo and regression are the published ones.",
)
@click.option("--dwell", "dwell_s", type=options.Number(0.01, 10), help="Seconds.  [default: the file's, or 1]")
@click.option("--dwells", type=click.IntRange(1, 100), default=5, show_default=True, help="Pooled into one vector.")
@click.option(
    "--max-error",
    "max_error_ms",
    type=options.Number(0, 100),
    help="m/s. An error above this and --max-error-share is flagged.  [default: 2]",
)
@click.option("--max-error-share", type=options.Number(0, 10), help="Of the cross-beam speed.  [default: 0.3]")
@click.option(
    "--max-average",
    "max_average_m",
    type=options.Number(0, 10_000),
    help="Metres of the beam whose mean may stand in for an uncertain gate; 0 for none.  [default: 1500]",
)
@click.option(
    "--trust",
    "trust_db",
    type=options.Number(0, 60),
    help="dB between the difference channels that servo and regression need.  [default: 10]",
)
def vector(inputs: Sequence[str], output: Path, dwell_s: float | None, dwells: int, **choices: Any) -> None:
    """The full wind vector from monopulse samples.

    INPUTS are NetCDF I/Q files with difference channels, folders, or - for paths on standard input. Prints the path
    of each product. Tried on simulated samples only.
    """
    from windshear_cli.io.vector_file import VECTOR_ENDING, write_vectors
    from windshear_cli.io.write.output import site_label, staged
    from windshear_cli.vector import VectorSettings

    settings = VectorSettings(**{name: value for name, value in choices.items() if value is not None})
    failures: list[InputError] = []
    with errors_as_exits():
        files = _files(input_paths(inputs), output, failures)
    for failure in failures:
        say("error", str(failure))
    stems: Counter[str] = Counter()
    failed = bool(failures)
    for path in files:
        try:
            product = _product(path, dwell_s, dwells, settings)
            stem = site_label(path.stem)
            stems[stem] += 1
            name = stem + (f"+{stems[stem]}" if stems[stem] > 1 else "") + VECTOR_ENDING  # no label has a plus
            with staged(output, files) as staging:
                write_vectors(staging.path(name), product, path.name)
        except WindshearError as error:
            say("error", str(error))
            failed = True
            continue
        if not product.vectors.valid.any():
            say("warning", f"{path}: no cell has a valid vector; the product's flags say why")
        emit(output / name)
    if failed:
        sys.exit(EXIT_FAILED)


def _files(paths: Sequence[Path], output: Path, failures: list[InputError]) -> list[Path]:
    """Each file once. Folders are searched as for any other command."""
    import os

    from windshear_cli.io.find.discover import walk

    files: dict[str, Path] = {}
    for path in paths:
        members = list(walk(path, output, failures)) if os.path.isdir(path) else [path]  # noqa: PTH112
        if not members:
            failures.append(InputError(path, "the folder holds no sample files"))
        for member in members:
            files.setdefault(os.path.realpath(member), member)
    return list(files.values())


def _product(path: Path, dwell_s: float | None, dwells: int, settings: VectorSettings) -> VectorProduct:
    import numpy as np

    from windshear_cli.io.monopulse import open_recording
    from windshear_cli.vector import VectorProduct, Vectors, estimate_vectors
    from windshear_cli.vector.flow import Stares, allow_for_flow

    with open_recording(path) as recording:
        dwell_s, antenna = dwell_s or recording.dwell_s, recording.antenna
        stares = list(recording.stares(dwell_s, dwells))
        if not stares:
            raise FormatError(f"the antenna never holds still at one PRT for a dwell of {dwell_s:g} s")
        parts = [
            estimate_vectors(block, stare.prf_hz, antenna, settings)
            for stare in stares
            for block in recording.blocks(stare)
        ]
    if recording.skipped_pulses:
        say("warning", f"{path}: {recording.skipped_pulses:,} pulses left out, where pointing or timing changes")
    layout = Stares(
        range_m=recording.range_m,
        time_s=np.array([stare.time_s for stare in stares]),
        azimuth_deg=np.array([stare.azimuth_deg for stare in stares]),
        elevation_deg=np.array([stare.elevation_deg for stare in stares]),
        nyquist_ms=np.array([stare.prf_hz for stare in stares]) * antenna.wavelength_m / 4,
    )
    cells = Vectors.joined(parts, (len(stares), len(recording.range_m)))
    return VectorProduct(
        vectors=allow_for_flow(cells, layout, antenna, settings),
        time_s=layout.time_s,
        azimuth_deg=layout.azimuth_deg,
        elevation_deg=layout.elevation_deg,
        dwells=np.array([stare.dwells for stare in stares]),
        nyquist_ms=layout.nyquist_ms,
        range_m=layout.range_m,
        dwell_s=dwell_s,
        settings=settings,
        site_name=recording.site_name,
        simulated=recording.simulated,
    )
