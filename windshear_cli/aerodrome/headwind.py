"""The headwind along a corridor, from one radar.

It has three parts: the profile at the path's height; each microburst, whose symmetry gives its wind in any direction;
and what is left of the measured departure, which counts only where the beam runs roughly along the path.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windshear_cli.aerodrome.corridors import HALF_WIDTH_M, STEP_M, Corridor
from windshear_cli.analysis import Analysis
from windshear_cli.core.arrays import Floats, Mask, keep, zero_filled
from windshear_cli.hazards.low_level import LowSweep
from windshear_cli.hazards.microbursts import Microburst
from windshear_cli.shear.estimate import HORIZONTAL_SPAN_M, VERTICAL_SPAN_M
from windshear_cli.shear.width_map.models import Term

TRACKS_M = HALF_WIDTH_M * np.array([0, -0.5, 0.5, -1, 1])  # right of the centre line, which comes first
OBLIQUE_DEG = 25.0  # a beam further off the path than this takes much of a crosswind for a headwind
MAX_BRIDGED_M = 1500.0  # the winds on the two sides of a shorter gap are compared
PROFILE_REACH_M = 60.0  # a known level speaks for the path this far above and below it
UNDERGROUND_M = -100.0  # no beam that returns wind lies this far under a runway, so one of the altitudes is wrong
LAYER_SHARE = 0.5  # a layer of more than light shear reaches as far as its shear stays above this share of that


@dataclass(frozen=True, eq=False)
class Sight:
    """How the radar sees each point of the centre line."""

    is_scanned: Mask
    is_low: Mask
    is_resolved: Mask
    has_velocity: Mask
    is_aligned: Mask
    is_oblique: Mask
    is_observed: Mask
    is_ambiguous: Mask
    """The velocity changes so fast there that its fold is a guess."""
    is_underground: Mask


@dataclass(frozen=True, eq=False)
class Headwind:
    """In m/s at the corridor's points. All but `ambient` are known only up to a constant."""

    ambient: Floats
    """From the profile; NaN where that is not known."""
    layered: Floats
    """The part of its change that is abrupt."""
    local: Floats
    """On each track, with the microbursts."""
    modelled: Floats
    """On each track, from the microbursts alone."""
    sight: Sight
    is_ambiguous: Mask
    doubt: Floats
    """These two are for each track."""


def headwind_along(
    corridor: Corridor, analysis: Analysis, lows: Sequence[LowSweep], microbursts: Sequence[Microburst]
) -> Headwind:
    settings, (east, north) = analysis.settings.alerts, corridor.heading
    x, y = corridor.xy_m(corridor.along_m, TRACKS_M[:, None])
    distance = np.maximum(np.hypot(x, y), 1)
    departure: Floats = np.full(x.shape, np.nan, np.float32)
    is_scanned, is_low, is_resolved, is_ambiguous, is_underground = np.zeros((5, *x.shape), bool)
    doubt = np.zeros(x.shape)
    for low in lows:
        height_m = low.at(low.height_m, x, y)
        is_near = height_m <= corridor.height_m + settings.max_beam_above_path_m
        is_used = np.isnan(departure) & is_near
        departure = np.where(is_used, low.at(low.smooth_ms, x, y), departure)
        doubt = np.where(is_used, zero_filled(low.at(low.doubt, x, y)), doubt)
        is_underground |= np.isfinite(departure) & is_used & (height_m < UNDERGROUND_M) & (corridor.height_m == 0)
        is_scanned |= np.isfinite(height_m)
        is_low |= is_near
        is_resolved |= is_near & (low.sweep.gate_m <= HORIZONTAL_SPAN_M)
        is_ambiguous |= is_used & (low.at(low.is_ambiguous, x, y) > 0)

    modelled = np.zeros(x.shape)
    for burst in microbursts:
        u, v = burst.shape.wind(x, y)
        modelled -= (u * east + v * north) / burst.share_seen
        departure = departure - (u * x + v * y) / distance
    cosine = (x * east + y * north) / distance
    is_oblique = np.abs(cosine) < np.cos(np.radians(OBLIQUE_DEG))
    is_aligned = np.abs(cosine) >= np.cos(np.radians(settings.max_beam_angle_deg))
    is_aligned[1:] &= ~is_oblique[1:]  # so that no alert rests on a side track's crosswind
    rest = -departure / keep(cosine, is_aligned)
    sight = Sight(
        is_scanned=is_scanned[0],
        is_low=is_low[0],
        is_resolved=is_resolved[0],
        has_velocity=np.isfinite(departure[0]),
        is_aligned=is_aligned[0],
        is_oblique=is_oblique[0],
        is_observed=np.isfinite(rest[0]),
        is_ambiguous=is_ambiguous[0],
        is_underground=is_underground[0],
    )
    local = modelled + np.array([_bridged(track) for track in rest])
    return Headwind(*_from_profile(corridor, analysis), local, modelled, sight, is_ambiguous, doubt)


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
    if profile is None or not profile.known.any():
        return np.full(height_m.size, np.nan), np.zeros(height_m.size)
    known = profile.height_m[profile.known]
    within = np.clip(height_m, known[0], known[-1])  # beyond its known levels the profile is only a guess
    headwind = np.interp(within, profile.height_m, -(profile.u_ms * east + profile.v_ms * north))
    shear = np.interp(within, profile.height_m, VERTICAL_SPAN_M * np.abs(profile.shear_per_s) * profile.known)
    light = analysis.settings.grades.shear_light_to_ms
    layered = np.cumsum(np.diff(headwind, prepend=headwind[0]) * (shear > LAYER_SHARE * light) * (shear.max() > light))
    if width_map and (jump := width_map.layer.sharp_jump) and width_map.layer.used_velocity:
        v, u = width_map.layer.terms[Term.JUMP_V_MS : Term.THICKNESS_M]
        sharp = -(u * east + v * north) * np.clip((height_m - jump.height_m) / jump.thickness_m + 0.5, 0, 1)
        layered = max(layered, sharp, key=np.ptp)  # the jump may lie above the path, and other shear below it
    return keep(headwind, np.abs(height_m[:, None] - known).min(axis=1) <= PROFILE_REACH_M), zero_filled(layered)
