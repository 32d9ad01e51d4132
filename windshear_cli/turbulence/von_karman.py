"""What a Gaussian resolution volume sees of von Kármán turbulence, per unit of ε^(2/3).

The spectrum is E(k) = C·ε^(2/3)·L^(5/3)·(kL)⁴/(1 + (kL)²)^(17/6). Its denominator is a mixture of Gaussians,

    (1 + k²L²)^(−17/6) = ∫ t^(11/6)·e^(−t·(1 + k²L²)) dt / Γ(17/6),

so every integral over wavenumber has a closed form, and one smooth integral over t is left.
"""

import math
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats

KOLMOGOROV = 1.6  # C, of the three-dimensional spectrum
INTEGRAL_SCALE_PER_L = 0.7468  # √π·Γ(5/6)/Γ(1/3)
_LOG_STEP = 0.5  # the integral over t is a sum in even steps of ln t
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
    """The variance of radial velocity that von Kármán turbulence puts inside a resolution volume, per unit of ε^(2/3).

    It is the variance at a point less that of the volume's mean, for the spectrum
    E(k) = 1.6·ε^(2/3)·L^(5/3)·(kL)⁴/(1 + (kL)²)^(17/6) with L the integral scale over 0.7468.

    Args:
        along_m: The standard deviation of the volume's Gaussian weighting along the beam, in metres.
        across_m: The same across the beam, horizontally.
        vertical_m: The same across the beam, vertically. The three are numbers, or arrays that broadcast together.
        integral_scale_m: Of the longitudinal correlation, in metres.

    Returns:
        W²/ε^(2/3) in m^(2/3), in the broadcast shape. A turbulent W² in m²/s² over this is EDR².
    """
    at_a_point, _ = _mixture(0, 0, 0, integral_scale_m)
    return (at_a_point - _mixture(along_m, across_m, vertical_m, integral_scale_m)[0]).sum(axis=-1)


def structure_function(lag_m: Any, along_m: Any, across_m: Any, vertical_m: Any, integral_scale_m: float) -> Floats:
    """The structure function of volume-mean radial velocity along the beam, per unit of ε^(2/3).

    It is D(l) = ⟨(V(r + l) − V(r))²⟩, for the von Kármán spectrum of `variance_in_volume`.

    Args:
        lag_m: l, in metres.
        along_m: The standard deviation of the volume's Gaussian weighting along the beam, in metres.
        across_m: The same across the beam, horizontally.
        vertical_m: The same across the beam, vertically. The four are numbers, or arrays that broadcast together.
        integral_scale_m: Of the longitudinal correlation, in metres.

    Returns:
        D(l)/ε^(2/3) in m^(2/3), in the broadcast shape.
    """
    share, squared_length = _mixture(along_m, across_m, vertical_m, integral_scale_m)
    return -2 * np.vecdot(share, np.expm1(-(np.asarray(lag_m, float)[..., None] ** 2) / squared_length))
