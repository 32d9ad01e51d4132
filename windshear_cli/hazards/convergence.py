"""Find gust fronts and other convergence lines: long, narrow bands where the velocity drops along the beam."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windshear_cli.config import AlertSettings
from windshear_cli.core.arrays import Floats, Ints, keep
from windshear_cli.core.solvers import label_regions
from windshear_cli.core.windows import Window, next_gate
from windshear_cli.hazards.low_level import MAX_DOUBT, LowSweep
from windshear_cli.hazards.microbursts import Microburst
from windshear_cli.hazards.outflow import REACH_RADII

HALF_SPAN_M, MIN_HALF_SPAN_GATES = 1000.0, 2  # the drop is taken across twice this
SMOOTHING_M = 500.0
MIN_WINDOW_SHARE = 0.3
EDGE_SHARE = 0.7  # of the least strength: a line is followed while its drop stays above this
MIN_ASPECT = 2.5  # length over breadth
MAX_WIGGLE = 1.3  # a line's length over the distance between its ends; chains of eddies wander more
MIN_CONTRAST = 3.0  # a line's drop over the usual size of the drops around it
SURROUNDINGS_M = 5000.0
VERTEX_SPACING_M = 1500.0


@dataclass(frozen=True, eq=False)
class ConvergenceLine:
    x_m: Floats
    y_m: Floats
    strength_ms: float
    """The median along the line of the drop in radial velocity: less than the true jump where the beam is oblique."""
    peak_ms: float
    is_gust_front: bool
    """Strong enough somewhere for a wind-shear alert."""
    elevation_deg: float
    beam_height_m: float

    @property
    def length_m(self) -> float:
        return float(np.hypot(np.diff(self.x_m), np.diff(self.y_m)).sum())

    def points_m(self, count: int = 500) -> tuple[Floats, Floats]:
        """Closely spaced along it."""
        place = np.linspace(0, self.x_m.size - 1, count)
        return np.interp(place, np.arange(self.x_m.size), self.x_m), np.interp(
            place, np.arange(self.y_m.size), self.y_m
        )


def find_lines(
    lows: Sequence[LowSweep], microbursts: Sequence[Microburst], settings: AlertSettings
) -> list[ConvergenceLine]:
    """On the lowest sweep, the strongest first. The rim of a microburst is part of that, not a line."""
    if not lows:
        return []
    low = lows[0]
    sweep, (x, y) = low.sweep, low.xy_m
    step = max(round(HALF_SPAN_M / sweep.gate_m), MIN_HALF_SPAN_GATES)
    window = Window.of_radius(sweep, SMOOTHING_M)
    mean, count = window.mean(low.departure_ms)
    mean = keep(mean, count >= MIN_WINDOW_SHARE * window.size)
    drop = next_gate(mean, -step) - next_gate(mean, step)
    for shape in (burst.shape for burst in microbursts):
        drop[np.hypot(x - shape.x_m, y - shape.y_m) < REACH_RADII * shape.radius_m + step * sweep.gate_m] = np.nan
    inside = drop >= EDGE_SHARE * settings.convergence_ms
    if not inside.any():
        return []
    usual, _ = Window.of_radius(sweep, SURROUNDINGS_M).mean(np.maximum(-drop, 0))  # divergence is no part of a line
    lines = (
        _line(low, drop, 2 * usual, gates, settings) for gates in _bands(low, inside, settings.convergence_length_m)
    )
    return sorted((line for line in lines if line), key=lambda line: -line.peak_ms)


def _bands(low: LowSweep, inside: np.ndarray, least_length_m: float) -> list[Ints]:
    """The flat indices of each connected band that is large enough to hold a line."""
    bridged = Window.of_gates(low.sweep, 1, 0).sum(inside) > 0  # across one missing ray
    label = label_regions(bridged.astype(np.int8) - 1, low.sweep.is_full_circle)[inside]
    order = np.argsort(label, kind="stable")
    bands = np.split(np.flatnonzero(inside)[order], np.flatnonzero(np.diff(label[order])) + 1)
    x, y = (part.ravel() for part in low.xy_m)
    return [gates for gates in bands if np.hypot(np.ptp(x[gates]), np.ptp(y[gates])) >= least_length_m]


def _line(low: LowSweep, drop: Floats, usual: Floats, gates: Ints, settings: AlertSettings) -> ConvergenceLine | None:
    """The ridge of one band, as the drop-weighted centres of slices along its main axis."""
    if not np.median(low.doubt.ravel()[gates]) <= MAX_DOUBT:
        return None
    x, y, drop, usual = (part.ravel()[gates].astype(float) for part in (*low.xy_m, drop, usual))
    area = np.hypot(x, y) * np.radians(low.sweep.ray_step_deg) * low.sweep.gate_m
    axis = np.linalg.eigh(np.cov(x, y, aweights=area))[1][:, 1]
    along = x * axis[0] + y * axis[1]
    slices = np.unique((along - along.min()) // max(VERTEX_SPACING_M, 2 * low.sweep.gate_m), return_inverse=True)[1]
    weight = area * drop**2
    centre_x, centre_y = (np.bincount(slices, weight * part) / np.bincount(slices, weight) for part in (x, y))
    peaks = np.zeros(centre_x.size)
    np.maximum.at(peaks, slices, drop)
    line = ConvergenceLine(
        x_m=centre_x,
        y_m=centre_y,
        strength_ms=float(np.median(peaks)),
        peak_ms=float(peaks.max()),
        is_gust_front=bool(peaks.max() >= settings.wind_shear_ms),
        elevation_deg=low.sweep.fixed_angle_deg,
        beam_height_m=float(np.median(low.height_m[gates % low.sweep.shape[1]])),
    )
    length_m, ends_m = line.length_m, np.hypot(centre_x[-1] - centre_x[0], centre_y[-1] - centre_y[0])
    is_line = (
        length_m >= settings.convergence_length_m
        and length_m**2 >= MIN_ASPECT * area.sum()
        and length_m <= MAX_WIGGLE * ends_m
    )
    return (
        line
        if is_line and line.strength_ms >= max(settings.convergence_ms, MIN_CONTRAST * float(np.median(usual)))
        else None
    )
