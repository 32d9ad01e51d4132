"""An aerodrome typed from an AIP, and the slips made in typing it."""

import json

import msgspec
import pytest
from support import odim_file, windshear

from windshear_cli import ConfigError, Settings, load_settings
from windshear_cli.config import Aerodrome, Runway
from windshear_cli.config.notation import LATITUDE, LONGITUDE, position_deg

# 142 seconds of longitude at 47° N are 3000 m.
AIP = """[aerodrome]
icao = "ZZZZ"
elevation_ft = 328

[[aerodrome.runways]]
designator = "RWY 27"
threshold_lat = "470000.00N"
threshold_lon = "011°01'11.00\\"E"

[[aerodrome.runways]]
designator = "RWY 09"
threshold_lat = "470000.00N"
threshold_lon = "0105849.00E"
"""
ONE_END = AIP.rpartition("[[")[0]


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "c.toml").write_text(text, "utf-8")
        return load_settings(tmp_path / "c.toml").aerodrome

    return load


def test_bearing_and_length_follow_from_the_thresholds(load):
    aerodrome = load(AIP)
    assert aerodrome.elevation_m == pytest.approx(99.97, abs=0.01)
    assert [(end.designator, end.true_bearing_deg, end.length_m) for end in aerodrome.runways] == [
        (name, pytest.approx(bearing, abs=0.02), pytest.approx(3000, abs=1))
        for name, bearing in (("27", 270), ("09", 90))
    ]


@pytest.mark.parametrize(
    "typed",
    [
        "473036N",
        "473036,00 n",
        "47°30'36\"N",
        "47º 30’ 36.0” N",
        "47°30′36″N",
        "N47 30.6",
        "47-30-36.0N",
        "4730.6N",
        "47.51",
    ],
)
def test_ways_to_write_a_position(typed):
    assert position_deg(typed, LATITUDE) == pytest.approx(47.51)


def test_south_and_west_are_negative_also_within_the_first_degree():
    assert (position_deg("003000S", LATITUDE), position_deg("0002700W", LONGITUDE)) == (-0.5, -0.45)


@pytest.mark.parametrize(
    ("stated", "key", "value"),
    [
        ("length_ft = 9843", "length_m", 3000.1464),
        ("length_m = 4600", "length_m", 4600),  # both thresholds are displaced
        ("length_m = 2700", "length_m", 2700),
        ('true_bearing_deg = "091.00°"', "true_bearing_deg", 91),
    ],
)
def test_stated_values_that_fit_are_kept(load, stated, key, value):
    assert getattr(load(AIP + stated).runways[1], key) == value


def test_roughly_typed_thresholds_leave_room_for_the_bearing(load):
    rough = (
        AIP.replace('"470000.00N"', "47.0").replace('"0105849.00E"', "11.007").replace('"011°01\'11.00\\"E"', "11.02")
    )
    assert load(rough + "true_bearing_deg = 95").runways[1].true_bearing_deg == 95


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (AIP + "length_m = 9843", "3000 m apart, but the length is 9843 m; if that is in feet"),
        (AIP + "length_m = 12000", "in feet, write length_ft"),
        (AIP + "length_ft = 3000", "if length_ft is in metres"),
        (AIP + "length_m = nan", "check the length"),
        (AIP + "length_m = 3000\nlength_ft = 9843", "not both"),
        (AIP + "length_feet = 9843", "nearest valid one is .*length_ft"),
        (AIP.replace('"0105849.00E"', "10.8028"), "16... m apart; look for a dropped or wrong digit"),
        (AIP.replace('"0105849.00E"', "10.8028\nlength_m = 3000"), "dropped or wrong digit"),
        (AIP.replace("0105849", "0110111"), "0 m apart"),
        (AIP.replace("0105849", "0110333"), "thresholds swapped"),
        (AIP.replace("0105849", "105849"), "6 digits before the point, not 7"),
        (AIP.replace("0105849", "0106849"), "60 or more minutes"),
        (AIP.replace("0105849.00E", "0105849.00"), "needs one of E and W"),
        (AIP.replace("0105849.00E", "470000.00N"), "latitude and longitude swapped"),
        (AIP.replace('"470000.00N"', "470000.00"), 'are written as "470030.00N"'),
        (AIP + "true_bearing_deg = 84", "not 84°; is that the magnetic bearing"),
        (AIP + "true_bearing_deg = 270", "bearing of the other end"),
        (AIP + 'true_bearing_deg = "088° MAG"', "is magnetic"),
        (AIP + "true_bearing_deg = 090.0\n", "line 14: a number cannot begin with 0; write true_bearing_deg = 90.0"),
        (AIP.replace('"470000.00N"', "470000.00N"), 'write threshold_lat = "470000.00N"'),
        (AIP.replace("\\", ""), r"""write threshold_lon = "011°01'11.00\\"E"$"""),
        (ONE_END, "27 needs true_bearing_deg and length_m, or a table for its other end, 09"),
        (ONE_END + "true_bearing_deg = 270\nlength_m = 12000", "in feet, write length_ft"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_slips_are_refused_with_their_likely_cause(load, text, message):
    with pytest.raises(ConfigError, match=message):
        load(text)


def test_an_unlikely_length_that_nothing_contradicts_is_a_warning(load, tmp_path):
    load(ONE_END + "true_bearing_deg = 270\nlength_m = 9843")
    result = windshear("info", odim_file(tmp_path / "v.h5"), "-c", tmp_path / "c.toml")
    assert (result.exit_code, "if that is in feet" in result.stderr) == (0, True)


def test_stored_settings_open_although_their_runway_is_inconsistent():
    ends = tuple(
        Runway(designator=name, threshold_lat=47.0, threshold_lon=lon, true_bearing_deg=bearing, length_m=9843.0)
        for name, lon, bearing in (("09", 10.98, 84.0), ("27", 11.02, 264.0))
    )
    settings = Settings(aerodrome=Aerodrome(icao="ZZZZ", elevation_m=100.0, runways=ends))
    assert msgspec.json.decode(json.dumps(msgspec.to_builtins(settings)), type=Settings) == settings


@pytest.mark.parametrize(
    ("typed", "axis", "degrees"),
    [
        ("553000.00с", LATITUDE, 55.5),
        ("55°30' с. ш.", LATITUDE, 55.5),
        ("553000C", LATITUDE, 55.5),
        ("Ю553000", LATITUDE, -55.5),
        ("0371500,00в", LONGITUDE, 37.25),
        ("037 15 з.д.", LONGITUDE, -37.25),
    ],
)
def test_hemispheres_in_cyrillic(typed, axis, degrees):
    assert position_deg(typed, axis) == degrees
