"""Tell sweeps from their angles, where a file declares several as one, or one as many."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache, partial

import numpy as np

from windshear_cli.core.arrays import Floats, Ints, Mask, circular_mean_deg, wrap
from windshear_cli.core.errors import FormatError
from windshear_cli.core.volume import Note
from windshear_cli.io.read.stored import Decoded, StoredSweep

STEADY_DEG = 0.05  # rays this close in the fixed angle show that the antenna dwelt there
MIN_DWELL_RAYS = 10  # an antenna on its way between tilts leaves fewer rays at one angle
TILT_GAP_DEG = 0.15  # more than an encoder's step, and less than the closest tilts in use
OFF_TILT_DEG = 1.0  # a beamwidth: an antenna that is settling stays closer than this
CELL_DEG = 0.5  # in which the angles that a run of rays covers are counted
MIN_SHARED_COVER = 0.5  # of the cells of the shorter of two runs: they looked the same way twice
MAX_REVISITED = 0.1  # of the rays of one turn: where its end overlaps its start, at another elevation
MIN_RAISED_SHARE = 0.1  # of a turn's rays: fewer off its tilt are the antenna settling, and more clear the terrain
SPLIT_NOTE = Note("assumption", "one declared sweep holds several; they are told apart by their angles")


def joined_single_rays(spans: Iterable[tuple[int, int]]) -> list[tuple[int, slice]]:
    """From each declared sweep's first ray and end: its number and rays, with runs of one-ray sweeps made one."""
    joined: list[tuple[int, slice]] = []
    follows_single = False
    for number, (start, stop) in enumerate(spans):
        is_single = stop - start == 1
        if is_single and follows_single and joined[-1][1].stop == start:
            joined[-1] = joined[-1][0], slice(joined[-1][1].start, stop)
        else:
            joined.append((number, slice(start, stop)))
        follows_single = is_single
    return joined


def find_tilts(azimuth_deg: Floats, elevation_deg: Floats, is_transition: Mask | None) -> list[tuple[Ints, Mask]]:
    """For each sweep among these rays: its rays, and which of them lie between sweeps. There is always one."""
    flagged = np.zeros(azimuth_deg.size, bool) if is_transition is None else is_transition
    every_ray = np.arange(azimuth_deg.size)
    whole: list[tuple[Ints, Mask]] = [(every_ray, flagged)]
    if not azimuth_deg.size == elevation_deg.size == flagged.size:
        return whole
    usable = np.flatnonzero((np.abs(azimuth_deg) <= 720) & (np.abs(elevation_deg) <= 360) & ~flagged)
    if usable.size < MIN_DWELL_RAYS:
        return whole
    azimuth, elevation = azimuth_deg[usable], wrap(elevation_deg[usable] - 90.0, 180) + 90
    if np.ptp(elevation) <= TILT_GAP_DEG:
        return whole
    if is_turning := _cells(azimuth).size >= _cells(elevation).size:
        fixed, moving = elevation, azimuth
    else:
        fixed, moving = wrap(azimuth - circular_mean_deg(azimuth), 180), elevation
    levels = _levels(fixed, moving)
    if not levels:
        return whole

    # Between distinct tilts nothing is known of how the antenna settles, so only the rays on a tilt are kept.
    reach_deg = OFF_TILT_DEG if len(levels) == 1 else TILT_GAP_DEG
    distance = np.array([np.maximum(low - fixed, fixed - high) for low, high in levels])
    is_on_tilt, nearest = distance.min(axis=0) <= reach_deg, distance.argmin(axis=0)
    is_raised = len(levels) > 1 or np.mean(~is_on_tilt) >= MIN_RAISED_SHARE
    if is_turning and is_raised and is_one_turn(azimuth, elevation):
        return whole
    passes = [
        usable[rays]
        for level in range(len(levels))
        for rays in _passes(np.flatnonzero(is_on_tilt & (nearest == level)), moving)
    ]
    passes.sort(key=lambda rays: rays[0])
    between = np.union1d(usable[~is_on_tilt], np.flatnonzero(flagged))
    if len(passes) == 1:
        return [(every_ray, np.isin(every_ray, between))]
    passes[0] = np.union1d(passes[0], between)  # so that every ray is still counted once
    return [(rays, np.isin(rays, between)) for rays in passes]


def is_one_turn(azimuth_deg: Floats, elevation_deg: Floats) -> bool:
    """Whether each azimuth has one elevation, as where an antenna follows the terrain. A spiral's have several."""
    steps_deg = np.diff(elevation_deg[np.argsort(azimuth_deg % 360, kind="stable")])
    steps_deg = steps_deg[np.abs(steps_deg) > TILT_GAP_DEG]
    reversals = np.count_nonzero(steps_deg[1:] * steps_deg[:-1] < 0)
    return bool(reversals <= MAX_REVISITED * azimuth_deg.size)


def _cells(angles_deg: Floats) -> Floats:
    return np.unique(np.floor(angles_deg % 360 / CELL_DEG))


def _cover_twice(one_deg: Floats, other_deg: Floats) -> bool:
    """Whether most of the shorter run lies beside rays of the longer."""
    shorter, longer = sorted((_cells(one_deg), _cells(other_deg)), key=len)
    step = float(np.median(np.diff(longer))) if longer.size > 1 else 1.0
    nearest = np.abs(shorter[:, None] - longer).min(axis=1)
    return bool(np.mean(nearest <= step / 2) >= MIN_SHARED_COVER)


def _levels(fixed_deg: Floats, moving_deg: Floats) -> list[tuple[float, float]]:
    """The span of each fixed angle at which the antenna dwelt. Close ones that share out one turn are a wobble."""
    ordered = np.sort(fixed_deg)
    company = np.searchsorted(ordered, ordered + STEADY_DEG, "right") - np.searchsorted(ordered, ordered - STEADY_DEG)
    dwelt = ordered[company >= MIN_DWELL_RAYS]
    if dwelt.size < ordered.size / 2:
        return []  # an antenna that never holds still has no tilts to tell apart

    def covered(low: float, high: float) -> Floats:
        return moving_deg[(fixed_deg >= low) & (fixed_deg <= high)]

    levels: list[tuple[float, float]] = []
    for run in np.split(dwelt, np.flatnonzero(np.diff(dwelt) > TILT_GAP_DEG) + 1):
        low, high = float(run[0]), float(run[-1])
        is_close = bool(levels) and low - levels[-1][1] <= OFF_TILT_DEG
        if is_close and not _cover_twice(covered(*levels[-1]), covered(low, high)):
            low = levels.pop()[0]
        levels.append((low, high))
    return levels


def _passes(rays: Ints, moving_deg: Floats) -> list[Ints]:
    """The rays of one tilt, cut where the antenna came back to it after another."""
    passes: list[Ints] = []
    for run in np.split(rays, np.flatnonzero(np.diff(rays) > MIN_DWELL_RAYS) + 1):
        is_long = bool(passes) and min(run.size, passes[-1].size) >= MIN_DWELL_RAYS
        if not passes or (is_long and _cover_twice(moving_deg[passes[-1]], moving_deg[run])):
            passes.append(run)
        else:
            passes[-1] = np.append(passes[-1], run)
    return passes


def split_by_tilt(sweep: StoredSweep) -> list[StoredSweep]:
    """The sweeps that a declared one holds. Each moment is still decoded only once."""
    tilts = find_tilts(sweep.azimuth_deg, sweep.elevation_deg, sweep.is_transition)
    if len(tilts) == 1 or sweep.time_s.size != sweep.azimuth_deg.size:
        return [replace(sweep, is_transition=tilts[0][1]) if len(tilts) == 1 else sweep]
    loads = {name: cache(moment.load) for name, moment in sweep.moments.items()}
    return [
        replace(
            some_rays(sweep, rays, loads),
            fixed_angle_deg=None,
            is_transition=is_transition,
            notes=(*sweep.notes, SPLIT_NOTE),
        )
        for rays, is_transition in tilts
    ]


def some_rays(sweep: StoredSweep, rays: Ints, loads: Mapping[str, Callable[[], Decoded]]) -> StoredSweep:
    """Part of a sweep. `loads` decode each whole moment, and are shared between the parts."""
    return replace(
        sweep,
        azimuth_deg=sweep.azimuth_deg[rays],
        elevation_deg=sweep.elevation_deg[rays],
        time_s=sweep.time_s[rays],
        moments={
            name: replace(moment, load=partial(_load_rays, loads[name], rays, sweep.azimuth_deg.size), load_first=None)
            for name, moment in sweep.moments.items()
        },
    )


def _load_rays(load: Callable[[], Decoded], rays: Ints, count: int) -> Decoded:
    whole = load()
    if whole.values.shape[0] != count:
        raise FormatError("its number of rays is not the sweep's")
    return Decoded(whole.values[rays], None if whole.not_scanned is None else whole.not_scanned[rays])
