"""A three-dimensional, divergence-free von Kármán wind field.

Two periodic boxes of random Fourier modes hold the eddies from 6.4 km to 400 m and from there to 25 m. Smaller ones
are independent from sample to sample, and are drawn afresh.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.simulate.winds import Vector

CELLS = 128  # along each side of a box
BOXES = ((50.0, math.inf, 400.0), (6.25, 400.0, 25.0))  # cell size, longest and shortest wavelength, in m
KOLMOGOROV = 1.6  # the constant of the three-dimensional spectrum
INTEGRAL_SCALE_PER_L = 0.7468  # √π·Γ(5/6)/Γ(1/3), with L the outer scale

EdrMap = Callable[[Floats, Floats], Floats]


@lru_cache(maxsize=2)
def _boxes(seed: int, integral_scale_m: float) -> list[Floats]:
    """The wind (u, v, w) in each of `BOXES` for an EDR of 1, in m/s, with shape (cells³, 3)."""
    from scipy import fft

    rng = np.random.default_rng(seed)
    outer_m = integral_scale_m / INTEGRAL_SCALE_PER_L
    boxes = []
    for cell_m, longest_m, shortest_m in BOXES:
        full, half = (2 * np.pi * part(CELLS, cell_m).astype(np.float32) for part in (np.fft.fftfreq, np.fft.rfftfreq))
        k = np.stack(np.broadcast_arrays(full[:, None, None], full[None, :, None], half))
        size = np.maximum(np.linalg.norm(k, axis=0), 1e-9)
        energy = KOLMOGOROV * outer_m ** (5 / 3) * (size * outer_m) ** 4 / (1 + (size * outer_m) ** 2) ** (17 / 6)
        in_band = (size > 2 * np.pi / longest_m) & (size <= 2 * np.pi / shortest_m)
        modes = fft.rfftn(rng.standard_normal((3, CELLS, CELLS, CELLS), np.float32), axes=(1, 2, 3))
        modes -= k * (k * modes).sum(axis=0) / size**2
        modes *= in_band * np.sqrt(energy / (4 * np.pi * size**2) * (2 * np.pi / cell_m) ** 3)
        boxes.append(np.ascontiguousarray(fft.irfftn(modes, axes=(1, 2, 3)).reshape(3, -1).T))
    return boxes


class VonKarman:
    """Turbulence whose EDR varies from place to place. The eddies come from `field_seed`, shifted at random."""

    def __init__(
        self, edr: EdrMap, rng: np.random.Generator, integral_scale_m: float = 760.0, field_seed: int | None = None
    ):
        self._edr, self._rng = edr, np.random.default_rng(rng.integers(2**32))
        self._boxes = _boxes(int(rng.integers(2**32)) if field_seed is None else field_seed, integral_scale_m)
        self._shift_m = rng.uniform(0, CELLS * BOXES[0][0], 3).tolist()

    def __call__(self, x: Floats, y: Floats, h: Floats) -> Vector:
        smallest_ms = math.sqrt(KOLMOGOROV * (BOXES[-1][2] / (2 * math.pi)) ** (2 / 3))
        wind = smallest_ms * self._rng.standard_normal((*x.shape, 3), np.float32)
        for box, (cell_m, _, _) in zip(self._boxes, BOXES, strict=True):
            i, j, k = (
                np.rint((part + shift) / cell_m).astype(np.int32) % CELLS
                for part, shift in zip((x, y, h), self._shift_m, strict=True)
            )
            wind += box.take((i * CELLS + j) * CELLS + k, axis=0)
        edr = self._edr(x, y)
        return wind[..., 0] * edr, wind[..., 1] * edr, wind[..., 2] * edr


@dataclass(frozen=True)
class Sectors:
    """One EDR in each of equal sectors, clockwise from north."""

    levels: tuple[float, ...]

    def __call__(self, x: Floats, y: Floats) -> Floats:
        sector = np.floor(np.arctan2(x, y) / (2 * np.pi) * len(self.levels)).astype(int)
        return np.array(self.levels, np.float32)[sector]


@dataclass(frozen=True)
class Patches:
    """Round patches, each (east, north, radius, EDR), in a background."""

    background: float
    patches: tuple[tuple[float, float, float, float], ...]

    def __call__(self, x: Floats, y: Floats) -> Floats:
        edr = np.full(x.shape, self.background, np.float32)
        for east, north, radius, level in self.patches:
            edr[(x - east) ** 2 + (y - north) ** 2 <= radius**2] = level
        return edr
