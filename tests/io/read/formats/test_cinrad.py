import pytest
from binary_files import cinrad
from numpy.testing import assert_allclose
from vendor_files import AZIMUTHS, NAN, START, notes, parameters, read, saved

from windshear_cli.core.volume import ScanMode, Site


def sweeps(tmp_path, **changes):
    return read(saved(tmp_path / "a", cinrad(**changes))).volume.sweeps


def test_values_places_and_parameters(tmp_path):
    volume = read(saved(tmp_path / "a", cinrad())).volume
    sweep = volume.sweeps[1]
    assert (volume.site, volume.time, volume.notes) == (Site("Z9999", 23.25, 113.5, 180), START, ())
    assert_allclose(sweep.fields["VRADH"][0], [NAN, NAN, NAN, NAN, -12.5, 7.25])
    assert_allclose(sweep.fields["DBZH"][0], [NAN, 20, 30, 40, -30.5, 94.5])
    assert_allclose(sweep.range_m, [1125, 1375, 1625, 1875, 2125, 2375])
    assert_allclose(sweep.azimuth_deg, AZIMUTHS)
    assert_allclose(sweep.time_s[:2] - START.timestamp(), [30, 30.5])
    assert sweep.fixed_angle_deg == 2
    assert parameters(sweep) == pytest.approx((37.5, 0.05, 0.9, 1.1, 8e-7, 1000, 750, 18, 48), rel=1e-4)


@pytest.mark.parametrize("prfs_hz", [(1000, 320), (320, 1000)])
def test_a_batch_cut_is_not_dual_prf(tmp_path, prfs_hz):
    radar = sweeps(tmp_path, prfs=(*prfs_hz, 1, 12.5))[0].acquisition
    assert (radar.high_prf_hz, radar.low_prf_hz) == (1000, None)


def test_coarse_reflectivity_is_put_on_the_doppler_gates(tmp_path):
    assert_allclose(sweeps(tmp_path, gate_sizes=(500, 250))[0].fields["DBZH"][0], [NAN, NAN, 20, 20, 30, 30])


def test_a_gate_size_in_centimetres(tmp_path):
    assert sweeps(tmp_path, gate_sizes=(32768 + 6250,) * 2)[0].gate_m == 62.5


def test_blanked_radials_were_not_scanned(tmp_path):
    sweep = sweeps(tmp_path, blanked=(3, 4))[0]
    assert sweep.not_scanned.all(axis=1).nonzero()[0].tolist() == [3, 4]
    assert_allclose(sweep.fields["VRADH"][3], NAN)


def test_an_rhi(tmp_path):
    sweep = sweeps(tmp_path, scan_type=2)[0]
    assert (sweep.mode, sweep.fixed_angle_deg) == (ScanMode.RHI, 70)


def test_an_early_end_is_complete_only_if_the_radar_says_so(tmp_path):
    assert not notes(read(saved(tmp_path / "a", cinrad(planned=5))))
    assert "only 2 of 5 sweeps" in notes(read(saved(tmp_path / "b", cinrad(planned=5, has_end=False))))
