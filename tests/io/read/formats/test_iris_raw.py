from dataclasses import astuple
from datetime import timedelta

import numpy as np
import pytest
from binary_files import iris_raw
from numpy.testing import assert_allclose
from vendor_files import AZIMUTHS, NAN, START, every_ray, notes, only_sweep, parameters, read, saved

from windshear_cli.core.errors import InputError
from windshear_cli.core.volume import ScanMode


@pytest.mark.parametrize(
    ("kind", "name", "dtype", "codes", "values"),
    [
        (2, "DBZH", "u1", [0, 1, 64, 254, 255], [NAN, -31.5, 0, 95, NAN]),
        (3, "VRADH", "u1", [0, 1, 128, 255], [NAN, -37.5, 0, 37.5]),  # three times 12.5 m/s for PRFs of 4:3
        (4, "WRADH", "u1", [0, 64, 128], [NAN, 3.125, 6.25]),  # but width stays on the scale of one PRF
        (5, "ZDR", "u1", [0, 128, 144], [NAN, 0, 1]),
        (10, "VRADH", "u2", [0, 32768, 31518, 65535], [NAN, 0, -12.5, NAN]),
        (11, "WRADH", "u2", [0, 1, 250, 65535], [NAN, 0.01, 2.5, NAN]),
        (14, "KDP", "u1", [0, 1, 127, 128, 129, 255], [NAN, -30, -0.05, 0, 0.05, NAN]),
        (16, "PHIDP", "u1", [0, 1, 128, 255], [NAN, 0, 90, NAN]),
        (19, "RHOHV", "u1", [0, 1, 254, 255], [NAN, 0, 1, NAN]),
        (23, "SQIH", "u2", [0, 1, 65534, 65535], [NAN, 0, 1, NAN]),
        (66, "SNRH", "u2", [0, 34768], [NAN, 20]),
    ],
)
def test_codes(tmp_path, kind, name, dtype, codes, values):
    sweep = only_sweep(saved(tmp_path / "a", iris_raw({kind: every_ray(codes, dtype)})))
    assert_allclose(sweep.fields[name][7], values, atol=1e-5)


def test_moments_stay_on_their_rays_across_records_and_runs_of_zeros(tmp_path):
    codes = np.random.default_rng(0).integers(30000, 35000, (36, 150)).astype("u2")
    codes[::2, 20:60] = codes[::3, 140:] = 0
    sweep = only_sweep(saved(tmp_path / "a", iris_raw({0: codes // 2, 9: codes, 10: codes[::-1]})))
    values = np.where(codes == 0, NAN, (codes - 32768.0) / 100)
    assert_allclose(sweep.fields["DBZH"], values, atol=1e-5)
    assert_allclose(sweep.fields["VRADH"], values[::-1], atol=1e-5)


def test_site_geometry_and_parameters(tmp_path):
    volume = read(saved(tmp_path / "a", iris_raw())).volume
    (sweep,) = volume.sweeps
    assert astuple(volume.site) == pytest.approx(("Cape", -33.5, -70.5, 910))
    assert volume.time == START
    assert_allclose(sweep.azimuth_deg, AZIMUTHS, atol=0.01)
    assert_allclose(sweep.range_m, [500, 750, 1000, 1250])
    assert parameters(sweep) == pytest.approx((37.5, 0.05, 1, 1.2, 8e-7, 1000, 750, 20, 48), rel=1e-3)


def test_local_time_becomes_utc(tmp_path):
    assert read(saved(tmp_path / "a", iris_raw(minutes_west=180))).volume.time == START + timedelta(hours=3)


def test_alternating_polarisation_halves_the_nyquist_velocity(tmp_path):
    sweep = only_sweep(saved(tmp_path / "a", iris_raw(polarisation=2)))
    assert sweep.acquisition.nyquist_ms == sweep.fields["VRADH"][0, 3] == 18.75


def test_blanked_and_short_rays_are_not_scanned(tmp_path):
    sweep = only_sweep(saved(tmp_path / "a", iris_raw(absent=(4, 5), short_ray=9)))
    expected = np.zeros((36, 4), bool)
    expected[4:6] = expected[9, 2:] = True
    assert_allclose(sweep.azimuth_deg, AZIMUTHS, atol=0.01)
    assert np.array_equal(sweep.not_scanned, expected)
    assert np.isnan(sweep.fields["VRADH"][expected]).all()


def test_sector_and_rhi(tmp_path):
    sector = only_sweep(saved(tmp_path / "a", iris_raw(mode=1, absent=range(5, 30))))
    assert (sector.mode, sector.shape[0], round(sector.azimuth_deg[0])) == (ScanMode.SECTOR, 11, 300)
    rhi = only_sweep(saved(tmp_path / "b", iris_raw(mode=2)))
    assert (rhi.mode, round(rhi.fixed_angle_deg)) == (ScanMode.RHI, 1)
    assert_allclose(rhi.elevation_deg, np.arange(36), atol=0.01)


@pytest.mark.parametrize("lost_bytes", [6144, 6000])
def test_a_cut_volume_keeps_its_whole_sweeps(tmp_path, lost_bytes):
    reading = read(saved(tmp_path / "a", iris_raw(sweeps=3, planned=3)[:-lost_bytes]))
    assert "only 2 of 3 sweeps" in notes(reading)


@pytest.mark.parametrize("code", [0, 0x7000, 0x8100])
def test_a_damaged_run_code_is_found(tmp_path, code):
    content = bytearray(iris_raw())
    first_code = 2 * 6144 + 12 + 76
    content[first_code : first_code + 2] = code.to_bytes(2, "little")
    with pytest.raises(InputError, match="damaged"):
        read(saved(tmp_path / "a", content))
