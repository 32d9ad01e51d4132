"""What a lidar's shear needs beyond a radar's: its few beams, its overlapping gates and its slow scans."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windshear_cli.core.arrays import Floats, Mask, keep, ratio, zero_filled
from windshear_cli.core.geometry import independent_gates
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Plane, Window, next_ray
from windshear_cli.shear.estimate import HORIZONTAL_SPAN_M, Estimate

LIDAR_DOMAIN_M = 5000.0  # the wind changes no faster over a steep cone's few hundred metres than over this
DRAUGHT_MS = 0.5  # the usual vertical speed in one beam, which a few beams cannot average out or measure
STEEP_DEG = 45.0  # a steeper cone stays over the lidar, so the bends of its profile are layers and not other places
STEEP_BEND_FACTOR = 3.0  # times a radar's usual bend: enough to keep the nose of a jet that four beams see
MAX_SEAM_S = 60.0  # between neighbouring rays; over longer, the wind's change passes for shear
MAX_STARE_TILT_DEG = 10.0  # along a steeper beam, the change of wind is mostly vertical shear
MIN_STARE_SHARE = 0.7  # of the gates in a stretch of a stare must hold a velocity


def ring_noise_ms(sweep: Sweep, noise_ms: float) -> float:
    """The least scatter of a ring's velocities."""
    if sweep.is_conical:
        return noise_ms
    return float(np.hypot(noise_ms, DRAUGHT_MS * np.sin(np.radians(sweep.tilt_deg))))


def bend_factor(sweeps: Sequence[Sweep]) -> float:
    """How much more freely than a radar's the profile of these sweeps may bend."""
    return STEEP_BEND_FACTOR if all(sweep.is_lidar and sweep.tilt_deg >= STEEP_DEG for sweep in sweeps) else 1.0


def with_shared_noise(sweep: Sweep, plane: Plane) -> Plane:
    """A fit to overlapping gates has fewer samples than gates."""
    shared_by = independent_gates(sweep)
    if shared_by == 1:
        return plane
    growth = np.float32(np.sqrt(shared_by))
    return replace(plane, along_error=growth * plane.along_error, across_error=growth * plane.across_error)


def spans_seam(sweep: Sweep, radius_m: float) -> Mask:
    """(rays, gates): the windows that hold both the start and the end of a turn that took minutes."""
    time_s = sweep.time_s[:, None]
    is_seam = np.fmax(*(np.abs(next_ray(sweep, time_s, way) - time_s) for way in (-1, 1))) > MAX_SEAM_S
    window = replace(Window.of_radius(sweep, radius_m), half_gates=0)
    return window.sum(np.broadcast_to(is_seam, sweep.shape).copy()) > 0


def shear_in_stare(sweep: Sweep, radius_m: float, noise_ms: float) -> Estimate:
    """The change of the wind along a low beam that stands still, in m/s per 600 m, (rays, gates).

    It is the least-squares slope of V/cos²β over `radius_m` to each side, in each ray alone. The error comes from the
    scatter about that line, or `noise_ms` if that is more. The wind across the beam is not seen.
    """
    velocity: Floats = sweep.fields["VRADDH"] / np.cos(np.radians(sweep.tilt_deg)) ** 2
    window = Window.of_gates(sweep, 0, max(round(radius_m / sweep.gate_m), 2))
    valid, filled = np.isfinite(velocity).astype(float), zero_filled(velocity).astype(float)
    count = window.sum_along(valid)
    count = keep(count, np.isfinite(velocity) & (count >= MIN_STARE_SHARE * window.size))
    mean_x, mean = window.sum_along(valid, 1) / count, window.sum_along(filled) / count
    xx = window.sum_along(valid, 2) / count - mean_x**2
    slope = ratio(window.sum_along(filled, 1) / count - mean_x * mean, xx)
    unexplained = window.sum_along(filled**2) / count - mean**2 - slope**2 * xx
    variance = np.maximum(unexplained * count / (count - 2), noise_ms**2) * independent_gates(sweep)
    per_gate = HORIZONTAL_SPAN_M / sweep.gate_m
    return Estimate(per_gate * np.abs(slope), per_gate * np.sqrt(ratio(variance, count * xx)))
