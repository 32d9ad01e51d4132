"""What each release made public still works. `snapshot.py` recorded it, in a folder of `released/`."""

import csv
import io
import tomllib
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from snapshot import commands, field_figures, label, loaded, public_names, stored
from support import run_report, windshear

from windshear_cli import Settings, load_settings
from windshear_cli.io.read.reader import read_files
from windshear_cli.io.vector_file import read_vectors

RELEASES = [path.parent for path in stored("names.json")]
each_release = pytest.mark.parametrize("release", RELEASES, ids=label)


def report_of(release):
    return loaded(release / "stored.report.json")


def product_of(release, kind):
    return release / report_of(release)["files"][kind]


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


@each_release
@pytest.mark.parametrize(
    ("record", "today", "broken"),
    [("names.json", public_names, broken_name), ("commands.json", commands, broken_flags)],
)
def test_names_and_commands_are_kept(release, record, today, broken):
    then, now = loaded(release / record), today()
    assert then.keys() - now.keys() == set()
    assert [f"{name}: {fault}" for name in then for fault in broken(then[name], now[name])] == []


def test_a_broken_signature_is_noticed():
    then = {"a": "positional_or_keyword required", "b": "positional_or_keyword optional", "c": "keyword_only optional"}
    now = {"b": "positional_or_keyword required", "a": "positional_or_keyword required"}
    assert list(broken_parameters(then, now)) == ["a has moved", "b has moved", "c is gone", "b is now required"]


@pytest.mark.parametrize(
    "path", [release / name for release in RELEASES for name in loaded(release / "fields.json")], ids=label
)
def test_polar_files_give_the_values_that_they_gave(path):
    now = field_figures(path)
    for field, then in loaded(path.parent / "fields.json")[path.name].items():
        assert now[field] == pytest.approx(then, rel=1e-5, abs=1e-6), field


@each_release
def test_stored_findings_and_settings_are_read(release):
    history = read_files([product_of(release, "polar")], Settings()).history
    profile, rows = history.findings.profile, report_of(release)["profile"]
    assert profile.u_ms[profile.known] == pytest.approx([row["u_ms"] for row in rows], abs=1e-4)
    assert history.settings.aerodrome == load_settings(release / "demo.toml").aerodrome


@pytest.mark.parametrize("path", stored("stored.rain.nc"), ids=label)
def test_stored_rain_is_read(path):
    assert read_files([path], Settings()).history.findings.rain.peak_rate_mm_h > 10


@pytest.mark.parametrize(
    "path",
    stored("stored.volume.nc", "stored.volume.h5", "stored.moments.h5", "stored.shear.nc", "*.polar.nc"),
    ids=label,
)
def test_the_steps_go_on_from_a_stored_file(path, tmp_path):
    old = report_of(path.parent)
    report = run_report(tmp_path, path, "-c", path.parent / "demo.toml", "--products", "report")
    (burst,), (then,) = report["microbursts"], old["microbursts"]
    assert (burst["x_m"], burst["y_m"]) == pytest.approx((then["x_m"], then["y_m"]), abs=400)
    assert any(runway["display"].startswith("27A MBA") for runway in report["runways"])
    assert old.keys() <= report.keys()
    assert old["runways"][0].keys() <= report["runways"][0].keys()
    assert then.keys() <= burst.keys()


@each_release
def test_the_grid_keeps_its_variables_and_their_meaning(release, tmp_path):
    report = run_report(tmp_path, product_of(release, "polar"), "--products", "grid")
    with (
        netCDF4.Dataset(product_of(release, "grid")) as then,
        netCDF4.Dataset(tmp_path / report["files"]["grid"]) as now,
    ):
        for name, variable in then.variables.items():
            assert now[name].dimensions == variable.dimensions
            for key in {"units", "flag_values", "flag_meanings"} & set(variable.ncattrs()):
                np.testing.assert_array_equal(now[name].getncattr(key), variable.getncattr(key))
        assert now["horizontal_shear"][:].max() == pytest.approx(then["horizontal_shear"][:].max(), rel=0.1)


@each_release
def test_a_stored_report_is_summarised_and_drawn(release, tmp_path):
    path, runways = release / "stored.report.json", report_of(release)["runways"]
    alerts = "; ".join(runway["display"] for runway in runways if runway["status"] in ("microburst", "wind_shear"))
    (row,) = csv.DictReader(io.StringIO(windshear("summary", path).stdout))
    assert (row["worst_grade"], row["runway_alerts"]) == ("severe", alerts)
    rows = csv.DictReader(io.StringIO(windshear("summary", path, "--corridors").stdout))
    assert [(row["corridor"], row["status"], row["reason"]) for row in rows][:2] == [
        ("09A", "not_observed", runways[0]["reason"]),
        ("09D", "microburst", ""),
    ]
    drawn = windshear("plot", path, "--picture", "profile", "-o", tmp_path)
    assert Path(drawn.stdout.strip()).read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("path", stored("stored.vector.nc"), ids=label)
def test_a_stored_vector_product_gives_its_wind(path):
    velocity_ms = read_vectors(path).vectors.velocity_ms
    assert velocity_ms.mean(axis=(0, 1)) == pytest.approx([3, 12, 9], abs=1.5)


@each_release
def test_stored_configs_are_read(release):
    runway = load_settings(release / "demo.toml").aerodrome.runways[1]
    assert (runway.designator, runway.threshold_lon, runway.length_m) == ("27", 11.01972, 3000)
    settings = load_settings(release / "example.toml")
    assert (settings.alerts.max_beam_angle_deg, settings.moments.min_snr_db) == (45, 3)


@pytest.mark.parametrize("path", stored("example.toml", "alerts.toml"), ids=label)
def test_every_stored_alert_setting_is_taken(path):
    then, now = tomllib.loads(path.read_text())["alerts"], load_settings(path).alerts
    assert {key: getattr(now, key) for key in then} == then
