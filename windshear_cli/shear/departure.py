"""The wind's departure from the profile, and how that changes from one sweep to the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windshear_cli.core.arrays import Floats, ratio, zero_filled
from windshear_cli.core.geometry import (
    beam_depth_m,
    beam_height_m,
    gate_elevation_deg,
    gate_height_m,
    ground_range_m,
    nearest_gate,
    nearest_ray,
    slant_range_m,
)
from windshear_cli.core.volume import Sweep
from windshear_cli.shear.profile import WindProfile, along_beam

MIN_COSINE = 0.1  # of the elevation; keeps a ray near the zenith finite
MIN_BASELINE_M = 60.0  # over less, the wind's change between two scans would pass for shear
MIN_BASELINE_DEPTHS = 1.0  # beams closer than their own spread see the same air
MAX_BASELINE_M = 2000.0  # sweeps further apart in height say nothing of the local shear
MAX_DELAY_S = 240.0  # between two sweeps that are compared
DRIFT_MS = 0.3  # how much the wind at one place may change between them


def departure_ms(sweep: Sweep, profile: WindProfile | None) -> Floats:
    """V/cosβ less the profile's wind along the beam, in m/s, (rays, gates).

    Nothing is taken from an RHI: its azimuth is fixed, so a uniform wind makes no false gradient in it.
    """
    cosine: Floats = np.cos(np.radians(gate_elevation_deg(sweep)))
    cosine = np.copysign(np.maximum(np.abs(cosine), MIN_COSINE), cosine)
    horizontal = (sweep.values("VRADDH") / cosine.astype(np.float32)).astype(np.float32, copy=False)
    if profile and sweep.is_conical:
        horizontal -= along_beam(sweep, profile.mean_in_beam(sweep))
    return horizontal


@dataclass(frozen=True, eq=False)
class Smoothed:
    """A conical sweep's departure, averaged in a window."""

    sweep: Sweep
    value_ms: Floats
    error_ms: Floats

    @cached_property
    def time_s(self) -> float:
        return float(np.median(self.sweep.time_s))


def vertical_gradient(here: Smoothed, others: Sequence[Smoothed]) -> tuple[Floats, Floats]:
    """∂V/∂h and its error, in s⁻¹, between the nearest usable sweeps above and below; NaN if there is neither."""
    delay = {id(other): abs(other.time_s - here.time_s) for other in others}
    # Of sweeps at one elevation, the nearest in time comes first.
    ranked = sorted(
        others, key=lambda other: (round(abs(other.sweep.tilt_deg - here.sweep.tilt_deg), 1), delay[id(other)])
    )
    ranked = [other for other in ranked if delay[id(other)] <= MAX_DELAY_S]
    change, span, variance = (np.zeros(here.sweep.shape, np.float32) for _ in range(3))
    sides = np.zeros(here.sweep.shape, np.int8)
    for sign in (1, -1):
        value, error, distance_m = _neighbour(here.sweep, ranked, sign)
        step = value - here.value_ms
        found = np.isfinite(step)
        change += sign * zero_filled(step)
        span += found * distance_m
        variance += zero_filled(error * found) ** 2
        sides += found
    variance += (sides == 1) * here.error_ms**2 + DRIFT_MS**2
    return ratio(change, span), ratio(np.sqrt(variance), span)


def _neighbour(sweep: Sweep, ranked: Sequence[Smoothed], sign: int) -> tuple[Floats, Floats, Floats]:
    """Values and errors straight above (`sign` 1) or below (−1) each gate, and how far away they are."""
    value, error = np.full((2, *sweep.shape), np.nan, np.float32)
    distance_m = np.zeros(sweep.shape[1], np.float32)
    ground_m, height_m = ground_range_m(sweep.range_m, sweep.tilt_deg), gate_height_m(sweep)[0]
    least_m = np.maximum(MIN_BASELINE_M, MIN_BASELINE_DEPTHS * beam_depth_m(sweep)[0])
    for other in ranked:
        tilt = other.sweep.tilt_deg
        if sign * (tilt - sweep.tilt_deg) <= 0:
            continue
        range_m = slant_range_m(ground_m, tilt)
        apart_m = sign * (beam_height_m(range_m, tilt) - height_m)
        use = np.flatnonzero((distance_m == 0) & (apart_m >= least_m) & (apart_m <= MAX_BASELINE_M))
        if not use.size:
            continue
        gate, ray = nearest_gate(other.sweep, range_m[use]), nearest_ray(other.sweep, sweep.azimuth_deg)
        use, gate = use[gate >= 0], gate[gate >= 0]
        for target, source in ((value, other.value_ms), (error, other.error_ms)):
            found = source.take(gate, axis=1).take(ray, axis=0)
            found[ray < 0] = np.nan
            target[:, use] = found
        distance_m[use] = apart_m[use]
    return value, error, distance_m
