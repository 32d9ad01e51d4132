"""Oversized input is refused before it is loaded: under a 1 GiB memory cap, with one line."""

import gzip
import subprocess
import sys

import h5py
import pytest
from support import odim_file, windshear

from windshear_cli.io.read import limits

resource = pytest.importorskip("resource")


def hollow(path, shape, sweeps=1, **storage):
    """Arrays that take no room on disk."""
    odim_file(path, elevations=[0.1 * index for index in range(sweeps)])
    with h5py.File(path, "r+") as file:
        for number in range(1, sweeps + 1):
            del file[f"dataset{number}/data1/data"]
            file.create_dataset(f"dataset{number}/data1/data", shape, "u1", **storage or {"chunks": (8, 8)})


def huge(path):
    with odim_file(path).open("r+b") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)


CASES = {
    "its size": huge,
    "201 sweeps": lambda path: hollow(path, (8, 8), sweeps=201),
    "1,000,000,000 rays": lambda path: hollow(path, (10**9, 8)),
    "gates in a ray": lambda path: hollow(path, (8, 10**9)),
    "gates in a sweep": lambda path: hollow(path, (19_000, 19_000)),
    "gates in a volume": lambda path: hollow(path, (3600, 5000), sweeps=6),
    "values in one array": lambda path: hollow(path, (8, 8), chunks=(40_000, 40_000), maxshape=(None, None)),
}


@pytest.mark.parametrize("cause", CASES)
def test_refusal_under_a_memory_cap(tmp_path, cause):
    CASES[cause](tmp_path / "big.h5")
    done = subprocess.run(
        [sys.executable, "-m", "windshear_cli", "run", tmp_path / "big.h5", "-o", tmp_path / "out"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)),
    )
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert all(part in line for part in ("big.h5", cause, "over the limit"))


def test_decompression_stops_at_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 8 << 20)
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(bytes(1 << 20)) * 5000)
    result = windshear("info", tmp_path / "bomb.gz")
    assert result.exit_code == 1
    assert "bomb.gz: its decompressed size is over the limit of 8 MiB" in result.stderr
