"""The order of the steps for one volume, and the files that each leaves."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import msgspec

from windshear_cli.analysis import STEPS, Analysis, Findings
from windshear_cli.config import Settings
from windshear_cli.core.doubts import with_height_warning
from windshear_cli.core.errors import InputError
from windshear_cli.core.fields import FIELDS, at_stored_precision
from windshear_cli.core.geometry import DEFAULT_BEAMWIDTH_DEG
from windshear_cli.core.terrain import level_cones, with_fields_of_levels
from windshear_cli.core.threads import each, sized_for
from windshear_cli.core.volume import Instrument, Note, Sweep, Volume
from windshear_cli.io.read.reader import Reading
from windshear_cli.moments import clean_volume
from windshear_cli.shear import add_shear, fit_profile, fit_width_map
from windshear_cli.turbulence import add_edr


def _moments(analysis: Analysis) -> Analysis:
    volume = analysis.volume.with_notes(_assumptions(analysis.volume))
    return replace(analysis, volume=clean_volume(volume, analysis.settings.moments, analysis.settings.lidar))


def _require_doppler(volume: Volume) -> None:
    if not any(name in sweep.fields for sweep in volume.sweeps for name in ("VRADH", "WRADH")):
        cause = "it has no Doppler moment (velocity or width); if one has an unusual name, set site.field_names"
        raise InputError(volume.inputs[0] if volume.inputs else volume.site.name, cause)


def _assumptions(volume: Volume) -> Iterable[Note]:
    for sweep in volume.sweeps:
        radar = sweep.acquisition
        if "VRADH" not in sweep.fields and "WRADH" not in sweep.fields:
            continue
        if volume.instrument is Instrument.LIDAR:
            if not radar.gate_length_m:
                yield Note("assumption", "no gate length: the gates are taken not to overlap; set lidar.gate_length_m")
            continue
        if not (radar.beamwidth_h_deg or radar.beamwidth_v_deg):
            yield Note("assumption", f"no beamwidth: {DEFAULT_BEAMWIDTH_DEG:g}° is assumed; set site.beamwidth_deg")
        if not radar.pulse_width_s:
            yield Note("assumption", "no pulse width: the pulse is taken to be one gate long")
        if "WRADH" in sweep.fields and not (radar.wavelength_m and radar.scan_rate_deg_s):
            yield Note(
                "assumption", "no wavelength or scan rate: broadening by the antenna's motion stays in the width"
            )


def _where_there_is_echo(work: Callable[[Analysis], Analysis], analysis: Analysis) -> Analysis:
    """Do a step on sweeps cut off at their last echo, and on each level of one that follows the terrain."""
    whole = analysis.volume.sweeps
    levels = [level_cones(sweep) for sweep in whole]
    trimmed = (cone.trimmed("VRADDH", "WRADH") for cones in levels for cone in cones)
    done = work(replace(analysis, volume=analysis.volume.with_sweeps(trimmed)))
    results = iter(done.volume.sweeps)
    levels = [list(islice(results, len(cones))) for cones in levels]
    return replace(done, volume=done.volume.with_sweeps(each(with_fields_of_levels, whole, levels)))


def _shear(analysis: Analysis) -> Analysis:
    profile = fit_profile(analysis.volume.sweeps)
    width_map = fit_width_map(analysis.volume.sweeps, profile, analysis.settings.shear)
    volume = add_shear(analysis.volume, profile, analysis.settings.shear, width_map)
    return replace(analysis, volume=volume, findings=Findings(profile, width_map))


def _edr(analysis: Analysis) -> Analysis:
    volume, sources = add_edr(
        analysis.volume, analysis.findings.profile, analysis.settings.edr, analysis.findings.width_map
    )
    return replace(analysis, volume=volume, findings=replace(analysis.findings, edr_sources=sources))


def _rain(analysis: Analysis) -> Analysis:
    from windshear_cli.rain.products import add_rain

    settings = analysis.settings
    volume, summary = add_rain(
        analysis.volume, analysis.findings.profile, settings.rain, edr=settings.edr, grades=settings.grades
    )
    return replace(analysis, volume=volume, findings=replace(analysis.findings, rain=summary))


@dataclass(frozen=True)
class _Step:
    work: Callable[[Analysis], Analysis]
    tables: tuple[str, ...]
    """The config tables that it depends on."""
    fields: tuple[str, ...]
    """The prefixes of the fields that it adds."""
    findings: tuple[str, ...] = ()


_STEPS = {
    "moments": _Step(_moments, ("site", "moments", "lidar"), ("VRADDH", "QC_FLAGS")),
    "shear": _Step(partial(_where_there_is_echo, _shear), ("shear",), ("HSHEAR", "VSHEAR"), ("profile", "width_map")),
    "edr": _Step(partial(_where_there_is_echo, _edr), ("edr",), ("EDR",), ("edr_sources",)),
    "rain": _Step(_rain, ("rain", "grades"), ("RAIN_",), ("rain",)),
}


def start(reading: Reading, settings: Settings) -> Analysis:
    """Take up a volume where its file left off, or earlier if `settings` change a step that it has had."""
    history = reading.history
    if history is None:
        return Analysis(reading.volume, settings)
    settings = settings.over(history.settings)
    volume, kept_m = reading.volume, history.settings.moments.max_range_m
    if settings.moments.max_range_m > kept_m and history.step != "ingest":
        volume = volume.with_notes([Note("incomplete", f"an earlier step kept only the gates to {kept_m / 1000:g} km")])
    valid = STEPS[: STEPS.index(history.step) + 1]
    for index, name in enumerate(valid[1:], 1):
        if any(getattr(settings, table) != getattr(history.settings, table) for table in _STEPS[name].tables):
            valid = valid[:index]
            break
    if history.step == "rain":  # it stays in the products, also if it must be redone
        settings = msgspec.structs.replace(settings, rain=msgspec.structs.replace(settings.rain, enabled=True))
    return rewound(Analysis(volume, settings, history.step, history.findings), valid[-1])


def rewound(analysis: Analysis, step: str) -> Analysis:
    """As it stood after `step`."""
    undone = STEPS[STEPS.index(step) + 1 :]
    stale = [name for name in FIELDS for later in undone if name.startswith(_STEPS[later].fields)]
    volume = analysis.volume.with_sweeps(sweep.without_fields(stale) for sweep in analysis.volume.sweeps)
    volume = replace(volume, notes=tuple(note for note in volume.notes if note.step not in undone))
    forgotten = dict.fromkeys(name for later in undone for name in _STEPS[later].findings)
    return Analysis(volume, analysis.settings, step, replace(analysis.findings, **forgotten))


def _as_stored(sweep: Sweep, prefixes: tuple[str, ...]) -> Sweep:
    names = [name for name in sweep.fields if name.startswith(prefixes)]
    return sweep.with_fields(**{name: at_stored_precision(name, sweep.fields[name]) for name in names})


def advance(analysis: Analysis, until: str | None = None) -> Analysis:
    """Do the steps that are not yet done, up to and including `until`; by default, all that `classify` needs."""
    if until not in ("ingest", "rain"):  # rain needs only reflectivity
        _require_doppler(analysis.volume)
    aerodrome = analysis.settings.aerodrome
    elevation_m = aerodrome.elevation_m if aerodrome else None
    analysis = replace(analysis, volume=with_height_warning(analysis.volume, elevation_m))
    wants_rain = analysis.settings.rain.enabled and analysis.volume.instrument is Instrument.RADAR
    until = until or ("rain" if wants_rain else "edr")
    for name in STEPS[STEPS.index(analysis.step) + 1 : STEPS.index(until) + 1]:
        known = len(analysis.volume.notes)
        with sized_for(max(math.prod(sweep.shape) for sweep in analysis.volume.sweeps)):
            analysis = _STEPS[name].work(analysis)
        volume = analysis.volume.with_sweeps(_as_stored(sweep, _STEPS[name].fields) for sweep in analysis.volume.sweeps)
        notes = (*volume.notes[:known], *(replace(note, step=name) for note in volume.notes[known:]))
        analysis = replace(analysis, volume=replace(volume, notes=notes), step=name)
    return analysis
