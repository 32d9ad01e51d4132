"""Unfold one sweep up to a constant for each island of echo.

The smoothed field is cut into regions too narrow in velocity to hold a fold. Every pair of gates across a border
votes on the number of folds between the two regions. Regions then merge along their best-supported borders, all at
once in each round (Borůvka's spanning tree), and the votes are summed afresh, so that a long smooth border outvotes
a short noisy one and a front is crossed last.
"""

from dataclasses import dataclass, replace

import numpy as np

from windshear_cli.core.arrays import Floats, Ints, Mask, keep, length, places, wrap, zero_filled
from windshear_cli.core.solvers import label_regions
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window

BANDS = 6  # of velocity across the Nyquist interval; a region lies within one
VOTE_SPREAD = 0.45  # of the Nyquist velocity: a step this large between gates has lost most of its vote
STEEP_TRUST = 0.7  # the agreement that is left by a step of 0.35 Nyquist velocities a gate
RING_TRUST = 0.85  # three rays that agree this well hold no noise
MAX_GAP_GATES = 20  # echo further apart than this is another island
GAP_VOTE = 0.3  # the weight of a vote across a gap, before dividing by its length
MERGE_SHARE = 0.5  # only the better-supported borders merge in a round
FIRM_MARGIN = 3.0  # votes; a border with this lead is settled without asking the reference wind
MIN_MARGIN = 0.05  # votes; a border with less says nothing
REFERENCE_VOTE = 0.02  # the weight of one gate's agreement with the reference wind


@dataclass(frozen=True, eq=False)
class _Votes:
    """Region `second` needs `folds` more folds than region `first`."""

    first: Ints
    second: Ints
    folds: Ints
    weight: Floats


@dataclass(frozen=True, eq=False)
class Patches:
    """Parts of a sweep, each unfolded up to a constant, and the doubtful borders between them."""

    label: Ints
    """The patch of each gate, from 0; -1 for no data."""
    velocity_ms: Floats
    nyquist_ms: float
    borders: _Votes

    def mean(self, values: Floats | Mask) -> Floats:
        """The mean of a field over each patch."""
        inside = self.label >= 0
        label = self.label[inside]
        return np.bincount(label, values[inside]) / np.bincount(label)

    def shifted(self, folds: Ints) -> Floats:
        """The velocities, with each patch moved by its number of `folds`."""
        return self.velocity_ms + np.append(2 * self.nyquist_ms * folds, 0).astype(np.float32).take(self.label)

    def merged(self, margin: float) -> "Patches":
        """Join the patches along every border whose lead is at least `margin`."""
        root, folds, left = _merge(self.borders, int(self.label.max()) + 1, margin)
        patch = np.unique(root, return_inverse=True)[1]
        borders = replace(left, first=patch[left.first], second=patch[left.second])
        return Patches(np.append(patch, -1).take(self.label), self.shifted(folds), self.nyquist_ms, borders)

    def settled(self, reference_ms: Floats) -> Floats:
        """The unfolded velocities. The reference wind takes part as one more patch, which borders on all."""
        misfit = self.mean(reference_ms - self.velocity_ms) / (2 * self.nyquist_ms)
        nearest, count = np.rint(misfit).astype(int), misfit.size
        size = np.bincount(self.label[self.label >= 0])
        weight = REFERENCE_VOTE * size * (1 - 2 * np.abs(misfit - nearest))
        votes = _Votes(
            first=np.append(self.borders.first, np.full(count, count)),  # the reference is patch number `count`
            second=np.append(self.borders.second, np.arange(count)),
            folds=np.append(self.borders.folds, nearest),
            weight=np.append(self.borders.weight, weight),
        )
        root, folds, _ = _merge(votes, count + 1, MIN_MARGIN)
        # Each group that never met the reference moves as one, to where it fits best.
        left = np.bincount(root[:-1], size * (misfit - folds[:-1]), count + 1)
        shift = np.rint(left / np.maximum(np.bincount(root[:-1], size, count + 1), 1)).astype(int)
        shift[root[-1]] = -folds[-1]
        return self.shifted(folds[:-1] + shift[root[:-1]])


def firm_patches(sweep: Sweep, velocity: Floats, nyquist_ms: float, expected_ms: Floats | None) -> Patches:
    """Unfold as far as continuity leaves no doubt. Across a gap, the velocity should change as `expected_ms` does."""
    smooth, trust = _smoothed(sweep, velocity, nyquist_ms)
    band = np.minimum(np.floor((smooth + 1) * (BANDS / 2)), BANDS - 1)
    band = np.fmax(band, -1).astype(np.int8)  # −1 where there is no velocity
    region = label_regions(band, sweep.is_full_circle)
    near_smooth = smooth * nyquist_ms + wrap(velocity - smooth * nyquist_ms, nyquist_ms)
    expected = None if expected_ms is None else expected_ms / nyquist_ms
    regions = Patches(region, near_smooth, nyquist_ms, _border_votes(sweep, smooth, trust, region, expected))
    return regions.merged(FIRM_MARGIN)


def _smoothed(sweep: Sweep, velocity: Floats, nyquist_ms: float) -> tuple[Floats, Floats]:
    """The circular mean about each gate, in Nyquist velocities, and from 0 to 1 how well its gates agree.

    Where the wind changes by most of the Nyquist velocity from one gate to the next, a mean along the ray would cancel
    or even reverse it. There the mean is taken across the rays alone.
    """
    valid, phase = np.isfinite(velocity), velocity * np.float32(np.pi / nyquist_ms)
    square = Window.of_gates(sweep, 1, 1)
    parts = zero_filled(np.sin(phase)), zero_filled(np.cos(phase)), valid.astype(np.float32)
    rings = [square.sum_across(part) for part in parts]
    squares = [square.sum_along(ring) + part for ring, part in zip(rings, parts, strict=True)]
    ring_trust, trust = (length(sine, cosine) / np.maximum(count, 1) for sine, cosine, count in (rings, squares))
    is_steep = (trust < STEEP_TRUST) & (ring_trust > RING_TRUST) & (rings[2] > 2)
    sine, cosine = (np.where(is_steep, ring, whole) for ring, whole in zip(rings[:2], squares[:2], strict=True))
    return keep(np.arctan2(sine, cosine) / np.float32(np.pi), valid), np.where(is_steep, ring_trust, trust)


def _border_votes(sweep: Sweep, smooth: Floats, trust: Floats, region: Ints, expected: Floats | None) -> _Votes:
    """A vote from each pair of gates that face each other across a border, along the ray or around the ring."""
    rays, gates = sweep.shape
    heres, theres, distances = [], [], []
    for lines, count, is_ring in ((region, gates, False), (region.T, rays, True)):
        line, place = places(lines >= 0)
        following = np.arange(1, line.size + 1)
        last = np.flatnonzero(np.diff(line, append=-1))
        following[last] = np.append(0, last[:-1] + 1) if is_ring and sweep.is_full_circle else last
        flat = place * gates + line if is_ring else line * gates + place
        own = region.ravel()[flat]
        border = np.flatnonzero(own != own[following])
        distance = (place[following[border]] - place[border]) % count
        border, distance = border[distance <= MAX_GAP_GATES], distance[distance <= MAX_GAP_GATES]
        heres.append(flat[border])
        theres.append(flat[following[border]])
        distances.append(distance)
    here, there, distance = np.concatenate(heres), np.concatenate(theres), np.concatenate(distances)
    step = smooth.ravel()[here] - smooth.ravel()[there]
    if expected is not None:
        step -= zero_filled(expected.take(here) - expected.take(there)) * (distance > 1)
    folds = np.rint(step / 2)
    weight = np.exp(-(((step - 2 * folds) / VOTE_SPREAD) ** 2)) * (trust.ravel()[here] * trust.ravel()[there]) ** 2
    weight = weight * np.where(distance > 1, GAP_VOTE / distance, 1)
    return _Votes(region.ravel()[here], region.ravel()[there], folds.astype(int), weight)


def _tally(votes: _Votes, count: int) -> tuple[_Votes, Floats]:
    """Sum like votes. Also gives each one's lead over its rivals on the same border."""
    swap = votes.first > votes.second
    low, high = np.minimum(votes.first, votes.second).astype(np.int64), np.maximum(votes.first, votes.second)
    folds = np.where(swap, -votes.folds, votes.folds)
    span = 2 * int(np.abs(folds).max()) + 1
    keys, index = np.unique((low * count + high) * span + folds + span // 2, return_inverse=True)
    weight = np.bincount(index, votes.weight).astype(float, copy=False)
    border = keys // span
    border_index = np.zeros(border.size, int)
    (border[1:] != border[:-1]).cumsum(out=border_index[1:])
    margin = 2 * weight - np.bincount(border_index, weight)[border_index]
    first = border // count
    return _Votes(first, border - first * count, keys - border * span - span // 2, weight), margin


def _merge(votes: _Votes, count: int, min_margin: float) -> tuple[Ints, Ints, _Votes]:
    """For each region its root and its folds relative to that root; and the votes left between roots."""
    everyone = np.arange(count)
    root, folds = everyone, np.zeros(count, int)
    while votes.first.size:
        votes, margin = _tally(votes, count)
        ranked = np.flatnonzero(margin > min_margin)
        if not ranked.size:
            break
        ranked = ranked[np.argsort(margin[ranked], kind="stable")]
        if votes.folds.any():  # otherwise no vote contradicts another, and the order does not matter
            ranked = ranked[int(ranked.size * (1 - MERGE_SHARE)) :]
        best = np.full(count, -1)
        for side in (votes.first, votes.second):
            np.maximum.at(best, side[ranked], np.arange(ranked.size))
        chosen = ranked[best]
        is_first = votes.first[chosen] == everyone
        parent = np.where(is_first, votes.second[chosen], votes.first[chosen])
        shift = np.where(is_first, -votes.folds[chosen], votes.folds[chosen])
        stays = (best < 0) | (is_first & (best[parent] == best))  # of two that chose each other, one is the root
        parent[stays], shift[stays] = everyone[stays], 0
        while ((grandparent := parent[parent]) != parent).any():
            shift, parent = shift + shift[parent], grandparent
        folds, root = folds + shift[root], parent[root]
        first, second = parent[votes.first], parent[votes.second]
        apart = first != second
        remaining = votes.folds + shift[votes.first] - shift[votes.second]
        votes = _Votes(first[apart], second[apart], remaining[apart], votes.weight[apart])
    return root, folds, votes
