"""Cut a stream of pulses into rays and sweeps, from their times, angles and periods alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from windshear_cli.config.iq import MIN_PULSES
from windshear_cli.core.arrays import Floats, Ints, Mask, circular_mean_deg, wrap

SAME_PERIOD = 0.02  # relative; dual PRFs differ by 10% or more, and clocks jitter far less
MAX_JUMP_DEG = 0.4  # between pulses; antennas move under 0.2°, and tilts are further apart
MAX_GAP_PERIODS = 16  # a longer silence ends a ray
MAX_BATCH_PULSES = 512  # a PRF that is held no longer than this is one ray of a dual-PRF sweep
STAGGER_PULSES = 4  # the period changes at each of this many pulses in a row only in a stagger
MAX_PAUSE_S = 10.0  # a longer silence ends a sweep
MAX_DRIFT_DEG = 0.25  # of the angle that should be fixed: a quarter of a beam
STILL_DEG = 0.05  # in one ray; less is the encoder's jitter
MIN_SWEEP_RAYS = 8  # fewer, beside a real sweep, are the antenna on its way between two


@dataclass(frozen=True, eq=False)
class Pulses:
    """One value for each pulse; NaN where it is not known."""

    time_s: Floats
    """From the start of the recording."""
    azimuth_deg: Floats
    elevation_deg: Floats
    period_s: Floats
    fixed_angle_deg: Floats


@dataclass(frozen=True, eq=False)
class Ray:
    pulses: Ints
    periods_s: tuple[float, ...]
    """One, or the short and the long one of a stagger."""
    is_batch: bool
    """One of the short bursts of a PRF that alternates from ray to ray."""
    start_s: float
    end_s: float
    azimuth_deg: float
    elevation_deg: float
    fixed_angle_deg: float
    turn_deg: float
    climb_deg: float

    @property
    def is_rhi(self) -> bool:
        return abs(self.climb_deg) > max(abs(self.turn_deg), STILL_DEG)

    @property
    def travel_deg(self) -> float:
        return self.climb_deg if self.is_rhi else self.turn_deg

    @property
    def rate_deg_s(self) -> float:
        return abs(self.travel_deg) / (self.end_s - self.start_s)


def differ(first: Floats | float, second: Floats | float) -> Mask:
    """Whether two periods are not the same one."""
    return np.abs(first - second) > SAME_PERIOD * np.minimum(first, second)


def split_sweeps(pulses: Pulses, usable: Mask, pulses_per_ray: int) -> list[list[Ray]]:
    """The rays of each sweep, in order of time."""
    sweeps: list[list[Ray]] = []
    turned_deg = 0.0
    for ray in _rays(pulses, np.flatnonzero(usable), pulses_per_ray):
        step_deg = abs(wrap(ray.azimuth_deg - sweeps[-1][-1].azimuth_deg, 180)) if sweeps else 0.0
        turned_deg += step_deg * (abs(ray.turn_deg) > STILL_DEG)
        if not sweeps or turned_deg > 360 - step_deg / 2 or not _continues(sweeps[-1], ray):
            sweeps.append([])
            turned_deg = 0.0
        sweeps[-1].append(ray)
    return [rays for rays in sweeps if len(rays) >= MIN_SWEEP_RAYS] or sweeps


def periods_of(rays: Sequence[Ray]) -> tuple[float, ...]:
    """The one or two periods of a sweep, the shorter first."""
    periods_s = [period for ray in rays for period in ray.periods_s]
    short, long = min(periods_s), max(periods_s)
    return (short, long) if differ(short, long) else (short,)


def _continues(sweep: Sequence[Ray], ray: Ray) -> bool:
    last, middle = sweep[-1], sweep[len(sweep) // 2]
    if ray.start_s - last.end_s > MAX_PAUSE_S or abs(ray.fixed_angle_deg - last.fixed_angle_deg) > STILL_DEG:
        return False
    known = periods_of(sweep[:3])
    is_second_prf = len(known) == 1 and ray.is_batch and last.is_batch
    is_new_prf = differ(np.array(known), ray.periods_s[0]).all()
    if len(ray.periods_s) != len(last.periods_s) or (is_new_prf and not is_second_prf):
        return False
    are_moving = min(abs(ray.travel_deg), abs(middle.travel_deg)) > STILL_DEG
    step_deg = ray.elevation_deg - last.elevation_deg if ray.is_rhi else wrap(ray.azimuth_deg - last.azimuth_deg, 180)
    goes_back = min(ray.travel_deg * middle.travel_deg, step_deg * middle.travel_deg) < 0  # reversed, or flew back
    if are_moving and (ray.is_rhi != middle.is_rhi or goes_back):
        return False
    if ray.is_rhi or middle.is_rhi:
        return bool(abs(wrap(ray.azimuth_deg - middle.azimuth_deg, 180)) <= MAX_DRIFT_DEG)
    return bool(np.isfinite(ray.fixed_angle_deg)) or abs(ray.elevation_deg - middle.elevation_deg) <= MAX_DRIFT_DEG


def _rays(pulses: Pulses, index: Ints, pulses_per_ray: int) -> Iterator[Ray]:
    if index.size < MIN_PULSES:
        return
    period_s, step_s = pulses.period_s[index], np.diff(pulses.time_s[index])
    changes = differ(period_s[1:], period_s[:-1])
    # Judged over a few pulses either way, so that a lost pulse does not end a stagger.
    is_stagger = np.convolve(changes, np.ones(2 * STAGGER_PULSES + 1, np.int8), "same") >= STAGGER_PULSES
    switches = changes & ~is_stagger
    breaks = switches | (is_stagger != np.r_[is_stagger[0], is_stagger[:-1]])
    breaks |= (step_s > MAX_GAP_PERIODS * period_s[1:]) | (np.abs(np.diff(pulses.fixed_angle_deg[index])) > STILL_DEG)
    for angle_deg in (pulses.azimuth_deg, pulses.elevation_deg):
        breaks |= np.abs(wrap(np.diff(angle_deg[index]), 180)) > MAX_JUMP_DEG
    switched = np.r_[False, switches, False]
    for start, stop in pairwise([0, *(np.flatnonzero(breaks) + 1), index.size]):
        is_batch = bool(switched[start] or switched[stop]) and stop - start <= MAX_BATCH_PULSES
        size = stop - start if is_batch else pulses_per_ray
        for first in range(start, stop, size):
            members = index[first : min(first + size, stop)]
            if members.size >= max(MIN_PULSES, size / 2):
                yield _ray(pulses, members, is_batch)


def _ray(pulses: Pulses, members: Ints, is_batch: bool) -> Ray:
    azimuth, elevation = pulses.azimuth_deg[members], pulses.elevation_deg[members]
    ordered = np.sort(pulses.period_s[members])
    short, long = float(ordered[members.size // 4]), float(ordered[-1 - members.size // 4])
    return Ray(
        pulses=members,
        periods_s=(short, long) if differ(short, long) else (float(ordered[members.size // 2]),),
        is_batch=is_batch,
        start_s=float(pulses.time_s[members[0]]),
        end_s=float(pulses.time_s[members[-1]]),
        azimuth_deg=circular_mean_deg(azimuth),
        elevation_deg=float(elevation.mean()),
        fixed_angle_deg=float(pulses.fixed_angle_deg[members[0]]),
        turn_deg=float(wrap(azimuth[-1] - azimuth[0], 180)),
        climb_deg=float(elevation[-1] - elevation[0]),
    )
