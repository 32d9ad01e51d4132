import gzip

import numpy as np
import pytest
from mast_logs import KNOT_MS, TITLES, aerodrome, rows, written

from windshear_cli import InputError
from windshear_cli.io.read.logs import read_log

PLAIN = TITLES + "2026-06-01T12:00:00Z,WEST,270,19.44\n2026-06-01T12:00:10Z,EAST,360,9.72\n"
WINDS = [(0, 0, 10), (10, 1, -5j)]  # a west wind of 10 m/s, and a north wind of 5
SPELLINGS = {
    "plain": PLAIN,
    "marked": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": PLAIN.replace("\n", "\r"),
    **{encoding: PLAIN.encode(encoding) for encoding in ("utf-16", "utf-16-le", "utf-16-be")},
    "gzip": gzip.compress(PLAIN.encode()),
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", "   ").replace("01T", "01 "),
    "decimal comma": PLAIN.replace(",", ";").replace(".", ","),
    "quoted comma": PLAIN.replace("19.44", '"19,44"'),
    "title rows": "Wind speed, direction, time\nExported,2026-06-02 08:00\n\n" + PLAIN,
    "commented titles": "# " + PLAIN,
    "repeated header": PLAIN.replace("19.44\n", "19.44\n\ufeff" + TITLES),
    "power cut": PLAIN.replace("19.44\n", "19.44\n" + "\0" * 9),
    "stations as typed": PLAIN.replace("WEST", " west "),
    "station under any title": PLAIN.replace("station", "whereabouts"),
    "compass points": PLAIN.replace("270", "W").replace("360", "N"),
    "format in the title": PLAIN.replace("time", "Time (yyyy-mm-dd hh:mm:ss)"),
    "north as 0": PLAIN.replace("360", "0"),
    "units beneath": "Time,Mast,Dir,Speed\nUTC,,deg,km/h\n2026-06-01 12:00,WEST,270,36\n20260601120010,EAST,0,18\n",
    "german": (
        "Datum;Uhrzeit (UTC+2);Standort;Windrichtung [°];Windgeschwindigkeit [m/s]\n"
        "01.06.2026;14:00:00;WEST;270;10,0\n01.06.2026;14:00:10;EAST;360;5,0\n"
    ).encode("cp1252"),
    "local beside utc": (
        "Local time,Time UTC,Site,WindDir,WindSpeed (mph),CrossWindSpeed\n"
        "2026-06-01 14:00,2026-06-01 12:00,WEST,270,22.37,1\n2026-06-01 14:00,2026-06-01 12:00:10,EAST,0,11.18,1\n"
    ),
    "parts": "year,month,day,hour_utc,min,sec,mast,wd,ws_ms\n2026,6,1,12,0,0,WEST,270,10\n2026,6,1,12,0,10,EAST,0,5\n",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_of_one_log(read, name):
    chunk = read(SPELLINGS[name])
    assert (rows(chunk.readings), chunk.problems, chunk.readings.simulated) == (WINDS, [], False)


@pytest.mark.parametrize(
    ("cells", "wind", "gust_kt"),
    [
        ("180,19.44,25", 10j, 25),
        ("90,19.44,", -10, None),
        ("90,19.44,0", -10, None),
        ("0,0,0", 0, None),
        ("999,0.0,", 0, None),
        ("CALM,CALM,", 0, None),
        ("VRB,2,", 0, None),
        ("VRB,15,30", None, 30),
        ("99,99.9,999", None, None),
        *((f"90,{sentinel},{sentinel}", None, None) for sentinel in ("-999", "999", "NAN", "///", "", "7999", "#N/A")),
        *((f"{sentinel},10,", None, None) for sentinel in ("-999.0", "999", "///", "-9999")),
        ("90,88.8,", None, None),
    ],
)
def test_calms_gusts_and_missing_values(read, cells, wind, gust_kt):
    chunk = read(f"time,station,direction,speed_kt,gust\n2026-06-01T12:00Z,EAST,{cells}\n", missing_values=(88.8,))
    assert (rows(chunk.readings), chunk.problems) == ([(0, 1, wind)], [])
    np.testing.assert_allclose(chunk.readings.gust_ms / KNOT_MS, gust_kt or np.nan)


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("2026-06-01T12:00:20Z,WEST,270,13,6", "not having the header's 4 fields"),
        ("2026-06-01T12:00:20Z,WEST,27", "not having the header's 4 fields"),
        ('2026-06-01T12:00:20Z,"WEST,270,1', "not having the header's 4 fields"),
        ("2026-06-01T12:00:20Z,WEST,270,about 3", "a speed that is no number"),
        ("2026-06-31T12:00:20Z,WEST,270,3", "a time that is not understood"),
        ("1970-01-01T00:00:20Z,WEST,270,3", "a time that is not credible"),
        ("2026-06-01T12:00:20Z,\x1b[2JROOF,270,3", r"the station '\x1b[2JROOF'"),
    ],
)
def test_a_bad_row_is_skipped_and_counted(read, row, problem):
    chunk = read(PLAIN.replace("19.44\n", f"19.44\n{row}\n{row}\n"))
    assert rows(chunk.readings) == WINDS
    (said,) = chunk.problems
    assert said.startswith(f"2 rows skipped for {problem}")
    assert "(line 3: " in said


def test_an_impossible_value_is_no_wind(read):
    chunk = read(PLAIN.replace("270", "361").replace("9.72", "400"))
    assert (rows(chunk.readings), len(chunk.problems)) == ([(0, 0, None), (10, 1, None)], 2)


def test_problems_are_bounded(read):
    chunk = read(PLAIN + "".join(f"2026-06-01T12:01Z,X{number},1,1\n" for number in range(500)))
    assert len(chunk.problems) == 13
    assert chunk.problems[-1].startswith("488 rows")


def test_magnetic_directions_are_turned_unless_the_title_says_true(read):
    settings = {"north": "magnetic", "variation_deg": 10.0}
    assert rows(read(PLAIN.replace("270", "260").replace("360", "350"), **settings).readings) == WINDS
    assert rows(read(PLAIN.replace("direction_deg", "Direction (°T)"), **settings).readings) == WINDS


def test_settings_name_columns_and_fill_in_the_unit(read):
    names = {"time_column": "A", "station_column": "B", "direction_column": "C", "speed_column": "D"}
    assert rows(read(PLAIN.replace(TITLES, "a,b,c,d\n"), speed_unit="kt", **names).readings) == WINDS
    chunk = read(PLAIN, speed_unit="m/s")
    assert rows(chunk.readings) == WINDS
    assert "speeds are in kt, as the log says, not in speed_unit" in chunk.assumptions


def test_a_time_that_marks_the_start_is_moved_to_the_end(read):
    chunk = read(PLAIN, time_marks="start", period_s=120, east={"period_s": 600})
    assert [row[0] for row in rows(chunk.readings)] == [120, 610]


@pytest.mark.parametrize(
    ("titles", "keys"),
    [
        ("WEST_dir,WEST_speed_ms,East wind direction,East wind speed (m/s)", {}),
        ("WD1,WS1_ms,WD2,WS2_ms", {"west": {"station": "1"}, "east": {"station": "2"}}),
        (
            "a,b,c,d",
            {
                "west": {"direction_column": "a", "speed_column": "b"},
                "east": {"direction_column": "c", "speed_column": "d"},
                "speed_unit": "m/s",
            },
        ),
    ],
)
def test_wide_tables(read, titles, keys):
    chunk = read(f"time,{titles}\n2026-06-01T12:00Z,270,10,0,5\n2026-06-01T12:01Z,90,1,,\n", **keys)
    assert rows(chunk.readings) == [(0, 0, 10), (0, 1, -5j), (60, 0, -1), (60, 1, None)]


def test_one_file_a_mast(read):
    lone = "time,direction,speed_ms\n2026-06-01T12:00Z,270,10\n"
    assert rows(read(lone, "2026_East.csv").readings) == [(0, 1, 10)]
    assert rows(read(lone, "P2_east.csv", west={"files": "p2_*"}).readings) == [(0, 0, 10)]
    assert rows(read(PLAIN.replace("WEST", "ZZZZ"), "p2.csv", west={"files": "p2*"}).readings) == WINDS
    with pytest.raises(InputError, match="does not say which mast"):
        read(lone, "beast.csv")
    with pytest.raises(InputError, match="fits the files of both WEST and EAST"):
        read(lone, west={"files": "w*"}, east={"files": "*.csv"})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN.replace("speed_kt", "speed"), "line 1: the column 'speed' names no unit; set .*speed_unit"),
        (PLAIN.replace("kt\n", "kt\n,,deg,m/s\n"), "names two units"),
        (PLAIN.replace("speed_kt", "FF (0.1 m/s)"), "a unit that is not read"),
        (PLAIN.replace("direction_deg", "direction_rad"), "a unit that is not read"),
        (PLAIN.replace("direction_deg", "dir_mag"), "is magnetic; set .*variation_deg"),
        (PLAIN.replace("direction_deg", "Dir (M)"), "is magnetic"),
        (PLAIN.replace("direction_deg", "direction_towards"), "known as the direction; set .*direction_column"),
        (PLAIN.replace(TITLES, "a,b,c,d\n"), "line 1: no column of 'a, b, c, d' .*time_column"),
        (PLAIN.replace(TITLES, ""), "line 1: no titles stand above"),
        (PLAIN.replace("00Z", "00"), "line 2: '2026-06-01T12:00:00' names no time zone; set .*time_zone"),
        (PLAIN + PLAIN.replace("_kt", "_ms"), "line 4: the header .* is not that of line 1"),
        (
            "time,station,dir,speed_2min_kt,speed_10min_kt\n2026-06-01T12:00Z,WEST,1,2,3\n",
            "both 'speed_2min_kt' and 'speed_10min_kt' could be the speed; set .*speed_column",
        ),
    ],
)
def test_what_is_ambiguous_is_refused(read, content, message):
    with pytest.raises(InputError, match=rf"wind\.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize("title", ["Time (CEST)", "local_time"])
def test_local_time_is_not_read_as_utc(read, title):
    with pytest.raises(InputError, match="is local time"):
        read(PLAIN.replace("time", title).replace("Z", ""), time_zone="UTC")


def test_a_log_needs_masts_and_a_file(tmp_path):
    with pytest.raises(InputError, match=r"no masts are configured; add \[\[aerodrome.anemometers\]\]"):
        read_log(written(tmp_path / "wind.csv", PLAIN), None)
    with pytest.raises(InputError, match="no such file"):
        read_log(tmp_path / "gone.csv", aerodrome())
