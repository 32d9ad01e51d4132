"""The studies of averaging and of a drifting shower."""

import csv

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.image import imread

from windshear_cli.cli.simulate_rain import rain
from windshear_cli.rain import gamma_rain
from windshear_cli.simulate.rain import RainState
from windshear_cli.simulate.shower import averaging_table, shower_table


def test_the_scatter_of_zdr_and_width_follows_theory():
    table = averaging_table(RainState(), np.random.default_rng(0))
    seen = gamma_rain(8000, 1.0, 0.0, 20.0, 30.0, 0.5)
    independent = table["samples"] * 4 * np.sqrt(np.pi) * seen.width_ms * 3.2 / 0.1
    zdr_db = 10 / np.log(10) * np.sqrt(2 * (1 - (0.995 * seen.rhohv) ** 2) / independent)
    assert table["zdr_scatter_db"] == pytest.approx(zdr_db, rel=0.15)
    assert table["width_scatter_ms"] == pytest.approx(seen.width_ms * np.sqrt(3 / 16 / independent), rel=0.15)


def test_a_free_mu_follows_the_shower_better_than_an_exponential():
    table = shower_table(RainState(), np.random.default_rng(0))
    free, exponential = (table[f"{name}_rate_mm_h"] / table["true_rate_mm_h"] - 1 for name in ("free", "exponential"))
    assert np.isfinite(free).mean() > 0.6
    assert np.nanmedian(np.abs(free)) < 0.5 * np.median(np.abs(exponential))


@pytest.mark.parametrize(("elevation_deg", "has_mu"), [(30, True), (0, False)])
def test_the_command_writes_both_tables_and_the_picture(tmp_path, elevation_deg, has_mu):
    words = ["--shower", "--elevation", str(elevation_deg), "-o", str(tmp_path)]
    result = CliRunner().invoke(rain, words, catch_exceptions=False)
    assert result.stdout == f"{tmp_path / 'rain_shower.csv'}\n"
    rows = list(csv.DictReader((tmp_path / "rain_shower.csv").read_text().splitlines()))
    assert any(row["free_mu"] for row in rows) == has_mu
    assert (tmp_path / "rain_averaging.csv").read_text().startswith("samples,")
    assert imread(tmp_path / "rain_shower.png").shape[1] == 1400
