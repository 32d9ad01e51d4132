"""The nine-term fit of a linear wind (volume velocity processing) in analysis volumes of a raster.

With e the beam's unit vector, a linear wind gives V = e·u + r·eᵀSe, where S is the symmetric part of its gradient.
In a frame with x along the central azimuth, y up and z across, the six terms of S are

    p3 = ∂u/∂x   p5 = ∂v/∂z   p8 = ∂u/∂z + ∂v/∂x        horizontal shear = 600·√(p3² + p5² + p8²)
    p4 = ∂w/∂y   p6 = ∂u/∂y + ∂w/∂x   p7 = ∂v/∂y + ∂w/∂z   vertical shear = 30·√(p4² + p6² + p7²)

The sums are taken once, in the frame of the compass, over cells a third of a volume wide and long. Each volume adds
up its nine cells, and only its solution is turned into the x, y, z frame.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from windshear_cli.config import ShearSettings
from windshear_cli.core.arrays import Floats, Ints, circular_mean_deg, keep, zero_filled
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import next_gate
from windshear_cli.shear.estimate import HORIZONTAL_SPAN_M, VERTICAL_SPAN_M, Estimate

MAX_TILT_STEP_DEG = 2.0  # tilts further apart leave air unseen, and are no raster
MIN_TILTS = 5  # in a raster, so that the terms in height are determined
MIN_GATES = 5  # along an analysis volume, so that those in range are
MIN_SAMPLES = 100  # velocities in an analysis volume: about ten for each term
TILT_JITTER_DEG = 0.05  # measured elevations stray from the planned ones
SAME_TILT_DEG = 0.01  # keeps a tilt that lies on a volume's edge inside it
CELLS_PER_SIDE = 3  # of an analysis volume: a cell and its two neighbours
MAX_ONE_FRAME_DEG = 90.0  # a sector up to this wide has one frame, so that one gradient gives one value all over it
MAX_RANGE_M = 52_000.0  # further out a volume is over 10 km deep, and no wind is linear in it
WIND_PRIOR_MS = 3000.0  # far beyond real values, so it shrinks only what the sampling leaves open
HORIZONTAL_PRIOR_PER_S = 0.03  # likewise: 18 m/s per 600 m
VERTICAL_PRIOR_PER_S = 0.5  # likewise: 15 m/s per 30 m
PATCHES = 25.0  # a misfit beyond the noise is smooth, and worth only about this many independent samples
NOISE_MARGIN = 1.15  # a variance within this factor of the noise's is no misfit
LEAST_VARIANCE = 0.01  # m²/s²; no radar is quieter
_PAIRS = ((0, 0), (1, 1), (0, 1), (2, 2), (0, 2), (1, 2))  # of east, north and up: the order of the terms of S
_TERMS = 9  # three of the wind, three of its horizontal gradient and three of its vertical one
# The places in a cell's sums.
_NORMAL = slice(0, 81)  # the normal matrix
_RIGHT = slice(81, 90)  # its right side
_SCALARS = slice(90, 94)  # Σ V², its count, Σ noise² and its count
_COUNT = 91
_SUMS = 94
_POWER = np.array([0, 0, 0, 1, 1, 1, 1, 1, 1])  # of the range, in each of the nine terms


@dataclass(frozen=True, eq=False)
class VvpShear:
    """On the gates of one sweep."""

    horizontal: Estimate
    vertical: Estimate
    stretching_per_s: Floats
    """∂w/∂y, the term p4."""


def raster_of(sweeps: Mapping[int, Sweep], settings: ShearSettings) -> list[int]:
    """The keys of the longest run of closely spaced cones, if it supports the fit."""
    cones = [
        key for key, sweep in sweeps.items() if sweep.is_conical and MIN_GATES * sweep.gate_m <= settings.vvp_length_m
    ]
    cones.sort(key=lambda key: sweeps[key].tilt_deg)
    tilts = np.array([sweeps[key].tilt_deg for key in cones])
    after_gaps = np.flatnonzero(np.diff(tilts) > MAX_TILT_STEP_DEG + TILT_JITTER_DEG) + 1
    run = max(np.split(np.arange(len(cones)), after_gaps), key=len)
    is_supported = run.size >= MIN_TILTS and np.ptp(tilts[run]) >= settings.vvp_depth_deg / 2
    return [cones[index] for index in run] if is_supported and settings.use_vvp else []


def fit_vvp(sweeps: Sequence[Sweep], settings: ShearSettings) -> list[VvpShear]:
    """Fit the `VRADDH` of conical sweeps, given in order of elevation."""
    if not sweeps:
        return []
    cells = _Cells(sweeps, settings)
    running = [np.zeros((cells.bearings, cells.rings, _SUMS))]
    for sweep in sweeps:
        running.append(running[-1] + cells.sums(sweep))

    tilts = np.array([sweep.tilt_deg for sweep in sweeps])
    depth = settings.vvp_depth_deg
    solved: dict[tuple[int, int], Floats] = {}
    results = []
    for sweep in sweeps:
        bottom = max(min(sweep.tilt_deg - depth / 2, tilts[-1] - depth), tilts[0])
        first = int(np.searchsorted(tilts, bottom - SAME_TILT_DEG))
        last = int(np.searchsorted(tilts, bottom + depth + SAME_TILT_DEG))
        if (first, last) not in solved:
            solved[first, last] = _solve(cells.in_volumes(running[last] - running[first]), cells.frame_deg)
        bearing, ring = cells.of(sweep)
        inside = np.isfinite(sweep.fields["VRADDH"]) & (ring < cells.rings)
        maps = [keep(part[bearing][:, np.minimum(ring, cells.rings - 1)], inside) for part in solved[first, last]]
        horizontal, horizontal_error, vertical, vertical_error, stretching = maps
        results.append(VvpShear(Estimate(horizontal, horizontal_error), Estimate(vertical, vertical_error), stretching))
    return results


class _Cells:
    """Cells in bearing and range, counted from the raster's first ray and gate."""

    def __init__(self, sweeps: Sequence[Sweep], settings: ShearSettings) -> None:
        first = sweeps[0]
        self._circle = max(round(CELLS_PER_SIDE * 360 / settings.vvp_width_deg), CELLS_PER_SIDE)
        self._wraps = any(sweep.is_full_circle for sweep in sweeps)
        self._width_deg = 360 / self._circle if self._wraps else settings.vvp_width_deg / CELLS_PER_SIDE
        self._length_m = settings.vvp_length_m / CELLS_PER_SIDE
        self._start_deg = first.azimuth_deg[0] - first.ray_step_deg / 2
        self._start_m = min(sweep.range_m[0] - sweep.gate_m / 2 for sweep in sweeps)
        self.bearings = max(int(self.of(sweep)[0].max()) for sweep in sweeps) + 1
        reach_m = min(max(sweep.range_m[-1] for sweep in sweeps), MAX_RANGE_M)
        self.rings = max(int((reach_m - self._start_m) / self._length_m), 0) + 1
        self.frame_deg = self._start_deg + (np.arange(self.bearings) + 0.5) * self._width_deg
        if self.bearings * self._width_deg <= MAX_ONE_FRAME_DEG:
            self.frame_deg[:] = circular_mean_deg(first.azimuth_deg)

    def of(self, sweep: Sweep) -> tuple[Ints, Ints]:
        bearing = (sweep.azimuth_deg - self._start_deg) % 360 // self._width_deg
        return bearing.astype(int), ((sweep.range_m - self._start_m) // self._length_m).astype(int)

    def sums(self, sweep: Sweep) -> Floats:
        """In each cell: the normal matrix (81), its right side (9), and Σ V² and Σ noise², each with its count."""
        bearing, ring = self.of(sweep)
        velocity = sweep.fields["VRADDH"].astype(float)
        valid = np.isfinite(velocity)
        # A second difference of white noise has 1 + 4 + 1 times its variance.
        noise = (next_gate(velocity, -1) - 2 * velocity + next_gate(velocity)) ** 2 / 6
        velocity = np.where(valid, velocity, 0)
        to_ring = (ring[:, None] == np.arange(self.rings)).astype(float)
        by_power = [to_ring * sweep.range_m[:, None] ** power for power in range(3)]
        counts = np.stack([valid @ weights for weights in by_power], axis=-1)
        moments = np.stack([velocity @ weights for weights in by_power[:2]], axis=-1)
        scalars = np.stack(
            [part @ to_ring for part in (velocity**2, valid, zero_filled(noise), np.isfinite(noise))], axis=-1
        )

        azimuth, elevation = np.radians(sweep.azimuth_deg), np.radians(sweep.elevation_deg)
        unit = [np.sin(azimuth) * np.cos(elevation), np.cos(azimuth) * np.cos(elevation), np.sin(elevation)]
        basis = np.stack([*unit, *(unit[i] * unit[j] for i, j in _PAIRS)], axis=1)
        products = (basis[:, :, None] * basis[:, None, :]).reshape(-1, _TERMS**2)
        power = np.add.outer(_POWER, _POWER).ravel()
        sums = np.zeros((self.bearings, self.rings, _SUMS))
        for cell in np.unique(bearing):
            rays = bearing == cell
            normal = sum(counts[rays, :, each].T @ (products[rays] * (power == each)) for each in range(3))
            right = np.einsum("agk,ak->gk", moments[rays][..., _POWER], basis[rays])
            sums[cell] = np.column_stack([normal, right, scalars[rays].sum(axis=0)])
        return sums

    def in_volumes(self, sums: Floats) -> Floats:
        """Each cell with its eight neighbours; a sector's ends are never joined."""
        padded = np.pad(sums, ((1, 1), (0, 0), (0, 0)), mode="wrap" if self._wraps else "constant")
        padded = np.pad(padded[:-2] + padded[1:-1] + padded[2:], ((0, 0), (1, 1), (0, 0)))
        return padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:]


def _solve(sums: Floats, frame_deg: Floats) -> Floats:
    """Maps of horizontal shear, its error, vertical shear, its error and p4."""
    maps = np.full((5, *sums.shape[:2]), np.nan)
    bearing, ring = np.nonzero(sums[..., _COUNT] >= MIN_SAMPLES)
    sums = sums[bearing, ring]
    normal, right = sums[:, _NORMAL].reshape(-1, _TERMS, _TERMS), sums[:, _RIGHT]
    squares, count, noise, triples = sums[:, _SCALARS].T
    spread = np.repeat([WIND_PRIOR_MS, HORIZONTAL_PRIOR_PER_S, VERTICAL_PRIOR_PER_S], 3)
    white = np.maximum(noise / np.maximum(triples, 1), LEAST_VARIANCE)
    variance = white
    for _ in range(2):  # the first pass finds the scatter, which sets the prior's weight in the second
        inverse = np.linalg.inv(normal * np.outer(spread, spread) / variance[:, None, None] + np.eye(_TERMS))
        covariance = inverse * np.outer(spread, spread)
        terms = np.einsum("vij,vj->vi", covariance, right) / variance[:, None]
        fitted = np.einsum("vi,vij,vj->v", terms, normal, terms)
        variance = np.maximum((squares - 2 * (terms * right).sum(axis=1) + fitted) / (count - _TERMS), LEAST_VARIANCE)
        variance += np.maximum(variance - NOISE_MARGIN * white, 0) * count / PATCHES

    sine, cosine = (part(np.radians(frame_deg[bearing])) for part in (np.sin, np.cos))
    turn = np.array(
        [
            [sine**2, cosine**2, sine * cosine],
            [cosine**2, sine**2, -sine * cosine],
            [2 * sine * cosine, -2 * sine * cosine, cosine**2 - sine**2],
        ]
    ).transpose(2, 0, 1)
    horizontal = np.einsum("vij,vj->vi", turn, terms[:, 3:6])  # p3, p5 and p8
    horizontal_covariance = turn @ covariance[:, 3:6, 3:6] @ turn.transpose(0, 2, 1)
    maps[:2, bearing, ring] = HORIZONTAL_SPAN_M * _length(horizontal, horizontal_covariance)
    maps[2:4, bearing, ring] = VERTICAL_SPAN_M * _length(terms[:, 6:], covariance[:, 6:, 6:])
    maps[4, bearing, ring] = terms[:, 6]
    return maps


def _length(vector: Floats, covariance: Floats) -> Floats:
    """The length of each vector, less the bias that noise adds, and its standard error.

    The error is that along the vector if it is long, and tends to that of all its components as it gets short.
    """
    squared, total = (vector**2).sum(axis=1), np.trace(covariance, axis1=1, axis2=2)
    along = np.einsum("vi,vij,vj->v", vector, covariance, vector)
    return np.sqrt([np.maximum(squared - total, 0), (along + total**2) / (squared + total)])
