"""What the estimators take and give.

Components lie along the beam's own axes: radial (away from the radar), x (towards greater azimuth) and y (towards
greater elevation). A scatterer at small angles θ off the axis recedes at V = radial + vx·θx + vy·θy.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Self

import numpy as np

from windshear_cli.core.arrays import Floats, Ints, Mask
from windshear_cli.core.errors import ConfigError

METHODS = ("combined", "covariance", "slope", "servo", "regression")


class Flag(IntEnum):
    """Whether a cell's vector can be used. Of several faults, the highest code is kept."""

    VALID = 0
    UNCERTAIN = 1
    UNTRUSTED = 2
    BEAM_NOT_FILLED = 3
    TOO_WIDE = 4
    NO_ECHO = 5
    MISSING_SAMPLES = 6


@dataclass(frozen=True)
class Antenna:
    wavelength_m: float
    slope_per_rad: tuple[float, float]
    """k of the x and y channels: a point target at angle θ gives Δ/Σ = kθ."""
    width_rad: tuple[float, float]
    """In x and y: the one-way 3 dB width of a Gaussian beam, or the whole width of a flat one."""
    is_flat: bool = False
    """A rectangular cell, evenly lit, with nothing outside it."""

    @property
    def power_variance_rad2(self) -> Floats:
        """The variance of each angle, weighted by the two-way power pattern."""
        return np.square(self.width_rad) / (12 if self.is_flat else 16 * math.log(2))

    @property
    def field_variance_rad2(self) -> Floats:
        """The same, weighted by the two-way field pattern."""
        return self.power_variance_rad2 * (1 if self.is_flat else 2)


@dataclass(frozen=True)
class VectorSettings:
    method: str = "combined"
    trust_db: float = 10.0
    """How much stronger one difference channel must be. At 10 dB the neglected component is under a third."""
    max_error_ms: float = 2.0
    max_error_share: float = 0.3
    """A cross-beam error above both limits is uncertain. The first keeps light winds; the second is about 17°."""

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise ConfigError(f"the method {self.method!r} is not one of {', '.join(METHODS)}")


@dataclass(frozen=True)
class Vectors:
    """One estimate a cell. Where a field has components, they are its last axis: radial, x, y."""

    velocity_ms: Floats
    error_ms: Floats
    """One standard deviation."""
    flag: Ints
    width_ms: Floats
    """The standard deviation of the Doppler spectrum."""
    snr_db: Floats
    """Echo power in the sum channel, over the noise in a band √12 widths wide."""

    @property
    def valid(self) -> Mask:
        return self.flag == Flag.VALID

    @classmethod
    def joined(cls, parts: Sequence[Self], shape: tuple[int, ...]) -> Self:
        """The cells of all `parts` in order, laid out in `shape`."""
        arrays = (np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls))
        return cls(*(array.reshape(shape + array.shape[1:]) for array in arrays))


@dataclass(frozen=True)
class VectorProduct:
    """The vectors of one file, with shape (stares, gates). A stare is a few dwells in one direction."""

    vectors: Vectors
    time_s: Floats
    """The middle of each stare, in seconds since 1970."""
    azimuth_deg: Floats
    elevation_deg: Floats
    dwells: Ints
    nyquist_ms: Floats
    range_m: Floats
    dwell_s: float
    settings: VectorSettings
    site_name: str
    simulated: bool

    def east_north_up_ms(self) -> Floats:
        """The scatterers' velocity in the radar's frame, so "up" includes their fall."""
        azimuth, elevation = np.radians(self.azimuth_deg)[:, None], np.radians(self.elevation_deg)[:, None]
        radial, x, y = np.moveaxis(self.vectors.velocity_ms, -1, 0)
        outward = radial * np.cos(elevation) - y * np.sin(elevation)
        east = outward * np.sin(azimuth) + x * np.cos(azimuth)
        north = outward * np.cos(azimuth) - x * np.sin(azimuth)
        return np.stack([east, north, radial * np.sin(elevation) + y * np.cos(elevation)], axis=-1)
