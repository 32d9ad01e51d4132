"""Faults that only the order of arrival shows, beside a second radar that sees nothing."""

import json
from datetime import UTC, datetime, timedelta

import h5py
import pytest
from feeds import RUNWAYS, age, dated, latest, outflow, shown, shown_statuses, statuses

from windshear_cli import Settings
from windshear_cli.batch.plan import make_plan
from windshear_cli.live import clock

OPTIONS = (*RUNWAYS, "--max-age", "25m", "--products", "alerts,aerodrome")
BLIND = {"what/source": "NOD:blind", "dataset1/data1/data": 0 * outflow(0)["dataset1/data1/data"]}


@pytest.fixture
def calm(feed, out, run):
    age(dated(feed / "test_1.h5", 4, outflow(0)), 300)
    dated(feed / "blind_1.h5", 3.5, outflow(0) | BLIND)
    assert (run(*OPTIONS).exit_code, shown_statuses(out)) == (0, {"clear"})


def fault_of(out):
    return next(source["fault"] for source in shown(out)["sources"] if source["radar"] == "test")


def recovers(feed, out, run):
    dated(feed / "test_9.h5", -0.5, outflow(0))
    run(*OPTIONS)
    return (fault_of(out), shown_statuses(out), statuses(out)) == (None, {"clear"}, {"clear"})


def test_a_clock_that_jumps_ahead_ends_the_clears_and_its_alert_is_shown(feed, out, run, calm):
    dated(feed / "test_2.h5", -8, outflow())
    assert "dated ahead" in run(*OPTIONS).stderr
    final = shown(out)["runways"][2]
    assert (fault_of(out), final["status"], final["caveats"][-1:] != []) == ("clock_ahead", "microburst", True)
    assert datetime.fromisoformat(final["valid_until"]) <= datetime.now(UTC) + timedelta(minutes=10)
    assert ("clear" in shown_statuses(out), statuses(out)) == (False, {"not_observed"})
    assert recovers(feed, out, run)


def test_one_late_volume_is_a_resend_and_two_are_a_clock_that_stepped_back(feed, out, run, calm):
    faults = []
    for number, minutes_ago in enumerate((12, 11), 2):
        dated(feed / f"test_{number}.h5", minutes_ago, outflow(0))
        said = run(*OPTIONS).stderr
        faults.append((fault_of(out), shown_statuses(out), "stepped back" in said))
    assert faults == [(None, {"clear"}, False), ("clock_back", {"not_observed"}, True)]
    assert latest(out)["sensor_fault"] == "its clock has stepped back"
    assert recovers(feed, out, run)


@pytest.mark.parametrize("has_header", [True, False])
def test_a_damaged_newest_file_ends_the_clears(feed, out, run, calm, has_header):
    path = dated(feed / "test_2.h5", 1, outflow())
    with h5py.File(path) as file:
        offset = file["dataset1/data1/data"].id.get_chunk_info(0).byte_offset if has_header else 0
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(bytes(64))
    age(path, 180)
    assert run(*OPTIONS).exit_code == 1
    assert (fault_of(out), shown_statuses(out), statuses(out)) == ("damaged", {"not_observed"}, {"not_observed"})
    assert recovers(feed, out, run)


def test_a_volume_is_believed_once_this_machines_clock_has_been_set_right(feed, out, monkeypatch):
    (task,) = make_plan([dated(feed / "a.h5", 1)], Settings()).tasks
    now, right_s = datetime.now(UTC), clock.clock_offset_s()
    monkeypatch.setattr(clock, "_boot", lambda: "this boot")
    monkeypatch.setattr(clock, "clock_offset_s", lambda: right_s - 3600)
    assert clock.is_misdated(task, now - timedelta(hours=1), out)
    assert clock.is_misdated(task, now, out)
    monkeypatch.setattr(clock, "clock_offset_s", lambda: right_s)
    assert not clock.is_misdated(task, now, out)


def test_a_warning_that_was_shown_keeps_its_number_and_is_cancelled_after_a_config_edit(feed, out, run, tmp_path):
    burst = dated(feed / "test_1.h5", 4, outflow())
    run(*OPTIONS)
    warnings = shown(out)["warnings"]
    dated(feed / "other_1.h5", 8, outflow(7) | {"what/source": "NOD:other"})
    run(*OPTIONS)
    assert (shown(out)["warnings"], latest(out)["draft_warnings"]) == (warnings, [each["text"] for each in warnings])
    dated_numbers = [each["number"] for each in json.loads(max(out.glob("ZZZZ_*.json")).read_text())["warnings"]]
    assert dated_numbers != [each["number"] for each in warnings]

    burst.unlink()
    (tmp_path / "new.toml").write_text(RUNWAYS[1].read_text() + "\n[grades]\nedr_moderate_from = 0.22\n")
    dated(feed / "test_2.h5", 1, outflow(0))
    run("-c", tmp_path / "new.toml", *OPTIONS[2:])
    cancelled = [each["text"].split(" CNL WS WRNG ")[1].split()[0] for each in shown(out)["cancellations"]]
    assert (shown(out)["warnings"], cancelled) == ([], [str(each["number"]) for each in warnings])
