"""The alert for each corridor: the worst abrupt change of headwind, or why the radar cannot say."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from windshear_cli.aerodrome.corridors import STEP_M, Corridor
from windshear_cli.aerodrome.headwind import Headwind, headwind_along
from windshear_cli.analysis import Analysis
from windshear_cli.config import AlertSettings
from windshear_cli.core.arrays import Floats, Mask, zero_filled
from windshear_cli.hazards.convergence import ConvergenceLine
from windshear_cli.hazards.grades import LOW_LEVEL_M
from windshear_cli.hazards.grid import Grid
from windshear_cli.hazards.low_level import MAX_DOUBT, LowSweep
from windshear_cli.hazards.microbursts import Microburst
from windshear_cli.hazards.outflow import f_factor

Status = Literal["clear", "wind_shear", "microburst", "not_observed"]
ABRUPT_M = 4000.0  # a change spread over more than this is no shear to a pilot: it is the size of a microburst
ONSET_SHARE = 0.1  # of a change: where it is first met
F_FACTOR_SPAN_M = 1000.0
MAX_UNSEEN_M = 2000.0  # where the beam crosses the path, a microburst would still be found
MAX_EMPTY_M = 800.0  # where there is no low velocity it would not, and a longer stretch could hold one
AIRBORNE_M = 30.0
MIN_PROFILED_SHARE = 0.5  # of the airborne path must have a known wind


@dataclass(frozen=True, eq=False)
class RunwayAlert:
    """Changes are of headwind, negative for a loss. None means not observed."""

    corridor: Corridor
    status: Status
    reason: str | None
    """Why it is `not_observed`, or why only part of it is."""
    caveats: tuple[str, ...]
    """What weakens a status other than `not_observed`."""
    is_outflow: bool
    """Whether the loss is a microburst's without any help from the wind profile."""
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
    corridor: Corridor,
    analysis: Analysis,
    grid: Grid,
    lows: Sequence[LowSweep],
    microbursts: Sequence[Microburst],
    lines: Sequence[ConvergenceLine],
) -> RunwayAlert:
    settings, wind = analysis.settings.alerts, headwind_along(corridor, analysis, lows, microbursts)
    crossing = [line for line in lines if corridor.holds(*line.points_m()).any()]
    horizontal = np.vstack([wind.local, wind.modelled])
    # The profile takes up part of a front, so adding the two would count that part twice.
    tracks = np.vstack([horizontal, wind.layered]) if crossing else horizontal + wind.layered
    change, onset = _worst_change(tracks, settings)
    reason = _why_hidden(corridor, wind, crossing, settings) if lows else "no low sweep has velocities"
    status = _status(change, settings)
    status = "not_observed" if status == "clear" and reason else status

    is_seen = status != "not_observed"
    span = round(F_FACTOR_SPAN_M / STEP_M)
    lost = zero_filled(tracks[:, :-span] - tracks[:, span:]).max(axis=0)
    ambient = wind.ambient[np.isfinite(wind.ambient)]
    return RunwayAlert(
        corridor=corridor,
        status=status,
        reason=reason,
        caveats=tuple(_caveats(corridor, wind, onset if status != "clear" else None)) if is_seen else (),
        is_outflow=largest_rise(-horizontal)[0] >= settings.microburst_loss_ms,
        observed_share=float(wind.sight.is_observed.mean()),
        change_ms=change if is_seen else None,
        first_met_m=float(corridor.along_m[onset]) if is_seen and status != "clear" else None,
        gradual_change_ms=float(ambient[-1] - ambient[0]) if ambient.size > 1 else None,
        f_factor=float(np.max(f_factor(lost, corridor.height_m[span // 2 :][: lost.size], settings.airspeed_ms)))
        if is_seen
        else None,
        peak_edr=_peak(grid, "turbulence", corridor),
        vertical_shear_ms_per_30m=_peak(grid, "vertical_shear", corridor),
        headwind_ms=wind.ambient + wind.local[0],
    )


def _worst_change(tracks: Floats, settings: AlertSettings) -> tuple[float, int]:
    """A loss that is enough for an alert outranks any gain."""
    (loss, loss_at), (gain, gain_at) = (largest_rise(sign * tracks) for sign in (-1, 1))
    return (-loss, loss_at) if loss >= min(gain, settings.wind_shear_ms) else (gain, gain_at)


def _status(change_ms: float, settings: AlertSettings) -> Status:
    if -change_ms >= settings.microburst_loss_ms:
        return "microburst"
    return "wind_shear" if abs(change_ms) >= settings.wind_shear_ms else "clear"


def largest_rise(tracks: Floats) -> tuple[float, int]:
    """The largest rise within `ABRUPT_M` along any row, never across a gap; and the point where it sets in."""
    point, ahead = np.arange(tracks.shape[1])[:, None], np.arange(round(ABRUPT_M / STEP_M) + 1)
    later = tracks[:, np.minimum(point + ahead, tracks.shape[1] - 1)]
    rises = np.maximum.accumulate(later - tracks[..., None], axis=-1)  # NaN runs on from a gap
    track, start, length = np.unravel_index(zero_filled(rises).argmax(), rises.shape)
    rise = float(zero_filled(rises[track, start, length]))
    return rise, int(start + np.argmax(rises[track, start] >= ONSET_SHARE * rise))


def _longest_m(mask: Mask) -> float:
    return float(STEP_M * (np.diff(np.flatnonzero(np.concatenate([[True], ~mask, [True]]))).max() - 1))


def _why_hidden(
    corridor: Corridor, wind: Headwind, crossing: Sequence[ConvergenceLine], settings: AlertSettings
) -> str | None:
    """The first reason why this corridor could hold a shear that the radar does not show."""

    def is_short_of(seen: Mask, longest_m: float = MAX_EMPTY_M) -> bool:
        return bool(seen.mean() < settings.min_observed_share or _longest_m(~seen) > longest_m)

    sight = wind.sight
    is_profiled = np.isfinite(wind.ambient[corridor.height_m > AIRBORNE_M])
    reasons = {
        "the beam would be underground; check the altitudes": sight.is_underground.any(),
        "outside the scanned area": is_short_of(sight.is_scanned),
        "the lowest beam passes too high": is_short_of(sight.is_low),
        "the gates are too coarse": is_short_of(sight.is_resolved),
        "the beam crosses the path": is_short_of(sight.is_low & sight.is_aligned, MAX_UNSEEN_M),
        "too little usable echo": is_short_of(sight.has_velocity) or is_short_of(sight.is_observed, MAX_UNSEEN_M),
        "the velocity may be folded": sight.is_ambiguous.any(),
        "a gust front crosses the path": any(line.is_gust_front for line in crossing),
        "no wind profile along the path": is_profiled.mean() < MIN_PROFILED_SHARE,
    }
    return next((reason for reason, applies in reasons.items() if applies), None)


def _caveats(corridor: Corridor, wind: Headwind, onset: int | None) -> Iterator[str]:
    if onset is not None:
        event = slice(onset, onset + round(F_FACTOR_SPAN_M / STEP_M))
        if wind.sight.is_ambiguous.any() or wind.is_ambiguous[:, event].any():
            yield "fold uncertain"
        if wind.doubt[:, event].mean() > MAX_DOUBT:
            yield "poor data"
        if (
            wind.sight.is_oblique[event].all()
            and np.ptp(wind.modelled[:, event]) < 1
            and np.ptp(wind.layered[event]) < 1
        ):
            yield "may be crosswind"
    elif (unseen := np.isnan(wind.ambient) & (corridor.height_m > AIRBORNE_M)).any():
        heights = corridor.height_m[unseen]
        yield f"no profile at {heights.min():.0f}-{heights.max():.0f} m"


def _peak(grid: Grid, hazard: str, corridor: Corridor) -> float | None:
    """Over the corridor's cells in the layers up to 500 m."""
    x, y = corridor.outline_m()
    columns, rows = (np.flatnonzero((grid.axis_m >= part.min()) & (grid.axis_m <= part.max())) for part in (x, y))
    layers = grid.peaks[hazard][grid.layer_edges_m[:-1] < LOW_LEVEL_M]
    values = layers[:, rows[:, None], columns][:, corridor.holds(grid.axis_m[columns], grid.axis_m[rows, None])]
    return float(np.nanmax(values)) if np.isfinite(values).any() else None
