import re

import msgspec
import pytest
from support import ROOT, odim_file, windshear

from windshear_cli import ConfigError, Settings, load_settings

AERODROME = """# Zürich
[aerodrome]
icao = "ZZZZ"
elevation_m = 100

[[aerodrome.runways]]
designator = "07"
threshold_lat = 46.992
threshold_lon = 10.983
true_bearing_deg = 72.7
length_m = 3000
"""
SWAPPED_END = """[[aerodrome.runways]]
designator = "25"
threshold_lat = 46.984
threshold_lon = 10.945
true_bearing_deg = 252.7
length_m = 3000
"""


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "c.toml").write_bytes(text.encode(encoding))
        return load_settings(tmp_path / "c.toml")

    return load


def test_the_example_shows_every_setting_at_its_default(load):
    text = (ROOT / "configs/example.toml").read_text("utf-8")
    assert load(text) == Settings()
    everything = load(re.sub(r"^# (?=\w+ = |\[)", "", text, flags=re.MULTILINE))

    def keys(value):
        items = value.values() if isinstance(value, dict) else value if isinstance(value, tuple) else ()
        return {*(value if isinstance(value, dict) else ()), *(key for item in items for key in keys(item))}

    assert {key for key in keys(msgspec.to_builtins(everything)) if not re.search(rf"\b{key}( = |\])", text)} == set()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_what_windows_editors_save(load, encoding):
    assert load(AERODROME.replace("\n", "\r\n"), encoding) == load(AERODROME)


@pytest.mark.parametrize("typed", ["7", '"7"', '" 07 "'])
def test_designators_as_people_type_them(load, typed):
    assert load(AERODROME.replace('"07"', typed)).aerodrome.runways[0].designator == "07"


def test_a_preset_yields_to_the_file(load):
    grades = load('preset = "legacy-edr"\n[grades]\nedr_severe_from = 0.8').grades
    assert (grades.edr_moderate_from, grades.edr_severe_from) == (0.4, 0.8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[site]\nnyquist = 8", "unknown key site.nyquist; the nearest valid one is site.nyquist_ms"),
        ("[shaer]", "nearest valid one is shear"),
        (AERODROME.replace("length_m", "lenght_m"), r"runways\[0\].length_m"),
        (AERODROME.replace('"07"', '"40"'), "designator: must be 01 to 36"),
        (AERODROME.replace("elevation_m = 100", ""), "lacks the key elevation_m"),
        (AERODROME.replace("72.7", "252.7"), "true_bearing_deg is 252.7, but 07 means about 70"),
        (AERODROME + AERODROME.partition("\n\n")[2], "runway 07 is given twice"),
        (AERODROME + SWAPPED_END, "threshold of 25 bears 25.° from that of 07"),
        ("[site]\nwavelength_m = 5.3", "site.wavelength_m: expected float <= 0.35"),
        ("[site]\nnyquist_ms = nan", "site.nyquist_ms"),
        ("[site.field_names]\nspeed = 'V'", "not one of DBZH"),
        ("[grades]\nedr_moderate_from = 0.9", "must rise"),
        ("preset = '../x'", "unknown preset"),
        ("\n", "the file is empty"),
        ("config_version = 2", "reads version 1"),
        ("[site]\nname = ", "not valid TOML"),
    ],
)
def test_faults_are_named(load, text, message):
    with pytest.raises(ConfigError, match=rf"c\.toml: .*{message}"):
        load(text)


def test_a_code_page_is_not_guessed(load):
    with pytest.raises(ConfigError, match="line 1 is not UTF-8"):
        load(AERODROME, "cp1252")


@pytest.mark.parametrize("text", [None, AERODROME.replace("46.992", "64.992")], ids=["missing", "far threshold"])
def test_a_bad_config_stops_the_run_before_any_work(tmp_path, text):
    if text:
        (tmp_path / "c.toml").write_text(text, "utf-8")
    result = windshear("run", odim_file(tmp_path / "v.h5"), "-c", tmp_path / "c.toml", "-o", tmp_path / "out")
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert not (tmp_path / "out").exists()
