"""Frozen von Kármán eddies that drift through a monopulse beam, as a sum of waves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats
from windshear_cli.core.geometry import PULSE_SPREAD
from windshear_cli.simulate.monopulse import Cloud, echoes
from windshear_cli.turbulence.von_karman import KOLMOGOROV

GATE_M = 150.0  # the paper's pulse of 1 µs
WAVES = 96  # a dozen or more at each scale that matters
WAVELENGTHS_M = (3.0, 6000.0)  # shorter eddies hold little of a beam's variance, and longer ones little gradient
OUTER_SCALE_M = 1000.0  # L, for an integral scale of about 750 m


@dataclass(frozen=True, eq=False)
class Eddies:
    wavenumbers: Floats
    """(3, waves) in rad/m: along the beam, and across it in x and y."""
    amplitudes_ms: Floats
    """Of the radial wind."""
    phases: Floats

    @classmethod
    def drawn(cls, edr: float, rng: np.random.Generator) -> Self:
        """With the spectrum E(k) = 1.6·EDR²·L^(5/3)·(kL)⁴/(1 + (kL)²)^(17/6). Each wave's wind is across its path."""
        size = 2 * np.pi / np.geomspace(*WAVELENGTHS_M, WAVES)
        direction = rng.standard_normal((3, WAVES))
        direction /= np.linalg.norm(direction, axis=0)
        scaled = size * OUTER_SCALE_M
        spectrum = KOLMOGOROV * edr**2 * OUTER_SCALE_M ** (5 / 3) * scaled**4 / (1 + scaled**2) ** (17 / 6)
        variance = spectrum * size * math.log(size[0] / size[1]) * (1 - direction[0] ** 2)
        return cls(size * direction, np.sqrt(2 * variance), rng.uniform(0, 2 * np.pi, WAVES))

    def radial_ms(self, place_m: Floats) -> Floats:
        """At places with the three coordinates on their last axis."""
        phase = place_m.astype(np.float32) @ self.wavenumbers.astype(np.float32) + self.phases.astype(np.float32)
        return np.cos(phase) @ self.amplitudes_ms.astype(np.float32)


def gusty_dwells(cloud: Cloud, edr: float, gates: int, dwells: int, rng: np.random.Generator) -> Iterator[Complexes]:
    """For each dwell, the (gates, 3, pulses) echoes of consecutive gates from the cloud's range outwards."""
    eddies = Eddies.drawn(edr, rng)
    across = np.stack(np.meshgrid(cloud.angles_rad, cloud.angles_rad, indexing="ij"), axis=-1)

    def gusts_ms(range_m: float, time_s: float) -> Floats:
        along_m = rng.normal(range_m, PULSE_SPREAD * GATE_M, (*across.shape[:2], 1))
        return eddies.radial_ms(np.concatenate([along_m, range_m * across], -1) - np.array(cloud.velocity_ms) * time_s)

    for time_s in cloud.dwell_s * np.arange(dwells):
        if not edr:
            yield echoes(cloud, gates, 1, rng)[:, :, 0]
            continue
        gusts = np.stack([gusts_ms(range_m, time_s) for range_m in cloud.range_m + GATE_M * np.arange(gates)])
        yield echoes(cloud, gates, 1, rng, gusts)[:, :, 0]
