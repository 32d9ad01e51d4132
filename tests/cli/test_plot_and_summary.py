import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from support import CODES, ROOT, odim_file, run_report, windshear

SMALL = ("--elevations", "0.5,2,8", "--max-range", 12_000)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("products")
    line = windshear("simulate", "volume", *SMALL, "--polarimetric", "-o", folder).stdout
    line = windshear("rain", "-", "-c", ROOT / "configs/demo.toml", "-o", folder, stdin=line).stdout
    return Path(windshear("run", "-", "-o", folder, stdin=line).stdout.strip())


def test_rain_reaches_the_report_and_the_pictures(report):
    content = json.loads(report.read_text())
    assert content["rain"]["peak_rate_mm_h"] > 10
    assert content["hazards"]["turbulence"]["canting_support"] == content["rain"]["canting"]["verdict"]
    assert (report.parent / content["files"]["rain_picture"]).exists()


def test_a_setting_adds_rain_to_run(tmp_path):
    path = odim_file(tmp_path / "v.h5", {"dataset1/data2/what/offset": 0.0}, quantities=("VRADH", "DBZH"))
    (tmp_path / "c.toml").write_text("[rain]\nenabled = true")
    assert run_report(tmp_path, path)["rain"] is None
    rate = (10 ** (33.6 / 10) / 200) ** (1 / 1.6)
    assert run_report(tmp_path, path, "-c", tmp_path / "c.toml")["rain"]["median_rate_mm_h"] == pytest.approx(
        rate, rel=0.1
    )


def test_rain_needs_no_doppler_moment(tmp_path):
    result = windshear(
        "rain", odim_file(tmp_path / "z.h5", {"dataset1/data1/what/offset": 0.0}, quantities=("DBZH",)), "-o", tmp_path
    )
    assert (result.exit_code, "ZDR" in result.stderr.upper()) == (0, True)
    assert windshear("plot", result.stdout.strip(), "--field", "RAIN_RATE", "-o", tmp_path).exit_code == 0


def test_alerts_reach_the_text_and_the_geojson(report):
    files = json.loads(report.read_text())["files"]
    assert "\n27A MBA " in (report.parent / files["alerts"]).read_text()
    features = json.loads((report.parent / files["contours"]).read_text())["features"]
    assert {feature["properties"]["kind"] for feature in features} == {"graded_area", "microburst", "corridor"}


def test_the_redrawn_overview_is_the_same_picture(report, tmp_path):
    again = windshear("plot", report, "-o", tmp_path).stdout.strip()
    np.testing.assert_array_equal(
        imread(again), imread(report.parent / json.loads(report.read_text())["files"]["picture"])
    )


@pytest.mark.parametrize(
    ("options", "ending"),
    [
        ("--field edr", "EDR.sweep-0"),
        ("--field QC_FLAGS --sweep 2", "QC_FLAGS.sweep-2"),
        ("--field RAIN_RATE --section 98", "RAIN_RATE.section-98"),
        ("--field EDR --section 98 --max-range 8000", "EDR.section-98"),
        ("--field EDR --layer 0", "EDR.layer-0"),
        ("--picture profile", "profile"),
        ("--picture width-map", "width-map"),
    ],
)
def test_every_kind_of_picture(report, tmp_path, options, ending):
    path = windshear("plot", report, *options.split(), "-o", tmp_path).stdout.strip()
    assert path.endswith(f"Z.{ending}.png")
    assert np.ptp(imread(path)[..., :3], axis=-1).max() > 0.3  # it has colour, not only greys


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--field NOPE", 1, "it has no field NOPE; it has DBZH"),
        ("--field EDR --sweep 9", 1, "sweeps 0 to 2, not 9"),
        ("--field DBZH --layer 0", 1, "layers hold only"),
        ("--sweep 1", 2, "--field"),
    ],
)
def test_what_cannot_be_drawn_is_named(report, tmp_path, options, status, message):
    result = windshear("plot", report, *options.split(), "-o", tmp_path)
    assert (result.exit_code, message in result.stderr, list(tmp_path.iterdir())) == (status, True, [])


def test_vector_products_and_their_accuracy_are_drawn(tmp_path):
    line = windshear("simulate", "monopulse", "-o", tmp_path).stdout
    line = windshear("vector", "-", "-o", tmp_path, stdin=line).stdout
    line += windshear("simulate", "accuracy", "monopulse", "--trials", 2, "-o", tmp_path).stdout
    pictures = windshear("plot", "-", "-o", tmp_path, stdin=line).stdout.split()
    assert [Path(path).suffixes for path in pictures] == [[".vector", ".png"], [".accuracy", ".png"]]


def test_summary_of_many_reports(report, tmp_path):
    empty = odim_file(tmp_path / "v.h5", {"dataset1/data1/data": 0 * CODES, "what/source": 'PLC:=HYPERLINK("x")'})
    run_report(tmp_path / "out", empty)
    (tmp_path / "out/broken.report.json").write_text("{")
    result = windshear("summary", tmp_path / "out", report.parent, "--plot", tmp_path / "t.png")
    unseen, storm = csv.DictReader(io.StringIO(result.stdout))
    assert (result.exit_code, "broken.report.json" in result.stderr) == (1, True)
    assert (unseen["site"], unseen["worst_grade"], unseen["microbursts"]) == ('\'=HYPERLINK("x")', "not_observed", "")
    assert (storm["worst_grade"], storm["microbursts"], float(storm["worst_change_ms"]) < -15) == ("severe", "1", True)
    assert imread(tmp_path / "t.png").shape[1] == 1400
