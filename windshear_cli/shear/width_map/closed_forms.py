"""Denisenkov and Zhukov's estimates from single features of a width map, in m/s and for a Gaussian beam."""

import math

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.geometry import BEAM_SPREAD

SHOWING_SHARE = 0.3  # of a jump's full variance ΔV²/4: what a layer one beamwidth thick puts in the beam


def jump_from_maximum(peak_width_ms: float, lower_width_ms: float, upper_width_ms: float) -> float:
    """ΔV = √(4·Wmax² − 2·W1² − 2·W2²). The map peaks where the beam holds equal power from the two layers."""
    return math.sqrt(max(4 * peak_width_ms**2 - 2 * lower_width_ms**2 - 2 * upper_width_ms**2, 0))


def speed_shear_from_width(width_ms: float, calm_width_ms: float, range_m: float, beamwidth_deg: float) -> float:
    """S = √(W² − W0²)/a in s⁻¹, with a = rθ/(4√ln2), once the beam has left the lower layer.

    `width_ms` is taken along the shear and `calm_width_ms` across it. The papers' square beam gives 17% more.
    """
    return math.sqrt(max(width_ms**2 - calm_width_ms**2, 0)) / (BEAM_SPREAD * range_m * math.radians(beamwidth_deg))


def turning_from_spiral(
    azimuths_deg: tuple[float, float], depths_m: tuple[float, float], share: float = 1 / 3
) -> float:
    """δ in degrees per metre, clockwise with height, from two points on one arm of the spiral φ = γ1 + share·δ·A.

    A is the depth of beam in the turning layer. The two layers' mean velocities are equal at a share of 1/3, and the
    width is least at 0.38 to 0.5. Once the whole beam is in the layer, give its centre's heights and a share of 1.
    """
    return (azimuths_deg[1] - azimuths_deg[0]) / (share * (depths_m[1] - depths_m[0]))


def shear_with_turning(total_shear_per_s: float, speed_ms: float, turning_deg_per_m: float) -> float:
    """S = √(|dψ/dh|² − (Vδ)²) in s⁻¹: the speed shear left in the map's maxima once the turning is known."""
    return math.sqrt(max(total_shear_per_s**2 - (speed_ms * math.radians(turning_deg_per_m)) ** 2, 0))


def thickness_from_section(
    range_m: Floats, variance_m2s2: Floats, jump_ms: float, beamwidth_deg: float
) -> tuple[float, bool]:
    """θ times the least range at which a vertical section shows the layer; and whether that is only an upper bound.

    `variance_m2s2` is the excess W² where the beam crosses the layer at each range, and `jump_ms` the jump along the
    section. It is a bound if the layer shows at the nearest range already, and NaN if it never shows.
    """
    order = np.argsort(range_m)
    range_m, share = range_m[order], variance_m2s2[order] / (jump_ms**2 / 4)
    if not np.any(share >= SHOWING_SHARE):
        return math.nan, False
    first = int(np.argmax(share >= SHOWING_SHARE))
    around = slice(max(first - 1, 0), first + 1)
    least_m = np.interp(math.sqrt(SHOWING_SHARE), np.sqrt(np.maximum(share[around], 0)), range_m[around])
    return float(least_m * math.radians(beamwidth_deg)), first == 0
