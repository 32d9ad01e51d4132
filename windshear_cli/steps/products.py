"""The files that a step or a whole run leaves for one volume."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import msgspec

from windshear_cli.analysis import Analysis
from windshear_cli.io.history import History
from windshear_cli.io.reports import REPORT_ENDING, encode_report
from windshear_cli.io.write.output import staged
from windshear_cli.report.alert_rows import geojson
from windshear_cli.report.assessment import Assessment
from windshear_cli.report.document import build_report
from windshear_cli.report.messages import alerts_text
from windshear_cli.steps.pipeline import rewound


@dataclass(frozen=True)
class Destination:
    folder: Path
    stem: str
    inputs: Sequence[Path] = ()
    """Files that must not be overwritten."""


def _write_polar(path: Path, analysis: Analysis, as_odim: bool) -> None:
    if as_odim:
        from windshear_cli.io.write.odim import write_odim

        # Products change their names and units in ODIM, so a later step starts again from the moments.
        write_odim(path, analysis.volume, History.of(rewound(analysis, "ingest")).to_json())
    else:
        from windshear_cli.io.write.cfradial import write_cfradial

        write_cfradial(path, analysis.volume, History.of(analysis).to_json())


def write_step(analysis: Analysis, step: str, to: Destination, as_odim: bool = False) -> Path:
    """Write the file that the next step reads."""
    name = f"{to.stem}.{'volume' if step == 'ingest' else step}.{'h5' if as_odim else 'nc'}"
    with staged(to.folder, to.inputs) as files:
        _write_polar(files.path(name), analysis, as_odim)
    return to.folder / name


def write_all(assessment: Assessment, to: Destination, plot: bool = False, odim: bool = False) -> Path:
    """Write every product. Returns the report, which appears last."""
    from windshear_cli.io.write.grid import write_grid

    analysis = assessment.analysis
    endings = {"polar": "polar.nc", "grid": "grid.nc", "contours": "contours.geojson", "alerts": "alerts.txt"}
    optional = (
        ("odim", "polar.h5", odim),
        ("picture", "png", plot),
        ("rain_picture", "rain.png", plot and analysis.findings.rain),
    )
    endings |= {key: ending for key, ending, wanted in optional if wanted}
    names = {key: f"{to.stem}.{ending}" for key, ending in endings.items()}
    with staged(to.folder, to.inputs) as files:
        _write_polar(files.path(names["polar"]), analysis, as_odim=False)
        write_grid(files.path(names["grid"]), assessment.grid, analysis.volume)
        files.path(names["contours"]).write_bytes(msgspec.json.encode(geojson(assessment)))
        files.path(names["alerts"]).write_text(alerts_text(assessment), "utf-8")
        if odim:
            _write_polar(files.path(names["odim"]), analysis, as_odim=True)
        if plot:
            from windshear_cli.display.overview import draw_overview

            draw_overview(files.path(names["picture"]), assessment)
        if plot and analysis.findings.rain:
            from windshear_cli.display.rain import draw_rain

            draw_rain(files.path(names["rain_picture"]), analysis.volume, analysis.findings.rain)
        files.path(to.stem + REPORT_ENDING).write_bytes(encode_report(build_report(assessment, names)))
    for _, ending, wanted in optional:
        if not wanted and (outdated := to.folder / f"{to.stem}.{ending}").resolve() not in map(Path.resolve, to.inputs):
            with suppress(OSError):  # from an earlier run, it would contradict this one
                outdated.unlink()
    return to.folder / (to.stem + REPORT_ENDING)
