"""Winds as the analysis takes them from any sensor: one component each, with its place, time, extent and error."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Ints, Mask, sums
from windshear_cli.core.domain import LAYER_TOPS_M, Domain

SAME_TIME_S = 75.0  # even a young outflow is much the same over this


@dataclass(frozen=True, eq=False)
class Observations:
    """Arrays of one length. Vectors are east + i·north on the domain's map."""

    place_m: Complexes
    spread_m: Floats
    """The rms distance from `place_m`, along each axis, of the air that was measured."""
    height_m: Floats
    depth_m: Floats
    """Likewise in height."""
    beam: Complexes
    """The direction along which the wind is measured; shorter than 1 where it turns within the cell."""
    speed_ms: Floats
    """The horizontal wind along the beam."""
    noise_ms: Floats
    """The error that averaging reduces."""
    bias_ms: Floats
    """The error that it does not."""
    area_m2: Floats
    grazing: Floats
    """From 0 to 1: how much of the beam is low enough for obstacles to block."""
    time_s: Floats
    """Unix time."""

    @property
    def size(self) -> int:
        return self.speed_ms.size

    @property
    def layer(self) -> Ints:
        return np.searchsorted(LAYER_TOPS_M[:-1], self.height_m)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        columns = ([getattr(part, field.name) for part in parts] for field in fields(cls))
        joined: Any = (np.concatenate([np.empty(0), *column]) for column in columns)
        return cls(*joined)

    def take(self, which: Mask) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))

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
            area_m2=sums(group, self.area_m2),
            grazing=mean(self.grazing),
            time_s=mean(self.time_s),
        )

    def in_cells(self, domain: Domain) -> Self:
        """The means over each cell and layer of the domain. Those of different times stay apart."""
        if not self.size:
            return self
        cell = np.ravel_multi_index((self.layer, *domain.cell_of(self.place_m)), (LAYER_TOPS_M.size, *domain.shape))
        step = ((self.time_s.max() - self.time_s) // SAME_TIME_S).astype(int)
        return self.merged(np.unique(cell * (step.max() + 1) + step, return_inverse=True)[1])
