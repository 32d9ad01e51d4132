"""Small aerodromes and logs for the tests of anemometers."""

from datetime import UTC, datetime
from functools import reduce

import numpy as np

from windshear_cli.config.aerodrome import Aerodrome, Anemometer, WindLogSettings
from windshear_cli.core.readings import Readings
from windshear_cli.io.read.logs import read_log

NOON_S = datetime(2026, 6, 1, 12, tzinfo=UTC).timestamp()
KNOT_MS = 1852 / 3600
TITLES = "time,station,direction_deg,speed_kt\n"
TOA5_HEADER = (
    '"TOA5","EAST","CR1000","1234","CR1000.Std.32","CPU:wind.CR1","5678","Wind"\r\n'
    '"TIMESTAMP","RECORD","WS_ms_Avg","WS_ms_S_WVT","WindDir_D1_WVT","WindDir_SD1_WVT","WS_ms_Max","WS_ms_TMx"\r\n'
    '"TS","RN","meters/second","meters/second","Deg","Deg","meters/second",""\r\n'
    '"","","Avg","WVc","WVc","WVc","Max","TMx"\r\n'
)


def aerodrome(west=None, east=None, **settings):
    """With the masts WEST and EAST, each with these further keys."""
    masts = (
        Anemometer(**{"name": "WEST", "lat": 47.0, "lon": 10.99} | (west or {})),
        Anemometer(**{"name": "EAST", "lat": 47.0, "lon": 11.01} | (east or {})),
    )
    return Aerodrome(icao="ZZZZ", elevation_m=100, anemometers=masts, wind_logs=WindLogSettings(**settings))


def checked(body):
    return f"{body}*{reduce(lambda total, char: total ^ ord(char), body, 0):02X}"


def sentence(body):
    return "$" + checked(body)


def written(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read_to_end(path, place, cursor=None, **options):
    """All readings from the cursor on, and the last chunk."""
    chunks = [read_log(path, place, cursor, **options)]
    while not chunks[-1].is_at_end:
        chunks.append(read_log(path, place, chunks[-1].cursor, **options))
    return Readings.joined(chunk.readings for chunk in chunks), chunks[-1]


def rows(readings):
    """Seconds after noon, mast, and the wind's east and north parts to 0.01 m/s, or None."""
    return [
        (round(time_s - NOON_S, 3), mast, None if np.isnan(wind) else complex(round(wind.real, 2), round(wind.imag, 2)))
        for time_s, mast, wind in zip(
            readings.time_s.tolist(), readings.mast.tolist(), readings.wind_ms.tolist(), strict=True
        )
    ]
