"""Scores against small cases that are counted by hand."""

import csv
import json
import shutil
from datetime import timedelta

import pytest
from records import EVE, an_hour, at, journal_line, pilots, product, row, verified
from scipy.stats import binomtest
from support import ROOT, windshear

from windshear_cli.io.reports import read_aerodrome
from windshear_cli.verification.score import wilson_interval
from windshear_cli.verification.shown import Showing, spells


def outcomes(result):
    return [report["outcome"] for report in result["reports"]]


def test_an_hour_across_the_end_of_a_month(tmp_path):
    an_hour(tmp_path)
    events = [(minute, "27,arrival,-20") for minute in (-60, 2, 4.5, 11, 16.5, 17, 30, 55)]
    others = [(13, "27,arrival,0"), (15, "27,arrival,0"), (14, "27,arrival,10"), (13, "27,departure,25")]
    result = verified(tmp_path, "--reports", pilots(tmp_path, *events, *others))
    counts = {"events": 9, "alerted": 2, "expected": 0, "shown_clear": 3, "not_observed": 2, "no_product": 2}
    counts |= {"outside_period": 1, "nil_reports": 2, "nil_in_alert": 1, "weak_reports": 1, "weak_in_alert": 1}
    assert counts.items() <= result.items()
    assert (result["alerted_share"], result["median_lead_s"]) == (2 / 8, 60 * (6 + 11.5) / 2)
    assert result["reports"][1]["late_s"] == 180
    minutes = {"alert": 10, "clear": 14 + 35, "not_observed": 11, "no_product": 50}
    assert {key: 120 * result[f"{key}_time_share"] for key in minutes} == pytest.approx(minutes, abs=1e-3)
    assert result["any_alert_time_share"] == pytest.approx(10 / 60, abs=1e-6)
    lidar, radar = result["by_sensor"]
    assert (lidar["alerted"], lidar["alerted_alone"], radar["alerted"], radar["alerted_alone"]) == (1, 0, 2, 1)
    assert (lidar["alert_time_share"], radar["shown_clear"]) == (3 / 120, 3)
    curve = {
        each["threshold_ms"]: (each["alerted"], round(120 * each["alert_time_share"]))
        for each in result["threshold_curve"]
    }
    assert (curve[5], curve[7.5], curve[10]) == ((4, 14), (2, 10), (1, 3))


def test_metars_without_a_month_are_dated_by_the_period_and_a_repeat_is_no_event(tmp_path):
    an_hour(tmp_path)
    groups = {"312350": "", "010020": "WS R27", "010030": "WS R27", "010040": "", "010045": "WS LDG RWY27"}
    (path := tmp_path / "metars").write_text(
        "".join(f"ZZZZ {time}Z 27010KT {group}\n" for time, group in groups.items())
    )
    result = verified(tmp_path, "--reports", path, "--reports", path)
    assert [(each["time"], each["repeats"]) for each in result["reports"]] == [(at(30), 1), (at(55), 0)]
    assert (outcomes(result), result["median_lead_s"]) == (["alerted", "not_observed"], None)


def test_a_forecast_beside_a_clear_counts_only_when_it_is_due(tmp_path):
    product(tmp_path, 0, row("09LA", "clear", due_in_s=300), row("09RA", "not_observed", due_in_s=300))
    reports = pilots(tmp_path, (1, "09L,,20"), (1.5, "09R,,20"), (2, "9,,20"), (3, "09L,,20"), (4, "18,,20"))
    result = verified(tmp_path, "--reports", reports)
    assert outcomes(result) == ["shown_clear", "expected", "expected", "expected"]
    assert [(each["runway"], each["events"]) for each in result["by_runway"]] == [
        ("09L", 2),
        ("09R", 1),
        ("several", 1),
    ]
    assert "no runway 18" in result["unread"][0]["cause"]


def test_the_journal_lasts_as_long_as_it_was_renewed(tmp_path):
    journal_line(tmp_path, 0, row("27A", "clear", until=3))
    journal_line(tmp_path, 40, row("27A", "wind_shear", until=45), renewed={"27A": 30})
    journal_line(tmp_path, 50, row("27A", "not_observed"), renewed={"27A": 55}, stale=True)
    journal_line(tmp_path, 60, row("27A", "clear", until=63))
    product(tmp_path / "latest", 95, row("27A", "clear", until=100)).rename(tmp_path / "latest" / "ZZZZ.aerodrome.json")
    result = verified(tmp_path, "--reports", pilots(tmp_path, *((minute, "27,,20") for minute in (29, 35, 49, 55, 99))))
    assert outcomes(result) == ["shown_clear", "no_product", "alerted", "no_product", "shown_clear"]
    shares = [result[f"{key}_time_share"] for key in ("clear", "alert", "no_product")]
    assert (result["record"], result["until"], shares) == ("journal", at(100), [0.7, 0.1, 0.2])


def test_the_products_are_scored_if_the_journal_begins_after_a_report(tmp_path):
    an_hour(tmp_path)
    journal_line(tmp_path, 13, row("27A", "clear"))
    assert outcomes(verified(tmp_path, "--reports", pilots(tmp_path, (14, "27,,20")))) == ["shown_clear"]
    both = pilots(tmp_path, (6, "27,,20"), (14, "27,,20"))
    assert outcomes(verified(tmp_path, "--reports", both)) == ["alerted", "alerted"]
    assert outcomes(verified(tmp_path, "--reports", both, "--record", "journal")) == ["no_product", "shown_clear"]


def test_spells_expire_as_the_product_does(tmp_path):
    rows = row("27A", "clear", until=3, due_in_s=60), row("27D", "microburst", until=30), row("09A", "wind_shear")
    made = read_aerodrome(product(tmp_path, 0, *rows))
    (found,) = spells([Showing.of(made)])
    for now in (EVE + timedelta(seconds=seconds) for seconds in range(0, 600, 20)):
        ours = [(each.state, each.is_expected) for each in found if each.start_s <= now.timestamp() < each.end_s]
        assert ours == [(each.status, bool(each.expected)) for each in made.at(now).runways]


def test_products_of_an_earlier_release_are_scored(tmp_path):
    for path in (ROOT / "tests" / "promises" / "released" / "b2af59d").glob("*.aerodrome.json"):
        shutil.copy(path, tmp_path)
    result = verified(tmp_path)
    assert ([each["sensor"] for each in result["by_sensor"]], result["no_product_time_share"]) == (["not stated"], 0)
    assert result["threshold_curve"][3]["alert_time_share"] == result["alert_time_share"] > 0
    assert (
        windshear("incident", tmp_path, "--runway", 27, "--at", "2026-01-01T12:03", "-o", tmp_path / "i").exit_code == 0
    )


@pytest.mark.parametrize(("hits", "count"), [(0, 5), (2, 8), (40, 40)])
def test_the_interval_is_wilsons(hits, count):
    assert wilson_interval(hits, count) == pytest.approx(
        binomtest(hits, count).proportion_ci(method="wilson"), abs=1e-4
    )


def test_the_text_of_reports_stays_text(tmp_path):
    an_hour(tmp_path)
    (path := tmp_path / "=a.csv").write_text(
        f"remark,time,runway,operation,change_kt\n=1+1<script>,{at(2)},27,,20\n<img src=x>\x1b[2J,never,27,,20\n"
    )
    result = windshear("verify", tmp_path, "--reports", path, "-o", tmp_path / "v")
    page = (tmp_path / "v" / "ZZZZ.verification.html").read_text()
    assert ("<script" in page, "<img src=x" in page, "\x1b" in result.output) == (False, False, False)
    assert "=1+1&lt;script&gt;" in page.partition("Each miss")[2].partition("Each false alarm")[0]
    (saved,) = csv.DictReader((tmp_path / "v" / "ZZZZ.verification.csv").read_text().splitlines())
    assert (saved["text"][:2], saved["source"][:2]) == ("'=", "'=")


def test_a_damaged_file_costs_one_line_and_the_rest_is_scored(tmp_path):
    an_hour(tmp_path)
    product(tmp_path, 7).write_text('{"schema')
    result = windshear("verify", tmp_path, "--json", "--reports", tmp_path / "absent.txt")
    assert (result.exit_code, len(result.stderr.splitlines()), json.loads(result.stdout)["hours"]) == (1, 2, 1)


def test_one_of_several_aerodromes_must_be_named(tmp_path):
    assert windshear("verify", tmp_path).exit_code == 1
    for icao in ("AAAA", "BBBB"):
        product(tmp_path / icao / "2026-05-31", 0, row("27A", "clear"), icao=icao)
    assert windshear("verify", tmp_path).exit_code == 2
    assert verified(tmp_path, "--aerodrome", "bbbb")["aerodrome"] == "BBBB"
