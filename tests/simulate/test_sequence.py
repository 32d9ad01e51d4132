import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from contaminated import RADAR, RAIN_DBZ, air
from support import windshear

from windshear_cli import read_volume
from windshear_cli.cli.simulate_volume import CONTAMINANT_NAMES
from windshear_cli.core.frames import Placement
from windshear_cli.simulate.contaminants import CONTAMINANTS
from windshear_cli.simulate.evolution import Evolution
from windshear_cli.simulate.radar import SITE, observe
from windshear_cli.simulate.sequence import sequence, site_at
from windshear_cli.simulate.winds import Ambient, GustFront, Microburst

TINY = ("--elevations", "0.5", "--max-range", 3000, "--gate", 500)
WIDE = replace(RADAR, elevations_deg=(0.5,), max_range_m=15_000.0, nyquist_ms=40.0, velocity_noise_ms=0.0)


def simulate(folder, *options):
    result = windshear("simulate", "volume", *TINY, *options, "-o", folder)
    assert result.exit_code == 0, result.stderr
    return [Path(line) for line in result.stdout.splitlines()]


def test_a_front_is_measured_where_its_truth_says():
    weather = Evolution(air(RAIN_DBZ, GustFront(3000.0, 0.0, 90.0, 12.0)), mature_s=0, front_speed_ms=10)
    scans = sequence(weather, [WIDE], 3, timedelta(minutes=5), np.random.default_rng(0))
    for expected_m, (volume, scene) in zip((3000, 6000, 9000), scans, strict=True):
        sweep = volume.sweeps[0]
        edge_m = np.interp(-6, -sweep.fields["VRADH"][90], sweep.range_m)
        assert scene.truth["gust_front"]["x_m"] == pytest.approx(expected_m)
        assert edge_m == pytest.approx(expected_m + 10 * WIDE.scan_s / 2, abs=60)


def test_a_microburst_drifts_grows_spreads_and_dies():
    weather = Evolution(air(RAIN_DBZ, Ambient(5.0, 90.0), Microburst(4000.0, 0.0, 1000.0, 24.0)), mature_s=200)
    young, peak, old = (weather(elapsed_s).truth["microburst"] for elapsed_s in (0, 200, 800))
    assert (young["x_m"], peak["x_m"], old["x_m"]) == pytest.approx((3000, 4000, 7000))
    assert young["radius_m"] < peak["radius_m"] < old["radius_m"]
    assert max(young["outflow_ms"], old["outflow_ms"]) < peak["outflow_ms"] / 2 == 12


def test_another_radar_sees_the_same_air_from_its_own_place():
    scene = air(RAIN_DBZ, Microburst(4000.0, 0.0, 1000.0, 24.0))
    radar = replace(WIDE, site=site_at("south", 4000 - 9000j))
    sweep = observe(scene, radar, np.random.default_rng(0)).sweeps[0]
    northwards_ms = sweep.fields["VRADH"][0]
    assert sweep.range_m[[northwards_ms.argmin(), northwards_ms.argmax()]] == pytest.approx([8000, 10_000], abs=150)


def test_two_radars_take_turns(tmp_path):
    paths = simulate(tmp_path, "--volumes", 2, "--radars", 2, "--interval", "2m", "--start", "2026-06-01T14:00+02:00")
    volumes = [read_volume(path) for path in paths]
    assert [f"{volume.site.name} {volume.time:%H:%M}" for volume in volumes] == [
        "simulated 12:00",
        "simulated-2 12:01",
        "simulated 12:02",
        "simulated-2 12:03",
    ]
    assert abs(Placement.of(volumes[1].site, on=SITE).origin_m) == pytest.approx(10_000, abs=1)
    outflows = [json.loads(path.with_suffix(".truth.json").read_text())["microburst"]["outflow_ms"] for path in paths]
    assert np.all(np.diff(outflows) > 0)


def test_a_sequence_can_end_now(tmp_path):
    before_s = datetime.now(UTC).timestamp()
    last = read_volume(simulate(tmp_path, "--volumes", 2, "--radars", 2, "--end", "now")[-1])
    assert before_s - 2 < last.sweeps[-1].time_s.max() <= datetime.now(UTC).timestamp()


def test_contaminants_and_missing_moments_reach_the_file(tmp_path):
    assert CONTAMINANT_NAMES == CONTAMINANTS
    (path,) = simulate(tmp_path, "--with", "ground-clutter", "--with", "birds", "--no-reflectivity")
    assert set(read_volume(path).sweeps[0].fields) == {"VRADH", "WRADH"}
    assert json.loads(path.with_suffix(".truth.json").read_text())["contaminants"] == ["birds", "ground-clutter"]
    sweeps = read_volume(simulate(tmp_path, "--split-cut")).sweeps
    assert [set(sweep.fields) for sweep in sweeps] == [{"DBZH", "SNRH"}, {"VRADH", "WRADH"}]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--volumes 2 --interval 5s", "between 10s"),
        ("--start now --end now", "not both"),
        ("--start 0001-01-01", "must lie in the years"),
        ("--polarimetric --with birds", "rain alone"),
    ],
)
def test_what_cannot_be_simulated_is_refused(tmp_path, options, message):
    result = windshear("simulate", "volume", *TINY, *options.split(), "-o", tmp_path)
    assert (result.exit_code, message in result.stderr, list(tmp_path.iterdir())) == (2, True, [])
