"""Where the velocity rises along the beam, and how that compares with the eddies around it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Ints, Mask, keep, places, zero_filled
from windshear_cli.core.geometry import nearest_ray, ray_spacing_m
from windshear_cli.core.solvers import label_regions
from windshear_cli.core.windows import next_gate
from windshear_cli.hazards.low_level import LowSweep
from windshear_cli.moments.echo import reflectivity_dbz

MAX_SPAN_M = 4000.0  # between the peaks of a microburst
HALF_SPANS_M = (500.0, 1000.0, 1500.0, 2000.0)
MIN_SLOPE_PER_S = 0.001  # over the shortest span; less is flow that merely lies between two peaks
MIN_RAYS = 3  # a narrower region is a streak of bad rays
MAX_REGIONS = 40  # in one sweep, the largest rises first
MAX_SAMPLED_GATES = 400  # of a region, for its peaks
STRONG_SHARE = 0.6  # of the largest rise: the stretches that outline an outflow
FOCUS_SMOOTHING_M = 300.0
MIN_PEAK_SHARE = 0.2  # of a region's highest peak of divergence, for another to be a downdraught of its own
SADDLE_SHARE = 0.45  # of the lower of two peaks: between two downdraughts the divergence falls under this
MIN_APART_M = 1800.0
NEAR_M = 2500.0  # the eddies beside a region, which a patch of turbulence fills
AROUND_M = 6000.0
CORE_M = 1200.0
SAMPLE_STEP_M = 400.0
NEAR_WEIGHT = 0.6  # an outflow's own rim is among the eddies beside it
LEAST_EDDIES_MS = 0.2  # long gates hide the eddies that are there


@dataclass(frozen=True, eq=False)
class Diameters:
    """Each ray carried on backwards through the radar, so that an outflow over the antenna has both its sides."""

    speed_ms: Floats
    """(ray, point): the smoothed departure, positive in the direction of the ray."""
    place_m: Complexes
    first_gate: int
    """The point that is the ray's own first gate."""
    step_m: float

    @classmethod
    def of(cls, low: LowSweep, speed_ms: Floats) -> Self:
        """From a smoothed departure on the sweep's own gates."""
        sweep = low.sweep
        back = int(np.searchsorted(sweep.range_m, MAX_SPAN_M))
        blind = max(round(2 * float(sweep.range_m[0]) / sweep.gate_m) - 1, 0)
        opposite = nearest_ray(sweep, sweep.azimuth_deg + 180)
        behind = np.where(opposite[:, None] >= 0, -speed_ms[opposite, :back][:, ::-1], np.float32(np.nan))
        speed_ms = np.hstack([behind, np.full((sweep.shape[0], blind), np.nan, np.float32), speed_ms])
        range_m = sweep.range_m[0] + sweep.gate_m * np.arange(-back - blind, sweep.shape[1])
        direction = low.place_m[:, -1:] / np.float32(sweep.range_m[-1])
        return cls(speed_ms, direction * range_m.astype(np.float32), back + blind, sweep.gate_m)

    def span_m(self, half_span_m: float) -> float:
        """The nearest span that is a whole number of gates each way."""
        return 2 * max(round(half_span_m / self.step_m), 1) * self.step_m

    def rises_ms(self) -> list[Floats]:
        """Across each of the sweep's gates, for each half-span."""
        steps = [round(self.span_m(half_m) / 2 / self.step_m) for half_m in HALF_SPANS_M]
        return [
            (next_gate(self.speed_ms, step) - next_gate(self.speed_ms, -step))[:, self.first_gate :] for step in steps
        ]

    def peaks(self, ray: Ints, gate: Ints) -> tuple[Floats, Complexes, Complexes]:
        """The largest rise within `MAX_SPAN_M` that takes in each of these gates, and where it starts and ends."""
        span = max(round(MAX_SPAN_M / self.step_m), 2)
        points = np.clip(gate[:, None] + self.first_gate + np.arange(-span, span + 1), 0, self.speed_ms.shape[1] - 1)
        speed_ms = self.speed_ms[ray[:, None], points]
        behind, ahead = speed_ms[:, span::-1], speed_ms[:, span:]
        lowest, highest = np.fmin.accumulate(behind, axis=1), np.fmax.accumulate(ahead, axis=1)
        rises = np.nan_to_num(highest[:, ::-1] - lowest)  # column k reaches k points back, and the rest forwards
        each, split = np.arange(ray.size), rises.argmax(axis=1)
        start = np.argmax(behind == lowest[each, split, None], axis=1)
        end = np.argmax(ahead == highest[each, span - split, None], axis=1)
        start_m, end_m = (self.place_m[ray, points[each, span + offset]] for offset in (-start, end))
        return rises[each, split], start_m, end_m


@dataclass(frozen=True, eq=False)
class Region:
    """Neighbouring gates across which the velocity rises. Places are east + i·north of the radar."""

    gates: tuple[Ints, Ints]
    gates_m: Complexes
    centre_m: complex
    area_m2: float
    outflow_ms: float
    steepest_ms_per_km: float
    starts_m: Complexes
    ends_m: Complexes
    """Of the stronger rises through it."""

    def rise_on(self, low: LowSweep) -> float:
        """The mean of those rises, as any sweep shows them; NaN if it has no velocity there."""
        rises_ms = low.at(low.departure_ms, self.ends_m) - low.at(low.departure_ms, self.starts_m)
        return _quantile(rises_ms, 0.5)


def divergent_regions(low: LowSweep, least_ms: float, min_area_m2: float) -> Iterator[Region]:
    """Where the velocity rises by at least `least_ms` within 4 km, and is rising there."""
    sweep, diameters = low.sweep, Diameters.of(low, low.smooth_ms)
    rises_ms = diameters.rises_ms()
    rise_ms, per_km = np.fmax.reduce(rises_ms), rises_ms[0] * 1000 / diameters.span_m(HALF_SPANS_M[0])
    inside = (rise_ms >= least_ms) & (per_km >= 1000 * MIN_SLOPE_PER_S)
    if not inside.any():
        return
    rays, gates = places(inside)
    label = label_regions(inside.astype(np.int8) - 1, sweep.is_full_circle)[inside]
    gate_area_m2 = (ray_spacing_m(sweep) * sweep.gate_m)[gates]
    area_m2, largest_ms = np.bincount(label, gate_area_m2), np.zeros(label.max() + 1)
    np.maximum.at(largest_ms, label, rise_ms[inside])
    large = np.flatnonzero(area_m2 >= min_area_m2)
    focus = low.mean(keep(rise_ms * np.maximum(per_km, 0), np.isfinite(rise_ms)), FOCUS_SMOOTHING_M)
    wholes = (np.flatnonzero(label == number) for number in large[np.argsort(-largest_ms[large], kind="stable")])
    parts = (
        whole[part]
        for whole in islice(wholes, MAX_REGIONS)
        for part in _by_downdraught(low, focus, (rays[whole], gates[whole]))
    )
    for own in parts:
        if np.unique(rays[own]).size < MIN_RAYS:
            continue
        at = rays[own], gates[own]
        centre_m = np.average(low.place_m[at], weights=gate_area_m2[own] * (rise_ms[at] * per_km[at]) ** 2)
        stride = own.size // MAX_SAMPLED_GATES + 1
        sampled = np.append(own[::stride], own[rise_ms[at].argmax()])
        peaks_ms, starts_m, ends_m = diameters.peaks(rays[sampled], gates[sampled])
        is_strong = peaks_ms >= STRONG_SHARE * peaks_ms.max()
        yield Region(
            gates=at,
            gates_m=low.place_m[rays[sampled], gates[sampled]],
            centre_m=complex(centre_m),
            area_m2=float(gate_area_m2[own].sum()),
            outflow_ms=float(peaks_ms.max()),
            steepest_ms_per_km=float(per_km[at].max()),
            starts_m=starts_m[is_strong],
            ends_m=ends_m[is_strong],
        )


def _by_downdraught(low: LowSweep, focus: Floats, gates: tuple[Ints, Ints]) -> list[Mask]:
    """Share a region's gates among the peaks of `focus` that a saddle parts: outflows that have run together."""
    place_m, left = low.place_m[gates], zero_filled(focus[gates])
    least, centres_m = MIN_PEAK_SHARE * left.max(), list[complex]()
    while left.max() > least:
        peak, peak_m = left.max(), complex(place_m[left.argmax()])
        saddles = (np.fmin.reduce(low.at(focus, np.linspace(peak_m, other_m, 20))) for other_m in centres_m)
        if all(saddle < SADDLE_SHARE * peak for saddle in saddles):
            centres_m.append(peak_m)
        left[np.abs(place_m - peak_m) < MIN_APART_M] = 0
    if len(centres_m) < 2:
        return [np.ones(place_m.size, bool)]
    nearest = np.abs(place_m[:, None] - np.array(centres_m)).argmin(axis=1)
    return [nearest == index for index in range(len(centres_m))]


@dataclass(frozen=True)
class Surroundings:
    """What lies in and around a region. A reflectivity is NaN where the sweep has none."""

    eddies_inside_ms: float
    eddies_around_ms: float
    core_dbz: float
    around_dbz: float
    heaviest_dbz: float
    """Within the span of an outflow."""
    doubt: float

    @classmethod
    def of(cls, region: Region, low: LowSweep) -> Self:
        steps_m = np.arange(-AROUND_M, AROUND_M + 1, SAMPLE_STEP_M)
        offset_m = (steps_m + 1j * steps_m[:, None]).ravel()
        offset_m = offset_m[np.abs(offset_m) <= AROUND_M]
        distance_m, place_m = np.abs(offset_m), region.centre_m + offset_m
        eddies_ms, dbz = (low.at(values, place_m) for values in (low.eddies_ms, reflectivity_dbz(low.sweep)))
        near_ms, around_ms = (_quantile(eddies_ms[distance_m <= reach_m], 0.5) for reach_m in (NEAR_M, AROUND_M))
        inside_ms = low.eddies_ms[region.gates]
        inside_ms = inside_ms[np.isfinite(inside_ms)]
        return cls(
            eddies_inside_ms=float(np.sqrt(np.mean(inside_ms**2))) if inside_ms.size else np.inf,
            eddies_around_ms=float(np.fmax.reduce([around_ms, NEAR_WEIGHT * near_ms, LEAST_EDDIES_MS])),
            core_dbz=_quantile(dbz[distance_m <= CORE_M], 0.7),
            around_dbz=_quantile(np.fmax(dbz, -np.inf)[distance_m > NEAR_M], 0.8),
            heaviest_dbz=_quantile(np.fmax(dbz, -np.inf)[distance_m <= MAX_SPAN_M], 0.93),
            doubt=float(np.mean(np.nan_to_num(low.doubt[region.gates]))),
        )


def _quantile(values: Floats, share: float) -> float:
    """Of the values that are not NaN."""
    known = np.sort(values[~np.isnan(values)])
    return float(known[int(share * known.size)]) if known.size else np.nan
