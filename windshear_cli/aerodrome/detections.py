"""What the detectors found in one pass, moved to the aerodrome's map. Places are east + i·north of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import shapely

from windshear_cli.aerodrome.layers import Layer
from windshear_cli.aerodrome.rain_map import RainMap
from windshear_cli.core.arrays import Complexes
from windshear_cli.core.frames import Placement, as_pairs
from windshear_cli.hazards.convergence import ConvergenceLine
from windshear_cli.hazards.cores import Core
from windshear_cli.hazards.microbursts import Microburst
from windshear_cli.hazards.surges import Surge


@dataclass(frozen=True, eq=False)
class Outflow:
    """A microburst."""

    centre_m: complex
    ring_m: Complexes
    strength_ms: float
    """Peak to peak."""
    has_core: bool = False

    @classmethod
    def of(cls, burst: Microburst, antenna: Placement) -> Self:
        shape = burst.shape
        return cls(antenna.outer(shape.centre_m), antenna.outer(shape.ring_m), burst.outflow_ms, burst.has_core)

    @property
    def polygon(self) -> shapely.Polygon:
        return shapely.Polygon(as_pairs(self.ring_m))


@dataclass(frozen=True, eq=False)
class Front:
    vertices_m: Complexes
    strength_ms: float
    is_gust_front: bool
    jump_ms: complex
    """The wind on its left less that on its right, as along + i·leftwards. It is the same seen from either end."""
    peak_ms: float | None = None
    """Where it is strongest. `strength_ms` is the median along it."""

    @classmethod
    def of(cls, line: ConvergenceLine, antenna: Placement) -> Self:
        jump_ms = complex(line.jump_along_ms, line.jump_across_ms)
        return cls(antenna.outer(line.vertices_m), line.strength_ms, line.is_gust_front, jump_ms, line.peak_ms)

    @property
    def line(self) -> shapely.LineString:
        return shapely.LineString(as_pairs(self.vertices_m))


@dataclass(frozen=True, eq=False)
class Detections:
    outflows: tuple[Outflow, ...] = ()
    fronts: tuple[Front, ...] = ()
    cores: tuple[Core, ...] = ()
    surges: tuple[Surge, ...] = ()
    shear_layers: tuple[Layer, ...] = ()
    rain: RainMap | None = None

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(
            outflows=tuple(each for part in parts for each in part.outflows),
            fronts=tuple(each for part in parts for each in part.fronts),
            cores=tuple(each for part in parts for each in part.cores),
            surges=tuple(each for part in parts for each in part.surges),
            shear_layers=tuple(each for part in parts for each in part.shear_layers),
        )
