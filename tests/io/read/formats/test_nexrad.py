import bz2

import numpy as np
import pytest
from binary_files import nexrad
from numpy.testing import assert_allclose
from vendor_files import AZIMUTHS, NAN, START, notes, parameters, read, saved

from windshear_cli.core.errors import InputError
from windshear_cli.core.volume import Site
from windshear_cli.io.read import limits


@pytest.mark.parametrize("is_compressed", [True, False])
def test_a_split_cut(tmp_path, is_compressed):
    volume = read(saved(tmp_path / "a", nexrad(is_compressed=is_compressed))).volume
    surveillance, doppler = volume.sweeps
    assert (volume.site, volume.time, volume.notes) == (Site("KXYZ", 33.5, -101.75, 1029), START, ())
    assert set(surveillance.fields) == {"DBZH"}
    assert_allclose(doppler.fields["DBZH"][0], [NAN, NAN, -32, 20, 30, 40])
    assert_allclose(doppler.fields["VRADH"][-1], [NAN, NAN, 0, -10, 10, 63])
    assert_allclose(doppler.fields["PHIDP"][0], [NAN, NAN, 0, 100, NAN, NAN])
    assert_allclose(doppler.azimuth_deg, AZIMUTHS)
    assert_allclose(doppler.range_m, 2125 + 250 * np.arange(6))
    expected = (26, 0.1052, 0.9, 0.9, 1.5e-6, 999.3, 0, 22.5, 64)
    assert parameters(doppler) == pytest.approx(expected, rel=1e-3)


def test_coarse_reflectivity_is_put_on_the_doppler_gates(tmp_path):
    doppler = read(saved(tmp_path / "a", nexrad(reflectivity_gate_m=500))).volume.sweeps[1]
    assert_allclose(doppler.fields["DBZH"][0], [NAN, NAN, NAN, NAN, -32, -32])


def test_blanked_radials(tmp_path):
    doppler = read(saved(tmp_path / "a", nexrad(blanked=(3, 4)))).volume.sweeps[1]
    assert np.flatnonzero(doppler.not_scanned.any(axis=1)).tolist() == [3, 4]
    assert np.isnan(doppler.fields["VRADH"][3]).all()


def test_a_nyquist_velocity_that_changes_within_a_cut_is_reported(tmp_path):
    assert "differs within cut 2" in notes(read(saved(tmp_path / "a", nexrad(nyquists=(26, 26, 22)))), "warning")


def test_an_early_end_is_complete_only_if_the_radar_says_so(tmp_path):
    assert not notes(read(saved(tmp_path / "a", nexrad(planned=5))))
    assert "only 2 of 5 sweeps" in notes(read(saved(tmp_path / "b", nexrad(planned=5, has_end=False))))


def test_a_damaged_record_costs_only_its_sweep(tmp_path):
    content = bytearray(nexrad(cuts=3, planned=3))
    content[content.index(b"BZh", len(nexrad(cuts=1, planned=3, has_end=False))) + 60] ^= 0xFF
    reading = read(saved(tmp_path / "a", content))
    assert [sweep.time_s.min() - START.timestamp() for sweep in reading.volume.sweeps] == [0, 80]
    assert "does not decompress" in notes(reading)


def test_inner_compression_is_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1 << 20)
    packed = bz2.compress(bytes(2 << 20))
    with pytest.raises(InputError, match="decompressed size is over the limit"):
        read(saved(tmp_path / "a", nexrad()[:24] + len(packed).to_bytes(4) + packed))


@pytest.mark.parametrize("site", [(39.75, -104.5, 1738, 1738, 90), (39750, -104500, 1738, 1738, 80)])
def test_tdwr_is_known_by_its_coverage_pattern(tmp_path, site):
    volume = read(saved(tmp_path / "a", nexrad(site=site, nyquists=(0,)))).volume
    radar = volume.sweeps[1].acquisition
    assert volume.site == Site("KXYZ", 39.75, -104.5, 1738)
    assert (radar.wavelength_m, radar.beamwidth_h_deg, radar.beamwidth_v_deg) == (0.053, 0.5, 0.5)
    assert (radar.nyquist_ms, radar.nyquist_source) == (None, "unfolded")


def test_a_tower_as_high_as_its_ground_is_still_added(tmp_path):
    assert read(saved(tmp_path / "a", nexrad(site=(30, -85, 20, 20, 212)))).volume.site.altitude_m == 40
