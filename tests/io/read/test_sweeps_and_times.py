"""Sweeps are told from the angles, and dated by the times that are credible."""

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import AZIMUTHS, CODES, RAYS, START, VELOCITY, cfradial1_file, cfradial2_file, odim_file, said

from windshear_cli import InputError, ScanMode, Settings, read_volume
from windshear_cli.io.read.reader import read_files

HOW = "dataset1/how/"
START_S = START.timestamp()


def declared(starts, ends):
    """CfRadial 1 edits for these sweeps, in place of the true ones."""
    index = {"sweep_start_ray_index": starts, "sweep_end_ray_index": ends}
    edits = {name: (("declared",), np.array(rays, "i4"), {}) for name, rays in index.items()}
    return edits | {"fixed_angle": (("declared",), np.full(len(starts), 0.5), {}), "sweep_mode": None}


def along_time(**values):
    return {name: (("time",), np.asarray(value, float), {}) for name, value in values.items()}


def assert_tilts(volume, tilts):
    assert [sweep.fixed_angle_deg for sweep in volume.sweeps] == pytest.approx(tilts)
    for sweep in volume.sweeps:
        assert sweep.mode is ScanMode.PPI
        assert_allclose(sweep.fields["VRADH"], VELOCITY)


@pytest.mark.parametrize("tilts", [(0.5, 0.8, 3.0), (0.5, 2.0, 0.5)])
def test_tilts_in_one_sweep_keep_their_own_nyquist_velocities(tmp_path, tilts):
    edits = declared([0], [3 * RAYS - 1]) | along_time(nyquist_velocity=np.repeat([20, 25, 30], RAYS))
    volume = read_volume(cfradial1_file(tmp_path / "v.nc", edits=edits, elevations=tilts))
    assert_tilts(volume, sorted(tilts))
    in_time = sorted(volume.sweeps, key=lambda sweep: sweep.time_s.min())
    assert [sweep.acquisition.nyquist_ms for sweep in in_time] == [20, 25, 30]
    assert said(volume, "told apart by their angles")


def test_tilts_sorted_by_azimuth_with_rays_between_them(tmp_path):
    azimuth, elevation = np.r_[np.repeat(AZIMUTHS, 2), 1, 2, 3], np.r_[np.tile([0.5, 2.0], RAYS), 0.9, 1.3, 1.7]
    edits = {"dataset1/data1/data": np.vstack([np.repeat(CODES, 2, axis=0), CODES[20:23]])}
    edits |= {HOW + "azangles": azimuth, HOW + "elangles": elevation}
    assert_tilts(read_volume(odim_file(tmp_path / "v.h5", edits)), [0.5, 2])


def test_two_sections_in_one_sweep(tmp_path):
    angles = along_time(azimuth=np.repeat([350, 20], RAYS), elevation=np.tile(np.arange(RAYS) / 2, 2))
    path = cfradial1_file(tmp_path / "v.nc", edits=declared([0], [2 * RAYS - 1]) | angles, elevations=(0, 0))
    sweeps = read_volume(path).sweeps
    assert [(sweep.mode, round(sweep.fixed_angle_deg)) for sweep in sweeps] == [(ScanMode.RHI, 20), (ScanMode.RHI, 350)]


def test_an_antenna_that_settles_makes_one_sweep(tmp_path):
    elevation = np.where(np.arange(RAYS) < 15, 0.9, 0.5)
    assert_tilts(read_volume(cfradial1_file(tmp_path / "v.nc", edits=along_time(elevation=elevation))), [0.5])


def test_a_spiral_is_refused(tmp_path):
    edits = declared([0], [2 * RAYS - 1]) | along_time(elevation=np.linspace(0, 8, 2 * RAYS))
    with pytest.raises(InputError, match="elevation changes as the antenna turns"):
        read_volume(cfradial1_file(tmp_path / "v.nc", edits=edits, elevations=(0, 0)))


def test_a_sweep_for_each_ray(tmp_path):
    rays, tilts = np.arange(3 * RAYS), (0.5, 2.0, 90.0)
    volume = read_volume(cfradial1_file(tmp_path / "v.nc", edits=declared(rays, rays), elevations=tilts))
    assert_tilts(volume.with_sweeps(volume.sweeps[:2]), [0.5, 2])
    assert [sweep.mode for sweep in volume.sweeps[2:]] == [ScanMode.VERTICAL]


def test_groups_with_any_name_and_one_that_is_missing(tmp_path):
    path = cfradial2_file(tmp_path / "v.nc", {"low": 0.5, "high": 2.0}, listed=("low", "middle", "high"))
    reading = read_files([path], Settings())
    assert_tilts(reading.volume, [0.5, 2])
    assert said(reading.volume, "only 2 of 3 sweeps")


JUNK_S = np.random.default_rng(0).uniform(3.8e8, 4.1e8, RAYS)


@pytest.mark.parametrize(
    "times_s", [JUNK_S, np.arange(RAYS) + 1.0, 4e8 + np.arange(RAYS)], ids=["junk", "1970", "1982"]
)
def test_odim_ray_times_that_the_headers_contradict(tmp_path, times_s):
    volume = read_volume(odim_file(tmp_path / "v.h5", {HOW + "startazT": times_s, HOW + "antspeed": 20.0}))
    assert_allclose(volume.sweeps[0].time_s - START_S, np.arange(RAYS) / 4)
    assert said(volume, "the sweep's own time is used")


def test_a_label_of_1970_gives_way_to_the_rays(tmp_path):
    volume = read_volume(odim_file(tmp_path / "v.h5", {"what/date": "19700101"}))
    assert volume.time == START
    assert said(volume, "volume's own time is not credible")


@pytest.mark.parametrize("times_s", [None, JUNK_S, np.full(RAYS, np.nan)], ids=["absent", "junk", "empty"])
def test_cfradial_without_credible_ray_times(tmp_path, times_s):
    time = None if times_s is None else (("time",), times_s, {"units": "seconds since 1970-01-01"})
    path = cfradial1_file(tmp_path / "v.nc", edits={"time": time})
    with pytest.raises(InputError, match="no valid date and time"):
        read_volume(path)
    with netCDF4.Dataset(path, "r+") as file:
        file.time_coverage_start = "2026-03-01T12:00:00Z"
    volume = read_volume(path)
    assert (volume.time, volume.sweeps[0].time_s.max()) == (START, START_S)


def test_one_stray_ray_time_does_not_date_the_volume(tmp_path):
    times_s = np.arange(RAYS) / 4
    times_s[9] = -86400
    time = (("time",), times_s, {"units": "seconds since 2026-03-01T12:00:00Z"})
    volume = read_volume(cfradial1_file(tmp_path / "v.nc", edits={"time": time}))
    assert (volume.time, volume.sweeps[0].time_s[9]) == (START, START_S + 2.25)
