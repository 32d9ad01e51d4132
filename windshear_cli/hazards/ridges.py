"""The centre lines of narrow bands on a map, however they curve."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Ints, Mask, places
from windshear_cli.core.solvers import label_regions

SLICE_CELLS = 3  # between the vertices of a line
FULL_WEIGHT = 2.5  # times the value at a band's edge; were there no limit, a line would end at its strongest bend
HAIRPIN_VERTICES = 2
HAIRPIN_DEG = 90.0  # between the chords over that many vertices before and after a bend
CREST_CELLS = 2  # half the breadth of a wide band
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
    """One for each connected part of `inside` that is long enough: the strongest way through it."""
    row, column = places(inside)
    # Each cell is widened, so that cells which touch at a corner are connected.
    label = label_regions((inside | np.roll(inside, 1, axis=1)).astype(np.int8) - 1, wraps=False)[row, column]
    for number in np.flatnonzero(np.bincount(label) >= min_length_cells):
        rows, columns = row[label == number], column[label == number]
        if np.hypot(np.ptp(rows), np.ptp(columns)) < min_length_cells:
            continue
        # The ends are those of the way with most weight, so that a faint spur does not lead the line astray.
        weights = np.minimum(_crest(values, rows, columns), FULL_WEIGHT * values[rows, columns].min())
        first = int(_ways_from(int(weights.argmax()), rows, columns, weights)[1].argmax())
        from_end, gathered = _ways_from(first, rows, columns, weights)
        last = int(gathered.argmax())
        detour = from_end + _ways_from(last, rows, columns, weights)[0] - from_end[last]
        on_way = detour <= SIDE_BRANCH_CELLS
        rows, columns = rows[on_way], columns[on_way]
        slices, heights = np.unique(from_end[on_way] // SLICE_CELLS, return_inverse=True)[1], values[rows, columns]
        x, y = (np.bincount(slices, heights**4 * part) / np.bincount(slices, heights**4) for part in (columns, rows))
        peaks = np.zeros(x.size)
        np.maximum.at(peaks, slices, heights)
        kept = _without_hairpins(x + 1j * y)
        ridge = Ridge((x + 1j * y)[kept], peaks[kept], (rows, columns))
        if ridge.points.size > 1 and ridge.length_cells >= min_length_cells - SLICE_CELLS:
            yield ridge


def _without_hairpins(points: Complexes) -> slice:
    """The longest stretch that does not double back, as a band does where it curls into a vortex."""
    chords = points[HAIRPIN_VERTICES:] - points[:-HAIRPIN_VERTICES]
    turn_deg = np.abs(np.angle(chords[HAIRPIN_VERTICES:] * np.conj(chords[:-HAIRPIN_VERTICES]), deg=True))
    bends = np.array([0, *(HAIRPIN_VERTICES + np.flatnonzero(turn_deg > HAIRPIN_DEG)), points.size - 1])
    longest = int(np.diff(bends).argmax())
    return slice(bends[longest], bends[longest + 1] + 1)


def _crest(values: Floats, rows: Ints, columns: Ints) -> Floats:
    """The largest value near each cell. The shortest way round a bend keeps to the band's faint inner edge."""
    near = np.arange(-CREST_CELLS, CREST_CELLS + 1)
    near_rows = np.clip(rows[:, None, None] + near[:, None], 0, values.shape[0] - 1)
    near_columns = np.clip(columns[:, None, None] + near, 0, values.shape[1] - 1)
    return np.nanmax(values[near_rows, near_columns], axis=(1, 2))


def _ways_from(start: int, rows: Ints, columns: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """For each cell of a band: the fewest moves to it from one of them, and the most weight on such a way."""
    cells = rows - rows.min() + 1, columns - columns.min() + 1
    shape = cells[0].max() + 2, cells[1].max() + 3
    steps, is_open, weight, gathered = np.zeros(shape, int), np.zeros(shape, bool), np.zeros(shape), np.zeros(shape)
    is_open[cells] = is_open[cells[0], cells[1] + 1] = True
    weight[cells] = weights
    moves = (np.arange(-1, 2)[:, None] * shape[1] + np.arange(-1, 2)).ravel()
    front, count = np.array([cells[0][start] * shape[1] + cells[1][start]]), 0
    while front.size:
        around = front[:, None] + moves
        gathered.ravel()[front] = weight.ravel()[front] + gathered.ravel()[around].max(axis=1)
        steps.ravel()[front], is_open.ravel()[front] = count, False
        front, count = np.unique(around[is_open.ravel()[around]]), count + 1
    return steps[cells], gathered[cells]
