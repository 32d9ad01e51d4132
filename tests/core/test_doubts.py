"""Which assumptions are said on a runway line, and which of them bar "clear"."""

from dataclasses import replace

import pytest
from support import ROOT, cfradial1_file, cone, filled, odim_file, said, volume_of, windshear

from windshear_cli import InputError, Settings, analyse, read_volume
from windshear_cli.config import SiteSettings
from windshear_cli.core import doubts as catalogue
from windshear_cli.core.doubts import RunwayDoubt, runway_doubts, with_height_warning

MEND = "check site.altitude_m and aerodrome.elevation_m"


def volume_at(altitude_m, **acquisition):
    volume = volume_of(filled(cone(**{"nyquist_ms": 16.0} | acquisition)[0], VRADH=1))
    return replace(volume, site=replace(volume.site, altitude_m=altitude_m))


@pytest.mark.parametrize(
    ("altitude_m", "elevation_m", "depth_m", "bars_clear"),
    [(100, 1000, 900, True), (10, 100, 90, True), (0, 40, 40, True), (627, 665, 38, False)],
    ids=["a digit too many", "the mast's height", "a blank", "downhill"],
)
def test_an_antenna_below_the_aerodrome(altitude_m, elevation_m, depth_m, bars_clear):
    text = f"antenna {depth_m} m below the aerodrome; {MEND}"
    assert runway_doubts(volume_at(altitude_m), elevation_m) == [RunwayDoubt(text, bars_clear)]


@pytest.mark.parametrize("altitude_m", [85, 110, 900])
def test_a_sound_site_is_not_doubted(altitude_m):
    assert runway_doubts(volume_at(altitude_m), 100) == []


@pytest.mark.parametrize(
    ("nyquist_ms", "source", "texts"),
    [
        (None, "unknown", ["no Nyquist velocity"]),
        (16.0, "packing", ["Nyquist velocity assumed"]),
        (16.0, "prf", []),
        (None, "unfolded", []),
    ],
)
def test_the_source_of_the_nyquist_velocity(nyquist_ms, source, texts):
    doubts = runway_doubts(volume_at(110, nyquist_ms=nyquist_ms, nyquist_source=source), 100)
    assert doubts == [RunwayDoubt(text, False) for text in texts]


def test_no_note_has_been_reworded_out_of_its_doubt():
    source = "".join(path.read_text() for path in (ROOT / "windshear_cli").rglob("*.py") if path.name != "doubts.py")
    shared = [value for value in vars(catalogue).values() if isinstance(value, str)]
    assert [opening for opening in catalogue.DOUBTS_BY_OPENING if opening not in shared and opening not in source] == []


def test_harmless_assumptions_give_none(tmp_path):
    volume = analyse(read_volume(cfradial1_file(tmp_path / "v.nc"))).volume
    assert said(volume, "no beamwidth")
    assert said(volume, "no pulse width")
    assert runway_doubts(volume, 100) == []


def test_doubts_survive_a_stored_file_with_the_worst_first(tmp_path):
    path = odim_file(tmp_path / "v.h5", {"where/height": None, "dataset1/where/rstart": None})
    stored = windshear("ingest", path, "-o", tmp_path / "out").stdout.strip()
    assert runway_doubts(read_volume(stored), 100) == [
        RunwayDoubt(f"antenna 100 m below the aerodrome; {MEND}", True),
        RunwayDoubt("antenna altitude assumed", False),
        RunwayDoubt("gate ranges assumed", False),
    ]


def test_a_mistyped_elevation_is_warned_of_until_it_is_mended(tmp_path):
    config = tmp_path / "aerodrome.toml"
    config.write_text('[aerodrome]\nicao = "ZZZZ"\nelevation_m = 1000\n')
    result = windshear("run", odim_file(tmp_path / "v.h5"), "-c", config, "-o", tmp_path / "out", "--no-plot")
    assert "below the aerodrome, 110 m against 1000 m" in result.stderr
    assert with_height_warning(with_height_warning(volume_at(110), 1000), 100).notes == ()


def test_a_blank_position_is_blamed_on_the_file_and_mended_by_the_site(tmp_path):
    path = odim_file(tmp_path / "v.h5", {"where/lon": 0.0}, lat=0.0)
    with pytest.raises(InputError, match=r"blank 0, 0; set site\.latitude_deg"):
        read_volume(path)
    site = read_volume(path, Settings(site=SiteSettings(latitude_deg=47, longitude_deg=11))).site
    assert (site.latitude_deg, site.longitude_deg) == (47, 11)
    assert read_volume(odim_file(tmp_path / "equator.h5", lat=0.0)).site.latitude_deg == 0
