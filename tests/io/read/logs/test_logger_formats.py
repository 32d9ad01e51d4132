import pytest
from mast_logs import TOA5_HEADER, checked, rows, sentence

from windshear_cli import InputError

TOA5_ROWS = (
    '"2026-06-01 13:00:00",7,9.9,10,270,5.5,14.5,"2026-06-01 12:59:55"\r\n'
    '"2026-06-01 13:00:10.5",8,"NAN","NAN",0,0,"NAN","2026-06-01 13:00:05"\r\n'
)
WEST_WIND = sentence("WIMWV,270.0,R,10.0,M,A")


def test_toa5_gives_its_wind_vector_for_its_station(read):
    chunk = read(TOA5_HEADER + TOA5_ROWS, time_zone="+01:00")
    assert (rows(chunk.readings), chunk.problems) == ([(0, 1, 10), (10.5, 1, None)], [])
    assert chunk.readings.gust_ms[0] == 14.5


def test_toa5_stations_are_configured(read):
    log = TOA5_HEADER.replace("EAST", "CR_7") + TOA5_ROWS
    assert read(log, time_zone="UTC", west={"station": "CR_7"}).readings.mast.tolist() == [0, 0]
    with pytest.raises(InputError, match="line 1: the station 'CR_7' is not in"):
        read(log, time_zone="UTC")


def test_joined_toa5_files_must_be_alike(read):
    log = TOA5_HEADER + TOA5_ROWS
    chunk = read(log + log.replace("5678", "9999"), time_zone="UTC")
    assert (chunk.readings.size, chunk.problems) == (4, [])
    with pytest.raises(InputError, match="line 7: the station changes to 'WEST'"):
        read(log + log.replace("EAST", "WEST"), time_zone="UTC")
    with pytest.raises(InputError, match="line 9: the header"):
        read(log + log.replace("meters/second", "knots"), time_zone="UTC")


@pytest.mark.parametrize(
    "text",
    [
        f"2026-06-01T12:00:00Z {WEST_WIND}",
        f"[2026-06-01 12:00:00.000] {WEST_WIND}",
        f"01.06.2026 12:00:00,{WEST_WIND}",
        f"1780315200000;N;{WEST_WIND}",
        f"{WEST_WIND},1780315200",
        f"\\{checked('s:kplex,c:1780315200')}\\{WEST_WIND}",
        f"2026-06-01 12:00:00\n{WEST_WIND}",
        f"{sentence('GPZDA,120000.00,01,06,2026,02,00')}\n{WEST_WIND}",
        f"{sentence('GPRMC,120000,A,4700.0,N,01100.0,E,0.0,0.0,010626,,')}\n{sentence('WIXDR,C,20,C,0')}\n{WEST_WIND}",
        "1780315200 $WIMWV,270,R,10,M,A",
        *(f"1780315200 {sentence(f'WIMWV,270,T,{speed},A')}" for speed in ("19.44,N", "36,K", "22.37,S")),
    ],
)
def test_nmea_times_and_units(read, text):
    chunk = read(text + "\r\n", "east.log", time_zone="UTC")
    assert (rows(chunk.readings), chunk.problems) == ([(0, 1, 10)], [])


def test_nmea_sources_name_masts(read):
    log = f"1780315200 EAST {WEST_WIND}\n\\{checked('s:WEST,c:1780315201')}\\{WEST_WIND}\n"
    assert rows(read(log).readings) == [(0, 1, 10), (1, 0, 10)]


def test_nmea_checksums_and_status(read):
    lines = (WEST_WIND, WEST_WIND.replace("10.0", "70.0"), WEST_WIND[:-3], sentence("WIMWV,270.0,R,10.0,M,V"))
    chunk = read("".join(f"{1780315200 + second} {line}\n" for second, line in enumerate(lines)), "west.log")
    assert (rows(chunk.readings), len(chunk.problems)) == ([(0, 0, 10), (3, 0, None)], 2)


def test_only_one_reference_is_read(read):
    log = f"1780315200 {WEST_WIND}\n1780315200 {sentence('WIMWV,90.0,T,10.0,M,A')}\n"
    assert rows(read(log, "west.log").readings) == [(0, 0, 10)]
    assert rows(read(log, "west.log", nmea_reference="T").readings) == [(0, 0, -10)]


def test_nmea_without_a_time_is_refused(read):
    with pytest.raises(InputError, match=r"line 1: .* has no time.*ZDA or RMC"):
        read(f"{WEST_WIND}\n" * 20, "west.log")


def test_a_clock_that_stops_or_loses_its_fix_dates_nothing(read):
    clock = sentence("GPZDA,120000,01,06,2026,,")
    chunk = read(f"{clock}\n" + f"{WEST_WIND}\n" * 100, "west.log")
    assert (chunk.readings.size, chunk.problems[0][:34]) == (60, "40 rows skipped for having no time")
    lost = sentence("GPRMC,120001,V,,,,,,,010626,,")
    assert read(f"{clock}\n{lost}\n{WEST_WIND}\n", "west.log").readings.size == 0
