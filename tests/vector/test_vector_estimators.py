"""The filter bank and our estimators, against closed forms and the simulator's truth."""

import math

import numpy as np
import pytest

from windshear_cli.core.errors import ConfigError
from windshear_cli.simulate.monopulse import Cloud, echoes, receiver_noise
from windshear_cli.vector import METHODS, Antenna, Flag, VectorSettings, estimate_vectors
from windshear_cli.vector.bank import filter_bank
from windshear_cli.vector.regression import filter_angles

RAIN = {"constant_part": 0, "is_flat": False, "scatterers_across": 60}
ANTENNA = Antenna(0.03, (50.0, -40.0), (0.03, 0.03))


def observed(cloud, snr_db, cells, dwells=5, method="combined", seed=0):
    rng = np.random.default_rng(seed)
    samples = echoes(cloud, cells, dwells, rng)
    samples = samples + receiver_noise(cloud, snr_db, samples.shape, rng)
    antenna = Antenna(cloud.wavelength_m, (cloud.slope_per_rad,) * 2, (cloud.width_rad,) * 2, cloud.is_flat)
    return estimate_vectors(samples, cloud.prf_hz, antenna, VectorSettings(method))


def tones(angles, speeds, dwells=5, noise=1e-3, cells=1):
    """Point targets at `angles` (targets, 2), written from the definition and not by the simulator."""
    rng = np.random.default_rng(0)
    amplitudes = rng.normal(size=(cells, dwells, len(speeds), 2)) @ [1, 1j]
    patterns = np.vstack([np.ones(len(speeds)), (np.array(angles) * ANTENNA.slope_per_rad).T])
    waves = np.exp(-4j * np.pi / 0.03 * np.outer(speeds, np.arange(500) / 500))
    samples = (amplitudes[:, None] * patterns[:, None]) @ waves
    return samples + noise * rng.normal(size=(*samples.shape, 2)) @ [1, 1j]


def beam_of_tones(wind, centre=(0, 0), cells=1):
    angles = centre + np.random.default_rng(1).normal(size=(600, 2)) * np.sqrt(ANTENNA.power_variance_rad2)
    return tones(angles, wind[0] + angles @ wind[1:], cells=cells)


def test_a_point_target_gives_its_speed_and_angles_but_no_wind():
    samples = tones([(0.004, -0.002)], [1.5])
    bank = filter_bank(samples, 500, ANTENNA)
    assert bank.centre_ms == pytest.approx(1.5, abs=1e-4)
    angles = filter_angles(bank)[0, :, :, np.abs(bank.offset_ms).argmin()]
    assert angles == pytest.approx(np.repeat([[0.004], [-0.002]], 5, axis=1), abs=1e-5)
    assert estimate_vectors(samples, 500, ANTENNA).flag == Flag.BEAM_NOT_FILLED


@pytest.mark.parametrize("wind", [(2, 12, -9), (-1, -20, 5), (0, 0, 15), (3.74, 10, 10)])  # the last is at Nyquist
def test_the_signs_and_sizes_follow_the_definition(wind):
    samples = beam_of_tones(wind)
    untouched = samples.copy()
    found = estimate_vectors(samples, 500, ANTENNA)
    assert found.valid.all()
    assert found.velocity_ms[0, 0] == pytest.approx(wind[0], abs=0.01)
    assert found.velocity_ms[0, 1:] == pytest.approx(wind[1:], abs=0.5)
    assert np.array_equal(samples, untouched)


def test_an_echo_off_the_axis_does_not_shift_the_radial_speed():
    found = estimate_vectors(beam_of_tones((2, 20, 0), centre=(0.008, 0)), 500, ANTENNA)
    assert found.velocity_ms[0, 0] == pytest.approx(2, abs=0.02)  # its mean velocity is 2.16


def test_a_fixed_target_a_thousand_times_stronger_is_removed():
    found = estimate_vectors(beam_of_tones((2, 12, -9)) + 1100, 500, ANTENNA)
    assert found.velocity_ms[0] == pytest.approx((2, 12, -9), abs=0.5)


@pytest.mark.parametrize("motion", [0, 0.3])
@pytest.mark.parametrize("options", [{}, RAIN], ids=["paper", "rain"])
def test_15_m_s_at_10_db_is_within_20_percent_in_five_dwells(options, motion):
    errors = []
    for seed, direction in enumerate(np.radians([0, 105, 225, 300])):
        wind = 3, 15 * math.cos(direction), 15 * math.sin(direction)
        errors.append(observed(Cloud(wind, motion, **options), 10, 12, seed=seed).velocity_ms - wind)
    errors = np.concatenate(errors)
    assert np.sqrt((errors**2).sum(axis=1).mean()) <= 0.2 * 15
    assert np.abs(errors[:, 0]).max() < 0.05


@pytest.mark.parametrize(
    ("options", "motion", "snr_db", "dwells"),
    [
        (RAIN, 0, 20, 5),
        (RAIN, 0.3, 10, 5),
        (RAIN, 0.1, 15, 1),
        ({"scatterers_across": 60, "constant_part": 2.5}, 0.1, 10, 5),
    ],
)
def test_the_error_covers_the_truth_as_often_as_it_claims(options, motion, snr_db, dwells):
    cloud = Cloud((3, 12, 9), motion, prf_hz=500, **options)
    found = observed(cloud, snr_db, 200, dwells)
    sigmas = np.abs(found.velocity_ms - cloud.velocity_ms) / found.error_ms
    assert (sigmas < 1).mean() == pytest.approx(0.68, abs=0.08)
    assert (sigmas < 2).mean(axis=0).min() > 0.88


def test_random_motion_inflates_the_slope_estimate_by_the_closed_form_and_spares_the_covariance():
    cloud = Cloud((3, 12, 9), 0.1, prf_hz=500, **RAIN)
    laminar_ms = 15 * math.radians(1.7) / (4 * math.sqrt(math.log(2)))
    slope, covariance = (observed(cloud, 25, 60, method=name) for name in ("slope", "covariance"))
    assert slope.velocity_ms[:, 1:].mean(axis=0) == pytest.approx(
        np.array([12, 9]) * (1 + (0.1 / laminar_ms) ** 2), rel=0.06
    )
    assert not slope.valid.any()
    assert covariance.velocity_ms[:, 1:].mean(axis=0) == pytest.approx([12, 9], rel=0.06)


def test_the_default_beats_both_its_parts_in_smooth_flow():
    cloud = Cloud((3, 12, 9), prf_hz=500, **RAIN)
    slope, covariance, combined = (
        np.mean((observed(cloud, 20, 40, method=name).velocity_ms - cloud.velocity_ms) ** 2)
        for name in ("slope", "covariance", "combined")
    )
    assert combined < 0.5 * min(slope, covariance)


def test_width_and_snr_are_the_simulated_ones():
    found = observed(Cloud((3, 0, 0), 0.2, prf_hz=500, **RAIN), 12, 20)
    assert found.width_ms.mean() == pytest.approx(0.2, rel=0.05)
    assert found.snr_db.mean() == pytest.approx(12, abs=0.5)


@pytest.mark.parametrize("method", METHODS)
def test_faulty_cells_are_flagged_and_leave_the_others_alone(method):
    samples, rng = beam_of_tones((2, 12, -9), cells=5), np.random.default_rng(2)
    samples[1] = rng.normal(size=(*samples.shape[1:], 2)) @ [1, 1j]
    samples[2] = 0
    samples[3, 2, 1, 7] = np.nan
    samples[4, 1] = 0
    found = estimate_vectors(samples, 500, ANTENNA, VectorSettings(method))
    assert found.flag[1:].tolist() == [Flag.NO_ECHO, Flag.NO_ECHO, Flag.MISSING_SAMPLES, Flag.BEAM_NOT_FILLED]
    assert np.isnan(found.velocity_ms[1:4]).all()
    alone = estimate_vectors(samples[:1], 500, ANTENNA, VectorSettings(method))
    assert found.velocity_ms[0] == pytest.approx(alone.velocity_ms[0])


def test_noise_is_not_taken_for_an_echo():
    samples = np.random.default_rng(0).normal(size=(500, 3, 1, 500, 2)) @ [1, 1j]
    assert (estimate_vectors(samples, 500, ANTENNA).flag == Flag.NO_ECHO).all()


@pytest.mark.parametrize(("motion", "prf_hz", "flag"), [(2, 2000, Flag.UNCERTAIN), (1.2, 500, Flag.TOO_WIDE)])
def test_strong_turbulence_gives_no_valid_vector(motion, prf_hz, flag):
    found = observed(Cloud((3, 3, 0), motion, prf_hz=prf_hz, **RAIN), 20, 6)
    assert (found.flag == flag).all()


def test_wrong_arguments_are_refused():
    with pytest.raises(ValueError, match="shape"):
        estimate_vectors(np.zeros((1, 2, 1, 500), complex), 500, ANTENNA)
    with pytest.raises(ConfigError, match="not one of"):
        VectorSettings("guess")
