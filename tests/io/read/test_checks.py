"""Geometry, limits and times that are not what a file's plain reading gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import AZIMUTHS, CODES, GATES, RAYS, VELOCITY, cfradial1_file, odim_file, said, windshear

from windshear_cli import InputError, ScanMode, read_volume
from windshear_cli.core.doubts import RunwayDoubt, runway_doubts
from windshear_cli.io.read.attributes import as_time

HOW = "dataset1/how/"


def without_angles(path, rays, rpm=None, seconds=0):
    edits = {"dataset1/data1/data": np.resize(CODES, (rays, GATES)), HOW + "rpm": rpm}
    edits |= {"dataset1/what/enddate": "20260301", "dataset1/what/endtime": f"1200{seconds:02}"}
    return read_volume(odim_file(path / "v.h5", edits))


@pytest.mark.parametrize(
    ("rays", "rpm", "seconds", "step_deg"),
    [(285, 2.5, 19, 1), (180, 3.0, 10, 1), (300, 2.0, 25, 1), (335, 2.5, 22, 1), (500, 2.0, 21, 0.5)],
)
def test_a_part_circle_spans_what_the_antenna_turned(tmp_path, rays, rpm, seconds, step_deg):
    volume = without_angles(tmp_path, rays, rpm, seconds)
    assert volume.sweeps[0].mode is ScanMode.SECTOR
    assert_allclose(volume.sweeps[0].azimuth_deg, (np.arange(rays) + 0.5) * step_deg)
    assert runway_doubts(volume, 100) == [RunwayDoubt("ray angles assumed", False)]


@pytest.mark.parametrize(
    ("rays", "rpm", "seconds", "doubts"),
    [
        (360, 2.5, 23, []),
        (360, None, 0, []),
        (361, 3.0, 0, []),
        (180, 3.0, 20, []),
        (285, 2.5, 24, []),
        (360, 2.5, 12, [RunwayDoubt("ray angles assumed", False)]),
        (285, None, 19, [RunwayDoubt("ray angles unknown", True)]),
    ],
)
def test_a_circle_that_nothing_shows_to_be_short(tmp_path, rays, rpm, seconds, doubts):
    volume = without_angles(tmp_path, rays, rpm, seconds)
    assert_allclose(volume.sweeps[0].azimuth_deg, (np.arange(rays) + 0.5) * 360 / rays)
    assert runway_doubts(volume, 100) == doubts


@pytest.mark.parametrize("quantities", [("VRADH", "DBZH"), ("DBZH", "VRADH")])
@pytest.mark.parametrize("has_own", ["VRADH", "DBZH"])
def test_a_quantity_with_its_own_gates_keeps_its_place_and_its_reach(tmp_path, quantities, has_own):
    group = {name: f"dataset1/data{number}/" for number, name in enumerate(quantities, 1)}
    gate_m = {"VRADH": 500.0, "DBZH": 1000.0}
    (other,) = set(quantities) - {has_own}
    edits = {group[has_own] + "where/rscale": gate_m[has_own], "dataset1/where/rscale": gate_m[other]}
    edits[group["DBZH"] + "data"] = np.tile(128 + 4 * np.arange(GATES, dtype="u1"), (RAYS, 1))  # its whole km, in dBZ
    (sweep,) = read_volume(odim_file(tmp_path / "v.h5", edits, quantities=quantities)).sweeps
    assert sweep.gate_m == 500
    assert sweep.range_m[-1] > 23_000
    assert_allclose(sweep.fields["DBZH"][0], sweep.range_m // 1000)
    assert_allclose(sweep.fields["VRADH"][:, :GATES], VELOCITY)
    assert np.isnan(sweep.fields["VRADH"][:, GATES:]).all()


def test_a_quantity_with_its_own_rays_is_matched_by_angle(tmp_path):
    edits = {HOW + "startazA": AZIMUTHS - 2.5, "dataset1/data2/how/startazA": np.roll(AZIMUTHS - 2.5, 1)}
    edits["dataset1/data2/data"] = np.roll(CODES, 1, axis=0)
    (sweep,) = read_volume(odim_file(tmp_path / "v.h5", edits, quantities=("VRADH", "DBZH"))).sweeps
    assert_allclose(sweep.fields["DBZH"], VELOCITY)


@pytest.mark.parametrize("extra_rays", [0, 1])
def test_files_of_quantities_that_start_a_ray_apart_make_one_sweep(tmp_path, extra_rays):
    for name, first, count in (("VRADH", 30, RAYS + 1), ("DBZH", 41, RAYS + extra_rays)):
        rays = (first + np.arange(count)) % RAYS
        edits = {"dataset1/data1/data": CODES[rays], HOW + "startazA": AZIMUTHS[rays] - 2.5}
        odim_file(tmp_path / f"{name}.h5", edits, quantities=(name,))
    (sweep,) = read_volume(tmp_path).sweeps
    for name in ("VRADH", "DBZH"):
        assert_allclose(sweep.fields[name], VELOCITY[(sweep.azimuth_deg // 5).astype(int)])


@pytest.mark.parametrize(("far_m", "gate_m", "end_m"), [(300, 300, 4650), (2000, 100, 1150)])
def test_uneven_gates_are_read_at_their_real_ranges(tmp_path, far_m, gate_m, end_m):
    range_m = np.r_[50 + 100 * np.arange(12), 1200 + far_m * (np.arange(12) + 0.5)]
    fields = {"VEL": (np.tile(range_m / 1000, (RAYS, 1)), {})}
    volume = read_volume(cfradial1_file(tmp_path / "v.nc", fields, {"range": (("range",), range_m, {})}))
    (sweep,) = volume.sweeps
    assert_allclose(np.diff(sweep.range_m), gate_m)
    assert sweep.range_m[0] < gate_m
    assert sweep.range_m[-1] == end_m
    assert_allclose(sweep.fields["VRADH"][0], sweep.range_m / 1000, rtol=1e-6)
    assert said(volume, "unevenly spaced")


@pytest.mark.parametrize(("value", "units"), [(360.892, "feet"), (360.892, "ft"), (0.11, "km"), (110, "meters")])
def test_the_altitude_follows_its_units(tmp_path, value, units):
    path = cfradial1_file(tmp_path / "v.nc", edits={"altitude": ((), np.float64(value), {"units": units})})
    assert read_volume(path).site.altitude_m == pytest.approx(110, abs=0.01)


@pytest.mark.parametrize("nyquists_ms", [(25, 20), (20, 25), (16,)])
def test_a_fold_limit_from_another_sweep_gives_way_to_the_sweeps_own(tmp_path, nyquists_ms):
    folds = {"field_folds": "true", "fold_limit_upper": 25.0}
    fields = {"VEL": (np.tile(VELOCITY * 16 / VELOCITY.max(), (len(nyquists_ms), 1)), folds)}
    edits = {"nyquist_velocity": (("time",), np.repeat(nyquists_ms, RAYS).astype(float), {})}
    volume = read_volume(cfradial1_file(tmp_path / "v.nc", fields, edits, elevations=(0.5, 2)[: len(nyquists_ms)]))
    assert tuple(sweep.acquisition.nyquist_ms for sweep in volume.sweeps) == nyquists_ms


def test_each_prf_sector_keeps_its_nyquist_velocity(tmp_path):
    edits = {"nyquist_velocity": (("time",), np.where(np.arange(RAYS) < 20, 22.0, 26.0), {})}
    (sweep,) = read_volume(cfradial1_file(tmp_path / "v.nc", edits=edits)).sweeps
    assert_allclose(np.array(sweep.acquisition.prf_sectors) - [sweep.time_s[0], 0], [[0, 22], [19.5 / 4, 26]])


def test_products_are_named_for_the_first_ray(tmp_path):
    result = windshear("run", odim_file(tmp_path / "v.h5", {"what/time": "120438"}), "-o", tmp_path / "o", "--no-plot")
    assert result.stdout.strip().endswith("T120000Z.report.json")


def test_a_heading_without_the_flag_has_not_been_applied(tmp_path):
    vehicle = (("letters",), np.array(list("vehicle"), "S1"), {})
    edits = {"platform_type": vehicle, "heading": (("time",), np.full(RAYS, 90.0), {})}
    with pytest.raises(InputError, match="heading and tilt have not been applied"):
        read_volume(cfradial1_file(tmp_path / "v.nc", edits=edits))


@pytest.mark.parametrize("separator", "T _-+/:.x")
def test_any_character_parts_the_date_from_the_time(separator):
    assert as_time(f"seconds since 2026-03-01{separator}12:34:56Z").isoformat() == "2026-03-01T12:34:56+00:00"


@pytest.mark.parametrize(("label", "begins"), [("120438", "120000"), ("120003", "120003"), ("115900", "115900")])
def test_a_volume_stamped_with_its_end_begins_with_its_first_ray(tmp_path, label, begins):
    assert f"{read_volume(odim_file(tmp_path / 'v.h5', {'what/time': label})).time:%H%M%S}" == begins


@pytest.mark.parametrize(
    "elevation_deg",
    [np.where(AZIMUTHS > 90, 5.0, 0.5), np.interp(AZIMUTHS, [150, 200, 220, 270], [0.5, 4, 4, 0.5]), AZIMUTHS / 50],
    ids=["a step", "a hill", "never level"],
)
def test_a_scan_that_follows_the_terrain_stays_one_sweep(tmp_path, elevation_deg):
    odim = odim_file(tmp_path / "v.h5", {HOW + "elangles": elevation_deg})
    cfradial = cfradial1_file(tmp_path / "v.nc", edits={"elevation": (("time",), elevation_deg, {})})
    for path in (odim, cfradial):
        (sweep,) = read_volume(path).sweeps
        assert sweep.mode is ScanMode.PPI
        assert_allclose(sweep.elevation_deg, elevation_deg)
        assert_array_equal(sweep.fields["VRADH"], VELOCITY)
