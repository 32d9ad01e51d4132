"""Sums, means and plane fits in a moving window on a sweep. NaN gates take no part.

A window sized in metres takes more rays near the radar than far from it, which no library filter does. The loops
here run over the window's offsets, never over gates.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from windshear_cli.core.arrays import Floats, Ints, Mask, keep, ratio, zero_filled
from windshear_cli.core.geometry import ray_spacing_m
from windshear_cli.core.volume import ScanMode, Sweep

MIN_COMPANY = 4  # of the nine gates about a gate; a corner has as many
MAX_HALF_ANGLE_DEG = 15.0  # beyond this the beam direction changes too much for a window to be one place


@dataclass(frozen=True, eq=False)
class Window:
    half_gates: int
    half_rays: Ints
    """For each range; it never grows outwards."""
    wraps: bool

    @classmethod
    def of_gates(cls, sweep: Sweep, half_rays: int, half_gates: int) -> Self:
        return cls(half_gates, np.full(sweep.shape[1], half_rays), sweep.is_full_circle)

    @classmethod
    def of_radius(cls, sweep: Sweep, radius_m: float, min_half_rays: int = 1) -> Self:
        """A square that reaches about `radius_m` each way, and at least one gate. In a stare, one side is time."""
        if sweep.mode is ScanMode.STARE:
            half = min(round(radius_m / ray_spacing_m(sweep)[0]), sweep.shape[0] // 2)
            return cls.of_gates(sweep, half, max(round(radius_m / sweep.gate_m), 1))
        most = max(int(MAX_HALF_ANGLE_DEG / sweep.ray_step_deg), min_half_rays)
        half_rays = np.clip(np.rint(radius_m / ray_spacing_m(sweep)), min_half_rays, min(most, sweep.shape[0] + 1))
        return cls(max(round(radius_m / sweep.gate_m), 1), half_rays.astype(int), sweep.is_full_circle)

    @property
    def size(self) -> Floats:
        """The number of gates in a full window, for each range."""
        return ((2 * self.half_rays + 1) * (2 * self.half_gates + 1)).astype(np.float32)

    def sum_along(self, values: NDArray[Any], power: int = 0) -> NDArray[Any]:
        """Σ kᵖ·value over the gate offsets k."""
        half, (rays, gates) = min(self.half_gates, values.shape[1] - 1), values.shape
        # With zeros between the rays, the whole sweep is one line, and each offset one contiguous operation.
        line = np.zeros(rays * (gates + half) + 2 * half, values.dtype)
        inner = line[half : line.size - half]
        inner.reshape(rays, -1)[:, :gates] = values
        total = _box_sum(line, half) if power == 0 else np.zeros_like(inner)
        for k in range(1, half + 1 if power else 0):
            weighted = inner * k**power
            total[:-k] += weighted[k:]
            (np.subtract if power % 2 else np.add)(total[k:], weighted[:-k], out=total[k:])
        return np.ascontiguousarray(total.reshape(rays, -1)[:, :gates])

    def sum_across(self, values: NDArray[Any], power: int = 0) -> NDArray[Any]:
        """Σ kᵖ·value over the ray offsets k."""
        rays, most = values.shape[0], min(int(self.half_rays[0]), values.shape[0] - 1)
        common = min(int(self.half_rays[-1]), most)
        if power == 0 and most == common:
            ends = (values[rays - most :], values[:most]) if self.wraps else (np.zeros_like(values[:most]),) * 2
            return _box_sum(np.concatenate([ends[0], values, ends[1]]), most)
        total = values.copy() if power == 0 else np.zeros_like(values)
        combine = np.subtract if power % 2 else np.add
        for k in range(1, common + 1):
            weighted = values if k**power == 1 else values * k**power
            total[:-k] += weighted[k:]
            combine(total[k:], weighted[:-k], out=total[k:])
            if self.wraps:
                total[-k:] += weighted[:k]
                combine(total[:k], weighted[-k:], out=total[:k])
        if most > common:
            further = self._further_across(values, power, range(common + 1, most + 1))
            total[:, : further.shape[1]] += further
        return total

    def _further_across(self, values: NDArray[Any], power: int, offsets: range) -> NDArray[Any]:
        """The part of `sum_across` from offsets that only the near rings have, for those rings."""
        rays, most = values.shape[0], offsets[-1]
        reaches = (self.half_rays >= np.array(offsets)[:, None]).sum(axis=1).tolist()
        # The rings are laid end to end with margins between them, so that each offset is one contiguous operation.
        rings = np.zeros((reaches[0], rays + 2 * most), values.dtype)
        rings[:, most:-most] = values[:, : reaches[0]].T
        if self.wraps:
            rings[:, :most], rings[:, -most:] = rings[:, rays : rays + most], rings[:, most : 2 * most]
        line, total = rings.ravel(), np.zeros(rings.size, values.dtype)
        combine = np.subtract if power % 2 else np.add
        for k, reach in zip(offsets, reaches, strict=True):
            end = reach * rings.shape[1] - most
            pair = combine(line[most + k : end + k], line[most - k : end - k])
            total[most:end] += pair * k**power if power else pair
        return total.reshape(rings.shape)[:, most:-most].T

    def sum(self, values: NDArray[Any]) -> NDArray[Any]:
        """The sum of values that hold no NaN. A mask is counted."""
        if values.dtype != bool:
            return self.sum_across(self.sum_along(values))
        return self._counted(values.view(np.uint8), most=1)

    def mean(self, values: Floats, *more: Floats) -> tuple[Floats, Floats]:
        """The mean of the valid values of one field, or of several pooled, and their number."""
        valid, total = np.isfinite(values).view(np.uint8), zero_filled(values)
        for field in more:
            valid += np.isfinite(field)
            total += zero_filled(field)
        count = self._counted(valid, most=1 + len(more))
        with np.errstate(invalid="ignore"):  # an empty window gives 0/0
            return self.sum(total) / count, count

    def _counted(self, counts: NDArray[np.uint8], most: int) -> Floats:
        """Sums of counts of up to `most`, in the smallest integers that hold them: bytes add four times faster."""
        along = most * (2 * self.half_gates + 1)
        counts = self.sum_along(counts.astype(np.min_scalar_type(along), copy=False))
        whole = along * (2 * int(self.half_rays[0]) + 1)
        return self.sum_across(counts.astype(np.min_scalar_type(whole), copy=False)).astype(np.float32)


def _box_sum(padded: NDArray[Any], half: int) -> NDArray[Any]:
    """The sum of the 2·half + 1 values about each but the outer `half`, built from sums of 1, 2, 4... values."""
    count = len(padded) - 2 * half
    blocks, total, start, size = padded, padded[:count], 1, 1
    while half:
        blocks, size = blocks[:-size] + blocks[size:], 2 * size
        if half % 2:
            total = total + blocks[start : start + count]
            start += size
        half //= 2
    return total


@dataclass(frozen=True, eq=False)
class Plane:
    """A least-squares plane about each gate. Slopes are per metre; NaN where the gates do not fix a plane."""

    value: Floats
    along: Floats
    across: Floats
    """Towards the next ray."""
    along_error: Floats
    across_error: Floats
    scatter: Floats
    """The rms of the values about the plane, no less than the noise."""
    count: Floats
    breadth_m: Floats
    """How far across the beam the gates extend."""


def fit_plane(sweep: Sweep, values: Floats, window: Window, noise: float, at: Ints | None = None) -> Plane:
    """Fit value + along·x + across·y in every window. Errors come from the scatter, or `noise` if that is more.

    With `at`, the flat indices of some gates, the plane's arrays hold only those.
    """

    def summed_across(along: Floats, power: int = 0) -> Floats:
        total = window.sum_across(along, power)
        return total if at is None else total.take(at)

    valid, filled = np.isfinite(values).astype(np.float32), zero_filled(values).astype(np.float32, copy=False)
    ones, xs, sums = window.sum_along(valid), window.sum_along(valid, 1), window.sum_along(filled)
    count = summed_across(ones)
    share = ratio(np.float32(1), count)
    mean_x, mean_y = summed_across(xs) * share, summed_across(ones, 1) * share
    mean = summed_across(sums) * share
    xx = summed_across(window.sum_along(valid, 2)) * share - mean_x**2
    yy = summed_across(ones, 2) * share - mean_y**2
    xy = summed_across(xs, 1) * share - mean_x * mean_y
    xv = summed_across(window.sum_along(filled, 1)) * share - mean_x * mean
    yv = summed_across(sums, 1) * share - mean_y * mean

    determinant = xx * yy - xy**2
    collinear = 1e-2  # gates⁴: less than this is rounding error on a straight line of gates
    inverse = 1 / keep(determinant, determinant > collinear)
    along, across = (xv * yy - yv * xy) * inverse, (yv * xx - xv * xy) * inverse
    unexplained = summed_across(window.sum_along(filled**2)) * share - mean**2 - along * xv - across * yv
    variance = np.maximum(ratio(unexplained * count, count - 3), np.float32(noise**2))
    spacing_m: Floats = ray_spacing_m(sweep).astype(np.float32)
    if at is not None:
        spacing_m = spacing_m[at % sweep.range_m.size]
    return Plane(
        value=mean - along * mean_x - across * mean_y,
        along=along / sweep.gate_m,
        across=across / spacing_m,
        along_error=np.sqrt(variance * share * yy * inverse) / sweep.gate_m,
        across_error=np.sqrt(variance * share * xx * inverse) / spacing_m,
        scatter=np.sqrt(variance),
        count=count,
        breadth_m=np.sqrt(12 * np.maximum(yy, 0) + 1) * spacing_m,
    )


def neighbours(sweep: Sweep, values: Floats, rays: Ints, gates: Ints, half: int) -> Floats:
    """One row for each listed gate: the other values in its square of 2·half + 1 gates a side."""
    padded = np.full((values.shape[0] + 2 * half, values.shape[1] + 2 * half), np.nan, values.dtype)
    padded[half:-half, half:-half] = values
    if sweep.is_full_circle:
        padded[:half, half:-half] = values.take(range(-half, 0), axis=0, mode="wrap")
        padded[-half:, half:-half] = values.take(range(half), axis=0, mode="wrap")
    side, width = 2 * half + 1, padded.shape[1]
    offsets = np.delete((np.arange(side)[:, None] * width + np.arange(side)).ravel(), side**2 // 2)
    return padded.take((rays * width + gates)[:, None] + offsets)


def without_strays(sweep: Sweep, mask: Mask) -> Mask:
    """The gates of `mask` that have company in it: one that passes a test which all around it fail is luck."""
    least = MIN_COMPANY if sweep.shape[0] > 1 else MIN_COMPANY // 2  # a lone ray has a third as many neighbours
    return mask & (Window.of_gates(sweep, 1, 1).sum(mask) >= least)


def adjacent(sweep: Sweep, values: Floats) -> list[Floats]:
    """The field one gate in, one gate out, one ray back and one ray on."""
    return [next_gate(values, -1), next_gate(values, 1), next_ray(sweep, values, -1), next_ray(sweep, values, 1)]


def _rolled(values: Floats, step: int) -> Floats:
    """`np.roll(values, -step, axis=0)`, which takes longer to read its arguments than to copy a sweep."""
    step %= len(values)
    return np.concatenate([values[step:], values[:step]])


def next_ray(sweep: Sweep, values: Floats, step: int = 1) -> Floats:
    """The field `step` rays on; NaN past the end of a sector or an RHI."""
    shifted = _rolled(values, step)
    if not sweep.is_full_circle:
        shifted[slice(-step, None) if step > 0 else slice(-step)] = np.nan
    return shifted


def next_gate(values: Floats, step: int = 1) -> Floats:
    """The field `step` gates further out; NaN past the ends of the ray."""
    shifted = _rolled(values.ravel(), step).reshape(values.shape)  # as one line, which is one contiguous copy
    shifted[:, slice(-step, None) if step > 0 else slice(-step)] = np.nan
    return shifted
