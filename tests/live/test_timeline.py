"""The aerodrome's dated products and its present, however the volumes arrive and whatever is damaged."""

import json
import shutil

import pytest
from cases import write_volume
from feeds import RUNWAYS
from support import windshear

from windshear_cli.batch.state import locked
from windshear_cli.live.display import Display
from windshear_cli.live.present import Present
from windshear_cli.live.timeline import Timeline

# The radar, the minute and the outflow, on the final of runway 27.
VOLUMES = [("near", 0, 0), ("near", 2, 26), ("south", 3, 28), ("near", 4, 26), ("near", 40, 0), ("near", 42, 0)]
OPTIONS = (*RUNWAYS, "--products", "aerodrome")


def run(out, *inputs_and_options):
    result = windshear("run", *inputs_and_options, "-o", out, *OPTIONS)
    assert result.exit_code == 0, result.stderr


def stored(out):
    """By minute."""
    return {int(path.name[16:18]): path.read_bytes() for path in sorted(out.glob("ZZZZ_*.aerodrome.json"))}


def shown(out):
    return json.loads((out / "latest/ZZZZ.aerodrome.json").read_text())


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
    return dict(sorted(products.items()))


def test_the_story_of_a_microburst(as_they_came):
    products = {minute: json.loads(as_they_came[minute]) for _, minute, _ in VOLUMES}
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
    assert final_27(products[4])["valid_until"] == "2026-01-01T12:14:00Z"


def test_all_at_once_with_two_workers_gives_the_same_and_so_uses_no_later_volume(files, as_they_came, tmp_path):
    run(tmp_path, *files, "--jobs", 2)
    assert stored(tmp_path) == as_they_came
    newest = json.loads(as_they_came[42])
    assert [shown(tmp_path)[key] for key in ("time", "runways", "stale")] == [newest["time"], newest["runways"], False]


def test_a_cluster_gives_the_same(files, as_they_came, tmp_path):
    from distributed import LocalCluster

    options = {"processes": False, "dashboard_address": None, "protocol": "tcp", "host": "127.0.0.1"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        run(tmp_path, *files[:4], "--scheduler", cluster.scheduler_address)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("windshear_cli.batch.cluster.__version__", "9.9")
            refused = windshear("run", files[4], "-o", tmp_path, *OPTIONS, "--scheduler", cluster.scheduler_address)
    assert stored(tmp_path) == {minute: as_they_came[minute] for minute in (0, 2, 3, 4)}
    assert (refused.exit_code, "but this is 9.9" in refused.stderr) == (1, True)


@pytest.mark.parametrize("budget_s", [0, 1000])
def test_a_late_volume_redoes_only_what_it_affects(files, as_they_came, tmp_path, monkeypatch, budget_s):
    monkeypatch.setattr("windshear_cli.live.publish.CATCH_UP_S", budget_s)
    late = files[1]
    run(tmp_path, *(path for path in files if path != late))
    redone, redo = [], Timeline._redo
    monkeypatch.setattr(
        Timeline, "_redo", lambda self, time, *more: redone.append(time.minute) or redo(self, time, *more)
    )
    run(tmp_path, late)
    assert stored(tmp_path) == as_they_came
    assert (redone[:3], 0 in redone) == ([2, 3, 4], False)


@pytest.mark.parametrize(
    ("part", "step"), [(Present, "save"), (Display, "show"), (Timeline, "_redo"), (Timeline, "_forget")]
)
def test_a_run_that_dies_in_publishing_is_made_good_by_the_next(files, as_they_came, tmp_path, monkeypatch, part, step):
    def die(*_):
        raise KeyboardInterrupt

    run(tmp_path, files[0])
    with monkeypatch.context() as patch:
        patch.setattr(part, step, die)
        assert windshear("run", files[1], "-o", tmp_path, *OPTIONS).exit_code == 130
    run(tmp_path, files[1])
    assert stored(tmp_path) == {minute: as_they_came[minute] for minute in (0, 2)}
    assert (final_27(shown(tmp_path))["status"], shown(tmp_path)["warnings"][0]["number"]) == ("microburst", 1)


def test_a_clear_that_runs_out_between_volumes_gets_a_product_which_a_late_volume_replaces(tmp_path):
    first, late, last = (write_volume(tmp_path / "in", "near", minute, core_dbz=52.0) for minute in (0, 0.5, 5))
    run(tmp_path, first, last)
    between = [final_27(json.loads(product)) for minute, product in stored(tmp_path).items() if 0 < minute < 5]
    assert (between[-1]["status"], between[-1]["expected"]["display"]) == ("not_observed", "FCST WSA POSSIBLE")
    run(tmp_path, late)
    run(tmp_path / "again", first, late, last)
    assert stored(tmp_path) == stored(tmp_path / "again")


@pytest.mark.parametrize("wrong", ["near", "south"])
def test_a_radar_with_the_wrong_sign_is_named_and_left_out(tmp_path, wrong):
    for radar in ("near", "south"):
        run(tmp_path / "out", write_volume(tmp_path / "in", radar, 0, 26, sign=-1 if radar == wrong else 1))
    product = json.loads(stored(tmp_path / "out")[0])
    assert [source["radar"] for source in product["sources"] if "sign" in (source["reason"] or "")] == [wrong]
    assert final_27(product)["status"] == "microburst"


def test_a_frozen_radar_clears_nothing_in_its_own_latest_files_either(tmp_path):
    for minute in (0, 6):
        write_volume(tmp_path / "in", "near", minute, seed=9)
    result = windshear("run", tmp_path / "in", "-o", tmp_path, *RUNWAYS, "--no-plot", "--quiet")
    assert result.stderr == "windshear: fault: near is in doubt: it repeats its last volume\n"
    assert final_statuses(tmp_path) == ["clear", "not_observed"]
    own = json.loads((tmp_path / "latest/near.report.json").read_text())
    assert (own["sensor_fault"], {row["status"] for row in own["runways"]}) == (
        "it repeats its last volume",
        {"not_observed"},
    )
    assert "CLEAR" not in (tmp_path / "latest/near.alerts.txt").read_text()
    assert not (tmp_path / "latest/near.contours.geojson").exists()


def test_vertical_scans_do_not_erase_the_low_scan_before_them(tmp_path):
    write_volume(tmp_path / "in", "near", 0, 26)
    for minute in (4, 8):
        write_volume(tmp_path / "in", "near", minute, 0, elevations_deg=(80.0, 89.0))
    run(tmp_path, tmp_path / "in")
    assert set(final_statuses(tmp_path)) == {"microburst"}


def test_of_two_volumes_of_one_time_the_one_sent_later_stands(tmp_path):
    ingested = []
    for outflow_ms, tilts_deg in ((0, (0.7, 6.0)), (26, (0.7, 5.0))):
        path = write_volume(tmp_path / str(outflow_ms), "near", 0, outflow_ms, elevations_deg=tilts_deg)
        ingested.append(windshear("ingest", path, "-o", path.parent).stdout.strip())
    run(tmp_path, *ingested)
    assert final_statuses(tmp_path) == ["microburst"]


def test_no_other_run_can_show_between_judging_the_present_and_showing_it(files, tmp_path, monkeypatch):
    others_could_show = []

    def tried_by_another_run(method):
        def tried(*arguments):
            with locked(tmp_path, "showing-ZZZZ", wait=False) as lock:
                others_could_show.append(lock.is_held)
            return method(*arguments)

        return tried

    monkeypatch.setattr(Present, "judged", tried_by_another_run(Present.judged))
    monkeypatch.setattr(Display, "show", tried_by_another_run(Display.show))
    run(tmp_path, files[0])
    assert set(others_could_show) == {False}


def test_with_no_fresh_radar_nothing_is_observed(files, tmp_path):
    run(tmp_path, files[0])
    assert windshear("run", files[0], "-o", tmp_path, *OPTIONS, "--max-age", "20m").exit_code == 1
    assert (shown(tmp_path)["stale"], {row["status"] for row in shown(tmp_path)["runways"]}) == (True, {"not_observed"})


def test_a_volume_that_cannot_be_stored_leaves_no_clear_standing_and_still_alerts(files, tmp_path):
    run(tmp_path, files[0])
    (due,) = tmp_path.glob(".windshear/aerodromes/*/due")
    shutil.rmtree(due)
    due.symlink_to(tmp_path / "nowhere/at/all")
    assert windshear("run", files[1], "-o", tmp_path, *OPTIONS).exit_code == 1
    assert {row["status"] for row in shown(tmp_path)["runways"]} - {"wind_shear"} == {"not_observed", "microburst"}


@pytest.fixture(scope="module")
def alerted(files, tmp_path_factory):
    out = tmp_path_factory.mktemp("alerted")
    run(out, *files[:2])
    return out


@pytest.mark.parametrize(
    "content", [b"", b'{"schema_version": 1, "runways": 7, "files": {}, "time": "2026-01-01T12:02:00Z"}']
)
@pytest.mark.parametrize(
    "pattern",
    [
        "ZZZZ_*.aerodrome.json",
        "latest/ZZZZ.aerodrome.json",
        ".windshear/aerodromes/*/*/*.evidence",
        ".windshear/aerodromes/*/*/*.record",
        ".windshear/shown/ZZZZ-*",
    ],
)
def test_damage_to_the_newest_of_our_own_files_is_told_and_repaired(files, alerted, tmp_path, pattern, content):
    out = shutil.copytree(alerted, tmp_path / "out")
    path = max(out.glob(pattern))
    path.write_bytes(content)
    result = windshear("run", *files[:2], "-o", out, *OPTIONS)
    assert (result.exit_code, result.stderr.count("\n"), f"{path}: " in result.stderr) == (1, 1, True)
    assert (final_27(shown(out))["status"], shown(out)["warnings"]) == ("microburst", shown(alerted)["warnings"])
    run(out, *files[:2])
    assert stored(out) == stored(alerted)


def test_damaged_evidence_whose_volume_has_gone_yields_no_clear(files, alerted, tmp_path):
    out = shutil.copytree(alerted, tmp_path / "out")
    max(out.glob(".windshear/aerodromes/*/*/*.evidence")).write_bytes(b"")
    assert windshear("run", files[0], "-o", out, *OPTIONS).exit_code == 1
    assert (final_27(shown(out))["status"], "clear" in [row["status"] for row in shown(out)["runways"]]) == (
        "microburst",
        False,
    )


def test_junk_in_the_state_and_in_latest_stops_nothing(files, alerted, tmp_path):
    out = shutil.copytree(alerted, tmp_path / "out")
    (store,) = out.glob(".windshear/aerodromes/*")
    for junk in ("due/1junk", "20260101T12/1junk.evidence", "20260101T12/20269901T120000Z.record", "1junk"):
        (store / junk).touch()
    report = json.loads((out / "latest/near.report.json").read_text())
    (out / "latest/near.report.json").write_text(json.dumps(report | {"runways": [{"status": 7}]}))
    assert "due/1junk" in windshear("run", *files[:2], "-o", out, *OPTIONS).stderr
    run(out, files[3])
    assert final_27(json.loads((out / "latest/near.report.json").read_text()))["status"] == "microburst"
