from dataclasses import astuple

import pytest
from binary_files import uf
from numpy.testing import assert_allclose
from vendor_files import AZIMUTHS, NAN, START, notes, only_sweep, parameters, read, saved

from windshear_cli.core.errors import InputError
from windshear_cli.core.volume import ScanMode


@pytest.mark.parametrize("layout", [{}, {"order": "<"}, {"mark_bytes": 0}, {"mark_bytes": 2}, {"is_split": True}])
def test_every_layout_reads_alike(tmp_path, layout):
    volume = read(saved(tmp_path / "a", uf(**layout))).volume
    (sweep,) = volume.sweeps
    assert astuple(volume.site) == pytest.approx(("Plain", 36.51, -97.5, 214))
    assert (volume.time, volume.notes) == (START, ())
    assert_allclose(sweep.fields["VRADH"][-1], [NAN, 0, -12.5, 7.25])
    assert_allclose(sweep.fields["DBZH"][-1], [10, NAN, 20, 30])
    assert_allclose(sweep.azimuth_deg, AZIMUTHS)
    assert_allclose(sweep.range_m, [2125, 2375, 2625, 2875])
    assert parameters(sweep) == pytest.approx((16, 0.05, 1, 1.25, 1e-6, 1000, 0, 18, 50), rel=1e-3)


def test_rhi(tmp_path):
    sweep = only_sweep(saved(tmp_path / "a", uf(mode=3)))
    assert (sweep.mode, sweep.fixed_angle_deg) == (ScanMode.RHI, 70)


def test_another_time_zone_is_reported(tmp_path):
    assert "'MD'" in notes(read(saved(tmp_path / "a", uf(zone=b"MD"))), "assumption")


def test_padding_is_no_fault_but_a_cut_ray_is(tmp_path):
    assert not notes(read(saved(tmp_path / "a", uf(sweeps=2) + bytes(100))))
    cut = read(saved(tmp_path / "b", uf(sweeps=2)[:-30]))
    assert len(cut.volume.sweeps) == 1
    assert "truncated" in notes(cut)


def test_a_calibration_is_no_weather_scan(tmp_path):
    with pytest.raises(InputError, match="'calibration' was left out"):
        read(saved(tmp_path / "a", uf(mode=0)))
