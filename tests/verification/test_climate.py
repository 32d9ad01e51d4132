import csv

import pytest
from records import an_hour, at, journal_line, product, row
from support import windshear


def summarised(*arguments):
    result = windshear("summary", *arguments)
    assert result.exit_code == 0, result.stderr
    return [each for each in csv.DictReader(result.stdout.splitlines()) if each["corridor"] == "27A"]


def test_an_hour_by_runway(tmp_path):
    an_hour(tmp_path)
    (found,) = summarised(tmp_path)
    figures = {"available_percent": 40, "alert_percent": 100 / 6, "no_product_percent": 2500 / 60, "episodes": 1}
    figures |= {"longest_episode_min": 10, "peak_change_ms": -20, "turbulent_percent": 700 / 11, "peak_edr": 0.3}
    assert {key: float(found[key]) for key in figures} == pytest.approx(figures, abs=0.01)
    reasons = {
        each["reason"]: round(0.6 * float(each["percent"])) for each in summarised(tmp_path, "--by", "reason")[3:]
    }
    assert reasons == {"birds hide the wind": 10, "the last look is too old": 1, "no valid product": 25}


def test_an_episode_across_midnight_is_one_and_its_time_is_split(tmp_path):
    an_hour(tmp_path)
    (episode,) = summarised(tmp_path, "--by", "episode", "--plot", tmp_path / "climate.png")
    wanted = {"start": at(5), "end": at(15), "status": "microburst", "peak_at": at(12), "ended_by": "clear"}
    assert wanted.items() <= episode.items()
    assert (tmp_path / "climate.png").read_bytes().startswith(b"\x89PNG")
    for view, key, before, after in (("month", "month", "2026-05", "2026-06"), ("hour", "hour_utc", "23", "0")):
        found = {each[key]: (each["alert_percent"], each["episodes"]) for each in summarised(tmp_path, "--by", view)}
        assert found == {before: ("50", "1"), after: ("10", "0")}


def test_files_may_be_named_in_any_order_or_twice(tmp_path):
    an_hour(tmp_path)
    assert summarised(*sorted(tmp_path.iterdir(), reverse=True), tmp_path) == summarised(tmp_path)


def test_the_journal_is_summarised_on_request_and_no_episode_is_no_error(tmp_path):
    product(tmp_path, 0, row("27A", "clear"))
    journal_line(tmp_path, 0, row("27A", "wind_shear", change_ms=8))
    assert summarised(tmp_path, "--by", "episode") == []
    assert summarised(tmp_path, "--by", "episode", "--record", "journal")[0]["minutes"] == "10"


def test_an_input_is_not_overwritten(tmp_path):
    before = (path := product(tmp_path, 0, row("27A", "clear"))).read_bytes()
    assert (windshear("summary", tmp_path, "-o", path).exit_code, path.read_bytes()) == (1, before)
