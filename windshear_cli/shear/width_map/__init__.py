"""Shear finer than the beam, from the map of spectrum width on low sweeps.

With the wind written ψ = v + i·u, the width on a ring is W²(φ) = c0 + Re(c2·e^(−2iφ)), where
c2 = ½·⟨(ψ − ⟨ψ⟩)²⟩·cos²β over the beam. Turbulence and noise go into c0 alone, so c2 is a measure of shear.
"""

from windshear_cli.shear.width_map.analyse import WidthMap, fit_width_map
from windshear_cli.shear.width_map.closed_forms import (
    jump_from_maximum,
    shear_with_turning,
    speed_shear_from_width,
    thickness_from_section,
    turning_from_spiral,
)

__all__ = [
    "WidthMap",
    "fit_width_map",
    "jump_from_maximum",
    "shear_with_turning",
    "speed_shear_from_width",
    "thickness_from_section",
    "turning_from_spiral",
]
