"""What is not wind is dropped and named; what is wind survives."""

import numpy as np
import pytest
from contaminated import INSECTS_DBZ, NOTHING_DBZ, ONSHORE, RADAR, RAIN_DBZ, air, scan, with_and_without_reflectivity
from support import cone, filled, radial, volume_of

from windshear_cli import analyse
from windshear_cli.core.fields import GateFlag
from windshear_cli.moments import clean_volume
from windshear_cli.shear import fit_profile
from windshear_cli.simulate import intruders
from windshear_cli.simulate.contaminants import with_split_cuts
from windshear_cli.simulate.radar import beam_moments
from windshear_cli.simulate.turbulence import Sectors, VonKarman
from windshear_cli.simulate.winds import Ambient, GustFront


def lowest_cleaned(scene, *contaminants, **options):
    return clean_volume(scan(scene, *contaminants, **options)).sweeps[0]


def flagged(sweep, flag):
    return sweep.fields["QC_FLAGS"] & int(flag) > 0


def kept(sweep):
    return np.isfinite(sweep.fields["VRADDH"])


def error_ms(sweep, scene, name="VRADDH"):
    return np.abs(sweep.fields[name] - beam_moments(scene, RADAR, sweep)[1])


@with_and_without_reflectivity
@pytest.mark.parametrize("echo_dbz", [NOTHING_DBZ, INSECTS_DBZ], ids=["alone", "among-insects"])
def test_birds_are_flagged(echo_dbz, has_reflectivity):
    sweep = lowest_cleaned(air(echo_dbz), "birds", has_reflectivity=has_reflectivity)
    in_most_gates = sweep.range_m > 5000  # nearer gates are too small to hold a bird each
    assert flagged(sweep, GateFlag.BIRDS)[:, in_most_gates].mean() > 0.85
    assert kept(sweep)[:, in_most_gates].mean() < 0.02


@with_and_without_reflectivity
@pytest.mark.parametrize("echo_dbz", [NOTHING_DBZ, INSECTS_DBZ], ids=["alone", "among-insects"])
def test_ground_that_reads_as_a_calm_is_flagged(echo_dbz, has_reflectivity):
    sweep = lowest_cleaned(air(echo_dbz), "ground-clutter", has_reflectivity=has_reflectivity)
    assert np.median(np.abs(sweep.fields["VRADH"])) < 0.2
    assert flagged(sweep, GateFlag.CLUTTER).mean() > 0.98


@pytest.mark.parametrize(
    ("scene", "has_reflectivity"),
    [
        pytest.param(air(NOTHING_DBZ), True, id="alone"),
        pytest.param(air(INSECTS_DBZ), True, id="breeze"),
        pytest.param(air(INSECTS_DBZ, ONSHORE), False, id="onshore-no-dbz"),
    ],
)
def test_the_sea_is_flagged(scene, has_reflectivity):
    sweep = lowest_cleaned(scene, "sea-clutter", has_reflectivity=has_reflectivity)
    at_sea = np.s_[55:165, sweep.range_m > 2500]
    assert flagged(sweep, GateFlag.SEA_CLUTTER)[at_sea].mean() > 0.8
    assert kept(sweep)[at_sea].mean() < 0.05
    assert flagged(sweep, GateFlag.SEA_CLUTTER)[240:340].mean() < 0.02


@with_and_without_reflectivity
def test_islands_of_noise_are_flagged(has_reflectivity):
    sweep = lowest_cleaned(air(NOTHING_DBZ), "noise", has_reflectivity=has_reflectivity)
    is_reported = np.isfinite(sweep.fields["VRADH"])
    assert flagged(sweep, GateFlag.NOISE_ISLAND)[is_reported].mean() > 0.1
    assert flagged(sweep, GateFlag.NOISE_ISLAND | GateFlag.INCOHERENT)[is_reported].mean() > 0.7
    assert kept(sweep)[is_reported].mean() < 0.05


@with_and_without_reflectivity
def test_wedges_in_the_wrong_fold_are_mended(has_reflectivity):
    scene = air(RAIN_DBZ, Ambient(18.0, 60.0))
    sweep = lowest_cleaned(scene, "wrong-folds", has_reflectivity=has_reflectivity)
    is_wrong = error_ms(sweep, scene, "VRADH") > RADAR.nyquist_ms
    assert is_wrong.mean() > 0.03
    assert (error_ms(sweep, scene)[is_wrong] < 2).mean() > 0.95
    assert not (error_ms(sweep, scene) > RADAR.nyquist_ms).any()
    assert kept(sweep)[~is_wrong].mean() > 0.85


def test_a_block_in_the_wrong_fold_is_dropped_where_its_walls_are_too_short_to_size_the_fold():
    sweep, _ = cone()
    velocity = radial(sweep, 8, 0) + np.random.default_rng(0).normal(0, 0.4, sweep.shape)
    velocity[80:90, 30:40] += 30
    result = clean_volume(volume_of(filled(sweep, VRADH=velocity))).sweeps[0]
    assert not kept(result)[80:90, 30:40].any()
    assert kept(result).mean() > 0.98


def test_the_sea_is_flagged_on_every_low_sweep_and_between_blocked_rays():
    rng, sweeps = np.random.default_rng(0), []
    for elevation, reach_m in ((0.5, 16_000), (0.7, 14_000), (1.0, 7000), (1.5, 6000)):
        sweep, (x, _, _) = cone(elevation, nyquist_ms=13.0)
        echo = np.where((x > 500) & (sweep.range_m < reach_m), 0.0, np.nan)
        echo[[150, 154]] = np.nan
        velocity = 3.5 + echo + rng.normal(0, 0.3, sweep.shape)
        sweeps.append(filled(sweep, VRADH=velocity, DBZH=echo - 14 * elevation))
    for sweep in clean_volume(volume_of(*sweeps)).sweeps:
        assert kept(sweep).sum() < 0.01 * np.isfinite(sweep.fields["VRADH"]).sum()


@pytest.mark.parametrize("lowest_deg", [4.0, 0.0], ids=["ground", "outflow"])
def test_slow_bright_rings_are_ground_unless_they_reach_the_lowest_sweeps(lowest_deg):
    rng, sweeps = np.random.default_rng(0), []
    for elevation in (0.5, 1.5, 2.5, 4.5, 6.5):
        sweep, _ = cone(elevation, gates=160, nyquist_ms=28.0)
        air_share = np.where((elevation > lowest_deg) & (sweep.range_m < 7000), 0.3, 1)
        velocity = air_share * radial(sweep, 5, 14) + rng.normal(0, 0.7, sweep.shape)
        sweeps.append(filled(sweep, VRADH=velocity, DBZH=-8 - 10 * np.log10(air_share)))
    volume = clean_volume(volume_of(*sweeps))
    steep = volume.sweeps[-1]
    assert kept(steep)[:, steep.range_m > 8000].mean() > 0.97
    assert kept(steep)[:, (steep.range_m > 1000) & (steep.range_m < 7000)].mean() == pytest.approx(
        float(lowest_deg == 0), abs=0.05
    )
    if lowest_deg:
        assert np.interp(450, (profile := fit_profile(volume.sweeps)).height_m, profile.v_ms) == pytest.approx(
            14, abs=0.3
        )


FRONT = GustFront(4000.0, 0.0, 80.0, 14.0)


@with_and_without_reflectivity
@pytest.mark.parametrize(
    "scene",
    [air(INSECTS_DBZ), air(INSECTS_DBZ, Ambient(4.0, 250.0), FRONT), air(RAIN_DBZ, Ambient(4.0, 250.0), FRONT)],
    ids=["insects", "dry-front", "wet-front"],
)
def test_wind_survives(scene, has_reflectivity):
    sweep = lowest_cleaned(scene, has_reflectivity=has_reflectivity)
    assert (error_ms(sweep, scene) < 2).mean() > 0.97


def test_a_true_calm_in_rain_survives():
    assert kept(lowest_cleaned(air(RAIN_DBZ, Ambient(0.0, 0.0)))).mean() > 0.97


def test_severe_turbulence_is_not_taken_for_birds():
    scene = air(RAIN_DBZ, ONSHORE, VonKarman(Sectors((0.6,)), np.random.default_rng(0)))
    sweep = lowest_cleaned(scene, has_reflectivity=False, elevations_deg=(1.5,))
    assert kept(sweep).mean() > 0.95


@pytest.mark.parametrize("edr", [2.0, 3.0])
def test_extreme_turbulence_in_rain_is_graded(edr):
    scene = air(40.0, ONSHORE, VonKarman(Sectors((edr,)), np.random.default_rng(0)))
    options = {"elevations_deg": (2.0,), "sector_deg": (0.0, 60.0), "max_range_m": 25_000.0, "beam_points": 32}
    sweep = analyse(scan(scene, gate_m=100.0, nyquist_ms=80.0, **options)).volume.sweeps[0]
    found = sweep.fields["EDR"][:, sweep.range_m > 8000]
    assert np.isfinite(found).mean() > 0.9
    assert np.nanmedian(found) == pytest.approx(edr, rel=0.1)


@with_and_without_reflectivity
def test_a_flock_so_dense_that_it_looks_smooth_is_not_severe_turbulence(has_reflectivity, monkeypatch):
    monkeypatch.setattr(intruders, "BIRDS_PER_M3", 10 * intruders.BIRDS_PER_M3)
    monkeypatch.setattr(intruders, "BIRD_HEADING_SPREAD_DEG", 15.0)
    volume = scan(air(INSECTS_DBZ), "birds", has_reflectivity=has_reflectivity, max_range_m=20_000.0, nyquist_ms=25.0)
    sweep = analyse(volume).volume.sweeps[0]
    assert kept(sweep).mean() > 0.5
    assert np.median(sweep.fields["WRADH"]) > 3
    assert (sweep.values("EDR") >= 0.45).mean() < 0.001


def test_severe_turbulence_in_light_rain_is_still_graded():
    scene = air(20.0, ONSHORE, VonKarman(Sectors((0.6,)), np.random.default_rng(0)))
    sweep = analyse(scan(scene, elevations_deg=(1.5,), nyquist_ms=25.0, beam_points=32)).volume.sweeps[0]
    assert (sweep.fields["EDR"][:, sweep.range_m > 2000] >= 0.45).mean() > 0.85


def test_a_doppler_pass_gets_its_reflectivity_and_so_no_turbulence_from_faint_echo():
    volume = scan(air(NOTHING_DBZ), "faint-echo", radar=with_split_cuts(RADAR))
    surveillance, doppler = volume.sweeps[:2]
    assert (surveillance.has("VRADH"), doppler.has("DBZH")) == (False, False)
    assert np.median(doppler.fields["WRADH"]) > 3

    doppler = analyse(volume).volume.sweeps[1]
    np.testing.assert_array_equal(doppler.fields["DBZH"], surveillance.fields["DBZH"])
    assert kept(doppler).mean() > 0.97
    assert not doppler.has("EDR_WIDTH")
