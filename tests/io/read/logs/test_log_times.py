from datetime import UTC, datetime

import numpy as np
import pytest
from mast_logs import NOON_S

from windshear_cli import InputError


def log(*stamps):
    return "time;station;direction;speed_ms\n" + "".join(f"{stamp};WEST;90;1\n" for stamp in stamps)


@pytest.mark.parametrize(
    ("stamp", "settings"),
    [
        *((stamp, {"time_zone": "+09:00"}) for stamp in ("2026-06-01T17:30:00+05:30", "2026-06-01 08:00 -0400")),
        *((stamp, {}) for stamp in ("20260601T120000Z", "1780315200", "1780315200000", "2026-06-01 12:00:00,0 UTC")),
        *((stamp, {}) for stamp in ("Mon, 01 Jun 2026 12:00:00 GMT", "2026-06-01T11:59:60Z", "2026-05-31 24:00-12")),
        *((stamp, {"time_zone": "UTC"}) for stamp in ("2026/6/1 12:00", "202606011200", "46174.5", "1-Jun-26 12:00")),
        *((stamp, {"time_zone": "UTC"}) for stamp in ("June 1, 2026 12:00 PM", "01.06.2026 12.00.00")),
        ("2026-06-01 14:00", {"time_zone": "Europe/Vienna"}),
        ("2026-06-01 13:00", {"time_zone": "UTC+1"}),
        ("01/06/2026 12:00Z", {"date_order": "dmy"}),
        ("6/1/26 12:00 AM", {"date_order": "mdy", "time_zone": "-12:00"}),
        ("26-06-01 12:00Z", {"date_order": "ymd"}),
    ],
)
def test_spellings_of_noon(read, stamp, settings):
    assert read(log(stamp), **settings).readings.time_s.tolist() == [NOON_S]


@pytest.mark.parametrize("stamp", ["2026-06-01", "12:00:00", "2026-06-01 12:00 CEST", "2026-06-01 25:00Z"])
def test_what_is_no_full_time_is_not_completed(read, stamp):
    chunk = read(log(stamp), time_zone="UTC")
    assert (chunk.readings.size, len(chunk.problems)) == (0, 1)


@pytest.mark.parametrize("stamp", ["01/02/2026 12:00Z", "13/02/26 12:00Z"])
def test_the_order_of_a_date_is_not_guessed(read, stamp):
    with pytest.raises(InputError, match=f"line 2: '{stamp}' .*date_order"):
        read(log(stamp))


def test_a_late_day_shows_the_order(read):
    chunk = read(log("06/01/2026 12:00Z", "06/13/2026 12:00Z"))
    assert (chunk.readings.time_s - NOON_S).tolist() == [0, 12 * 86_400]
    assert any('date_order = "mdy"' in text for text in chunk.assumptions)


def test_the_hour_that_comes_twice(read):
    clock = ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00")
    chunk = read(log(*(f"2026-10-25 {time}" for time in clock)), time_zone="Europe/Vienna")
    assert chunk.readings.time_s[0] == datetime(2026, 10, 24, 23, 30, tzinfo=UTC).timestamp()
    assert np.diff(chunk.readings.time_s).tolist() == [1800] * 5


@pytest.mark.parametrize(("stamp", "cause"), [("2026-10-25 02:30", "comes twice"), ("2026-03-29 02:30", "leaps over")])
def test_a_time_that_summer_time_leaves_in_doubt_is_skipped(read, stamp, cause):
    chunk = read(log(stamp), time_zone="Europe/Vienna")
    assert (chunk.readings.size, cause in chunk.problems[0]) == (0, True)
