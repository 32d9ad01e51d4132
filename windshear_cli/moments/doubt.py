"""How far a gate's surroundings discredit what is estimated there.

Censoring never finds every bad gate, and those it misses lie among those it finds. An artefact makes a large value
with a small formal error, so estimators add this share of their value to their error.
"""

import numpy as np

from windshear_cli.core.arrays import Floats, ratio
from windshear_cli.core.fields import GateFlag
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window

RADIUS_M = 750.0  # of the surroundings that count
CENSORED = (
    GateFlag.CLUTTER
    | GateFlag.INCOHERENT
    | GateFlag.SPIKE
    | GateFlag.UNRESOLVED_JUMP
    | GateFlag.BIRDS
    | GateFlag.SEA_CLUTTER
    | GateFlag.NOISE_ISLAND
    | GateFlag.MISFOLDED
)
# Each weight is the relative error that a window full of such gates would stand for.
CENSORED_WEIGHT = 1.5  # the most, since missed artefacts lie among those found
REPAIRED_WEIGHT = 0.7  # a dual-PRF repair may have chosen the wrong jump
EMPTY_WEIGHT = 0.5  # an echo's edge is weak and ragged
POOR_ECHO_WEIGHT = 0.15  # the least, since such echo still drifts with the wind
LIDAR_RADIUS_M = 300.0  # a pencil beam has no sidelobes, so what spoils a gate lies close to it
LIDAR_SHARE = 0.3  # of the weights: a lidar's bad gates are plain to see, and its shadows have clean edges


def doubt(sweep: Sweep) -> Floats:
    """A relative error for each gate of a cleaned sweep: 0 in clean rain, over 0.3 among much clutter or noise."""
    flags = sweep.fields.get("QC_FLAGS", np.zeros(sweep.shape, np.uint16))
    scanned = ~sweep.not_scanned
    is_censored = flags & int(CENSORED) > 0
    is_empty = scanned & ~is_censored & np.isnan(sweep.values("VRADDH" if sweep.has("VRADDH") else "WRADH"))
    weight = np.float32(CENSORED_WEIGHT) * is_censored + np.float32(EMPTY_WEIGHT) * is_empty
    weight += np.float32(POOR_ECHO_WEIGHT) * (flags & int(GateFlag.POOR_ECHO) > 0)
    weight += np.float32(REPAIRED_WEIGHT) * (flags & int(GateFlag.DUAL_PRF_REPAIRED) > 0)
    if sweep.is_lidar:
        weight *= np.float32(LIDAR_SHARE)
    window = Window.of_radius(sweep, LIDAR_RADIUS_M if sweep.is_lidar else RADIUS_M, min_half_rays=2)
    return ratio(window.sum(weight), window.sum(scanned))
