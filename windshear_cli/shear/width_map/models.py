"""The layer models: a uniform wind up to a base, and above it a jump, speed shear, turning, or both of those."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, keep, ratio, zero_filled
from windshear_cli.core.geometry import beam_samples, gate_height_m
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window
from windshear_cli.shear.profile import along_beam

MAX_THICKNESS_M = 200.0  # a deeper change of wind is shear, not a jump


class Term(IntEnum):
    """The places in a vector of parameters. A model leaves those that it lacks at zero."""

    V_MS = 0
    U_MS = 1
    BASE_M = 2
    CONTRAST_DB = 3
    """The reflectivity above the base over that below."""
    JUMP_V_MS = 4
    JUMP_U_MS = 5
    THICKNESS_M = 6
    SHEAR_MS_PER_30M = 7
    TURNING_DEG_PER_100M = 8


_LAYER = (Term.V_MS, Term.U_MS, Term.BASE_M, Term.CONTRAST_DB)
MODELS = {
    "none": (Term.V_MS, Term.U_MS),
    "jump": (*_LAYER, Term.JUMP_V_MS, Term.JUMP_U_MS, Term.THICKNESS_M),
    "speed_shear": (*_LAYER, Term.SHEAR_MS_PER_30M),
    "turning": (*_LAYER, Term.TURNING_DEG_PER_100M),
    "shear_and_turning": (*_LAYER, Term.SHEAR_MS_PER_30M, Term.TURNING_DEG_PER_100M),
}
MIN_THICKNESS_M = 0.01  # keeps the ramp of a sharp jump finite
MAX_CONTRAST_DB = 30  # keeps a wild trial step from overflowing
MEAN_HALF_GATES = 3  # rings on each side that share in a ring's mean width


@dataclass(frozen=True, eq=False)
class BeamMoments:
    """Power-weighted over each beam, with shape (parameter vectors, beams)."""

    mean: Complexes
    variance: Floats
    pseudo_variance: Complexes


def beam_moments(terms: Floats, node_height_m: Floats, node_power: Floats) -> BeamMoments:
    """The moments of ψ for each row of `terms`, in beams sampled at evenly spaced heights.

    Each node stands for a slab. The slab that holds the base is split exactly, and a jump's ramp is integrated over
    each slab, so the result is smooth in every term however thin the layer.
    """
    v, u, base, contrast_db, jump_v, jump_u, thickness, shear, turning = terms.T[:, :, None, None]
    slab = node_height_m[:, 1:2] - node_height_m[:, :1]
    low, high = node_height_m - slab / 2 - base, node_height_m + slab / 2 - base
    upper = np.clip(high / slab, 0, 1)
    gain = 10 ** (np.clip(contrast_db, -MAX_CONTRAST_DB, MAX_CONTRAST_DB) / 10)
    power = node_power * (1 - upper + gain * upper)
    power = power / power.sum(axis=-1, keepdims=True)
    share = gain * upper / (1 - upper + gain * upper)
    wind = v + 1j * u

    if terms[:, Term.JUMP_V_MS : Term.THICKNESS_M].any():
        ramp = np.clip(np.abs(thickness), MIN_THICKNESS_M, MAX_THICKNESS_M)
        jump = (jump_v + 1j * jump_u)[..., 0]
        start, end = np.maximum(low, 0) / ramp, np.maximum(high, 1e-6) / ramp
        end = np.maximum(end, start + 1e-9)

        def mean_of_power(order: int) -> Floats:
            def integral(x: Floats) -> Floats:
                return np.minimum(x, 1) ** (order + 1) / (order + 1) + np.maximum(x - 1, 0)

            return (power * share * (integral(end) - integral(start)) / (end - start)).sum(axis=-1)

        part = mean_of_power(1)
        spread = mean_of_power(2) - part**2
        return BeamMoments(wind[..., 0] + jump * part, np.abs(jump) ** 2 * spread, jump**2 * spread)

    above = (np.maximum(low, 0) + np.maximum(high, 0)) / 2
    change = (wind + shear / 30 * above * wind / np.maximum(np.abs(wind), 1e-9)) - wind
    if turning.any():
        change = (wind + change) * np.exp(1j * np.radians(turning / 100) * above) - wind
    weighted = power * share * change
    mean = weighted.sum(axis=-1)
    variance = (weighted * change.conj()).real.sum(axis=-1) - np.abs(mean) ** 2
    return BeamMoments(wind[..., 0] + mean, variance, (weighted * change).sum(axis=-1) - mean**2)


def model_width(sweep: Sweep, measured_ms: Floats, terms: Floats, top_m: float) -> Floats:
    """The map that a model makes, up to `top_m`. Each ring keeps its measured mean, which turbulence is part of."""
    beam = beam_moments(terms[None], *beam_samples(sweep))
    c2 = beam.pseudo_variance[0] / 2 * np.cos(np.radians(sweep.tilt_deg)) ** 2
    harmonic = along_beam(sweep, c2, order=2)
    rest = measured_ms**2 - harmonic
    rings = Window.of_gates(sweep, 0, MEAN_HALF_GATES)
    c0 = ratio(rings.sum_along(zero_filled(rest)).sum(axis=0), rings.sum_along(np.isfinite(rest) * 1.0).sum(axis=0))
    return keep(np.sqrt(np.maximum(c0 + harmonic, 0)), gate_height_m(sweep) <= top_m)
