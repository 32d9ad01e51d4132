"""Keep the wide spectra of birds and bats from passing for turbulence.

Fliers with different headings widen the spectrum, and leave its mean smooth. Eddies that widen it as much also move
the mean from gate to gate. So outside precipitation, a high EDR from width needs the support of velocity.
"""

from dataclasses import replace

import numpy as np

from windshear_cli.config import EdrSettings
from windshear_cli.core.arrays import keep
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window
from windshear_cli.moments.echo import precipitation
from windshear_cli.turbulence.estimate import Intensity

SUSPECT_EDR = 0.3  # m^(2/3)/s; velocity is too noisy to confirm less
MIN_SUPPORT = 0.25  # of ε^(2/3), so half the EDR: the two estimates seldom differ more in real eddies
MIN_RAIN_SHARE = 0.3  # of the widths in a window must be in sure precipitation, which is judged gate by gate
MAX_SUSPECT_SHARE = 0.25  # of them may lack support; among more, the rest are the same fliers


def without_fliers(sweep: Sweep, by_width: Intensity, by_velocity: Intensity | None, settings: EdrSettings) -> Intensity:
    """`by_width`, with no value where it is high, the echo may not be precipitation, and velocity does not agree."""
    is_suspect = by_width.value >= SUSPECT_EDR**2
    if by_velocity:
        is_suspect &= ~(by_velocity.value - by_velocity.fixed_error >= MIN_SUPPORT * by_width.value)
    if not is_suspect.any():
        return by_width
    window, has_width = Window.of_radius(sweep, settings.radius_m, min_half_rays=2), np.isfinite(by_width.value)
    count = window.sum(has_width)
    is_dry = window.sum(has_width & precipitation(sweep)) < MIN_RAIN_SHARE * count
    is_fliers = is_dry & (is_suspect | (window.sum(is_suspect) > MAX_SUSPECT_SHARE * count))
    return replace(by_width, value=keep(by_width.value, ~is_fliers))
