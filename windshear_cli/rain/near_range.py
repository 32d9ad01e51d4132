"""Find the rings next to the radar in which the polarimetric moments are false.

Two receivers recover from the transmitted pulse at different speeds, so for some microseconds Zdr is far off and the
differential phase drifts. That is the same in every direction, which rain is not.
"""

from collections.abc import Sequence

import numpy as np

from windshear_cli.core.arrays import Floats, keep, row_median, wrap
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import next_gate
from windshear_cli.moments.echo import reflectivity_dbz
from windshear_cli.rain.phase import PHASE_PERIOD_DEG, most_kdp_deg_km

MAX_REACH_M = 6000.0  # 40 µs, after which any receiver has recovered
REFERENCE_M = 12_000.0  # the rings from the last to this show what Zdr the radar reads in today's rain
MAX_TILT_DEG = 10.0  # a steeper beam may meet melting snow within that reach
MIN_DBZ = 5.0  # weaker echo has too noisy moments
MIN_RHOHV = 0.9  # so has echo that is not rain
MIN_RING_SHARE = 0.25  # of a ring's gates, for its median to stand for all directions
MIN_RING_GATES = 20
MAX_ZDR_DEFICIT_DB = 2.5  # under the reference; drizzle beside heavy rain makes 2 dB
MAX_SOUND_M = 1000.0  # of rings that pass by chance inside the fault, as where a drifting phase turns
MARGIN_DEG_KM = 1.0  # a degree of phase in 500 m: sound receivers ripple as much from ring to ring
MIN_PHASE_STEP_M = 500.0  # the phase is compared over this, so that noise makes little slope

__all__ = ["false_range_m"]


def false_range_m(sweeps: Sequence[Sweep]) -> float:
    """The range in metres within which Zdr and phase cannot be those of rain; 0 if no sweep shows such a fault.

    The fault is the radar's, so the sweeps with rain near it speak for all: the low ones, if there are any.
    """
    low = [sweep for sweep in sweeps if sweep.is_conical and sweep.tilt_deg <= MAX_TILT_DEG]
    for witnesses in (low, sweeps):
        if reaches_m := [reach_m for reach_m in map(_reach_m, witnesses) if reach_m is not None]:
            return float(np.median(reaches_m))
    return 0.0


def _reach_m(whole: Sweep) -> float | None:
    """To the far edge of the last false ring; None if the near rings hold too little rain to tell."""
    sweep = whole.within(REFERENCE_M)
    zh_dbz, is_near = reflectivity_dbz(sweep), sweep.range_m <= MAX_REACH_M
    is_rain = (zh_dbz >= MIN_DBZ) & ~(sweep.values("RHOHV") < MIN_RHOHV) & (not sweep.malfunction)

    def by_ring(values: Floats) -> Floats:
        values = keep(values, is_rain)
        least = max(MIN_RING_SHARE * sweep.shape[0], MIN_RING_GATES)
        return keep(row_median(values.T), np.isfinite(values).sum(axis=0) >= least)

    if not is_near.any():
        return None
    step, phase_deg = max(round(MIN_PHASE_STEP_M / sweep.gate_m), 1), keep(sweep.values("PHIDP"), is_rain)
    gain_deg = wrap(next_gate(phase_deg, step) - phase_deg, PHASE_PERIOD_DEG / 2)
    kdp_deg_km, zdr_db = by_ring(gain_deg) / (2 * step * sweep.gate_m / 1000), by_ring(sweep.values("ZDR"))
    if not (is_near & (np.isfinite(kdp_deg_km) | np.isfinite(zdr_db))).any():
        return None
    is_false = np.abs(kdp_deg_km) > most_kdp_deg_km(by_ring(zh_dbz), sweep.acquisition.wavelength_m) + MARGIN_DEG_KM
    if (beyond_db := zdr_db[~is_near & np.isfinite(zdr_db)]).size:
        is_false |= zdr_db < np.median(beyond_db) - MAX_ZDR_DEFICIT_DB
    # The fault starts at the radar. A false ring behind sound ones has another cause.
    is_sound = ~is_false & np.isfinite(kdp_deg_km if sweep.has("PHIDP") else zdr_db)
    sound_m = np.cumsum(is_sound) * sweep.gate_m
    false_m = sweep.range_m[is_false & is_near & (sound_m <= MAX_SOUND_M)]
    return float(false_m.max() + (step - 0.5) * sweep.gate_m) if false_m.size else 0.0
