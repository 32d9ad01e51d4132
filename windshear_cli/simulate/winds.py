"""Wind fields. Each maps east, north and height above the antenna, in metres, to (u, v, w) in m/s."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from windshear_cli.arrays import Floats

Vector = tuple[Any, Any, Any]
Wind = Callable[[Floats, Floats, Floats], Vector]


def blowing(speed_ms: Any, towards_deg: Any) -> Vector:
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
