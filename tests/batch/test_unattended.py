"""`run` from cron and over archives."""

import json
import os
import signal
import subprocess
import sys

import pytest
from feeds import FIRST, age, dated, latest, made, volumes
from support import CODES, ROOT, odim_file, windshear

from windshear_cli.batch.state import locked

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses signals and locks")
COMMAND = [sys.executable, "-m", "windshear_cli", "run"]


def test_only_new_volumes_are_done(feed, out, run):
    volumes(feed, 1)
    run()
    before = made(out)
    odim_file(feed / "next.h5", time="120500")
    assert len(run().stdout.split()) == 2
    assert before.items() < made(out).items()


@pytest.mark.parametrize("change", ["overwrite", "settings", "input", "lost product"])
def test_what_makes_a_volume_be_done_again(feed, out, run, tmp_path, change):
    volumes(feed, 1)
    run()
    before, options = made(out), ["--overwrite"] if change == "overwrite" else []
    if change == "settings":
        (tmp_path / "c.toml").write_text("[grades]\nedr_severe_from = 0.5")
        options = ["-c", tmp_path / "c.toml"]
    elif change == "input":
        volumes(feed, 1, elevations=(1.0,))
    elif change == "lost product":
        (out / f"{FIRST}.grid.nc").unlink()
    run(*options)
    assert made(out) != before
    run()
    assert json.loads((out / f"{FIRST}.report.json").read_text())["settings"]["grades"]["edr_severe_from"] == 0.45


def test_a_volume_is_done_again_when_more_of_it_comes(feed, out, run):
    odim_file(feed / "a.h5", {"how/scan_count": 2})
    run()
    assert not latest(out)["complete"]
    odim_file(feed / "b.h5", {"how/scan_count": 2}, elevations=(1.5,), time="120030")
    run()
    assert (list(made(out)), latest(out)["complete"], latest(out)["inputs"]) == (
        [f"{FIRST}.report.json"],
        True,
        ["a.h5", "b.h5"],
    )


def test_a_file_still_arriving_is_left_until_it_is_plainly_broken(feed, out, run):
    (path,) = volumes(feed, 1)
    whole = path.read_bytes()
    path.write_bytes(whole[:2000])
    result = run("--quiet")
    assert (result.exit_code, result.output, made(out)) == (0, "", {})
    age(path, 600)
    assert run().exit_code == 1
    path.write_bytes(whole)
    assert (run("--settle", "1m").exit_code, made(out)) == (0, {})
    assert (run().exit_code, len(made(out))) == (0, 1)


def test_a_volume_that_another_run_holds_is_left_to_it(feed, out, run):
    volumes(feed, 1)
    with locked(out, FIRST, wait=False):
        result = run()
    assert (result.exit_code, result.stdout, made(out)) == (0, "", {})


def test_overlapping_runs_share_the_work(feed, out):
    volumes(feed, 8)
    command = [*COMMAND, feed, "-o", out, "--no-plot", "--log-format", "json"]
    runs = [subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) for _ in range(2)]
    records = [json.loads(line) for each in runs for line in each.communicate()[1].splitlines()]
    assert [each.returncode for each in runs] == [0, 0]
    assert sorted(f"{record['volume']}.report.json" for record in records if record["message"] == "done") == sorted(
        made(out)
    )
    assert len(made(out)) == 8


@pytest.mark.parametrize("renames", [0, 1, 3, 6, 7, 9])
def test_a_kill_leaves_no_partial_product_and_the_next_run_finishes(feed, out, run, renames):
    (path,) = volumes(feed, 1)
    script = f"""
import os, sys
from windshear_cli.cli import main
real, left = os.replace, iter(range({renames}))
os.replace = lambda *paths: real(*paths) if next(left, None) is not None else os.kill(os.getpid(), 9)
main(sys.argv[1:])
"""
    assert (
        subprocess.run([sys.executable, "-c", script, "run", path, "-o", out, "--no-plot"]).returncode
        == -signal.SIGKILL
    )
    for report in out.rglob("*.report.json"):
        assert all((report.parent / name).exists() for name in json.loads(report.read_text())["files"].values())
    assert run().exit_code == 0
    assert (len(made(out)), latest(out)["stale"]) == (1, False)
    assert [*out.glob(".*.part"), *out.glob("latest/.*.part")] == []


@pytest.mark.parametrize("product", ["polar", "odim"])
def test_a_full_disk_leaves_nothing_and_the_next_run_finishes(feed, out, run, product):
    import resource

    volumes(feed, 1)
    done = subprocess.run(
        [*COMMAND, feed, "-o", out, "--products", product],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
    )
    assert (done.returncode, "cannot be written (File too large)" in done.stderr) == (1, True)
    assert all(line.startswith("windshear: error: ") for line in done.stderr.splitlines())
    assert sorted(path.name for path in out.iterdir()) == [".windshear", "latest"]
    assert (run().exit_code, len(made(out))) == (0, 1)


def test_fail_on_counts_new_volumes_and_the_newest(feed, run):
    front = CODES.copy()
    front[:, 12:] += 32
    odim_file(feed / "a.h5", {"dataset1/data1/data": front})
    assert [run("--fail-on", grade).exit_code for grade in ("moderate", "moderate", "severe")] == [3, 3, 0]
    odim_file(feed / "b.h5", time="120500")
    assert run("--fail-on", "moderate").exit_code == 0


def test_a_stale_feed_is_never_no_hazard(feed, out, run):
    assert "no volume at all" in run("--max-age", "15m").stderr
    dated(feed / "a.h5", 10)
    assert (run("--max-age", "15m").exit_code, latest(out)["worst_grade"]) == (0, "light")
    result = run("--max-age", "5m", "--quiet")
    assert (result.exit_code, "stale feed" in result.stderr) == (1, True)
    assert (latest(out)["stale"], latest(out)["worst_grade"]) == (True, "not_observed")
    assert "NOT OBSERVED" in (out / "latest/test.alerts.txt").read_text()
    assert not (out / "latest/test.contours.geojson").exists()


def test_a_volume_from_the_future_is_not_the_latest(feed, out, run):
    dated(feed / "a.h5", -600_000)
    assert run("--max-age", "15m").exit_code == 1
    dated(feed / "b.h5", 1, elevations=(2.0,))
    assert (run("--max-age", "15m").exit_code, latest(out)["inputs"]) == (0, ["b.h5"])


@pytest.mark.parametrize("trouble", ["no input", "bad config", "full disk"])
def test_a_stale_feed_is_withdrawn_whatever_else_fails(feed, out, run, trouble, monkeypatch):
    dated(feed / "a.h5", 10)
    run()
    if trouble == "full disk":
        monkeypatch.setattr(os, "fsync", lambda _: os.write(-1, b""))
    arguments = {"no input": ["-"], "bad config": [feed, "-c", "none.toml"], "full disk": [feed]}[trouble]
    result = windshear("run", *arguments, "-o", out, "--no-plot", "--max-age", "5m", stdin="")
    assert (result.exit_code, "stale feed" in result.stderr) == (2 if trouble == "bad config" else 1, True)
    assert all("light" not in path.read_text() for path in (out / "latest").iterdir())


def test_a_stale_feed_is_withdrawn_before_work_that_may_hang(feed, out, run, monkeypatch):
    odim_file(feed / "a.h5")
    run()
    seen = []
    monkeypatch.setattr("windshear_cli.live.feed.Feed.run", lambda *_: seen.append(latest(out)))
    run("--max-age", "1m")
    assert [(report["stale"], report["microbursts_observable"]) for report in seen] == [(True, False)]


def test_purging_part_of_a_volume_keeps_its_products(feed, out, run):
    files = [odim_file(feed / f"{index}.h5", elevations=(0.5 + index,), time=f"1200{index}9") for index in range(2)]
    run()
    before = made(out)
    files[0].unlink()
    assert (run().exit_code, made(out)) == (0, before)


def test_a_late_first_sweep_replaces_the_partial_volume(feed, out, run):
    odim_file(feed / "b.h5", elevations=(1.5,), time="120030")
    (feed / "a.h5").write_bytes(b"\x89HDF")
    run()
    assert not latest(out)["complete"]
    odim_file(feed / "a.h5")
    run()
    assert (list(made(out)), latest(out)["inputs"], latest(out)["complete"]) == (
        [f"{FIRST}.report.json"],
        ["a.h5", "b.h5"],
        True,
    )


def test_products_in_the_input_folder_are_not_inputs(feed):
    volumes(feed, 1)
    assert len({windshear("run", feed, "-o", feed, "--no-plot", "--odim").stdout for _ in range(2)}) == 1


def test_runways_apply_only_to_the_radar_near_them(feed, out, run):
    odim_file(feed / "near.h5")
    odim_file(feed / "far.h5", {"what/source": "NOD:far"}, lat=52.0)
    assert run("-c", ROOT / "configs/demo.toml").exit_code == 0
    assert (len(latest(out)["runways"]), json.loads((out / "latest/far.report.json").read_text())["runways"]) == (4, [])


def test_a_rerun_leaves_no_outdated_picture(feed, out, run):
    windshear("run", *volumes(feed, 1), "-o", out)
    run()
    assert list(out.rglob("*.png")) == []


def test_latest_never_goes_back_in_time(feed, out):
    for path in reversed(volumes(feed, 2)):
        windshear("run", path, "-o", out, "--no-plot")
    assert latest(out)["time"] == "2026-03-01T12:05:00Z"
    assert (out / "latest" / latest(out)["files"]["polar"]).exists()


def test_an_archive_by_site_and_date_with_a_bad_file(feed, out, run):
    age(volumes(feed, 5)[0], 600)
    (feed / "bad.h5").write_bytes(b"x")
    age(feed / "bad.h5", 600)
    result = run("--jobs", 2, "--since", "2026-03-01T12:05", "--until", "2026-03-01T13:20+01:00", "--by-site-and-date")
    assert sorted(made(out / "test/2026-03-01")) == [
        f"test_20260301T12{minute}00Z.report.json" for minute in ("05", "10", "15")
    ]
    assert (result.exit_code, "bad.h5" in result.output.splitlines()[-1]) == (1, True)


@pytest.mark.parametrize(("count", "expected"), [(1, b"Horizontal shear: light to 500 m"), (3, b"3/3")])
def test_a_terminal_gets_a_summary_or_a_progress_bar(feed, out, count, expected):
    import pty
    from contextlib import suppress

    volumes(feed, count)
    ours, theirs = pty.openpty()
    shown = b""
    with subprocess.Popen(
        [*COMMAND, feed, "-o", out, "--no-plot"],
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
    ) as process:
        os.close(theirs)
        with suppress(OSError):
            while block := os.read(ours, 4096):
                shown += block
        assert process.stdout.read().count(b".report.json\n") == count
    os.close(ours)
    assert expected in shown
