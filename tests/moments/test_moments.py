import numpy as np
import pytest
from support import cone, filled, fold, radial, volume_of

from windshear_cli.core.fields import GateFlag
from windshear_cli.moments import clean_volume, usable_width


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def cleaned(sweep, **fields):
    return clean_volume(volume_of(filled(sweep, **fields))).sweeps[0]


def flagged(sweep, flag):
    return sweep.fields["QC_FLAGS"] & flag > 0


def test_a_wind_of_several_folds_is_unfolded_and_the_raw_field_kept(rng):
    sweep, (_, _, h) = cone(3.0, nyquist_ms=6.0)
    truth = radial(sweep, 18 + 0.01 * h, -9) + rng.normal(0, 0.4, sweep.shape)
    result = cleaned(sweep, VRADH=fold(truth, 6))
    np.testing.assert_allclose(result.fields["VRADDH"], truth, atol=1e-3)
    np.testing.assert_allclose(result.fields["VRADH"], fold(truth, 6), atol=1e-5)
    np.testing.assert_array_equal(flagged(result, GateFlag.UNFOLDED), np.abs(truth) > 6)


def test_an_island_takes_its_fold_from_the_sweep_above():
    (low, (x, y, _)), (high, _) = cone(1.0, nyquist_ms=8.0), cone(4.0, nyquist_ms=8.0)
    truth = np.where(np.hypot(x - 15_000, y) < 2000, radial(low, 25, 0), np.nan)
    volume = volume_of(filled(low, VRADH=fold(truth, 8)), filled(high, VRADH=fold(radial(high, 25, 0), 8)))
    assert np.nanmedian(clean_volume(volume).sweeps[0].fields["VRADDH"]) == pytest.approx(25, abs=0.2)


def test_a_sector_takes_its_fold_from_its_curvature():
    sweep, _ = cone(2.0, azimuths=np.arange(-60, 60), nyquist_ms=8.0)
    truth = radial(sweep, 3, 22)
    np.testing.assert_allclose(cleaned(sweep, VRADH=fold(truth, 8)).fields["VRADDH"], truth, atol=1e-3)


def test_noise_is_censored_by_texture_alone(rng):
    sweep, (x, _, _) = cone(nyquist_ms=13.0)
    velocity = np.where(x > 5000, rng.uniform(-13, 13, sweep.shape), fold(radial(sweep, 20, 5), 13))
    kept = np.isfinite(cleaned(sweep, VRADH=velocity).fields["VRADDH"])
    assert kept[x > 6000].mean() < 0.01
    assert kept[x < 4000].all()


@pytest.mark.parametrize("quality", [{"SNRH": (1.5, 20)}, {"SQIH": (0.1, 0.8)}])
def test_noise_is_censored_by_the_radars_own_measure(quality):
    sweep, (x, _, _) = cone(nyquist_ms=30.0)
    result = cleaned(
        sweep, VRADH=radial(sweep, 9, 0), **{name: np.where(x > 0, *pair) for name, pair in quality.items()}
    )
    np.testing.assert_array_equal(flagged(result, GateFlag.WEAK_SIGNAL), x > 0)


def test_clutter_goes_and_the_zero_isodop_stays(rng):
    sweep, (x, y, _) = cone(nyquist_ms=30.0)
    clutter = np.hypot(x - 9000, y) < 1500
    result = cleaned(
        sweep,
        VRADH=np.where(clutter, 0, radial(sweep, 12, 0)) + rng.normal(0, 0.3, sweep.shape),
        DBZH=np.where(clutter, rng.uniform(30, 60, sweep.shape), rng.normal(25, 1, sweep.shape)),
        WRADH=np.where(clutter, 0.3, rng.uniform(0.5, 1, sweep.shape)),
    )
    assert flagged(result, GateFlag.CLUTTER)[clutter].mean() > 0.98
    assert np.isfinite(result.fields["VRADDH"][np.abs(x) < 500]).all()


def test_calm_air_beside_a_front_is_not_clutter(rng):
    sweep, (x, _, _) = cone(nyquist_ms=30.0)
    velocity = radial(sweep, np.where(x < 9000, 12, 0), 0) + rng.normal(0, 0.5, sweep.shape)
    result = cleaned(sweep, VRADH=velocity, DBZH=np.where(x < 9000, 35, 15) + rng.normal(0, 1, sweep.shape))
    assert np.isfinite(result.fields["VRADDH"][np.abs(x - 9500) < 500]).mean() > 0.8


def test_dual_prf_jumps_are_repaired_and_a_microburst_is_left_alone(rng):
    sweep, (x, y, _) = cone(gate_m=150, nyquist_ms=31.8, wavelength_m=0.053, high_prf_hz=800.0, low_prf_hz=600.0)
    outflow = 30 * np.exp(-((x - 6000) ** 2 + y**2) / 1000**2) / 1000
    truth = radial(sweep, 8 + outflow * (x - 6000), outflow * y)
    is_jump = rng.random(sweep.shape) < 0.05
    jumps = is_jump * rng.choice([-1, 1], sweep.shape) * np.tile([21.2, 15.9], 180)[:, None]
    result = cleaned(sweep, VRADH=fold(truth + jumps, 31.8))
    assert np.isclose(result.fields["VRADDH"], truth, atol=0.01).mean() > 0.995
    assert not flagged(result, GateFlag.DUAL_PRF_REPAIRED)[~is_jump].any()
    assert np.nanmax(result.fields["VRADDH"]) == pytest.approx(truth.max(), abs=0.5)


def test_a_spike_and_a_spoke_are_dropped():
    sweep, _ = cone(nyquist_ms=30.0)
    velocity = radial(sweep, 10, 0)
    velocity[80, 30] += 9
    velocity[100] += 12
    lost = np.isnan(cleaned(sweep, VRADH=velocity).fields["VRADDH"])
    assert lost[80, 30]
    assert lost[100].all()
    assert lost.sum() == 81


def test_width_needs_more_signal_than_velocity(rng):
    sweep, (x, _, _) = cone(nyquist_ms=30.0)
    result = cleaned(
        sweep, VRADH=radial(sweep, 9, 0), WRADH=rng.uniform(1, 2, sweep.shape), SNRH=np.where(x > 0, 6, 25)
    )
    assert np.isfinite(result.fields["VRADDH"]).all()
    np.testing.assert_array_equal(np.isfinite(usable_width(result)), x < 0)
