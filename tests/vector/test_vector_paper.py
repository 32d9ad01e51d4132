"""The simulator and the published method against the numbers in the Journal of Radio Electronics 9/2017."""

import math
from dataclasses import replace

import numpy as np
import pytest

from windshear_cli.accuracy.monopulse_studies import angle_table, filter_table
from windshear_cli.simulate.monopulse import Cloud, FilterResponse, echoes, receiver_noise
from windshear_cli.vector import Antenna, Flag, VectorSettings, estimate_vectors
from windshear_cli.vector.bank import filter_bank
from windshear_cli.vector.regression import channel_powers

ANTENNA = Antenna(0.03, (1.6 / math.radians(1.7),) * 2, (0.03, 0.03), is_flat=True)


def observed(wind, method, snr_db=100, cells=4, dwells=1, **options):
    cloud, rng = Cloud(wind, **options), np.random.default_rng(1)
    samples = echoes(cloud, cells, dwells, rng)
    samples = samples + receiver_noise(cloud, snr_db, samples.shape, rng)
    return estimate_vectors(samples, cloud.prf_hz, ANTENNA, VectorSettings(method))


@pytest.mark.parametrize(("wind", "shift_hz", "spread_hz"), [((5, 10, 0), 333, 20), ((3, 5, 0), 200, 10)])
def test_the_spectrum_has_the_published_shift_and_spread(wind, shift_hz, spread_hz):
    series = echoes(Cloud(wind), 1, 1, np.random.default_rng(0))[0, 0, 0]
    amplitude = np.abs(np.fft.fft(series, 20_000))
    lit_hz = -np.fft.fftfreq(20_000, 1 / 2000)[amplitude > 0.46 * amplitude.max()]  # half the plateau, which ripples
    assert lit_hz.mean() == pytest.approx(shift_hz, abs=0.5)
    assert np.ptp(lit_hz) == pytest.approx(spread_hz, abs=0.5)
    found = observed(wind, "regression")
    assert 2 / 0.03 * found.velocity_ms[:, 0] == pytest.approx(shift_hz, abs=0.5)
    assert 2 / 0.03 * math.sqrt(12) * found.width_ms == pytest.approx(spread_hz, abs=0.6)


@pytest.mark.parametrize("options", [{}, {"constant_part": 0, "is_flat": False}, {"random_motion_ms": 0.2}])
def test_the_echo_has_unit_power_and_the_noise_its_stated_share(options):
    cloud, rng = Cloud((3, 12, 9), scatterers_across=60, **options), np.random.default_rng(0)
    assert np.mean(np.abs(echoes(cloud, 40, 1, rng)[:, 0]) ** 2) == pytest.approx(1, rel=0.08)
    spread_rad = 0.03 / math.sqrt(12) if cloud.is_flat else math.radians(1.7) / (4 * math.sqrt(math.log(2)))
    band_hz = 2 / 0.03 * math.sqrt(12) * math.hypot(15 * spread_rad, cloud.random_motion_ms)
    in_band = np.mean(np.abs(receiver_noise(cloud, 10, (50_000,), rng)) ** 2) * band_hz / 2000
    assert in_band == pytest.approx(0.1, rel=0.02)


def test_one_cross_component_is_read_right_and_trusted():
    found = observed((3, 5, 0), "regression")
    assert found.valid.all()
    assert found.velocity_ms == pytest.approx(np.tile([3, 5, 0], (4, 1)), abs=0.22)  # the paper read 5.22


def test_two_cross_components_are_both_overread_and_not_trusted():
    found = observed((3, 5, 3), "regression")  # the paper read 7.6 and 10.3
    assert (found.flag == Flag.UNTRUSTED).all()
    assert (found.velocity_ms[:, 1] > 5.8).all()
    assert (found.velocity_ms[:, 2] > 9).all()


def test_the_servo_cures_it():
    found = observed((3, 5, 3), "servo")
    assert found.valid.all()
    assert np.hypot(*(found.velocity_ms[:, 1:] - (5, 3)).T).max() < 0.7


def test_a_servo_that_turns_the_square_cell_too_settles_on_the_wind():
    turn = 0.0
    for _ in range(4):
        seen = (5 + 3j) * np.exp(-1j * turn)
        _, x, y = observed((3, seen.real, seen.imag), "servo", cells=1).velocity_ms[0]
        turn += math.atan2(y, x)
    assert math.hypot(x, y) * np.exp(1j * turn) == pytest.approx(5 + 3j, abs=0.22)


@pytest.mark.parametrize("method", ["regression", "servo", "combined"])
@pytest.mark.parametrize(("wind", "motion"), [((3, 5, 0), 0), ((3, 5, 3), 0), ((3, 15, 0), 0.08)])
def test_the_radial_speed_is_good_in_every_case(method, wind, motion):
    found = observed(wind, method, snr_db=10, cells=8, random_motion_ms=motion)
    assert np.abs(found.velocity_ms[:, 0] - 3).max() < 0.05


def test_the_regression_stops_near_8_cm_s_of_random_motion():
    mild, strong = (observed((3, 15, 0), "regression", 17, 6, 3, random_motion_ms=motion) for motion in (0.08, 0.15))
    assert np.median(mild.velocity_ms[:, 1]) == pytest.approx(15, rel=0.25)
    assert np.median(strong.velocity_ms[:, 1]) > 22


def test_errors_of_angle_spare_the_radial_speed_and_flatten_the_line_as_theory_says():
    variance = 0.03**2 / 12  # of the true angles
    for row in angle_table(0, 1000):
        error_rad = math.radians(row["angle_error_deg"])
        assert row["radial_ms"] == pytest.approx(5, abs=0.002)
        assert row["cross_ms"] == pytest.approx(10 * variance / (variance + error_rad**2), rel=0.03)
        if row["angle_error_deg"] <= 0.05:  # the paper's gain of √N from N filters
            assert row["cross_scatter_ms"] == pytest.approx(10 * error_rad / math.sqrt(20 * variance), rel=0.1)


def test_the_filters_have_the_response_asked_for():
    assert FilterResponse().taper(501) == pytest.approx(1)
    rows = filter_table(0, 2)
    assert [row["sidelobe_db"] for row in rows] == pytest.approx([13.26, 25, 40] * 3, abs=0.3)
    assert [row["width_3_db_hz"] for row in rows[::3]] == pytest.approx([0.886, 1.772, 3.544], abs=0.04)  # sin(x)/x


def test_without_a_constant_part_the_channels_are_equally_strong_whatever_the_wind():
    cloud = replace(Cloud((3, 15, 0)), constant_part=0, scatterers_across=60)
    bank = filter_bank(echoes(cloud, 1, 60, np.random.default_rng(0)), 2000, ANTENNA)
    powers = channel_powers(bank)[0]
    assert powers[0, 0] / powers[1, 1] == pytest.approx(1, abs=0.15)
