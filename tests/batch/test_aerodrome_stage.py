"""The aerodrome product of two radars, however their volumes arrive."""

import json
import shutil
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from feeds import RUNWAYS
from support import windshear
from windshear_cli.batch.aerodrome import AerodromeStage
from windshear_cli.batch.chronicle import Chronicle
from windshear_cli.batch.tower import Tower

from windshear_cli.batch.state import locked
from windshear_cli.io.write.odim import write_odim
from windshear_cli.simulate.radar import START, Radar, observe
from windshear_cli.simulate.scene import Scene
from windshear_cli.simulate.sequence import site_at
from windshear_cli.simulate.winds import Ambient, Microburst

RADAR = Radar(elevations_deg=(0.7, 6.0), max_range_m=13_000.0, gate_m=250.0, nyquist_ms=30.0, beam_points=8)
SITES = {"near": site_at("near", 0), "south": site_at("south", 2000 - 6000j)}
# The radar, the minute and the outflow, on the final of runway 27.
VOLUMES = [("near", 0, 0), ("near", 2, 26), ("south", 3, 28), ("near", 4, 26), ("near", 40, 0), ("near", 42, 0)]
OPTIONS = (*RUNWAYS, "--products", "aerodrome")


def falling(x, y, h):
    return 0.0, 0.0, -5.0


def write_volume(folder, radar, minute, outflow_ms, sign=1, seed=None, dbz=30.0, **scanning):
    winds = Ambient(8, 250, gain_ms=3), falling, Microburst(4000, -600, 1000, outflow_ms)
    scan = replace(RADAR, site=SITES[radar], start=START + timedelta(minutes=minute), **scanning)
    rng = np.random.default_rng(minute if seed is None else seed)
    volume = observe(Scene(winds, lambda x, y, h: np.full(x.shape, dbz)), scan, rng)
    volume = volume.with_sweeps(sweep.with_fields(VRADH=sign * sweep.fields["VRADH"]) for sweep in volume.sweeps)
    folder.mkdir(exist_ok=True)
    write_odim(path := folder / f"{minute:02}-{radar}.h5", volume)
    return path


def run(out, *inputs_and_options):
    result = windshear("run", *inputs_and_options, "-o", out, *OPTIONS)
    assert result.exit_code == 0, result.stderr


def stored(out):
    """By minute."""
    return {int(path.name[16:18]): path.read_bytes() for path in sorted(out.glob("ZZZZ_*.aerodrome.json"))}


def final_27(product):
    return next(row for row in product["runways"] if row["display"].startswith("27A"))


def final_statuses(out):
    return [final_27(json.loads(product))["status"] for product in stored(out).values()]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("feed")
    return [write_volume(folder, *volume) for volume in VOLUMES]


@pytest.fixture(scope="module")
def as_they_came(files, tmp_path_factory):
    """Each product as it was first written, when no later volume existed."""
    out, products = tmp_path_factory.mktemp("cron"), {}
    for path in files:
        run(out, path)
        products = stored(out) | products
    assert stored(out) == products
    return products


def test_the_story_of_a_microburst(as_they_came):
    products = {minute: json.loads(content) for minute, content in as_they_came.items()}
    assert [final_27(product)["status"] for product in products.values()] == [
        "clear",
        *["microburst"] * 3,
        "clear",
        "clear",
    ]
    assert [(source["radar"], source["age_s"], source["used"]) for source in products[4]["sources"]] == [
        ("near", 0, True),
        ("south", 60, True),
    ]
    (first,), (later,) = products[2]["microbursts"], products[4]["microbursts"]
    assert (first["track"], later["track"]["id"]) == (None, "M011202-1")
    assert later["where"] in ("3.9 km E of the aerodrome", "4.0 km E of the aerodrome", "4.1 km E of the aerodrome")
    assert (len(products[2]["new_messages"]) > 0, products[4]["warnings"][0]["issued"]) == (True, products[2]["time"])
    assert "too old" in products[40]["sources"][1]["reason"]


def test_all_at_once_with_two_workers_gives_the_same_and_so_uses_no_later_volume(files, as_they_came, tmp_path):
    run(tmp_path, *files, "--jobs", 2)
    assert stored(tmp_path) == as_they_came
    latest = json.loads((tmp_path / "latest/ZZZZ.aerodrome.json").read_text())
    assert latest == json.loads(as_they_came[42]) | {"stale": False}


def test_a_cluster_gives_the_same(files, as_they_came, tmp_path):
    from distributed import LocalCluster

    options = {"processes": False, "dashboard_address": None, "protocol": "tcp", "host": "127.0.0.1"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        run(tmp_path, *files[:4], "--scheduler", cluster.scheduler_address)
    assert stored(tmp_path) == {minute: as_they_came[minute] for minute in (0, 2, 3, 4)}


def test_a_late_volume_redoes_only_what_it_affects(files, as_they_came, tmp_path, monkeypatch):
    late = files[1]
    run(tmp_path, *(path for path in files if path != late))
    redone, remember = [], Chronicle.remember
    monkeypatch.setattr(
        Chronicle, "remember", lambda self, time, memory: redone.append(time.minute) or remember(self, time, memory)
    )
    run(tmp_path, late)
    assert stored(tmp_path) == as_they_came
    assert redone[:3] == [2, 3, 4]
    assert (0 in redone, 42 in redone) == (False, False)


@pytest.mark.parametrize("step", ["take_in", "remember", "clear"])
def test_a_run_that_dies_in_the_stage_is_made_good_by_the_next(files, as_they_came, tmp_path, monkeypatch, step):
    def die(*_):
        raise KeyboardInterrupt

    run(tmp_path, files[0])
    with monkeypatch.context() as patch:
        patch.setattr(Chronicle, step, die)
        assert windshear("run", files[1], "-o", tmp_path, *OPTIONS).exit_code == 130
    run(tmp_path, files[1])
    assert stored(tmp_path) == {minute: as_they_came[minute] for minute in (0, 2)}


@pytest.mark.parametrize("wrong", ["near", "south"])
def test_a_radar_with_the_wrong_sign_is_named_and_left_out(tmp_path, wrong):
    for radar in SITES:
        run(tmp_path / "out", write_volume(tmp_path / "in", radar, 0, 26, sign=-1 if radar == wrong else 1))
    product = json.loads(stored(tmp_path / "out")[0])
    assert {source["radar"]: source["used"] for source in product["sources"]} == {name: name != wrong for name in SITES}
    assert any("opposite sign" in (source["reason"] or "") for source in product["sources"])
    assert final_27(product)["status"] == "microburst"


def test_a_radar_that_repeats_itself_is_left_out(files, tmp_path):
    for minute in (0, 2):
        run(tmp_path / "out", write_volume(tmp_path / "in", "south", minute, 0, seed=9))
    run(tmp_path / "out", files[1])
    product = json.loads(stored(tmp_path / "out")[2])
    assert [source["reason"] for source in product["sources"]] == [None, "it repeats its last volume"]
    assert final_27(product)["status"] == "microburst"


def test_a_lone_radar_that_repeats_itself_is_not_clear_for_ever(tmp_path):
    for minute in (0, 6, 12):
        write_volume(tmp_path / "in", "near", minute, 0, seed=9)
    run(tmp_path, tmp_path / "in")
    assert final_statuses(tmp_path) == ["clear", "clear", "not_observed"]


def test_an_older_calm_volume_neither_overrules_an_alert_nor_clears_it_once_the_echo_has_gone(tmp_path):
    write_volume(tmp_path / "in", "south", 0, 0)
    write_volume(tmp_path / "in", "near", 1, 26)
    for minute in (3, 5, 7):
        write_volume(tmp_path / "in", "near", minute, 0, dbz=-70.0)
    run(tmp_path, tmp_path / "in")
    assert final_statuses(tmp_path)[1:] == ["microburst", "microburst", "not_observed", "not_observed"]
    assert not any(b"CNL" in product for product in stored(tmp_path).values())


def test_vertical_scans_do_not_erase_the_low_scan_before_them(tmp_path):
    write_volume(tmp_path / "in", "near", 0, 26)
    for minute in (5, 10):
        write_volume(tmp_path / "in", "near", minute, 0, elevations_deg=(80.0, 89.0))
    run(tmp_path, tmp_path / "in")
    assert final_statuses(tmp_path) == ["microburst"] * 3


def test_of_two_volumes_of_one_time_the_one_sent_later_stands(tmp_path):
    ingested = []
    for outflow_ms, tilts_deg in ((0, (0.7, 6.0)), (26, (0.7, 5.0))):
        path = write_volume(tmp_path / str(outflow_ms), "near", 0, outflow_ms, elevations_deg=tilts_deg)
        ingested.append(windshear("ingest", path, "-o", path.parent).stdout.strip())
    run(tmp_path, *ingested)
    assert final_statuses(tmp_path) == ["microburst"]


def test_no_other_run_can_show_between_reading_the_products_and_showing_them(files, tmp_path, monkeypatch):
    others_could_show = []

    def tried_by_another_run(method):
        def tried(*arguments):
            with locked(tmp_path, "showing-ZZZZ", wait=False) as lock:
                others_could_show.append(lock.is_held)
            return method(*arguments)

        return tried

    monkeypatch.setattr(AerodromeStage, "recent", tried_by_another_run(AerodromeStage.recent))
    monkeypatch.setattr(Tower, "show", tried_by_another_run(Tower.show))
    run(tmp_path, files[0])
    assert set(others_could_show) == {False}


def test_with_no_fresh_radar_nothing_is_observed(files, tmp_path):
    run(tmp_path, files[0])
    assert windshear("run", files[0], "-o", tmp_path, *OPTIONS, "--max-age", "20m").exit_code == 1
    latest = json.loads((tmp_path / "latest/ZZZZ.aerodrome.json").read_text())
    assert (latest["stale"], {row["status"] for row in latest["runways"]}) == (True, {"not_observed"})


def test_a_volume_that_cannot_be_joined_leaves_no_clear_standing(files, tmp_path):
    run(tmp_path, files[0])
    (inbox,) = tmp_path.glob(".windshear/aerodromes/*/inbox")
    shutil.rmtree(inbox)
    inbox.symlink_to(tmp_path / "nowhere/at/all")
    assert windshear("run", files[1], "-o", tmp_path, *OPTIONS).exit_code == 1
    latest = json.loads((tmp_path / "latest/ZZZZ.aerodrome.json").read_text())
    assert {row["status"] for row in latest["runways"]} == {"not_observed"}
