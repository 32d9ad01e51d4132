"""Find microbursts: divergence along the beam, close to the ground, that has the shape of a round outflow.

Strong turbulence also diverges by 10 m/s within 4 km, almost everywhere. The shape is what tells them apart.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from windshear_cli.config import AlertSettings
from windshear_cli.core.arrays import zero_filled
from windshear_cli.core.windows import Window, next_gate
from windshear_cli.hazards.low_level import MAX_DOUBT, LowSweep
from windshear_cli.hazards.outflow import REACH_RADII, Outflow, f_factor, fit_outflow

MAX_HEIGHT_M = 600.0  # divergence higher up need not reach the ground
SEARCH_RADII_M = (500.0, 900.0, 1500.0)
CANDIDATE_SHARE = 0.6  # of the least outflow; the search smooths more than the measurement does
MAX_CANDIDATES = 30  # in one sweep, the most promising first
MAX_LOPSIDEDNESS = 0.9
MIN_RADIUS_GATES = 1.2  # along and across the beam
MIN_EXPLAINED, SURE_EXPLAINED = 0.7, 0.95  # eddies seldom reach the first; confidence is 0.5 and 1 at the two
# An oval outflow, or a pair, fits worse. It must then be stronger, and stand well out of the eddies around it.
MIN_ODD_EXPLAINED, ODD_OUTFLOW, ODD_CONTRAST = 0.45, 1.5, 9.0
PEAK_HEIGHT_M, DECAY_HEIGHT_M, LEAST_SEEN = 120.0, 400.0, 0.7  # a beam above an outflow's peak sees less of it


@dataclass(frozen=True)
class Microburst:
    shape: Outflow
    outflow_ms: float
    """Peak to peak, as measured."""
    f_factor: float
    confidence: float
    elevation_deg: float
    beam_height_m: float
    share_seen: float
    """Of the outflow near the ground, at the beam's height. The F-factor and the runways allow for it."""

    def covers(self, x_m: float, y_m: float) -> bool:
        return bool(np.hypot(x_m - self.shape.x_m, y_m - self.shape.y_m) < REACH_RADII * self.shape.radius_m)


def find_microbursts(lows: Sequence[LowSweep], settings: AlertSettings) -> list[Microburst]:
    """The strongest first. One that several sweeps show is given as the sweep with most outflow shows it."""
    found = sorted((burst for low in lows for burst in _in_sweep(low, settings)), key=lambda burst: -burst.outflow_ms)
    distinct: list[Microburst] = []
    for burst in found:
        if not any(other.covers(burst.shape.x_m, burst.shape.y_m) for other in distinct):
            distinct.append(burst)
    return distinct


def _in_sweep(low: LowSweep, settings: AlertSettings) -> Iterator[Microburst]:
    for x_m, y_m, radius_m in _candidates(low, CANDIDATE_SHARE * settings.microburst_outflow_ms):
        if not _mean_doubt(low, x_m, y_m, radius_m) <= 1.3 * MAX_DOUBT:  # not worth a fit
            continue
        shape = fit_outflow(low, x_m, y_m, radius_m)
        if shape is None or shape.explained < MIN_ODD_EXPLAINED or not _is_credible(low, shape):
            continue
        height_m = float(np.interp(np.hypot(shape.x_m, shape.y_m), low.sweep.range_m, low.height_m))
        seen = np.clip(np.exp((PEAK_HEIGHT_M - height_m) / DECAY_HEIGHT_M), LEAST_SEEN, 1)
        outflow_ms = _peak_to_peak(low, shape)
        least_ms = seen * settings.microburst_outflow_ms
        if shape.explained < MIN_EXPLAINED:
            least_ms = max(ODD_OUTFLOW * least_ms, ODD_CONTRAST * _surrounding_scatter(low, shape))
        if outflow_ms >= least_ms:
            across_1km = np.ptp(shape.wind(shape.x_m + np.array([-500.0, 500.0]), np.full(2, shape.y_m))[0])
            yield Microburst(
                shape=shape,
                outflow_ms=outflow_ms,
                f_factor=f_factor(float(across_1km / seen), PEAK_HEIGHT_M, settings.airspeed_ms),
                confidence=float(
                    np.interp(shape.explained, [MIN_ODD_EXPLAINED, MIN_EXPLAINED, SURE_EXPLAINED], [0.2, 0.5, 1])
                ),
                elevation_deg=low.sweep.fixed_angle_deg,
                beam_height_m=height_m,
                share_seen=float(seen),
            )


def _candidates(low: LowSweep, least_ms: float) -> Iterator[tuple[float, float, float]]:
    """Places and radii where the velocity rises across a gate, and falls back on both sides."""
    sweep = low.sweep
    score, radius = np.zeros((2, *sweep.shape), np.float32)
    for radius_m in SEARCH_RADII_M:
        step = max(round(radius_m / sweep.gate_m), 1)
        mean, _ = Window.of_radius(sweep, radius_m / 3).mean(low.departure_ms)
        rise = next_gate(mean, step) - next_gate(mean, -step)
        beyond = zero_filled(next_gate(mean, 2 * step) - next_gate(mean, -2 * step))
        shaped = np.where(rise >= least_ms, rise - np.abs(beyond) / 2, 0) * (low.height_m <= MAX_HEIGHT_M)
        if shaped.any():
            shaped *= low.doubt <= 2 * MAX_DOUBT
        radius[shaped > score] = step * sweep.gate_m
        score = np.maximum(score, shaped)
    left = np.flatnonzero(score > least_ms / 2)
    x, y, radius, score = (part.ravel()[left] for part in (*low.xy_m, radius, score))
    for _ in range(MAX_CANDIDATES):
        if not score.any():
            return
        best = score.argmax()
        yield float(x[best]), float(y[best]), float(radius[best])
        score[np.hypot(x - x[best], y - y[best]) <= REACH_RADII * radius[best]] = 0


def _is_credible(low: LowSweep, shape: Outflow) -> bool:
    """It flows out on all sides, the radar resolves it, and good data cover it."""
    resolution_m = max(low.sweep.gate_m, np.hypot(shape.x_m, shape.y_m) * np.radians(low.sweep.ray_step_deg))
    return bool(
        np.hypot(shape.east_ms, shape.north_ms) < MAX_LOPSIDEDNESS * shape.speed_ms
        and shape.radius_m >= MIN_RADIUS_GATES * resolution_m
        and _mean_doubt(low, shape.x_m, shape.y_m, shape.radius_m) <= MAX_DOUBT
    )


def _surrounding_scatter(low: LowSweep, shape: Outflow) -> float:
    """The upper quartile of the departures in a ring outside the outflow, as the spread that would make it."""
    inner, outer = (
        low.gates_near(shape.x_m, shape.y_m, radii * shape.radius_m) for radii in (REACH_RADII, 2 * REACH_RADII)
    )
    values = low.departure_ms.ravel()[np.setdiff1d(outer, inner, assume_unique=True)]
    values = values[np.isfinite(values)]
    return float(np.quantile(np.abs(values - np.median(values)), 0.75) / 1.15) if values.size else np.inf


def _mean_doubt(low: LowSweep, x_m: float, y_m: float, radius_m: float) -> float:
    doubts = low.doubt.ravel()[low.gates_near(x_m, y_m, 1.5 * radius_m)]
    doubts = doubts[np.isfinite(doubts)]
    return float(doubts.mean()) if doubts.size else np.inf


def _peak_to_peak(low: LowSweep, shape: Outflow) -> float:
    """Measured along the beam through the centre; from the fitted shape where a peak is hidden or by the radar."""
    distance_m = np.hypot(shape.x_m, shape.y_m)
    offset_m = np.linspace(-1.5, 1.5, 31) * shape.radius_m
    stretch = 1 + offset_m / max(distance_m, 1)
    along = low.at(low.smooth_ms, shape.x_m * stretch, shape.y_m * stretch)
    if stretch[0] <= 0 or np.isnan(along[[5, 25]]).any():
        return 2 * shape.speed_ms
    return float(np.nanmax(along[15:]) - np.nanmin(along[:16]))
