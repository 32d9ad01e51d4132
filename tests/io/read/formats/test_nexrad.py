import bz2
from itertools import pairwise

import numpy as np
import pytest
from binary_files import nexrad
from numpy.testing import assert_allclose
from vendor_files import AZIMUTHS, NAN, START, notes, parameters, read, saved

from windshear_cli import Settings, read_volume
from windshear_cli.core.errors import InputError
from windshear_cli.core.volume import Site
from windshear_cli.io.find.discover import discover
from windshear_cli.io.find.header_cache import HeaderCache
from windshear_cli.io.read import limits
from windshear_cli.moments import clean_volume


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


def test_each_prf_sector_is_cleaned_with_its_own_nyquist_velocity(tmp_path):
    nyquists_ms = np.where((AZIMUTHS >= 60) & (AZIMUTHS < 150), 21.5, 32)
    true_ms = np.outer(26 * np.sin(np.radians(AZIMUTHS + 5)), np.ones(80))
    folded_ms = (true_ms + nyquists_ms[:, None]) % (2 * nyquists_ms[:, None]) - nyquists_ms[:, None]
    content = nexrad(nyquists=nyquists_ms, velocities=np.rint(2 * folded_ms + 129).astype("u1"))
    volume = read(saved(tmp_path / "a", content)).volume
    doppler = clean_volume(volume).sweeps[1]
    assert [nyquist_ms for _, nyquist_ms in doppler.acquisition.prf_sectors] == [32, 21.5, 32]
    assert_allclose(doppler.fields["VRADH"], folded_ms, atol=0.26)
    assert_allclose(doppler.fields["VRADDH"], true_ms, atol=0.26)


def test_a_cut_with_a_gap_is_kept(tmp_path):
    reading = read(saved(tmp_path / "a", nexrad(lost=(20, 21, 22))))
    doppler = reading.volume.sweeps[1]
    assert sorted(doppler.azimuth_deg) == np.delete(AZIMUTHS, [20, 21, 22]).tolist()
    assert (reading.failures, doppler.fields["VRADH"][0, 3]) == ([], -10)
    assert "cut 2 lacks 30° of its radials" in notes(reading, "warning")


def test_unknown_blocks_are_ignored(tmp_path):
    """With these the velocity's pointer is past the tenth."""
    blocks = [name + bytes(12) for name in (b"XNEW", b"DNEW", b"RNEW", *[b"XPAD"] * 6)]
    reading = read(saved(tmp_path / "a", nexrad(extra_blocks=blocks)))
    assert_whole(reading)
    assert_allclose(reading.volume.sweeps[1].fields["VRADH"][0], [NAN, NAN, 0, -10, 10, 63])


def test_an_early_end_is_complete_only_if_the_radar_says_so(tmp_path):
    assert not notes(read(saved(tmp_path / "a", nexrad(planned=5))))
    assert "only 2 of 5 sweeps" in notes(read(saved(tmp_path / "b", nexrad(planned=5, has_end=False))))


def test_a_damaged_record_costs_only_its_rays(tmp_path):
    content = bytearray(nexrad(cuts=3, planned=3))
    content[content.index(b"BZh", len(nexrad(cuts=1, planned=3, has_end=False))) + 60] ^= 0xFF
    reading = read(saved(tmp_path / "a", content))
    assert [sweep.shape[0] for sweep in reading.volume.sweeps] == [36, 18, 36]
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


def test_radials_marked_as_bad_are_not_used(tmp_path):
    doppler = read(saved(tmp_path / "a", nexrad(bad=(5,)))).volume.sweeps[1]
    assert np.flatnonzero(np.isnan(doppler.fields["VRADH"]).all(axis=1)).tolist() == [5]


def test_a_record_with_a_wrong_size_is_one_fault(tmp_path):
    *whole, second_last, last = chunks(nexrad(cuts=3, planned=3))
    too_small = (int.from_bytes(second_last[:4]) - 20).to_bytes(4) + second_last[4:]
    reading = read(saved(tmp_path / "a", b"".join([*whole, too_small, last])))
    assert [sweep.shape[0] for sweep in reading.volume.sweeps] == [36, 36]
    assert [failure.cause for failure in reading.failures] == ["the file is damaged (a record does not decompress)"]


def chunks(content):
    """As a real-time feed sends a volume: its header with the first record, then a file for each record."""
    ends = [24]
    while ends[-1] < len(content):
        ends.append(ends[-1] + 4 + int.from_bytes(content[ends[-1] : ends[-1] + 4]))
    return [content[start:end] for start, end in pairwise([0, *ends[1:]])]


def assert_whole(reading):
    assert [sweep.shape[0] for sweep in reading.volume.sweeps] == [36, 36]
    assert not reading.failures
    assert not notes(reading)


@pytest.mark.parametrize("records", [1, 2, 4])
def test_a_volume_that_restarts(tmp_path, records):
    reading = read(saved(tmp_path / "a", b"".join(chunks(nexrad())[:records]) + nexrad()))
    assert_whole(reading)
    assert ("restarts" in notes(reading, "warning")) == (records > 1)


def test_an_uncompressed_volume_that_restarts(tmp_path):
    first = nexrad(cuts=1, has_end=False, is_compressed=False)
    assert_whole(read(saved(tmp_path / "a", first + nexrad(is_compressed=False))))


def test_loose_chunks_are_joined_by_their_content(tmp_path):
    contents = [*chunks(nexrad()), *chunks(nexrad(later_s=300))]
    for number, content in enumerate([*contents, contents[2]]):
        saved(tmp_path / f"{7 * number % 11}", content)
    cache = HeaderCache(tmp_path / ".headers", Settings())
    found = discover([tmp_path], Settings(), cache=cache)
    cache.save()
    assert found == discover([tmp_path], Settings(), cache=HeaderCache(tmp_path / ".headers", Settings()))
    assert ([(volume.time - START).seconds for volume in found.volumes], found.failures) == ([0, 300], [])
    for volume in found.volumes:
        reading = read(*volume.paths)
        assert_whole(reading)
        assert (reading.volume.site.name, reading.volume.time, len(volume.paths)) == ("KXYZ", volume.time, 5)
        assert reading.volume.sweeps[1].acquisition.beamwidth_h_deg == pytest.approx(0.9)


def test_chunks_of_a_volume_that_is_still_being_scanned(tmp_path):
    contents = chunks(nexrad(cuts=3, planned=3))
    paths = [saved(tmp_path / str(number), content) for number, content in enumerate(contents)]
    for count in range(1, 5):
        with pytest.raises(InputError) as refusal:
            read_volume(paths[:count])
        assert refusal.value.is_cut_short
    reading = read(*paths[:6])
    assert (reading.failures, notes(reading)) == ([], "only 2 of 3 sweeps are present")
    headless = read_volume(paths[1:])
    assert (headless.site.name, len(headless.sweeps)) == ("KXYZ", 3)


@pytest.mark.parametrize("is_compressed", [True, False])
def test_a_half_written_file_shows_as_cut_short_at_any_length(tmp_path, is_compressed):
    content = nexrad(is_compressed=is_compressed)
    ends = np.cumsum([len(chunk) for chunk in chunks(content)[:-1]]) if is_compressed else []
    for size in [*np.linspace(2, len(content) - 1, 30).astype(int), 24, *ends]:
        path = saved(tmp_path / "a", content[:size])
        found = discover([path], Settings())
        assert [volume.cut_short for volume in found.volumes] == [(path,)] or found.failures[0].is_cut_short
        try:
            failures = read(path).failures
        except InputError as error:
            failures = [error]
        assert failures
        assert all(failure.is_cut_short for failure in failures)
    assert discover([saved(path, content)], Settings()).volumes[0].cut_short == ()
