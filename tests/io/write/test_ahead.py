"""A file written ahead by a child. Each case runs in a fresh interpreter, since one with other threads never forks."""

import os
import subprocess
import sys
import textwrap

import pytest
from support import odim_file

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux writes ahead")

PREAMBLE = """
import os, sys, threading, time
from pathlib import Path
from windshear_cli.io.write.ahead import written_ahead
final = Path(sys.argv[1], "new", "file")
"""


def python(*arguments, threads=2):
    command = [sys.executable, *map(str, arguments)]
    environment = os.environ | {"WINDSHEAR_THREADS": str(threads)}
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)


def printed(folder, code, threads=2):
    result = python("-c", PREAMBLE + textwrap.dedent(code), folder, threads=threads)
    assert result.stderr == ""
    return result.stdout.split()


def left_in(folder):
    return [path.name for path in (folder / "new").iterdir()]


def test_another_process_writes_it_and_it_has_no_name_until_it_is_claimed(tmp_path):
    code = """
        with written_ahead(final, lambda path: path.write_text(str(os.getppid()))) as start:
            print(final.exists(), start.moved_to(final), final.read_text() == str(os.getpid()))
    """
    assert printed(tmp_path, code) == ["False", "True", "True"]
    assert left_in(tmp_path) == ["file"]


@pytest.mark.parametrize("fault", ["1 / 0", "os.kill(os.getpid(), 9)"])
def test_a_child_that_fails_is_silent_and_leaves_nothing(tmp_path, fault):
    code = f"""
        with written_ahead(final, lambda path: (path.write_text("half"), {fault})) as start:
            print(start.moved_to(final))
    """
    assert (printed(tmp_path, code), left_in(tmp_path)) == (["False"], [])


def test_a_file_that_is_not_claimed_is_not_waited_for(tmp_path):
    code = """
        with written_ahead(final, lambda path: (path.write_text("half"), time.sleep(600))) as start:
            while not start.temporary.exists():
                time.sleep(0.01)
    """
    assert (printed(tmp_path, code), left_in(tmp_path)) == ([], [])


def test_the_child_dies_with_its_parent(tmp_path):
    code = """
        with written_ahead(final, lambda path: (path.touch(), time.sleep(3), print("orphan", flush=True))) as start:
            while not start.temporary.exists():
                time.sleep(0.01)
            os.kill(os.getpid(), 9)
    """
    assert printed(tmp_path, code) == []


def test_the_child_never_holds_its_parents_lock(tmp_path):
    """A killed parent is gone some time before its child is, and the next run must find the lock free at once."""
    code = """
        from windshear_cli.batch.state import locked
        if not os.fork():
            with locked(final.parent, "volume", wait=False), written_ahead(final, lambda _: time.sleep(60)):
                os.kill(os.getpid(), 9)
        os.wait()
        with locked(final.parent, "volume", wait=False) as lock:
            print(lock.is_held, lock.was_abandoned)
    """
    assert printed(tmp_path, code) == ["True", "True"]


@pytest.mark.parametrize(
    ("before", "threads"), [("pass", 1), ("threading.Thread(target=time.sleep, args=[60], daemon=True).start()", 2)]
)
def test_there_is_no_child_without_a_spare_core_or_beside_a_thread(tmp_path, before, threads):
    code = f"""
        {before}
        with written_ahead(final, Path.touch) as start:
            print(start)
    """
    assert printed(tmp_path, code, threads) == ["None"]


def test_a_run_leaves_the_same_files_either_way(tmp_path):
    volume, made = odim_file(tmp_path / "a.h5"), []
    for threads in (1, 2):
        out = tmp_path / f"out{threads}"
        assert python("-m", "windshear_cli", "run", volume, "--no-plot", "-o", out, threads=threads).returncode == 0
        made.append({path.name: path.stat().st_size for path in out.iterdir() if path.is_file()})
    assert made[0] == made[1]
    assert any(name.endswith(".polar.nc") for name in made[1])
