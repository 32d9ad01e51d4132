"""The headwind along a corridor, from one radar.

It has three parts: the profile at the path's height; each microburst, whose symmetry gives its wind in any direction;
and what is left of the measured departure, which counts only where the beam runs roughly along the path.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windshear_cli.analysis import Analysis
from windshear_cli.arrays import Floats, Mask, keep, zero_filled
from windshear_cli.hazards.corridors import HALF_WIDTH_M, STEP_M, Corridor
from windshear_cli.hazards.low_level import LowSweep
from windshear_cli.hazards.microbursts import Microburst
from windshear_cli.shear.estimate import VERTICAL_SPAN_M
from windshear_cli.shear.width_map.models import Term

TRACKS_M = HALF_WIDTH_M * np.array([0, -0.5, 0.5, -1, 1])  # right of the centre line, which comes first
SIDE_ANGLE_DEG = 25.0  # side tracks are read only this close to the beam, so that a crosswind does not raise an alert
MAX_BRIDGED_M = 1500.0  # a shorter gap cannot hide a change that the wind on its two sides does not show


@dataclass(frozen=True, eq=False)
class Headwind:
    """Along the corridor's points. The masks describe the centre line."""

    ambient_ms: Floats
    """From the profile; NaN where that is not known."""
    abrupt_ms: Floats
    """On each track, up to a constant: the local part, and the profile's where its shear is more than light."""
    local_ms: Floats
    is_scanned: Mask
    is_low: Mask
    is_aligned: Mask
    is_observed: Mask


def headwind_along(
    corridor: Corridor, analysis: Analysis, lows: Sequence[LowSweep], microbursts: Sequence[Microburst]
) -> Headwind:
    settings, (east, north) = analysis.settings.alerts, corridor.heading
    x, y = corridor.xy_m(corridor.along_m, TRACKS_M[:, None])
    distance = np.maximum(np.hypot(x, y), 1)
    departure: Floats = np.full(x.shape, np.nan, np.float32)
    is_scanned, is_low = np.zeros((2, *x.shape), bool)
    for low in lows:
        value, height_m = low.at(x, y)
        is_near = height_m <= corridor.height_m + settings.max_beam_above_path_m
        departure = np.where(np.isnan(departure) & is_near, value, departure)
        is_scanned, is_low = is_scanned | np.isfinite(height_m), is_low | is_near

    modelled = np.zeros(x.shape)
    for burst in microbursts:
        u, v = burst.shape.wind(x, y)
        modelled -= u * east + v * north
        departure = departure - (u * x + v * y) / distance
    cosine = (x * east + y * north) / distance
    widest_deg = np.where(
        TRACKS_M[:, None] == 0, settings.max_beam_angle_deg, min(SIDE_ANGLE_DEG, settings.max_beam_angle_deg)
    )
    is_aligned = np.abs(cosine) >= np.cos(np.radians(widest_deg))
    rest = -departure / keep(cosine, is_aligned)
    local = modelled + np.array([_bridged(track) for track in rest])

    ambient, sharp = _from_profile(corridor, analysis)
    # Where nothing else is seen, the microbursts and the profile still are.
    abrupt = np.vstack([local, modelled]) + sharp
    return Headwind(ambient, abrupt, local[0], is_scanned[0], is_low[0], is_aligned[0], np.isfinite(rest[0]))


def _bridged(values: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(values))
    if known.size < 2:
        return values
    place = np.arange(values.size)
    gap_m = STEP_M * np.append(np.diff(known), 0)[np.searchsorted(known, place, side="right") - 1]
    filled = np.interp(place, known, values[known], left=np.nan, right=np.nan)
    return np.where(np.isfinite(values) | (gap_m <= MAX_BRIDGED_M), filled, np.nan)


def _from_profile(corridor: Corridor, analysis: Analysis) -> tuple[Floats, Floats]:
    """The profile's headwind on the path, and the part of its change that is abrupt."""
    profile, width_map = analysis.findings.profile, analysis.findings.width_map
    height_m, (east, north) = corridor.height_m - analysis.antenna_height_m, corridor.heading
    if profile is None:
        return np.full(height_m.size, np.nan), np.zeros(height_m.size)
    headwind = np.interp(height_m, profile.height_m, -(profile.u_ms * east + profile.v_ms * north))
    shear = np.interp(height_m, profile.height_m, VERTICAL_SPAN_M * np.abs(profile.shear_per_s) * profile.known)
    sharp = np.cumsum(np.diff(headwind, prepend=headwind[0]) * (shear > analysis.settings.grades.shear_light_ms))
    if width_map and (jump := width_map.layer.sharp_jump) and width_map.layer.used_velocity:
        v, u = width_map.layer.terms[Term.JUMP_V_MS : Term.THICKNESS_M]
        step = -(u * east + v * north) * np.clip((height_m - jump.height_m) / jump.thickness_m + 0.5, 0, 1)
        sharp = step if np.ptp(step) > np.ptp(sharp) else sharp
    lowest_gap_m = 60.0  # the path runs below the lowest known level, on the runway at least
    known = profile.height_m[profile.known]
    is_known = np.abs(height_m[:, None] - known).min(axis=1, initial=np.inf) <= lowest_gap_m
    return keep(headwind, is_known), zero_filled(sharp)
