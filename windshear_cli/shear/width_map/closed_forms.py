"""Denisenkov and Zhukov's estimates from single features of a width map, in m/s and for a Gaussian beam.

The sources are Denisenkov, Shchukin and Zhukov, «Обнаружение сдвига ветра при помощи доплеровского метеорологического
радиолокатора», and Denisenkov and Zhukov, «Обнаружение сдвига ветра на основе анализа карт ширины спектра сигнала,
принимаемого метеорологическим радиолокатором».
"""

import math

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.geometry import BEAM_SPREAD

SHOWING_SHARE = 0.3  # of a jump's full variance ΔV²/4: what a layer one beamwidth thick puts in the beam


def jump_from_maximum(peak_width_ms: float, lower_width_ms: float, upper_width_ms: float) -> float:
    """The jump in wind between two uniform layers: ΔV = √(4·Wmax² − 2·W1² − 2·W2²) (Denisenkov and Zhukov).

    Args:
        peak_width_ms: Wmax, the map's maximum in m/s. It lies where the beam holds equal power from the two layers.
        lower_width_ms: W1, the width of the lower layer alone, in m/s.
        upper_width_ms: W2, that of the upper layer, in m/s.

    Returns:
        The length of the vector difference in m/s; 0 if the layers' own widths explain the maximum.
    """
    return math.sqrt(max(4 * peak_width_ms**2 - 2 * lower_width_ms**2 - 2 * upper_width_ms**2, 0))


def speed_shear_from_width(width_ms: float, calm_width_ms: float, range_m: float, beamwidth_deg: float) -> float:
    """The shear of a wind that gains speed with height: S = √(W² − W0²)/a, with a = rθ/(4√ln2).

    This is Denisenkov and Zhukov's estimate for a Gaussian beam. Their square beam gives 17% more.

    Args:
        width_ms: W, looking along the shear, in m/s.
        calm_width_ms: W0, looking across it at the same range, in m/s.
        range_m: r in metres, far enough for the beam to have left the uniform layer below.
        beamwidth_deg: θ, the one-way 3 dB width, in degrees.

    Returns:
        S in s⁻¹; 0 if W is no more than W0.
    """
    return math.sqrt(max(width_ms**2 - calm_width_ms**2, 0)) / (BEAM_SPREAD * range_m * math.radians(beamwidth_deg))


def turning_from_spiral(
    azimuths_deg: tuple[float, float], depths_m: tuple[float, float], share: float = 1 / 3
) -> float:
    """The turning of the wind with height, from two points on one arm of the map's spiral φ = γ1 + share·δ·A.

    γ1 is the arm's azimuth in the uniform layer below. The method is that of Denisenkov, Shchukin and Zhukov, with
    their share of 1/4 corrected.

    Args:
        azimuths_deg: φ at the two points, in degrees, not wrapped at north.
        depths_m: A at each, the depth of beam in the turning layer, in metres. Once the whole beam is in the layer,
            give the heights of its centre, and a share of 1.
        share: 1/3 where the two layers' mean velocities are equal; 0.38 to 0.5 where the width is least.

    Returns:
        δ in degrees per metre, positive clockwise with height.
    """
    return (azimuths_deg[1] - azimuths_deg[0]) / (share * (depths_m[1] - depths_m[0]))


def shear_with_turning(total_shear_per_s: float, speed_ms: float, turning_deg_per_m: float) -> float:
    """The speed shear of a wind that also turns: S = √(|dψ/dh|² − (V·δ)²), with δ in radians per metre.

    As in Denisenkov, Shchukin and Zhukov, the turning is read from the spiral first, then the shear from the maxima.

    Args:
        total_shear_per_s: |dψ/dh|, the size of the vector shear in s⁻¹, from `speed_shear_from_width` at the maxima.
        speed_ms: V, the wind speed at that height, in m/s.
        turning_deg_per_m: δ in degrees per metre, from `turning_from_spiral`.

    Returns:
        S in s⁻¹; 0 if the turning explains all the shear.
    """
    return math.sqrt(max(total_shear_per_s**2 - (speed_ms * math.radians(turning_deg_per_m)) ** 2, 0))


def thickness_from_section(
    range_m: Floats, variance_m2s2: Floats, jump_ms: float, beamwidth_deg: float
) -> tuple[float, bool]:
    """The thickness of a jump: θ times the least range at which a vertical section shows it.

    The rule is that of Denisenkov, Shchukin and Zhukov. Here the layer shows where the excess variance reaches
    `SHOWING_SHARE` of the full ΔV²/4.

    Args:
        range_m: (n,), the ranges at which a beam crosses the layer, in metres and in any order.
        variance_m2s2: (n,), the excess of W² at each, in m²/s².
        jump_ms: ΔV, the part of the jump that lies along the section, in m/s.
        beamwidth_deg: θ, the one-way 3 dB width, in degrees.

    Returns:
        The thickness in metres, NaN if the layer never shows; and whether that is only an upper bound, because the
        layer shows at the nearest range already.
    """
    order = np.argsort(range_m)
    range_m, share = range_m[order], variance_m2s2[order] / (jump_ms**2 / 4)
    if not np.any(share >= SHOWING_SHARE):
        return math.nan, False
    first = int(np.argmax(share >= SHOWING_SHARE))
    around = slice(max(first - 1, 0), first + 1)
    least_m = np.interp(math.sqrt(SHOWING_SHARE), np.sqrt(np.maximum(share[around], 0)), range_m[around])
    return float(least_m * math.radians(beamwidth_deg)), first == 0
