"""The quick ways through an HDF5 file give what h5py's own do."""

import h5py
import numpy as np
import pytest

from windshear_cli.io.read.attributes import as_numbers, as_text
from windshear_cli.io.read.hdf5 import PooledAttributes, child, whole_array

CODES = (np.arange(600).reshape(20, 30) % 7).astype(np.uint8)


@pytest.fixture
def file(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        yield file


@pytest.mark.parametrize(
    "value",
    [2.2, np.array(2.2, ">f8"), np.float32(2.2), 7, [1.5], [1.5, 2.5], "Häme", np.bytes_("VRADH "), np.bytes_("V")],
)
def test_an_attribute_of_any_type(file, value):
    file.attrs["one"] = value
    ours, theirs = PooledAttributes(file)["one"], file.attrs["one"]
    assert (as_text(ours), as_numbers(ours).tolist()) == (as_text(theirs), as_numbers(theirs).tolist())


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"compression": "gzip", "chunks": CODES.shape},
        {"compression": "gzip", "chunks": (5, 30)},
        {"compression": "gzip", "chunks": CODES.shape, "fletcher32": True},
    ],
)
def test_an_array_of_any_layout(file, layout):
    assert np.array_equal(whole_array(file.create_dataset("data", data=CODES, **layout)), CODES)


def test_a_chunk_that_was_never_written_is_fill_and_a_damaged_one_is_refused(file):
    array = file.create_dataset("data", CODES.shape, np.uint8, compression="gzip", chunks=CODES.shape, fillvalue=255)
    assert np.all(whole_array(array) == 255)
    array.id.write_direct_chunk((0, 0), b"x\x9c not deflated")
    with pytest.raises(OSError, match="read data"):
        whole_array(array)


def test_links_are_followed_only_within_the_file(file):
    file["data"], file["soft"], file["dangling"] = CODES, h5py.SoftLink("/data"), h5py.SoftLink("/none")
    file["outside"] = h5py.ExternalLink(file.filename, "/data")
    found = {name: child(file, name, h5py.Dataset) is not None for name in [*file, "missing"]}
    assert found == {"data": True, "soft": True, "dangling": False, "outside": False, "missing": False}
    assert child(file, "data", h5py.Group) is None
