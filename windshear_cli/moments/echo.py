"""What kind of echo a gate holds, from reflectivity and the polarimetric moments."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Floats, Mask, keep
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window, adjacent

ROUGH_DB = 5.0  # rms step in reflectivity between neighbours; rain makes 1 to 3 dB
MIN_RAIN_RHOHV = 0.85  # a local mean; precipitation is above this, even when melting
WORST_SENSITIVITY_DBZ = -28.0  # the noise of a poor weather radar, as reflectivity at 1 km
SMOOTH_DB = 3.5  # rms step between neighbours, as for `ROUGH_DB`; unfiltered rain is under this
NOTCH_DB = 2.0  # a clutter filter that took this much from a smooth echo has cut into rain
MIN_NOTCH_RHOHV = 0.6  # such rain loses some correlation, but not more than this leaves
MAX_RAIN_ZDR_DB = 4.0  # only the big drops of a storm exceed it; insects reach 8 dB
FAINT_DBZ = 15.0  # insects are seldom stronger
CLEAR_AIR_DBZ = 5.0  # fainter echo is seldom precipitation, and its width is that of insects and noise
PRECIPITATION_DBZ = 25.0  # the densest bird migration stays under this, or is rough
PURE_RAIN_RHOHV = 0.95  # nothing that lives is this uniform
STORM_DBZ = 30.0  # echo this strong all around is a storm, however rough or decorrelated
MIN_STORM_GATES = 20  # of the 25 about a gate
DETECTION_SNR_DB = 2.0  # about where radars start to report echo
FLOOR_QUANTILE = 0.005  # stands for the weakest echo, without resting on a few stray gates
FLOOR_GATE_STRIDE = 3  # a sample of the gates is enough for it
MAX_SCALED_SNR = 1.01  # an SNR that never exceeds this is scaled from 0 to 1, and is not in dB


def reflectivity_dbz(sweep: Sweep) -> Floats:
    """The filtered reflectivity, or the total where the sweep has only that."""
    return sweep.values("DBZH" if "DBZH" in sweep.fields else "TH")


def measured_snr_db(sweep: Sweep) -> Floats | None:
    """The signal-to-noise ratio, unless the file lacks it or scales it from 0 to 1."""
    return sweep.fields["SNRH"] if sweep.has("SNRH") and np.nanmax(sweep.fields["SNRH"]) > MAX_SCALED_SNR else None


def roughness_db(sweep: Sweep, reflectivity: Floats) -> Floats:
    """The rms step between neighbours, over 3 × 3 gates, that is left when the trend of a storm's edge is removed."""
    inner, outer, back, on = adjacent(sweep, reflectivity)
    # A second difference of noise has three times the variance of a step.
    bends = [inner + outer - 2 * reflectivity, back + on - 2 * reflectivity]
    return np.sqrt(Window.of_gates(sweep, 1, 1).mean(*(bend**2 for bend in bends))[0] / 3)


def precipitation(sweep: Sweep) -> Mask:
    """`Echo.is_precipitation`, which does not depend on the receiver's noise."""
    return Echo.of(sweep, WORST_SENSITIVITY_DBZ, DETECTION_SNR_DB).is_precipitation


@dataclass(frozen=True, eq=False)
class Echo:
    """What each gate's echo is like, as arrays of (rays, gates). A mask is all False if the sweep lacks its moments."""

    is_rough: Mask
    is_smooth: Mask
    """Both are judged on reflectivity. A gate without it is neither rough nor smooth."""
    is_precipitation: Mask
    """Surely precipitation: strong and smooth, a storm, or of high RHOHV."""
    is_decorrelated: Mask
    is_notched: Mask
    """Rain on the zero isodop, of which the radar's clutter filter took a part. What is left looks like clutter."""
    is_poor: Mask
    """Weak echo, birds, insects and clutter residue: they may drift with the wind, but do not trace its eddies."""
    is_faint: Mask
    """So faint that it may be insects, with nothing to show that it is not."""
    is_clear_air: Mask
    filtered_db: Floats
    """What the radar's filter took from an echo that is not smooth; infinite where it left nothing."""
    zdr_db: Floats

    @classmethod
    def of(cls, sweep: Sweep, noise_dbz: float, min_snr_db: float) -> "Echo":
        window, nowhere = Window.of_gates(sweep, 1, 1), np.zeros(sweep.shape, bool)
        reflectivity, snr_db = reflectivity_dbz(sweep), measured_snr_db(sweep)
        roughness = roughness_db(sweep, reflectivity) if np.isfinite(reflectivity).any() else reflectivity
        is_rough, is_smooth = roughness > ROUGH_DB, roughness <= SMOOTH_DB
        rhohv, zdr_db = (
            window.mean(sweep.fields[name])[0] if sweep.has(name) else sweep.values(name) for name in ("RHOHV", "ZDR")
        )
        is_notched, filtered_db = nowhere, np.full(sweep.shape, np.nan, np.float32)
        if sweep.has("TH") and sweep.has("DBZH"):
            total = sweep.fields["TH"]
            is_even = roughness_db(sweep, total) <= SMOOTH_DB
            is_notched = is_even & (window.mean(total - reflectivity)[0] >= NOTCH_DB) & ~(rhohv < MIN_NOTCH_RHOHV)
            filtered_db = keep(total - np.where(np.isnan(reflectivity), -np.inf, reflectivity), ~is_even)

        is_decorrelated = rhohv < MIN_RAIN_RHOHV
        # Hail may be rough, decorrelated or high in ZDR, but it is strong all around.
        is_storm = Window.of_gates(sweep, 2, 2).sum(reflectivity >= STORM_DBZ) >= MIN_STORM_GATES
        is_weak = (_at_1km(sweep) - noise_dbz if snr_db is None else snr_db) < min_snr_db
        is_poor = is_weak | ((is_rough | is_decorrelated | (zdr_db > MAX_RAIN_ZDR_DB)) & ~is_storm)
        is_faint = (reflectivity < FAINT_DBZ) & np.isnan(rhohv)
        is_pure = is_smooth & (rhohv >= PURE_RAIN_RHOHV)
        is_strong = is_smooth & (reflectivity >= PRECIPITATION_DBZ) & ~is_decorrelated
        return cls(
            is_rough=is_rough,
            is_smooth=is_smooth,
            is_precipitation=is_storm | is_strong | is_pure,
            is_decorrelated=is_decorrelated,
            is_notched=is_notched,
            is_poor=is_poor,
            is_faint=is_faint,
            is_clear_air=(reflectivity < CLEAR_AIR_DBZ) & ~is_pure,
            filtered_db=filtered_db,
            zdr_db=zdr_db,
        )


def noise_dbz(sweeps: Sequence[Sweep]) -> float:
    """The receiver's noise as reflectivity at 1 km, from the weakest echo that the volume reports."""
    levels = np.concatenate([_at_1km(sweep)[:, ::FLOOR_GATE_STRIDE].ravel() for sweep in sweeps])
    levels = levels[np.isfinite(levels)]
    weakest = float(np.quantile(levels, FLOOR_QUANTILE)) if levels.size else np.inf
    return min(weakest - DETECTION_SNR_DB, WORST_SENSITIVITY_DBZ)


def _at_1km(sweep: Sweep) -> Floats:
    """Reflectivity less 20·log₁₀(r / 1 km), so that equal values mean equal received power."""
    return reflectivity_dbz(sweep) - (20 * np.log10(np.maximum(sweep.range_m, 1000) / 1000)).astype(np.float32)
