"""Find gust fronts and other convergence lines, whole.

A radar measures convergence only where its beam crosses the front, so one front shows as several pieces. They are
joined across the stretches where the beam runs along it or has no echo, and carried on along its thin line.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
import shapely

from windshear_cli.config import AlertSettings
from windshear_cli.core.arrays import Complexes, Floats
from windshear_cli.core.frames import as_pairs, component
from windshear_cli.core.raster import smoothed
from windshear_cli.core.volume import Site
from windshear_cli.hazards.front_signs import CELL_M, HALF_SPAN_M, FrontSigns
from windshear_cli.hazards.low_level import MAX_DOUBT, LowSweep
from windshear_cli.hazards.microbursts import Microburst
from windshear_cli.hazards.ridges import Ridge, ridges
from windshear_cli.wind.field import WindField

EDGE_SHARE = 0.7  # of the least strength: a line is followed while its drop stays above this
MIN_PIECE_M = 3500.0
MIN_ASPECT = 1.8  # a piece's length over its breadth
MIN_CONTRAST = 3.0  # a piece's drop over the usual size of the drops around it; eddies reach 2.5
SURROUNDINGS_M = 3000.0
RIM_M = 1500.0  # convergence this near a microburst's outline is its own rim
THIN_LINE_DB = 2.5
MIN_THIN_LINE_M = 6000.0  # shorter ones are everywhere in a convective boundary layer
MAX_GAP_M = 12_000.0  # between pieces that are joined
MAX_TURN_DEG = 60.0  # from the end of a piece to the next
TOUCHING_M = 2500.0  # the bearing of a shorter gap says nothing
END_VERTICES = 3  # give the direction in which a piece ends
BLIND_DEG = 30.0  # a beam this near the line's direction shows under half of its convergence
WEAK_SHARE = 0.4  # of the least strength: a drop, or a step across the beam, that still marks a front between pieces
MIN_BRIDGE_SHARE = 0.75  # of a gap must show some sign of the front, or be hidden from the radar
MIN_MEASURED_SHARE = 0.75  # of the least length must have convergence
JUMP_SIDE_M = 2000.0  # the winds this far on each side are compared
JUMP_PRIOR_MS = np.array([15.0, 3.0])  # across and along: an outflow blows mostly across its edge
JUMP_NOISE_MS = 2.0


@dataclass(frozen=True, eq=False)
class ConvergenceLine:
    x_m: Floats
    y_m: Floats
    strength_ms: float
    """The median along the line of the drop in velocity: less than the true jump where the beam is oblique."""
    peak_ms: float
    is_gust_front: bool
    """Strong enough somewhere for a wind-shear alert."""
    elevation_deg: float
    beam_height_m: float
    jump_across_ms: float = 0.0
    jump_along_ms: float = 0.0
    """The wind on its left less that on its right: towards the left (so negative), and along the line."""

    @property
    def vertices_m(self) -> Complexes:
        return self.x_m + 1j * self.y_m

    @property
    def length_m(self) -> float:
        return float(np.abs(np.diff(self.vertices_m)).sum())


@dataclass(frozen=True, eq=False)
class _Piece:
    points_m: Complexes
    drop_ms: Floats
    """At each point; NaN on a thin line."""

    def ending_at(self, end: int) -> "_Piece":
        """Running towards its first point (`end` 0) or its last (−1)."""
        return self if end else _Piece(self.points_m[::-1], self.drop_ms[::-1])

    @property
    def heading(self) -> complex:
        way_m = self.points_m[-1] - self.points_m[-min(END_VERTICES, self.points_m.size)]
        return complex(np.exp(1j * np.angle(way_m)))

    @property
    def measured_m(self) -> float:
        return float(np.abs(np.diff(self.points_m))[np.isfinite(self.drop_ms[1:] + self.drop_ms[:-1])].sum())


def find_lines(
    lows: Sequence[LowSweep],
    site: Site,
    microbursts: Sequence[Microburst],
    field: WindField | None,
    settings: AlertSettings,
) -> list[ConvergenceLine]:
    """On the lowest sweep and in the analysed wind, the strongest first."""
    if not lows or np.isnan(lows[0].departure_ms).all():
        return []
    signs = FrontSigns.of(lows[0], site, field)
    pieces = list(_convergent_pieces(signs, microbursts, settings))
    if not pieces:
        return []
    chains = _joined([*pieces, *_thin_lines(signs, pieces)], signs, settings)
    lines = [
        _line(chain, signs, lows[0], settings)
        for chain in chains
        if chain.measured_m >= MIN_MEASURED_SHARE * settings.convergence_length_m
    ]
    long = (line for line in lines if line.length_m >= settings.convergence_length_m)
    return sorted(
        (line for line in long if line.strength_ms >= settings.convergence_ms), key=lambda line: -line.peak_ms
    )


def _on_map(ridge: Ridge, signs: FrontSigns) -> Complexes:
    return signs.axis_m[0] * (1 + 1j) + CELL_M * ridge.points


def _near(geometries: Sequence[shapely.Geometry], reach_m: float, signs: FrontSigns, inside: np.ndarray) -> np.ndarray:
    """The cells of `inside` that are within reach of any of the geometries."""
    row, column = np.nonzero(inside)
    area, found = shapely.GeometryCollection(geometries).buffer(reach_m), np.zeros(inside.shape, bool)
    found[row, column] = shapely.contains_xy(area, signs.axis_m[column], signs.axis_m[row])
    return found


def _convergent_pieces(
    signs: FrontSigns, microbursts: Sequence[Microburst], settings: AlertSettings
) -> Iterator[_Piece]:
    inside = signs.drop_ms >= EDGE_SHARE * settings.convergence_ms
    inside &= ~_near([burst.shape.polygon for burst in microbursts], RIM_M, signs, inside)
    if not inside.any():
        return
    # Eddies diverge as much as they converge, and divergence is no part of a line.
    usual_ms = 2 * smoothed(np.maximum(-signs.drop_ms, 0), SURROUNDINGS_M / CELL_M, min_share=0)
    for ridge in ridges(signs.drop_ms, inside, MIN_PIECE_M / CELL_M):
        is_narrow = ridge.length_cells**2 >= MIN_ASPECT * ridge.cells[0].size
        stands_out = np.median(ridge.peaks) >= MIN_CONTRAST * np.median(usual_ms[ridge.cells])
        if is_narrow and stands_out and np.median(np.nan_to_num(signs.doubt[ridge.cells])) <= MAX_DOUBT:
            yield _Piece(_on_map(ridge, signs), ridge.peaks)


def _thin_lines(signs: FrontSigns, pieces: Sequence[_Piece]) -> Iterator[_Piece]:
    """The stretches that no convergent piece covers, and that are near enough to one to be joined."""
    lines = [shapely.LineString(as_pairs(piece.points_m)) for piece in pieces]
    inside = signs.thin_line_db >= THIN_LINE_DB
    inside &= ~_near(lines, 1.5 * HALF_SPAN_M, signs, inside)
    for ridge in ridges(signs.thin_line_db, inside, MIN_THIN_LINE_M / CELL_M):
        points_m = _on_map(ridge, signs)
        if min(np.abs(points_m[[0, -1], None] - piece.points_m[[0, -1]]).min() for piece in pieces) <= MAX_GAP_M:
            yield _Piece(points_m, np.full(points_m.size, np.nan))


def _joined(pieces: Sequence[_Piece], signs: FrontSigns, settings: AlertSettings) -> list[_Piece]:
    """Join ends, the nearest first. Each end is joined once, and no chain to itself."""
    ends = np.array([piece.points_m[[0, -1]] for piece in pieces])
    links = sorted(
        (gap_m, first, first_end, second, second_end)
        for (first, second), first_end, second_end in product(combinations(range(len(pieces)), 2), (0, -1), (0, -1))
        if (gap_m := abs(ends[first, first_end] - ends[second, second_end])) <= MAX_GAP_M
    )
    chains = list(pieces)
    for _, first, first_end, second, second_end in links:
        one, other = (_ending_at(chains, ends[index, end]) for index, end in ((first, first_end), (second, second_end)))
        if one and other and one[0] is not other[0] and _continues(one[1], other[1], signs, settings):
            chains = [chain for chain in chains if chain is not one[0] and chain is not other[0]]
            onward = other[1].ending_at(0)
            chains.append(
                _Piece(np.append(one[1].points_m, onward.points_m), np.append(one[1].drop_ms, onward.drop_ms))
            )
    return chains


def _ending_at(chains: Sequence[_Piece], point_m: complex) -> tuple[_Piece, _Piece] | None:
    """The chain that has this point as an end, and the same running towards it."""
    found = ((chain, end) for chain in chains for end in (0, -1) if chain.points_m[end] == point_m)
    return next(((chain, chain.ending_at(end)) for chain, end in found), None)


def _continues(one: _Piece, other: _Piece, signs: FrontSigns, settings: AlertSettings) -> bool:
    """Whether two pieces that end facing each other are one front."""
    gap_m, least_cosine = other.points_m[-1] - one.points_m[-1], np.cos(np.radians(MAX_TURN_DEG))
    if abs(gap_m) <= TOUCHING_M:
        return bool(component(one.heading, -other.heading) >= least_cosine)
    way = gap_m / abs(gap_m)
    if min(component(one.heading, way), component(-other.heading, way)) < least_cosine:
        return False
    points_m = np.linspace(one.points_m[-1], other.points_m[-1], round(abs(gap_m) / CELL_M))
    beside_m = points_m + 1j * way * HALF_SPAN_M * np.array([-1, 0, 1])[:, None]  # a front bends between its pieces
    left_ms, middle_ms, right_ms = signs.at(signs.departure_ms, beside_m)
    weak_ms = WEAK_SHARE * settings.convergence_ms
    has_sign = (signs.at(signs.drop_ms, beside_m) >= weak_ms) | (signs.at(signs.thin_line_db, beside_m) >= THIN_LINE_DB)
    is_blind = np.abs(component(np.exp(1j * np.angle(points_m)), way)) >= np.cos(np.radians(BLIND_DEG))
    is_bridged = has_sign.any(axis=0) | (np.abs(left_ms - right_ms) >= weak_ms) | is_blind | np.isnan(middle_ms)
    return bool(is_bridged.mean() >= MIN_BRIDGE_SHARE)


def _line(chain: _Piece, signs: FrontSigns, low: LowSweep, settings: AlertSettings) -> ConvergenceLine:
    points_m, peak_ms = chain.points_m, float(np.nanmax(chain.drop_ms))
    along = np.exp(1j * np.angle(np.gradient(points_m)))
    beam, left = np.exp(1j * np.angle(points_m)), 1j * along
    step_ms = np.subtract(*(signs.at(signs.departure_ms, points_m + side * JUMP_SIDE_M * left) for side in (1, -1)))
    # Close to the radar the two sides are seen from different directions.
    is_known = np.isfinite(step_ms) & (np.abs(points_m) >= 2 * JUMP_SIDE_M)
    design = np.column_stack([component(left, beam), component(along, beam)])[is_known]
    jump_ms = np.linalg.solve(
        design.T @ design + np.diag(JUMP_NOISE_MS / JUMP_PRIOR_MS) ** 2, design.T @ step_ms[is_known]
    )
    return ConvergenceLine(
        x_m=points_m.real,
        y_m=points_m.imag,
        strength_ms=float(np.nanmedian(chain.drop_ms)),
        peak_ms=peak_ms,
        is_gust_front=peak_ms >= settings.wind_shear_ms,
        elevation_deg=low.sweep.fixed_angle_deg,
        beam_height_m=float(np.interp(np.median(np.abs(points_m)), low.sweep.range_m, low.height_m)),
        jump_across_ms=float(jump_ms[0]),
        jump_along_ms=float(jump_ms[1]),
    )
