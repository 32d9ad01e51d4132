"""The aerodrome's products, its wind and a live folder outlast an upgrade, as a user sees them."""

import csv
import io
import json
import re
import shutil
from collections import defaultdict
from datetime import datetime, timedelta

import netCDF4
import numpy as np
import pytest
from snapshot import aerodrome_outputs, label, loaded, printed, run_in, stored

from windshear_cli import analyse, load_settings, read_volume
from windshear_cli.aerodrome import WindField, analyse_wind

JSON_TYPES = {dict: "object", list: "array", str: "string", bool: "boolean", int: "number", float: "number"}
FREE_VALUES = {"Conventions", "title", "source", "history", "long_name", "crs_wkt", "scale_factor", "add_offset"}
CALM = "simulate volume --scene steady --seed 1 --max-range 12000 --gate 250 --elevations 0.5,2"
RUN = "run feed -c config.toml --products aerodrome,alerts -o live"


def key_types(documents):
    """Each path in any of them, with its types other than null. `[]` stands for every item of an array."""
    found = defaultdict(set)

    def visit(value, path):
        found[path] |= set() if value is None else {JSON_TYPES[type(value)]}
        if isinstance(value, dict):
            for key, member in value.items():
                visit(member, f"{path}.{key}")
        elif isinstance(value, list):
            for member in value:
                visit(member, f"{path}[]")

    for document in documents:
        visit(document, "")
    return dict(found)


def broken_keys(then, now):
    """A close verdict may change: so an array of plain values, such as caveats, may be empty, and a reason null."""
    then, now = key_types(then), key_types(now)
    for path, types in then.items():
        if path not in now:
            if not path.endswith("[]"):
                yield f"{path} is gone"
        elif types and types != now[path] and (now[path] or not path.endswith(".reason")):
            yield f"{path} has changed its type"


def test_a_broken_key_is_noticed():
    then = {"a": 1, "b": None, "c": None, "rows": [{"d": "x", "e": True, "notes": ["x"]}], "lost": [{"f": 1}]}
    now = {"a": 1.5, "b": "x", "rows": [{"d": None, "e": 1, "notes": []}], "lost": [], "new": 1}
    assert list(broken_keys([then], [now])) == [
        ".c is gone",
        ".rows[].d has changed its type",
        ".rows[].e has changed its type",
        ".lost[].f is gone",
    ]


@pytest.fixture(scope="module", params=[path.parent for path in stored("weather.txt")], ids=label)
def remade(request, tmp_path_factory):
    """A release's folder, and today's aerodrome products and coverage of the same weather."""
    release, work = request.param, tmp_path_factory.mktemp("remade")
    shutil.copy(release / "demo.toml", work / "config.toml")
    return release, *aerodrome_outputs(work, (release / "weather.txt").read_text())


def test_the_aerodrome_product_keeps_its_keys(remade):
    release, now, _ = remade
    then = sorted(release.glob("*.aerodrome.json"))
    assert [path.name for path in now] == [path.name for path in then]
    assert list(broken_keys(map(loaded, then), map(loaded, now))) == []


def test_the_coverage_keeps_its_keys(remade):
    release, _, now = remade
    assert list(broken_keys([loaded(release / "coverage.json")], [json.loads(now)])) == []


def assert_attributes_kept(then, now):
    assert set(then.ncattrs()) <= set(now.ncattrs())
    for key in set(then.ncattrs()) - FREE_VALUES:
        np.testing.assert_array_equal(now.getncattr(key), then.getncattr(key), err_msg=f"{then.name}: {key}")


@pytest.mark.parametrize("path", stored("*.wind.nc"), ids=label)
def test_the_wind_file_keeps_its_variables_attributes_and_version(path, tmp_path):
    shutil.copy(path.parent / loaded(path.parent / "stored.report.json")["files"]["polar"], tmp_path / "polar.nc")
    printed(tmp_path, "run polar.nc --products wind -o out")
    with netCDF4.Dataset(path) as then, netCDF4.Dataset(tmp_path / "out" / path.name) as now:
        assert now.windshear_wind_format_version == then.windshear_wind_format_version
        assert_attributes_kept(then, now)
        for name, variable in then.variables.items():
            assert (now[name].dimensions, now[name].dtype) == (variable.dimensions, variable.dtype), name
            assert_attributes_kept(variable, now[name])
        assert np.ma.masked_invalid(now["u"][:]).count() > 0


@pytest.mark.parametrize("release", [path.parent for path in stored("*.wind.nc")], ids=label)
def test_a_program_gets_the_documented_wind_field(release):
    (polar,), settings = release.glob("*.polar.nc"), load_settings(release / "demo.toml")
    field = analyse_wind([analyse(read_volume(polar, settings), settings)], settings.aerodrome)
    assert isinstance(field, WindField)
    x_m, y_m, height_m = field.domain.x_m, field.domain.y_m, field.height_m
    assert all((np.diff(axis) > 0).all() for axis in (x_m, y_m, height_m))
    east_error, north_error = field.error_ms
    assert field.wind_ms.shape == east_error.shape == north_error.shape == (y_m.size, x_m.size, height_m.size)
    assert (field.is_measured.shape, field.is_measured.dtype) == ((y_m.size, x_m.size), bool)
    assert field.is_measured.any() and not field.is_measured.all()

    rows, columns = np.nonzero(field.is_measured)
    wind, errors = field.at(x_m[columns] + 1j * y_m[rows], height_m=np.full(rows.size, height_m[1]))
    assert np.iscomplexobj(wind) and np.iscomplexobj(errors)
    assert wind == pytest.approx(field.wind_ms[rows, columns, 1], abs=0.1)
    assert errors.shape[:-1] == wind.shape
    assert (errors.real.std(axis=-1) > 0).all()


@pytest.fixture(params=stored("live"), ids=label)
def live(request, tmp_path):
    """A copy of the folder that a release left, beside its config and an empty feed."""
    shutil.copy(request.param.parent / "demo.toml", tmp_path / "config.toml")
    (tmp_path / "feed").mkdir()
    return shutil.copytree(request.param, tmp_path / "live")


def shown(live):
    """The aerodrome's product and the radar's report in `latest/`."""
    return loaded(live / "latest/ZZZZ.aerodrome.json"), loaded(live / "latest/simulated.report.json")


def dated_products(live):
    return {path.name: path.read_bytes() for path in live.glob("*_????????T??????Z.*")}


def summary_of(live):
    return list(csv.DictReader(io.StringIO(printed(live.parent, "summary live"))))


def number_of(message):
    return int(re.match(r"ZZZZ WS WRNG (\d+) ", message)[1])


def run_on_calm_volume(live):
    """Returns its time, which is two minutes after the last."""
    time = f"{datetime.fromisoformat(shown(live)[0]['time']) + timedelta(minutes=2):%Y-%m-%dT%H:%M:%SZ}"
    printed(live.parent, f"{CALM} --start {time} -o feed")
    result = run_in(live.parent, RUN)
    assert result.returncode == 0, result.stderr
    assert "Traceback" not in result.stderr
    return time


def test_a_live_folder_goes_on_and_keeps_its_products(live):
    products, reports = dated_products(live), [loaded(path) for path in sorted(live.glob("*.report.json"))]
    assert any(name.endswith(".aerodrome.json") for name in products)
    time = run_on_calm_volume(live)

    assert [name for name, content in products.items() if (live / name).read_bytes() != content] == []
    *old, new = summary_of(live)
    assert [(row["time"], row["worst_grade"]) for row in old] == [(it["time"], it["worst_grade"]) for it in reports]
    assert "27A MBA" in old[-1]["runway_alerts"]
    assert (new["time"], new["runway_alerts"]) == (time, "")
    for product in shown(live):
        assert (product["time"], product["stale"]) == (time, False)
        assert {runway["status"] for runway in product["runways"]} == {"clear"}


def test_a_warning_from_before_the_upgrade_is_cancelled_under_its_number(live):
    standing = shown(live)[0]["warnings"]
    assert "MBST" in {warning["phenomenon"] for warning in standing}
    last = max(number_of(text) for path in live.glob("*.aerodrome.json") for text in loaded(path)["new_messages"])
    run_on_calm_volume(live)

    product, _ = shown(live)
    messages = product["new_messages"]
    assert sorted(text.partition(" CNL ")[2] for text in messages) == sorted(map(reference_to, standing))
    assert [number_of(text) for text in messages] == list(range(last + 1, last + 1 + len(standing)))
    assert product["warnings"] == []


def reference_to(warning):
    issued, until = (datetime.fromisoformat(warning[key]) for key in ("issued", "valid_until"))
    return f"WS WRNG {warning['number']} {issued:%d%H%M}/{until:%d%H%M}"


def test_an_old_latest_is_withdrawn_when_no_volume_comes(live):
    products, before = dated_products(live), shown(live)
    result = run_in(live.parent, f"{RUN} --max-age 20m")
    assert result.returncode == 1, result.stderr
    assert "Traceback" not in result.stderr

    for then, now in zip(before, shown(live), strict=True):
        assert "microburst" in {runway["status"] for runway in then["runways"]}
        assert (then["stale"], now["stale"], now["time"]) == (False, True, then["time"])
        assert all(isinstance(why, str) for why in (now["stale_reason"], *(row["reason"] for row in now["runways"])))
        assert [runway["status"] for runway in now["runways"]] == ["not_observed"] * len(then["runways"])
    alerts = (live / "latest/simulated.alerts.txt").read_text()
    assert "NOT OBSERVED" in alerts and "MBA" not in alerts
    assert dated_products(live) == products
