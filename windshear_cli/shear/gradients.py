"""Shear on every gate, from least-squares gradients in a compact window.

The profile is taken out first: otherwise a uniform wind would read as shear across the beam, and a sloping beam
would turn vertical shear into horizontal. The profile's own shear is then put back into the vertical one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from windshear_cli.config import ShearSettings
from windshear_cli.core.arrays import Floats, Mask, keep, length, zero_filled
from windshear_cli.core.fields import GateFlag
from windshear_cli.core.geometry import gate_elevation_deg, independent_gates
from windshear_cli.core.threads import each
from windshear_cli.core.volume import ScanMode, Sweep
from windshear_cli.core.windows import Plane, Window, fit_plane, next_ray
from windshear_cli.moments.echo import reflectivity_dbz
from windshear_cli.shear.departure import Smoothed, departure_ms, vertical_gradient
from windshear_cli.shear.estimate import HORIZONTAL_SPAN_M, VERTICAL_SPAN_M, Estimate
from windshear_cli.shear.lidar import spans_seam, with_shared_noise
from windshear_cli.shear.profile import WindProfile, along_beam
from windshear_cli.shear.profile_rings import MIN_RANGE_M, VELOCITY_NOISE_MS
from windshear_cli.shear.rings import fit_rings, harmonics

MIN_WINDOW_SHARE = 0.5  # of a window's gates must hold a velocity
MIN_WIDE_WINDOW_SHARE = 0.25  # less for the window twice as wide, which is there for broken echo
MAX_WIDE_SCATTER_MS = 1.5  # a wide window spans gaps, which may hide a fold, so only smooth flow is trusted
NEAR_RANGE_M = 4000.0  # within this, a wind that the profile missed makes a false shear worth removing
MISSED_WIND_MS = 2.0  # prior spread of that wind; on a short arc only the priors tell it from a true gradient
GRADIENT_PRIOR_PER_S = 0.01  # prior spread of the true gradient
MIN_BROKEN_SHARE = 0.05  # of the echo; less is not worth a second fit
AMBIENT_ERROR_MS = 0.6  # of the wind taken out; across the beam it reads as a shear of this over the range
SHADOW_HALF_LENGTH_M = 7500.0  # along the ray; weather seldom keeps an edge on one bearing for twice this
SHADOW_STEP_DB = 1.5  # across two rays, as a mean over that length
SHADOW_STEADINESS = 0.7  # the mean step over the mean size of the steps
SHADOW_SPREAD = 3.0  # the step in velocity may be this many times its mean along the ray
SAFE_NYQUIST_MS = 19.0  # the mean wind in a section is seldom faster
CROSS_ERRORS = 2.0  # standard errors taken off the shear across a sector's beams, which it hardly sees
RHI_DEPTH_M = 60.0  # half the window's depth in an RHI


@dataclass(frozen=True, eq=False)
class CompactShear:
    horizontal: Estimate
    vertical: Estimate


def compact_shear(
    sweeps: Sequence[Sweep], profile: WindProfile | None, settings: ShearSettings
) -> dict[int, CompactShear]:
    """The shear on each sweep that has `VRADDH` at a usable elevation, keyed by its index in `sweeps`."""
    cones = {
        index: sweep
        for index, sweep in enumerate(sweeps)
        if sweep.is_conical and sweep.tilt_deg <= settings.max_elevation_deg and sweep.has("VRADDH")
    }
    planes = each(lambda sweep: _cone_plane(sweep, profile, settings.window_radius_m), cones.values())
    smoothed = [
        Smoothed(sweep, plane.value, plane.scatter / np.sqrt(np.maximum(plane.count / independent_gates(sweep), 1)))
        for sweep, plane in zip(cones.values(), planes, strict=True)
    ]

    def in_cone(own: Smoothed, plane: Plane) -> CompactShear:
        local, local_error = vertical_gradient(own, smoothed)
        vertical = _vertical(own.sweep, profile, local, local_error)
        vertical = replace(vertical, error=keep(vertical.error, np.isfinite(plane.value)))
        return CompactShear(_horizontal(own.sweep, plane, local, settings.window_radius_m), vertical)

    found = dict(zip(cones, each(in_cone, smoothed, planes), strict=True))
    rhis = {index: sweep for index, sweep in enumerate(sweeps) if sweep.mode is ScanMode.RHI and sweep.has("VRADDH")}
    return found | {index: _in_rhi(sweep, settings, profile is None) for index, sweep in rhis.items()}


def _has_wind_or_hole(sweep: Sweep) -> Mask:
    """Gates with a velocity, and those where clutter or a spike hid one: the window around them may still see."""
    hidden = sweep.fields.get("QC_FLAGS", np.uint16(0)) & int(GateFlag.CLUTTER | GateFlag.SPIKE)
    return np.isfinite(sweep.fields["VRADDH"]) | (hidden > 0)


def _cone_plane(sweep: Sweep, profile: WindProfile | None, radius_m: float) -> Plane:
    """The local plane fitted to a cone's departure from the profile.

    If much of the echo is too broken for the window, one twice as wide fills the gaps.
    """
    departure, window = departure_ms(sweep, profile), Window.of_radius(sweep, radius_m)
    plane = _plane(sweep, departure, window)
    wanted = _has_wind_or_hole(sweep)
    missing = np.flatnonzero(wanted & np.isnan(plane.along))
    if missing.size > MIN_BROKEN_SHARE * np.count_nonzero(wanted):
        window = Window.of_radius(sweep, 2 * radius_m, min_half_rays=2)
        wide = with_shared_noise(sweep, fit_plane(sweep, departure, window, VELOCITY_NOISE_MS, at=missing))
        wide = _only_where(wide, wide.count >= MIN_WIDE_WINDOW_SHARE * window.size[missing % sweep.shape[1]])
        is_smooth = wide.scatter <= MAX_WIDE_SCATTER_MS
        for name, narrow in vars(plane).items():
            narrow.put(missing[is_smooth], getattr(wide, name)[is_smooth])
    _remove_ring_wind(sweep, departure, plane.across)
    return plane


def _remove_ring_wind(sweep: Sweep, departure: Floats, across: Floats) -> None:
    """A uniform wind δ that the profile missed reads as δ/r across the beam, which matters close to the radar."""
    near = slice(*np.searchsorted(sweep.range_m, [MIN_RANGE_M, NEAR_RANGE_M]))
    range_m = sweep.range_m[near]
    if not range_m.size:
        return
    fits = fit_rings(departure[:, near], harmonics(sweep.azimuth_deg, (1, 2)), VELOCITY_NOISE_MS)
    is_wind = np.array([False, True, True, False, False])
    prior_ms = np.where(is_wind, MISSED_WIND_MS, GRADIENT_PRIOR_PER_S * range_m[:, None])
    pull = fits.information @ fits.coefficients[..., None]
    posterior = fits.information + np.eye(is_wind.size) / prior_ms[..., None] ** 2
    _, u, v, _, _ = np.linalg.solve(posterior, pull)[..., 0].T
    across[:, near] -= along_beam(sweep, -1j * (v + 1j * u) / range_m) / float(np.cos(np.radians(sweep.tilt_deg)))


def _plane(sweep: Sweep, departure: Floats, window: Window) -> Plane:
    """The plane about each gate that has enough velocities around it."""
    plane = with_shared_noise(sweep, fit_plane(sweep, departure, window, VELOCITY_NOISE_MS))
    return _only_where(plane, _has_wind_or_hole(sweep) & (plane.count >= MIN_WINDOW_SHARE * window.size))


def _only_where(plane: Plane, supported: Mask) -> Plane:
    return replace(plane, value=keep(plane.value, supported), along=keep(plane.along, supported))


def _horizontal(sweep: Sweep, plane: Plane, local: Floats, radius_m: float) -> Estimate:
    """Horizontal shear from the plane's two slopes.

    The beam climbs, so the slope along it holds some of the vertical gradient `local` (s⁻¹), which is taken out.
    """
    tilt = np.radians(sweep.tilt_deg)
    along = (plane.along - float(np.sin(tilt)) * zero_filled(local)) / float(np.cos(tilt))
    across_error = length(plane.across_error, AMBIENT_ERROR_MS / np.maximum(sweep.range_m, 1).astype(np.float32))
    is_false = spans_seam(sweep, radius_m) if sweep.is_lidar else _is_shadow_edge(sweep, plane.across, radius_m)
    across = plane.across * ~is_false
    # Close to the radar a window is narrow, and the change across it must not be stretched to 600 m.
    seen = np.minimum(plane.breadth_m / radius_m, 1) ** 2
    return _size(HORIZONTAL_SPAN_M, along, plane.along_error, seen * across, seen * across_error)


def _is_shadow_edge(sweep: Sweep, across: Floats, radius_m: float) -> Mask:
    """Where the cross-beam gradient comes from the edge of a partly blocked sector.

    A blocked beam sees higher air than its neighbour. That makes a step in velocity, with one in reflectivity, which
    runs exactly along the ray for much further than weather does.
    """
    reflectivity = reflectivity_dbz(sweep)
    if np.isnan(reflectivity).all():
        return np.zeros(sweep.shape, bool)
    step_db = next_ray(sweep, reflectivity, 1) - next_ray(sweep, reflectivity, -1)
    ray = Window.of_gates(sweep, 0, max(round(SHADOW_HALF_LENGTH_M / sweep.gate_m), 1))
    mean_db, count = ray.mean(step_db)
    is_edge = (np.abs(mean_db) > SHADOW_STEP_DB) & (count > ray.size / 2)
    if not is_edge.any():
        return is_edge
    rays = is_edge.any(axis=1)  # few are left, and a mean along the ray needs no others
    is_edge[rays] &= np.abs(mean_db[rays]) > SHADOW_STEADINESS * ray.mean(np.abs(step_db[rays]))[0]
    if not is_edge.any():
        return is_edge
    is_shadow = replace(Window.of_radius(sweep, radius_m), half_gates=0).sum(is_edge) > 0
    rays = is_shadow.any(axis=1)
    per_radian = across[rays] * sweep.range_m.astype(np.float32)
    is_shadow[rays] &= per_radian * ray.mean(per_radian)[0] * SHADOW_SPREAD >= per_radian**2  # else weather lies on top
    return is_shadow


def _vertical(sweep: Sweep, profile: WindProfile | None, local: Floats, local_error: Floats) -> Estimate:
    """The profile's shear vector, with the local departure added along the beam."""
    if profile is None:
        return Estimate(VERTICAL_SPAN_M * np.abs(local), VERTICAL_SPAN_M * local_error)
    beam = profile.in_beam(sweep)
    is_known = np.isfinite(beam.shear_error_per_s)
    profile_error = np.where(is_known, beam.shear_error_per_s / np.sqrt(2), np.nan).astype(np.float32)
    along = along_beam(sweep, beam.shear_per_s) + zero_filled(local)
    along_error = np.where(np.isnan(local), profile_error, local_error)
    # A sector hardly sees the shear across its beams, so that part counts only as far as it clears its error.
    across = along_beam(sweep, -1j * beam.shear_per_s * is_known)
    if not sweep.is_full_circle:
        across = np.sqrt(np.maximum(across**2 - (CROSS_ERRORS * zero_filled(profile_error)) ** 2, 0))
    return _size(VERTICAL_SPAN_M, along, along_error, across, zero_filled(profile_error))


def _in_rhi(sweep: Sweep, settings: ShearSettings, is_alone: bool) -> CompactShear:
    """Both gradients of the one wind component that lies in the plane of the scan."""
    wide, shallow = (Window.of_radius(sweep, radius) for radius in (settings.window_radius_m, RHI_DEPTH_M))
    plane = _plane(sweep, departure_ms(sweep, None), replace(wide, half_rays=shallow.half_rays))
    elevation = np.radians(gate_elevation_deg(sweep))
    is_low = np.abs(np.sin(elevation)) <= np.sin(np.radians(settings.max_elevation_deg))
    sine, cosine = keep(np.sin(elevation), is_low), keep(np.cos(elevation), is_low)

    # Without cones nothing fixes an RHI's fold, and a wrong one reads as shear of 2·Nyquist·tanβ/r.
    nyquist_ms = sweep.acquisition.nyquist_ms or np.inf
    fold_ms = 2 * nyquist_ms if is_alone and nyquist_ms < SAFE_NYQUIST_MS else 0
    across_error = length(plane.across_error, fold_ms * sine / cosine**2 / np.maximum(sweep.range_m, 1))

    def component(span_m: float, of_along: Floats, of_across: Floats) -> Estimate:
        error = np.hypot(of_along * plane.along_error, of_across * across_error)
        return Estimate(span_m * np.abs(of_along * plane.along + of_across * plane.across), span_m * error)

    return CompactShear(component(HORIZONTAL_SPAN_M, cosine, -sine), component(VERTICAL_SPAN_M, sine, cosine))


def _size(span_m: float, first: Floats, first_error: Floats, second: Floats, second_error: Floats) -> Estimate:
    """The length of a vector. Its error is the larger component's, since noise in either can lengthen it."""
    return Estimate(span_m * np.sqrt(first**2 + second**2), span_m * np.maximum(first_error, second_error))
