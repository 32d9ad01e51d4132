"""Quiet air raises no alarm, whatever fills it; and a real hazard in the same air still does."""

from dataclasses import replace

import pytest
from contaminated import (
    BREEZE,
    INSECTS_DBZ,
    NOTHING_DBZ,
    ONSHORE,
    RADAR,
    RAIN_DBZ,
    air,
    scan,
    with_and_without_reflectivity,
)
from support import ROOT

from windshear_cli import analyse, load_settings
from windshear_cli.hazards import Grade, assess
from windshear_cli.simulate.contaminants import with_split_cuts
from windshear_cli.simulate.scene import WithCore
from windshear_cli.simulate.winds import Ambient, GustFront, Microburst

SETTINGS = load_settings(ROOT / "configs/demo.toml")


def judged(scene, *contaminants, **options):
    return assess(analyse(scan(scene, *contaminants, **options), SETTINGS))


def statuses(assessment):
    return {alert.corridor.name: alert.status for alert in assessment.runways}


def assert_no_alert(assessment):
    assert set(statuses(assessment).values()) <= {"clear", "not_observed"}
    assert assessment.microbursts == []


def assert_quiet(assessment):
    assert_no_alert(assessment)
    assert assessment.worst_grade < Grade.STRONG


@with_and_without_reflectivity
@pytest.mark.parametrize("contaminant", ["birds", "ground-clutter", "sea-clutter", "noise"])
def test_without_wind_echo_nothing_is_alerted_and_nothing_is_clear(contaminant, has_reflectivity):
    assessment = judged(air(NOTHING_DBZ), contaminant, has_reflectivity=has_reflectivity)
    assert_quiet(assessment)
    assert set(statuses(assessment).values()) == {"not_observed"}
    if contaminant == "ground-clutter":
        assert {alert.reason for alert in assessment.runways} == {"clutter hides the wind"}


@with_and_without_reflectivity
@pytest.mark.parametrize("contaminant", ["birds", "ground-clutter", "sea-clutter", "wrong-folds"])
def test_the_edge_between_insects_and_a_contaminant_is_no_hazard(contaminant, has_reflectivity):
    wind = ONSHORE if contaminant == "sea-clutter" else BREEZE
    assessment = judged(air(INSECTS_DBZ, wind), contaminant, has_reflectivity=has_reflectivity)
    assert_no_alert(assessment)
    assert assessment.worst_grade < Grade.STRONG


def test_wide_spectra_of_faint_echo_on_a_split_cut_are_no_hazard():
    assessment = judged(air(NOTHING_DBZ), "faint-echo", radar=with_split_cuts(RADAR))
    assert_quiet(assessment)
    assert all(alert.turbulence.grade < Grade.MODERATE for alert in assessment.runways)


@pytest.mark.parametrize("scene", [air(INSECTS_DBZ), air(RAIN_DBZ, Ambient(0.0, 0.0))], ids=["insects", "calm-rain"])
def test_smooth_wind_is_clear(scene):
    assert set(statuses(judged(scene)).values()) == {"clear"}


def test_a_dry_front_on_the_final_is_alerted():
    scene = air(INSECTS_DBZ, Ambient(4.0, 250.0), GustFront(4000.0, 0.0, 80.0, 14.0))
    assert statuses(judged(scene))["27A"] == "wind_shear"


@with_and_without_reflectivity
@pytest.mark.parametrize("changes", [{}, {"nyquist_ms": 7.5, "gate_m": 500.0}], ids=["fine", "coarse-and-folded"])
def test_a_microburst_among_birds_is_alerted(changes, has_reflectivity):
    burst = Microburst(4500.0, -600.0, radius_m=1200.0, outflow_ms=26.0)
    night = air(NOTHING_DBZ, BREEZE, burst)
    scene = replace(night, reflectivity_dbz=WithCore(night.reflectivity_dbz, burst.x_m, burst.y_m, 3500.0, 48.0))
    assessment = judged(scene, "birds", has_reflectivity=has_reflectivity, **changes)
    found = statuses(assessment)
    assert (found["27A"], found["09A"], len(assessment.microbursts)) == ("microburst", "not_observed", 1)
