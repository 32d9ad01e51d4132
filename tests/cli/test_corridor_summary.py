import csv
import io
import json
import tracemalloc
from datetime import timedelta

from support import START, windshear

from windshear_cli.io.corridor_summary import corridor_rows
from windshear_cli.io.summary import each_report


def report(folder, minute, status="clear", reason=None, *, site="a", latitude=47.0, ending="", designator="27"):
    time = START + timedelta(minutes=minute)
    runway = {"designator": designator, "operation": "arrival", "status": status, "reason": reason}
    content = {
        "schema_version": 1,
        "files": {},
        "site": {"name": site, "latitude_deg": latitude, "longitude_deg": 11.0},
        "time": time.isoformat(),
        "runways": [runway] if status else [],
        "settings": {"aerodrome": {"icao": "ZZZZ"} if status else None},
    }
    folder.mkdir(exist_ok=True)
    path = folder / f"{latitude}_{time:%Y%m%dT%H%M%SZ}{ending}.report.json"
    path.write_text(json.dumps(content))
    return path


def shares(*arguments, by=("status", "reason")):
    rows = csv.DictReader(io.StringIO(windshear("summary", *arguments, "--corridors").stdout))
    return {tuple(row[key] for key in by): float(row["percent"]) for row in rows}


def test_volumes_count_by_time_and_a_gap_is_not_clear(tmp_path):
    report(tmp_path, 0, "wind_shear")
    report(tmp_path, 2, "not_observed", "birds hide the wind")
    report(tmp_path, 7, "not_observed", "too little usable echo")
    for minute in (12, 17, 95):
        report(tmp_path, minute)
    assert shares(tmp_path) == {
        ("wind_shear", ""): 2,
        ("clear", ""): 5 + 10 + 5,
        ("not_observed", "birds hide the wind"): 5,
        ("not_observed", "too little usable echo"): 5,
        ("no_data", "a gap in the archive"): 68,
    }
    assert shares(tmp_path, "--max-age", "30m")["no_data", "a gap in the archive"] == 48


def test_a_corrected_volume_counts_once(tmp_path):
    first = report(tmp_path, 0, "microburst")
    report(tmp_path, 0, ending="-2")
    assert shares(tmp_path, first) == {("clear", ""): 100}


def test_radars_and_corridors_are_kept_apart(tmp_path):
    report(tmp_path, 0, designator="09")
    report(tmp_path, 5, "microburst")
    report(tmp_path, 0, latitude=47.1)
    assert shares(tmp_path, by=("site", "corridor", "status")) == {
        ("a (47.0, 11.0)", "09A", "clear"): 50,
        ("a (47.0, 11.0)", "09A", "no_data"): 50,
        ("a (47.0, 11.0)", "27A", "microburst"): 50,
        ("a (47.0, 11.0)", "27A", "no_data"): 50,
        ("a (47.1, 11.0)", "27A", "clear"): 100,
    }


def test_a_bad_report_costs_one_line_and_text_stays_text(tmp_path):
    report(tmp_path, 0, "not_observed", "\x1b[2J", site="=1+1")
    report(tmp_path, 5, "fine")
    result = windshear("summary", tmp_path, "--corridors", "--table")
    assert (result.exit_code, result.stderr.count("\n"), "the status 'fine'" in result.stderr) == (1, 1, True)
    assert ("'=1+1" in result.stdout, "\\x1b[2J" in result.stdout) == (True, True)


def test_reports_without_runways_are_an_error(tmp_path):
    result = windshear("summary", report(tmp_path, 0, None), "--corridors")
    assert (result.exit_code, result.stdout, "no report has runways" in result.stderr) == (1, "", True)


def test_a_report_is_never_overwritten(tmp_path):
    path = report(tmp_path, 0)
    before = path.read_bytes()
    assert windshear("summary", tmp_path, "--corridors", "-o", path).exit_code == 1
    assert path.read_bytes() == before


def test_no_report_is_held_in_memory(tmp_path):
    for number in range(600):
        report(tmp_path / str(number // 50), number)
    peaks = []
    for days in (2, 2, 12):  # the first warms up
        tracemalloc.start()
        corridor_rows(each_report([tmp_path / str(day) for day in range(days)], []), None, [])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert (peaks[2] - peaks[1]) / 500 < 150  # bytes a report
