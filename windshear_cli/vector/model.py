"""What the estimators take and give.

Components lie along the beam's own axes: radial (away from the radar), x (towards greater azimuth) and y (towards
greater elevation). A scatterer at small angles θ off the axis recedes at V = radial + vx·θx + vy·θy.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import Self

import numpy as np

from windshear_cli.core.arrays import Floats, Ints, Mask, ratio
from windshear_cli.core.errors import ConfigError

METHODS = ("combined", "covariance", "slope", "servo", "regression")
CURVE_SPREADS = 4.0  # each way, over which a monopulse curve is averaged; the beam has no power beyond
CURVE_POINTS = 201
MAX_CREDITED_MS = 30.0  # a faster estimate earns no larger error limit, since shear may be what made it fast


class Flag(IntEnum):
    """Whether a cell's vector can be used. Of several faults the highest code is kept, but 7 outranks only 1."""

    VALID = 0
    UNCERTAIN = 1
    UNTRUSTED = 2
    BEAM_NOT_FILLED = 3
    TOO_WIDE = 4
    NO_ECHO = 5
    MISSING_SAMPLES = 6
    UNEVEN_FLOW = 7


@dataclass(frozen=True)
class Antenna:
    wavelength_m: float
    slope_per_rad: tuple[float, float]
    """k of the x and y channels: a point target at angle θ gives Δ/Σ = kθ."""
    width_rad: tuple[float, float]
    """In x and y: the one-way 3 dB width of a Gaussian beam, or the whole width of a flat one."""
    is_flat: bool = False
    """A rectangular cell, evenly lit, with nothing outside it."""
    bend_share: tuple[float, float] | None = None
    """Of a measured monopulse curve: the variance that its best line leaves, over the line's. None if not measured."""

    def with_curves(self, angle_rad: Floats, ratios: Sequence[Floats]) -> Self:
        """The antenna whose x and y channels give these Δ/Σ at these rising angles. Past the ends they stay level.

        The wind is found from cov(Δ/Σ, V), so the slope that counts is that of the curve's best line over the beam.
        """
        slopes, shares = [], []
        for curve, width, variance in zip(ratios, self.width_rad, self.power_variance_rad2, strict=True):
            angles = np.linspace(-1, 1, CURVE_POINTS) * (width / 2 if self.is_flat else CURVE_SPREADS * variance**0.5)
            power = np.ones(CURVE_POINTS) if self.is_flat else np.exp(-(angles**2) / (2 * variance))
            moments = np.cov(angles, np.interp(angles, angle_rad, curve), aweights=power)
            slopes.append(float(moments[0, 1] / moments[0, 0]))
            shares.append(float(ratio(moments[0, 0] * moments[1, 1], moments[0, 1] ** 2)) - 1)
        return replace(self, slope_per_rad=(slopes[0], slopes[1]), bend_share=(shares[0], shares[1]))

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
    max_average_m: float = 1500.0
    """The longest stretch of the beam whose mean may stand in for an uncertain gate."""

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise ConfigError(f"the method {self.method!r} is not one of {', '.join(METHODS)}")

    def allows(self, error_ms: Floats, cross_ms: Floats) -> Mask:
        """Whether these errors are small enough for these winds. Both have x and y on their last axis."""
        speed_ms = np.minimum(np.linalg.norm(cross_ms, axis=-1), MAX_CREDITED_MS)
        return np.linalg.norm(error_ms, axis=-1) <= np.maximum(self.max_error_ms, self.max_error_share * speed_ms)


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
    gates: Ints | None = None
    """How many gates the cross-beam components are the mean of. None where gates were not judged together."""
    fill: Floats | None = None
    """The variance of the echo's angles over the beam's, and below its error. Neither is stored in a product."""
    fill_error: Floats | None = None

    @property
    def valid(self) -> Mask:
        return self.flag == Flag.VALID

    def of_stare(self, index: int) -> Self:
        """One row of cells that have the shape (stares, gates)."""
        return replace(self, **{name: array[index] for name, array in vars(self).items() if array is not None})

    @classmethod
    def joined(cls, parts: Sequence[Self], shape: tuple[int, ...]) -> Self:
        """The cells of all `parts` in order, laid out in `shape`."""
        names = [field.name for field in fields(cls) if getattr(parts[0], field.name) is not None]
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return cls(**{name: array.reshape(shape + array.shape[1:]) for name, array in arrays.items()})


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
