"""One raindrop: its shape, its fall speed and how it scatters. Diameters are those of the sphere of equal volume."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from windshear_cli.core.arrays import Floats

WATER_PERMITTIVITY = 80.6 + 16.0j  # at 10 °C and 11 cm; so large that its change with wavelength hardly shows
SEA_LEVEL_TOP_SPEED_MS = 9.65
DENSITY_SCALE_HEIGHT_M = 9600.0  # of the standard atmosphere's lowest 5 km
TILT_NODES = 64
TILT_REACH = 6.0  # spreads; no drop tilts further

__all__ = ["Canting", "axis_ratio", "fall_speed_ms", "polarisabilities", "thin_air_factor"]


def axis_ratio(diameter_mm: Any) -> Floats:
    """Vertical over horizontal axis: the polynomial of Brandes, Zhang and Vivekanandan, never prolate."""
    return np.minimum(np.polyval([-0.0002492, 0.005303, -0.03644, 0.02510, 0.9951], diameter_mm), 1.0)


def fall_speed_ms(diameter_mm: Any) -> Floats:
    """9.65 − 10.3·exp(−0.6·D) at sea level, after Atlas, Srivastava and Sekhon."""
    return np.maximum(SEA_LEVEL_TOP_SPEED_MS - 10.3 * np.exp(-0.6 * np.asarray(diameter_mm)), 0.0)


def thin_air_factor(altitude_m: Any) -> Any:
    """How much faster drops fall than at sea level: (ρ₀/ρ)^0.4."""
    return np.exp(0.4 * altitude_m / DENSITY_SCALE_HEIGHT_M)


def polarisabilities(ratio: Any) -> tuple[Any, Any]:
    """Of an oblate Rayleigh spheroid across and along its axis, relative to the sphere of equal volume.

    Each is (ε + 2) / (3 + 3L(ε − 1)). Along the axis L = (1 + f²)/f² · (1 − arctan(f)/f), with f² = 1/ratio² − 1;
    across it, (1 − L)/2.
    """
    f2 = np.maximum(1 / np.asarray(ratio, float) ** 2 - 1, 1e-8)  # a sphere is the limit of 0/0
    along = (1 + f2) / f2 * (1 - np.arctan(np.sqrt(f2)) / np.sqrt(f2))
    water = WATER_PERMITTIVITY
    return (water + 2) / (3 + 1.5 * (1 - along) * (water - 1)), (water + 2) / (3 + 3 * along * (water - 1))


@dataclass(frozen=True, eq=False)
class Canting:
    """Means over the drops' orientations of powers of h and v, the axis's parts along the two polarisations."""

    h2: Floats
    v2: Floats
    h4: Floats
    v4: Floats
    h2v2: Floats

    @classmethod
    def of(cls, spread_deg: Any, elevation_deg: Any) -> Self:
        """For axes that tilt by θ in any direction, with density exp(−θ²/2σ²)·sinθ. The arguments broadcast."""
        spread = np.radians(np.maximum(spread_deg, 1e-3))[..., None]
        tilt = (np.arange(TILT_NODES) + 0.5) / TILT_NODES * np.minimum(TILT_REACH * spread, np.pi)
        weight = np.exp(-((tilt / spread) ** 2) / 2) * np.sin(tilt)
        s2, s4 = ((weight * np.sin(tilt) ** power).sum(-1) / weight.sum(-1) for power in (2, 4))
        # With x, y level and z upright, h = y and v = z·cosβ − x·sinβ. The mean over the direction is exact.
        x2, x4, x2y2, x2z2, z2, z4 = s2 / 2, 3 * s4 / 8, s4 / 8, (s2 - s4) / 2, 1 - s2, 1 - 2 * s2 + s4
        steep = np.sin(np.radians(elevation_deg)) ** 2
        level = 1 - steep
        return cls(
            h2=x2,
            v2=z2 * level + x2 * steep,
            h4=x4,
            v4=z4 * level**2 + 6 * x2z2 * level * steep + x4 * steep**2,
            h2v2=x2z2 * level + x2y2 * steep,
        )
