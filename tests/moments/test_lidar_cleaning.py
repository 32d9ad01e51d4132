"""A lidar's cleaning drops noise and targets, and keeps every wind however sharp or calm."""

from dataclasses import replace

import numpy as np
import pytest
from lidars import beams, lidar_volume
from support import radial, said

from windshear_cli import ScanMode
from windshear_cli.config import LidarSettings
from windshear_cli.core.fields import GateFlag
from windshear_cli.core.geometry import beam_depth_m, resolution
from windshear_cli.moments import clean_volume, usable_width
from windshear_cli.moments.doubt import doubt
from windshear_cli.moments.lidar import velocity_noise_ms
from windshear_cli.moments.residue import residue_error_ms

SWEEP = beams()
WIND = radial(SWEEP, 10, 0)
EAST = 45  # the ray along that wind


def cleaned(velocity, signal_db=-15.0, sweep=SWEEP, **settings):
    return clean_volume(lidar_volume(sweep, velocity, signal_db), None, LidarSettings(**settings)).sweeps[0]


def kept(sweep):
    return np.isfinite(sweep.fields["VRADDH"])


def fading(rng, limit_db, band_ms, sweep=SWEEP):
    """The wind in a signal that reaches `limit_db` at 4 km: the measured velocity, the signal and the true noise."""
    margin_db = (4000 - sweep.range_m) / 200 + np.zeros(sweep.shape)
    noise_ms = 0.15 + 0.8 * 10 ** (-np.maximum(margin_db, 0) / 10)
    velocity = radial(sweep, 10, 0) + noise_ms * rng.standard_normal(sweep.shape)
    is_lost = margin_db < rng.logistic(0, 0.7, sweep.shape)
    signal_db = limit_db + np.maximum(margin_db, -4) + rng.normal(0, 0.5, sweep.shape)
    return np.where(is_lost, rng.uniform(-band_ms, band_ms, sweep.shape), velocity), signal_db, noise_ms


@pytest.mark.parametrize(("limit_db", "band_ms"), [(-29, 32), (-20, 19)], ids=["windcube", "halo"])
def test_the_signal_limit_is_found_whatever_the_make(limit_db, band_ms):
    velocity, signal_db, _ = fading(np.random.default_rng(0), limit_db, band_ms)
    sweep = cleaned(velocity, signal_db)
    assert kept(sweep)[:, SWEEP.range_m <= 3300].mean() > 0.995
    assert not kept(sweep)[:, SWEEP.range_m >= 4400].any()
    assert np.nanmax(np.abs(sweep.fields["VRADDH"] - WIND)) < 6
    assert np.array_equal(sweep.fields["VRADDH"][kept(sweep)], sweep.fields["VRADH"][kept(sweep)])  # never unfolded
    assert np.array_equal(sweep.fields["QC_FLAGS"] == 0, kept(sweep))


def test_a_stated_signal_limit_wins():
    signal_db = np.where(SWEEP.range_m < 2000, -15, -25)
    assert np.array_equal(kept(cleaned(WIND, signal_db, min_signal_db=-20)).all(axis=0), SWEEP.range_m < 2000)


@pytest.mark.parametrize("band_ms", [19, 32])
@pytest.mark.parametrize("rays", [1, 180])
def test_a_blinded_lidar_sees_nothing(band_ms, rays):
    rng, sweep = np.random.default_rng(1), SWEEP if rays > 1 else beams([90], gates=400, mode=ScanMode.STARE)
    for _ in range(10):
        noise = rng.uniform(-band_ms, band_ms, sweep.shape)
        assert not kept(cleaned(noise, rng.normal(-33, 1, sweep.shape), sweep)).any()


def test_noise_is_dropped_without_a_signal_strength_too():
    velocity, _, _ = fading(np.random.default_rng(0), -29, 32)
    volume = clean_volume(lidar_volume(SWEEP, velocity, np.nan))
    assert said(volume, "no signal strength")
    assert kept(volume.sweeps[0])[:, SWEEP.range_m <= 3300].mean() > 0.99
    assert kept(volume.sweeps[0])[:, SWEEP.range_m >= 4800].mean() < 0.01


def test_wild_gates_in_strong_signal_are_dropped():
    velocity = WIND.copy()
    velocity[10, 20] = velocity[EAST, 30:36] = -20  # one alone, and a run that shares its noise
    sweep = cleaned(velocity)
    assert np.array_equal(sweep.fields["QC_FLAGS"], np.where(velocity == -20, GateFlag.SPIKE, 0))


@pytest.mark.parametrize(
    "change_ms",
    [
        30 * np.tanh((SWEEP.range_m - 3000) / 400),
        np.where(SWEEP.range_m > 3000, -18.0, 0),
        -12 * np.exp(-(((SWEEP.range_m - 3000) / 150) ** 2)),
        -WIND,
    ],
    ids=["downburst", "front", "wake", "calm"],
)
def test_sharp_winds_and_calms_are_kept(change_ms):
    rng = np.random.default_rng(2)
    velocity, signal_db = WIND + change_ms + rng.normal(0, 0.2, SWEEP.shape), rng.normal(-15, 0.6, SWEEP.shape)
    sweep = cleaned(velocity, signal_db)
    assert kept(sweep).all()
    assert (doubt(sweep).max(), residue_error_ms(sweep).max()) == (0, 0)


def test_a_hard_target_is_clutter_and_hides_what_lies_behind_it():
    rng, velocity, signal_db = np.random.default_rng(3), WIND.copy(), np.full(SWEEP.shape, -15.0)
    hill = slice(EAST - 5, EAST + 5)
    velocity[hill, 19:22], signal_db[hill, 19:22] = 0.1, [-10, 5, -8]
    velocity[hill, 22:], signal_db[hill, 22:] = rng.uniform(-32, 32, (10, 38)), -33
    velocity[hill, 50:], signal_db[hill, 50:] = 9, -15  # a ghost
    flags = cleaned(velocity, signal_db).fields["QC_FLAGS"]
    assert flags[EAST].tolist() == [0] * 19 + [GateFlag.CLUTTER] * 3 + [GateFlag.WEAK_SIGNAL] * 38
    assert np.count_nonzero(flags) == 10 * 41


def test_a_wire_lets_the_beam_pass():
    velocity, signal_db = WIND.copy(), np.full(SWEEP.shape, -15.0)
    velocity[EAST - 5 : EAST + 5, 20], signal_db[EAST - 5 : EAST + 5, 20] = 0, -10
    assert np.array_equal(cleaned(velocity, signal_db).fields["QC_FLAGS"], GateFlag.CLUTTER * (velocity == 0))


def test_the_outgoing_pulse_is_dropped():
    sweep = replace(beams(gate_m=30), range_m=15 + 30.0 * np.arange(60))
    is_near = sweep.range_m < 100
    found = cleaned(WIND * ~is_near, np.where(is_near, 10, -15), sweep)
    assert np.array_equal(kept(found), np.broadcast_to(~is_near, sweep.shape))


@pytest.mark.parametrize(("cloud_db", "is_dropped"), [(-6, True), (-15, False)], ids=["second trip", "no brighter"])
def test_a_bright_patch_of_foreign_wind_is_a_second_trip(cloud_db, is_dropped):
    velocity, signal_db, patch = WIND.copy(), np.full(SWEEP.shape, -15.0), np.s_[EAST - 8 : EAST + 8, 25:28]
    velocity[patch], signal_db[patch] = -7, cloud_db
    assert np.array_equal(~kept(cleaned(velocity, signal_db)), (velocity == -7) & is_dropped)


def test_a_front_in_rain_that_soon_puts_the_beam_out_is_kept():
    velocity = np.where(SWEEP.range_m > 3000, WIND - 15, WIND)
    velocity[:, 34:] = np.random.default_rng(4).uniform(-32, 32, (180, 26))
    signal_db = np.r_[[-15] * 30, -8, -12, -18, -24, [-33] * 26]
    assert kept(cleaned(velocity, signal_db))[EAST - 10 : EAST + 10, :34].all()


def test_a_lidars_width_is_not_used():
    volume = lidar_volume(SWEEP.with_fields(WRADH=np.ones(SWEEP.shape, np.float32)), WIND)
    assert np.isnan(usable_width(clean_volume(volume).sweeps[0])).all()


def test_the_noise_of_each_gate_follows_its_signal():
    velocity, signal_db, noise_ms = fading(np.random.default_rng(5), -29, 32)
    sweep = cleaned(velocity, signal_db)
    found = velocity_noise_ms(sweep)
    assert np.array_equal(np.isfinite(found), kept(sweep))
    assert np.nanmedian(found[:, :35], axis=0) == pytest.approx(noise_ms[0, :35], rel=0.3)


def test_overlapping_gates_count_as_fewer_samples():
    sweep = beams(gates=600, gate_m=5.0, length_m=30.0)
    samples = np.random.default_rng(6).normal(0, 0.5 * np.sqrt(6), (180, 605))
    noise = np.lib.stride_tricks.sliding_window_view(samples, 6, axis=1).mean(axis=2)
    stated_ms = np.nanmean(velocity_noise_ms(cleaned(noise, sweep=sweep)))
    assert stated_ms / np.sqrt(600) == pytest.approx(noise.mean(axis=1).std(), rel=0.15)


def test_the_beam_is_a_pencil_that_smears_only_as_it_turns():
    sweep = beams(elevation=0.0, gate_m=20.0, length_m=100.0, gates=250)
    spread, far_m = resolution(sweep), sweep.range_m[-1]
    assert spread.across_m[-1] == pytest.approx(far_m * np.radians(2) / np.sqrt(12), rel=0.01)
    assert (spread.along_m, beam_depth_m(sweep).max() < 1) == (pytest.approx(45, abs=1), True)
    assert resolution(beams([90, 90.01, 90], mode=ScanMode.STARE)).across_m.max() < 1
