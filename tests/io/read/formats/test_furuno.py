from dataclasses import astuple

import pytest
from binary_files import furuno
from numpy.testing import assert_allclose
from vendor_files import NAN, START, notes, only_sweep, parameters, read, saved, volumes

from windshear_cli.core.errors import InputError
from windshear_cli.core.volume import ScanMode


@pytest.mark.parametrize("version", [3, 103, 10])
def test_values_masks_and_angles(tmp_path, version):
    sweep = only_sweep(saved(tmp_path / "a", furuno(version)))
    assert_allclose(sweep.fields["DBZH"][0], [NAN, NAN, 20, 30], atol=1e-5)
    assert_allclose(sweep.fields["VRADH"][0], [NAN, NAN, 0, -12.5], atol=1e-5)
    assert_allclose(sweep.fields["WRADH"][0], [NAN, NAN, 0, 2.5], atol=1e-5)
    assert sweep.not_scanned[0].tolist() == [True, False, False, False]
    assert sweep.fixed_angle_deg == -0.5
    assert sweep.azimuth_deg[sweep.time_s.argmin()] == 20  # the header's azimuth offset


def test_scnx_parameters(tmp_path):
    volume = read(saved(tmp_path / "a", furuno())).volume
    assert astuple(volume.site)[1:] == pytest.approx((53.55478, -13.24397, 38))
    assert (volume.time, volume.sweeps[0].range_m[0]) == (START, 37.5)
    expected = (63.8, 0.03189, 2.7, 2.8, 1e-6, 2000, 1600, 18, 32)
    assert parameters(volume.sweeps[0]) == pytest.approx(expected, rel=1e-3)


def test_scn_takes_its_nyquist_velocity_from_the_band(tmp_path):
    reading = read(saved(tmp_path / "a", furuno(3)))
    (sweep,) = reading.volume.sweeps
    assert astuple(reading.volume.site)[1:] == pytest.approx((-47.51, 15.25, 407.9))
    assert (sweep.acquisition.nyquist_ms, sweep.range_m[0]) == pytest.approx((63.58, 25), rel=1e-3)
    assert "9.43 GHz" in notes(reading, "assumption")


@pytest.mark.parametrize("version", [3, 10])
def test_an_rhi_is_known_without_the_file_name(tmp_path, version):
    sweep = only_sweep(saved(tmp_path / "a.scn", furuno(version, is_rhi=True)))
    assert (sweep.mode, sweep.fixed_angle_deg) == (ScanMode.RHI, pytest.approx(70))


def test_sweeps_join_and_a_missing_one_is_noted(tmp_path):
    paths = [saved(tmp_path / str(number), furuno(number=number)) for number in (1, 2)]
    assert volumes(*paths) == [tuple(paths)]
    assert not notes(read(*paths))
    assert "only 1 of 2 sweeps" in notes(read(paths[0]))


def test_a_wrong_length_is_refused(tmp_path):
    with pytest.raises(InputError, match="longer than its header says"):
        read(saved(tmp_path / "a", furuno() + bytes(72)))
