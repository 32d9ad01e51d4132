"""Which of two stated limits a sweep's velocities fold at: the field's own, or the sweep's Nyquist velocity."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.volume import Note
from windshear_cli.io.read.stored import StoredSweep

SAME_LIMIT = 0.02  # of the limit: more than rounding
MAX_CHANGES = 6  # of the Nyquist velocity in a sweep; more are PRFs that alternate, and not sectors


def with_prf_sectors(sweep: StoredSweep) -> StoredSweep:
    """Where the rays' Nyquist velocities differ, each holds from halfway between two rays."""
    by_ray_ms = sweep.ray_nyquists_ms
    if by_ray_ms is None or by_ray_ms.size != sweep.time_s.size:
        return sweep
    is_used = (by_ray_ms > 0) & (by_ray_ms < np.inf) & (True if sweep.is_transition is None else ~sweep.is_transition)
    order = np.argsort(sweep.time_s[is_used], kind="stable")
    time_s, by_ray_ms = sweep.time_s[is_used][order], by_ray_ms[is_used][order]
    if not by_ray_ms.size or np.ptp(by_ray_ms) <= SAME_LIMIT * by_ray_ms.max():
        return sweep
    changes = np.flatnonzero(np.abs(np.diff(by_ray_ms)) > SAME_LIMIT * by_ray_ms[1:]) + 1
    if not 0 < changes.size <= MAX_CHANGES or not np.all(time_s[changes] > time_s[changes - 1]):
        note = Note("warning", "the Nyquist velocity differs within a sweep; the median is used")
        return replace(sweep, notes=(*sweep.notes, note))
    starts_s = np.append(time_s[0], (time_s[changes - 1] + time_s[changes]) / 2)
    sectors = tuple(zip(starts_s.tolist(), by_ray_ms[np.append(0, changes)].tolist(), strict=True))
    moments = {name: replace(moment, fold_limit=None) for name, moment in sweep.moments.items()}
    return replace(sweep, moments=moments, acquisition=replace(sweep.acquisition, prf_sectors=sectors))


def with_local_fold_limits(sweeps: Sequence[StoredSweep]) -> Sequence[StoredSweep]:
    """One limit for sweeps whose Nyquist velocities differ was taken from one of them, so each keeps its own."""
    nyquists_ms = [sweep.acquisition.nyquist_ms for sweep in sweeps if sweep.acquisition.nyquist_ms]
    if not nyquists_ms or np.ptp(nyquists_ms) <= SAME_LIMIT * max(nyquists_ms):
        return sweeps
    limits_ms: dict[str, set[float | None]] = {}
    for sweep in sweeps:
        for name, moment in sweep.moments.items():
            limits_ms.setdefault(name, set()).add(moment.fold_limit)
    shared = {name for name, limits in limits_ms.items() if len(limits) == 1}

    def with_own(sweep: StoredSweep) -> StoredSweep:
        own = {name: replace(moment, fold_limit=None) for name, moment in sweep.moments.items() if name in shared}
        return replace(sweep, moments={**sweep.moments, **own}) if sweep.acquisition.nyquist_ms else sweep

    return [with_own(sweep) for sweep in sweeps]


def refutes_fold_limit(velocity_ms: Floats, limit_ms: float, nyquist_ms: float) -> bool:
    """Whether the speeds pass the field's limit but not the Nyquist velocity, or end just at the latter."""
    fastest_ms = float(np.fmax.reduce(np.abs(velocity_ms), axis=None))
    is_within_nyquist = fastest_ms <= (1 + SAME_LIMIT) * nyquist_ms
    return is_within_nyquist and fastest_ms > min((1 + SAME_LIMIT) * limit_ms, (1 - SAME_LIMIT) * nyquist_ms)
