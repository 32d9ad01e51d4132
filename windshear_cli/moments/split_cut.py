"""Give the Doppler pass of a split cut the echo moments of the other pass."""

from collections.abc import Sequence

import numpy as np

from windshear_cli.core.geometry import resampled
from windshear_cli.core.volume import Sweep

SAME_TILT_DEG = 0.2  # the two passes are aimed alike, to the antenna's accuracy
MAX_DELAY_S = 120.0  # a storm moves a gate or two in this time
ECHO_MOMENTS = ("DBZH", "RHOHV", "ZDR")


def with_borrowed_echo(sweep: Sweep, sweeps: Sequence[Sweep]) -> Sweep:
    """`sweep` with each echo moment that it lacks, from the pass at its elevation that is nearest in time."""
    if not sweep.is_conical or not sweep.has("VRADH"):
        return sweep

    def delay_s(other: Sweep) -> float:
        return float(abs(np.median(other.time_s) - np.median(sweep.time_s)))

    passes = [
        other
        for other in sweeps
        if other is not sweep
        and other.is_conical
        and not other.malfunction
        and abs(other.tilt_deg - sweep.tilt_deg) <= SAME_TILT_DEG
        and delay_s(other) <= MAX_DELAY_S
    ]
    borrowed = {}
    for name in ECHO_MOMENTS:
        lenders = [other for other in passes if other.has(name)]
        if lenders and not sweep.has(name):
            lender = min(lenders, key=delay_s)
            borrowed[name] = resampled(lender, lender.fields[name], onto=sweep)
    return sweep.with_fields(**borrowed)
