"""Half-written files, other users, a missing home, a full pipe and old products."""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from feeds import FIRST, WINDSHEAR, age, latest, made, volumes
from support import ROOT, odim_file, windshear

from windshear_cli import OutputError
from windshear_cli.io.write.output import staged

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses users and /dev/full")
NOBODY = 65534
DAY_S = 86_400


@pytest.fixture
def nexrad(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tests/io/read/formats")
    from binary_files import nexrad

    return nexrad


@pytest.mark.parametrize("cut", ["in the third sweep", "before any velocity"])
def test_a_half_written_nexrad_file_gets_its_grace(feed, out, run, nexrad, cut):
    whole = nexrad(cuts=3, planned=3)
    part = whole[:-40] if cut == "in the third sweep" else nexrad(cuts=1, planned=3, has_end=False)
    (feed / "a").write_bytes(part)
    result = run("--quiet")
    assert (result.exit_code, result.output) == (0, "")
    age(feed / "a", 600)
    assert run().exit_code == 1
    (feed / "a").write_bytes(whole)
    assert (run().exit_code, latest(out, "KXYZ")["complete"]) == (0, True)


def test_a_new_file_without_a_position_is_not_still_arriving(feed, run):
    odim_file(feed / "a.h5", {"where/lat": None})
    result = run()
    assert (result.exit_code, "position" in result.stderr, "arriving" in result.stderr) == (1, True, False)


def test_an_unchanged_bad_file_is_mailed_once_a_day(feed, out, run):
    def is_mailed():
        result = run("--quiet")
        assert result.exit_code == bool(result.stderr)
        return "bad.h5" in result.stderr

    (feed / "bad.h5").write_bytes(b"x")
    age(feed / "bad.h5", 600)
    assert [is_mailed(), is_mailed(), "bad.h5" in run().stderr] == [True, False, True]
    age(feed / "bad.h5", 300)
    assert [is_mailed(), is_mailed()] == [True, False]
    for mark in (out / ".windshear/marks").iterdir():
        age(mark, 2 * DAY_S)
    assert [is_mailed(), is_mailed()] == [True, False]


def test_without_a_writable_home_the_log_stays_json(feed, out):
    volumes(feed, 1)
    unset = ("MPLCONFIGDIR", "XDG_CACHE_HOME", "XDG_CONFIG_HOME")
    environment = {key: value for key, value in os.environ.items() if key not in unset} | {"HOME": os.devnull}
    command = [*WINDSHEAR, "run", feed, "-o", out, "--products", "picture", "--log-format", "json"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert [json.loads(line) for line in done.stderr.splitlines()][-1]["message"] == "done"


def test_a_full_standard_output_fails_and_the_products_are_made(feed, out):
    volumes(feed, 1)
    with Path("/dev/full").open("w") as full:
        command = [*WINDSHEAR, "run", feed, "-o", out, "--products", "report"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.stderr == "windshear: error: standard output cannot be written (No space left on device)\n"
    assert (done.returncode, len(made(out))) == (1, 1)


def test_a_failed_write_gives_its_room_back_although_a_library_keeps_the_file_open(tmp_path):
    with ExitStack() as leaked:
        with pytest.raises(OutputError, match="HDF error"), staged(tmp_path) as files:
            file = leaked.enter_context(files.path("a.nc").open("wb", buffering=0))
            file.write(b"half")
            raise RuntimeError("NetCDF: HDF error")
        assert (os.fstat(file.fileno()).st_size, list(tmp_path.iterdir())) == (0, [])


def test_ctrl_c_exits_with_130(feed, run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    volumes(feed, 1)
    monkeypatch.setattr("windshear_cli.batch.jobs.assess", interrupt)
    assert (run().exit_code, windshear("classify", feed).exit_code) == (130, 130)


@pytest.fixture
def shared_place():
    """A feed that any user can reach, unlike `tmp_path`."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        yield Path(name)


@contextmanager
def as_service_user(out):
    """Root may write anywhere, so it becomes another user, who owns `out`."""
    is_root = os.geteuid() == 0
    if is_root:
        os.chown(out, NOBODY, NOBODY)
        os.seteuid(NOBODY)
    try:
        yield
    finally:
        if is_root:
            os.seteuid(0)


@pytest.mark.parametrize("entry", [".windshear", ".windshear/done", f".windshear/locks/{FIRST}", "test"])
def test_an_entry_left_by_another_user(shared_place, tmp_path, entry):
    out, path = shared_place / "out", odim_file(shared_place / "v.h5")
    arguments = ("run", path, "--products", "alerts", "--by-site-and-date", "-o")
    windshear(*arguments, tmp_path)  # the service user may be unable to import
    (out / entry).parent.mkdir(parents=True)
    if os.geteuid() == 0:
        for folder in out.rglob("*"):
            os.chown(folder, NOBODY, NOBODY)
    (out / entry).touch(0o444) if FIRST in entry else (out / entry).mkdir(0o555)
    with as_service_user(out):
        result, again = windshear(*arguments, out), windshear(*arguments, out, "-v")
    assert latest(out)["inputs"] == ["v.h5"]
    if entry == "test":
        assert (result.exit_code, f"may not write in {out / entry}," in result.stderr) == (1, True)
    else:
        assert (result.exit_code, result.stderr, "already done" in again.stderr) == (0, "", True)


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid() != 0, reason="only root can give a folder away")
def test_a_run_by_root_leaves_the_folders_to_the_service_user(feed, out, run):
    volumes(feed, 1)
    out.mkdir()
    os.chown(out, NOBODY, NOBODY)
    run("--by-site-and-date")
    assert {path.stat().st_uid for path in out.rglob("*") if path.is_dir()} == {NOBODY}


@pytest.mark.parametrize("layout", [(), ("--by-site-and-date",)])
def test_old_products_and_receipts_are_purged_and_not_made_again(feed, out, run, layout):
    (old,) = volumes(feed, 1)
    run(*layout)
    (out / "notes.alerts.txt").touch()
    for path in (old, *out.rglob("*")):
        age(path, 3 * DAY_S)
    odim_file(feed / "new.h5", time="130000")
    assert [len(run(*layout, "--purge-after", "2d").stdout.split()) for _ in range(2)] == [1, 1]
    assert (list(out.rglob(f"{FIRST}*")), len(list(out.glob(".windshear/done/*/*")))) == ([], 1)
    assert (old.exists(), (out / "notes.alerts.txt").exists(), latest(out)["inputs"]) == (True, True, ["new.h5"])


def test_a_product_that_is_an_input_is_not_purged(feed, out, run):
    volumes(feed, 1)
    run()
    polar = out / f"{FIRST}.polar.nc"
    for path in out.iterdir():
        age(path, 3 * DAY_S)
    windshear("run", polar, "-o", out, "--purge-after", "2d")
    assert list(out.glob(f"{FIRST}*")) == [polar]
