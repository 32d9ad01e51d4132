"""What an unattended service leaves and tells: the journal, the hook, its status, and the runways in use."""

import json
import os
import shlex
import socket
import subprocess
import sys
import threading
from datetime import UTC, datetime, timedelta

import pytest
from feeds import GIVE_UP_S, RUNWAYS, WINDSHEAR, age, dated, journal, outflow, shown, shown_statuses
from support import ROOT, windshear

from windshear_cli.batch.state import locked
from windshear_cli.io.journal import journal_files, read_journal
from windshear_cli.live.display import Display
from windshear_cli.live.service import Service

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses signals and locks")
OPTIONS = (*RUNWAYS, "--max-age", "25m", "--products", "alerts,aerodrome")


def final_statuses(lines):
    return [next(row["status"] for row in line["runways"] if row["display"].startswith("27A")) for line in lines]


def python(code):
    return "--on-change", shlex.join([sys.executable, "-c", code])


def test_the_journal_and_the_hook_get_one_line_for_each_change(feed, out, run, tmp_path):
    hook = python(f"open({str(tmp_path / 'calls')!r}, 'a').write(input() + '\\n')")
    for number, (minutes_ago, peak_ms) in enumerate([(4, 0), (3, 0), (2, 15), (1, 0)]):
        dated(feed / f"{number}.h5", minutes_ago, outflow(peak_ms))
        assert [run(*OPTIONS, *hook).exit_code for _ in range(2)] == [0, 0]
    lines = journal(out)
    assert final_statuses(lines) == ["clear", "microburst", "clear"]
    assert [json.loads(line) for line in (tmp_path / "calls").read_text().splitlines()] == lines
    assert [["CNL" in text for text in line["new_messages"]] for line in lines] == [[], [False] * 2, [True] * 2]
    assert lines[1]["previous_until"]["27A"] > lines[0]["runways"][2]["valid_until"]  # the renewal had no line
    assert "path" not in lines[0]["runways"][0]


def test_the_journal_outlasts_a_kill_in_mid_line_and_a_purge(feed, out, run):
    dated(feed / "a.h5", 3, outflow(0))
    run(*OPTIONS)
    (path,) = journal_files(out)
    cut_short = path.read_bytes() + b'{"schema_version":1,"ica'
    path.write_bytes(cut_short)
    age(path, 10**7)
    dated(feed / "b.h5", 1, outflow())
    run(*OPTIONS, "--purge-after", "1d")
    assert path.read_bytes().startswith(cut_short)
    assert [line.runways[2].status for path in journal_files(out) for line in read_journal(path)] == [
        "clear",
        "microburst",
    ]


def test_the_journal_says_when_a_clear_ran_out(feed, out, run, monkeypatch):
    dated(feed / "a.h5", 1, outflow(0))
    run(*OPTIONS)
    monkeypatch.setattr(Display, "now", lambda _: datetime.now(UTC) + timedelta(minutes=12))
    run(*OPTIONS)
    assert final_statuses(journal(out)) == ["clear", "not_observed"]


@pytest.mark.parametrize(
    ("hook", "words"),
    [
        (python("import sys; sys.exit('no route')"), "it ended with status 1: no route"),
        (python("import time; time.sleep(600)"), "it was killed after 1 s"),
        (("--on-change", "no-such-program; touch x"), "it cannot be started"),
    ],
)
def test_a_failing_hook_is_reported_and_holds_up_no_alert(feed, out, run, monkeypatch, hook, words):
    monkeypatch.setattr("windshear_cli.live.hook.LIMIT_S", 1.0 if "killed" in words else GIVE_UP_S)
    dated(feed / "a.h5", 1, outflow())
    result = run(*OPTIONS, *hook)
    assert (result.exit_code, words in result.stderr, "microburst" in shown_statuses(out)) == (1, True, True)
    assert words in windshear("status", out).stdout
    run(*OPTIONS)
    assert windshear("status", out).exit_code == 0


def test_status_names_each_sensor_and_each_fault(feed, out, run, tmp_path):
    assert (windshear("status", out).exit_code, "nothing has been published" in windshear("status", out).stdout) == (
        1,
        True,
    )
    same = outflow(0) | {"what/source": 'NOD:a"b'}
    dated(feed / "a.h5", 2, same)
    run(*OPTIONS)
    well = windshear("status", out)
    assert (well.exit_code, well.stdout.splitlines()[0]) == (
        0,
        "ok    radar a-b at ZZZZ: data 2 min old; sees 4 of 4 corridors",
    )
    dated(feed / "b.h5", 1, same)
    run(*OPTIONS)
    result = windshear("status", out, "--json", "--prometheus", tmp_path / "w.prom")
    (sensor,) = json.loads(result.stdout)["sensors"]
    assert (result.exit_code, sensor["name"], sensor["fault"]) == (1, "a-b", "it repeats its last volume")
    gauges = dict(line.rsplit(" ", 1) for line in (tmp_path / "w.prom").read_text().splitlines() if line[0] != "#")
    assert (
        gauges["windshear_healthy"]
        == gauges['windshear_sensor_healthy{sensor="a-b",kind="radar",aerodrome="ZZZZ"}']
        == "0"
    )
    assert gauges['windshear_corridor_status{aerodrome="ZZZZ",corridor="27A",status="not_observed"}'] == "1"


def test_status_tells_a_feed_that_stopped_with_nothing_running(feed, out, run):
    dated(feed / "a.h5", 15, outflow(0))
    run(*RUNWAYS)
    result = windshear("status", out)
    assert (result.exit_code, "it has sent nothing new" in result.stdout, "4 not observed" in result.stdout) == (
        1,
        True,
        True,
    )


def test_runways_in_use_lead_the_product_and_the_journal(feed, out, run):
    dated(feed / "a.h5", 1, outflow())
    run(*OPTIONS)
    assert (windshear("use", out, "18").exit_code, windshear("use", out, "rwy27").stdout) == (2, "27A 27D\n")
    run(*OPTIONS)
    for rows in (shown(out)["runways"], journal(out)[-1]["runways"]):
        assert [(row["display"][:3], row["in_use"]) for row in rows] == [
            ("27A", True),
            ("27D", True),
            ("09A", False),
            ("09D", False),
        ]
    assert windshear("use", out, "--none").stdout == "\n"


def test_a_stuck_lock_is_passed_over_and_told_of(feed, out, run, monkeypatch):
    monkeypatch.setattr("windshear_cli.batch.state.PATIENCE_S", 0.1)
    dated(feed / "a.h5", 1, outflow())
    with locked(out, "showing-ZZZZ", wait=False), locked(out, "latest-test", wait=False):
        result = run(*OPTIONS)
    assert ("microburst" in shown_statuses(out), result.stderr.count("held this lock for too long")) == (True, 2)


def test_a_folder_that_hangs_is_told_of_and_leaves_no_clear_standing(feed, out, run, monkeypatch):
    dated(feed / "a.h5", 6, outflow(0))
    run(*OPTIONS)
    answers = threading.Event()
    monkeypatch.setattr("windshear_cli.live.looker.look_at", lambda *_: answers.wait(GIVE_UP_S))
    result = run(*RUNWAYS, "--max-age", "5m", "--time-limit", "0.5s")
    answers.set()
    assert (result.exit_code, "does not answer" in result.stderr, shown_statuses(out)) == (1, True, {"not_observed"})


def test_watch_on_a_missing_folder_withdraws_what_it_would_have_kept_up(feed, out, run, tmp_path):
    dated(feed / "a.h5", 1, outflow(0))
    run(*OPTIONS)
    result = windshear("watch", tmp_path / "none", "-o", out, *OPTIONS, "--log-format", "json")
    assert (result.exit_code, shown_statuses(out)) == (2, {"not_observed"})
    assert json.loads(result.stderr)["message"].endswith("is not a folder")


def test_a_stopped_feed_is_mailed_once_and_still_fails(feed, run):
    dated(feed / "a.h5", 30)
    results = [run("--max-age", "5m", "--quiet") for _ in range(2)]
    assert [(result.exit_code, "stale feed" in result.stderr) for result in results] == [(1, True), (1, False)]


def test_when_no_file_can_grow_the_run_ends_and_gives_its_alerts(feed, out):
    import resource

    for number, peak_ms in enumerate((0, 15)):
        dated(feed / f"{number}.h5", 2 - number, outflow(peak_ms))
    done = subprocess.run(
        [*WINDSHEAR, "run", feed, "-o", out, *OPTIONS, "--log-format", "json"],
        capture_output=True,
        text=True,
        timeout=GIVE_UP_S,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)),
    )
    messages = [json.loads(line)["message"] for line in done.stderr.splitlines()]
    assert (done.returncode, any(message.startswith("27A MBA") for message in messages)) == (1, True)


def test_a_librarys_warning_is_a_line_of_the_json_log(feed, out):
    dated(feed / "a.h5", 1)
    script = """
import sys, warnings
from windshear_cli.batch import jobs
from windshear_cli.cli import main
assess = jobs.assess
jobs.assess = lambda *given: warnings.warn("two\\nlines") or assess(*given)
main(sys.argv[1:])
"""
    command = [sys.executable, "-c", script, "run", feed, "-o", out, "--products", "report", "--log-format", "json"]
    records = [json.loads(line) for line in subprocess.run(command, capture_output=True, text=True).stderr.splitlines()]
    assert any(record["level"] == "warning" and "two\nlines" in record["message"] for record in records)


def test_systemds_watchdog_hears_from_watch(out, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(name := f"\0windshear-test-{os.getpid()}" if sys.platform == "linux" else str(tmp_path / "s"))
        monkeypatch.setenv("NOTIFY_SOCKET", name.replace("\0", "@"))
        service = Service(out, is_resident=True)
        service.start("ZZZZ")
        service.beat(1.0)
        service.end()
        assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"STOPPING=1"]
    assert "watch for ZZZZ has stopped" in windshear("status", out).stdout


def test_the_unit_outlasts_a_failed_mount_a_killed_worker_and_a_hang():
    lines = (ROOT / "configs/windshear-watch.service").read_text().splitlines()
    unit = dict(line.split("=", 1) for line in lines if "=" in line and not line.startswith("#"))
    assert (unit["Type"], unit["OOMPolicy"], unit["Restart"], "WatchdogSec" in unit) == (
        "notify",
        "continue",
        "always",
        True,
    )
    assert "RequiresMountsFor" not in unit
