from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from support import cone, filled, run_report, simulated, volume_of

from windshear_cli import analyse
from windshear_cli.accuracy.layers import layer_table
from windshear_cli.io.write.odim import write_odim
from windshear_cli.shear import width_map
from windshear_cli.shear.width_map.models import Term, beam_moments
from windshear_cli.simulate.catalogue import LOW_SWEEP
from windshear_cli.simulate.radar import observe
from windshear_cli.simulate.scene import Rain, Scene
from windshear_cli.simulate.winds import Layer

SPREAD = np.radians(1) / (4 * np.sqrt(np.log(2)))  # of a 1° beam, per metre of range


def test_a_jump_from_the_width_of_two_mixed_populations():
    rng = np.random.default_rng(0)
    mixed = np.append(rng.normal(0, 1, 200_000), rng.normal(8, 2, 200_000))
    assert width_map.jump_from_maximum(mixed.std(), 1, 2) == pytest.approx(8, abs=0.03)


def test_speed_shear_from_the_width_in_a_gaussian_beam():
    width = np.hypot(0.02 * 104.8, 1)  # the beam's spread is 104.8 m at 20 km
    assert width_map.speed_shear_from_width(width, 1, 20_000, 1) == pytest.approx(0.02, rel=1e-3)


def test_turning_from_where_the_two_layers_move_alike():
    def arm_deg(depth_m):
        turned = np.radians(0.07 * np.linspace(0, depth_m, 2001))
        return np.degrees(brentq(lambda azimuth: np.cos(azimuth - turned).mean() - np.cos(azimuth), 0, 1))

    assert width_map.turning_from_spiral((arm_deg(100), arm_deg(300)), (100, 300)) == pytest.approx(0.07, rel=0.01)


def test_shear_with_turning():
    def wind(h):
        return (10 + 0.015 * h) * np.exp(1j * np.radians(0.07 * h))

    assert width_map.shear_with_turning(abs(wind(0.01) - wind(-0.01)) / 0.02, 10, 0.07) == pytest.approx(0.015)


def test_thickness_from_the_range_at_which_a_ramp_shows():
    range_m = np.arange(1000, 30_000, 500.0)
    heights = SPREAD * range_m[:, None] * np.random.default_rng(0).standard_normal(50_000)
    variance = (8 * np.clip(heights / 150, -0.5, 0.5)).var(axis=1)
    assert width_map.thickness_from_section(range_m, variance, 8, 1) == (pytest.approx(150, rel=0.03), False)
    assert width_map.thickness_from_section(range_m[30:], variance[30:], 8, 1) == (pytest.approx(279, abs=1), True)


@pytest.mark.parametrize(("contrast_db", "peak_ratio"), [(0, 1.0), (-15, 1.15)])
def test_the_papers_bound_on_the_peak_of_speed_shear(contrast_db, peak_ratio):
    """In a square beam the width peaks as the beam leaves the lower layer, at no more than 115% of its final value."""
    terms = np.zeros((1, len(Term)))
    terms[0, [Term.V_MS, Term.BASE_M, Term.CONTRAST_DB, Term.SHEAR_MS_PER_30M]] = 10, 300, contrast_db, 0.6
    share_above = np.linspace(0.5, 1, 201)
    nodes = 300 + 100 * (share_above[:, None] - 1 + (np.arange(400) + 0.5) / 400)
    width = np.sqrt(beam_moments(terms, nodes, np.ones(400)).variance[0]) / (0.02 * 100 / np.sqrt(12))
    assert width[-1] == pytest.approx(1, abs=1e-3)
    assert peak_ratio - 0.04 < width.max() <= peak_ratio + 0.005
    assert share_above[width.argmax()] >= 0.94


def widths(shear_per_s, axis_deg=70, **options):
    """A map made by hand, without velocities."""
    sweep, _ = cone(1.5, gates=160, beamwidth_v_deg=1.0, **options)
    along = shear_per_s * SPREAD * sweep.range_m * np.cos(np.radians(sweep.azimuth_deg - axis_deg))[:, None]
    return sweep, np.sqrt((1 + along**2) * np.random.default_rng(0).gamma(10, 0.1, sweep.shape))


def profile_of(sweep, width):
    found = analyse(volume_of(filled(sweep, WRADH=width))).findings.width_map
    return found and found.profile


def test_shear_from_width_alone_with_a_blocked_sector_and_a_turbulent_patch():
    sweep, width = widths(0.02)
    width[200:260] = np.nan
    width[20:40, 60:120] *= 2.5
    profile = profile_of(sweep, width)
    aloft = (profile.height_m > 400) & (profile.height_m < 1000)
    np.testing.assert_allclose(profile.shear_ms_per_30m[aloft], 0.6, rtol=0.06)
    np.testing.assert_allclose(profile.axis_deg[aloft], 70, atol=3)


def test_no_harmonic_gives_no_shear():
    assert np.isnan(profile_of(*widths(0)).shear_ms_per_30m).all()


def test_azimuths_that_do_not_determine_the_harmonic_give_nothing():
    assert profile_of(*widths(0.02, azimuths=np.arange(0.5, 100))) is None


@pytest.mark.parametrize("has_velocity", [True, False])
@pytest.mark.parametrize("model", ["none", "jump", "speed_shear", "turning", "shear_and_turning"])
def test_each_model_is_recognised(model, has_velocity):
    volume, scene = simulated(f"layer-{model.replace('_', '-')}", seed=2, beam_points=48)
    if not has_velocity:
        volume = volume.with_sweeps(sweep.without_fields(["VRADH"]) for sweep in volume.sweeps)
    layer, truth = analyse(volume).findings.width_map.layer, scene.truth["layer"]
    assert (layer.model, layer.used_velocity) == (model, has_velocity and model != "none")
    if model != "none":
        assert layer.base_m == pytest.approx(truth["base_m"], abs=40)
    for name in ("jump_ms", "speed_shear_ms_per_30m", "turning_deg_per_100m"):
        assert (getattr(layer, name) or 0) == pytest.approx(truth[name], rel=0.1)


@pytest.mark.parametrize(
    ("scene", "name"),
    [
        ("layer-jump", "jump_ms"),
        ("layer-speed-shear", "speed_shear_ms_per_30m"),
        ("layer-turning", "turning_deg_per_100m"),
    ],
)
def test_the_closed_forms_stand_near_the_truth(scene, name):
    volume, air = simulated(scene, seed=1, beam_points=48)
    found = analyse(volume).findings.width_map
    assert getattr(found.closed_forms, name) == pytest.approx(air.truth["layer"][name], rel=0.12)
    assert found.agreement.agree


def test_a_jump_that_velocity_smears_still_reaches_the_grade(tmp_path):
    rng = np.random.default_rng(0)
    scene = Scene((Layer(8, 40, 380, jump_ms=7, jump_towards_deg=100),), Rain(rng, 32))
    write_odim(tmp_path / "v.h5", observe(scene, replace(LOW_SWEEP, elevations_deg=(0.8,), beamwidth_deg=1.2), rng))
    report = run_report(tmp_path, tmp_path / "v.h5")
    layer, low = report["width_map"]["layer"], report["low_level_shear"]
    assert (layer["model"], layer["thickness_is_upper_bound"]) == ("jump", True)
    assert low["from_velocity"]["grade"] == "light"
    assert (
        low["grade"] == layer["grade"] == report["hazards"]["vertical_shear"]["layers"][0]["worst_grade"] == "moderate"
    )


def test_an_rhi_gives_the_thickness_of_a_jump():
    class Ramp(Layer):
        def __call__(self, x, y, h):
            return 5 + 9 * np.clip((h - 300) / 120, 0, 1), 3.0, 0.0

    rng = np.random.default_rng(0)
    scene, radar = Scene((Ramp(0, 0, 0),), Rain(rng, 32)), replace(LOW_SWEEP, beam_points=48)
    section = observe(scene, replace(radar, rhi_azimuth_deg=90, elevations_deg=(0.2, 30), ray_step_deg=0.25), rng)
    volume = observe(scene, radar, rng)
    found = analyse(volume.with_sweeps(volume.sweeps + section.sweeps)).findings.width_map
    assert (found.closed_forms.thickness_m, found.closed_forms.thickness_is_upper_bound) == (
        pytest.approx(120, rel=0.2),
        False,
    )
    assert (found.layer.thickness_m, found.layer.thickness_is_upper_bound) == (pytest.approx(120, rel=0.25), False)


def test_random_layers_and_turbulence():
    assert [row["right_share"] for row in layer_table(seed=1, trials=4) if "model" in row] == [1] * 5
