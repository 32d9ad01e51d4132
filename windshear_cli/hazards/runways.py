"""The alert for each corridor: the worst abrupt change of headwind, or why the radar cannot say."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from windshear_cli.analysis import Analysis
from windshear_cli.arrays import Floats, Mask, zero_filled
from windshear_cli.config import AlertSettings
from windshear_cli.hazards.corridors import STEP_M, Corridor
from windshear_cli.hazards.grades import LOW_LEVEL_M
from windshear_cli.hazards.grid import Grid
from windshear_cli.hazards.headwind import Headwind, headwind_along
from windshear_cli.hazards.low_level import LowSweep
from windshear_cli.hazards.microbursts import Microburst
from windshear_cli.hazards.outflow import f_factor

Status = Literal["clear", "wind_shear", "microburst", "not_observed"]
ABRUPT_M = 4000.0  # a change spread over more than this is no shear to a pilot: it is the size of a microburst
ONSET_SHARE = 0.1  # of a change: where it is first met
F_FACTOR_SPAN_M = 1000.0
MAX_UNSEEN_M = 2000.0  # a longer stretch could hide a whole microburst


@dataclass(frozen=True, eq=False)
class RunwayAlert:
    """Changes are of headwind, negative for a loss. None means not observed."""

    corridor: Corridor
    status: Status
    reason: str | None
    """Why it is `not_observed`, or why only part of it is."""
    observed_share: float
    change_ms: float | None
    first_met_m: float | None
    gradual_change_ms: float | None
    """From one end to the other in the wind profile alone."""
    f_factor: float | None
    peak_edr: float | None
    vertical_shear_ms_per_30m: float | None
    headwind_ms: Floats


def assess_corridor(
    corridor: Corridor, analysis: Analysis, grid: Grid, lows: Sequence[LowSweep], microbursts: Sequence[Microburst]
) -> RunwayAlert:
    settings, wind = analysis.settings.alerts, headwind_along(corridor, analysis, lows, microbursts)
    (loss, loss_at), (gain, gain_at) = (largest_rise(sign * wind.abrupt_ms) for sign in (-1, 1))
    change, onset = (-loss, loss_at) if loss >= min(gain, settings.wind_shear_ms) else (gain, gain_at)
    reason = _why_hidden(wind, settings) if lows else "no low sweep has velocities"
    status: Status = "not_observed" if reason else "clear"
    if abs(change) >= settings.wind_shear_ms:
        status = "microburst" if -change >= settings.microburst_loss_ms else "wind_shear"

    is_seen = status != "not_observed"
    span = round(F_FACTOR_SPAN_M / STEP_M)
    lost = zero_filled(wind.abrupt_ms[:, :-span] - wind.abrupt_ms[:, span:]).max(axis=0)
    ambient = wind.ambient_ms[np.isfinite(wind.ambient_ms)]
    return RunwayAlert(
        corridor=corridor,
        status=status,
        reason=reason,
        observed_share=float(wind.is_observed.mean()),
        change_ms=change if is_seen else None,
        first_met_m=float(corridor.along_m[onset]) if is_seen and status != "clear" else None,
        gradual_change_ms=float(ambient[-1] - ambient[0]) if ambient.size > 1 else None,
        f_factor=float(np.max(f_factor(lost, corridor.height_m[span // 2 :][: lost.size], settings.airspeed_ms)))
        if is_seen
        else None,
        peak_edr=_peak(grid, "turbulence", corridor),
        vertical_shear_ms_per_30m=_peak(grid, "vertical_shear", corridor),
        headwind_ms=wind.ambient_ms + wind.local_ms,
    )


def largest_rise(tracks: Floats) -> tuple[float, int]:
    """The largest rise within `ABRUPT_M` along any row, never across a gap; and the point where it sets in."""
    point, ahead = np.arange(tracks.shape[1])[:, None], np.arange(round(ABRUPT_M / STEP_M) + 1)
    later = tracks[:, np.minimum(point + ahead, tracks.shape[1] - 1)]
    rises = np.maximum.accumulate(later - tracks[..., None], axis=-1)  # NaN runs on from a gap
    track, start, length = np.unravel_index(zero_filled(rises).argmax(), rises.shape)
    rise = float(zero_filled(rises[track, start, length]))
    return rise, int(start + np.argmax(rises[track, start] >= ONSET_SHARE * rise))


def _why_hidden(wind: Headwind, settings: AlertSettings) -> str | None:
    def is_enough(seen: Mask) -> bool:
        longest_gap = np.diff(np.flatnonzero(np.concatenate([[True], seen, [True]]))).max() - 1
        return bool(seen.mean() >= settings.min_observed_share and longest_gap * STEP_M <= MAX_UNSEEN_M)

    stages = {
        "outside the scanned area": wind.is_scanned,
        "the lowest beam passes too high": wind.is_low,
        "the beam crosses the path": wind.is_low & wind.is_aligned,
        "too little usable echo": wind.is_observed,
    }
    return next((reason for reason, seen in stages.items() if not is_enough(seen)), None)


def _peak(grid: Grid, hazard: str, corridor: Corridor) -> float | None:
    """Over the corridor's cells in the layers up to 500 m."""
    x, y = corridor.outline_m()
    columns, rows = (np.flatnonzero((grid.axis_m >= part.min()) & (grid.axis_m <= part.max())) for part in (x, y))
    layers = grid.peaks[hazard][grid.layer_edges_m[:-1] < LOW_LEVEL_M]
    values = layers[:, rows[:, None], columns][:, corridor.holds(grid.axis_m[columns], grid.axis_m[rows, None])]
    return float(np.nanmax(values)) if np.isfinite(values).any() else None
