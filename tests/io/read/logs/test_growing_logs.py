import gzip
import os
import random
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import msgspec
import pytest
from mast_logs import NOON_S, TITLES, TOA5_HEADER, aerodrome, read_to_end, rows, sentence, written

from windshear_cli import InputError
from windshear_cli.io.read.logs import LogCursor, is_wind_log, read_log, read_log_tail

PLACE = aerodrome(time_zone="Europe/Vienna", west={"files": "*.nmea"})
AUTUMN_S = datetime(2026, 10, 24, 23, tzinfo=UTC).timestamp()  # two hours before summer time ends


def csv_log(count, first=0, step_s=10):
    moments = (datetime.fromtimestamp(NOON_S + step_s * row, UTC) for row in range(first, first + count))
    return TITLES + "".join(f"{at:%FT%TZ},WEST,{at.minute},1{at.second % 7}.5\n" for at in moments)


def autumn(count):
    return [datetime.fromtimestamp(AUTUMN_S + 60 * row, ZoneInfo("Europe/Vienna")) for row in range(count)]


LOGS = {
    "plain.csv": csv_log(200).encode(),
    "windows.csv": (
        "Böen\r\nTime;Mast;Dir;Speed\r\n;;°;m/s\r\n"
        + "".join(f"{at:%d/%m/%Y %H:%M};EAST;{at.minute};1,{at.hour}\r\n" for at in autumn(200))
    ).encode("utf-16"),
    "logger.dat": (
        TOA5_HEADER + "".join(f'"{at:%F %T}",1,2,3.5,{at.minute},4,5,""\r\n' for at in autumn(200))
    ).encode(),
    "serial.nmea": "".join(
        f"{sentence(f'GPZDA,12{row // 60:02}{row % 60:02},01,06,2026,,')}\r\n{sentence(f'WIMWV,{row},R,5.5,N,A')}\r\n"
        for row in range(200)
    ).encode(),
}


def age(path):
    os.utime(path, (0, 0))


@pytest.mark.parametrize("name", LOGS)
@pytest.mark.parametrize("seed", range(3))
def test_a_log_read_as_it_grows_equals_the_whole(tmp_path, name, seed):
    content, path, rng = LOGS[name], tmp_path / name, random.Random(seed)
    whole = rows(read_to_end(written(path, content), PLACE)[0])
    cuts = {0, len(content), *rng.sample(range(500), 40), *rng.sample(range(len(content)), 40 * seed)}
    seen, cursor = [], None
    for cut in sorted(cuts):
        readings, chunk = read_to_end(written(path, content[:cut]), PLACE, cursor, max_bytes=rng.randrange(4096, 5000))
        assert (chunk.problems, chunk.is_restarted) == ([], False)
        seen += rows(readings)
        cursor = msgspec.json.decode(msgspec.json.encode(chunk.cursor), type=LogCursor)
    assert seen == whole
    assert len({time for time, _, _ in whole}) == 200


def test_line_numbers_survive_a_read_that_stops_within_a_line_end(tmp_path):
    log = csv_log(2).replace("\n", "\r\n")
    cursor = read_log(written(tmp_path / "a.csv", log[:-1]), PLACE).cursor
    assert "(line 4: 'junk')" in read_log(written(tmp_path / "a.csv", log + "junk\r\n"), PLACE, cursor).problems[0]


def test_a_last_line_without_an_end_waits_until_the_file_has_settled(tmp_path):
    path = written(tmp_path / "a.csv", csv_log(3).rstrip())
    fresh = read_log(path, PLACE)
    assert (fresh.readings.size, fresh.is_at_end, fresh.has_half_line) == (2, True, True)
    assert read_log(path, PLACE, is_finished=True).readings.size == 3
    age(path)
    settled = read_log(path, PLACE, fresh.cursor)
    assert ([row[0] for row in rows(settled.readings)], settled.has_half_line) == ([20], False)
    assert read_log(path, PLACE, settled.cursor).readings.size == 0
    woken = read_log(written(path, csv_log(4)), PLACE, settled.cursor)
    assert ([row[0] for row in rows(woken.readings)], woken.problems) == ([30], [])


def test_a_logger_that_died_in_mid_number_gives_no_false_lull(tmp_path):
    age(path := written(tmp_path / "a.csv", csv_log(3)[:-4]))
    chunk = read_log(path, PLACE)
    assert (chunk.readings.size, "ending in mid-number (line 4" in chunk.problems[0]) == (2, True)


@pytest.mark.parametrize(
    ("later", "count"),
    [(csv_log(3), 3), (csv_log(50, 50), 50), (csv_log(90, 50), 90), (csv_log(50)[:-5] + "20.0\n", 50), ("", 0)],
    ids=["truncated", "same size", "rotated", "rewritten", "emptied"],
)
def test_a_replaced_log_is_read_from_its_start(tmp_path, later, count):
    cursor = read_log(written(tmp_path / "a.csv", csv_log(50)), PLACE).cursor
    chunk = read_log(written(tmp_path / "a.csv", later), PLACE, cursor)
    assert (chunk.readings.size, chunk.is_restarted) == (count, True)


def test_a_later_read_does_not_parse_the_middle(tmp_path):
    log = csv_log(2000)
    cursor = read_log(written(tmp_path / "a.csv", log), PLACE).cursor
    ruined = log[:20_000] + "?\n" * 10_000 + csv_log(2001)[40_000:]
    chunk = read_log(written(tmp_path / "a.csv", ruined), PLACE, cursor)
    assert ([row[0] for row in rows(chunk.readings)], chunk.problems) == ([20_000], [])


def test_an_endless_line_is_passed_over(tmp_path):
    path = written(tmp_path / "a.csv", csv_log(2) + "x" * 20_000 + "\n" + csv_log(1, 2))
    assert read_to_end(path, PLACE, max_bytes=4096)[0].size == 3


@pytest.mark.parametrize(
    "packing", [str.encode, lambda text: text.encode("utf-16"), lambda text: gzip.compress(text.encode())]
)
def test_the_tail(tmp_path, packing):
    path = written(tmp_path / "a.csv", packing(csv_log(20_000)))
    for span_s in (600, 30_000):
        tail = read_log_tail(path, PLACE, span_s)
        times = [row[0] for row in rows(tail.readings)]
        assert (times, tail.problems) == (list(range(199_970 - span_s, 200_000, 10)), [])
    assert read_log(path, PLACE, tail.cursor).readings.size == 0
    assert rows(read_log(written(path, packing(csv_log(20_001))), PLACE, tail.cursor).readings)[0][0] == 200_000


def test_the_tail_does_not_parse_the_middle(tmp_path):
    path = written(tmp_path / "a.csv", csv_log(500) + "junk\n" + csv_log(5000, 500))
    assert read_log_tail(path, PLACE, 600).problems == []


def test_a_tail_in_the_repeated_hour_reaches_back_to_a_sure_time(tmp_path):
    log = TITLES + "".join(f"{at:%F %T},WEST,90,5.0\n" * 60 for at in autumn(170))
    assert read_log_tail(written(tmp_path / "a.csv", log), PLACE, 60).readings.time_s[-1] == AUTUMN_S + 169 * 60


@pytest.mark.parametrize("name", LOGS)
def test_damage_gives_readings_or_one_line(tmp_path, name):
    rng, read_count = random.Random(name), 0
    pieces = [b"", b"\n", b'"', b",", b";", b"\0", b"\xff", b"\x1b", b"9999", b"-", b":", b" ", b"1e99", "²٣".encode()]
    for _ in range(250):
        content = bytearray(LOGS[name][: rng.randrange(1200)])
        for _ in range(rng.randrange(1, 8)):
            at = rng.randrange(len(content) + 1)
            content[at : at + rng.randrange(4)] = rng.choice([*pieces, rng.randbytes(2)])
        path = written(tmp_path / name, bytes(content))
        is_wind_log(path, PLACE, is_named=True)
        try:
            chunk = read_log(path, PLACE, is_finished=True)
            said = chunk.problems
            assert not (abs(chunk.readings.wind_ms) > 75).any()
            read_count += chunk.readings.size
        except InputError as error:
            said = [str(error)]
            assert "damaged" not in error.cause, repr(error.__cause__)  # that would be an error nobody foresaw
        assert all(line.isprintable() for line in said)
    assert read_count > 100
