"""EDR from spectrum width: the variance left after all other broadening, over what the model puts in the volume."""

from statistics import NormalDist

import numpy as np

from windshear_cli.config import EdrSettings
from windshear_cli.core.arrays import Floats, keep, zero_filled
from windshear_cli.core.geometry import resolution
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window
from windshear_cli.moments import usable_width
from windshear_cli.moments.echo import measured_snr_db
from windshear_cli.turbulence.broadening import antenna_variance, fall_variance
from windshear_cli.turbulence.estimate import Intensity
from windshear_cli.turbulence.von_karman import variance_in_volume

MIN_SAMPLES = 6  # in the small window; fewer give no usable mean
MIN_WINDOW_SHARE = 0.3  # of its gates must hold a width
GATE_ERROR = 0.5  # relative, of one gate's turbulent W²: the estimator's noise and the eddies' own variety
ESTIMATOR_ERROR = 0.35  # the estimator's noise alone, which is all that the other broadening has
PATCH_ERRORS = 2.0  # the small window takes over where it differs from the large one by this many errors
SHEAR_ERROR = 0.1  # of the variance removed
FLOOR_ERROR_M2S2 = 0.02  # what phase noise and the window function may add
NOISE_POWER_ERROR = 0.1  # of the receiver noise that the radar subtracted
MODEL_ERROR = 0.09  # of ε^(2/3), from the beam's and the pulse's shapes and from eddies that span the window
CLIPPED_WIDTH_MS = 0.13  # radars code a negative variance as their least width, which is under this


def intensity_from_width(sweep: Sweep, shear_variance: Floats, settings: EdrSettings) -> Intensity:
    """ε^(2/3) about each gate. Variances are averaged, not widths, and nothing is clipped here.

    Even turbulence is averaged in the large window. A patch or an edge shows as a difference between that and the
    small one, and is left to the small one, so that it keeps its strength.
    """
    spread = resolution(sweep)
    gain = variance_in_volume(spread.along_m, spread.across_m, spread.vertical_m, settings.integral_scale_m)
    gain = gain.astype(np.float32)
    width = usable_width(sweep)
    removed = shear_variance + antenna_variance(sweep) + fall_variance(sweep)
    small, large = (Window.of_radius(sweep, radius) for radius in (settings.patch_radius_m, settings.radius_m))
    per_gate = (unclipped_variance(width, large) - removed) / gain
    near, count = small.mean(per_gate)
    wide, wide_count = large.mean(per_gate)
    count = keep(count, np.isfinite(width) & (count >= np.maximum(MIN_SAMPLES, MIN_WINDOW_SHARE * small.size)))

    removed = removed / gain
    gate_variance = (GATE_ERROR * np.maximum(np.minimum(near, wide), 0)) ** 2 + (ESTIMATOR_ERROR * removed) ** 2
    is_patch = np.clip(1 - PATCH_ERRORS**2 * gate_variance / count / np.maximum((near - wide) ** 2, 1e-12), 0, 1)
    value = wide + is_patch * (near - wide)
    count = wide_count + is_patch * (count - wide_count)
    unknown = (FLOOR_ERROR_M2S2 + _noise_power_error(sweep)) / gain
    # Removing more than was there shows that the mean flow is misjudged by at least so much.
    fixed = removed**2 * (ESTIMATOR_ERROR**2 / count + SHEAR_ERROR**2) + unknown**2 + np.minimum(value, 0) ** 2
    return Intensity(value, np.sqrt(GATE_ERROR**2 / count + MODEL_ERROR**2), np.sqrt(fixed))


def unclipped_variance(width: Floats, window: Window) -> Floats:
    """W², scaled so that its mean in the window is free of the estimator's bias at low SNR and narrow widths.

    A pulse-pair variance is nearly unbiased but can come out negative, and radars report that as zero. For a normal
    estimate whose mean is z of its spreads, the share clipped is Φ(−z) and the mean rises by (z·Φ(z) + φ(z))/z.
    """
    is_clipped = width <= CLIPPED_WIDTH_MS
    if not is_clipped.any():
        return width**2
    share, _ = window.mean(keep(is_clipped.astype(np.float32), np.isfinite(width)))
    z, normal = np.linspace(4, 0, 41), NormalDist()
    below = np.array([normal.cdf(each) for each in z])
    density = np.array([normal.pdf(each) for each in z])
    return width**2 * np.interp(share, 1 - below, z / (z * below + density)).astype(np.float32)


def _noise_power_error(sweep: Sweep) -> Floats | float:
    """W² = 2·(Va/π)²·ln(S/|R₁|), so an error δ in the noise N moves it by 2·(Va/π)²·δ·N/S, either way."""
    snr_db, singles = measured_snr_db(sweep), sweep.acquisition.prf_nyquists_ms
    if snr_db is None or not singles:
        return 0.0
    return zero_filled(
        2 * (singles[0] / np.pi) ** 2 * NOISE_POWER_ERROR * np.exp(snr_db * np.float32(-np.log(10) / 10))
    )
