import h5py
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
