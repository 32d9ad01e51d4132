"""Folds that no file states, that continuity misleads about, or that the radar got wrong."""

import numpy as np
import pytest
from support import cone, filled, fold, radial, said, volume_of

from windshear_cli.core.fields import GateFlag
from windshear_cli.moments import clean_volume


def noise(sweep, spread_ms):
    return np.random.default_rng(0).normal(0, spread_ms, sweep.shape)


def outflow(sweep, x, y, peak_ms):
    """A round outflow 12 km to the east, fastest 1.2 km from its centre."""
    east, north = (x - 12_000) / 1200, y / 1200
    strength = peak_ms * np.exp((1 - east**2 - north**2) / 2)
    return radial(sweep, 3 + strength * east, strength * north)


@pytest.mark.parametrize("peak_ms", [7.0, 12.0, 28.0])
def test_a_small_outflow_alone_shows_an_unstated_fold(peak_ms):
    sweep, (x, y, _) = cone(0.5, gates=300, gate_m=150.0)
    truth = outflow(sweep, x, y, peak_ms) + noise(sweep, 0.4)
    assert 0 < (np.abs(truth) > 9).mean() < 0.01
    volume = clean_volume(volume_of(filled(sweep, VRADH=fold(truth, 9))))
    assert said(volume, "the velocities fold at 9 m/s")
    assert (np.abs(volume.sweeps[0].fields["VRADDH"] - truth) < 0.3)[np.abs(truth) > 9].mean() > 0.9


def test_a_vortex_is_no_fold():
    sweep, _ = cone(0.5)
    truth = radial(sweep, 3, 0) + noise(sweep, 0.4)
    truth[88:90, 40:44], truth[90:92, 40:44] = -30, 30
    assert said(clean_volume(volume_of(filled(sweep, VRADH=truth))), "no folds are seen")


def test_faint_echo_is_not_joined_across_a_blanked_isodop_by_way_of_the_fold():
    sweeps, truths = [], []
    for elevation in (0.5, 1.3, 2.2):
        sweep, _ = cone(elevation, gate_m=500.0, nyquist_ms=7.6)
        wind = radial(sweep, -8, -13)
        truths.append(np.where(np.abs(fold(wind, 7.6)) > 4.5, wind + noise(sweep, 0.8), np.nan))
        sweeps.append(filled(sweep, VRADH=fold(truths[-1], 7.6), DBZH=0 * truths[-1]))
    for sweep, truth in zip(clean_volume(volume_of(*sweeps)).sweeps, truths, strict=True):
        error = np.abs(sweep.fields["VRADDH"] - truth)[np.isfinite(truth)]
        assert (error < 0.1).mean() > 0.9
        assert (error > 7.6).mean() < 0.01


@pytest.mark.parametrize(("dbz", "is_kept"), [(0.0, False), (40.0, True)], ids=["faint", "rain"])
def test_a_lone_island_has_a_guessed_fold_and_only_rain_is_kept_on_it(dbz, is_kept):
    sweep, (x, y, _) = cone(nyquist_ms=7.0)
    truth = np.where(np.hypot(x - 15_000, y) < 2000, radial(sweep, 18, 0) + noise(sweep, 0.4), np.nan)
    result = clean_volume(volume_of(filled(sweep, VRADH=fold(truth, 7), DBZH=dbz + 0 * truth))).sweeps[0]
    is_dropped = result.fields["QC_FLAGS"][np.isfinite(truth)] & int(GateFlag.MISFOLDED) > 0
    assert is_dropped.mean() == pytest.approx(0 if is_kept else 1, abs=0.05)


@pytest.mark.parametrize("fold_ms", [22.0, 36.0])
def test_a_radars_slip_is_mended_even_where_it_spoils_most_of_the_sweep(fold_ms):
    sweep, (x, y, _) = cone(0.3, gates=200, gate_m=150.0)
    truth = outflow(sweep, x, y, 12.0) + radial(sweep, 4, 9) + noise(sweep, 0.5)
    folds = np.zeros(sweep.shape)
    folds[20:130], folds[170:] = -1, 1
    volume = clean_volume(volume_of(filled(sweep, VRADH=truth + fold_ms * folds)))
    assert said(volume, f"{fold_ms:.0f} m/s off")
    assert (np.abs(volume.sweeps[0].fields["VRADDH"] - truth) < 0.5).mean() > 0.99


def test_gates_that_a_slip_pushed_off_the_scale_are_dropped():
    sweep, _ = cone(1.0, gates=200, gate_m=150.0)
    truth = radial(sweep, -25, 0) + noise(sweep, 0.5)
    slipped = truth - 44 * (np.abs(sweep.azimuth_deg - 90) < 70)[:, None]
    found = clean_volume(volume_of(filled(sweep, VRADH=np.maximum(slipped, -63.5)))).sweeps[0].fields["VRADDH"]
    assert np.isnan(found[slipped < -63.5]).all()
    assert (np.abs(found - truth) < 1)[slipped > -62].mean() > 0.98


def test_a_sharp_front_is_no_slip():
    sweep, (x, _, _) = cone(0.3, gates=200, gate_m=150.0)
    in_beam_m = 0.009 * sweep.range_m  # an edge as sharp as a 1° beam can show
    truth = radial(sweep, 0, 12 * np.tanh((x - 1000) / in_beam_m)) + noise(sweep, 0.5)
    volume = clean_volume(volume_of(filled(sweep, VRADH=truth)))
    assert not said(volume, "unfolded afresh")
    assert not (np.abs(volume.sweeps[0].fields["VRADDH"] - truth) > 0.1).any()
