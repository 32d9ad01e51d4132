"""Tell a lidar's sweeps from its angles. One file may hold turns, nods, swinging beams and stares in any order."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np

from windshear_cli.core.arrays import Floats, Ints, circular_mean_deg, wrap
from windshear_cli.core.errors import FormatError
from windshear_cli.core.volume import Note, ScanMode
from windshear_cli.io.read import limits
from windshear_cli.io.read.stored import StoredSweep
from windshear_cli.io.read.tilts import some_rays

STILL_DEG = 0.015  # a scanner's encoder flickers by 0.01°
STEADY_DEG = 0.1  # from ray to ray, in the angle that a scan holds; also the width of one direction
MAX_STEP_DEG = 10.5  # rays further apart than about 10° are separate beams, and map nothing between them
MIN_SCAN_RAYS = 4  # fewer in a row are the scanner on its way
MIN_SCAN_DEG = 0.5  # a smaller movement is a stare that drifts
MAX_WOBBLE_DEG = 1.0  # of the angle that a scan holds; more is a path through the sky, such as a glide path
MIN_DBS_TILT_DEG = 10.0  # lower beams are aimed at something, such as a runway, and each stands alone
VERTICAL_DEG = 85.0  # a steeper beam, of a radar too, has no azimuth to speak of
MAX_STRAY_SHARE = 0.2  # of the rays; if so few lie outside any scan, they were taken between scans
STRAY_NOTE = Note("assumption", "some rays belong to no scan, and are left out")


@dataclass(frozen=True, eq=False)
class Scan:
    rays: Ints
    is_rhi: bool = False


def folded(azimuth_deg: Floats, elevation_deg: Floats) -> tuple[Floats, Floats]:
    """Past the zenith, a beam looks the opposite way at 180° less its elevation."""
    is_over = (elevation_deg > 90) & (elevation_deg < 270)
    return np.where(is_over, azimuth_deg + 180, azimuth_deg), np.where(is_over, 180 - elevation_deg, elevation_deg)


def find_scans(azimuth_deg: Floats, elevation_deg: Floats) -> list[Scan]:
    """The sweeps among rays in order of time, whose angles are `folded`. Rays that belong to none are left out."""
    aimed = np.flatnonzero((np.abs(azimuth_deg) <= 720) & (np.abs(elevation_deg) <= 360))
    if not aimed.size:
        raise FormatError("no ray has valid angles")
    azimuth, elevation = azimuth_deg[aimed] % 360, wrap(elevation_deg[aimed], 180)
    scans = list(_moving(azimuth, elevation))
    rest = np.setdiff1d(np.arange(aimed.size), np.concatenate([np.empty(0, int), *(scan.rays for scan in scans)]))
    beams = list(_fixed(rest, azimuth, elevation))
    if rest.size < MAX_STRAY_SHARE * aimed.size:
        beams = [scan for scan in beams if scan.rays.size >= MIN_SCAN_RAYS]
    limits.check_sweep_count(len(scans) + len(beams))
    return [Scan(aimed[scan.rays], scan.is_rhi) for scan in sorted(scans + beams, key=lambda scan: scan.rays[0])]


def stray_notes(scans: list[Scan], rays: int) -> tuple[Note, ...]:
    return (STRAY_NOTE,) if sum(scan.rays.size for scan in scans) < rays else ()


def _moving(azimuth_deg: Floats, elevation_deg: Floats) -> Iterator[Scan]:
    """The runs of rays in which one angle keeps moving one way and the other holds."""
    turn, nod = wrap(np.diff(azimuth_deg), 180), np.diff(elevation_deg)
    moves = np.flatnonzero(np.maximum(np.abs(turn), np.abs(nod)) > STILL_DEG)
    turn, nod = turn[moves], nod[moves]
    is_nod = np.abs(nod) > np.abs(turn)
    step, is_steady = np.where(is_nod, nod, turn), np.minimum(np.abs(turn), np.abs(nod)) <= STEADY_DEG
    way = np.sign(step) * (1 + is_nod) * is_steady
    # The rays from one move to the next look the same way.
    dwell_starts, taken = np.r_[0, moves + 1, azimuth_deg.size], 0
    for first, end in pairwise([0, *(np.flatnonzero(np.diff(way)) + 1), moves.size]):
        sizes = np.abs(step[first:end])
        if sizes.size < MIN_SCAN_RAYS - 1 or not way[first] or np.median(sizes) > MAX_STEP_DEG:
            continue
        rays = np.arange(max(dwell_starts[first], taken), dwell_starts[end + 1])
        held = wrap(azimuth_deg[rays] - azimuth_deg[rays[0]], 180) if is_nod[first] else elevation_deg[rays]
        if sizes.sum() < MIN_SCAN_DEG or np.ptp(held) > MAX_WOBBLE_DEG:
            continue
        taken = rays[-1] + 1
        if is_nod[first]:
            yield Scan(rays, is_rhi=True)
        else:
            yield from map(Scan, _laps(rays, azimuth_deg[rays], float(np.median(sizes))))


def _laps(rays: Ints, azimuth_deg: Floats, step_deg: float) -> list[Ints]:
    """One for each full turn. A few rays beyond the last only close the circle."""
    turned_deg = np.abs(np.unwrap(azimuth_deg, period=360) - azimuth_deg[0])
    starts = np.searchsorted(turned_deg, np.arange(360, turned_deg[-1] + step_deg, 360) - step_deg / 2)
    return np.split(rays, starts[starts <= rays.size - MIN_SCAN_RAYS])


def _fixed(rays: Ints, azimuth_deg: Floats, elevation_deg: Floats) -> Iterator[Scan]:
    """Beams that stood still: all those on one steep cone together, and each low one alone."""
    for cone in _alike(rays, elevation_deg[rays]):
        if np.median(elevation_deg[cone]) >= MIN_DBS_TILT_DEG:
            yield Scan(cone)
        else:
            yield from map(Scan, _alike(cone, _from_first_deg(azimuth_deg[cone])))


def _alike(rays: Ints, angle_deg: Floats) -> list[Ints]:
    """The rays in groups that share an angle."""
    order, groups = np.argsort(angle_deg, kind="stable"), []
    ordered, first = angle_deg[order], 0
    while first < rays.size:
        end = int(np.searchsorted(ordered, ordered[first] + STEADY_DEG, side="right"))
        groups.append(np.sort(rays[order[first:end]]))
        first = end
    return groups


def _from_first_deg(azimuth_deg: Floats) -> Floats:
    """Measured from the first ray's, so that no direction straddles the join of the circle."""
    return (azimuth_deg - azimuth_deg[0] + 1) % 360


def beam_mode(azimuth_deg: Floats, elevation_deg: Floats) -> ScanMode | None:
    """The mode of rays on one cone that are not a scan; None if they are one."""
    if np.median(elevation_deg) >= VERTICAL_DEG:
        return ScanMode.VERTICAL
    if np.ptp(wrap(azimuth_deg - circular_mean_deg(azimuth_deg), 180)) < MIN_SCAN_DEG:
        return ScanMode.STARE
    gaps = np.diff(np.sort(_from_first_deg(azimuth_deg)))
    gaps = gaps[gaps > STILL_DEG]
    is_coarse = np.sum(gaps > MAX_STEP_DEG) > np.sum((gaps > STEADY_DEG) & (gaps <= MAX_STEP_DEG))
    return ScanMode.DBS if is_coarse and np.sum(gaps > STEADY_DEG) * MAX_STEP_DEG < 360 else None


def split_into_scans(sweep: StoredSweep) -> list[StoredSweep]:
    """The sweeps that a lidar's declared one holds. Each moment is still decoded only once."""
    if not sweep.azimuth_deg.size == sweep.elevation_deg.size == sweep.time_s.size:
        raise FormatError("its azimuths, elevations and times differ in number")
    azimuth, elevation = folded(sweep.azimuth_deg, sweep.elevation_deg)
    is_between = np.zeros(azimuth.size, bool) if sweep.is_transition is None else sweep.is_transition
    if is_between.all():
        return [sweep]
    scans = find_scans(np.where(is_between, np.nan, azimuth), elevation)
    notes = (*sweep.notes, *stray_notes(scans, int(np.sum(~is_between))))
    sweep = replace(sweep, azimuth_deg=azimuth, elevation_deg=elevation, is_transition=None, notes=notes)
    loads = {name: cache(moment.load) for name, moment in sweep.moments.items()}
    return [
        replace(
            some_rays(sweep, scan.rays, loads),
            is_rhi=scan.is_rhi,
            fixed_angle_deg=sweep.fixed_angle_deg if len(scans) == 1 and scan.is_rhi == sweep.is_rhi else None,
        )
        for scan in scans
    ]


def at_mid_ray(sweep: StoredSweep, ray_s: float | None) -> StoredSweep:
    """From the time and angles at the end of each ray, as a WindCube gives them, to those at its middle.

    `ray_s` is how long a ray accumulates; None if the file does not say.
    """
    is_scan = sweep.is_rhi or beam_mode(sweep.azimuth_deg, sweep.elevation_deg) is None
    if not is_scan or sweep.time_s.size < 2:
        return replace(sweep, time_s=sweep.time_s - (ray_s or 0) / 2)
    sweep = replace(sweep, time_s=sweep.time_s - (ray_s or np.nan_to_num(np.median(np.diff(sweep.time_s)))) / 2)
    if sweep.is_rhi:
        return replace(sweep, elevation_deg=sweep.elevation_deg - np.median(np.diff(sweep.elevation_deg)) / 2)
    return replace(sweep, azimuth_deg=sweep.azimuth_deg - np.median(wrap(np.diff(sweep.azimuth_deg), 180)) / 2)
