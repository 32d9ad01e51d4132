"""Find gust fronts and other convergence lines, whole.

A radar measures convergence only where its beam crosses the front, so one front shows as several pieces. They are
joined across the stretches where the beam runs along it or has no echo, and carried on along its thin line.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import TYPE_CHECKING

import numpy as np
import shapely

from windshear_cli.config import AlertSettings
from windshear_cli.core.arrays import Complexes, Floats, Mask, places
from windshear_cli.core.frames import as_pairs, component
from windshear_cli.core.raster import smoothed
from windshear_cli.core.volume import Site
from windshear_cli.hazards.front_signs import CELL_M, HALF_SPAN_M, FrontSigns
from windshear_cli.hazards.low_level import MAX_DOUBT, LowSweep
from windshear_cli.hazards.microbursts import Microburst
from windshear_cli.hazards.ridges import Ridge, ridges

if TYPE_CHECKING:
    from windshear_cli.wind.field import WindField

EDGE_SHARE = 0.7  # of the least strength: a line is followed while its drop stays above this
MIN_PIECE_M = 3500.0
LONG_PIECE_M = 6000.0, 15_000.0  # over these lengths a band comes to be its own evidence: bad gates make no long line
MAX_LONG_DOUBT = 0.5
MIN_ASPECT = 1.8  # a piece's length over its breadth
MIN_CONTRAST = 3.0  # a piece's drop over the usual size of the drops around it; eddies reach 2.5
SURROUNDINGS_M = 3000.0
MAX_EDDY_MS = 5.0  # a stronger divergence is an outflow or a wrong fold, and says no more of the eddies
RIM_M = 2500.0  # a line this near a microburst's outline is its own rim
RIM_SHARE = 0.9  # of its length
FAINT_MS = 1.0
FAINT_CONTRAST = 10.0  # over the mean size of the ripples around
LEAST_COSINE = 0.15
THIN_LINE_DB = 2.5
MIN_THIN_LINE_M = 6000.0  # shorter ones are everywhere in a convective boundary layer
MAX_THIN_WIGGLE = 1.25  # its length over the distance between its ends; chains of convective cells wander more
MAX_GAP_M = 12_000.0  # between pieces that are joined
MAX_GAP_SHARE = 0.45  # of the length of the two
MAX_TURN_DEG = 65.0  # from the end of a piece to the next
TOUCHING_M = 2500.0  # the bearing of a shorter gap says nothing
END_VERTICES = 4  # give the direction in which a piece ends
MAX_HOOK_VERTICES = 3
BLIND_DEG = 30.0  # a beam this near the line's direction shows under half of its convergence
WEAK_SHARE = 0.4  # of the least strength: a drop, or a step across the beam, that still marks a front between pieces
MIN_BRIDGE_SHARE = 0.75  # of a gap must show some sign of the front, or be hidden from the radar
MAX_PARTED_SHARE = 0.1
MIN_MEASURED_SHARE = 0.75  # of the least length must have convergence
JUMP_SIDES_M = 1500.0, 2000.0, 2500.0  # the winds this far on each side are compared
JUMP_PRIORS_MS = np.array([20.0, 20.0, 3.0, 15.0])  # the mean wind east and north; the jump along and across
JUMP_NOISE_MS = 4.0  # with the eddies, which neighbouring samples share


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
    """At each point; NaN on a thin line or a link."""
    is_link: Mask

    def ending_at(self, end: int) -> _Piece:
        """Running towards its first point (`end` 0) or its last (−1)."""
        return self if end else self.part(slice(None, None, -1))

    def part(self, points: slice) -> _Piece:
        return _Piece(self.points_m[points], self.drop_ms[points], self.is_link[points])

    def followed_by(self, other: _Piece) -> _Piece:
        return _Piece(*(np.append(values, getattr(other, name)) for name, values in vars(self).items()))

    def without_loose_ends(self) -> _Piece:
        held = np.flatnonzero(~self.is_link)
        return self.part(slice(held[0], held[-1] + 1))

    @property
    def heading(self) -> complex:
        way_m = self.points_m[-1] - self.points_m[-min(END_VERTICES, self.points_m.size)]
        return complex(np.exp(1j * np.angle(way_m)))

    @property
    def length_m(self) -> float:
        return float(np.abs(np.diff(self.points_m)).sum())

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
    sure, doubtful = _convergent_pieces(signs, settings)
    if not sure:
        return []
    chains = _joined(sure, signs, settings, MAX_HOOK_VERTICES)
    lines = [
        _line(chain.without_loose_ends(), lows[0], settings)
        for chain in _joined([*chains, *doubtful, *_thin_lines(signs, chains)], signs, settings, max_hook=0)
        if chain.measured_m >= MIN_MEASURED_SHARE * settings.convergence_length_m
    ]
    fronts = [
        line
        for line in lines
        if line.length_m >= settings.convergence_length_m
        and line.strength_ms >= settings.convergence_ms
        and not any(_is_rim(line, of=burst) for burst in microbursts)
    ]
    return sorted(fronts, key=lambda line: -line.peak_ms)


def _is_rim(line: ConvergenceLine, of: Microburst) -> bool:
    is_near = shapely.dwithin(of.shape.polygon, shapely.points(as_pairs(line.vertices_m)), RIM_M)
    return bool(is_near.mean() >= RIM_SHARE)


def _on_map(ridge: Ridge, signs: FrontSigns) -> Complexes:
    return signs.axis_m[0] * (1 + 1j) + CELL_M * ridge.points


def _convergent_pieces(signs: FrontSigns, settings: AlertSettings) -> tuple[list[_Piece], list[_Piece]]:
    """Those that stand by themselves; and those amid eddies or bad gates, which can only link others."""
    sure, doubtful = list[_Piece](), list[_Piece]()
    least_ms = EDGE_SHARE * settings.convergence_ms
    is_strong = signs.drop_ms >= least_ms
    if not is_strong.any():
        return sure, doubtful
    # Eddies diverge as much as they converge, and divergence is no part of a line.
    diverging_ms = np.clip(-signs.drop_ms, 0, MAX_EDDY_MS)
    usual_ms = 2 * smoothed(diverging_ms, SURROUNDINGS_M / CELL_M, min_share=0)
    for ridge in ridges(signs.drop_ms, is_strong | _is_faint_line(signs, diverging_ms), MIN_PIECE_M / CELL_M):
        points_m, drop_ms = _with_oblique_ends(_on_map(ridge, signs), ridge.peaks, least_ms)
        if points_m.size < 2:
            continue
        strength_ms = np.median(drop_ms)
        is_narrow = ridge.length_cells**2 >= MIN_ASPECT * ridge.cells[0].size
        stands_out = strength_ms >= MIN_CONTRAST * np.median(usual_ms[ridge.cells])
        max_doubt = np.interp(CELL_M * ridge.length_cells, LONG_PIECE_M, [MAX_DOUBT, MAX_LONG_DOUBT])
        if is_narrow and stands_out and np.median(np.nan_to_num(signs.doubt[ridge.cells])) <= max_doubt:
            sure.append(_Piece(points_m, drop_ms, np.zeros(points_m.size, bool)))
        elif stands_out and strength_ms >= settings.convergence_ms:
            doubtful.append(_Piece(points_m, np.full(points_m.size, np.nan), np.ones(points_m.size, bool)))
    return sure, doubtful


def _is_faint_line(signs: FrontSigns, diverging_ms: Floats) -> Mask:
    """In very smooth air a front can be followed well into where the beam runs nearly along it."""
    cells = SURROUNDINGS_M / CELL_M
    excess_ms = signs.drop_ms - smoothed(np.clip(signs.drop_ms, -FAINT_MS, FAINT_MS), cells, min_share=0)
    ripple_ms = smoothed(np.abs(diverging_ms - smoothed(diverging_ms, cells / 2, min_share=0)), cells, min_share=0)
    return np.minimum(excess_ms, signs.drop_ms) >= np.maximum(FAINT_MS, FAINT_CONTRAST * ripple_ms)


def _with_oblique_ends(points_m: Complexes, peaks_ms: Floats, least_ms: float) -> tuple[Complexes, Floats]:
    """The stretch on which a faint drop is explained by the beam's angle. Such drops count as the usual one."""
    across = 1j * np.exp(1j * np.angle(np.gradient(points_m)))
    cosine = np.maximum(np.abs(component(np.exp(1j * np.angle(points_m)), across)), LEAST_COSINE)
    is_strong, held = peaks_ms >= least_ms, np.flatnonzero(peaks_ms >= least_ms * cosine)
    if not is_strong.any():
        return points_m[:0], peaks_ms[:0]
    kept = slice(held[0], held[-1] + 1)
    return points_m[kept], np.where(is_strong, peaks_ms, np.median(peaks_ms[is_strong]))[kept]


def _thin_lines(signs: FrontSigns, pieces: Sequence[_Piece]) -> Iterator[_Piece]:
    """The stretches that no convergent piece covers, and that begin near the end of one."""
    covered = shapely.MultiLineString([as_pairs(piece.points_m) for piece in pieces]).buffer(TOUCHING_M - CELL_M)
    inside = signs.thin_line_db >= THIN_LINE_DB
    row, column = places(inside)
    inside[row, column] = ~shapely.contains_xy(covered, signs.axis_m[column], signs.axis_m[row])
    ends_m = np.array([piece.points_m[[0, -1]] for piece in pieces]).ravel()
    for ridge in ridges(signs.thin_line_db, inside, MIN_THIN_LINE_M / CELL_M):
        points_m = _on_map(ridge, signs)
        is_straight = CELL_M * ridge.length_cells <= MAX_THIN_WIGGLE * abs(points_m[-1] - points_m[0])
        if is_straight and np.abs(points_m[[0, -1], None] - ends_m).min() <= 2 * TOUCHING_M:
            yield _Piece(points_m, np.full(points_m.size, np.nan), np.zeros(points_m.size, bool))


def _joined(pieces: Sequence[_Piece], signs: FrontSigns, settings: AlertSettings, max_hook: int) -> list[_Piece]:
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
        if one and other and one[0] is not other[0] and (whole := _linked(one[1], other[1], signs, settings, max_hook)):
            chains = [*(chain for chain in chains if chain is not one[0] and chain is not other[0]), whole]
    return chains


def _ending_at(chains: Sequence[_Piece], point_m: complex) -> tuple[_Piece, _Piece] | None:
    """The chain that has this point as an end, and the same running towards it."""
    found = ((chain, end) for chain in chains for end in (0, -1) if chain.points_m[end] == point_m)
    return next(((chain, chain.ending_at(end)) for chain, end in found), None)


def _linked(one: _Piece, other: _Piece, signs: FrontSigns, settings: AlertSettings, max_hook: int) -> _Piece | None:
    """Two pieces that end facing each other as one, if need be without a short hook at the end of either."""
    for cut, other_cut in sorted(product(range(max_hook + 1), repeat=2), key=sum):
        sizes = one.points_m.size - cut, other.points_m.size - other_cut
        if (cut and sizes[0] < END_VERTICES) or (other_cut and sizes[1] < END_VERTICES):
            continue
        first, second = one.part(slice(sizes[0])), other.part(slice(sizes[1]))
        is_shorter = abs(first.points_m[-1] - second.points_m[-1]) <= abs(one.points_m[-1] - other.points_m[-1])
        if is_shorter and _continues(first, second, signs, settings):
            return first.followed_by(second.ending_at(0))
    return None


def _continues(one: _Piece, other: _Piece, signs: FrontSigns, settings: AlertSettings) -> bool:
    """Whether two pieces that end facing each other are one front."""
    gap_m, least_cosine = other.points_m[-1] - one.points_m[-1], np.cos(np.radians(MAX_TURN_DEG))
    if abs(gap_m) <= TOUCHING_M:
        return bool(component(one.heading, -other.heading) >= 0)
    way = gap_m / abs(gap_m)
    is_far = abs(gap_m) > MAX_GAP_SHARE * (one.length_m + other.length_m)
    if is_far or min(component(one.heading, way), component(-other.heading, way)) < least_cosine:
        return False
    points_m = np.linspace(one.points_m[-1], other.points_m[-1], round(abs(gap_m) / CELL_M))
    beside_m = points_m + 1j * way * HALF_SPAN_M * np.array([-1, 0, 1])[:, None]  # a front bends between its pieces
    left_ms, middle_ms, right_ms = signs.at(signs.departure_ms, beside_m)
    weak_ms = WEAK_SHARE * settings.convergence_ms
    has_sign = (signs.at(signs.drop_ms, beside_m) >= weak_ms) | (signs.at(signs.thin_line_db, beside_m) >= THIN_LINE_DB)
    is_blind = np.abs(component(np.exp(1j * np.angle(points_m)), way)) >= np.cos(np.radians(BLIND_DEG))
    is_bridged = has_sign.any(axis=0) | (np.abs(left_ms - right_ms) >= weak_ms) | is_blind | np.isnan(middle_ms)
    is_parted = signs.at(signs.drop_ms, points_m) <= -settings.convergence_ms  # no front runs through an outflow
    return bool(is_bridged.mean() >= MIN_BRIDGE_SHARE and is_parted.mean() <= MAX_PARTED_SHARE)


def _line(chain: _Piece, low: LowSweep, settings: AlertSettings) -> ConvergenceLine:
    points_m, peak_ms = chain.points_m, float(np.nanmax(chain.drop_ms))
    jump_ms = _jump_ms(points_m, low)
    return ConvergenceLine(
        x_m=points_m.real,
        y_m=points_m.imag,
        strength_ms=float(np.nanmedian(chain.drop_ms)),
        peak_ms=peak_ms,
        is_gust_front=peak_ms >= settings.wind_shear_ms,
        elevation_deg=low.sweep.fixed_angle_deg,
        beam_height_m=float(np.interp(np.median(np.abs(points_m)), low.sweep.range_m, low.height_m)),
        jump_across_ms=jump_ms.imag,
        jump_along_ms=jump_ms.real,
    )


def _jump_ms(points_m: Complexes, low: LowSweep) -> complex:
    """Fit one mean wind, and one jump that turns with the line, to the velocities on its two sides."""
    along = np.exp(1j * np.angle(np.gradient(points_m)))
    side = np.array([1, -1])[:, None, None]
    place_m = points_m + 1j * along * side * np.array(JUMP_SIDES_M)[:, None]
    beam, speed_ms = np.exp(1j * np.angle(place_m)), low.at(low.sweep.fields["VRADDH"], place_m)
    terms = [beam.real, beam.imag, side / 2 * component(along, beam), side / 2 * component(1j * along, beam)]
    design, measured = np.stack(terms, axis=-1)[np.isfinite(speed_ms)], speed_ms[np.isfinite(speed_ms)]
    fit = np.linalg.solve(design.T @ design + np.diag(JUMP_NOISE_MS / JUMP_PRIORS_MS) ** 2, design.T @ measured)
    return complex(fit[2], fit[3])
