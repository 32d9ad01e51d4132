"""`latest/` shows the present, or says that it cannot."""

import errno
import os
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from feeds import FIRST, RUNWAYS, age, dated, latest, made, outflow, statuses, volumes
from support import odim_file

from windshear_cli import Settings, Site
from windshear_cli.live.clock import is_misdated
from windshear_cli.batch.naming import name_tasks
from windshear_cli.batch.plan import make_plan
from windshear_cli.io.find.grouping import VolumeFiles
from windshear_cli.io.write.output import Staging
from windshear_cli.live.publish import Publisher

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)


def fill_disk(monkeypatch, has_room=lambda path: False):
    """As on a real one, files can still be made and removed, but not written to."""
    sync, names = os.fsync, []
    name_of = Staging.path

    def path(staging, name):
        names.append(name_of(staging, name))
        return names[-1]

    def fsync(descriptor):
        written = [name for name in names if name.exists() and os.path.samestat(name.stat(), os.fstat(descriptor))]
        if not written or not has_room(written[0]):  # the journal is appended to, and not staged
            raise OSError(errno.ENOSPC, "No space left on device")
        sync(descriptor)

    monkeypatch.setattr(Staging, "path", path)
    monkeypatch.setattr(os, "fsync", fsync)


@pytest.mark.parametrize("minutes_ahead", [4, 15])
def test_a_calm_volume_dated_ahead_does_not_hide_a_microburst(feed, out, run, minutes_ahead):
    dated(feed / "ahead.h5", -minutes_ahead, outflow(0))
    result = run(*RUNWAYS, "--quiet")
    assert (result.exit_code, "dated ahead" in result.stderr, (out / "latest").exists()) == (1, True, False)
    dated(feed / "now.h5", 1, outflow())
    result = run(*RUNWAYS, "--quiet")
    assert (result.exit_code, result.stderr, "microburst" in statuses(out)) == (0, "", True)


def test_a_misdated_volume_is_not_believed_when_its_time_comes(feed, out):
    (task,) = make_plan([dated(feed / "a.h5", -15)], Settings()).tasks
    later = datetime.now(UTC) + timedelta(minutes=16)
    assert [is_misdated(task, now, out) for now in (later, datetime.now(UTC), later)] == [False, True, True]


def test_a_volume_labelled_with_its_end_is_the_present(feed, out, run):
    end = datetime.now(UTC) + timedelta(minutes=8)
    dated(feed / "a.h5", 1, {"what/date": f"{end:%Y%m%d}", "what/time": f"{end:%H%M%S}"})
    assert (run("--max-age", "1h").exit_code, latest(out)["stale"]) == (0, False)


def test_no_clear_stands_against_a_misdated_microburst(feed, out, run):
    dated(feed / "a.h5", 6, outflow(0))
    run(*RUNWAYS)
    assert "clear" in statuses(out)
    dated(feed / "b.h5", -15, outflow())
    assert " MBA " in run(*RUNWAYS, "--quiet").stderr
    run(*RUNWAYS)
    assert statuses(out) == {"not_observed"}
    dated(feed / "c.h5", 1, outflow(0))
    run(*RUNWAYS)
    assert "clear" in statuses(out)


def test_the_newest_volume_goes_first_and_is_published_at_once(feed, out, run, monkeypatch):
    for minutes_ago in (200, 100, 20, 10, 1):
        dated(feed / f"{minutes_ago}.h5", minutes_ago)
    seen, publish = [], Publisher.volumes_finished

    def spy(publisher, outcomes):
        failures = publish(publisher, outcomes)
        seen.extend((outcome.task.paths[0].stem, latest(out)["inputs"]) for outcome in outcomes if outcome.is_early)
        return failures

    monkeypatch.setattr(Publisher, "volumes_finished", spy)
    run("--products", "report")
    assert seen == [(name, ["1.h5"]) for name in ("1", "10", "20", "200", "100")]


def test_the_present_does_not_wait_while_old_files_are_opened(feed, out, run, monkeypatch):
    from windshear_cli.io.find import header_cache

    age(dated(feed / "a.h5", 200), 12_000)
    dated(feed / "b.h5", 1)
    opened, survey = {}, header_cache.survey

    def spy(path, settings):
        opened.setdefault(path.name, len(made(out)))
        return survey(path, settings)

    monkeypatch.setattr(header_cache, "survey", spy)
    monkeypatch.setattr("windshear_cli.live.look.GLANCE_S", 0)
    result = run("--products", "report")
    assert (result.exit_code, len(result.stdout.split()), opened) == (0, 2, {"b.h5": 0, "a.h5": 1})


def test_alerts_are_published_before_the_picture_is_drawn(feed, out, run, monkeypatch):
    def draw(path, _):
        seen.append((" MBA " in (out / "latest/test.alerts.txt").read_text(), (out / "latest/test.png").exists()))
        path.write_bytes(b"picture")

    seen = []
    monkeypatch.setattr("windshear_cli.display.overview.draw_overview", draw)
    for minutes_ago, peak_ms in ((6, 0), (1, 15)):
        dated(feed / f"{minutes_ago}.h5", minutes_ago, outflow(peak_ms))
        run(*RUNWAYS, "--plot")
    assert seen == [(False, False), (True, False)]
    assert (out / "latest/test.png").read_bytes() == b"picture"


@pytest.mark.parametrize("room_in_latest", [10**6, 4096, 0])
def test_a_full_disk_leaves_no_clear_and_the_hazard_is_logged(feed, out, run, monkeypatch, room_in_latest):
    dated(feed / "a.h5", 6, outflow(0))
    run(*RUNWAYS)
    dated(feed / "b.h5", 1, outflow())
    with monkeypatch.context() as patch:
        fill_disk(patch, lambda path: path.parent.name == "latest" and path.stat().st_size < room_in_latest)
        result = run(*RUNWAYS, "--quiet")
    assert (result.exit_code, "27A MBA" in result.stderr, "No space left" in result.stderr) == (1, True, True)
    if room_in_latest:
        assert ("microburst" in statuses(out), latest(out)["files"]) == (True, {})
    else:
        assert list((out / "latest").iterdir()) == []
    assert (run(*RUNWAYS).exit_code, "microburst" in statuses(out)) == (0, True)


@pytest.mark.parametrize(
    "error", [PermissionError(13, "Permission denied"), RuntimeError("NetCDF: HDF error"), OSError(28, "buf = 0x55d")]
)
def test_a_full_disk_is_called_so_whatever_a_library_says(feed, run, monkeypatch, error):
    def write(*_):
        raise error

    volumes(feed, 1)
    fill_disk(monkeypatch, lambda path: path.parent.name == "latest")
    monkeypatch.setattr("windshear_cli.io.write.cfradial.write_cfradial", write)
    assert run().stderr.endswith("polar.nc: cannot be written (No space left on device)\n")


def test_a_hazard_is_logged_where_not_even_a_lock_can_be_made(feed, run, tmp_path):
    (tmp_path / "file").touch()
    dated(feed / "a.h5", 1, outflow())
    result = run(*RUNWAYS, "--quiet", "-o", tmp_path / "file/out")
    assert (result.exit_code, "27A MBA" in result.stderr) == (1, True)


@pytest.mark.parametrize(("peak_ms", "status", "is_stale"), [(0, "not_observed", True), (15, "microburst", False)])
def test_a_newest_volume_that_fails_ends_a_clear_but_no_alert(feed, out, run, monkeypatch, peak_ms, status, is_stale):
    dated(feed / "a.h5", 6, outflow(peak_ms))
    run(*RUNWAYS)
    dated(feed / "b.h5", 1)
    monkeypatch.setattr("windshear_cli.batch.jobs.assess", lambda *_: 1 / 0)
    assert [run(*RUNWAYS).exit_code for _ in range(2)] == [1, 1]
    assert (status in statuses(out), latest(out)["stale"]) == (True, is_stale)


def test_a_scan_of_reflectivity_alone_leaves_the_wind_standing(feed, out, run):
    dated(feed / "a.h5", 9)
    run()
    dated(feed / "b.h5", 1, quantities=("DBZH",))
    assert (run().exit_code, latest(out)["inputs"]) == (1, ["a.h5"])


@pytest.mark.parametrize("names", [("east", "west"), ("a b", "a-b"), ("radar", "radar", "radar")])
def test_radars_33_m_apart_get_names_of_their_own(names):
    sites = [Site(name, 47.0 + 0.0003 * index, 11.0, 110.0) for index, name in enumerate(names)]
    found = [VolumeFiles((Path(f"{site.latitude_deg}.h5"),), site, NOON, False) for site in sites]
    holders = {task.site: task.radar for task in name_tasks(found, Settings())}
    assert len(holders) == len(names)
    assert {task.site: task.radar for task in name_tasks(found[::-1], Settings(), holders.get)} == holders


@pytest.mark.parametrize("is_own_volume", [True, False], ids=["beside the first", "in its place"])
def test_a_resend_becomes_the_latest_and_stays_so(feed, out, run, monkeypatch, is_own_volume):
    def group(headers):
        newest_first = sorted(headers, key=lambda path: -path.stat().st_mtime)
        kept = newest_first if is_own_volume else newest_first[:1]
        return [VolumeFiles((path,), headers[path].site, NOON, False) for path in kept]

    monkeypatch.setattr("windshear_cli.io.find.discover.group_volumes", group)
    os.utime(odim_file(feed / "sent.h5", outflow(0)), (time.time() - 60,) * 2)
    run(*RUNWAYS)
    odim_file(feed / "resent.h5", outflow())
    for _ in range(2):
        assert (run(*RUNWAYS, "--fail-on-alert").exit_code, latest(out)["inputs"]) == (3, ["resent.h5"])
    assert set(made(out)) == {f"{FIRST}.report.json", f"{FIRST}{'-2' * is_own_volume}.report.json"}


def test_the_alarm_for_scripts_looks_at_runways_alone(feed, run):
    dated(feed / "a.h5", 11, outflow())
    assert (run("--fail-on", "strong").exit_code, run("--fail-on-alert").exit_code) == (3, 0)
    result = run(*RUNWAYS, "--quiet", "--fail-on-alert", "microburst")
    assert (result.exit_code, "27A MBA" in result.stderr) == (3, True)
    dated(feed / "b.h5", 6, outflow(6))
    assert [run(*RUNWAYS, "--fail-on-alert", least).exit_code for least in ("microburst", "wind_shear")] == [0, 3]
    dated(feed / "c.h5", 1, outflow(0))
    assert run(*RUNWAYS, "--fail-on-alert").exit_code == 0
