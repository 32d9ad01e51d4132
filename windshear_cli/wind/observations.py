"""Radial velocities as the analysis takes them: means over cells, each with its place, extent and error."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Ints, zero_filled
from windshear_cli.core.frames import Placement, towards
from windshear_cli.core.geometry import beam_depth_m, distinct_cones, gate_height_m, ground_range_m, resolution
from windshear_cli.core.volume import Sweep, Volume
from windshear_cli.moments.doubt import doubt
from windshear_cli.moments.echo import reflectivity_dbz
from windshear_cli.shear.profile import MIN_RANGE_M, grazing_share, sidelobe_error_ms
from windshear_cli.wind.domain import LAYER_TOPS_M, Domain

MAX_TILT_DEG = 16.0  # a steeper beam takes too much of a downdraught for wind
GATE_NOISE_MS = 1.0
DOUBT_ERROR_MS = 4.0  # for each unit of `doubt`; gates amid censored ones share their faults, so averaging keeps it
VERTICAL_ERROR_MS = 4.0  # of the fall speed and the draught together
RAIN_FALL_MS = (10.0, 0.0), (20.0, 4.3), (50.0, 9.0)  # by dBZ: 2.65·Z^0.107 for rain, and nothing for insects


@dataclass(frozen=True, eq=False)
class Observations:
    """One entry a cell. Vectors are east + i·north on the domain's map."""

    place_m: Complexes
    spread_m: Floats
    """The rms distance from `place_m`, along each axis, of the air that was measured."""
    height_m: Floats
    depth_m: Floats
    """Likewise in height."""
    beam: Complexes
    """The mean direction of the beam; shorter than 1 where it turns within the cell."""
    speed_ms: Floats
    """The horizontal wind along the beam."""
    noise_ms: Floats
    """The error that averaging reduces."""
    bias_ms: Floats
    """The error that it does not."""
    area_m2: Floats
    grazing: Floats
    """From 0 to 1: how much of the beam is low enough for obstacles to block."""

    @property
    def size(self) -> int:
        return self.speed_ms.size

    @property
    def layer(self) -> Ints:
        return np.searchsorted(LAYER_TOPS_M[:-1], self.height_m)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        columns = ([getattr(part, field.name) for part in parts] for field in fields(cls))
        return cls(*(np.concatenate([np.empty(0), *column]) for column in columns))

    def merged(self, group: Ints) -> Self:
        """The means of the groups, which are numbered from 0 without gaps."""
        weight = self.area_m2 / (1 + self.bias_ms**2)
        share = weight / np.bincount(group, weight)[group]

        def mean(values: Any) -> Any:
            real = np.bincount(group, share * values.real)
            return real + 1j * np.bincount(group, share * values.imag) if np.iscomplexobj(values) else real

        place_m, height_m = mean(self.place_m), mean(self.height_m)
        return type(self)(
            place_m=place_m,
            spread_m=np.sqrt(mean(self.spread_m**2 + np.abs(self.place_m - place_m[group]) ** 2 / 2)),
            height_m=height_m,
            depth_m=np.sqrt(mean(self.depth_m**2 + (self.height_m - height_m[group]) ** 2)),
            beam=mean(self.beam),
            speed_ms=mean(self.speed_ms),
            noise_ms=np.sqrt(mean(share * self.noise_ms**2)),
            bias_ms=mean(self.bias_ms),
            area_m2=np.bincount(group, self.area_m2),
            grazing=mean(self.grazing),
        )


def cones_in(domain: Domain, volume: Volume) -> list[Sweep]:
    """The sweeps that can tell of the domain's wind, lowest first, each cut off where it leaves the domain."""
    radar_m = Placement.of(volume.site, on=domain.origin).origin_m
    farthest_m = np.abs(domain.places_m[[0, 0, -1, -1], [0, -1, 0, -1]] - radar_m).max()
    top_m = LAYER_TOPS_M[-1] + domain.origin.altitude_m - volume.site.altitude_m
    return [
        sweep.within(min(sweep.range_m[gate_height_m(sweep)[0] <= top_m].max(initial=0), farthest_m))
        for sweep in distinct_cones(volume.sweeps, MAX_TILT_DEG)
    ]


def observe_cells(volume: Volume, domain: Domain) -> Observations:
    """The `VRADDH` of a cleaned volume, averaged over each cell and layer of the domain."""
    radar = Placement.of(volume.site, on=domain.origin)
    antenna_m = volume.site.altitude_m - domain.origin.altitude_m
    sweeps = [sweep for sweep in cones_in(domain, volume) if sweep.has("VRADDH")]
    gates = Observations.joined([_gates(sweep, radar, antenna_m, domain) for sweep in sweeps])
    if not gates.size:
        return gates
    row, column = domain.cell_of(gates.place_m)
    cell = np.ravel_multi_index((gates.layer, row, column), (LAYER_TOPS_M.size, *domain.shape))
    return gates.merged(np.unique(cell, return_inverse=True)[1])


def _gates(sweep: Sweep, radar: Placement, antenna_m: float, domain: Domain) -> Observations:
    tilt, ground_m = np.radians(sweep.tilt_deg), ground_range_m(sweep.range_m, sweep.tilt_deg)
    beam, height_m = radar.turn * towards(sweep.azimuth_deg), gate_height_m(sweep)[0] + antenna_m
    place_m = radar.origin_m + beam[:, None] * ground_m
    is_usable = (sweep.range_m >= MIN_RANGE_M) & (height_m <= LAYER_TOPS_M[-1])
    ray, gate = np.nonzero(np.isfinite(sweep.fields["VRADDH"]) & is_usable & domain.holds(place_m))
    fall_ms = np.interp(zero_filled(reflectivity_dbz(sweep)[ray, gate]), *zip(*RAIN_FALL_MS, strict=True))
    doubt_ms, spread = DOUBT_ERROR_MS * zero_filled(doubt(sweep)[ray, gate]), resolution(sweep)
    return Observations(
        place_m=place_m[ray, gate],
        spread_m=np.sqrt((spread.along_m**2 + spread.across_m[gate] ** 2) / 2),
        height_m=height_m[gate],
        depth_m=beam_depth_m(sweep)[0, gate],
        beam=beam[ray],
        speed_ms=sweep.fields["VRADDH"][ray, gate] / np.cos(tilt) + fall_ms * np.tan(tilt),
        noise_ms=np.full(ray.size, GATE_NOISE_MS),
        bias_ms=np.sqrt(doubt_ms**2 + (VERTICAL_ERROR_MS * np.tan(tilt)) ** 2 + sidelobe_error_ms(sweep.range_m[gate]) ** 2),
        area_m2=ground_m[gate] * np.radians(sweep.ray_step_deg) * sweep.gate_m,
        grazing=np.full(ray.size, grazing_share(sweep)),
    )
