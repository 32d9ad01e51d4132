"""Keep birds and bats from passing for strong turbulence.

Fliers on different headings widen the spectrum, and scatter its mean from gate to gate without forming eddies. In
such scatter, some windows look like eddies by chance. So there, a high EDR must stand well out in the velocity, or
be short of severe, with the two estimates agreeing over a wide area.
"""

from dataclasses import replace

import numpy as np

from windshear_cli.config import EdrSettings
from windshear_cli.core.arrays import Mask, keep
from windshear_cli.core.geometry import gate_height_m
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window
from windshear_cli.moments.echo import precipitation
from windshear_cli.moments.outliers import NO_FOLDING_MS
from windshear_cli.moments.scatter import white_scatter_ms
from windshear_cli.turbulence.estimate import Intensity

SUSPECT_EDR = 0.3  # m^(2/3)/s; velocity is too noisy to confirm less
MIN_SUPPORT = 0.25  # of ε^(2/3), so half the EDR: the two estimates seldom differ more in real eddies
MIN_SIGNIFICANCE = 5.0  # fixed errors; a volume has thousands of windows, and some reach three
MAX_AGREED_EDR = 0.4  # m^(2/3)/s; eddies this strong stand out of any scatter that cleaning leaves
WIDE_RADII = 3  # of the estimates' own windows, so that the wide one holds nine
MIN_WIDE_SHARE = 0.3  # of its gates must have both estimates
CEILING_M = 5000.0  # above the radar; few birds fly higher
MIN_RAIN_SHARE = 0.3  # of the gates in a window must be sure precipitation, which is judged gate by gate
MAX_RAIN_SCATTER_MS = 1.0  # that neighbours do not share; even a dense flock on one heading has more
MAX_SUSPECT_SHARE = 0.25  # of a window may lack support; among more, the rest are the same fliers


def without_fliers(
    sweep: Sweep, by_width: Intensity | None, by_velocity: Intensity | None, settings: EdrSettings
) -> tuple[Intensity | None, Intensity | None]:
    """Both estimates, with no value where one is high without support, and the echo may be that of fliers."""
    estimates = [estimate for estimate in (by_width, by_velocity) if estimate]
    if sweep.is_lidar or not estimates:
        return by_width, by_velocity
    highest = np.fmax.reduce([estimate.value for estimate in estimates])
    is_suspect = highest >= SUSPECT_EDR**2
    if by_velocity:
        least = np.maximum(MIN_SIGNIFICANCE * by_velocity.fixed_error, MIN_SUPPORT * highest)
        is_suspect &= ~(by_velocity.value >= least)
    if not is_suspect.any():
        return by_width, by_velocity
    if by_width and by_velocity:
        is_suspect &= (highest >= MAX_AGREED_EDR**2) | ~_agree_widely(sweep, by_width, by_velocity, settings)
    window, has_value = Window.of_radius(sweep, settings.radius_m, min_half_rays=2), np.isfinite(highest)
    is_suspect |= window.sum(is_suspect) > MAX_SUSPECT_SHARE * window.sum(has_value)
    is_kept = ~(is_suspect & _may_be_fliers(sweep, window, has_value))
    by_width, by_velocity = (
        estimate and replace(estimate, value=keep(estimate.value, is_kept)) for estimate in (by_width, by_velocity)
    )
    return by_width, by_velocity


def _agree_widely(sweep: Sweep, by_width: Intensity, by_velocity: Intensity, settings: EdrSettings) -> Mask:
    """Over enough windows for chance to average out."""
    window, has_both = (
        Window.of_radius(sweep, WIDE_RADII * settings.radius_m),
        np.isfinite(by_width.value + by_velocity.value),
    )
    (width, count), (velocity, _) = (window.mean(keep(source.value, has_both)) for source in (by_width, by_velocity))
    is_alike = (velocity >= MIN_SUPPORT * width) & (width >= MIN_SUPPORT * velocity)
    return has_both & is_alike & (count >= MIN_WIDE_SHARE * window.size)


def _may_be_fliers(sweep: Sweep, window: Window, has_value: Mask) -> Mask:
    is_rain = window.sum(has_value & precipitation(sweep)) >= MIN_RAIN_SHARE * window.sum(has_value)
    scatter_ms, _ = window.mean(white_scatter_ms(sweep, sweep.values("VRADDH"), NO_FOLDING_MS))
    return ~is_rain & ~(scatter_ms <= MAX_RAIN_SCATTER_MS) & (gate_height_m(sweep) <= CEILING_M)
