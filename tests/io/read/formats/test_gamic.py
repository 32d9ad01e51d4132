import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from vendor_files import AZIMUTHS, NAN, START, every_ray, gamic, notes, only_sweep, read

from windshear_cli.core.errors import InputError
from windshear_cli.core.volume import Acquisition, ScanMode, Site


@pytest.mark.parametrize(
    "codes",
    [every_ray([0, 1, 128, 255], "u1"), every_ray([0, 1, 32768, 65535], "u2"), every_ray([NAN, -24, 0, 24], "f4")],
)
def test_values_and_nyquist_for_every_depth(tmp_path, codes):
    sweep = only_sweep(gamic(tmp_path / "a", codes))
    assert_allclose(sweep.fields["VRADH"][0], [NAN, -24, 0, 24], atol=1e-5)
    assert sweep.acquisition.nyquist_ms == pytest.approx(24)


def test_geometry_and_parameters(tmp_path):
    volume = read(gamic(tmp_path / "a")).volume
    (sweep,) = volume.sweeps
    assert (volume.site, volume.time) == (Site("Hill", 50.7, 7.1, 99.5), START)
    assert_allclose(sweep.azimuth_deg, AZIMUTHS + 5)
    assert_allclose(sweep.range_m, [250, 350, 450, 550])
    assert sweep.acquisition == Acquisition(24, "file", 0.032, 1.0, 1.2, 5e-7, 1000, 750, 12, 48)


def test_rhi(tmp_path):
    sweep = only_sweep(gamic(tmp_path / "a", is_rhi=True))
    assert (sweep.mode, sweep.fixed_angle_deg) == (ScanMode.RHI, 70)


def test_unwritten_rays_and_a_broken_sweep_are_left_out(tmp_path):
    with h5py.File(gamic(tmp_path / "a", sweeps=2, planned=2), "r+") as file:
        del file["scan1/ray_header"]
        file["scan0/ray_header"][30:] = (0,) * 5
    reading = read(tmp_path / "a")
    assert [(sweep.mode, sweep.shape[0]) for sweep in reading.volume.sweeps] == [(ScanMode.SECTOR, 30)]
    assert "only 1 of 2 sweeps" in notes(reading)


def test_a_huge_array_is_refused_unread(tmp_path):
    with h5py.File(gamic(tmp_path / "a"), "r+") as file:
        file["scan0"].create_dataset("moment_1", (10**6, 10**6), "u1", chunks=(10, 10)).attrs["moment"] = "Zh"
    with pytest.raises(InputError, match="over the limit"):
        read(tmp_path / "a")


def edited(path, attributes, **options):
    """`attributes` is by the path of a group or an array."""
    with h5py.File(gamic(path, **options), "r+") as file:
        for name, values in attributes.items():
            (file[name] if name in file else file.create_group(name)).attrs.update(values)
    return path


@pytest.mark.parametrize(
    ("unfolding", "stated", "nyquist_ms", "low_prf_hz"),
    [
        (2, {"nyquist_velocity": "8", "unambiguous_velocity": "24.1"}, 24.1, 750),
        (2, {"nyquist_velocity": "8"}, 24, 750),
        (2, {"nyquist_velocity": "24"}, 24, 750),
        (4, {}, 40, 833.33),
        (0, {"nyquist_velocity": "8"}, 8, 0),
    ],
)
def test_the_extended_nyquist_velocity(tmp_path, unfolding, stated, nyquist_ms, low_prf_hz):
    attributes = {"scan0/how": {"unfolding": unfolding}, "scan0/how/extended": stated}
    radar = only_sweep(edited(tmp_path / "a", attributes, codes=every_ray([0, 1, 2, 3], "f4"))).acquisition
    assert (radar.nyquist_ms, radar.low_prf_hz or 0) == pytest.approx((nyquist_ms, low_prf_hz), rel=1e-4)


def test_malfunction_and_scheduled_sweeps(tmp_path):
    reading = read(edited(tmp_path / "a", {"scan1/how": {"malfunc": 1}, "what": {"sets_scheduled": "4"}}, sweeps=2))
    assert [sweep.malfunction for sweep in reading.volume.sweeps] == [False, True]
    assert "only 2 of 4 sweeps" in notes(reading)


@pytest.mark.parametrize("times_us", [None, 0, 3.9e14 + 1e11 * np.arange(36)], ids=["absent", "zero", "junk"])
def test_the_sweeps_own_time_stands_in_for_the_rays(tmp_path, times_us):
    with h5py.File(edited(tmp_path / "a", {"scan0/how": {"timestamp": "2024-03-05T12:30:00.000Z"}}), "r+") as file:
        rays = file["scan0"].pop("ray_header")[()]
        rays["timestamp"] = 0 if times_us is None else times_us
        file["scan0/ray_header"] = rays[list(rays.dtype.names[:-1])] if times_us is None else rays
    reading = read(tmp_path / "a")
    assert (reading.volume.time, reading.volume.sweeps[0].shape[0]) == (START, 36)
    assert "ray times" in notes(reading, "assumption")
