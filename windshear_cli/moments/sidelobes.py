"""Find rings of faint echo whose velocity is slowed by ground clutter, seen through the sidelobes.

Radars often filter clutter only on their lowest sweeps. Higher up and close in, the ground may then be as strong as
clear air. No gate is still, but a share f of ground makes the ring's wind 1 − f of the true one, and its echo brighter.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Mask, keep, ratio, zero_filled
from windshear_cli.core.geometry import gate_height_m
from windshear_cli.core.volume import Sweep
from windshear_cli.moments.echo import reflectivity_dbz

REACH_M = 15_000.0  # the sidelobes meet little ground beyond this
REFERENCE_REACH_M = 40_000.0  # further out, the wind may be another
MIN_TILT_DEG = 2.0  # lower beams have the ground in their main lobe, and show it gate by gate
LEVEL_M = 100.0  # rings within one such layer are compared
MIN_COVERAGE = 0.02  # of the determinant of a full ring's fit, which an arc of about 190° reaches
MAX_SPEED_SHARE = 0.8  # of the wind at that height: a fifth of the power is then the ground's
MIN_SLOWING_MS = 2.5  # more than the wind differs between two rings in quiet air
MAX_TURN_SHARE = 0.3  # of the wind, across it: clutter slows the wind, and does not turn it
MIN_EXCESS_DB = 1.0  # what a fifth of the power adds
RIM_GATES = 2  # the rings beside a slowed one are slowed in some sectors


@dataclass(frozen=True, eq=False)
class _Rings:
    """What the faint echo shows at each range of one cone; NaN where there is too little of it."""

    range_m: Floats
    level: Floats
    wind_ms: Complexes
    dbz: Floats


def slowed_by_ground(sweeps: Sequence[Sweep], velocities: Sequence[Floats], faint: Sequence[Mask]) -> list[Mask]:
    """For each cone, the `faint` gates of rings that are slower and brighter than the air further out at their height.

    The ring must also outshine the sweeps beneath it, which spares an outflow: that is brightest near the ground.
    `velocities` are unfolded, in m/s. All arrays are (rays, gates).
    """
    rings = [_rings(*cone) for cone in zip(sweeps, velocities, faint, strict=True)]
    found = [np.zeros(sweep.shape, bool) for sweep in sweeps]
    if not any(np.isfinite(ring.wind_ms).any() for ring in rings):
        return found
    wind_ms, dbz = _by_level(rings)
    for sweep, ring, is_faint, is_slowed in zip(sweeps, rings, faint, found, strict=True):
        if sweep.tilt_deg < MIN_TILT_DEG or not ring.range_m.size:
            continue
        level = ring.level.astype(int)
        share = ring.wind_ms * wind_ms[level].conj() * ratio(1, np.abs(wind_ms[level]) ** 2)
        is_slow = (share.real <= MAX_SPEED_SHARE) & ((1 - share.real) * np.abs(wind_ms[level]) >= MIN_SLOWING_MS)
        is_slow &= (share.real > 0) & (np.abs(share.imag) <= MAX_TURN_SHARE)
        beneath = [other for lower, other in zip(sweeps, rings, strict=True) if lower.tilt_deg < sweep.tilt_deg]
        darkest = np.fmin.reduce([_dbz_at(other, ring.range_m) for other in beneath] or [dbz[level]])
        is_bright = ring.dbz >= np.maximum(dbz[level], darkest) + MIN_EXCESS_DB
        is_ring = is_slow & is_bright & (ring.range_m <= REACH_M)
        nearby = np.convolve(is_ring, np.ones(2 * RIM_GATES + 1))[RIM_GATES:-RIM_GATES]
        is_slowed[:, : nearby.size] = is_faint[:, : nearby.size] & (nearby > 1)  # a lone ring is chance
    return found


def _rings(sweep: Sweep, velocity: Floats, is_faint: Mask) -> _Rings:
    """Fit V = c + cosβ·(u·sinφ + v·cosφ) to each ring. The wind is written v + i·u."""
    near = np.s_[:, : np.searchsorted(sweep.range_m, REFERENCE_REACH_M)]
    is_used = is_faint[near] & np.isfinite(velocity[near])
    azimuth = np.radians(sweep.azimuth_deg)
    terms = np.stack([np.ones_like(azimuth), np.sin(azimuth), np.cos(azimuth)]).astype(np.float32)
    normal = ((terms[:, None] * terms).reshape(9, -1) @ is_used.astype(np.float32)).T.reshape(-1, 3, 3)
    is_covered = np.linalg.det(normal * sweep.ray_step_deg / 360) >= MIN_COVERAGE / 4
    normal[~is_covered] = np.eye(3)
    _, u, v = np.linalg.solve(normal, (terms @ zero_filled(keep(velocity[near], is_used))).T[..., None])[..., 0].T
    dbz = ratio(zero_filled(keep(reflectivity_dbz(sweep)[near], is_used)).sum(axis=0), is_used.sum(axis=0))
    return _Rings(
        range_m=sweep.range_m[near[1]],
        level=np.maximum(gate_height_m(sweep)[near].mean(axis=0), 0) // LEVEL_M,
        wind_ms=np.where(is_covered, (v + 1j * u) / np.cos(np.radians(sweep.tilt_deg)), np.nan),
        dbz=keep(dbz, is_covered),
    )


def _by_level(rings: Sequence[_Rings]) -> tuple[Complexes, Floats]:
    """The mean wind and reflectivity of each level. Rings count as range², as the air's echo does over the ground's."""
    level = np.concatenate([ring.level for ring in rings]).astype(int)
    weight = np.concatenate([ring.range_m**2 * np.isfinite(ring.dbz) for ring in rings])
    wind_ms = np.nan_to_num(np.concatenate([ring.wind_ms for ring in rings]))
    dbz = np.nan_to_num(np.concatenate([ring.dbz for ring in rings]))
    total = np.bincount(level, weight)
    v, u, dbz = (ratio(np.bincount(level, weight * part), total) for part in (wind_ms.real, wind_ms.imag, dbz))
    return v + 1j * u, dbz


def _dbz_at(rings: _Rings, range_m: Floats) -> Floats:
    return np.interp(range_m, rings.range_m, rings.dbz) if rings.range_m.size else np.full(range_m.size, np.nan)
