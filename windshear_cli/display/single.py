"""Pictures of one thing: a field on a sweep, in a layer or in a section; the profile; the width map."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windshear_cli.analysis import Analysis
from windshear_cli.core.arrays import Floats, wrap
from windshear_cli.core.errors import FormatError
from windshear_cli.core.fields import FIELDS, GateFlag
from windshear_cli.core.geometry import DEFAULT_BEAMWIDTH_DEG, nearest_gate, nearest_ray
from windshear_cli.core.volume import ScanMode, Sweep, Volume
from windshear_cli.display import maps
from windshear_cli.display.alerts import draw_features
from windshear_cli.display.profiles import draw_profile
from windshear_cli.display.rain import RAIN_SCALES, draw_field
from windshear_cli.display.scales import FlagScale, Scale, field_scale
from windshear_cli.display.style import DPI, heading_of, save, sweep_title, title
from windshear_cli.hazards.grades import HAZARDS
from windshear_cli.moments import usable_width
from windshear_cli.report.assessment import Assessment
from windshear_cli.shear.width_map.models import model_width

RHI_TOLERANCE_DEG = 2.5  # an RHI this close to a section's bearing is that section
SECTION_REACH_BEAMS = 1.0  # a sweep fills a section up to this far from its own elevation


def _figure(volume: Volume, width: float = 8.6, height: float = 9.2) -> Figure:
    figure = Figure(figsize=(width, height), dpi=DPI)
    figure.text(0.6 / width, 1 - 0.35 / height, heading_of(volume), fontsize=14, weight="bold")
    return figure


def _one_panel(volume: Volume, text: str, is_wide: bool = False) -> tuple[Figure, Axes]:
    figure = _figure(volume, 12, 7) if is_wide else _figure(volume)
    axes = figure.add_axes((0.06, 0.19, 0.91, 0.68) if is_wide else (0.08, 0.135, 0.845, 0.78))
    title(axes, text)
    figure.legend(
        handles=maps.unobserved_swatches(volume.instrument), loc="lower center", ncols=3, frameon=False, borderaxespad=0
    )
    return figure, axes


def _label(name: str, scale: Scale) -> str:
    return ", ".join(filter(None, (f"{name}: {FIELDS[name].long_name}", scale.label)))


def draw_on_sweep(path: Path, assessment: Assessment, name: str, sweep: Sweep, view: maps.View) -> None:
    values = sweep.values(name).astype(np.float32)
    scale = RAIN_SCALES.get(name) or field_scale(name, values)
    if name == "QC_FLAGS":  # the first flag of each gate
        flags = sweep.fields[name].astype(int)
        is_empty = (flags == 0) & np.isnan(sweep.values("VRADH"))
        values, scale = np.where(is_empty, np.nan, np.frexp(flags & -flags)[1]), FlagScale(len(GateFlag))
    figure, axes = _one_panel(
        assessment.analysis.volume, f"{_label(name, scale)}; {sweep_title(sweep)}", not sweep.is_conical
    )
    if name in RAIN_SCALES:
        draw_field(axes, sweep, name, view)
    else:
        maps.draw_sweep(axes, sweep, values, scale, view)
        maps.draw_scale(axes, scale)
    if name == "QC_FLAGS":
        labels = ["none", *(str(flag.name).lower().replace("_", "\n") for flag in GateFlag)]
        axes.child_axes[-1].set_xticks(range(len(labels)), labels, fontsize=6)
    if sweep.is_conical:
        draw_features(axes, assessment)
    save(figure, path)


def draw_in_layer(path: Path, assessment: Assessment, name: str, layer: int, view: maps.View) -> None:
    """The grades of a hazard beside its peak values."""
    hazard, grid = next((hazard for hazard in HAZARDS if hazard.field == name), None), assessment.grid
    if hazard is None:
        raise FormatError(f"layers hold only {', '.join(hazard.field for hazard in HAZARDS)}")
    figure = _figure(assessment.analysis.volume, 15, 8.6)
    graded, valued = (figure.add_axes((left, 0.14, 0.44, 0.767)) for left in (0.04, 0.54))
    grades, peaks = grid.grades[hazard.key][layer], grid.peaks[hazard.key][layer]
    scale = field_scale(name, peaks)
    maps.draw_grades(graded, grid, grades, view)
    maps.grade_legend(graded, hazard, assessment.analysis.settings.grades)
    maps.draw_cells(valued, grid, peaks, grades, scale, view)
    maps.draw_scale(valued, scale)
    heights = f"{grid.layer_edges_m[layer]:g} to {grid.layer_edges_m[layer + 1]:g} m above the {grid.reference}"
    for axes, text in ((graded, f"{hazard.title}, {heights}"), (valued, f"Peak in each cell, {hazard.unit}")):
        title(axes, text)
        draw_features(axes, assessment)
    figure.legend(
        handles=maps.unobserved_swatches(assessment.analysis.volume.instrument),
        loc="lower left",
        bbox_to_anchor=(0.11, 0.02),
        ncols=3,
        frameon=False,
    )
    save(figure, path)


def draw_section(path: Path, volume: Volume, name: str, bearing_deg: float, reach_m: float | None) -> None:
    """From an RHI on that bearing if there is one, else from the cones."""
    sweeps = [sweep for sweep in volume.sweeps if name in sweep.fields]
    rhis = [
        s
        for s in sweeps
        if s.mode is ScanMode.RHI and abs(wrap(s.fixed_angle_deg - bearing_deg, 180)) <= RHI_TOLERANCE_DEG
    ]
    cones = [sweep for sweep in sweeps if sweep.is_conical and nearest_ray(sweep, np.array([bearing_deg]))[0] >= 0]
    if not rhis and not cones:
        raise FormatError(f"no sweep has {name} on bearing {bearing_deg:g}°")
    section = rhis[0] if rhis else _stacked(cones, name, bearing_deg)
    values, rain_scale = section.values(name).astype(np.float32), RAIN_SCALES.get(name)
    scale = rain_scale or field_scale(name, values)
    figure, axes = _one_panel(volume, f"{_label(name, scale)}; bearing {bearing_deg:g}°", is_wide=True)
    view = maps.View((reach_m or section.range_m[-1]) / 2)
    if rain_scale:
        draw_field(axes, section, name, view)
    else:
        maps.draw_sweep(axes, section, values, scale, view)
        maps.draw_scale(axes, scale)
    save(figure, path)


def _stacked(cones: list[Sweep], name: str, bearing_deg: float) -> Sweep:
    """The cones' rays on one bearing, as an RHI with nothing scanned between beams that lie far apart."""
    tilts, finest = np.array([sweep.tilt_deg for sweep in cones]), min(cones, key=lambda sweep: sweep.gate_m)
    reach_deg = SECTION_REACH_BEAMS * (finest.acquisition.beamwidth_v_deg or DEFAULT_BEAMWIDTH_DEG)
    elevation = np.arange(tilts.min() - reach_deg / 2, tilts.max() + reach_deg / 2, 0.05)
    range_m = np.arange(finest.range_m[0], max(sweep.range_m[-1] for sweep in cones) + 1, finest.gate_m)
    rays, gaps = [], []
    for sweep in cones:
        ray, gate = nearest_ray(sweep, np.array([bearing_deg]))[0], nearest_gate(sweep, range_m)
        rays.append(sweep.fields[name][ray, gate].astype(np.float32))
        gaps.append((gate < 0) | sweep.not_scanned[ray, gate])
    distance = np.abs(elevation[:, None] - tilts)
    nearest = distance.argmin(axis=1)
    fields = {
        name: np.array(rays)[nearest],
        "NOT_SCANNED": np.array(gaps)[nearest] | (distance.min(axis=1) > reach_deg)[:, None],
    }
    return Sweep(ScanMode.RHI, bearing_deg, 0 * elevation + bearing_deg, elevation, 0 * elevation, range_m, fields)


def draw_profiles(path: Path, analysis: Analysis) -> None:
    figure = _figure(analysis.volume, 10, 8)
    draw_profile(figure.add_axes((0.08, 0.08, 0.42, 0.83)), figure.add_axes((0.54, 0.08, 0.42, 0.83)), analysis)
    save(figure, path)


def draw_width_map(path: Path, analysis: Analysis) -> None:
    """The measured map beside the fitted model's, and the profile from both sources."""
    found = analysis.findings.width_map
    if found is None:
        raise FormatError("it has no sweep whose widths allow a width map")
    sweep, layer = analysis.volume.sweeps[found.clearest_sweep], found.layer
    measured = usable_width(sweep)
    modelled: Floats = model_width(sweep, measured, np.array(layer.terms), found.top_m)
    view = maps.View(float(sweep.range_m[np.isfinite(modelled).any(axis=0)].max(initial=5000)))
    scale = Scale(
        "viridis",
        0,
        max(float(np.ceil(2 * np.nanquantile(measured[:, sweep.range_m <= view.half_m], 0.99)) / 2), 1),
        "m/s",
    )
    terms = {
        "base": (layer.base_m, "m"),
        "jump": (layer.jump_ms, "m/s"),
        "shear": (layer.speed_shear_ms_per_30m, "m/s per 30 m"),
    }
    terms["turning"] = layer.turning_deg_per_100m, "° per 100 m"
    fitted = ", ".join(f"{name} {value:.3g} {unit}" for name, (value, unit) in terms.items() if value is not None)

    figure = _figure(analysis.volume, 17.5, 7.3)
    texts = (
        f"Measured width, {sweep_title(sweep)}, m/s",
        f"Fitted model: {layer.model.replace('_', ' ')}\n{fitted}".strip(),
    )
    for left, values, text in zip((0.03, 0.365), (measured, modelled), texts, strict=True):
        axes = figure.add_axes((left, 0.15, 0.3, 0.72))
        maps.draw_sweep(axes, sweep, values, scale, view)
        maps.draw_scale(axes, scale)
        title(axes, text)
    draw_profile(figure.add_axes((0.715, 0.15, 0.125, 0.72)), figure.add_axes((0.855, 0.15, 0.135, 0.72)), analysis)
    save(figure, path)
