"""Space a sweep's rays evenly, so that rays next to each other in the array are so in the sky too."""

from dataclasses import replace

import numpy as np

from windshear_cli.core.arrays import wrap, zero_filled
from windshear_cli.core.fields import FLAGS
from windshear_cli.core.volume import ScanMode, Sweep

REPEAT_STEPS = 0.3  # a ray this close to the one before looks at the same air
GAP_STEPS = 1.6  # rays this far apart have one missing between them
MAX_RAYS_PER_GAP = 360  # ample to keep any window from spanning a gap


def evenly_spaced(sweep: Sweep) -> Sweep:
    """Drop repeated rays, and put unscanned rays into gaps, so that no window reaches across one."""
    if not sweep.is_scan or sweep.shape[0] < 3:
        return sweep
    return _with_gaps_filled(_without_repeats(sweep))


def _steps_deg(sweep: Sweep) -> np.ndarray:
    """From each ray to the next. The last ray's next is the first, in a full circle."""
    angle = sweep.scan_angle_deg
    steps = np.diff(angle, append=angle[0]) % 360
    if not sweep.is_full_circle:
        steps[-1] = sweep.ray_step_deg
    return steps


def _without_repeats(sweep: Sweep) -> Sweep:
    """Of each run of repeated rays keep the fullest, by a rule that ignores their order in the file."""
    repeats = _steps_deg(sweep) < REPEAT_STEPS * sweep.ray_step_deg
    if not repeats.any():
        return sweep
    run = np.concatenate([[0], np.cumsum(~repeats[:-1])])
    if repeats[-1]:
        run[run == run[-1]] = 0
    moments = np.hstack([sweep.values(name) for name in ("VRADH", "WRADH", "DBZH")])
    valid, content = np.isfinite(moments).sum(axis=1), zero_filled(moments).sum(axis=1, dtype=float)
    ranked = np.lexsort((content, sweep.time_s, -valid, run))
    _, first_of_run = np.unique(run[ranked], return_index=True)
    return sweep.take_rays(np.sort(ranked[first_of_run]))


def _with_gaps_filled(sweep: Sweep) -> Sweep:
    steps = _steps_deg(sweep)
    slots = np.where(steps > GAP_STEPS * sweep.ray_step_deg, np.rint(steps / sweep.ray_step_deg), 1)
    slots = np.minimum(slots, MAX_RAYS_PER_GAP).astype(int)
    if slots.max() == 1:
        return sweep
    source = np.repeat(np.arange(slots.size), slots)
    place = np.arange(source.size) - (np.cumsum(slots) - slots)[source]
    angle = sweep.scan_angle_deg[source] + place * (steps / slots)[source]
    filled = sweep.with_fields(NOT_SCANNED=sweep.not_scanned.astype(np.uint16)).take_rays(source)
    for name, values in filled.fields.items():
        values[place > 0] = (name == "NOT_SCANNED") if name in FLAGS else np.nan
    if sweep.mode is ScanMode.RHI:
        return replace(filled, elevation_deg=wrap(angle - 90, 180) + 90)
    filled = replace(filled, azimuth_deg=angle % 360)
    return filled.take_rays(np.argsort(filled.azimuth_deg)) if sweep.is_full_circle else filled
