import numpy as np
import pytest
from numpy.testing import assert_allclose
from vendor_files import AZIMUTHS, NAN, START, every_ray, notes, only_sweep, rainbow, read, saved, volumes

from windshear_cli.core.errors import InputError
from windshear_cli.core.volume import Acquisition, ScanMode, Site


@pytest.mark.parametrize("codes", [every_ray([0, 1, 128, 255], "u1"), every_ray([0, 1, 32768, 65535], "u2")])
def test_the_lowest_code_is_empty(tmp_path, codes):
    sweep = only_sweep(saved(tmp_path / "a", rainbow(codes)))
    assert_allclose(sweep.fields["VRADH"][0], [NAN, -24, 0, 24], atol=1e-5)
    assert sweep.acquisition.nyquist_ms == pytest.approx(24)


def test_later_slices_inherit_parameters(tmp_path):
    volume = read(saved(tmp_path / "a", rainbow(sweeps=2))).volume
    sweep = volume.sweeps[1]
    assert (volume.site, volume.time, sweep.fixed_angle_deg) == (Site("XYZ", 47.5, 8.6, 644), START, 2)
    assert sweep.acquisition == Acquisition(24, "file", 0.032, 1.3, 1.3, 5e-7, 1000, 750, 20, 22)
    assert_allclose(sweep.azimuth_deg, AZIMUTHS + 5, atol=0.01)
    assert_allclose(sweep.range_m, [125, 375, 625, 875])


def test_a_low_prf_that_is_not_in_use_is_dropped(tmp_path):
    acquisition = only_sweep(saved(tmp_path / "a", rainbow(extra='<dynv min="-8" max="8"/>'))).acquisition
    assert (acquisition.nyquist_ms, acquisition.low_prf_hz) == (8, None)


def test_start_range(tmp_path):
    content = rainbow(extra="<start_range>2</start_range><stoprange>3</stoprange>")
    assert only_sweep(saved(tmp_path / "a", content)).range_m[0] == 2125


@pytest.mark.parametrize("has_stops", [True, False])
def test_an_anticlockwise_sector_through_north(tmp_path, has_stops):
    starts = 10.0 - np.arange(20)
    codes = np.arange(1, 21, dtype="u1")[:, None].repeat(2, axis=1)
    sweep = only_sweep(saved(tmp_path / "a", rainbow(codes, starts, starts - 1 if has_stops else None)))
    assert sweep.mode is ScanMode.SECTOR
    assert_allclose(sweep.azimuth_deg, (350.5 + np.arange(20)) % 360, atol=0.01)
    assert sweep.fields["VRADH"][-1, 0] == pytest.approx(-24)


def test_an_rhi_from_below_the_horizon(tmp_path):
    sweep = only_sweep(saved(tmp_path / "a", rainbow(starts=np.arange(-2.0, 20), kind="ele", planned=9)))
    assert (sweep.mode, sweep.fixed_angle_deg) == (ScanMode.RHI, 1)
    assert_allclose(sweep.elevation_deg, np.arange(-1.5, 20), atol=0.01)


def test_blanked_rays_are_told_from_an_empty_sky(tmp_path):
    codes = np.zeros((36, 40), "u1")
    codes[2:10], codes[10, :2], codes[30, :2] = 128, 128, 128  # an echo, cut off at ray 2 and fading at ray 10
    sweep = only_sweep(saved(tmp_path / "a", rainbow(codes)))
    assert np.flatnonzero(sweep.not_scanned.any(axis=1)).tolist() == [0, 1, 31, 32, 33, 34, 35]
    assert not only_sweep(saved(tmp_path / "b", rainbow(codes * 0))).not_scanned.any()


def test_quantities_join(tmp_path):
    paths = [saved(tmp_path / name, rainbow(quantity=name)) for name in ("V", "W", "dBZ", "dBuZ")]
    assert volumes(*paths) == [tuple(paths)]
    assert set(only_sweep(*paths).fields) == {"VRADH", "WRADH", "DBZH", "TH"}


def test_a_short_volume_is_incomplete(tmp_path):
    assert "only 2 of 3 sweeps" in notes(read(saved(tmp_path / "a", rainbow(sweeps=2, planned=3))))
    cut = read(saved(tmp_path / "b", rainbow(sweeps=2, planned=2)[:-20]))
    assert len(cut.volume.sweeps) == 1
    assert "truncated" in notes(cut)


@pytest.mark.parametrize(
    ("bins", "cause"), [(b"3", "not of the size"), (b"5", "not of the size"), (b"999999", "over the limit")]
)
def test_a_blob_must_match_its_header(tmp_path, bins, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(tmp_path / "a", rainbow().replace(b'bins="4"', b'bins="%b"' % bins)))
