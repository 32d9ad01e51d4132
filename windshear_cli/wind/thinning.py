"""Merge cells where the wind is even, so that a fixed number of observations keeps the detail that matters."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from windshear_cli.core.arrays import Floats, Ints, sums
from windshear_cli.core.domain import LAYER_TOPS_M, Domain
from windshear_cli.sensors.observations import Observations

DOUBLINGS = 4  # the largest block is 16 cells a side
EVEN_MS = 0.3  # even air counts as varying by this, so that large blocks are split before small ones
TURNING_MS = 3.0  # a beam that turns within a block sees this much of a wind that one mean cannot describe
FOCUS_REACH_M = 1500.0
OFF_FOCUS_WEIGHT = 0.15
LAYER_WEIGHTS = np.array([1.0, 1.0, 0.6, 0.15])  # most of a flight path, and of an outflow, is low down
UNEVEN_SHARE = 0.2  # of the rms variation within a block: how far its mean may be from that of a Gaussian patch


def thinned(cells: Observations, departure_ms: Floats, domain: Domain, count: int) -> Observations:
    """About `count` blocks of one sensor's cells: a quadtree, split where `departure_ms` varies most."""
    row, column = domain.cell_of(cells.place_m)
    nearness = OFF_FOCUS_WEIGHT + np.exp(-((domain.off_focus_m[row, column] / FOCUS_REACH_M) ** 2))
    weight = cells.area_m2 * nearness * LAYER_WEIGHTS[cells.layer] / (1 + cells.bias_ms**2)

    def variation(block: Ints) -> Floats:
        """The weighted sum of squares within each block, which no part of it can exceed."""
        parts = departure_ms, TURNING_MS * cells.beam.real, TURNING_MS * cells.beam.imag
        return sums(block, weight * (EVEN_MS**2 + sum(_about_mean(part, block, weight) ** 2 for part in parts)))

    shape = LAYER_TOPS_M.size, *domain.shape
    blocks = [
        np.unique(np.ravel_multi_index((cells.layer, row >> size, column >> size), shape), return_inverse=True)[1]
        for size in range(DOUBLINGS + 1)
    ]
    worth = [variation(block) for block in blocks[1:]]
    added = [_children(child, parent) - 1 for child, parent in pairwise(blocks)]
    order = np.argsort(-np.concatenate(worth), kind="stable")
    total = blocks[-1].max() + 1 + np.cumsum(np.concatenate(added)[order])
    least = np.concatenate(worth)[order][total > count].max(initial=0)

    group = blocks[0]
    for size, (block, block_worth) in enumerate(zip(blocks[1:], worth, strict=True), 1):
        group = np.where(block_worth[block] <= least, block + size * cells.size, group)
    group = np.unique(group, return_inverse=True)[1]
    uneven = np.bincount(group, weight * _about_mean(departure_ms, group, weight) ** 2) / np.bincount(group, weight)
    merged = cells.merged(group)
    return replace(merged, noise_ms=np.sqrt(merged.noise_ms**2 + UNEVEN_SHARE**2 * uneven))


def _about_mean(values: Floats, block: Ints, weight: Floats) -> Floats:
    return values - (np.bincount(block, weight * values) / np.bincount(block, weight))[block]


def _children(child: Ints, parent: Ints) -> Ints:
    """How many blocks each block of the next size holds."""
    return np.bincount(parent[np.unique(child, return_index=True)[1]])
