"""The picture of an aerodrome product."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.image import imread
from matplotlib.quiver import Barbs
from msgspec.structs import replace
from pages import crowded, with_masts
from support import ROOT, windshear

from windshear_cli.aerodrome.product import RainMapRow
from windshear_cli.display import aerodrome
from windshear_cli.io.reports import encode_aerodrome


def figure_of(product):
    figures = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(aerodrome, "save", lambda figure, _: figures.append(figure))
        aerodrome.draw_aerodrome(None, product)
    return figures[0]


def words(figure):
    return " ".join(" ".join(text.get_text() for text in figure.texts).split())


def test_it_gives_masts_thresholds_and_the_sensors_of_each_line(storm):
    figure = figure_of(with_masts(storm))
    for part in (
        *("east 280/10G25", "west left out: it repeats one reading", "27 head 10 cross 2 R gust 25 east"),
        *("09 no mast near it reports", "test, anemometers at 12:00", "MBST APCH RWY27"),
    ):
        assert part in words(figure)
    (barb,) = (each for each in figure.axes[2].collections if isinstance(each, Barbs))
    assert (barb.x[0], barb.u[0], barb.v[0]) == pytest.approx((1.2, 10.0, -1.8), abs=0.1)


def test_rain_lies_where_it_falls(calm):
    rain = RainMapRow(time=calm.time, radar="test", cell_m=1000, step_dbz=5, rows=["a4.", "...", ".. "])
    (image,) = figure_of(replace(calm, rain_map=rain)).axes[0].images
    south, north = ([to_hex(cell) for cell in np.asarray(image.get_array())[row]] for row in (0, 2))
    assert (image.origin, list(image.get_extent())) == ("lower", [-1.5, 1.5, -1.5, 1.5])
    assert south == [aerodrome.RAIN_COLOURS[50], aerodrome.RAIN_COLOURS[20], "#ffffff"]
    assert north[2] == aerodrome.UNSCANNED_COLOUR


def test_sixteen_long_lines_are_whole_and_apart(storm, calm):
    product = with_masts(crowded(storm, calm, 16))
    figure = figure_of(product)
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer).padded(-1) for text in figure.texts]
    assert all(figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1) for box in boxes)
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert all(row.display in words(figure) for row in product.runways)


def test_runway_36_is_drawn_northward(calm):
    row = calm.runways[0]
    row = replace(row, designator="36", threshold=replace(row.threshold, x_m=0, y_m=0, bearing_deg=0))
    (label,) = figure_of(replace(calm, runways=[row])).axes[0].texts
    assert (label.get_text(), label.get_position()) == ("36", pytest.approx((0, -0.3), abs=0.2))


def test_a_withdrawn_product_claims_nothing(calm):
    said = words(figure_of(with_masts(calm).withdrawn("the feed has stopped")))
    assert ("CLEAR" in said, "None found" in said, "the feed has stopped" in said) == (False, False, True)


def test_plot_draws_products_of_this_release_and_the_last_and_names_a_damaged_one(tmp_path, storm):
    (tmp_path / "new.aerodrome.json").write_bytes(encode_aerodrome(storm))
    (tmp_path / "bad.aerodrome.json").write_text("{}")
    old = ROOT / "tests/promises/released/b2af59d/ZZZZ_20260101T120400Z.aerodrome.json"
    result = windshear("plot", *sorted(tmp_path.glob("*.json")), old, "-o", tmp_path)
    assert (result.exit_code, "bad.aerodrome.json: not an aerodrome product" in result.stderr) == (1, True)
    assert [imread(path).shape[0] for path in result.stdout.split()] == [aerodrome.HEIGHT_PX] * 2
