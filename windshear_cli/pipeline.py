"""The order of the steps for one volume, and the files that each leaves."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec

from windshear_cli.analysis import STEPS, Analysis, Findings
from windshear_cli.config import Settings
from windshear_cli.errors import InputError
from windshear_cli.fields import FIELDS, PRODUCTS, at_stored_precision
from windshear_cli.geometry import DEFAULT_BEAMWIDTH_DEG
from windshear_cli.hazards.alert_report import geojson
from windshear_cli.hazards.assessment import assess
from windshear_cli.hazards.messages import alerts_text
from windshear_cli.hazards.report import build_report
from windshear_cli.io.history import History
from windshear_cli.io.output import staged
from windshear_cli.io.reader import Reading
from windshear_cli.moments import clean_volume
from windshear_cli.shear import add_shear, fit_profile, fit_width_map
from windshear_cli.turbulence import add_edr
from windshear_cli.volume import Note, Volume


def _moments(analysis: Analysis) -> Analysis:
    volume = analysis.volume
    if not any(name in sweep.fields for sweep in volume.sweeps for name in ("VRADH", "WRADH")):
        cause = "it has no Doppler moment (velocity or width); if one has an unusual name, set site.field_names"
        raise InputError(volume.inputs[0] if volume.inputs else volume.site.name, cause)
    volume = clean_volume(volume.with_notes(_assumptions(volume)), analysis.settings.moments)
    return replace(analysis, volume=volume)


def _assumptions(volume: Volume) -> Iterable[Note]:
    for sweep in volume.sweeps:
        radar = sweep.acquisition
        if "VRADH" not in sweep.fields and "WRADH" not in sweep.fields:
            continue
        if not (radar.beamwidth_h_deg or radar.beamwidth_v_deg):
            yield Note("assumption", f"no beamwidth: {DEFAULT_BEAMWIDTH_DEG:g}° is assumed; set site.beamwidth_deg")
        if not radar.pulse_width_s:
            yield Note("assumption", "no pulse width: the pulse is taken to be one gate long")
        if "WRADH" in sweep.fields and not (radar.wavelength_m and radar.scan_rate_deg_s):
            yield Note(
                "assumption", "no wavelength or scan rate: broadening by the antenna's motion stays in the width"
            )


def _shear(analysis: Analysis) -> Analysis:
    profile = fit_profile(analysis.volume.sweeps)
    width_map = fit_width_map(analysis.volume.sweeps, profile, analysis.settings.shear)
    volume = add_shear(analysis.volume, profile, analysis.settings.shear, width_map)
    return replace(analysis, volume=volume, findings=Findings(profile, width_map))


def _edr(analysis: Analysis) -> Analysis:
    volume, sources = add_edr(analysis.volume, analysis.findings.profile, analysis.settings.edr)
    return replace(analysis, volume=volume, findings=replace(analysis.findings, edr_sources=sources))


@dataclass(frozen=True)
class _Step:
    work: Callable[[Analysis], Analysis]
    tables: tuple[str, ...]
    """The config tables that it depends on."""
    fields: tuple[str, ...]
    """The prefixes of the fields that it adds."""


_STEPS = {
    "moments": _Step(_moments, ("site", "moments"), ("VRADDH", "QC_FLAGS")),
    "shear": _Step(_shear, ("shear",), ("HSHEAR", "VSHEAR")),
    "edr": _Step(_edr, ("edr",), ("EDR",)),
}


def start(reading: Reading, settings: Settings) -> Analysis:
    """Take up a volume where its file left off, or earlier if `settings` change a step that it has had."""
    history = reading.history
    if history is None:
        return Analysis(reading.volume, settings)
    settings = settings.over(history.settings)
    valid = STEPS[: STEPS.index(history.step) + 1]
    for index, name in enumerate(valid[1:], 1):
        if any(getattr(settings, table) != getattr(history.settings, table) for table in _STEPS[name].tables):
            valid = valid[:index]
            break
    return rewound(Analysis(reading.volume, settings, history.step, history.findings), valid[-1])


def rewound(analysis: Analysis, step: str) -> Analysis:
    """As it stood after `step`."""
    undone = STEPS[STEPS.index(step) + 1 :]
    stale = [name for name in FIELDS for later in undone if name.startswith(_STEPS[later].fields)]
    volume = analysis.volume.with_sweeps(sweep.without_fields(stale) for sweep in analysis.volume.sweeps)
    volume = replace(volume, notes=tuple(note for note in volume.notes if note.step not in undone))
    findings = Findings() if "shear" in undone else analysis.findings
    return Analysis(volume, analysis.settings, step, replace(findings, edr_sources=None) if undone else findings)


def advance(analysis: Analysis, until: str = STEPS[-1]) -> Analysis:
    """Do the steps that are not yet done, up to and including `until`."""
    for name in STEPS[STEPS.index(analysis.step) + 1 : STEPS.index(until) + 1]:
        known = len(analysis.volume.notes)
        analysis = _STEPS[name].work(analysis)
        volume = analysis.volume
        added = [field for field in PRODUCTS if field.startswith(_STEPS[name].fields)]
        volume = volume.with_sweeps(
            sweep.with_fields(
                **{field: at_stored_precision(field, sweep.fields[field]) for field in added if field in sweep.fields}
            )
            for sweep in volume.sweeps
        )
        notes = (*volume.notes[:known], *(replace(note, step=name) for note in volume.notes[known:]))
        analysis = replace(analysis, volume=replace(volume, notes=notes), step=name)
    return analysis


@dataclass(frozen=True)
class Destination:
    folder: Path
    stem: str
    inputs: Sequence[Path] = ()
    """Files that must not be overwritten."""


def _write_polar(path: Path, analysis: Analysis, as_odim: bool) -> None:
    if as_odim:
        from windshear_cli.io.odim_writer import write_odim

        # Products change their names and units in ODIM, so a later step starts again from the moments.
        write_odim(path, analysis.volume, History.of(rewound(analysis, "ingest")).to_json())
    else:
        from windshear_cli.io.cfradial_writer import write_cfradial

        write_cfradial(path, analysis.volume, History.of(analysis).to_json())


def write_step(analysis: Analysis, step: str, to: Destination, as_odim: bool = False) -> Path:
    """Write the file that the next step reads."""
    name = f"{to.stem}.{'volume' if step == 'ingest' else step}.{'h5' if as_odim else 'nc'}"
    with staged(to.folder, to.inputs) as files:
        _write_polar(files.path(name), analysis, as_odim)
    return to.folder / name


def write_products(analysis: Analysis, to: Destination, plot: bool = False, odim: bool = False) -> Path:
    """Classify a fully analysed volume and write every product. Returns the report, which appears last."""
    from windshear_cli.io.grid_file import write_grid

    assessment = assess(analysis)
    endings = {"polar": "polar.nc", "grid": "grid.nc", "contours": "contours.geojson", "alerts": "alerts.txt"}
    endings |= {key: ending for key, ending, wanted in (("odim", "polar.h5", odim), ("picture", "png", plot)) if wanted}
    names = {key: f"{to.stem}.{ending}" for key, ending in endings.items()}
    report = build_report(assessment, names)
    with staged(to.folder, to.inputs) as files:
        _write_polar(files.path(names["polar"]), analysis, as_odim=False)
        write_grid(files.path(names["grid"]), assessment.grid, analysis.volume)
        files.path(names["contours"]).write_bytes(msgspec.json.encode(geojson(assessment)))
        files.path(names["alerts"]).write_text(alerts_text(assessment), "utf-8")
        if odim:
            _write_polar(files.path(names["odim"]), analysis, as_odim=True)
        if plot:
            from windshear_cli.plots.overview import draw_overview

            draw_overview(files.path(names["picture"]), assessment)
        files.path(f"{to.stem}.report.json").write_bytes(msgspec.json.format(msgspec.json.encode(report)) + b"\n")
    return to.folder / f"{to.stem}.report.json"
