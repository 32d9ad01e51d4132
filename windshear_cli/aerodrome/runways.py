"""The verdict on each corridor. An alert and a "clear" both need evidence; without it the corridor is not observed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from windshear_cli.aerodrome.corridors import STEP_M, TRACKS_M, Corridor
from windshear_cli.aerodrome.headwind import Change, Changes, Headwind
from windshear_cli.aerodrome.layers import Layer
from windshear_cli.aerodrome.sight import Sight
from windshear_cli.aerodrome.status import ALERTS, Status
from windshear_cli.aerodrome.turbulence import RunwayTurbulence, turbulence_along
from windshear_cli.config import AlertSettings, Settings
from windshear_cli.core.arrays import Complexes, Floats, keep, zero_filled
from windshear_cli.core.frames import Placement, as_pairs, component
from windshear_cli.hazards.microbursts import f_factor
from windshear_cli.wind.field import WindField

OUTFLOW_REACH_M = 2000.0  # an outflow's rim lies up to this far outside its fastest wind
RIM_REACH_M = 4000.0  # and an old outflow's as far as this
BESIDE_OUTFLOW_ALERT = 0.85  # of `alert_errors`: a listed outflow is evidence of its own
BESIDE_OUTFLOW_CLEAR = 1.4  # of `clear_errors`: its narrow, shallow rim shows little to a deep or crossing beam
DEEP_BEAM_RANGE_M = 6000.0  # from here on, a 1° beam is as deep as that rim
F_FACTOR_SPAN_M = 1000.0
FOLD_UNCERTAIN = "fold uncertain"
RADARS_DISAGREE = "the radars disagree"
ACROSS_THE_BEAM = "across the beam"


@dataclass(frozen=True)
class Features:
    """What the detectors found, on the aerodrome's map."""

    outflows: Sequence[shapely.Geometry] = ()
    gust_fronts: Sequence[shapely.Geometry] = ()
    shear_layers: Sequence[Layer] = ()


@dataclass(frozen=True, eq=False)
class RunwayAlert:
    """Changes are of headwind, in m/s, negative for a loss. None means not observed."""

    corridor: Corridor
    status: Status
    reason: str | None
    """Why it is `not_observed`, or why only part of it is."""
    caveats: tuple[str, ...] = ()
    """What weakens an alert."""
    observed_share: float = 0.0
    change_ms: float | None = None
    measured_change_ms: float | None = None
    """The same as `change_ms`; or, if that is None, the largest change on the part that was seen."""
    change_error_ms: float | None = None
    first_met_m: float | None = None
    gradual_change_ms: float | None = None
    """From one end to the other in the ambient wind alone."""
    f_factor: float | None = None
    turbulence: RunwayTurbulence = RunwayTurbulence()  # noqa: RUF009 (it is frozen)
    peak_edr: float | None = None
    vertical_shear_ms_per_30m: float | None = None
    track_m: float = 0.0
    """How far right of the centre line the track with that change runs."""
    span_m: tuple[float, float] | None = None
    """Where along it the change starts and ends."""
    headwind_ms: Floats | None = None
    headwind_error_ms: Floats | None = None
    """Both along that track; NaN where no radar has a wind."""

    @property
    def is_alert(self) -> bool:
        return self.status in ALERTS

    @property
    def is_doubtful(self) -> bool:
        """An alert that may be an artefact. It is shown, but no warning is drafted from it."""
        return FOLD_UNCERTAIN in self.caveats or RADARS_DISAGREE in self.caveats


def assess_corridor(corridor: Corridor, field: WindField, features: Features, settings: Settings) -> RunwayAlert:
    """The corridor and the features must be on the field's map."""
    limits, sight = settings.alerts, Sight.of(corridor, field.view, field.domain, settings.alerts)
    headwind = Headwind.along(corridor, field, features.shear_layers)
    changes = Changes.of(headwind, sight)
    reason = sight.hidden
    is_beside_outflow = any(corridor.area.distance(outflow) <= RIM_REACH_M for outflow in features.outflows)
    status: Status
    if change := _alerting(changes, limits, is_beside_outflow):
        is_microburst = -change.size_ms >= limits.microburst_loss_ms and _meets_outflow(corridor, change, features)
        status, size_ms = "microburst" if is_microburst else "wind_shear", change.size_ms
    else:
        reason = reason or _why_unsure(corridor, changes, field, features, limits, is_beside_outflow)
        status, change = "not_observed" if reason else "clear", changes.largest(changes.is_measured)
        size_ms = change.counted_ms if change else np.nan
    if change is None:
        return RunwayAlert(
            corridor, "not_observed", reason, turbulence=turbulence_along(corridor, field, settings.grades)
        )

    is_measured = sight.is_measured[change.track]
    return RunwayAlert(
        corridor=corridor,
        status=status,
        reason=reason,
        caveats=tuple(_caveats(corridor, change, sight, field, limits)) if status in ALERTS else (),
        observed_share=float(sight.is_measured[0].mean()),
        change_ms=None if status == "not_observed" else size_ms,
        measured_change_ms=size_ms,
        change_error_ms=change.error_ms,
        first_met_m=float(corridor.along_m[change.onset]) if status in ALERTS else None,
        gradual_change_ms=float(headwind.ambient_ms[-1] - headwind.ambient_ms[0]),
        f_factor=None if status == "not_observed" else _f_factor(corridor, headwind, sight, limits),
        turbulence=turbulence_along(corridor, field, settings.grades),
        track_m=float(TRACKS_M[change.track]),
        span_m=(float(corridor.along_m[change.start]), float(corridor.along_m[change.end])),
        headwind_ms=keep(headwind.speed_ms[change.track], is_measured),
        headwind_error_ms=keep(headwind.error_ms[change.track], is_measured),
    )


def _alerting(changes: Changes, limits: AlertSettings, is_beside_outflow: bool) -> Change | None:
    """The largest measured change that is over the limit and well out of its error. A loss outranks any gain."""
    errors = limits.alert_errors * (BESIDE_OUTFLOW_ALERT if is_beside_outflow else 1)
    needed_ms = np.maximum(limits.wind_shear_ms, errors * changes.error_ms)
    is_sure = changes.is_measured & (np.abs(changes.counted_ms) >= needed_ms)
    return changes.largest(is_sure & (changes.size_ms < 0)) or changes.largest(is_sure)


def _why_unsure(
    corridor: Corridor,
    changes: Changes,
    field: WindField,
    features: Features,
    limits: AlertSettings,
    is_beside_outflow: bool,
) -> str | None:
    """Why a corridor that is seen, and has no alert, is still not clear."""
    size_ms = np.abs(changes.counted_ms)
    is_across = _is_across_the_beam(corridor, field, limits)
    is_far = np.abs(_from_radars_m(corridor.tracks_m[0], field)).mean(axis=1).min() >= DEEP_BEAM_RANGE_M
    errors = limits.clear_errors * (BESIDE_OUTFLOW_CLEAR if is_beside_outflow and (is_across or is_far) else 1)
    is_unsure = (size_ms[0] + errors * changes.hidden_ms[0]).max() >= limits.wind_shear_ms
    if is_unsure and is_across:
        return "the beam crosses the path"
    if is_unsure or size_ms[changes.is_measured].max(initial=0) >= limits.wind_shear_ms:
        return "too close to the limit to tell"
    if any(corridor.area.intersects(front) for front in features.gust_fronts):
        return "a gust front crosses the path"
    return None


def _meets_outflow(corridor: Corridor, change: Change, features: Features) -> bool:
    ends_m = corridor.tracks_m[change.track, [change.start, change.end]]
    stretch = shapely.LineString(as_pairs(ends_m))
    return any(stretch.distance(outflow) <= OUTFLOW_REACH_M for outflow in features.outflows)


def _from_radars_m(points_m: Complexes, field: WindField) -> Complexes:
    """(radar, point): from each radar that has a wind at any of these points; from all, if none has."""
    cells = field.domain.cell_of(points_m)
    seeing = [radar for radar in field.radars if np.isfinite(radar.view.measured_m[cells]).any()] or field.radars
    return points_m - np.array([[Placement.of(radar.site, on=field.domain.origin).origin_m] for radar in seeing])


def _is_across_the_beam(
    corridor: Corridor, field: WindField, limits: AlertSettings, points: slice = slice(None)
) -> bool:
    """Whether most of these points of the centre line have no radar that looks along the path."""
    beam = np.exp(1j * np.angle(_from_radars_m(corridor.tracks_m[0, points], field)))
    is_aligned = np.abs(component(beam, corridor.direction)) >= np.cos(np.radians(limits.max_beam_angle_deg))
    return bool(is_aligned.any(axis=0).mean() < 0.5)


def _caveats(
    corridor: Corridor, change: Change, sight: Sight, field: WindField, limits: AlertSettings
) -> Iterator[str]:
    points = slice(change.start, change.end + 1)
    if sight.is_ambiguous[change.track, points].any():
        yield FOLD_UNCERTAIN
    if _is_across_the_beam(corridor, field, limits, points):
        yield ACROSS_THE_BEAM


def _f_factor(corridor: Corridor, headwind: Headwind, sight: Sight, limits: AlertSettings) -> float:
    """The worst over any measured kilometre."""
    span, speed_ms = round(F_FACTOR_SPAN_M / STEP_M), keep(headwind.speed_ms, sight.is_measured)
    lost_ms = zero_filled(speed_ms[:, :-span] - speed_ms[:, span:]).max(axis=0)
    return float(np.max(f_factor(lost_ms, corridor.height_m[span // 2 :][: lost_ms.size], limits.airspeed_ms)))
