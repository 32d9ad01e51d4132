"""How an outflow weakens with height, and so how much of it a beam measures."""

import numpy as np

from windshear_cli.core.arrays import Floats

SHALLOW_TOP_M = 150.0  # where a spreading outflow has half its speed
DEEP_TOP_M = 500.0  # likewise for a young or a large one
BEAM_NODES = 7  # of the quadrature over a Gaussian beam


def outflow_share(height_m: Floats, top_m: float) -> Floats:
    """An outflow's speed at these heights, as a share of that near the ground: 1 / (1 + (h / top)⁴)."""
    return 1 / (1 + (height_m / top_m) ** 4)


def share_in_beam(height_m: Floats | float, depth_m: Floats | float, top_m: float = SHALLOW_TOP_M) -> Floats:
    """The mean of `outflow_share` over a Gaussian beam, whose centre and spread in height are given."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(BEAM_NODES)
    heights_m = np.asarray(height_m)[..., None] + np.asarray(depth_m)[..., None] * nodes
    return outflow_share(heights_m, top_m) @ (weights / weights.sum())
