"""Many files, sorted into volumes."""

import json
import os
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import VELOCITY, odim_file, run_report, said, windshear

from windshear_cli import Settings, read_volume
from windshear_cli.io.find.discover import discover
from windshear_cli.io.read.formats import odim

TILTS = (0.5, 1.5, 3.0)


def clock(seconds):
    return f"12{seconds // 60:02}{seconds % 60:02}"


def by_sweep(folder, name, start_s, tilts=TILTS, quantities=("VRADH",), lat=47.0, edits=None):
    return [
        odim_file(folder / f"{name}-{index}-{quantity}", edits, (tilt,), (quantity,), clock(start_s + 30 * index), lat)
        for index, tilt in enumerate(tilts)
        for quantity in quantities
    ]


def groups(*paths):
    found = discover(paths, Settings())
    assert not found.failures
    return sorted(sorted(volume.paths) for volume in found.volumes)


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    volumes = [
        by_sweep(folder, "a", 0, quantities=("VRADH", "WRADH")),
        by_sweep(folder, "b", 100, quantities=("VRADH", "WRADH")),
        by_sweep(folder, "c", 10, lat=48.0),
        [odim_file(folder / f"d-{name}", None, TILTS, (name,), lat=49.0) for name in ("VRADH", "DBZH")],
        [odim_file(folder / "e", None, TILTS, time=clock(120), lat=49.0)],
    ]
    return folder, sorted(map(sorted, volumes))


def test_a_mixed_folder_is_grouped_without_loading_data(mixed, monkeypatch):
    folder, volumes = mixed
    monkeypatch.setattr(odim, "_decode", lambda *_: pytest.fail("a moment was loaded"))
    assert groups(folder) == volumes


@given(st.data())
def test_the_order_of_the_files_changes_nothing(mixed, data):
    folder, volumes = mixed
    assert groups(*data.draw(st.permutations(sorted(folder.iterdir())))) == volumes


def test_split_by_sweep_and_quantity_joins_into_whole_sweeps(tmp_path):
    volume = read_volume(by_sweep(tmp_path, "a", 0, quantities=("WRADH", "VRADH")))
    assert [(sweep.fixed_angle_deg, set(sweep.fields)) for sweep in volume.sweeps] == [
        (t, {"VRADH", "WRADH"}) for t in TILTS
    ]
    np.testing.assert_array_equal(volume.sweeps[2].fields["VRADH"], VELOCITY)


def test_files_that_were_not_named_are_not_pulled_in(tmp_path):
    files = by_sweep(tmp_path, "a", 0)
    assert len(read_volume(files[:2]).sweeps) == 2


def test_the_cut_falls_where_the_antenna_flies_back(tmp_path):
    tail = by_sweep(tmp_path, "a", 0, (1.6, 1.0, 0.4))
    whole = by_sweep(tmp_path, "b", 90, (6.0, 2.6, 1.6, 1.0, 0.4))
    assert groups(tmp_path) == [tail, whole]


def test_a_scan_index_allows_a_repeated_elevation(tmp_path):
    for index, tilt in enumerate((0.5, 3.0, 0.5, 6.0) * 2):
        odim_file(tmp_path / str(index), {"dataset1/how/scan_index": index % 4 + 1}, (tilt,), time=clock(30 * index))
    assert [len(files) for files in groups(tmp_path)] == [4, 4]


def test_the_same_file_twice_counts_once(tmp_path):
    path = odim_file(tmp_path / "a.h5", elevations=TILTS)
    volume = read_volume([path, path, shutil.copy(path, tmp_path / "b.h5")])
    assert (len(volume.sweeps), volume.notes) == (3, ())


@pytest.mark.parametrize("names", ["ab", "ba"])
@pytest.mark.parametrize(
    "fault",
    [{"dataset1/data1/what/offset": -20.0}, {"dataset1/where/rscale": 250.0}, {"dataset1/how/malfunc": "True"}],
    ids=["values", "gates", "flag"],
)
def test_a_corrected_resend_wins_whatever_its_name(tmp_path, names, fault):
    first, resent = odim_file(tmp_path / names[0], fault, TILTS), odim_file(tmp_path / names[1], None, TILTS)
    os.utime(first, (1e9, 1e9))
    volume = read_volume(tmp_path)
    assert [(sweep.gate_m, sweep.malfunction) for sweep in volume.sweeps] == [(500, False)] * 3
    np.testing.assert_array_equal(volume.sweeps[0].fields["VRADH"], VELOCITY)
    assert [note.kind for note in volume.notes] == ["warning"]
    assert said(volume, f"{resent.name} repeats sweeps of {first.name}")


def test_a_resend_of_one_quantity_keeps_the_others(tmp_path):
    first = odim_file(tmp_path / "a", {"dataset1/data1/what/offset": -20.0}, quantities=("VRADH", "DBZH"))
    os.utime(first, (1e9, 1e9))
    (sweep,) = read_volume([first, odim_file(tmp_path / "b")]).sweeps
    np.testing.assert_array_equal(sweep.fields["VRADH"], VELOCITY)
    assert sweep.has("DBZH")


def test_a_volume_short_of_sweeps_is_processed_and_marked(tmp_path):
    files = by_sweep(tmp_path, "a", 0, edits={"how/scan_count": 3})
    assert run_report(tmp_path / "out", *files)["complete"]
    report = run_report(tmp_path / "out", *files[:2])
    assert (report["complete"], report["missing"]) == (False, ["only 2 of 3 sweeps are present"])
    assert report["worst_grade"] != "not_observed"
    (tmp_path / "c.toml").write_text("[site]\nexpected_sweeps = 5")
    assert run_report(tmp_path / "out", *files, "-c", tmp_path / "c.toml")["missing"] == [
        "only 3 of 5 sweeps are present"
    ]


@pytest.mark.parametrize("names", [("X", "X"), ("Москва", "Киев")])
@pytest.mark.parametrize("together", [True, False])
def test_two_radars_never_overwrite_each_other(tmp_path, names, together):
    files = [
        odim_file(tmp_path / f"{lat}.h5", {"what/source": f"PLC:{name}"}, lat=lat)
        for lat, name in zip((47.0, 52.0), names, strict=True)
    ]
    for inputs in [files] if together else [files[:1], files[1:], files]:
        windshear("run", *inputs, "-o", tmp_path / "out", "--no-plot")
    assert sorted(json.loads(path.read_text())["site"]["latitude_deg"] for path in tmp_path.glob("out/*.json")) == [
        47,
        52,
    ]


def test_linked_folders_are_followed_once(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "site").mkdir()
    odim_file(tmp_path / "site/a.h5")
    (tmp_path / "in/link").symlink_to(tmp_path / "site")
    (tmp_path / "site/loop").symlink_to(tmp_path / "in")
    assert groups(tmp_path / "in") == [[tmp_path / "in/link/a.h5"]]


@pytest.mark.parametrize("sources", [("NOD:one", "NOD:two"), ("NOD:one,WMO:1", "WMO:2"), ("NOD:one", "PLC:Two")])
def test_two_named_radars_side_by_side_are_not_merged(tmp_path, sources):
    for lat, source in zip((47.0, 47.0003), sources, strict=True):
        odim_file(tmp_path / str(lat), {"what/source": source}, lat=lat)
    assert [len(files) for files in groups(tmp_path)] == [1, 1]


@pytest.mark.parametrize("other", ["WMO:06475", "PLC:Helchteren", None])
def test_one_radar_named_in_two_ways_is_one(tmp_path, other):
    odim_file(tmp_path / "z", {"what/source": "WMO:06475,NOD:behel"}, quantities=("DBZH",))
    odim_file(tmp_path / "v", {"what/source": other})
    assert [len(files) for files in groups(tmp_path)] == [2]


def test_sweeps_with_rounded_times_make_whole_volumes(tmp_path):
    stamps = {0: (0.5, 3.0, 9.0), 128: (1.5,), 256: (2.0, 6.0), 384: (0.5, 3.0), 512: (1.5, 9.0)}
    for seconds, tilts in stamps.items():
        for tilt in tilts:
            odim_file(tmp_path / f"{seconds:03}-{tilt}", None, (tilt,), time=clock(seconds))
    first, second = groups(tmp_path)
    assert (len(first), len(second)) == (6, 4)
    assert said(read_volume(first), "taken as rounded")


def test_labelled_volumes_five_minutes_apart_stay_apart(tmp_path):
    first = by_sweep(tmp_path, "a", 0, (0.5, 1.5, 3.0, 4.0, 5.0), edits={"what/time": clock(0)})
    second = by_sweep(tmp_path, "b", 300, (0.8, 2.0), edits={"what/time": clock(300)})
    assert groups(tmp_path) == [first, second]
