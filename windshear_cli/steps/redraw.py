"""Pictures from stored products."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from windshear_cli.analysis import Analysis
from windshear_cli.config import Settings
from windshear_cli.core.errors import FormatError
from windshear_cli.core.fields import FIELDS, MOMENTS
from windshear_cli.display import single
from windshear_cli.display.aerodrome import draw_aerodrome
from windshear_cli.display.maps import View
from windshear_cli.display.monopulse import draw_monopulse_accuracy, draw_vectors
from windshear_cli.display.overview import context_sweep, draw_overview, usual_view
from windshear_cli.display.rain import draw_rain
from windshear_cli.io.read.detect import blamed_on
from windshear_cli.io.read.reader import read_files
from windshear_cli.io.reports import AERODROME_ENDING, read_aerodrome, read_json, read_report
from windshear_cli.io.vector_file import is_vector_file, read_vectors
from windshear_cli.io.write.output import site_label, staged, stem_of
from windshear_cli.report.assessment import assess
from windshear_cli.steps import pipeline

POLAR_ENDING = ".polar.nc"
Drawing = tuple[str, Callable[[Path], None]]


@dataclass(frozen=True)
class Choice:
    """What to draw. With a `field`, at most one of `sweep`, `layer` and `section_deg` says where."""

    picture: str = "overview"
    field: str | None = None
    sweep: int | None = None
    layer: int | None = None
    section_deg: float | None = None
    reach_m: float | None = None


def redraw(path: Path, choice: Choice, settings: Settings, folder: Path) -> Path:
    """From a report, a polar file of any step, a radar file, an aerodrome or vector product, or the monopulse table."""
    with blamed_on(path):
        name, draw = _drawing(path, choice, settings)
        with staged(folder, [path]) as files:
            draw(files.path(f"{name}.png"))
    return folder / f"{name}.png"


def _drawing(path: Path, choice: Choice, settings: Settings) -> Drawing:
    if path.name.endswith(AERODROME_ENDING):
        if choice != Choice():
            raise FormatError("an aerodrome product has one picture; --picture and --field need a report")
        return path.stem, partial(draw_aerodrome, product=read_aerodrome(path))
    if path.suffix == ".json":
        record = read_json(path)
        if record.get("table") == "monopulse":
            return "monopulse.accuracy", partial(draw_monopulse_accuracy, rows=record["rows"])
        if "polar" not in read_report(path)["files"]:
            if record.get("stale"):
                raise FormatError("it is the mark of a stale feed, and has no products")
            raise FormatError("it has no polar file to draw from; give the radar file, or run with polar in --products")
        path = path.parent / record["files"]["polar"]
    elif path.name.endswith(".grid.nc"):
        raise FormatError("give the report or the polar file, which hold the grid's layers too")
    elif path.is_file() and is_vector_file(path):
        return site_label(path.stem), partial(draw_vectors, product=read_vectors(path))
    analysis = pipeline.start(read_files([path], settings), settings)
    is_rain = choice.picture == "rain" or str(choice.field).startswith("RAIN_")
    if choice.field not in MOMENTS:
        analysis = pipeline.advance(analysis, "rain" if is_rain else None)
    ending, draw = _of_field(analysis, choice, choice.field) if choice.field else _of_picture(analysis, choice.picture)
    if path.name.endswith(POLAR_ENDING):
        return path.name.removesuffix(POLAR_ENDING) + ending, draw
    return stem_of(site_label(analysis.volume.site.name), analysis.volume.time) + ending, draw


def _of_picture(analysis: Analysis, picture: str) -> Drawing:
    if picture == "rain" and analysis.findings.rain:
        return ".rain", partial(draw_rain, volume=analysis.volume, summary=analysis.findings.rain)
    if picture == "profile":
        return ".profile", partial(single.draw_profiles, analysis=analysis)
    if picture == "width-map":
        return ".width-map", partial(single.draw_width_map, analysis=analysis)
    return "", partial(draw_overview, assessment=assess(analysis))


def _of_field(analysis: Analysis, choice: Choice, name: str) -> Drawing:
    volume = analysis.volume
    present = [field for field in FIELDS if any(field in sweep.fields for sweep in volume.sweeps)]
    if name not in present:
        raise FormatError(f"it has no field {name}; it has {', '.join(present)}")
    if choice.section_deg is not None:
        draw = partial(
            single.draw_section, volume=volume, name=name, bearing_deg=choice.section_deg, reach_m=choice.reach_m
        )
        return f".{name}.section-{choice.section_deg:g}", draw
    assessment = assess(analysis)
    for kind, index, count in (
        ("layer", choice.layer, len(assessment.grid.mean_edr)),
        ("sweep", choice.sweep, len(volume.sweeps)),
    ):
        if index is not None and index >= count:
            raise FormatError(f"it has {kind}s 0 to {count - 1}, not {index}")
    if choice.layer is not None:
        view = View(choice.reach_m) if choice.reach_m else usual_view(assessment, choice.layer)
        return f".{name}.layer-{choice.layer}", partial(
            single.draw_in_layer, assessment=assessment, name=name, layer=choice.layer, view=view
        )
    sweep = context_sweep(volume, name) if choice.sweep is None else volume.sweeps[choice.sweep]
    view = View(choice.reach_m or float(sweep.range_m[-1]))
    view = view if sweep.is_conical else replace(view, half_m=view.half_m / 2)
    return f".{name}.sweep-{volume.sweeps.index(sweep)}", partial(
        single.draw_on_sweep, assessment=assessment, name=name, sweep=sweep, view=view
    )
