"""`simulate lidar` sees the weather of `simulate volume`, as far as a lidar can."""

import json
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, run_report, windshear

from windshear_cli import Instrument, analyse, read_volume
from windshear_cli.core.fields import GateFlag
from windshear_cli.core.geometry import gate_xy_m
from windshear_cli.moments import clean_volume
from windshear_cli.simulate.catalogue import SCENES
from windshear_cli.simulate.lidar import PLACE_M, Lidar, observe_with_lidar
from windshear_cli.simulate.scene import Rain, Scene
from windshear_cli.simulate.turbulence import Sectors, VonKarman
from windshear_cli.simulate.winds import Ambient


def simulate(kind, folder, *options):
    paths = [Path(line) for line in windshear("simulate", kind, *options, "-o", folder).stdout.split()]
    return paths, [json.loads(path.with_suffix(".truth.json").read_text()) for path in paths]


def test_it_has_the_times_and_the_weather_of_the_radar(tmp_path):
    options = "--scene", "microburst-and-front", "--seed", 3, "--volumes", 2, "--end", "2026-05-01T10:00:00Z"
    (_, by_radar), (paths, by_lidar) = (simulate(kind, tmp_path, *options) for kind in ("volume", "lidar"))
    assert [truth | {"site": None} for truth in by_lidar] == [truth | {"site": None} for truth in by_radar]
    volume = read_volume(paths[-1])
    assert (volume.instrument, volume.simulated, volume.site.name) == (Instrument.LIDAR, True, "simulated-lidar")
    assert np.datetime64(int(volume.sweeps[-1].time_s.max()), "s") <= np.datetime64("2026-05-01T10:00:00")


def test_a_dry_downburst_is_found_where_it_is(tmp_path):
    (path,), (truth,) = simulate("lidar", tmp_path, "--scene", "microburst-weak-echo")
    (burst,) = run_report(tmp_path, path, "-c", ROOT / "configs/demo.toml")["microbursts"]
    place_m = complex(truth["microburst"]["x_m"], truth["microburst"]["y_m"])
    assert abs(complex(burst["x_m"], burst["y_m"]) + PLACE_M - place_m) < 300


def test_rain_shortens_its_reach_and_obstacles_block_its_lowest_sweep():
    def cleaned(dbz):
        rng = np.random.default_rng(0)
        return clean_volume(observe_with_lidar(Scene((Ambient(8, 90),), Rain(rng, dbz)), Lidar(), rng)).sweeps

    dry, wet = cleaned(-10), cleaned(40)
    reach_km = [np.isfinite(sweeps[0].fields["VRADDH"]).sum(axis=1).mean() / 10 for sweeps in (dry, wet)]
    assert reach_km[0] > 7 > 2.5 > reach_km[1]
    assert np.isfinite(wet[0].fields["VRADH"]).all()
    assert [np.sum(sweep.fields["QC_FLAGS"] == GateFlag.CLUTTER) for sweep in dry] == [2, 0]


def test_smooth_air_holds_no_hazard():
    rng = np.random.default_rng(1)
    for sweep in analyse(observe_with_lidar(SCENES["insects"](rng)[0], Lidar(), rng)).volume.sweeps:
        assert max(np.nanmax(sweep.fields[name]) for name in ("HSHEAR", "VSHEAR")) <= 2
        assert np.nanmax(sweep.fields["EDR"]) < 0.2


def test_edr_is_recovered_from_three_dimensional_turbulence():
    rng = np.random.default_rng(2)
    scene = Scene((Ambient(8, 90), VonKarman(Sectors((0.15, 0.45)), rng, field_seed=0)), Rain(rng, -10))
    sweep = analyse(observe_with_lidar(scene, Lidar(), rng)).volume.sweeps[1]
    east_m, edr = gate_xy_m(sweep)[0], sweep.fields["EDR"]
    assert (np.nanmedian(edr[east_m > 2000]), np.nanmedian(edr[east_m < -2000])) == pytest.approx(
        (0.15, 0.45), rel=0.15
    )
