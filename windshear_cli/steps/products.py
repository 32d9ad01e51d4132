"""The files that a step or a whole run leaves for one volume.

`--help` lists the products, so the libraries that make one are imported only when it is written.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windshear_cli.io.write.output import staged

if TYPE_CHECKING:
    from windshear_cli.analysis import Analysis
    from windshear_cli.io.write.ahead import HeadStart
    from windshear_cli.report.assessment import Assessment


@dataclass(frozen=True)
class Destination:
    folder: Path
    stem: str
    inputs: Sequence[Path] = ()
    """Files that must not be overwritten."""


def _write_cfradial(path: Path, analysis: Analysis) -> None:
    from windshear_cli.io.history import History
    from windshear_cli.io.write.cfradial import write_cfradial

    write_cfradial(path, analysis.volume, History.of(analysis).to_json())


def _write_odim(path: Path, analysis: Analysis) -> None:
    from windshear_cli.io.history import History
    from windshear_cli.io.write.odim import write_odim
    from windshear_cli.steps.pipeline import rewound

    # Products change their names and units in ODIM, so a later step starts again from the moments.
    history = History.of(rewound(analysis, "ingest")).to_json()
    write_odim(path, analysis.volume, history)


def _write_grid(path: Path, assessment: Assessment) -> None:
    from windshear_cli.io.write.grid import write_grid

    write_grid(path, assessment.grid, assessment.analysis.volume)


def _write_wind(path: Path, assessment: Assessment) -> None:
    from windshear_cli.io.write.wind import write_wind

    assert assessment.wind
    write_wind(path, assessment.wind, assessment.analysis.volume.simulated)


def _write_contours(path: Path, assessment: Assessment) -> None:
    import msgspec

    from windshear_cli.report.alert_rows import geojson

    path.write_bytes(msgspec.json.encode(geojson(assessment)))


def _write_alerts(path: Path, assessment: Assessment) -> None:
    from windshear_cli.report.messages import alerts_text

    path.write_text(alerts_text(assessment), "utf-8")


def _draw_overview(path: Path, assessment: Assessment) -> None:
    from windshear_cli.display.overview import draw_overview

    draw_overview(path, assessment)


def _draw_rain(path: Path, assessment: Assessment) -> None:
    from windshear_cli.display.rain import draw_rain

    analysis = assessment.analysis
    assert analysis.findings.rain
    draw_rain(path, analysis.volume, analysis.findings.rain)


@dataclass(frozen=True)
class Product:
    ending: str
    write: Callable[[Path, Assessment], None]
    is_usual: bool = True
    """Written unless `--products` leaves it out."""
    is_in_latest: bool = False
    """Copied to the site's stable names."""
    goes_with: str | None = None
    """It has no name in `--products`, and is chosen with this one."""
    applies: Callable[[Assessment], bool] = lambda _: True


# By their keys in a report's `files`. The report itself is always written.
PRODUCTS = {
    "polar": Product(".polar.nc", lambda path, assessment: _write_cfradial(path, assessment.analysis)),
    "grid": Product(".grid.nc", _write_grid),
    "wind": Product(".wind.nc", _write_wind, applies=lambda assessment: assessment.wind is not None),
    "contours": Product(".contours.geojson", _write_contours, is_in_latest=True),
    "alerts": Product(".alerts.txt", _write_alerts, is_in_latest=True),
    "odim": Product(".polar.h5", lambda path, assessment: _write_odim(path, assessment.analysis), is_usual=False),
    "picture": Product(".png", _draw_overview, is_in_latest=True),
    "rain_picture": Product(
        ".rain.png",
        _draw_rain,
        goes_with="picture",
        applies=lambda assessment: assessment.analysis.findings.rain is not None,
    ),
}
AERODROME = "aerodrome"
"""The product of all radars and times, with its page. It is chosen like a volume's, but made after them."""
CHOICES = (*(name for name, product in PRODUCTS.items() if not product.goes_with), AERODROME)


def choose(named: Collection[str] | None = None, plot: bool = True, odim: bool = False) -> tuple[str, ...]:
    """The products `named`, or else the usual ones; without pictures unless `plot`, and with ODIM if `odim`."""
    usual = (*(name for name, product in PRODUCTS.items() if product.is_usual), AERODROME)
    wanted = set(usual if named is None else named) & set(CHOICES)
    if not plot:
        wanted.discard("picture")
    if odim:
        wanted.add("odim")
    wanted |= {name for name, product in PRODUCTS.items() if product.goes_with in wanted}
    return tuple(name for name in (*PRODUCTS, AERODROME) if name in wanted)


def write_step(analysis: Analysis, step: str, to: Destination, as_odim: bool = False) -> Path:
    """Write the file that the next step reads."""
    name = f"{to.stem}.{'volume' if step == 'ingest' else step}.{'h5' if as_odim else 'nc'}"
    with staged(to.folder, to.inputs) as files:
        (_write_odim if as_odim else _write_cfradial)(files.path(name), analysis)
    return to.folder / name


def write_all(assessment: Assessment, to: Destination, plot: bool = False) -> Path:
    """Write the usual products, and return the report's path."""
    from windshear_cli.report.document import build_report

    return write_chosen(assessment, build_report(assessment, {}), to, choose(plot=plot))


def polar_ahead(
    analysis: Analysis, to: Destination, chosen: Collection[str]
) -> AbstractContextManager[HeadStart | None]:
    """The polar file takes longest and needs no grades, so it can be written while the volume is judged."""
    from windshear_cli.io.write.ahead import written_ahead

    if "polar" not in chosen:
        return nullcontext()
    final = to.folder / (to.stem + PRODUCTS["polar"].ending)
    return written_ahead(final, lambda path: _write_cfradial(path, analysis))


def write_chosen(
    assessment: Assessment,
    report: dict[str, Any],
    to: Destination,
    chosen: Collection[str],
    polar: HeadStart | None = None,
) -> Path:
    """Write the `chosen` products and `report`, which names them and appears last. Returns its path."""
    from windshear_cli.io.reports import REPORT_ENDING, encode_report

    names = {key: to.stem + product.ending for key, product in PRODUCTS.items()}
    made = {key: name for key, name in names.items() if key in chosen and PRODUCTS[key].applies(assessment)}
    with staged(to.folder, to.inputs) as files:
        for key, name in made.items():
            if not (polar and key == "polar"):
                PRODUCTS[key].write(files.path(name), assessment)
        if polar and not polar.moved_to(path := files.path(made["polar"])):
            PRODUCTS["polar"].write(path, assessment)
        files.path(to.stem + REPORT_ENDING).write_bytes(encode_report(report | {"files": made}))
    inputs = {path.resolve() for path in to.inputs}
    for key in names.keys() - made.keys():
        if (outdated := to.folder / names[key]).resolve() not in inputs:
            with suppress(OSError):  # from an earlier run, it would contradict this one
                outdated.unlink()
    return to.folder / (to.stem + REPORT_ENDING)
