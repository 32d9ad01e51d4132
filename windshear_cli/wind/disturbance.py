"""Where the flow is disturbed, how strongly at each size, and how shallow the disturbance is."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from windshear_cli.core.arrays import Floats, ratio, sums
from windshear_cli.core.domain import CELL_M, LAYER_TOPS_M, Domain
from windshear_cli.core.raster import blurred, gaussian_weights
from windshear_cli.sensors.observations import Observations

BAND_EDGES_M = (500.0, 1300.0)  # the spreads of the Gaussian means that part small, middling and large features
LAYER_WEIGHTS = np.array([1.0, 1.0, 0.3, 0.05])  # the lowest layer with data speaks for the ground
LOW_LAYERS = 2  # to 180 m, where a shallow outflow lies
UNSEEN_MS = 1.5  # the rms of each band that is assumed where nothing is measured
UNSEEN_COVER = 0.03  # that assumption counts as much as data on this share of the area
COLUMN_SPREAD_M = 600.0  # low and high cells this close are compared
MIN_COLUMN_COVER = 0.1
DEPTH_PRIOR_M4S2 = 2e7  # as much as 2 m/s over 5 km²: less disturbance than this does not show its depth
SHARP_DEPTH_M = 12.0  # a cell with less spread in height is a mast's or a lidar's; no radar's is, beyond 2 km
USUAL_SHALLOWNESS = 0.3
OUTFLOW_SHALLOWNESS = 0.4, 0.7  # over this range a disturbance comes to be believed an outflow


@dataclass(frozen=True, eq=False)
class Disturbance:
    """Sums over gates, so that those of several sensors add."""

    cover: Floats
    """(y, x): the share of each cell that was measured, summed over the layers."""
    energy: Floats
    """(band, y, x): the square of the departure from the ambient wind, times `cover`."""
    low_energy: float
    high_energy: float
    """In m⁴/s², over the places where the wind was measured both low down and above that."""
    has_outflow: bool
    """Whether a microburst was found in the domain."""
    sharp_energy: float = 0.0
    """The part of the sum of `energy` that was measured at a point, or with a pencil beam."""

    @classmethod
    def of(cls, cells: Observations, departure_ms: Floats, domain: Domain, has_outflow: bool) -> Self:
        # A departure within the error of its gates is no sign of a disturbance.
        departure_ms = np.sign(departure_ms) * np.sqrt(np.maximum(departure_ms**2 - cells.bias_ms**2, 0))
        shape = LAYER_TOPS_M.size, *domain.shape
        cell = np.ravel_multi_index((cells.layer, *domain.cell_of(cells.place_m)), shape)
        weight = cells.area_m2 / CELL_M**2 / (1 + cells.bias_ms**2)

        def summed(values: Floats | float) -> Floats:
            return sums(cell, weight * values, int(np.prod(shape))).reshape(shape)

        cover, total = summed(1.0), summed(departure_ms)
        means = [ratio(blurred(total, edge / CELL_M), blurred(cover, edge / CELL_M)) for edge in BAND_EDGES_M]
        smoothings = [departure_ms, *(mean.ravel()[cell] for mean in means), np.zeros(cells.size)]
        energy = np.array([summed((finer - coarser) ** 2) for finer, coarser in pairwise(smoothings)])
        low, high = _energy_by_height(cover, summed(departure_ms**2))
        by_layer = LAYER_WEIGHTS[:, None, None]
        cover, energy = (by_layer * cover).sum(axis=0, dtype="f4"), (by_layer * energy).sum(axis=1, dtype="f4")
        squares = weight * departure_ms**2 * LAYER_WEIGHTS[cells.layer]
        sharp_share = squares[cells.depth_m <= SHARP_DEPTH_M].sum() / max(squares.sum(), 1e-9)
        return cls(cover, energy, low, high, has_outflow, float(sharp_share * energy.sum()))

    @classmethod
    def unseen(cls, domain: Domain) -> Self:
        return cls(
            np.zeros(domain.shape, "f4"), np.zeros((len(BAND_EDGES_M) + 1, *domain.shape), "f4"), 0.0, 0.0, False
        )

    @classmethod
    def total(cls, parts: Sequence[Self]) -> Self:
        return cls(
            np.sum([part.cover for part in parts], axis=0),
            np.sum([part.energy for part in parts], axis=0),
            sum(part.low_energy for part in parts),
            sum(part.high_energy for part in parts),
            any(part.has_outflow for part in parts),
            sum(part.sharp_energy for part in parts),
        )

    @property
    def sharpness(self) -> float:
        """From 0 to 1: how much of the disturbance was measured without a radar beam's smearing."""
        return self.sharp_energy / max(float(self.energy.sum()), 1e-9)

    @property
    def shallowness(self) -> float:
        """1 if the disturbance lies wholly under 180 m, and 0 if it is as strong above."""
        excess = max(self.low_energy - self.high_energy, 0)
        return (excess + USUAL_SHALLOWNESS * DEPTH_PRIOR_M4S2) / (self.low_energy + DEPTH_PRIOR_M4S2)

    @property
    def outflow_belief(self) -> float:
        """From 0 to 1: how sure it is that the disturbance is an outflow, and not eddies or flow over hills."""
        return 1.0 if self.has_outflow else float(np.interp(self.shallowness, OUTFLOW_SHALLOWNESS, [0, 1]))

    @property
    def rms_ms(self) -> Floats:
        """(y, x): of the whole departure, about each cell."""
        energy, cover = (blurred(part, COLUMN_SPREAD_M / CELL_M) for part in (self.energy.sum(axis=0), self.cover))
        return np.sqrt(energy / (cover + UNSEEN_COVER))

    def variance(self, band: int, spread_m: float, x_m: Floats, y_m: Floats, domain: Domain) -> Floats:
        """The mean square of one band about each point of a lattice, in m²/s²."""
        down, across = gaussian_weights(y_m, domain.y_m, spread_m), gaussian_weights(x_m, domain.x_m, spread_m)
        energy, cover = (down @ part @ across.T for part in (self.energy[band], self.cover))
        return (energy + UNSEEN_COVER * UNSEEN_MS**2) / (cover + UNSEEN_COVER)


def _energy_by_height(cover: Floats, squares: Floats) -> tuple[float, float]:
    """Below 180 m and in the layer above, where both were measured."""
    low_cover, low, high_cover, high = (
        blurred(part[layers].sum(axis=0), COLUMN_SPREAD_M / CELL_M)
        for layers in (slice(LOW_LAYERS), slice(LOW_LAYERS, LOW_LAYERS + 1))
        for part in (cover, squares)
    )
    both = np.minimum(low_cover, high_cover) >= MIN_COLUMN_COVER
    return CELL_M**2 * float((low[both] / low_cover[both]).sum()), CELL_M**2 * float(
        (high[both] / high_cover[both]).sum()
    )
