"""What one analysis of the wind shows of each corridor: its largest loss and gain, and how near it is to clear.

A finding is no verdict. It knows nothing of other sensors, of its own age, or of its sensor's health.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import shapely

from windshear_cli.aerodrome.corridors import STEP_M, TRACKS_M, Corridor
from windshear_cli.aerodrome.detections import Detections
from windshear_cli.aerodrome.headwind import MIN_MEASURED_SHARE, Change, Changes, Headwind
from windshear_cli.aerodrome.path_coverage import PathCoverage
from windshear_cli.aerodrome.status import Caveat, Reason
from windshear_cli.aerodrome.turbulence import RunwayTurbulence, turbulence_along
from windshear_cli.config import AlertSettings, Settings
from windshear_cli.core.arrays import Floats, Mask, keep, zero_filled
from windshear_cli.core.frames import as_pairs, component
from windshear_cli.hazards.microbursts import f_factor
from windshear_cli.wind.field import WindField

F_FACTOR_SPAN_M = 1000.0
OUTFLOW_REACH_M = 2000.0  # an outflow's rim lies up to this far outside its fastest wind
OUTFLOW_HEIGHT_M = 75.0  # where divergence is looked for
MIN_DIVERGENCE_SHARE = 0.35  # of a loss: the air's spreading, which is 1 for a round outflow and 0.5 for a line
LEAST_CIRCLE_M = 500.0
AROUND = np.exp(2j * np.pi * np.arange(16) / 16)
SPURIOUS_SHARE = 0.8  # of the analysis's error in an outflow, what could make a change; the rest is its unseen part


@dataclass(frozen=True, eq=False)
class Shear:
    """A change of headwind on one track of a corridor, in m/s and negative for a loss."""

    change_ms: float
    error_ms: float
    centre_line_ms: float | None
    """The largest of the same sign on the centre line; None if none is measured there."""
    is_alert: bool
    is_microburst: bool
    caveats: tuple[Caveat, ...]
    track: int
    start: int
    end: int
    onset: int
    """These three are points of the track: where the change starts and ends, and where it is first met."""
    observed_at: datetime
    sensors: tuple[str, ...]
    """Those that measured there. It is dated by the first."""
    outflow_share: float
    """Of a shallow outflow there, what they measure."""
    f_factor: float
    headwind_ms: Floats
    headwind_error_ms: Floats
    """Both along the whole track; NaN where no sensor has a wind."""

    @property
    def right_m(self) -> float:
        """How far right of the centre line its track runs."""
        return float(TRACKS_M[self.track])

    @property
    def is_doubtful(self) -> bool:
        """It may be an artefact. It is shown, but no warning is drafted from it."""
        return Caveat.FOLD_UNCERTAIN in self.caveats or Caveat.SENSOR_IN_DOUBT in self.caveats


@dataclass(frozen=True, eq=False)
class Finding:
    """One corridor in one analysis."""

    loss: Shear | None
    gain: Shear | None
    """The largest that is an alert, or else the largest that is measured."""
    reason: Reason | None
    """Why it is not clear even at its own time; None if it is."""
    is_seen: bool
    """Beams cover the path, whatever they show."""
    slack_ms: float
    """The error that could be added, in quadrature, to every change before one reached the limit."""
    observed_at: datetime
    """Of the oldest stretch of the centre line."""
    sensors: tuple[str, ...]
    assumptions: tuple[str, ...]
    """What had to be assumed of the sensors."""
    is_in_situ: bool
    is_measured: Mask
    """(track, point)"""
    outflow_share: Floats
    alignment: Floats
    """Both along the centre line, as in `PathCoverage`."""
    gradual_change_ms: float
    """From one end to the other in the ambient wind alone."""
    turbulence: RunwayTurbulence
    peak_edr: float | None = None
    vertical_shear_ms_per_30m: float | None = None
    """These two are from the volume's own grid."""

    @property
    def shears(self) -> list[Shear]:
        return [shear for shear in (self.loss, self.gain) if shear]

    @property
    def largest_ms(self) -> float:
        return max((abs(shear.change_ms) for shear in self.shears), default=0.0)

    def like(self, other: Shear) -> Shear | None:
        """Its shear of the same sign."""
        return self.loss if other.change_ms < 0 else self.gain

    def covers(self, other: Shear) -> bool:
        """Whether it has a wind where the other was found."""
        return bool(self.is_measured[other.track, other.start : other.end + 1].mean() >= MIN_MEASURED_SHARE)


def examine(corridors: Sequence[Corridor], field: WindField, found: Detections, settings: Settings) -> list[Finding]:
    """For each corridor. They and the detections must be on the field's map."""
    measurements = [sensor.measurement for sensor in field.radars]
    coverages = PathCoverage.along(corridors, measurements, field.domain, settings.alerts)
    paths = (
        _Path.of(corridor, field, coverage, found) for corridor, coverage in zip(corridors, coverages, strict=True)
    )
    return [path.finding(settings) for path in paths]


@dataclass(frozen=True, eq=False)
class _Path:
    """One corridor's headwind and its changes, with all that bears on them."""

    corridor: Corridor
    field: WindField
    coverage: PathCoverage
    found: Detections
    changes: Changes

    @classmethod
    def of(cls, corridor: Corridor, field: WindField, coverage: PathCoverage, found: Detections) -> "_Path":
        changes = Changes.of(Headwind.along(corridor, field, found.shear_layers), coverage)
        return cls(corridor, field, coverage, found, changes)

    def finding(self, settings: Settings) -> Finding:
        limits, coverage, ambient_ms = settings.alerts, self.coverage, self.changes.headwind.ambient_ms
        slack_ms, hidden = self._slack_ms(limits), coverage.hidden
        times_s = coverage.seen_at_s[0] if coverage.is_seen[0].any() else coverage.measured_at_s
        health = [sensor.measurement.health for sensor in self.field.radars]
        return Finding(
            loss=self._shear(-1, limits),
            gain=self._shear(1, limits),
            reason=hidden or self._why_unsure(slack_ms, limits),
            is_seen=hidden is None,
            slack_ms=max(slack_ms, 0),
            observed_at=_time_of(np.fmin.reduce(times_s, axis=None, initial=self.field.time.timestamp())),
            sensors=self._names(np.flatnonzero(np.isfinite(coverage.measured_at_s).any(axis=(1, 2)))),
            assumptions=tuple(dict.fromkeys(doubt.text for each in health for doubt in each.assumptions)),
            is_in_situ=self.field.view.is_in_situ,
            is_measured=coverage.is_measured,
            outflow_share=coverage.outflow_share[0],
            alignment=coverage.alignment[0],
            gradual_change_ms=float(ambient_ms[-1] - ambient_ms[0]),
            turbulence=turbulence_along(self.corridor, self.field, settings.grades),
        )

    def _slack_ms(self, limits: AlertSettings) -> float:
        """On the centre line; negative if a change and its error already reach the limit."""
        room_ms = (limits.wind_shear_ms - np.abs(self.changes.counted_ms[0])) / max(limits.clear_errors, 1e-6)
        variance = (room_ms * np.abs(room_ms) - self.changes.hidden_ms[0] ** 2).min()
        return float(np.sign(variance) * np.sqrt(abs(variance)))

    def _why_unsure(self, slack_ms: float, limits: AlertSettings) -> Reason | None:
        """Why a corridor that is seen is still not clear."""
        if slack_ms <= 0 and self._is_across_the_beam(slice(None), limits):
            return Reason.CROSSING_BEAM
        largest_ms = np.abs(self.changes.counted_ms[self.changes.is_measured]).max(initial=0)
        return Reason.NEAR_LIMIT if slack_ms <= 0 or largest_ms >= limits.wind_shear_ms else None

    def _shear(self, sign: int, limits: AlertSettings) -> Shear | None:
        """An alert is over the limit, and well out of what errors could make."""
        changes, coverage = self.changes, self.coverage
        is_candidate = changes.is_measured & (sign * changes.size_ms > 0)
        belief = max(sensor.disturbance.outflow_belief for sensor in self.field.radars)
        spurious_ms = np.sqrt(changes.error_ms**2 - belief * (1 - SPURIOUS_SHARE**2) * changes.hidden_ms**2)
        is_sure = np.abs(changes.counted_ms) >= np.maximum(limits.wind_shear_ms, limits.alert_errors * spurious_ms)
        alert = changes.largest(is_candidate & is_sure)
        change = alert or changes.largest(is_candidate)
        if change is None:
            return None
        centre = changes.largest(is_candidate & (TRACKS_M[:, None] == 0))
        stretch, is_measured = slice(change.start, change.end + 1), coverage.is_measured[change.track]
        times_s = np.fmin.reduce(coverage.measured_at_s[:, change.track, stretch], axis=1)
        newest_first = np.argsort(-times_s)[: np.isfinite(times_s).sum()]
        return Shear(
            change_ms=change.size_ms if alert else change.counted_ms,
            error_ms=change.error_ms,
            centre_line_ms=None if centre is None else centre.size_ms if alert else centre.counted_ms,
            is_alert=alert is not None,
            is_microburst=bool(alert and -change.size_ms >= limits.microburst_loss_ms and self._diverges(change)),
            caveats=tuple(self._caveats(change, limits)) if alert else (),
            track=change.track,
            start=change.start,
            end=change.end,
            onset=change.onset,
            observed_at=_time_of(times_s[newest_first[0]]),
            sensors=self._names(newest_first),
            outflow_share=float(np.nanmean(coverage.outflow_share[change.track, stretch])),
            f_factor=self._f_factor(limits),
            headwind_ms=keep(changes.headwind.speed_ms[change.track], is_measured),
            headwind_error_ms=keep(changes.headwind.error_ms[change.track], is_measured),
        )

    def _diverges(self, change: Change) -> bool:
        """Whether air flows out of the circle on which a loss starts and ends, or an outflow is listed there.

        A layer of shear and a vortex cost headwind too, but nothing spreads from them.
        """
        ends_m = self.corridor.tracks_m[change.track, [change.start, change.end]]
        circle_m = ends_m.mean() + max(abs(ends_m[1] - ends_m[0]) / 2, LEAST_CIRCLE_M) * AROUND
        spreading_ms = 2 * component(self.field.at(circle_m, np.array(OUTFLOW_HEIGHT_M))[0], AROUND).mean()
        stretch = shapely.LineString(as_pairs(ends_m))
        return spreading_ms >= MIN_DIVERGENCE_SHARE * -change.size_ms or any(
            stretch.distance(outflow.polygon) <= OUTFLOW_REACH_M for outflow in self.found.outflows
        )

    def _is_across_the_beam(self, points: slice, limits: AlertSettings) -> bool:
        """Whether at most of these points of the centre line nothing measures along the path."""
        alignment, least = self.coverage.alignment[0, points], np.cos(np.radians(limits.max_beam_angle_deg))
        return bool(np.sum(alignment < least) > np.sum(alignment >= least))

    def _caveats(self, change: Change, limits: AlertSettings) -> Iterator[Caveat]:
        stretch = slice(change.start, change.end + 1)
        if self.coverage.is_ambiguous[change.track, stretch].any():
            yield Caveat.FOLD_UNCERTAIN
        if self._is_across_the_beam(stretch, limits):
            yield Caveat.ACROSS_THE_BEAM

    def _f_factor(self, limits: AlertSettings) -> float:
        """The worst over any measured kilometre."""
        span = round(F_FACTOR_SPAN_M / STEP_M)
        speed_ms = keep(self.changes.headwind.speed_ms, self.coverage.is_measured)
        lost_ms = zero_filled(speed_ms[:, :-span] - speed_ms[:, span:]).max(axis=0)
        return float(np.max(f_factor(lost_ms, self.corridor.height_m[span // 2 :][: lost_ms.size], limits.airspeed_ms)))

    def _names(self, which: np.ndarray) -> tuple[str, ...]:
        names = np.array([sensor.measurement.sensor.name for sensor in self.field.radars], object)
        return tuple(dict.fromkeys(names[which]))


def _time_of(time_s: float) -> datetime:
    return datetime.fromtimestamp(round(time_s), UTC)
