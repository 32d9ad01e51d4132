"""`watch`, as a real process."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import pytest
from feeds import (
    GIVE_UP_S,
    RUNWAYS,
    WINDSHEAR,
    dated,
    eventually,
    latest,
    made,
    outflow,
    shown,
    shown_statuses,
    statuses,
)
from support import ROOT, windshear

from windshear_cli.cli import main
from windshear_cli.live.display import Display
from windshear_cli.live.publish import Publisher
from windshear_cli.live.watcher import Watcher

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses signals")


@contextmanager
def watching(feed, out, *options):
    """With all that it prints in `log`."""
    command = [*WINDSHEAR, "watch", feed, "-o", out, "--products", "alerts", "--log-format", "json", *options]
    with (
        (feed.parent / "log").open("a") as log,
        subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=log, start_new_session=True) as process,
    ):
        try:
            yield process
        finally:
            process.kill()


def logged(feed):
    return [json.loads(line)["message"] for line in (feed.parent / "log").read_text().split("\n")[:-1]]


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGTERM, 0), (signal.SIGINT, 130)])
def test_volumes_are_published_as_they_come_until_it_is_stopped(feed, out, tmp_path, stop, status):
    with watching(feed, out, *RUNWAYS, "--poll", "1d", "--fail-on-alert") as process:
        eventually(lambda: any("no volume at all" in message for message in logged(feed)))
        for count, (peak_ms, expected) in enumerate([(0, "clear"), (15, "microburst")], 1):
            dated(tmp_path / "next.h5", 3 - count, outflow(peak_ms)).rename(feed / f"{count}.h5")
            eventually(lambda count=count: logged(feed).count("done") == count)
            assert expected in statuses(out)
        os.killpg(process.pid, stop)
        assert process.wait(GIVE_UP_S) == status
    assert (len(made(out)), statuses(out), list(out.rglob("*.part"))) == (2, {"not_observed"}, [])
    assert sum("27A MBA" in message for message in logged(feed)) == 1


@pytest.fixture
def watch_here(feed, out, monkeypatch):
    """Runs `watch` in this process. Each step is tried as the clock moves, until it returns true; then it stops."""

    def watch(steps, *options):
        clock_moved = Publisher.clock_moved
        deadline = datetime.now(UTC) + timedelta(seconds=GIVE_UP_S)

        def step(publisher):
            failures = clock_moved(publisher)
            if steps and steps[0]():
                steps.pop(0)
            if not steps or datetime.now(UTC) > deadline:
                signal.raise_signal(signal.SIGTERM)
            return failures

        monkeypatch.setattr(Publisher, "clock_moved", step)
        monkeypatch.setattr("windshear_cli.live.feed.CLOCK_STEP_S", 0)
        result = windshear("watch", feed, "-o", out, "--products", "alerts", "--poll", "0.1s", *options)
        assert (result.exit_code, steps) == (0, [])
        return result

    return watch


def test_a_silent_folder_is_polled_and_its_products_are_withdrawn_by_the_clock(feed, out, watch_here, monkeypatch):
    def an_hour_passes():
        later = datetime.now(UTC) + timedelta(hours=1)
        monkeypatch.setattr(Display, "now", lambda _: later)
        return True

    monkeypatch.setattr(Watcher, "on_any_event", lambda *_: None)
    steps = [
        lambda: True,
        lambda: True,
        lambda: dated(feed.parent / "a.h5", 1).rename(feed / "a.h5"),
        lambda: (out / "latest/test.report.json").exists() and latest(out)["files"],
        an_hour_passes,
        lambda: latest(out)["stale"],
        lambda: latest(out)["stale_reason"].startswith("no radar data since"),
    ]
    assert watch_here(steps).stderr.count("its newest volume is of") == 1


def test_a_volume_that_could_not_be_written_is_tried_again(feed, out, watch_here, monkeypatch):
    monkeypatch.setattr("windshear_cli.live.feed.RETRY_S", 0.5)
    dated(feed / "a.h5", 1)
    out.mkdir()
    (out / "test").touch()
    tries, publish = [], Publisher.volumes_finished
    monkeypatch.setattr(Publisher, "volumes_finished", lambda self, done: tries.extend(done) or publish(self, done))
    steps = [
        lambda: sum(bool(outcome.failures) for outcome in tries) > 1,
        lambda: (out / "test").unlink() is None,
        lambda: latest(out)["files"],
    ]
    assert watch_here(steps, "--by-site-and-date").stderr.count("cannot be written") == 1


def test_only_folders_can_be_watched(tmp_path):
    assert windshear("watch", tmp_path / "none", "-o", tmp_path).exit_code == 2


def test_watch_has_every_option_of_run_and_each_has_help():
    run, watch = ({option.name: option for option in main.commands[name].params[1:]} for name in ("run", "watch"))
    assert run.keys() < watch.keys()
    assert [name for name, option in watch.items() if not option.help] == []


def test_the_unit_gives_valid_options():
    line = re.search(r"windshear watch (.*)", (ROOT / "configs/windshear-watch.service").read_text())[1]
    assert main.commands["watch"].make_context("watch", shlex.split(line)).params["purge_after"] == timedelta(days=30)


def test_two_aerodromes_share_a_radar_and_a_folder_and_each_stops_alone(feed, out, tmp_path):
    (tmp_path / "other.toml").write_text(RUNWAYS[1].read_text().replace("ZZZZ", "YYYY"))
    options = ("--products", "alerts,aerodrome", "--poll", "1d")

    def has(icao, status):
        return (out / f"latest/{icao}.aerodrome.json").exists() and status in shown_statuses(out, icao)

    with watching(feed, out, *RUNWAYS, *options) as first, watching(feed, out, "-c", tmp_path / "other.toml", *options):
        eventually(lambda: has("ZZZZ", "not_observed") and has("YYYY", "not_observed"))  # a page before any volume
        dated(tmp_path / "next.h5", 1, outflow()).rename(feed / "1.h5")
        eventually(lambda: has("ZZZZ", "microburst") and has("YYYY", "microburst"))
        assert not any("another run" in message for message in logged(feed))
        assert windshear("use", out, "09", "--aerodrome", "yyyy").exit_code == 0
        eventually(lambda: shown(out, "YYYY")["runways"][0].get("in_use"))
        first.terminate()
        assert first.wait(GIVE_UP_S) == 0
        assert (shown_statuses(out), has("YYYY", "microburst")) == ({"not_observed"}, True)


def test_watch_decodes_no_input_itself_and_takes_each_clear_down_as_it_expires(feed, out, watch_here, monkeypatch):
    def minutes_pass():
        later = datetime.now(UTC) + timedelta(minutes=8)
        monkeypatch.setattr(Display, "now", lambda _: later)
        return True

    monkeypatch.setattr("windshear_cli.io.find.header_cache.survey", lambda *_: 1 / 0)
    dated(feed / "a.h5", 1, outflow())
    steps = [
        lambda: (out / "latest/ZZZZ.aerodrome.json").exists() and shown_statuses(out) >= {"clear", "microburst"},
        minutes_pass,
        lambda: "clear" not in shown_statuses(out) and "microburst" in shown_statuses(out),
    ]
    assert "internal error" not in watch_here(steps, *RUNWAYS, "--products", "aerodrome").stderr
