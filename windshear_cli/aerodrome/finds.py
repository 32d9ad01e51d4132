"""What the detectors found in one volume, moved to the aerodrome's map. Places are east + i·north of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely

from windshear_cli.aerodrome.layers import Layer, shear_layers
from windshear_cli.aerodrome.runways import Features
from windshear_cli.analysis import Analysis
from windshear_cli.core.arrays import Complexes
from windshear_cli.core.frames import Placement, as_pairs
from windshear_cli.core.geometry import distinct_cones
from windshear_cli.hazards.convergence import ConvergenceLine
from windshear_cli.hazards.cores import Core, find_cores
from windshear_cli.hazards.low_level import MAX_TILT_DEG
from windshear_cli.hazards.microbursts import Microburst
from windshear_cli.wind.domain import CELL_M, Domain

MAX_DELAY_S = 600.0  # no volume takes longer, so a later ray time is wrong


@dataclass(frozen=True, eq=False)
class Outflow:
    """A microburst."""

    centre_m: complex
    ring_m: Complexes
    strength_ms: float
    """Peak to peak."""
    has_core: bool = False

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

    @property
    def line(self) -> shapely.LineString:
        return shapely.LineString(as_pairs(self.vertices_m))


@dataclass(frozen=True, eq=False)
class Finds:
    outflows: tuple[Outflow, ...] = ()
    fronts: tuple[Front, ...] = ()
    cores: tuple[Core, ...] = ()
    shear_layers: tuple[Layer, ...] = ()
    delay_s: float = 0.0
    """From the volume's start to the lowest sweep, which some radars scan last."""

    @classmethod
    def of(
        cls, analysis: Analysis, domain: Domain, microbursts: Sequence[Microburst], lines: Sequence[ConvergenceLine]
    ) -> Self:
        volume = analysis.volume
        radar = Placement.of(volume.site, on=domain.origin)
        outflows = (
            Outflow(
                centre_m=radar.outer(burst.shape.centre_m),
                ring_m=radar.outer(burst.shape.ring_m),
                strength_ms=burst.outflow_ms,
                has_core=burst.has_core,
            )
            for burst in microbursts
        )
        fronts = (
            Front(
                vertices_m=radar.outer(line.vertices_m),
                strength_ms=line.strength_ms,
                is_gust_front=line.is_gust_front,
                jump_ms=complex(line.jump_along_ms, line.jump_across_ms),
            )
            for line in lines
        )
        cores = find_cores(volume, radar.inner(domain.places_m), CELL_M)
        lowest = distinct_cones(volume.sweeps, MAX_TILT_DEG)[:1]
        delay_s = sum(float(np.median(sweep.time_s)) - volume.time.timestamp() for sweep in lowest)
        return cls(
            outflows=tuple(outflows),
            fronts=tuple(fronts),
            cores=tuple(replace(core, place_m=radar.outer(core.place_m)) for core in cores),
            shear_layers=shear_layers(analysis),
            delay_s=delay_s if 0 <= delay_s <= MAX_DELAY_S else 0.0,
        )


def features_of(finds: Sequence[Finds]) -> Features:
    return Features(
        outflows=[outflow.polygon for each in finds for outflow in each.outflows],
        gust_fronts=[front.line for each in finds for front in each.fronts if front.is_gust_front],
        shear_layers=[layer for each in finds for layer in each.shear_layers],
    )
