"""The part of the spectrum's variance, in m²/s², that is not turbulence."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, keep, zero_filled
from windshear_cli.core.geometry import (
    DEFAULT_BEAMWIDTH_DEG,
    beam_depth_m,
    beam_samples,
    gate_elevation_deg,
    gate_height_m,
    resolution,
)
from windshear_cli.core.threads import each
from windshear_cli.core.volume import ScanMode, Sweep
from windshear_cli.core.windows import Window, fit_plane
from windshear_cli.shear.departure import Smoothed, departure_ms, vertical_gradient
from windshear_cli.shear.profile import WindProfile, along_beam
from windshear_cli.shear.profile_rings import VELOCITY_NOISE_MS
from windshear_cli.shear.width_map import WidthMap
from windshear_cli.shear.width_map.models import beam_moments

MEAN_FLOW_RADIUS_M = 2500.0  # gradients over less are partly the turbulence itself
RHI_DEPTH_M = 70.0  # half the window's depth in an RHI: mean flow is layered
MIN_WINDOW_SHARE = 0.2  # of the window's gates must hold a velocity, or no gradient is taken out
FALL_SPREAD_MS = 1.0  # of raindrops' fall speeds


def antenna_variance(sweep: Sweep) -> float:
    """(ω·λ·cosβ·√ln2 / 2πθ)², from scatterers leaving the moving beam; 0 if ω or λ is unknown."""
    radar = sweep.acquisition
    cosine = 1.0 if sweep.mode is ScanMode.RHI else np.cos(np.radians(sweep.tilt_deg))
    beams_per_s = (radar.scan_rate_deg_s or 0) * cosine / (radar.beamwidth_h_deg or DEFAULT_BEAMWIDTH_DEG)
    return float((beams_per_s * (radar.wavelength_m or 0) * np.sqrt(np.log(2)) / (2 * np.pi)) ** 2)


def fall_variance(sweep: Sweep) -> Floats:
    """(σ·sinβ)², from the spread σ of fall speeds; broadcasts against a field."""
    return ((FALL_SPREAD_MS * np.sin(np.radians(gate_elevation_deg(sweep)))) ** 2).astype(np.float32)


def shear_variances(
    sweeps: Sequence[Sweep], profile: WindProfile | None, width_map: WidthMap | None = None
) -> list[Floats]:
    """For each sweep, the variance that the mean flow puts inside the resolution volume.

    The profile is integrated over the beam, which is right for a sharp layer too. Its large-scale departures add
    (a·∂V/∂h)² + (a·∂V/∂across)² + (b·∂V/∂r)².
    """
    local = each(partial(_in_surface, profile=profile), sweeps)
    variances = [variance for variance, _ in local]
    departures = [own for _, own in local]
    smoothed = [own for own in departures if own]

    def in_beam(sweep: Sweep, variance: Floats, own: Smoothed | None) -> Floats:
        if not sweep.is_conical:
            return variance
        local_per_s = zero_filled(vertical_gradient(own, smoothed)[0]) if own else np.zeros(1, np.float32)
        vertical = _in_depth(sweep, profile, local_per_s)
        # Velocity smears a sharp jump, and without velocity the width map is all that knows of the shear.
        if width_map and width_map.layer.model != "none" and (width_map.layer.sharp_jump or profile is None):
            beam = beam_moments(np.array([width_map.layer.terms]), *beam_samples(sweep))
            in_layer = _on_gates(sweep, beam.variance[0], beam.pseudo_variance[0])
            vertical = np.where(gate_height_m(sweep) <= width_map.top_m, np.maximum(vertical, in_layer), vertical)
        return (variance + vertical) * float(np.cos(np.radians(sweep.tilt_deg)) ** 2)

    return each(in_beam, sweeps, variances, departures)


def _in_surface(sweep: Sweep, profile: WindProfile | None) -> tuple[Floats, Smoothed | None]:
    """From the large-scale gradients within the scanned surface; and, for a cone, the smoothed departure."""
    nothing = np.zeros(sweep.shape, np.float32)
    if not sweep.has("VRADDH") or sweep.mode is ScanMode.VERTICAL:
        return nothing, None
    window, spread = Window.of_radius(sweep, MEAN_FLOW_RADIUS_M), resolution(sweep)
    if not sweep.is_conical:
        window = replace(window, half_rays=Window.of_radius(sweep, RHI_DEPTH_M).half_rays)
    values = departure_ms(sweep, profile) if sweep.is_conical else sweep.fields["VRADDH"]
    plane = fit_plane(sweep, values, window, VELOCITY_NOISE_MS)
    supported = plane.count >= MIN_WINDOW_SHARE * window.size
    across_m = (spread.across_m if sweep.is_conical else spread.vertical_m).astype(np.float32)
    variance = zero_filled(keep((spread.along_m * plane.along) ** 2 + (across_m * plane.across) ** 2, supported))
    return variance, Smoothed(sweep, keep(plane.value, supported), nothing) if sweep.is_conical else None


def _on_gates(sweep: Sweep, variance: Floats, pseudo_variance: Complexes) -> Floats:
    """The variance along each beam of a wind with these moments."""
    return (variance.astype(np.float32) + along_beam(sweep, pseudo_variance, order=2)) / 2


def _in_depth(sweep: Sweep, profile: WindProfile | None, local_per_s: Floats) -> Floats:
    """From the profile through the beam's depth, and the local departure from its shear."""
    squared_depth = beam_depth_m(sweep).astype(np.float32) ** 2
    if profile is None:
        return squared_depth * local_per_s**2
    beam = profile.in_beam(sweep)
    in_profile = _on_gates(sweep, beam.variance, beam.pseudo_variance)
    return np.maximum(
        in_profile + squared_depth * local_per_s * (2 * along_beam(sweep, beam.shear_per_s) + local_per_s), 0
    )
