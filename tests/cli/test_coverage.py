import json
from dataclasses import replace

import numpy as np
import pytest
from contaminated import RADAR
from matplotlib.image import imread
from support import ROOT, filled, windshear

from windshear_cli import Volume
from windshear_cli.io.write.odim import write_odim
from windshear_cli.simulate.radar import START
from windshear_cli.simulate.sequence import site_at

CONFIG = ("-c", ROOT / "configs/demo.toml")
RUNWAY_M = -600j  # the middle of that config's runway


def empty_volume(folder, name, place_m, higher_m=0.0, moment="VRADH", **scan):
    """Without any echo, from a radar at east + i·north of the runway."""
    site = site_at(name, RUNWAY_M + place_m)
    radar = replace(RADAR, **{"max_range_m": 50_000.0} | scan)
    sweeps = tuple(filled(sweep, **{moment: np.nan}) for sweep in radar.empty_sweeps())
    path = folder / f"{abs(place_m):.0f}.h5"
    write_odim(path, Volume(replace(site, altitude_m=site.altitude_m + higher_m), START, sweeps))
    return path


def final_27(folder):
    result = windshear("coverage", folder, *CONFIG, "--json", "--no-plot")
    assert result.exit_code == 0, result.stderr
    corridors = json.loads(result.stdout)["corridors"]
    return next(each for each in corridors if (each["designator"], each["operation"]) == ("27", "arrival"))


def test_the_figures_of_a_radar_on_the_centre_line(tmp_path):
    empty_volume(tmp_path, "west", -3000)
    found = final_27(tmp_path)
    assert (found["rating"], found["reasons"], found["seen_share"]) == ("good", [], 1)
    assert found["beam_angle_deg"] == pytest.approx(0, abs=0.5)
    assert found["beam_depth_m"] == pytest.approx(10_056 * np.radians(1), rel=0.03)  # at the start of the final
    assert found["beam_above_path_m"] == pytest.approx(10 + 4200 * np.radians(0.5), abs=4)  # at touchdown
    assert 0.7 < found["outflow_share"] < 0.85


@pytest.mark.parametrize(
    ("radar", "rating", "reason"),
    [
        ({"place_m": 2000 - 8000j}, "limited", "across the beam"),
        ({"place_m": -3000, "higher_m": 150}, "limited", "the beam overshoots shallow outflows"),
        ({"place_m": -35_000}, "none", "the lowest beam passes too high"),
        ({"place_m": -3000, "gate_m": 1000.0}, "none", "the gates are too coarse"),
        ({"place_m": -3000, "sector_deg": (180, 350)}, "none", "outside the scanned area"),
        ({"place_m": -3000, "higher_m": -300}, "none", "the beam would be underground; check the altitudes"),
        ({"place_m": -3000, "moment": "DBZH"}, "none", "no low sweep has velocities"),
    ],
)
def test_each_limit_is_named(tmp_path, radar, rating, reason):
    empty_volume(tmp_path, "radar", **radar)
    found = final_27(tmp_path)
    assert (found["rating"], found["reasons"]) == (rating, [reason])


def test_two_radars_can_see_what_neither_sees_alone(tmp_path):
    empty_volume(tmp_path, "west", -3000, max_range_m=6000.0)
    empty_volume(tmp_path, "east", 9000, max_range_m=6500.0)
    found = final_27(tmp_path)
    assert (found["rating"], [one["rating"] for one in found["by_radar"]]) == ("good", ["none", "none"])


def test_a_radar_that_overshoots_lends_no_good_angle(tmp_path):
    empty_volume(tmp_path, "far", -40_000)
    empty_volume(tmp_path, "south", 2000 - 8000j, max_range_m=20_000.0)
    assert final_27(tmp_path)["reasons"] == ["across the beam"]


def test_the_table_and_the_map_outlast_a_bad_file(tmp_path):
    good = empty_volume(tmp_path, "$\\x$\x1b", -9000, sector_deg=(80, 200))
    (tmp_path / "bad.h5").write_text("not radar data")
    result = windshear("coverage", good, tmp_path / "bad.h5", *CONFIG, "-o", tmp_path / "out")
    assert (result.exit_code, "bad.h5" in result.stderr, "\x1b" in result.stdout) == (1, True, False)
    assert "9.0 km W of the aerodrome" in result.stdout
    assert [line[:3] for line in result.stdout.splitlines()[3:7]] == ["09A", "09D", "27A", "27D"]
    assert np.ptp(imread(tmp_path / "out/ZZZZ.coverage.png")[..., :3], axis=-1).max() > 0.3


def test_runways_are_needed(tmp_path):
    result = windshear("coverage", empty_volume(tmp_path, "radar", -3000))
    assert (result.exit_code, "config with runways" in result.stderr) == (2, True)
