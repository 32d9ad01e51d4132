import gzip
import logging
import os
import struct

import numpy as np
import pytest
from binary_files import level3
from numpy.testing import assert_allclose
from vendor_files import AZIMUTHS, NAN, START, notes, only_sweep, read, saved

from windshear_cli import Settings, read_volume
from windshear_cli.core.errors import InputError
from windshear_cli.io.find.discover import discover
from windshear_cli.io.find.header_cache import HeaderCache

VELOCITIES = [NAN, NAN, 0, -10, 10, 63]
DBZ = {"levels": (-320, 5, 254)}


def folder(tmp_path, *contents):
    for number, content in enumerate(contents):
        os.utime(saved(tmp_path / str(9 - number), content), (number, number))
    return tmp_path


@pytest.mark.parametrize("wrapping", ["bzip2", "plain", "zlib", "bare"])
def test_a_low_tilt_alone_is_a_whole_volume(tmp_path, wrapping):
    reading = read(saved(tmp_path / "a", level3(wrapping=wrapping)))
    site, (sweep,) = reading.volume.site, reading.volume.sweeps
    assert (reading.failures, reading.volume.notes, reading.volume.time) == ([], (), START)
    assert (site.latitude_deg, site.longitude_deg, site.altitude_m) == pytest.approx((39.498, -94.742, 332.232))
    assert (site.name == "MCI") == (wrapping != "bare")
    assert_allclose(sweep.fields["VRADH"][0], VELOCITIES)
    assert_allclose(sweep.azimuth_deg, AZIMUTHS + 5)
    assert (sweep.acquisition.nyquist_ms, sweep.acquisition.nyquist_source) == (None, "unfolded")


@pytest.mark.parametrize(("code", "gate_m", "beam_deg"), [(99, 250, 0.95), (154, 250, 0.95), (182, 150, 0.5)])
def test_gates_and_beam_follow_from_the_product(tmp_path, code, gate_m, beam_deg):
    sweep = only_sweep(saved(tmp_path / "a", level3(code, elevation_deg=-0.2)))
    assert_allclose(sweep.range_m, gate_m * (np.arange(6) + 0.5))
    assert (sweep.fixed_angle_deg, sweep.acquisition.beamwidth_h_deg) == (-0.2, beam_deg)


def test_steps_of_one_metre_a_second(tmp_path):
    sweep = only_sweep(saved(tmp_path / "a", level3(levels=(-1270, 10, 254))))
    assert_allclose(sweep.fields["VRADH"][0], 2 * np.array(VELOCITIES))


@pytest.mark.parametrize(
    ("code", "levels", "codes", "moment", "expected"),
    [
        (94, DBZ["levels"], [106, 126], "DBZH", [20, 20, 20, 20, 30, 30]),
        (153, DBZ["levels"], [0, 106, 126], "DBZH", [NAN, 20, 30, NAN, NAN, NAN]),
        (155, (0, 5, 43), [0, 1, 129, 130, 135, 149], "WRADH", [NAN, NAN, 0, 0.5, 3, 10]),
        (161, struct.unpack(">4H", struct.pack(">2f", 300, -60.5)), [1, *[238] * 5], "RHOHV", [NAN, *[0.995] * 5]),
    ],
)
def test_other_moments_are_put_on_the_velocitys_gates(tmp_path, code, levels, codes, moment, expected):
    (sweep,) = read_volume(folder(tmp_path, level3(), level3(code, codes, levels))).sweeps
    assert_allclose(sweep.fields[moment][0], expected, rtol=1e-6)


def test_run_coded_levels_stand_for_the_middle_of_their_class(tmp_path):
    levels = [0x8002, 0x0100 + 10, 0x0100 + 5, *range(0, 65, 5)]
    power = level3(181, [0, 1, 1, 3, 7, 15], levels, wrapping="zlib", is_run_coded=True)
    (sweep,) = read_volume(folder(tmp_path, level3(182), power)).sweeps
    assert_allclose(sweep.fields["DBZH"][0], [NAN, -7.5, -7.5, 2.5, 22.5, 62.5])


def test_rays_that_start_elsewhere_are_matched_by_azimuth(tmp_path):
    by_azimuth = np.repeat(66 + (3 + np.arange(36)[:, None]) % 36, 6, axis=1)  # a ray from 28° to 38° has 1.5 dBZ
    (sweep,) = read_volume(folder(tmp_path, level3(), level3(153, by_azimuth, first_deg=28, **DBZ))).sweeps
    assert_allclose(sweep.fields["DBZH"][:, 0], AZIMUTHS / 20)


def test_long_range_reflectivity_only_stands_in(tmp_path):
    far = level3(186, [106] * 3, later_s=-17, **DBZ)
    (sweep,) = read_volume(folder(tmp_path, level3(182, cut=2), far)).sweeps
    assert_allclose(sweep.fields["DBZH"], 20)
    (sweep,) = read_volume(folder(tmp_path, level3(182, cut=2), level3(180, [126] * 6, cut=2, **DBZ), far)).sweeps
    assert_allclose(sweep.fields["DBZH"], 30)


def test_files_are_joined_by_volume_number(tmp_path):
    tilts = [level3(182, cut=2), level3(182, cut=3, elevation_deg=1, later_s=84), level3(182, cut=6, later_s=300)]
    others = [level3(182, volume=8, later_s=360), level3(182, later_s=28_800)]
    feed = folder(tmp_path, gzip.compress(tilts[0]), *tilts[1:], *others)
    cache = HeaderCache(tmp_path / ".headers", Settings())
    found = discover([feed], Settings(), cache=cache)
    cache.save()
    assert found == discover([feed], Settings(), cache=HeaderCache(tmp_path / ".headers", Settings()))
    assert [(len(one.paths), (one.time - START).seconds) for one in found.volumes] == [(3, 0), (1, 360), (1, 28_800)]
    sweeps = read(*found.volumes[0].paths).volume.sweeps
    assert [(one.fixed_angle_deg, one.time_s[0] - START.timestamp()) for one in sweeps] == [
        (0.5, 0),
        (0.5, 300),
        (1, 84),
    ]


@pytest.mark.parametrize(
    ("made_s", "delay", "began_s"), [(150, 0, 130), (150, 100 << 5, 80), (90, 256 << 5 | 1, 0), (9000, 0, 0)]
)
def test_the_time_of_a_tilt(tmp_path, made_s, delay, began_s):
    assert (
        only_sweep(saved(tmp_path / "a", level3(made_s=made_s, delay=delay))).time_s[0] == START.timestamp() + began_s
    )


def test_a_product_sent_again_replaces_the_first(tmp_path):
    (sweep,) = read_volume(folder(tmp_path, level3(), level3(codes=[0, 131, 133]))).sweeps
    assert_allclose(sweep.fields["VRADH"][0], [NAN, 1, 2])


def test_reflectivity_alone_waits_for_its_velocity(tmp_path):
    with pytest.raises(InputError) as refusal:
        read(saved(tmp_path / "a", level3(94, **DBZ)))
    assert refusal.value.is_cut_short


UNUSED = {
    "27 (N0V), which is not used: velocity in 16 steps": level3(27, [3] * 6, name="N0V", is_run_coded=True),
    "56 (N0S), which is not used: storm-relative": level3(56, [3] * 6, name="N0S", is_run_coded=True),
    "30 (NSW), which is not used: spectrum width": level3(30, [3] * 6, name="NSW", is_run_coded=True),
    "48 (NVW), which is not used: the radar's own wind": level3(48, name="NVW"),
}


def test_other_products_of_a_feed_are_passed_over(tmp_path, caplog):
    notice = b"NOUS63 KEAX 051230\r\r\nFTMMCI\r\r\nThe radar will be down for repair."
    with caplog.at_level(logging.INFO, "windshear_cli"):
        found = discover([folder(tmp_path, level3(), notice, *UNUSED.values())], Settings())
    assert ([volume.paths for volume in found.volumes], found.failures) == ([(tmp_path / "9",)], [])
    assert all(name in caplog.text for name in (*UNUSED, "FTM"))


@pytest.mark.parametrize("cause", UNUSED)
def test_an_unused_product_alone_is_refused_by_name(tmp_path, cause):
    with pytest.raises(InputError) as refusal:
        read_volume(saved(tmp_path / "a", UNUSED[cause]))
    assert cause in refusal.value.cause


def test_a_damaged_product_costs_only_itself(tmp_path):
    broken = level3(elevation_deg=1.5, cut=2)[:-30] + bytes(30)
    reading = read(saved(tmp_path / "broken", broken), saved(tmp_path / "whole", level3()))
    assert [sweep.fixed_angle_deg for sweep in reading.volume.sweeps] == [0.5]
    assert "broken was left out" in notes(reading)


@pytest.mark.parametrize("wrapping", ["bzip2", "zlib"])
def test_a_half_written_file_shows_as_cut_short_at_any_length(tmp_path, wrapping):
    content = level3(wrapping=wrapping)
    for size in range(1, len(content) - 4, 3):
        (failure,) = discover([saved(tmp_path / "a", content[:size])], Settings()).failures
        assert failure.is_cut_short, size
