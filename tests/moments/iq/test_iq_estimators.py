"""The estimators on arrays, against tones, closed forms and textbook theory."""

import numpy as np
import pytest
from iq_samples import NYQUIST_MS, PERIOD_S, TIMES_S, WAVELENGTH_M, noise, rain, tone

from windshear_cli.accuracy.iq import iq_table, theory_scatter_ms
from windshear_cli.config.iq import IqSettings
from windshear_cli.moments.iq import Train, doppler_moments, measure_noise

TRAIN = Train.even(64, PERIOD_S, WAVELENGTH_M)
ANTENNA_MS, CLUTTER_MS = 0.1, 0.14


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def estimate(echo, rng, train=TRAIN, **settings):
    return doppler_moments(echo + noise(rng, *echo.shape), train, 1.0, IqSettings(**settings), ANTENNA_MS)


@pytest.mark.parametrize("estimator", ["auto", "pulse_pair", "spectral"])
def test_a_phase_that_falls_a_quarter_turn_a_pulse_is_half_the_nyquist_velocity_away(estimator):
    samples = 100 * np.array([[1, -1j, -1, 1j] * 16, [1, 1j, -1, -1j] * 16])
    found = doppler_moments(samples, TRAIN, 1e-6, IqSettings(estimator=estimator))
    assert found.velocity_ms == pytest.approx([6.25, -6.25], abs=1e-3)
    assert found.width_ms == pytest.approx([0, 0], abs=0.05)
    assert found.power == pytest.approx([1e4, 1e4])
    assert found.sqi == pytest.approx([1, 1])


def textbook_scatter_ms(period_s, width_ms, snr_db):
    """The large-sample form for contiguous pairs, in the normalised width 2·W·T/λ."""
    width, weak = 2 * width_ms * period_s / WAVELENGTH_M, 10 ** (-snr_db / 10)
    rho = np.exp(-2 * (np.pi * width) ** 2)
    terms = (1 - rho**2) / (2 * width * np.sqrt(np.pi)) + weak**2 + 2 * weak * (1 - rho**4)
    return np.sqrt(WAVELENGTH_M**2 / (32 * np.pi**2 * 64 * rho**2 * period_s**2) * terms)


@pytest.mark.parametrize("snr_db", [15, 35])
@pytest.mark.parametrize("nyquist_ms", [8.0, 12.5, 25.0, 48.0])
def test_bias_and_scatter_with_64_pulses(rng, nyquist_ms, snr_db):
    period_s = WAVELENGTH_M / (4 * nyquist_ms)
    train = Train.even(64, period_s, WAVELENGTH_M)
    for width_ms in (1, 2, nyquist_ms / 5, nyquist_ms / 4, nyquist_ms / 3):
        true_ms = rng.uniform(-1, 1) * nyquist_ms
        count = 12_000 if width_ms > 10 else 2000  # so that chance stays well under the limits
        found = estimate(rain(rng, count, true_ms, width_ms, snr_db, period_s * np.arange(64)), rng, train)
        error_ms = (found.velocity_ms - true_ms + nyquist_ms) % (2 * nyquist_ms) - nyquist_ms
        assert abs(error_ms.mean()) < 0.1
        assert abs(found.width_ms.mean() - width_ms) < 0.2
        assert error_ms.std() == pytest.approx(textbook_scatter_ms(period_s, width_ms, snr_db), rel=0.2)


def test_long_lags_keep_a_narrow_width_right_when_the_noise_is_misjudged(rng):
    period_s = WAVELENGTH_M / (4 * 48)
    samples = rain(rng, 2000, 20, 1.5, 15, period_s * np.arange(64)) + noise(rng, 2000, 64)
    found = doppler_moments(samples, Train.even(64, period_s, WAVELENGTH_M), 0.7)
    assert found.width_ms.mean() == pytest.approx(1.5, abs=0.15)  # the first lag alone would give 2.6


def test_two_peaks_give_the_width_of_the_mixture(rng):
    echo = rain(rng, 2000, -3, 1, 30) + rain(rng, 2000, 6, 1, 30)
    true_ms = np.sqrt(1 + 9**2 / 4)
    assert estimate(echo, rng).width_ms.mean() == pytest.approx(true_ms, rel=0.07)
    assert estimate(echo, rng, estimator="pulse_pair").width_ms.mean() > 1.05 * true_ms


def test_unequal_peaks_give_the_power_weighted_mean(rng):
    echo = 100 * (2 * tone(np.full(200, -3.0), TIMES_S) + tone(np.full(200, 6.0), TIMES_S))
    found = estimate(echo, rng)
    assert found.velocity_ms.mean() == pytest.approx((4 * -3 + 6) / 5, abs=0.05)
    assert found.width_ms.mean() == pytest.approx(9 * 2 / 5, abs=0.05)
    assert estimate(echo, rng, estimator="pulse_pair").velocity_ms.mean() < -1.8


@pytest.mark.parametrize("velocity_ms", [-23.0, -11.0, 3.0, 14.0, 22.0])
def test_a_stagger_reaches_past_both_nyquist_velocities(rng, velocity_ms):
    times_s = np.r_[0, np.cumsum(np.resize([1e-3, 1.5e-3], 63))]
    found = estimate(
        rain(rng, 500, velocity_ms, 1.5, 25, times_s), rng, Train.of(times_s, (1e-3, 1.5e-3), WAVELENGTH_M)
    )
    assert np.median(found.velocity_ms) == pytest.approx(velocity_ms, abs=0.1)
    assert found.width_ms.mean() == pytest.approx(1.5, abs=0.1)


@pytest.mark.parametrize("share", [0.1, 1.0])
@pytest.mark.parametrize("velocity_ms", [0.0, 2.0, -7.0])
def test_clutter_30_db_over_rain_is_removed(rng, velocity_ms, share):
    is_clutter = rng.random(2000) < share
    echo = rain(rng, 2000, velocity_ms, 2, 25) + rain(rng, 2000, 0, CLUTTER_MS, 55) * is_clutter[:, None]
    found = estimate(echo, rng)
    assert found.is_filtered[is_clutter].mean() > 0.98
    assert 10 * np.log10(np.median(found.power[is_clutter])) == pytest.approx(25, abs=1)
    assert np.median(found.velocity_ms[is_clutter]) == pytest.approx(velocity_ms, abs=0.15)
    assert np.median(found.width_ms[is_clutter]) == pytest.approx(2, abs=0.15)
    assert np.median(estimate(echo, rng, clutter_filter="off").width_ms[is_clutter]) < 0.5


@pytest.mark.parametrize(("width_ms", "over_db"), [(0.25, 30), (0.25, 50), (0.33, 30)])
def test_wider_and_stronger_clutter_is_removed_too(rng, width_ms, over_db):
    found = estimate(rain(rng, 1000, 8, 2, 20) + rain(rng, 1000, 0, width_ms, 20 + over_db), rng)
    assert np.mean(np.abs(found.velocity_ms - 8) < 2) > 0.96
    assert 10 * np.log10(np.median(found.power)) == pytest.approx(20, abs=0.5)
    assert np.median(found.width_ms) == pytest.approx(2, abs=0.2)


def test_each_gate_gets_the_notch_that_its_own_clutter_needs(rng):
    kinds = [(0.14, 30), (0.14, 60), (0.3, 60)]  # width and SNR
    ground = np.stack([rain(rng, 300, 0, *kind) for kind in kinds], axis=1).reshape(900, 64)
    orders = estimate(rain(rng, 900, 8, 2, 20) + ground, rng).notch.orders
    weak, strong, wide = np.median(orders.reshape(300, 3), axis=0)
    assert 0 < weak < strong < wide


def test_a_building_does_not_hide_the_trees_beside_it(rng):
    found = estimate(rain(rng, 1000, 8, 2, 20) + rain(rng, 1000, 0, 0.35, 35) + 10 ** (55 / 20), rng)
    assert np.mean(np.abs(found.velocity_ms - 8) < 2) > 0.98


@pytest.mark.parametrize("width_ms", [0.5, 1.0, 3.0])
def test_rain_on_the_zero_isodop_is_left_alone(rng, width_ms):
    found = estimate(rain(rng, 3000, 0, width_ms, 40), rng)
    assert found.is_filtered.mean() < 0.005
    assert 10 * np.log10(found.power.mean()) == pytest.approx(40, abs=0.2)


def test_a_setting_spares_weather_as_narrow_as_snow(rng):
    echo = rain(rng, 2000, 0, 0.27, 40)
    assert estimate(echo, rng, narrowest_weather_ms=0.25).is_filtered.mean() < 0.01
    with pytest.raises(ValueError, match="must be above"):
        IqSettings(narrowest_weather_ms=0.1)


def test_a_still_layer_under_a_moving_one_is_not_clutter(rng):
    assert estimate(rain(rng, 3000, 0, 0.6, 40) + rain(rng, 3000, 8, 0.6, 30), rng).is_filtered.mean() < 0.02


def test_a_filter_that_is_always_on_puts_back_the_rain_it_took(rng):
    found = estimate(rain(rng, 2000, 0, 2, 30), rng, clutter_filter="always")
    assert found.is_filtered.all()
    assert 10 * np.log10(found.power.mean()) == pytest.approx(30, abs=0.3)  # the notch takes about 2 dB


@pytest.mark.parametrize(("wet_gates", "is_upper_bound"), [(0, False), (300, False), (400, True)])
def test_noise_is_found_with_or_without_empty_gates(rng, wet_gates, is_upper_bound):
    dwells = [3 * noise(rng, 400, 64) for _ in range(8)]
    for dwell in dwells:
        dwell[:wet_gates] += rain(rng, wet_gates, 4, 1.5, 45)
    found = measure_noise(dwells)
    assert 10 * np.log10(found.power / 9) == pytest.approx(0, abs=0.3)
    assert found.is_upper_bound == is_upper_bound


def test_the_accuracy_table_agrees_with_theory():
    assert theory_scatter_ms(NYQUIST_MS, 3, 20, 64) == pytest.approx(textbook_scatter_ms(PERIOD_S, 3, 20), rel=0.02)
    rows = [row for row in iq_table(0, 400) if row["estimator"] == "pulse_pair"]
    assert len(rows) == 30
    for row in rows:
        assert row["velocity_scatter_ms"] == pytest.approx(row["theory_scatter_ms"], rel=0.2)
