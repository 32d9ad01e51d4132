"""What a Gaussian resolution volume sees of von Kármán turbulence, per unit of ε^(2/3).

The spectrum is E(k) = C·ε^(2/3)·L^(5/3)·(kL)⁴/(1 + (kL)²)^(17/6). Its denominator is a mixture of Gaussians,

    (1 + k²L²)^(−17/6) = ∫ t^(11/6)·e^(−t·(1 + k²L²)) dt / Γ(17/6),

so every integral over wavenumber has a closed form, and one smooth integral over t is left.
"""

import math
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats

KOLMOGOROV = 1.6
INTEGRAL_SCALE_PER_L = 0.7468  # √π·Γ(5/6)/Γ(1/3)
_LOG_STEP = 0.5
_T = np.exp(np.arange(-60, 4, _LOG_STEP))


def _mixture(along_m: Any, across_m: Any, vertical_m: Any, integral_scale_m: float) -> tuple[Floats, Floats]:
    """Each Gaussian's share of the variance of volume-mean radial velocity, and its squared length along the beam."""
    outer_m = integral_scale_m / INTEGRAL_SCALE_PER_L
    along, across, vertical = (
        _T + (np.asarray(spread, float)[..., None] / outer_m) ** 2 for spread in (along_m, across_m, vertical_m)
    )
    scale = KOLMOGOROV * outer_m ** (2 / 3) * math.sqrt(math.pi) / (8 * math.gamma(17 / 6)) * _LOG_STEP
    share = scale * _T ** (17 / 6) * np.exp(-_T) * (1 / across + 1 / vertical) / np.sqrt(along * across * vertical)
    return share, 4 * along * outer_m**2


def variance_in_volume(along_m: Any, across_m: Any, vertical_m: Any, integral_scale_m: float) -> Floats:
    """W²/ε^(2/3): the variance of radial velocity inside a volume of these Gaussian spreads, in m^(2/3)."""
    at_a_point, _ = _mixture(0, 0, 0, integral_scale_m)
    return (at_a_point - _mixture(along_m, across_m, vertical_m, integral_scale_m)[0]).sum(axis=-1)


def structure_function(lag_m: float, along_m: Any, across_m: Any, vertical_m: Any, integral_scale_m: float) -> Floats:
    """⟨(V(r + lag) − V(r))²⟩/ε^(2/3) for volume-mean velocities along the beam, in m^(2/3)."""
    share, squared_length = _mixture(along_m, across_m, vertical_m, integral_scale_m)
    return -2 * (share * np.expm1(-(lag_m**2) / squared_length)).sum(axis=-1)
