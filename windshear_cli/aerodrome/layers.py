"""Tell a layer of vertical shear from the ordinary change of wind with height, which raises no alert."""

from collections.abc import Sequence

import numpy as np

from windshear_cli.analysis import Analysis
from windshear_cli.core.arrays import Floats, Mask
from windshear_cli.shear.estimate import VERTICAL_SPAN_M

Layer = tuple[float, float]
"""Its bottom and top above the aerodrome, in metres."""
LAYER_SHARE = 0.5  # a layer of more than light shear reaches as far as its shear stays above this share of that
SHEAR_ERRORS = 2.0  # its peak must be more than light by this many errors
JUMP_REACH_M = 120.0  # the beam smears a thin layer over this much, each way


def shear_layers(analysis: Analysis) -> tuple[Layer, ...]:
    """From the profile over the radar and from the width map, which both resolve more than the wind analysis."""
    profile, width_map = analysis.findings.profile, analysis.findings.width_map
    light_ms, layers = analysis.settings.grades.shear_light_to_ms, []
    if profile:
        shear_ms = VERTICAL_SPAN_M * np.abs(profile.shear_per_s) * profile.known
        is_sure = shear_ms - SHEAR_ERRORS * VERTICAL_SPAN_M * profile.shear_error_per_s > light_ms
        edges = np.flatnonzero(np.diff(shear_ms > LAYER_SHARE * light_ms, prepend=False, append=False))
        for first, stop in edges.reshape(-1, 2):
            if is_sure[first:stop].any():
                layers.append((profile.height_m[first] - VERTICAL_SPAN_M, profile.height_m[stop - 1] + VERTICAL_SPAN_M))
    if width_map and (jump := width_map.layer.sharp_jump) and width_map.layer.used_velocity:
        layers.append((jump.height_m - JUMP_REACH_M, jump.height_m + JUMP_REACH_M))
    antenna_m = analysis.antenna_height_m
    return tuple((float(bottom + antenna_m), float(top + antenna_m)) for bottom, top in layers)


def is_within(layers: Sequence[Layer], height_m: Floats) -> Mask:
    bottom, top = np.reshape(layers, (-1, 2)).T
    return np.any((height_m[:, None] >= bottom) & (height_m[:, None] <= top), axis=1)
