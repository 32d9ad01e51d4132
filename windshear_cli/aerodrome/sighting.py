"""What one volume shows of an aerodrome, on the aerodrome's own map: all that joining radars and times needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

import shapely

from windshear_cli.aerodrome.layers import Layer, shear_layers
from windshear_cli.aerodrome.runways import Features
from windshear_cli.analysis import Analysis
from windshear_cli.core.arrays import Complexes
from windshear_cli.core.frames import Placement, as_pairs
from windshear_cli.hazards.convergence import ConvergenceLine
from windshear_cli.hazards.cores import Core, find_cores
from windshear_cli.hazards.microbursts import Microburst
from windshear_cli.wind.domain import CELL_M
from windshear_cli.wind.field import RadarWind, WindField


@dataclass(frozen=True, eq=False)
class Outflow:
    """A microburst. Here and below, places are east + i·north of the aerodrome."""

    centre_m: complex
    ring_m: Complexes
    strength_ms: float
    """Peak to peak."""

    @property
    def polygon(self) -> shapely.Polygon:
        return shapely.Polygon(as_pairs(self.ring_m))


@dataclass(frozen=True, eq=False)
class Front:
    vertices_m: Complexes
    strength_ms: float
    is_gust_front: bool
    jump_ms: complex
    """The wind on its left less that on its right, as along + i·leftwards."""

    @property
    def line(self) -> shapely.LineString:
        return shapely.LineString(as_pairs(self.vertices_m))


@dataclass(frozen=True, eq=False)
class Sighting:
    radar: RadarWind
    outflows: tuple[Outflow, ...]
    fronts: tuple[Front, ...]
    cores: tuple[Core, ...]
    shear_layers: tuple[Layer, ...]
    simulated: bool

    @property
    def time(self) -> datetime:
        return self.radar.time

    @classmethod
    def of(
        cls, analysis: Analysis, wind: WindField, microbursts: Sequence[Microburst], lines: Sequence[ConvergenceLine]
    ) -> Self:
        """`wind` is this volume's alone. The microbursts and lines are on the map about the radar."""
        volume, domain = analysis.volume, wind.domain
        radar = Placement.of(volume.site, on=domain.origin)
        outflows = (
            Outflow(
                radar.outer(complex(each.shape.x_m, each.shape.y_m)), radar.outer(each.shape.ring_m), each.outflow_ms
            )
            for each in microbursts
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
        return cls(
            radar=wind.radars[0],
            outflows=tuple(outflows),
            fronts=tuple(fronts),
            cores=tuple(replace(core, place_m=radar.outer(core.place_m)) for core in cores),
            shear_layers=shear_layers(analysis),
            simulated=volume.simulated,
        )


def features_of(sightings: Sequence[Sighting]) -> Features:
    return Features(
        outflows=[outflow.polygon for sighting in sightings for outflow in sighting.outflows],
        gust_fronts=[front.line for sighting in sightings for front in sighting.fronts if front.is_gust_front],
        shear_layers=[layer for sighting in sightings for layer in sighting.shear_layers],
    )
