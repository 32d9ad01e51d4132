"""Read off a measured map the features that the closed forms need."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.geometry import BEAM_SPREAD, DEFAULT_BEAMWIDTH_DEG, beam_depth_m, gate_height_m
from windshear_cli.core.volume import ScanMode, Sweep
from windshear_cli.moments import usable_width
from windshear_cli.shear.estimate import VERTICAL_SPAN_M
from windshear_cli.shear.width_map import closed_forms
from windshear_cli.shear.width_map.bands import Bands

MIN_SIGNIFICANCE = 3.0  # errors, for one band
CLEAR_DEPTHS = 1.5  # a beam whose centre is this many spreads above the base has left the lower layer
MIN_SECTION_COSINE = 0.5  # an RHI further off the jump's axis sees too little of it
MAX_CROSSING_DEPTHS = 0.5  # a band crosses the layer if its centre is within this many spreads of it
SECTION_RUN_GATES = 5  # are averaged: one gate's width is too noisy to say that the layer shows


@dataclass(frozen=True)
class ClosedForms:
    """Each estimate holds only if its own model does. None where the map lacks the feature."""

    peak_height_m: float | None = None
    jump_ms: float | None = None
    speed_shear_ms_per_30m: float | None = None
    turning_deg_per_100m: float | None = None
    shear_with_turning_ms_per_30m: float | None = None
    thickness_m: float | None = None
    thickness_is_upper_bound: bool | None = None


def read_features(bands: Bands, base_m: float) -> ClosedForms:
    """From the sweep whose harmonic stands out most, for a layer that begins at `base_m`."""
    significance = np.abs(bands.c2) / bands.c2_error
    is_significant = significance >= MIN_SIGNIFICANCE
    if not is_significant.any():
        return ClosedForms()
    clearest = np.bincount(bands.sweep, significance * is_significant).argmax()
    own = np.flatnonzero(is_significant & (bands.sweep == clearest))
    size = np.abs(bands.c2)
    widest, narrowest = np.sqrt(np.maximum([bands.c0 + size, bands.c0 - size], 0))
    peak = own[size[own].argmax()]
    # Across the jump the layers move alike, so the width there is theirs alone.
    jump_ms = closed_forms.jump_from_maximum(widest[peak], narrowest[peak], narrowest[peak])
    clear = own[bands.height_m[own] >= base_m + CLEAR_DEPTHS * bands.depth_m[own]]
    if not clear.size:
        return ClosedForms(float(bands.height_m[peak]), jump_ms)

    first, last = clear[0], clear[-1]
    beamwidth_deg = math.degrees(bands.depth_m[first] / bands.range_m[first] / BEAM_SPREAD)
    shear = closed_forms.speed_shear_from_width(widest[first], narrowest[first], bands.range_m[first], beamwidth_deg)
    turning = with_turning = None
    if bands.height_m[last] - bands.height_m[first] >= bands.depth_m[first]:
        arm_deg = np.degrees(np.unwrap(np.angle(-bands.c2[clear]))) / 2
        heights = float(bands.height_m[first]), float(bands.height_m[last])
        turning = closed_forms.turning_from_spiral((float(arm_deg[0]), float(arm_deg[-1])), heights, share=1)
        if np.isfinite(bands.wind[first]):
            with_turning = VERTICAL_SPAN_M * closed_forms.shear_with_turning(shear, abs(bands.wind[first]), turning)
    return ClosedForms(
        float(bands.height_m[peak]), jump_ms, VERTICAL_SPAN_M * float(shear), turning and 100 * turning, with_turning
    )


def section_thickness(sweeps: Sequence[Sweep], bands: Bands, height_m: float, jump: complex) -> tuple[float, bool]:
    """The closed-form thickness of a jump, from an RHI near its axis if there is one, else from the cones."""
    beamwidth_deg = sweeps[bands.sweep[0]].acquisition.beamwidth_v_deg or DEFAULT_BEAMWIDTH_DEG
    for sweep in sweeps:
        along_ms = abs((jump * np.exp(-1j * np.radians(sweep.fixed_angle_deg))).real)
        if sweep.mode is ScanMode.RHI and sweep.has("WRADH") and along_ms >= MIN_SECTION_COSINE * abs(jump):
            return closed_forms.thickness_from_section(*_rhi_section(sweep, height_m), along_ms, beamwidth_deg)
    offset = np.abs(bands.height_m - height_m) / bands.depth_m
    crossings = [np.where(bands.sweep == sweep, offset, np.inf).argmin() for sweep in np.unique(bands.sweep)]
    crossings = [band for band in crossings if offset[band] <= MAX_CROSSING_DEPTHS]
    return closed_forms.thickness_from_section(
        bands.range_m[crossings], 2 * np.abs(bands.c2[crossings]), abs(jump), beamwidth_deg
    )


def _rhi_section(sweep: Sweep, height_m: float) -> tuple[Floats, Floats]:
    """At each range: W² in the ray nearest the layer, less the median of that range, per unit of horizontal wind."""
    variance = usable_width(sweep) ** 2
    offset = np.where(np.isfinite(variance), np.abs(gate_height_m(sweep) - height_m) / beam_depth_m(sweep), np.inf)
    gates = np.flatnonzero(offset.min(axis=0) <= 1)
    rays = offset.argmin(axis=0)[gates]
    cosine = np.cos(np.radians(sweep.elevation_deg[rays]))
    excess = (variance[rays, gates] - np.nanmedian(variance[:, gates], axis=0)) / cosine**2
    run = max(min(SECTION_RUN_GATES, gates.size), 1)
    if gates.size:
        excess = np.convolve(excess, np.ones(run) / run, "valid")
    return sweep.range_m[gates][run // 2 : gates.size - (run - 1) // 2], excess
