"""The air that a simulated radar looks at."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.frames import Placement
from windshear_cli.simulate.winds import Vector, Wind

Reflectivity = Callable[[Floats, Floats, Floats], Floats]
NO_ECHO_DBZ = -40.0


@dataclass(frozen=True)
class Scene:
    winds: tuple[Wind, ...]
    """They add up."""
    reflectivity_dbz: Reflectivity
    truth: Mapping[str, Any] = field(default_factory=dict)

    def wind(self, x: Floats, y: Floats, h: Floats) -> Vector:
        vectors = [wind(x, y, h) for wind in self.winds]
        us, vs, ws = zip(*vectors, strict=True)
        return sum(us), sum(vs), sum(ws)

    def seen_from(self, radar: Placement, higher_m: float) -> "Scene":
        """The same air on the map about another radar, whose antenna is `higher_m` higher."""

        def here(x: Floats, y: Floats, h: Floats) -> Vector:
            place_m = radar.outer(x + 1j * y)
            return place_m.real, place_m.imag, h + higher_m

        def wind(x: Floats, y: Floats, h: Floats) -> Vector:
            u, v, w = self.wind(*here(x, y, h))
            turned = (u + 1j * v) / radar.turn
            return turned.real, turned.imag, w

        return Scene((wind,), lambda x, y, h: self.reflectivity_dbz(*here(x, y, h)), self.truth)


class Rain:
    """Rain that varies smoothly over some kilometres, with dry gaps over about `gap_share` of the area."""

    WAVES = 12  # enough for their sum to be nearly Gaussian
    SPREAD_DB = 3  # the standard deviation of reflectivity
    EDGE_STEEPNESS = 5  # a gap dries out over a fifth of the pattern's standard deviation

    def __init__(
        self, rng: np.random.Generator, mean_dbz: float = 28.0, gap_share: float = 0.0, size_m: float = 12_000.0
    ):
        from statistics import NormalDist

        self._mean_dbz = mean_dbz
        self._edge = NormalDist().inv_cdf(gap_share) if gap_share else -np.inf
        self._waves = [
            (*rng.normal(0, 2 * np.pi / size_m / 1.5, 2).tolist(), rng.uniform(0, 2 * np.pi)) for _ in range(self.WAVES)
        ]

    def __call__(self, x: Floats, y: Floats, h: Floats) -> Floats:
        pattern: Any = sum(np.cos(kx * x + ky * y + phase) for kx, ky, phase in self._waves) * (2 / self.WAVES) ** 0.5
        dryness = np.clip((self._edge - pattern) * self.EDGE_STEEPNESS, 0, 1)
        return (self._mean_dbz + self.SPREAD_DB * pattern) * (1 - dryness) + NO_ECHO_DBZ * dryness


@dataclass(frozen=True)
class Layered:
    """Echo that is stronger or weaker above a height."""

    below: Reflectivity
    base_m: float
    contrast_db: float

    def __call__(self, x: Floats, y: Floats, h: Floats) -> Floats:
        return self.below(x, y, h) + np.float32(self.contrast_db) * (h > self.base_m)


@dataclass(frozen=True)
class WithCore:
    """A round shaft of stronger echo in a background."""

    background: Reflectivity
    x_m: float
    y_m: float
    radius_m: float
    core_dbz: float

    def __call__(self, x: Floats, y: Floats, h: Floats) -> Floats:
        around = self.background(x, y, h)
        inside = np.exp(-(np.minimum(((x - self.x_m) ** 2 + (y - self.y_m) ** 2) / self.radius_m**2, 9) ** 2))
        return around + np.maximum(self.core_dbz - around, 0) * inside
