"""A lidar's EDR, against rays drawn from the one-dimensional von Kármán spectrum and averaged as a lidar does."""

import numpy as np
import pytest
from lidars import beams, lidar_volume

from windshear_cli import ScanMode, analyse

STEP_M, POINTS, OUTER_M = 2.5, 8192, 760 / 0.7468


def turbulent(sweep, edr, rng, noise_ms=0.2):
    """F(k) = (18/55)·1.6·ε^(2/3)·(L⁻² + k²)^(−5/6) along each ray, under a Gaussian pulse and a square gate."""
    length_m, k = sweep.acquisition.gate_length_m, 2 * np.pi * np.fft.rfftfreq(POINTS, STEP_M)
    spectrum = 18 / 55 * 1.6 * edr**2 * (OUTER_M**-2 + k**2) ** (-5 / 6)
    gate = np.sinc(k * length_m / (2 * np.pi))
    pulse = np.exp(-((0.35 * length_m * k) ** 2) / 2)
    eddies, noise = np.fft.rfft(rng.standard_normal((2, sweep.shape[0], POINTS)))
    modes = eddies * np.sqrt(spectrum * np.pi / STEP_M) * pulse + noise * noise_ms * np.sqrt(length_m / STEP_M)
    return np.fft.irfft(modes * gate)[:, np.rint(sweep.range_m / STEP_M).astype(int)]


def stare(gate_m, length_m):
    return beams([90] * 300, 3.0, round(5000 / gate_m), gate_m, length_m, ScanMode.STARE, ray_s=1)


@pytest.mark.parametrize("edr", [0.1, 0.25, 0.5, 0.9])
@pytest.mark.parametrize(("gate_m", "length_m"), [(100, 100), (30, 30), (20, 50), (50, 200)])
def test_the_averaging_over_pulse_and_gate_is_allowed_for(gate_m, length_m, edr):
    sweep = stare(gate_m, length_m)
    analysis = analyse(lidar_volume(sweep, 8 + turbulent(sweep, edr, np.random.default_rng(0))))
    found = analysis.volume.sweeps[0].fields["EDR"]
    assert np.isfinite(found[:, np.abs(sweep.range_m - 2500) < 1000]).mean() > 0.85
    assert np.nanmedian(found) == pytest.approx(edr, rel=0.1)
    assert analysis.findings.edr_sources.width_unused == "a lidar's width is mostly that of its pulse"


@pytest.mark.parametrize(("gate_m", "length_m"), [(100, 100), (10, 60)])
def test_noise_is_not_turbulence(gate_m, length_m):
    sweep = stare(gate_m, length_m)
    found = analyse(lidar_volume(sweep, turbulent(sweep, 0, np.random.default_rng(1), 0.6))).volume.sweeps[0]
    assert np.nanmax(found.fields["EDR"]) < 0.1
