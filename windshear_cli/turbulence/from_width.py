"""EDR from spectrum width: the variance left after all other broadening, over what the model puts in the volume."""

import numpy as np

from windshear_cli.arrays import Floats, keep
from windshear_cli.config import EdrSettings
from windshear_cli.geometry import resolution
from windshear_cli.moments import usable_width
from windshear_cli.turbulence.broadening import antenna_variance, fall_variance
from windshear_cli.turbulence.estimate import Intensity
from windshear_cli.turbulence.von_karman import variance_in_volume
from windshear_cli.volume import Sweep
from windshear_cli.windows import Window

MIN_SAMPLES = 6
MIN_WINDOW_SHARE = 0.3
GATE_ERROR = 0.5  # of one gate's W², from the estimator and the eddies together
SHEAR_ERROR = 0.15  # of the variance removed as shear
MODEL_ERROR = 0.06  # of ε^(2/3), from the beam's and the pulse's shapes


def intensity_from_width(sweep: Sweep, shear_variance: Floats, settings: EdrSettings) -> Intensity:
    """ε^(2/3) about each gate. Variances are averaged, not widths, and nothing is clipped here."""
    spread = resolution(sweep)
    gain = variance_in_volume(spread.along_m, spread.across_m, spread.vertical_m, settings.integral_scale_m)
    gain = gain.astype(np.float32)
    width = usable_width(sweep)
    removed = shear_variance + antenna_variance(sweep) + fall_variance(sweep)
    window = Window.of_radius(sweep, settings.width_radius_m)
    value, count = window.mean((width**2 - removed) / gain)
    count = keep(count, np.isfinite(width) & (count >= np.maximum(MIN_SAMPLES, MIN_WINDOW_SHARE * window.size)))
    sampling = GATE_ERROR**2 / count
    return Intensity(
        value=keep(value, np.isfinite(count)),
        relative_error=np.sqrt(sampling + MODEL_ERROR**2),
        # Removing more than was there shows that the mean flow is misjudged by at least so much.
        fixed_error=np.hypot((removed + 0.1) / gain * np.sqrt(sampling + SHEAR_ERROR**2), np.minimum(value, 0)),
    )
