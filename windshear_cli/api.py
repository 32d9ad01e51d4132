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
    """Read one volume, with the `site` or `lidar` settings applied.

    Args:
        paths: A file, a folder, or several files that together make one volume.
        settings: None for the defaults.

    Returns:
        The measured moments, not yet cleaned. Each sweep's fields have shape (rays, gates), with NaN for no data.
        `VRADH` is in m/s away from the radar, `WRADH` in m/s and `DBZH` in dBZ.

    Raises:
        InputError: A file cannot be opened, or the files are not one volume.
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
    """Clean the moments and add shear and turbulence, in memory.

    This runs `clean_volume`, `fit_profile`, `fit_width_map`, `add_shear` and `add_edr`, which give the equations, and
    `add_rain` if the settings enable it.

    Args:
        volume: Sweeps with `VRADH` or `WRADH`, (rays, gates) in m/s. The results of an earlier analysis are replaced.
        settings: None for the defaults.

    Returns:
        An `Analysis`. Where they can be estimated, its sweeps have `VRADDH` (cleaned velocity, m/s), `HSHEAR` (m/s per
        600 m), `VSHEAR` (m/s per 30 m) and `EDR` (m^(2/3)/s), each (rays, gates) with NaN for no estimate. Its
        `findings` hold the wind profile and the other results that are not on gates.
    """
    return pipeline.advance(pipeline.rewound(Analysis(volume, settings or Settings()), "ingest"))


def write_products(analysis: Analysis, folder: Path | str, *, plot: bool = True) -> Path:
    """Grade an analysed volume and write its products, as `windshear run` does.

    Args:
        analysis: From `analyse`. Any step that it still lacks is done first.
        folder: Where the files go. They are named after the site and the volume's time.
        plot: Whether to draw the picture too.

    Returns:
        The path of the JSON report.
    """
    volume = analysis.volume
    to = Destination(Path(folder), stem_of(site_label(volume.site.name), volume.time))
    return write_all(assess(pipeline.advance(analysis), site_label(volume.site.name)), to, plot=plot)
