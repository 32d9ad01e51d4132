"""Worker processes and Dask clusters that die, hang or vanish."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import pytest
from feeds import GIVE_UP_S, WINDSHEAR, eventually, made, volumes

from windshear_cli import Settings
from windshear_cli.batch.cluster import Cluster
from windshear_cli.batch.tasks import Outcome, Task
from windshear_cli.batch.workers import Processes

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses signals")


@dataclass
class FailsOn:
    stem: str
    hangs: bool = False

    def __call__(self, task, deliver):
        if task.stem == self.stem and self.hangs:
            threading.Event().wait()
        elif task.stem == self.stem:
            deliver(Outcome(worst_grade=4, is_early=True))
            os.kill(os.getpid(), signal.SIGKILL)
        return Outcome(line=task.stem)


def final_outcomes(hire, stems):
    tasks = [Task((Path(f"{stem}.h5"),), "site", datetime.now(UTC), stem, Settings()) for stem in stems]
    final = []
    workers = hire(lambda outcome: outcome.is_early or final.append(outcome))
    try:
        while len(final) < len(stems):
            while tasks and workers.has_room():
                workers.submit(tasks.pop(0))
            workers.wait(0.1)
    finally:
        workers.close()
    return final


@pytest.mark.parametrize("count", [1, 2])
def test_a_worker_that_dies_costs_only_its_products(count):
    outcomes = final_outcomes(lambda deliver: Processes(FailsOn("b"), deliver, count, GIVE_UP_S), "abcd")
    assert sorted(outcome.line for outcome in outcomes if outcome.line) == ["a", "c", "d"]
    assert [(str(failure), outcome.worst_grade) for outcome in outcomes for failure in outcome.failures] == [
        ("b.h5: the worker process died on it", 4)
    ]


def test_a_worker_that_hangs_is_given_up():
    (outcome,) = final_outcomes(lambda deliver: Processes(FailsOn("a", hangs=True), deliver, 1, 0.2), "a")
    assert str(outcome.failures[0]) == "a.h5: it was given up after 0.2 s; see --time-limit"


def test_ctrl_c_ends_a_run_and_its_workers_without_a_traceback(feed, out):
    volumes(feed, 100)
    command = [*WINDSHEAR, "run", feed, "-o", out, "--no-plot"]
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell starts background jobs deaf to it
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, **pipes, start_new_session=True, preexec_fn=heed) as process:
        process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert (process.communicate()[1], process.returncode) == (b"", 130)


@pytest.fixture
def cluster(tmp_path):
    """Starts a scheduler and workers on the loopback address, and returns its address and their processes."""
    address_file, processes = tmp_path / "scheduler.json", []
    shared = ["--scheduler-file", address_file, "--host", "127.0.0.1", "--no-dashboard"]
    shared += ["--dashboard-address", "127.0.0.1:0"]
    search_path = os.pathsep.join(map(os.path.abspath, sys.path))  # for this module's jobs

    def start(worker_count):
        roles = [("scheduler", "--port", "0"), *[("worker", "--nthreads", "1", "--no-nanny")] * worker_count]
        for role, *options in roles:
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *shared, *options]
            environment = os.environ | {"PYTHONPATH": search_path}
            silent = subprocess.DEVNULL
            processes.append(subprocess.Popen(command, stdout=silent, stderr=silent, cwd=tmp_path, env=environment))
        eventually(lambda: address_file.exists() and address_file.read_text().endswith("}"))
        return json.loads(address_file.read_text())["address"], processes

    yield start
    for process in processes:
        process.kill()
        process.wait()


def run_on(address, feed, out):
    command = [*WINDSHEAR, "run", feed, "-o", out, "--no-plot", "--scheduler", address]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_a_cluster_finishes_although_a_worker_is_killed(feed, out, cluster):
    volumes(feed, 16)
    address, processes = cluster(2)
    with run_on(address, feed, out) as client:
        lines = [client.stdout.readline() for _ in range(3)]
        processes[1].kill()
        assert len(made(out)) < 16
        lines += client.stdout.readlines()
    assert (client.returncode, len(set(lines)), len(made(out))) == (0, 16, 16)


def test_a_lost_scheduler_costs_one_line(feed, out, cluster):
    volumes(feed, 100)
    address, processes = cluster(1)
    with run_on(address, feed, out) as client:
        client.stdout.readline()
        processes[0].kill()
        log = client.communicate()[1]
    assert (client.returncode, log.count("\n"), "the connection was lost" in log) == (1, 1, True), log


def test_a_dask_worker_that_hangs_is_given_up_and_ends_itself(cluster):
    address, processes = cluster(1)

    def hire(deliver):
        workers = Cluster(FailsOn("a", hangs=True), deliver, address, 0.2)
        submit = workers.submit

        def submit_and_outwait(task):
            submit(task)
            processes[1].wait(GIVE_UP_S)

        workers.submit = submit_and_outwait
        return workers

    (outcome,) = final_outcomes(hire, "a")
    assert "given up after 0.2 s" in str(outcome.failures[0])


def test_an_unreachable_scheduler_is_a_usage_error(feed, run, monkeypatch):
    volumes(feed, 1)
    monkeypatch.setattr("windshear_cli.batch.cluster.CONNECT_S", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        result = run("--scheduler", f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    assert (result.exit_code, "cannot connect" in result.stderr) == (2, True)
