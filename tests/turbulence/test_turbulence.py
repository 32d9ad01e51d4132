from dataclasses import replace

import numpy as np
import pytest
from scipy.special import gamma, hyp2f1, kv
from support import cone, filled, radial, simulated, volume_of

from windshear_cli import analyse
from windshear_cli.accuracy.turbulence import RADAR, trial
from windshear_cli.core.windows import Window
from windshear_cli.hazards import Grade, make_grid
from windshear_cli.simulate.turbulence import Sectors, VonKarman
from windshear_cli.turbulence import structure_function, variance_in_volume
from windshear_cli.turbulence.from_width import unclipped_variance

NO_OUTER_SCALE = 1e7


@pytest.mark.parametrize(("a", "b"), [(100, 100), (200, 50), (300, 20), (30, 90)])
def test_variance_matches_the_hypergeometric_closed_form(a, b):
    larger, smaller = max(a, b), min(a, b)
    shape = hyp2f1(-1 / 3, 0.5 if b <= a else 2, 2.5, 1 - (smaller / larger) ** 2)
    assert variance_in_volume(b, a, a, NO_OUTER_SCALE) == pytest.approx(
        1.6 * gamma(2 / 3) * larger ** (2 / 3) * shape, rel=2e-3
    )


def von_karman_structure(lag_m):
    """2σ²·(1 − f), with von Kármán's Bessel form of the longitudinal correlation f."""
    outer = 760 / 0.7468
    variance = 1.6 * outer ** (2 / 3) * gamma(2.5) * gamma(1 / 3) / gamma(17 / 6) / 3
    return 2 * variance * (1 - 2 ** (2 / 3) / gamma(1 / 3) * (lag_m / outer) ** (1 / 3) * kv(1 / 3, lag_m / outer))


@pytest.mark.parametrize("lag_m", [1, 100, 3000])
def test_the_structure_function_at_a_point(lag_m):
    assert structure_function(lag_m, 0, 0, 0, 760) == pytest.approx(von_karman_structure(lag_m), rel=2e-3)


def test_scaling_laws():
    kolmogorov = 27 / 55 * gamma(1 / 3) * 1.6
    assert structure_function(100, 0, 0, 0, NO_OUTER_SCALE) == pytest.approx(kolmogorov * 100 ** (2 / 3), rel=2e-3)
    assert variance_in_volume(80, 160, 240, 6080) == pytest.approx(4 * variance_in_volume(10, 20, 30, 760))
    assert variance_in_volume(1e6, 1e6, 1e6, 760) == pytest.approx(von_karman_structure(1e6) / 2, rel=2e-3)


@pytest.mark.parametrize("lag_m", [100, 400])
def test_the_simulated_field_has_that_structure_function_in_every_direction(lag_m):
    rng = np.random.default_rng(0)
    field, places = VonKarman(Sectors((0.5,)), rng, field_seed=0), rng.uniform(0, 6400, (3, 40_000))
    for axis in range(3):
        change = field(*(places + lag_m * np.eye(3)[axis, :, None]))[axis] - field(*places)[axis]
        assert np.mean(change**2) == pytest.approx(0.25 * von_karman_structure(lag_m), rel=0.13)


@pytest.mark.parametrize("level", [0.1, 0.6, 3.0])
def test_both_estimators_find_the_level(level):
    radar = replace(RADAR, gate_m=101.25, max_range_m=20_000, sector_deg=(0, 60))
    best, by_width, by_velocity, error, _ = trial(level, radar, np.random.default_rng(1), field_seed=0)
    assert np.nanmedian(by_width) == pytest.approx(level, rel=0.04)
    assert np.nanmedian(by_velocity) == pytest.approx(level, rel=0.1)
    actual = np.sqrt(np.nanmean((best - level) ** 2))
    assert actual < 0.08 * level
    assert 0.6 < np.nanmean(error) / actual < 1.7


def test_shear_antenna_motion_and_fall_speeds_are_not_turbulence():
    """Widths by hand: 1 m/s per 30 m of shear in a 1° beam, an S-band antenna at 24°/s, and no eddies."""
    sweeps = []
    for tilt in (1.5, 3.0, 20.0):
        sweep, (_, _, h) = cone(
            tilt, gates=100 if tilt < 5 else 20, beamwidth_v_deg=1.0, wavelength_m=0.107, scan_rate_deg_s=24.0
        )
        cosine, sine = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
        by_shear = radial(sweep, np.hypot(0.00524 * sweep.range_m * cosine, 87.5 * sine) / 30, 0)
        sweeps.append(
            filled(sweep, VRADH=radial(sweep, h / 30, 0), WRADH=np.sqrt(by_shear**2 + (0.34 * cosine) ** 2 + sine**2))
        )
    assert sweeps[0].fields["WRADH"].max() > 4
    for sweep in analyse(volume_of(*sweeps)).volume.sweeps:
        assert np.isfinite(sweep.fields["EDR_WIDTH"][:, 4:]).mean() > 0.6
        assert np.nanquantile(sweep.fields["EDR_WIDTH"], 0.95) < 0.1


@pytest.mark.parametrize("dropped", [[], ["VRADH"]])
def test_a_smooth_jump_layer_is_not_turbulence(dropped):
    volume, _ = simulated("layer-jump", seed=1, beam_points=48)
    edr = (
        analyse(volume.with_sweeps(sweep.without_fields(dropped) for sweep in volume.sweeps))
        .volume.sweeps[0]
        .fields["EDR"]
    )
    assert np.isfinite(edr).mean() > 0.5
    assert np.mean(edr >= 0.2) < 0.005


def test_clipped_pulse_pair_widths_are_unbiased_again():
    """White noise 6 dB under a narrow signal, through a textbook estimator."""
    rng, (sweep, _) = np.random.default_rng(0), cone(gates=20)
    nyquist, pulses, true_width = 25.0, 48, 1.5
    spectrum = np.exp(-((2 * nyquist * np.fft.fftfreq(256) / true_width) ** 2) / 2)
    white = rng.standard_normal((2, *sweep.shape, 256, 2)).view(complex)[..., 0] / np.sqrt(2)
    samples = (np.fft.fft(white[0] * np.sqrt(spectrum / spectrum.sum())) + 0.5 * white[1])[..., :pulses]
    power, lag_one = (
        (np.abs(samples) ** 2).mean(axis=-1) - 0.25,
        np.abs((samples[..., 1:] * samples[..., :-1].conj()).mean(axis=-1)),
    )
    estimate = 2 * (nyquist / np.pi) ** 2 * np.log(np.maximum(power, 1e-3) / lag_one)
    width = np.sqrt(np.maximum(estimate, 0))
    corrected = unclipped_variance(width, Window.of_gates(sweep, 8, 8)).mean()
    assert np.mean(width**2) > 1.7 * true_width**2
    assert corrected == pytest.approx(true_width**2, rel=0.35)


@pytest.mark.parametrize("seed", [0, 1])
def test_a_small_severe_patch_is_graded_severe(seed):
    volume, scene = simulated("turbulence-patch", seed, elevations_deg=(1.0,), max_range_m=20_000)
    grid = make_grid(analyse(volume).volume)
    ((x, y, _, _),) = scene.truth["edr"]["patches"]
    distance = np.hypot(grid.axis_m - x, grid.axis_m[:, None] - y)
    grades = grid.grades["turbulence"][0]
    assert np.all(grades[distance < 300] == Grade.SEVERE)
    assert grades[distance > 2500].max() <= Grade.LIGHT


@pytest.mark.parametrize(
    "scan", [{"sector_deg": (10, 50), "elevations_deg": (2.0,)}, {"rhi_azimuth_deg": 30, "elevations_deg": (1, 25)}]
)
def test_sectors_and_rhis(scan):
    volume, scene = simulated("turbulence", seed=3, max_range_m=20_000, **scan)
    edr = analyse(volume).volume.sweeps[0].fields["EDR"][:, 10:]
    assert np.isfinite(edr).mean() > 0.9
    assert np.nanmedian(edr) == pytest.approx(scene.truth["edr_by_sector"][0], rel=0.08, abs=0.02)


@pytest.fixture(scope="module")
def turbulent():
    return simulated("turbulence", elevations_deg=(2.0,), max_range_m=15_000, beam_points=16)[0]


def test_a_file_without_width_still_gets_edr(turbulent):
    analysis = analyse(turbulent.with_sweeps(sweep.without_fields(["WRADH"]) for sweep in turbulent.sweeps))
    assert np.isfinite(analysis.volume.sweeps[0].fields["EDR"]).mean() > 0.6
    assert analysis.findings.edr_sources.width_unused == "the files have no width"


def test_a_width_at_odds_with_velocity_is_distrusted(turbulent):
    assert analyse(turbulent).findings.edr_sources.width_to_velocity_ratio == pytest.approx(1, abs=0.1)
    analysis = analyse(
        turbulent.with_sweeps(sweep.with_fields(WRADH=sweep.fields["WRADH"] / 4) for sweep in turbulent.sweeps)
    )
    assert "times that from velocity" in analysis.findings.edr_sources.width_unused
    assert not analysis.volume.has("EDR_WIDTH")


def test_coarse_gates_give_no_edr_from_velocity():
    analysis = analyse(simulated("turbulence", elevations_deg=(2.0,), gate_m=1000, beam_points=16)[0])
    assert "too coarse" in analysis.findings.edr_sources.velocity_unused
    assert analysis.volume.has("EDR_WIDTH")
