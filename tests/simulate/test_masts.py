import json
from pathlib import Path

import numpy as np
import pytest
from mast_logs import NOON_S, aerodrome, read_to_end
from support import ROOT, windshear

from windshear_cli import load_settings
from windshear_cli.cli.simulate_masts import FAULT_NAMES
from windshear_cli.simulate.masts import ordinary_readings, reading_times_s, scene_readings
from windshear_cli.simulate.masts_air import Eddies, gusts_ms, slow_wind_ms
from windshear_cli.simulate.masts_faults import FAULT_KINDS
from windshear_cli.simulate.scene import Scene

CONFIG = ROOT / "configs/demo-masts.toml"


def test_a_mast_honours_its_height_and_period():
    def freshening(elapsed_s):
        return Scene((lambda x, y, h: (10 + elapsed_s / 100 + 0 * x, 0 * x, 0),), None)

    place = aerodrome(west={"period_s": 120}, east={"height_m": 50, "period_s": 10})
    readings = scene_readings(freshening, place, NOON_S, np.array([NOON_S + 200]))
    low = np.log(10 / 0.03) / np.log(50 / 0.03)
    np.testing.assert_allclose(readings.wind_ms, [11.4 * low, 11.95], atol=0.005)
    np.testing.assert_allclose(readings.gust_ms, [12 * low, 12], atol=0.005)


def test_gusts_have_the_surface_layer_s_strength_and_scale():
    gust_ms = gusts_ms(np.full(200_000, 10j), 2.0, np.random.default_rng(0))
    along_ms = gust_ms.imag
    scale_m = -100 / np.log(np.corrcoef(along_ms[5:], along_ms[:-5])[0, 1])
    assert (along_ms.std(), gust_ms.real.std()) == pytest.approx((1.8, 1.35), rel=0.05)
    assert 100 < scale_m < 300


def test_eddies_are_carried_by_the_wind():
    eddies = Eddies(np.full(5000, 10 + 0j), 2.0, np.random.default_rng(0))
    upwind, downwind = eddies.at(0j), eddies.at(1000 + 0j)
    assert np.abs(downwind[50:] - upwind[:-50]).mean() < 0.2 * np.abs(downwind - upwind).mean()
    assert upwind.std() == pytest.approx(0.75 * 2**0.5, rel=0.2)


def test_the_mean_wind_goes_from_calm_to_fresh():
    speed_ms = np.abs(slow_wind_ms(np.arange(0, 30 * 86_400.0, 600), np.random.default_rng(0)))
    assert 0.03 < np.mean(speed_ms == 0) < 0.15
    assert 11 < speed_ms.max() <= 12


@pytest.mark.parametrize("kind", FAULT_KINDS)
def test_a_fault_changes_only_what_it_says(kind):
    times_s = reading_times_s(NOON_S, 7200, 10)
    sound, none = ordinary_readings(aerodrome(), times_s, np.random.default_rng(1))
    faulty, (fault,) = ordinary_readings(aerodrome(), times_s, np.random.default_rng(1), [kind])

    def during(readings):
        return (readings.mast == fault.mast) & (readings.time_s >= fault.start_s) & (readings.time_s <= fault.end_s)

    assert none == []
    np.testing.assert_array_equal(faulty.wind_ms[~during(faulty)], sound.wind_ms[~during(sound)])
    was, now = sound.wind_ms[during(sound)], faulty.wind_ms[during(faulty)]
    shows = {
        "stuck-vane": lambda: np.ptp(np.angle(now)) < 1e-9 and np.allclose(abs(now), abs(was)),
        "dead-cup": lambda: not now.any(),
        "frozen-logger": lambda: np.all(now == was[0]),
        "spikes": lambda: np.max(abs(now) - abs(was)) > 9.9 and np.mean(now == was) > 0.8,
        "wrong-north": lambda: np.all(abs(np.angle(now / was, deg=True)) > 29),
        "gap": lambda: now.size == 0,
    }
    assert was.size > 10
    assert shows[kind]()


def test_the_command_offers_every_fault():
    assert FAULT_NAMES == FAULT_KINDS


def test_the_log_holds_what_the_function_gives(tmp_path):
    options = ("--scene", "ordinary", "--seed", 3, "--span", "1h", "--end", "2026-06-01T13:00", "--with", "all")
    path = Path(windshear("simulate", "masts", "-c", CONFIG, "-o", tmp_path, *options).stdout.strip())
    place = load_settings(CONFIG).aerodrome
    made, faults = ordinary_readings(place, reading_times_s(NOON_S, 3600, 10), np.random.default_rng(3), FAULT_KINDS)
    read, chunk = read_to_end(path, place)
    assert (read.simulated, chunk.problems) == (True, [])
    for name in ("time_s", "mast", "wind_ms", "gust_ms"):
        np.testing.assert_allclose(np.nan_to_num(getattr(read, name)), getattr(made, name), rtol=0, atol=1e-6)
    truth = json.loads(path.with_suffix(".truth.json").read_text())
    assert [fault["kind"] for fault in truth["faults"]] == [fault.kind for fault in faults]


def test_the_masts_feel_the_microburst_of_the_simulated_volume(tmp_path):
    result = windshear("simulate", "masts", "-c", CONFIG, "-o", tmp_path, "--seed", 1, "--still", "--smooth")
    path = Path(result.stdout.strip())
    ours = json.loads(path.with_suffix(".truth.json").read_text())
    radars = json.loads((ROOT / "sample_data/simulated_microburst_1.truth.json").read_text())
    assert ours["microburst"] == pytest.approx(radars["microburst"])
    east_ms = read_to_end(path, load_settings(CONFIG).aerodrome)[0].wind_ms[-8:].real
    assert 0.6 < (east_ms[7] - east_ms[5]) / ours["microburst"]["outflow_ms"] < 0.8


@pytest.mark.parametrize("options", [("-c", ROOT / "configs/demo.toml"), ("-c", CONFIG, "--span", "2d")])
def test_wrong_usage_writes_nothing(tmp_path, options):
    assert windshear("simulate", "masts", "-o", tmp_path, *options).exit_code == 2
    assert not list(tmp_path.iterdir())
