"""The picture of one volume, inspected as the figure that would be saved."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.quiver import Quiver
from support import ROOT, START, windshear

from windshear_cli import analyse, load_settings, read_volume
from windshear_cli.aerodrome.display import KNOT_MS, display_line
from windshear_cli.aerodrome.forecast import Cause, Expected
from windshear_cli.aerodrome.status import Caveat
from windshear_cli.display import overview
from windshear_cli.display.alerts import FEATURE_COLOUR, STATUS_STYLES
from windshear_cli.hazards.grades import HAZARDS, label_of
from windshear_cli.report.assessment import assess


@pytest.fixture(scope="module")
def assessment():
    settings = load_settings(ROOT / "configs/demo.toml")
    return assess(analyse(read_volume(ROOT / "sample_data", settings), settings))


def figure_of(assessment):
    figures = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(overview, "save", lambda figure, _: figures.append(figure))
        overview.draw_overview(None, assessment)
    return figures[0]


@pytest.fixture(scope="module")
def figure(assessment):
    return figure_of(assessment)


def panel(figure, heading):
    return next(axes for axes in figure.axes if axes.get_title("left").startswith(heading))


def strokes_m(axes, colour):
    lines = [each for each in axes.collections if isinstance(each, LineCollection)]
    return [
        1000 * line @ [1, 1j] for each in lines if to_hex(each.get_color()[0]) == colour for line in each.get_segments()
    ]


def test_alerted_corridors_outlines_and_labels_lie_where_they_belong(figure, assessment):
    axes, alert = panel(figure, "Analysed wind"), assessment.runways[2]
    x_m, y_m = alert.corridor.outline_m()
    assert alert.status == "microburst"
    assert any(np.allclose(line, x_m + 1j * y_m) for line in strokes_m(axes, STATUS_STYLES["microburst"].outline))
    assert np.allclose(strokes_m(axes, FEATURE_COLOUR)[0], assessment.microbursts[0].shape.ring_m)
    labels_m = {text.get_text(): 1000 * complex(*text.get_position()) for text in axes.texts}
    for corridor in (each.corridor for each in assessment.runways):
        assert abs(labels_m[corridor.runway.designator] - corridor.point_m(-600)) < 300


def test_the_arrows_spread_from_the_microburst(figure, assessment):
    (arrows,) = (each for each in panel(figure, "Analysed wind").collections if isinstance(each, Quiver))
    outward_m = 1000 * (arrows.X + 1j * arrows.Y) - assessment.microbursts[0].shape.centre_m
    outward_kt = ((arrows.U + 1j * arrows.V) * np.exp(-1j * np.angle(outward_m))).real
    assert outward_kt[(abs(outward_m) > 700) & (abs(outward_m) < 1500)].mean() > 10


def test_the_worst_alert_has_its_headwind_in_knots(figure, assessment):
    curves, labels = panel(figure, "Headwind").get_legend_handles_labels()
    assert labels[0].startswith("27A -")
    assert np.allclose(curves[0].get_ydata() * KNOT_MS, assessment.runways[2].headwind_ms, equal_nan=True)


def test_titles_give_the_grades_of_the_report(figure, assessment):
    for hazard in HAZARDS:
        low = label_of(assessment.layer_grades[hazard.key][0])
        assert f"to 500 m: {low};" in panel(figure, hazard.title).get_title("left").lower()


@pytest.mark.parametrize("count", [2, 48])
def test_long_lines_are_whole_and_apart(assessment, count):
    verdict = assessment.runways[2]
    alert = replace(verdict, loss=replace(verdict.loss, caveats=tuple(Caveat)))
    figure = figure_of(replace(assessment, runways=[alert] * count))
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer).padded(-1) for text in figure.texts if text.get_text()]
    assert all(figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1) for box in boxes)
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert " ".join(text.get_text().strip() for text in figure.texts).count(display_line(alert)) == count


@pytest.mark.parametrize(("is_stale", "message"), [(True, "stale feed"), (False, "no polar file")])
def test_a_report_without_a_polar_file_says_why_it_cannot_be_drawn(tmp_path, is_stale, message):
    path = tmp_path / "a.report.json"
    path.write_text(json.dumps({"schema_version": 1, "time": START.isoformat(), "files": {}, "stale": is_stale}))
    result = windshear("plot", path, "-o", tmp_path)
    assert (result.exit_code, message in result.stderr) == (1, True)


def test_a_hazard_beyond_the_aerodrome_gets_a_pointer_and_a_wider_map(assessment):
    burst = assessment.microbursts[0]
    shift_m = -18_000j - burst.shape.centre_m
    shape = SimpleNamespace(centre_m=-18_000j, ring_m=burst.shape.ring_m + shift_m)
    far = SimpleNamespace(shape=shape, outflow_ms=40 * KNOT_MS, f_factor=0.2)
    expected = Expected("wind_shear", 300.0, Cause.FRONT)
    runways = [replace(assessment.runways[0], expected=expected), *assessment.runways[1:]]
    figure = figure_of(replace(assessment, microbursts=[far], runways=runways))
    wind = panel(figure, "Analysed wind")
    (pointer,) = (text for text in wind.texts if text.get_text() == "Microburst 40 kt\n17 km S")
    assert pointer.xy[1] == pytest.approx(wind.get_ylim()[0], abs=0.1)
    assert panel(figure, "Reflectivity").get_ylim()[0] < shape.ring_m.imag.min() / 1000 < wind.get_ylim()[0]
    assert any(text.get_text().startswith("FCST WSA IN 5 MIN on 09A") for text in figure.texts)
