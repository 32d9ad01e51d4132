"""What holds for every vendor format: detection, truncation, damage and closed handles."""

import bz2
import gzip
from pathlib import Path

import numpy as np
import pytest
import vendor_files as files
from binary_files import furuno, iris_raw, nexrad, placed, uf
from vendor_files import notes, read, saved

from windshear_cli.core.errors import InputError
from windshear_cli.io.read.detect import format_of

WRITERS = {
    "edge_netcdf": lambda path: files.edge_netcdf(path).read_bytes(),
    "furuno": lambda _: furuno(number=2),
    "gamic": lambda path: files.gamic(path).read_bytes(),
    "iris_netcdf": lambda path: files.iris_netcdf(path).read_bytes(),
    "iris_raw": lambda _: iris_raw(sweeps=2, planned=2),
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


@pytest.mark.parametrize("name", ["furuno", "iris_raw", "nexrad", "rainbow", "uf"])
def test_damage_gives_one_line_and_no_warning(tmp_path, name, recwarn):
    content = np.frombuffer(WRITERS[name](None), np.uint8)
    random, causes = np.random.default_rng(1), []
    for _ in range(40):
        damaged = content.copy()
        damaged[random.choice(np.flatnonzero(content), 6)] = random.integers(0, 256, 6)
        try:
            causes += [failure.cause for failure in read(saved(tmp_path / "a", damaged.tobytes())).failures]
        except InputError as error:
            causes.append(error.cause)
    assert causes
    assert not any("\n" in cause for cause in causes)
    assert not recwarn.list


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
        (b"UFO sightings, a list", "not radar data"),
        (files.rainbow(kind="poi"), "type 'poi'"),
    ],
    ids=["rainbow", "iris", "text", "point"],
)
def test_look_alikes_are_named(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(tmp_path / "a", content))
