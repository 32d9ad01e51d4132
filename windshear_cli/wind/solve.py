"""The most likely wind under the prior, and samples of its error (optimal interpolation, or Gaussian regression).

With H the observations' view of the unit normal weights and R their errors, the weights are Hᵀ(HHᵀ + R)⁻¹y. A sample
of the error is a random wind less what the same formula makes of noisy observations of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats
from windshear_cli.core.domain import LEVELS_M, REPORTED_LEVELS, Domain
from windshear_cli.core.raster import interpolation_weights
from windshear_cli.sensors.observations import Observations
from windshear_cli.wind.ambient import ambient_design, ambient_modes, departure_ms
from windshear_cli.wind.bumps import Bumps

SAMPLES = 32  # they fix an error to an eighth of itself
BEAM_NODES = 15
MODEL_ERROR_MS = 0.3  # what no sum of bumps can match
SHADOW_WIDTH_DEG = 5.0
SHADOW_SHARE = 0.25  # of the ambient wind along the beam: its gain over the height that a blocked beam is lifted
UNDERGROUND_POWER = 1e-3  # not zero, so that a beam wholly below the aerodrome counts for its lowest level


@dataclass(frozen=True, eq=False)
class Solution:
    """Winds are east + i·north, in m/s."""

    wind_ms: Complexes
    """(y, x, level)"""
    error_samples_ms: Complexes
    """(y, x, level, sample)"""
    ambient_ms: Complexes
    """(level)"""


def solve(by_sensor: Sequence[Observations], lattices: Sequence[Bumps], domain: Domain) -> Solution:
    """Column 0 of every array of weights is for the real observations, and the others for the random winds."""
    observations = Observations.joined(by_sensor)
    rng, beam = np.random.default_rng(0), _power_by_level(observations)

    def drawn(*shape: int) -> Floats:
        values = rng.standard_normal((*shape, 1 + SAMPLES), np.float32)
        values[..., 0] = 0
        return values

    views = [(bumps.seen_by(observations), beam @ bumps.modes) for bumps in lattices]
    weights = [drawn(flat.shape[1], upright.shape[1]) for flat, upright in views]
    ambient_view = ambient_design(observations, beam)
    ambient_weights = drawn(ambient_view.shape[1])
    error_ms = np.sqrt(observations.noise_ms**2 + observations.bias_ms**2 + MODEL_ERROR_MS**2)

    shadows = _shadows(by_sensor)
    misfit = -ambient_view @ ambient_weights - error_ms[:, None] * drawn(observations.size)
    misfit -= shadows @ drawn(shadows.shape[1])
    misfit[:, 0] = observations.speed_ms
    local = shadows @ shadows.T
    for (flat, upright), weight in zip(views, weights, strict=True):
        local += (flat @ flat.T) * (upright @ upright.T)
        misfit -= np.einsum("om,ome->oe", upright, np.tensordot(flat, weight, 1))
    covariance = ambient_view @ ambient_view.T + local
    covariance[np.diag_indices_from(covariance)] += error_ms**2
    pull = np.linalg.solve(covariance, misfit)

    for (flat, upright), weight in zip(views, weights, strict=True):
        weight += np.tensordot(flat.T, upright[:, :, None] * pull.astype(np.float32)[:, None], 1)
    ambient_weights = (ambient_weights + ambient_view.T @ pull).reshape(2, LEVELS_M.size, -1)
    east, north = ambient_modes()[:REPORTED_LEVELS] @ ambient_weights
    wind = _on_grid(lattices, weights, domain)
    wind += (east + 1j * north).astype(np.complex64)
    return Solution(wind[..., 0], wind[..., 1:], east[:, 0] + 1j * north[:, 0])


def _shadows(by_sensor: Sequence[Observations]) -> Floats:
    """(observation, sector): errors that the low beams share all along one bearing from their sensor.

    A partly blocked beam sees higher and faster air than its neighbours, which would pass for a streak of wind.
    """
    bearings = np.exp(1j * np.radians(np.arange(0, 360, SHADOW_WIDTH_DEG)))
    errors = np.zeros((sum(part.size for part in by_sensor), len(by_sensor), bearings.size), np.float32)
    first = 0
    for index, part in enumerate(by_sensor):
        off = np.angle(part.beam[:, None] / bearings, deg=True) / SHADOW_WIDTH_DEG
        size_ms = SHADOW_SHARE * part.grazing * np.abs(part.speed_ms - departure_ms(part))
        errors[first : first + part.size, index] = size_ms[:, None] * np.cos(np.pi / 2 * np.clip(off, -1, 1))
        first += part.size
    return errors.reshape(len(errors), len(by_sensor) * bearings.size)


def _power_by_level(observations: Observations) -> Floats:
    """(observation, level): how much of each observation's echo comes from each level."""
    offsets = np.array([NormalDist().inv_cdf((node + 0.5) / BEAM_NODES) for node in range(BEAM_NODES)])
    heights_m = observations.height_m[:, None] + observations.depth_m[:, None] * offsets
    power = np.where(heights_m > 0, 1.0, UNDERGROUND_POWER)
    power /= power.sum(axis=1, keepdims=True)
    return np.einsum("on,onl->ol", power, interpolation_weights(LEVELS_M, heights_m)).astype(np.float32)


def _on_grid(lattices: Sequence[Bumps], weights: Sequence[Floats], domain: Domain) -> Complexes:
    """(y, x, level, column)"""
    factors = [
        bumps.wind_factors((bumps.modes[:REPORTED_LEVELS] @ weight).reshape(len(weight), -1), domain)
        for bumps, weight in zip(lattices, weights, strict=True)
    ]
    wind = np.empty((*domain.shape, REPORTED_LEVELS, 1 + SAMPLES), np.complex64)
    for part, pairs in zip((wind.real, wind.imag), zip(*factors, strict=True), strict=True):
        left, right = zip(*pairs, strict=True)
        part[...] = (np.hstack(left) @ np.vstack(right)).reshape(wind.shape)
    return wind
