"""The profile's error covers how the wind varies from place to place, and not the noise of single gates."""

import numpy as np
import pytest
from support import cone, filled, radial

from windshear_cli.shear import fit_profile


@pytest.mark.parametrize(("wave_ms", "noise_ms"), [(0, 1.5), (2, 0.3), (5, 0.3)])
def test_waves_of_known_size(wave_ms, noise_ms):
    rng, sweeps = np.random.default_rng(0), []
    for elevation in (1.0, 2.5, 5.0):
        sweep, (x, y, _) = cone(elevation)
        u, v = 8 + wave_ms * np.sin(y / 700), wave_ms * np.sin(x / 900)
        sweeps.append(filled(sweep, VRADDH=radial(sweep, u, v, -3.0) + rng.normal(0, noise_ms, sweep.shape)))
    profile = fit_profile(sweeps)
    stated_ms = np.median(profile.wind_error_ms[(profile.height_m > 200) & (profile.height_m < 800)])
    # Two waves of amplitude a give a vector whose rms length is a.
    assert stated_ms == pytest.approx(wave_ms, abs=0.5, rel=0.15)
