"""What the last release made public still works. `snapshot.py` recorded it in `released/`."""

import csv
import io
import json
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from snapshot import RELEASED, commands, field_figures, public_names
from support import run_report, windshear

from windshear_cli import Settings, load_settings
from windshear_cli.io.read.reader import read_files
from windshear_cli.io.vector_file import read_vectors


def released(name):
    return json.loads((RELEASED / name).read_text())


REPORT = released("stored.report.json")
POLAR, GRID = (REPORT["files"][product] for product in ("polar", "grid"))


def broken_parameters(then, now):
    """A call that worked then must work now: positions stay, and nothing is newly required."""
    for place, (name, how) in enumerate(then.items()):
        if name not in now:
            yield f"{name} is gone"
        elif how.startswith("positional") and (list(now).index(name) != place or now[name].startswith("keyword")):
            yield f"{name} has moved"
    for name, how in now.items():
        if how.endswith("required") and not then.get(name, "").endswith("required"):
            yield f"{name} is now required"


def broken_name(then, now):
    yield from (f"{name} is gone" for name in then.get("attributes", []) if name not in now["attributes"])
    yield from (f"{item} has changed" for item in then.get("members", {}).items() if item not in now["members"].items())
    yield from broken_parameters(then.get("parameters", {}), now.get("parameters", {}))


def broken_flags(then, now):
    for flag, promise in then.items():
        if flag not in now or now[flag]["takes"] != promise["takes"]:
            yield f"{flag} is gone, or is used differently"
        elif "choices" in now[flag] and not set(promise.get("choices", [None])) <= set(now[flag]["choices"]):
            yield f"{flag} refuses a value that it took"
    for flag, promise in now.items():
        if promise["required"] and not then.get(flag, {}).get("required"):
            yield f"{flag} is now required"


@pytest.mark.parametrize(
    ("record", "today", "broken"),
    [("names.json", public_names, broken_name), ("commands.json", commands, broken_flags)],
)
def test_names_and_commands_are_kept(record, today, broken):
    then, now = released(record), today()
    assert then.keys() - now.keys() == set()
    assert [f"{name}: {fault}" for name in then for fault in broken(then[name], now[name])] == []


def test_a_broken_signature_is_noticed():
    then = {"a": "positional_or_keyword required", "b": "positional_or_keyword optional", "c": "keyword_only optional"}
    now = {"b": "positional_or_keyword required", "a": "positional_or_keyword required"}
    assert list(broken_parameters(then, now)) == ["a has moved", "b has moved", "c is gone", "b is now required"]


@pytest.mark.parametrize(("name", "figures"), released("fields.json").items(), ids=list(released("fields.json")))
def test_polar_files_give_the_values_that_they_gave(name, figures):
    now = field_figures(RELEASED / name)
    for field, then in figures.items():
        assert now[field] == pytest.approx(then, rel=1e-5, abs=1e-6), field


def test_stored_findings_and_settings_are_read():
    history = read_files([RELEASED / POLAR], Settings()).history
    profile = history.findings.profile
    assert profile.u_ms[profile.known] == pytest.approx([row["u_ms"] for row in REPORT["profile"]], abs=1e-4)
    assert history.settings.aerodrome == load_settings(RELEASED / "demo.toml").aerodrome
    assert read_files([RELEASED / "stored.rain.nc"], Settings()).history.findings.rain.peak_rate_mm_h > 10


@pytest.mark.parametrize(
    "name", ["stored.volume.nc", "stored.volume.h5", "stored.moments.h5", "stored.shear.nc", POLAR]
)
def test_the_steps_go_on_from_a_stored_file(name, tmp_path):
    report = run_report(tmp_path, RELEASED / name, "-c", RELEASED / "demo.toml", "--products", "report")
    (burst,), (then,) = report["microbursts"], REPORT["microbursts"]
    assert (burst["x_m"], burst["y_m"]) == pytest.approx((then["x_m"], then["y_m"]), abs=400)
    assert any(runway["display"].startswith("27A MBA") for runway in report["runways"])
    assert REPORT.keys() <= report.keys()
    assert REPORT["runways"][0].keys() <= report["runways"][0].keys()
    assert then.keys() <= burst.keys()


def test_the_grid_keeps_its_variables_and_their_meaning(tmp_path):
    report = run_report(tmp_path, RELEASED / POLAR, "--products", "grid")
    with netCDF4.Dataset(RELEASED / GRID) as then, netCDF4.Dataset(tmp_path / report["files"]["grid"]) as now:
        for name, variable in then.variables.items():
            assert now[name].dimensions == variable.dimensions
            for key in {"units", "flag_values", "flag_meanings"} & set(variable.ncattrs()):
                np.testing.assert_array_equal(now[name].getncattr(key), variable.getncattr(key))
        assert now["horizontal_shear"][:].max() == pytest.approx(then["horizontal_shear"][:].max(), rel=0.1)


def test_a_stored_report_is_summarised_and_drawn(tmp_path):
    (row,) = csv.DictReader(io.StringIO(windshear("summary", RELEASED).stdout))
    assert (row["worst_grade"], row["runway_alerts"]) == ("severe", "09D MBA 55K- 2MD; 27A MBA 55K- 2MF")
    rows = csv.DictReader(io.StringIO(windshear("summary", RELEASED, "--corridors").stdout))
    assert [(row["corridor"], row["status"], row["reason"]) for row in rows][:2] == [
        ("09A", "not_observed", "outside the scanned area"),
        ("09D", "microburst", ""),
    ]
    drawn = windshear("plot", RELEASED / "stored.report.json", "--picture", "profile", "-o", tmp_path)
    assert Path(drawn.stdout.strip()).read_bytes().startswith(b"\x89PNG")


def test_a_stored_vector_product_gives_its_wind():
    velocity_ms = read_vectors(RELEASED / "stored.vector.nc").vectors.velocity_ms
    assert velocity_ms.mean(axis=(0, 1)) == pytest.approx([3, 12, 9], abs=1.5)


def test_stored_configs_are_read():
    runway = load_settings(RELEASED / "demo.toml").aerodrome.runways[1]
    assert (runway.designator, runway.threshold_lon, runway.length_m) == ("27", 11.01972, 3000)
    settings = load_settings(RELEASED / "example.toml")
    assert (settings.alerts.max_beam_angle_deg, settings.moments.min_snr_db) == (45, 3)
