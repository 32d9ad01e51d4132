from datetime import timedelta

import numpy as np
import pytest
from records import EVE

from windshear_cli.aerodrome.product import MastRow
from windshear_cli.verification.masts import Mounting, Pair, mast_rows, pairs_of
from windshear_cli.verification.wind_grid import WindGrid


def mast(name, x_m=0, fault=None, late_s=0):
    place = {"name": name, "x_m": x_m, "y_m": 0, "time": EVE + timedelta(seconds=late_s)}
    return MastRow(**place, direction_deg=270, speed_ms=8.0, gust_ms=None, fault=fault, reason=fault)


def test_a_wind_from_280_against_a_mast_from_270():
    wind_ms = np.full((2, 2, 2), 10 * np.exp(-1j * np.radians(10)))
    grid = WindGrid(EVE, np.array([20.0, 75]), *[np.array([-500.0, 500])] * 2, wind_ms, np.full((2, 2, 2), 1 + 1j))
    masts = [mast("sound"), mast("stuck", fault="stuck"), mast("far", x_m=900), mast("old", late_s=-300)]
    overall, only = mast_rows(pairs_of("radar", grid, masts, {each.name: Mounting(10, None) for each in masts}))
    assert (only["mast"], overall["pairs"], overall["stated_errors"]) == ("sound", 1, "too few pairs")
    assert overall["direction_offset_deg"] == 10
    assert overall["speed_bias_ms"] == pytest.approx(10 * np.log(100) / np.log(200) - 8, abs=0.01)


@pytest.mark.parametrize(("stated_ms", "word"), [(1, "too small"), (3, "honest"), (9, "too large")])
def test_stated_errors_are_judged_against_those_found(stated_ms, word):
    errors_ms = np.random.default_rng(0).normal(0, 3, (400, 2)) @ [1, 1j]
    pairs = [Pair("a", "m", time_s, 5 + error, stated_ms * (1 + 1j), 5, 120) for time_s, error in enumerate(errors_ms)]
    found = mast_rows(pairs)[0]
    assert (found["stated_errors"], found["error_ms"]) == (word, pytest.approx(3 * np.sqrt(2), rel=0.06))
