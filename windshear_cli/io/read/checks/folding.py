"""Which of two stated limits a sweep's velocities fold at: the field's own, or the sweep's Nyquist velocity."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.io.read.stored import StoredSweep

SAME_LIMIT = 0.02  # of the limit: more than rounding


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
