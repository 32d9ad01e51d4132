"""The words beside the maps, measured as they are rendered."""

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from windshear_cli.display.style import DPI
from windshear_cli.display.wording import COLUMN_PX, Paragraph, draw_words


@pytest.mark.parametrize("size_pt", [9, 11, 13])
@pytest.mark.parametrize("weight", ["normal", "bold"])
def test_a_full_line_stays_in_its_column(size_pt, weight):
    figure = Figure(figsize=(6, 2), dpi=DPI)
    renderer = FigureCanvasAgg(figure).get_renderer()
    draw_words(figure, [[Paragraph("N" * 200, size_pt, {"family": "monospace", "weight": weight})]], 0, 200)
    assert 0.9 * COLUMN_PX < figure.texts[0].get_window_extent(renderer).x1 <= COLUMN_PX
