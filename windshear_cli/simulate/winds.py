"""Wind fields. Each maps east, north and height above the antenna, in metres, to (u, v, w) in m/s."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats

Vector = tuple[Any, Any, Any]
Wind = Callable[[Floats, Floats, Floats], Vector]
ANTENNA_HEIGHT_M = 10.0  # above flat ground
OUTFLOW_DECAY = 0.22  # per peak height: how fast an outflow fades upwards
FRICTION_DECAY = 2.75  # per peak height: how fast the ground's drag on it does
OUTFLOW_PEAK = 0.7388  # the maximum of the difference of those two exponentials


def blowing(speed_ms: Any, towards_deg: Any) -> Vector:
    """(u, v, w) of a level wind that blows towards this bearing."""
    towards = np.radians(towards_deg, dtype=np.float32)
    return speed_ms * np.sin(towards), speed_ms * np.cos(towards), 0.0


@dataclass(frozen=True)
class Ambient:
    """A smooth wind that strengthens and veers through the boundary layer."""

    speed_ms: float
    towards_deg: float
    gain_ms: float = 0.0
    veer_deg: float = 0.0
    depth_m: float = 800.0

    def __call__(self, x: Floats, y: Floats, h: Floats) -> Vector:
        aloft = np.tanh(h / self.depth_m)
        return blowing(self.speed_ms + self.gain_ms * aloft, self.towards_deg + self.veer_deg * aloft)


@dataclass(frozen=True)
class Jet:
    """A low-level jet, sharp below its nose and gentle above."""

    speed_ms: float
    towards_deg: float
    nose_m: float
    below_m: float = 110.0
    above_m: float = 350.0

    def __call__(self, x: Floats, y: Floats, h: Floats) -> Vector:
        depth = np.where(h < self.nose_m, np.float32(self.below_m), np.float32(self.above_m))
        return blowing(self.speed_ms * np.exp(-(((h - self.nose_m) / depth) ** 2)), self.towards_deg)


@dataclass(frozen=True)
class Layer:
    """A uniform wind up to `base_m`. Above it the wind jumps by a vector, gains speed, turns, or does several."""

    speed_ms: float
    towards_deg: float
    base_m: float
    jump_ms: float = 0.0
    jump_towards_deg: float = 0.0
    speed_shear_ms_per_30m: float = 0.0
    turning_deg_per_100m: float = 0.0

    def __call__(self, x: Floats, y: Floats, h: Floats) -> Vector:
        above = np.maximum(h - self.base_m, 0)
        speed = self.speed_ms + self.speed_shear_ms_per_30m / 30 * above
        u, v, w = blowing(speed, self.towards_deg + self.turning_deg_per_100m / 100 * above)
        jump_u, jump_v, _ = blowing(np.float32(self.jump_ms) * (above > 0), self.jump_towards_deg)
        return u + jump_u, v + jump_v, w


@dataclass(frozen=True)
class Linear:
    """A wind that changes linearly, in the frame of a sector: x along its centre, y up, z to its right.

    The gradients, in s⁻¹, are the six that radial velocities can show; each mixed one is shared by its two parts.
    """

    centre_deg: float
    along_ms: float
    across_ms: float
    xx: float
    yy: float
    zz: float
    xy: float
    yz: float
    xz: float

    def __call__(self, x: Floats, y: Floats, h: Floats) -> Vector:
        east, north, _ = blowing(1.0, self.centre_deg)
        ahead, aside = x * east + y * north, x * north - y * east
        along = self.along_ms + self.xx * ahead + self.xy * h + self.xz / 2 * aside
        across = self.across_ms + self.zz * aside + self.yz * h + self.xz / 2 * ahead
        return along * east + across * north, along * north - across * east, self.yy * h


@dataclass(frozen=True)
class Microburst:
    """A downdraught that spreads out along the ground, with its vertical wind from continuity.

    The outflow at distance ρ goes as (ρ/R)·exp((1 − (ρ/R)⁴)/4), and is fastest near `peak_height_m`.
    """

    x_m: float
    y_m: float
    radius_m: float
    """Of the fastest outflow."""
    outflow_ms: float
    """Peak to peak."""
    peak_height_m: float = 80.0
    lopsidedness: float = 0.0
    """The outflow is 1 + this times the mean on one side, and 1 − this on the other."""
    strong_side_deg: float = 0.0

    def __call__(self, x: Floats, y: Floats, h: Floats) -> Vector:
        slow, fast = OUTFLOW_DECAY, FRICTION_DECAY
        east, north = (x - self.x_m) / self.radius_m, (y - self.y_m) / self.radius_m
        squared = east**2 + north**2
        side_east, side_north, _ = blowing(self.lopsidedness, self.strong_side_deg)
        lopsided = 1 + (east * side_east + north * side_north) / np.sqrt(np.maximum(squared, 1))
        strength = self.outflow_ms / 2 / OUTFLOW_PEAK * np.exp((1 - np.minimum(squared**2, 200)) / 4) * lopsided
        z = np.maximum(h + ANTENNA_HEIGHT_M, 0) / self.peak_height_m
        outward = strength * (np.exp(-slow * z) - np.exp(-fast * z))
        depth_m = self.peak_height_m * (np.expm1(-fast * z) / fast - np.expm1(-slow * z) / slow)
        return outward * east, outward * north, -strength * (2 - squared**2) * depth_m / self.radius_m


@dataclass(frozen=True)
class GustFront:
    """The straight edge of a shallow outflow, through the point (`x_m`, `y_m`)."""

    x_m: float
    y_m: float
    towards_deg: float
    jump_ms: float
    half_width_m: float = 400.0
    depth_m: float = 900.0

    def __call__(self, x: Floats, y: Floats, h: Floats) -> Vector:
        east, north, _ = blowing(1.0, self.towards_deg)
        ahead = (x - self.x_m) * east + (y - self.y_m) * north
        inside = (1 - np.tanh(ahead / self.half_width_m)) * (1 - np.tanh(3 * (h / self.depth_m - 1))) / 4
        return blowing(self.jump_ms * inside, self.towards_deg)
