"""Simulated hazards, from I/Q samples all the way to the report."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from windshear_cli.cli import main
from windshear_cli.cli.simulate_iq import iq

DEMO = Path(__file__).parents[3] / "configs" / "demo.toml"


def printed(command, *arguments):
    result = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    return Path(result.stdout.strip())


def report_and_truth(folder, words):
    samples = printed(iq, *words.split(), "-o", folder)
    report = printed(main, "run", samples, "-c", DEMO, "-o", folder / "out", "--no-plot")
    return json.loads(report.read_text()), json.loads(samples.with_suffix(".truth.json").read_text())


def statuses(report):
    return {(runway["designator"], runway["operation"]): runway["status"] for runway in report["runways"]}


@pytest.mark.parametrize("prf", ["single", "dual"])
def test_a_microburst_on_the_approach_raises_its_alert(tmp_path, prf):
    report, truth = report_and_truth(tmp_path, f"--scene microburst --elevations 0.5,1.2 --max-range 9000 --prf {prf}")
    (found,), burst = report["microbursts"], truth["microburst"]
    assert [found["x_m"], found["y_m"]] == pytest.approx([burst["x_m"], burst["y_m"]], abs=300)
    assert found["outflow_ms"] == pytest.approx(burst["outflow_ms"], rel=0.2)
    assert statuses(report)["27", "arrival"] == "microburst"


@pytest.mark.parametrize("width_ms", [0.1, 0.23])
def test_a_microburst_under_30_db_of_clutter_is_listed_and_alerted(tmp_path, width_ms):
    scan = "--elevations 0.5,1.2 --max-range 9000 --sector 45,150"
    report, truth = report_and_truth(
        tmp_path, f"--scene microburst {scan} --clutter-sheet 30 --clutter-width {width_ms}"
    )
    (found,), burst = report["microbursts"], truth["microburst"]
    assert [found["x_m"], found["y_m"]] == pytest.approx([burst["x_m"], burst["y_m"]], abs=300)
    assert found["outflow_ms"] == pytest.approx(burst["outflow_ms"], rel=0.2)
    assert statuses(report)["27", "arrival"] == "microburst"


def test_clutter_that_the_filter_cannot_remove_is_neither_clear_nor_a_hazard(tmp_path):
    scan = "--elevations 0.5,1.2 --max-range 9000 --sector 45,150"
    report, _ = report_and_truth(tmp_path, f"--scene steady {scan} --clutter-sheet 45 --clutter-width 0.4")
    assert not report["microbursts"]
    assert set(statuses(report).values()) == {"not_observed"}


def test_a_steady_wind_raises_none(tmp_path):
    report, _ = report_and_truth(tmp_path, "--scene steady --elevations 0.5,1.2 --max-range 9000")
    assert not report["microbursts"]
    assert statuses(report)
    assert set(statuses(report).values()) <= {"clear", "not_observed"}


def test_a_jump_layer_is_named_and_measured(tmp_path):
    report, truth = report_and_truth(tmp_path, "--scene layer-jump --max-range 30000")
    layer = report["width_map"]["layer"]
    assert layer["model"] == "jump"
    assert layer["base_m"] == pytest.approx(truth["layer"]["base_m"], abs=40)
    assert layer["jump_ms"] == pytest.approx(truth["layer"]["jump_ms"], rel=0.15)
