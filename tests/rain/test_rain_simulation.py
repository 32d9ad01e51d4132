"""Simulated polarimetric volumes through the whole chain, the pictures, and `simulate rain`."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.image import imread
from rain_volumes import volume_of
from t_matrix_reference import gamma_truth

from windshear_cli import analyse
from windshear_cli.cli.simulate_rain import rain
from windshear_cli.core.rain_fields import RAIN_PRODUCTS, EchoClass, RainMethod
from windshear_cli.display.rain import RAIN_SCALES, draw_rain
from windshear_cli.rain import add_rain
from windshear_cli.rain.tables import tied_mu, usual_size
from windshear_cli.simulate.radar import Radar, observe
from windshear_cli.simulate.rain import with_polarimetry
from windshear_cli.simulate.scene import Scene
from windshear_cli.simulate.winds import Ambient

RADAR = Radar(elevations_deg=(1.0, 10.0, 35.0), max_range_m=15_000.0, ray_step_deg=2.0, beam_points=8)


def simulated(radar):
    rng = np.random.default_rng(1)
    scene = Scene((Ambient(6.0, 70.0, 0.0, 0.0),), lambda x, y, h: np.full_like(x + h, 42.0))
    analysis = analyse(with_polarimetry(observe(scene, radar, rng), rng, melting_top_m=2000.0))
    return add_rain(analysis.volume, analysis.findings.profile)


@pytest.fixture(scope="module")
def retrieved():
    return simulated(RADAR)


def test_the_simulated_rain_is_recovered(retrieved):
    volume, summary = retrieved
    low, _, steep = volume.sweeps
    d0_mm = np.exp(usual_size(42.0))
    rate_mm_h = 1.035 * gamma_truth(d0_mm, tied_mu(d0_mm))[1]  # in the thinner air of the low rain's middle
    assert summary.median_rate_mm_h == pytest.approx(rate_mm_h, rel=0.06)
    assert summary.median_d0_mm == pytest.approx(d0_mm, abs=0.05)
    assert summary.median_canting_deg == pytest.approx(7, abs=1)
    assert summary.melting_layer.height_m == pytest.approx(1750, abs=75)
    assert np.nanmedian(steep.fields["RAIN_METHOD"]) == RainMethod.THREE_TERMS
    assert summary.median_free_mu == pytest.approx(np.nanmedian(low.fields["RAIN_MU"]), abs=0.7)
    assert not summary.missing


def test_simulated_clutter_is_not_rain(retrieved):
    low = retrieved[0].sweeps[0]
    is_clutter = low.fields["DBZH"] > 50
    assert is_clutter.sum() > 50
    assert np.mean(low.fields["RAIN_CLASS"][is_clutter] == EchoClass.NOT_PRECIPITATION) > 0.9


def test_an_rhi_shows_the_layer_and_can_be_drawn(tmp_path):
    volume, summary = simulated(replace(RADAR, rhi_azimuth_deg=40.0, ray_step_deg=0.5))
    assert summary.melting_layer.height_m == pytest.approx(1750, abs=75)
    draw_rain(tmp_path / "rhi.png", volume, summary)
    assert has_colour(tmp_path / "rhi.png", 0xFD, 0xC5, 0x27)


def has_colour(path, *rgb):
    """Over more pixels than a colour bar holds."""
    return (np.rint(imread(path)[..., :3] * 255) == rgb).all(axis=-1).sum() > 4000


def test_the_picture_shows_rain_only_where_there_is_some(retrieved, tmp_path):
    draw_rain(tmp_path / "wet.png", *retrieved)
    draw_rain(tmp_path / "dry.png", *add_rain(volume_of(VRADH=1.0), None))
    assert has_colour(tmp_path / "wet.png", 0x56, 0xB4, 0xE9)
    assert not has_colour(tmp_path / "dry.png", 0x56, 0xB4, 0xE9)
    assert RAIN_SCALES.keys() == RAIN_PRODUCTS.keys()


def test_simulate_rain_writes_the_table_and_the_picture(tmp_path):
    result = CliRunner().invoke(rain, ["-o", str(tmp_path), "--d0", "0.5", "--elevation", "0", "--turbulence", "0"])
    assert result.stdout.strip() == str(tmp_path / "rain_model.csv")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["rain_model.csv", "rain_model.png"]
    rows = list(csv.DictReader((tmp_path / "rain_model.csv").read_text().splitlines()))
    assert np.isfinite([float(value) for row in rows for value in list(row.values())[1:]]).all()
    assert float(rows[0]["zh_dbz"]) == pytest.approx(10 * np.log10(1000 * 720 * (0.5 / 3.67) ** 7), abs=0.1)


def test_simulate_rain_refuses_impossible_drops(tmp_path):
    assert CliRunner().invoke(rain, ["-o", str(tmp_path), "--d0", "nan"]).exit_code == 2
