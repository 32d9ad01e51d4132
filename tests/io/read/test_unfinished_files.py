"""A caller can tell a file that may still be being written from one that will never be right."""

import pickle
import subprocess
import sys

import h5py
import pytest
from support import GATES, RAYS, cfradial1_file, odim_file

from windshear_cli import InputError, read_volume


def refusal(path):
    with pytest.raises(InputError) as raised:
        read_volume(path)
    return raised.value


@pytest.mark.parametrize("size", [0, 5, 600, -100])
@pytest.mark.parametrize("kind", ["odim", "NETCDF4", "NETCDF3_CLASSIC"])
def test_a_truncated_file_is_cut_short(tmp_path, kind, size):
    path = odim_file(tmp_path / "a") if kind == "odim" else cfradial1_file(tmp_path / "a", file_format=kind)
    path.write_bytes(path.read_bytes()[:size])
    assert refusal(path).is_cut_short


def test_whole_files_that_cannot_be_used_are_not_cut_short(tmp_path):
    (tmp_path / "text").write_text("METAR ZZZZ 011200Z 27010KT")
    paths = [odim_file(tmp_path / "a", {"where/lat": None}), odim_file(tmp_path / "b", {"what/object": "COMP"})]
    assert [refusal(path).is_cut_short for path in (*paths, tmp_path / "text", tmp_path / "absent")] == [False] * 4


def test_the_error_crosses_between_processes():
    copy = pickle.loads(pickle.dumps(InputError("a", "the file is truncated", is_cut_short=True)))
    assert (str(copy), copy.is_cut_short, InputError("a", "b").is_cut_short) == (
        "a: the file is truncated",
        True,
        False,
    )


@pytest.mark.parametrize("mode", ["r", "r+"])
@pytest.mark.parametrize("locking", [None, True, "best-effort"])
def test_a_file_that_the_caller_has_open(tmp_path, mode, locking):
    with h5py.File(odim_file(tmp_path / "a"), mode, locking=locking) as file:
        assert read_volume(tmp_path / "a").sweeps[0].shape == (RAYS, GATES)
        assert file["where"].attrs["lat"] == 47


def test_files_opened_before_this_package_was_imported(tmp_path, monkeypatch):
    monkeypatch.delenv("HDF5_USE_FILE_LOCKING", raising=False)
    script = """
import sys, h5py, netCDF4
files = [h5py.File(path, "r+") for path in sys.argv[1:]]
from windshear_cli import read_volume
print([read_volume(path).sweeps[0].shape for path in sys.argv[1:]])
"""
    paths = [odim_file(tmp_path / "a"), cfradial1_file(tmp_path / "b")]
    done = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, text=True)
    assert done.stdout.strip() == str([(RAYS, GATES)] * 2), done.stderr
