"""The main job in three calls, for Python programs."""

from collections.abc import Iterable
from pathlib import Path

from windshear_cli.analysis import Analysis
from windshear_cli.config import Settings
from windshear_cli.core.errors import InputError
from windshear_cli.core.volume import Volume
from windshear_cli.io.find.discover import discover
from windshear_cli.io.read.reader import read_files
from windshear_cli.io.write.output import site_label, stem_of
from windshear_cli.report.assessment import assess
from windshear_cli.steps import pipeline
from windshear_cli.steps.products import Destination, write_all


def read_volume(paths: Path | str | Iterable[Path | str], settings: Settings | None = None) -> Volume:
    """Read the files or folder of one volume, with the `site` settings applied.

    Raises `InputError` if a file cannot be opened, or if the files are not one volume.
    """
    settings = settings or Settings()
    named = [Path(paths)] if isinstance(paths, Path | str) else [Path(path) for path in paths]
    found = discover(named, settings)
    if found.failures:
        raise found.failures[0]
    if len(found.volumes) != 1:
        raise InputError(named[0] if named else "(no path)", f"{len(found.volumes)} volumes were named, not one")
    return read_files(found.volumes[0].paths, settings).volume


def analyse(volume: Volume, settings: Settings | None = None) -> Analysis:
    """Clean the moments and add shear and turbulence, in memory."""
    return pipeline.advance(pipeline.rewound(Analysis(volume, settings or Settings()), "ingest"))


def write_products(analysis: Analysis, folder: Path | str, *, plot: bool = True) -> Path:
    """Grade an analysed volume and write every product, as `windshear run` does. Returns the report's path."""
    volume = analysis.volume
    to = Destination(Path(folder), stem_of(site_label(volume.site.name), volume.time))
    return write_all(assess(pipeline.advance(analysis)), to, plot=plot)
