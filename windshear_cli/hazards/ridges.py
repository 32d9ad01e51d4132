"""The centre lines of narrow bands on a map, however they curve."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Ints, Mask
from windshear_cli.core.solvers import label_regions

SLICE_CELLS = 3  # between the vertices of a line
SIDE_BRANCH_CELLS = 5  # a cell that lengthens the way from end to end by more lies on a branch


@dataclass(frozen=True, eq=False)
class Ridge:
    points: Complexes
    """Its vertices, as column + i·row."""
    peaks: Floats
    """The largest value across the band at each vertex."""
    cells: tuple[Ints, Ints]
    """The rows and columns of the band."""

    @property
    def length_cells(self) -> float:
        return float(np.abs(np.diff(self.points)).sum())


def ridges(values: Floats, inside: Mask, min_length_cells: float) -> Iterator[Ridge]:
    """One for each connected part of `inside` that is long enough: the way between its two farthest ends."""
    row, column = np.nonzero(inside)
    # Each cell is widened, so that cells which touch at a corner are connected.
    label = label_regions((inside | np.roll(inside, 1, axis=1)).astype(np.int8) - 1, wraps=False)[row, column]
    for number in np.flatnonzero(np.bincount(label) >= min_length_cells):
        rows, columns = row[label == number], column[label == number]
        if np.hypot(np.ptp(rows), np.ptp(columns)) < min_length_cells:
            continue
        from_end = _steps_from(int(_steps_from(0, rows, columns).argmax()), rows, columns)
        detour = from_end + _steps_from(int(from_end.argmax()), rows, columns) - from_end.max()
        on_way = detour <= SIDE_BRANCH_CELLS
        rows, columns = rows[on_way], columns[on_way]
        slices, heights = np.unique(from_end[on_way] // SLICE_CELLS, return_inverse=True)[1], values[rows, columns]
        x, y = (np.bincount(slices, heights**2 * part) / np.bincount(slices, heights**2) for part in (columns, rows))
        peaks = np.zeros(x.size)
        np.maximum.at(peaks, slices, heights)
        ridge = Ridge(x + 1j * y, peaks, (rows, columns))
        if x.size > 1 and ridge.length_cells >= min_length_cells - SLICE_CELLS:
            yield ridge


def _steps_from(start: int, rows: Ints, columns: Ints) -> Ints:
    """How many moves through the band, straight or diagonal, each of its cells is from one of them."""
    cells = rows - rows.min() + 1, columns - columns.min() + 1
    steps = np.full((cells[0].max() + 2, cells[1].max() + 3), -1)
    is_open = np.zeros(steps.shape, bool)
    is_open[cells] = is_open[cells[0], cells[1] + 1] = True
    width = steps.shape[1]
    moves = (np.arange(-1, 2)[:, None] * width + np.arange(-1, 2)).ravel()
    front, count = np.array([cells[0][start] * width + cells[1][start]]), 0
    while front.size:
        steps.ravel()[front], is_open.ravel()[front] = count, False
        front = np.unique(front[:, None] + moves)
        front, count = front[is_open.ravel()[front]], count + 1
    return steps[cells]
