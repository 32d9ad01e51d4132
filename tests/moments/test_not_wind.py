"""What is not wind is dropped and named; what is wind survives."""

import numpy as np
import pytest
from contaminated import INSECTS_DBZ, NOTHING_DBZ, ONSHORE, RADAR, RAIN_DBZ, air, scan, with_and_without_reflectivity

from windshear_cli import analyse
from windshear_cli.core.fields import GateFlag
from windshear_cli.moments import clean_volume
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
def test_wedges_in_the_wrong_fold_are_flagged(has_reflectivity):
    scene = air(RAIN_DBZ, Ambient(18.0, 60.0))
    sweep = lowest_cleaned(scene, "wrong-folds", has_reflectivity=has_reflectivity)
    is_wrong = error_ms(sweep, scene, "VRADH") > RADAR.nyquist_ms
    assert is_wrong.mean() > 0.03
    assert flagged(sweep, GateFlag.MISFOLDED)[is_wrong].mean() > 0.98
    assert kept(sweep)[~is_wrong].mean() > 0.85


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


def test_a_doppler_pass_gets_its_reflectivity_and_so_no_turbulence_from_faint_echo():
    volume = scan(air(NOTHING_DBZ), "faint-echo", radar=with_split_cuts(RADAR))
    surveillance, doppler = volume.sweeps[:2]
    assert (surveillance.has("VRADH"), doppler.has("DBZH")) == (False, False)
    assert np.median(doppler.fields["WRADH"]) > 3

    doppler = analyse(volume).volume.sweeps[1]
    np.testing.assert_array_equal(doppler.fields["DBZH"], surveillance.fields["DBZH"])
    assert kept(doppler).mean() > 0.97
    assert not doppler.has("EDR_WIDTH")
