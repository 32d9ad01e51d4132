"""What holds for every vendor format: detection, truncation, damage and closed handles."""

import bz2
import gzip
from pathlib import Path

import numpy as np
import pytest
import vendor_files as files
from binary_files import cinrad, furuno, iris_raw, level3, nexrad, placed, uf
from vendor_files import notes, read, saved

from windshear_cli.core.errors import InputError
from windshear_cli.io.read.detect import format_of

WRITERS = {
    "cinrad": lambda _: cinrad(),
    "edge_netcdf": lambda path: files.edge_netcdf(path).read_bytes(),
    "furuno": lambda _: furuno(number=2),
    "gamic": lambda path: files.gamic(path).read_bytes(),
    "iris_netcdf": lambda path: files.iris_netcdf(path).read_bytes(),
    "iris_raw": lambda _: iris_raw(sweeps=2, planned=2),
    "level3": lambda _: level3(wrapping="plain"),
    "nexrad": lambda _: nexrad(is_compressed=False),
    "rainbow": lambda _: files.rainbow(sweeps=2, planned=2),
    "uf": lambda _: uf(sweeps=2),
}


def velocities(reading):
    return [sweep.values("VRADH") for sweep in reading.volume.sweeps]


@pytest.mark.parametrize("name", WRITERS)
def test_detection_is_by_content(tmp_path, name):
    content = WRITERS[name](tmp_path / "made")
    plain = saved(tmp_path / "plain.txt", content)
    assert format_of(plain) == name
    for compress in gzip.compress, bz2.compress:
        np.testing.assert_equal(velocities(read(saved(tmp_path / "a.h5", compress(content)))), velocities(read(plain)))


@pytest.mark.parametrize("name", WRITERS)
def test_a_truncated_file_fails_or_keeps_only_whole_sweeps(tmp_path, name):
    content = WRITERS[name](tmp_path / "made")
    whole = velocities(read(saved(tmp_path / "whole", content)))
    for size in np.linspace(7, len(content) - 13, 24).astype(int):
        try:
            reading = read(saved(tmp_path / str(size), content[:size]))
        except InputError as error:
            assert "\n" not in error.cause
            continue
        kept = velocities(reading)
        np.testing.assert_equal(kept, whole[: len(kept)])
        assert len(kept) == len(whole) or notes(reading)


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="counts handles as Linux lists them")
@pytest.mark.parametrize("name", WRITERS)
def test_no_handle_stays_open(tmp_path, name):
    read(saved(tmp_path / "a", WRITERS[name](tmp_path / "made")))
    assert not [handle for handle in Path("/proc/self/fd").iterdir() if handle.resolve().parent == tmp_path]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'<product version="5">', "Rainbow product"),
        (placed(640, (0, "<h", 27), (12, "<h", 26), (24, "<H", 3)), "IRIS product other than RAW"),
        (placed(416, (0, "<4s4xi", b"RSTM", 2)), "CINRAD product"),
        (b"UFO sightings, a list", "not radar data"),
        (files.rainbow(kind="poi"), "type 'poi'"),
    ],
    ids=["rainbow", "iris", "cinrad", "text", "point"],
)
def test_look_alikes_are_named(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(tmp_path / "a", content))
