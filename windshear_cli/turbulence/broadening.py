"""The part of the spectrum's variance, in m²/s², that is not turbulence."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windshear_cli.arrays import Floats, keep, zero_filled
from windshear_cli.geometry import DEFAULT_BEAMWIDTH_DEG, beam_depth_m, gate_elevation_deg, resolution
from windshear_cli.shear.departure import Smoothed, departure_ms, vertical_gradient
from windshear_cli.shear.profile import VELOCITY_NOISE_MS, WindProfile, along_beam
from windshear_cli.volume import ScanMode, Sweep
from windshear_cli.windows import Window, fit_plane

MEAN_FLOW_RADIUS_M = 2500.0  # gradients over less are partly the turbulence itself
RHI_DEPTH_M = 150.0  # half the window's depth in an RHI: mean flow is layered
MIN_WINDOW_SHARE = 0.2
FALL_SPREAD_MS = 1.0  # of raindrops' fall speeds


def antenna_variance(sweep: Sweep) -> float:
    """(ω·λ·cosβ·√ln2 / 2πθ)², from scatterers leaving the moving beam; 0 if ω or λ is unknown."""
    radar = sweep.acquisition
    cosine = 1.0 if sweep.mode is ScanMode.RHI else np.cos(np.radians(sweep.tilt_deg))
    beams_per_s = (radar.scan_rate_deg_s or 0) * cosine / (radar.beamwidth_h_deg or DEFAULT_BEAMWIDTH_DEG)
    return float((beams_per_s * (radar.wavelength_m or 0) * np.sqrt(np.log(2)) / (2 * np.pi)) ** 2)


def fall_variance(sweep: Sweep) -> Floats:
    return ((FALL_SPREAD_MS * np.sin(np.radians(gate_elevation_deg(sweep)))) ** 2).astype(np.float32)


def shear_variances(sweeps: Sequence[Sweep], profile: WindProfile | None) -> list[Floats]:
    """For each sweep, the variance that the mean flow puts inside the resolution volume.

    The profile is integrated over the beam, which is right for a sharp layer too. Its large-scale departures add
    (a·∂V/∂h)² + (a·∂V/∂across)² + (b·∂V/∂r)².
    """
    variances, smoothed = [], {}
    for index, sweep in enumerate(sweeps):
        if not sweep.has("VRADDH") or sweep.mode is ScanMode.VERTICAL:
            variances.append(np.zeros(sweep.shape, np.float32))
            continue
        window, spread = Window.of_radius(sweep, MEAN_FLOW_RADIUS_M), resolution(sweep)
        if not sweep.is_conical:
            window = replace(window, half_rays=Window.of_radius(sweep, RHI_DEPTH_M).half_rays)
        values = departure_ms(sweep, profile) if sweep.is_conical else sweep.fields["VRADDH"]
        plane = fit_plane(sweep, values, window, VELOCITY_NOISE_MS)
        supported = plane.count >= MIN_WINDOW_SHARE * window.size
        across_m = (spread.across_m if sweep.is_conical else spread.vertical_m).astype(np.float32)
        variances.append(
            zero_filled(keep((spread.along_m * plane.along) ** 2 + (across_m * plane.across) ** 2, supported))
        )
        if sweep.is_conical:
            smoothed[index] = Smoothed(sweep, keep(plane.value, supported), np.zeros(sweep.shape, np.float32))

    for index, sweep in enumerate(sweeps):
        if not sweep.is_conical:
            continue
        local = zero_filled(vertical_gradient(smoothed[index], list(smoothed.values()))[0]) if index in smoothed else 0
        in_profile: Floats = np.zeros(1, np.float32)
        shear: Floats = np.zeros(1, np.float32)
        if profile:
            beam = profile.in_beam(sweep)
            in_profile = (beam.variance.astype(np.float32) + along_beam(sweep, beam.pseudo_variance, order=2)) / 2
            shear = along_beam(sweep, beam.shear_per_s)
        vertical = in_profile + beam_depth_m(sweep).astype(np.float32) ** 2 * local * (2 * shear + local)
        variances[index] = (variances[index] + np.maximum(vertical, 0)) * float(np.cos(np.radians(sweep.tilt_deg)) ** 2)
    return variances
