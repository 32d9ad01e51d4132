import json
import shutil

import pytest
from mast_logs import TITLES, TOA5_HEADER, aerodrome, sentence, written
from support import ROOT, windshear

from windshear_cli import Settings
from windshear_cli.io.find.discover import discover
from windshear_cli.io.read.logs import is_wind_log

LOG = TITLES + "2026-06-01T12:00:00Z,MID,350,10\n2026-06-01T12:00:10Z,MID,10,10\n2026-06-01T12:00:10Z,ROOF,0,0\n"
RADAR = ROOT / "sample_data/simulated_microburst_1.h5"
CONFIG = ROOT / "configs/demo-masts.toml"


@pytest.mark.parametrize(
    "content",
    [
        "Timestamp;LOS ID;Azimuth [°];Range [m];RWS [m/s];CNR [db]\n2017-01-26 01:03:09;0;1;100;8.2;-20\n",
        "Timestamp;Horizontal Wind Speed [m/s];Wind Direction [°];CNR [dB]\n2017-01-26 01:03:09;5;90;-20\n",
        "Filename:\tVAD.hpl\nRange gate length (m):\t30.0\nStart time:\t20210624 17:01:15.65\n",
        '<volume datetime="2026-06-01T12:00:00">\n<a>time,speed,direction</a>\n',
        "The wind speed and direction at any time\nare in the other file.\n",
        "It has the wind speed, its direction, and more\nof each mast.\n",
        RADAR.read_bytes()[:20_000],
        b"\x1f\x8b not packed",
        "",
    ],
    ids=["lidar rays", "lidar winds", "halo", "xml", "prose", "prose with commas", "radar", "broken gzip", "empty"],
)
def test_other_files_are_not_claimed(tmp_path, content):
    assert not is_wind_log(written(tmp_path / "a.csv", content), aerodrome(west={"files": "*"}), is_named=True)


def test_a_folder_gives_its_logs_and_passes_over_other_tables(tmp_path):
    logs = [
        written(tmp_path / "a.csv", LOG),
        written(tmp_path / "b.dat", TOA5_HEADER[:30]),
        written(tmp_path / "c.txt", sentence("WIMWV,1,R,1,N,A")),
        written(tmp_path / "d.csv", "a,b,c,d\n2026-06-01T12:00Z,EAST,1,2\n"),
    ]
    written(tmp_path / "reports.csv", "time,runway,operation,change_kt\n2026-06-01T12:00Z,27,arrival,-20\n")
    settings = Settings(aerodrome=aerodrome())
    found = discover([tmp_path, logs[0]], settings)
    assert (found.logs, found.volumes, found.failures) == (logs, [], [])
    shutil.copy(RADAR, tmp_path)
    found = discover([tmp_path], settings)
    assert (found.logs, len(found.volumes), found.failures) == (logs, 1, [])


def test_info_describes_a_log_beside_a_volume(tmp_path):
    result = windshear("info", "--json", written(tmp_path / "a.csv", LOG.rstrip()), RADAR, "-c", CONFIG)
    log, volume = map(json.loads, result.stdout.splitlines())
    assert (result.exit_code, "sweeps" in volume, log["format"], len(log["problems"])) == (0, True, "CSV", 1)
    assert log["masts"] == [
        {
            "name": "MID",
            "period_s": 10,
            "readings": 2,
            "without_value": 0,
            "calm": 0,
            "interval_s": 10,
            "first": "2026-06-01T12:00:00Z",
            "last": "2026-06-01T12:00:10Z",
            "mean_direction_deg": 0,
            "mean_speed_ms": 5.14,
            "max_gust_ms": None,
        }
    ]


def test_info_needs_no_config(tmp_path):
    result = windshear("info", written(tmp_path / "a.csv", LOG.replace("Z", "").replace("ROOF", "RO\x1bOF")))
    assert (result.exit_code, "\x1b" in result.stdout) == (0, False)
    assert all(
        words in result.stdout for words in ("MID", "RO\\x1bOF", "times name no zone", "no masts are configured")
    )


@pytest.mark.parametrize(("log", "cause"), [(LOG.replace("_kt", ""), "speed_unit"), (LOG.replace("MID", "X"), "'X'")])
def test_info_fails_on_a_log_of_no_use(tmp_path, log, cause):
    result = windshear("info", written(tmp_path / "a.csv", log), "-c", CONFIG)
    assert (result.exit_code, result.stdout, result.stderr.count("\n"), cause in result.stderr) == (1, "", 1, True)
