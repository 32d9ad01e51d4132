import msgspec
import pytest
from support import ROOT

from windshear_cli import ConfigError, Settings, load_settings

MAST = '\n[[aerodrome.anemometers]]\nname = "TDZ09"\nlat = 46.995\nlon = 10.985\n'
LOGS = "\n[aerodrome.wind_logs]\n"


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "c.toml").write_text((ROOT / "configs/demo.toml").read_text() + text, "utf-8")
        return load_settings(tmp_path / "c.toml")

    return load


def test_a_mast_as_an_aip_gives_it(load):
    settings = load('[[aerodrome.anemometers]]\nname = 7\nlat = "465942N"\nlon = "010°59\'06E"\nheight_ft = 30')
    (mast,) = settings.aerodrome.anemometers
    assert (mast.name, mast.lat, mast.lon, mast.height_m) == ("7", pytest.approx(46.995), pytest.approx(10.985), 9.144)
    again = msgspec.json.decode(msgspec.json.encode(settings), type=Settings)
    assert (again, hash(again.aerodrome)) == (settings, hash(settings.aerodrome))


def test_a_mast_s_own_period_wins(load):
    place = load(MAST + "period_s = 10" + MAST.replace("09", "27") + LOGS + "period_s = 120").aerodrome
    assert [place.period_of(mast) for mast in place.anemometers] == [10, 120]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MAST + MAST.replace("TDZ09", "tdz 09"), "anemometer tdz 09 is given twice"),
        (MAST + MAST.replace("09", "27") + 'station = "TDZ09"', "TDZ09 and TDZ27 have the same station"),
        (MAST + 'files = "a*"' + MAST.replace("09", "27") + 'files = "a*"', "have the same files"),
        (MAST.replace("46.995", "47.995"), "TDZ09 lies 111 km from the nearest threshold"),
        (MAST.replace("46.995", "465942N"), 'write lat = "465942N"'),
        (MAST + "height_m = 10\nheight_ft = 33", r"anemometers\[0\]: give height_m or height_ft"),
        (MAST + 'speed_column = "a"', "give both direction_column and speed_column"),
        (MAST + "heigth_m = 10", r"nearest valid one is aerodrome.anemometers\[0\].height_m"),
        (LOGS + 'time_zone = "CET"', "time_zone is 'CET', not"),
        (LOGS + 'time_zone = "Europe/Nowhere"', "time_zone is"),
        (LOGS + 'north = "magnetic"', "needs variation_deg"),
        (LOGS + "variation_deg = 4", 'only with north = "magnetic"'),
        (LOGS + 'speed_unit = "knots"', 'speed_unit: must be "kt", "m/s"'),
        (MAST + LOGS + 'time_marks = "start"', "needs period_s"),
    ],
)
def test_faults_are_named(load, text, message):
    with pytest.raises(ConfigError, match=rf"c\.toml: .*{message}"):
        load(text)
