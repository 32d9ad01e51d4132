"""What is coming, or may have come unseen: fronts moved on, outflows spreading, changes that grow, and signs aloft."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

import numpy as np
import shapely

from windshear_cli.aerodrome.ageing import GROUND_DELAY_S, SPREAD_SPEED_MS
from windshear_cli.aerodrome.corridors import Corridor
from windshear_cli.aerodrome.detections import Front
from windshear_cli.aerodrome.downdraughts import Downdraught
from windshear_cli.aerodrome.evidence import Evidence
from windshear_cli.aerodrome.status import SEVERITY, Status
from windshear_cli.aerodrome.tracks import Offsets, Track
from windshear_cli.config import AlertSettings
from windshear_cli.core.arrays import Complexes
from windshear_cli.core.frames import as_pairs, component

FRONT_HORIZON_S = 1200.0
OUTFLOW_HORIZON_S = 240.0  # an outflow has spent itself, or changed past telling, after this
MIN_FRONT_SPEED_MS = 2.0  # a slower motion is within the error of two places
FRONT_EXTENSION_M = 6000.0  # a front is taken to go on this far beyond what the radar shows
FRONT_SHARE = 0.8  # of the alert limit: the change along a path for which a front is announced
SPREAD_SHARE = 0.3  # of the peak-to-peak outflow: how fast its edge runs out, about 0.6 of the wind behind it
EDGE_SHARE = 0.5  # of the same: the gain of headwind at that edge
GROWTH_HORIZON_S = 150.0
MIN_GROWTH_SHARE = 0.6  # of the alert limit: a smaller change is eddies, and is not extrapolated
GROWTH_SPAN_S = 30.0, 330.0  # between two measurements; over less, noise swamps the growth
YOUNG_S = 300.0  # a core that has rained for longer than this without an outflow is only rain
NEAR_CORE_M = 2000.0  # beyond a core's edge: a young outflow is this much wider
OUTFLOW_REACH_M = 5000.0  # and an old one no wider than this, as far as it is a hazard
SURGE_REACH_M = 2000.0
SOONEST_S = 30.0


class Cause(StrEnum):
    FRONT = "front"
    OUTFLOW = "outflow"
    GROWTH = "growing change"
    CORE_ALOFT = "core aloft"
    CONVERGENCE_ALOFT = "convergence aloft"
    SUNK_CORE = "sunk core"
    OUTFLOW_TOP = "top of an outflow"
    FRONT_HEAD = "head of a front"


@dataclass(frozen=True)
class Expected:
    status: Status
    due_s: float
    """Negative if it is overdue."""
    cause: Cause
    track: str | None = None
    place_m: complex | None = None
    """Of the sign that was seen."""
    may_have_come: bool = False
    """Its time has passed, on a path that nothing sees."""

    @property
    def in_s(self) -> float:
        return max(self.due_s, SOONEST_S)

    def is_beside(self, other: "Expected") -> bool:
        """Whether both come from one shower."""
        if self.place_m is None or other.place_m is None:
            return False
        return abs(self.place_m - other.place_m) <= NEAR_CORE_M


@dataclass(frozen=True)
class WindShift:
    in_s: float
    change_ms: complex
    """Of the wind at the aerodrome, as east + i·north."""
    track: str


@dataclass(frozen=True, eq=False)
class Outlook:
    """What forecasts are made from, at one time."""

    time: datetime
    tracks: Sequence[Track]
    downdraughts: Sequence[Downdraught]
    by_sensor: Sequence[Sequence[Evidence]]
    """The recent evidence of each sound sensor, in order of time."""
    settings: AlertSettings

    def expected(self, corridor: Corridor, index: int, status: Status) -> Expected | None:
        """The worst and then the soonest forecast that is worse than `status`. `index` is the corridor's place."""
        is_unseen = status == "not_observed"
        outflows = list(self._outflows(corridor))
        forecasts = [*self._fronts(corridor), *outflows, *self._growth(corridor, index)]
        # On a path that is seen, the measured edge of an outflow tells more than the rain that drives it.
        signs = self._downdraughts(corridor, is_unseen)
        forecasts += (sign for sign in signs if is_unseen or not any(map(sign.is_beside, outflows)))
        forecasts += self._surges(corridor) if is_unseen else ()
        worse = [each for each in forecasts if SEVERITY[each.status] > SEVERITY[status]]
        return min(worse, key=lambda each: (-SEVERITY[each.status], each.due_s), default=None)

    def wind_shift(self) -> WindShift | None:
        """The next front to reach the aerodrome's reference point."""
        shifts = [
            WindShift(in_s, change_ms, track.name) for track, in_s, change_ms in self._arrivals(np.zeros(1, complex))
        ]
        return min(shifts, key=lambda shift: shift.in_s, default=None)

    def _arrivals(self, points_m: Complexes) -> Iterator[tuple[Track, float, complex]]:
        """Each front that will reach any of the points: when it first does, and how the wind then changes."""
        for track in self.tracks:
            if arrival := _front_arrival(track, points_m, self.time):
                yield track, *arrival

    def _fronts(self, corridor: Corridor) -> Iterator[Expected]:
        for track, in_s, change_ms in self._arrivals(corridor.tracks_m[0]):
            if abs(component(change_ms, corridor.direction)) >= FRONT_SHARE * self.settings.wind_shear_ms:
                yield Expected("wind_shear", in_s, Cause.FRONT, track.name)

    def _outflows(self, corridor: Corridor) -> Iterator[Expected]:
        low_m = corridor.tracks_m[0, corridor.is_low]
        for track in self.tracks:
            outflow = track.last.outflow
            if outflow is None or EDGE_SHARE * outflow.strength_ms < self.settings.wind_shear_ms:
                continue
            away = np.exp(1j * np.angle(low_m - outflow.centre_m))
            closing_ms = SPREAD_SHARE * outflow.strength_ms + component(track.drift_ms or 0, away)
            distance_m = shapely.distance(outflow.polygon, shapely.points(as_pairs(low_m)))
            in_s = float((distance_m / np.maximum(closing_ms, 1)).min()) - self._age_s(track.last.time)
            if in_s <= OUTFLOW_HORIZON_S:
                is_head_on = np.abs(low_m - outflow.centre_m).min() <= np.sqrt(outflow.polygon.area / np.pi)
                is_growing = track.trend != "weakening" and outflow.strength_ms >= self.settings.microburst_loss_ms
                status: Status = "microburst" if is_head_on and is_growing else "wind_shear"
                name = track.name if track.is_confirmed else None
                yield Expected(status, in_s, Cause.OUTFLOW, name, outflow.centre_m)

    def _downdraughts(self, corridor: Corridor, is_unseen: bool) -> Iterator[Expected]:
        """A path that is seen to be clear has to fear only a core that is near, and new or still fed."""
        low_m = corridor.tracks_m[0, corridor.is_low]
        for each in (each for each in self.downdraughts if each.is_heavy):
            distance_m = max(float(np.abs(low_m - each.place_m).min()) - each.radius_m, 0)
            landed_s = self._age_s(each.lands_at)
            in_s = GROUND_DELAY_S + distance_m / SPREAD_SPEED_MS - landed_s
            if is_unseen:
                applies = distance_m <= OUTFLOW_REACH_M and in_s <= OUTFLOW_HORIZON_S
            else:
                applies = distance_m <= NEAR_CORE_M and (landed_s <= YOUNG_S or each.is_fed)
            if applies:
                cause, is_due = _cause_of(each, landed_s), is_unseen and in_s <= 0
                yield Expected("wind_shear", in_s, cause, place_m=each.place_m, may_have_come=is_due)

    def _surges(self, corridor: Corridor) -> Iterator[Expected]:
        """What the lowest beam shows near a path that it cannot judge."""
        for newest in (looks[-1] for looks in self._looks() if looks):
            for surge in newest.detections.surges:
                if np.abs(corridor.tracks_m[0] - surge.place_m).min() <= SURGE_REACH_M:
                    cause = Cause.OUTFLOW_TOP if surge.jump_ms > 0 else Cause.FRONT_HEAD
                    yield Expected(
                        "wind_shear", -self._age_s(newest.time), cause, place_m=surge.place_m, may_have_come=True
                    )

    def _growth(self, corridor: Corridor, index: int) -> Iterator[Expected]:
        """From one measurement of a sensor to its next, beside a feature: elsewhere changes come and go with eddies."""
        limit_ms = self.settings.wind_shear_ms
        for looks in self._looks():
            findings = [each.findings[index] for each in looks if each.findings[index].shears][-2:]
            if len(findings) < 2 or findings[1] is not looks[-1].findings[index]:
                continue
            before, now = findings
            span_s = (now.observed_at - before.observed_at).total_seconds()
            is_growing = now.largest_ms > before.largest_ms and now.largest_ms >= MIN_GROWTH_SHARE * limit_ms
            if is_growing and GROWTH_SPAN_S[0] <= span_s <= GROWTH_SPAN_S[1] and self._is_beside_feature(corridor):
                in_s = (limit_ms - now.largest_ms) / (now.largest_ms - before.largest_ms) * span_s
                if in_s <= GROWTH_HORIZON_S:
                    yield Expected("wind_shear", in_s - self._age_s(now.observed_at), Cause.GROWTH)

    def _looks(self) -> Iterator[list[Evidence]]:
        """Of each sensor, the evidence that is of more than the air aloft."""
        return ([each for each in own if each.findings] for own in self.by_sensor)

    def _is_beside_feature(self, corridor: Corridor) -> bool:
        return any(corridor.area.distance(track.last.shape) <= FRONT_EXTENSION_M for track in self.tracks)

    def _age_s(self, time: datetime) -> float:
        return (self.time - time).total_seconds()


def arrival_s(track: Track, time: datetime) -> float | None:
    """When a feature's motion brings it to the aerodrome's reference point; None if it does not, or not soon."""
    outflow, drift_ms = track.last.outflow, track.drift_ms
    if outflow is None:
        arrival = _front_arrival(track, np.zeros(1, complex), time)
        return arrival[0] if arrival else None
    if drift_ms is None or abs(drift_ms) < MIN_FRONT_SPEED_MS:
        return None
    ahead_m = -outflow.centre_m * abs(drift_ms) / drift_ms  # along its way, and i times across
    in_s = ahead_m.real / abs(drift_ms) - (time - track.last.time).total_seconds()
    return in_s if 0 < in_s <= FRONT_HORIZON_S and abs(ahead_m.imag) <= OUTFLOW_REACH_M else None


def _front_arrival(track: Track, points_m: Complexes, time: datetime) -> tuple[float, complex] | None:
    front, speed_ms = track.last.front, track.leftward_ms
    if front is None or speed_ms is None or abs(speed_ms) < MIN_FRONT_SPEED_MS:
        return None
    beside = Offsets.of(points_m, front.vertices_m)
    in_s = beside.left_m / speed_ms - (time - track.last.time).total_seconds()
    comes = (in_s > 0) & (in_s <= FRONT_HORIZON_S) & (beside.past_end_m <= FRONT_EXTENSION_M)
    if not comes.any():
        return None
    first = np.where(comes, in_s, np.inf).argmin()
    return float(in_s[first]), complex(-np.sign(speed_ms) * _jump_ms(front) * beside.tangent[first])


def _cause_of(downdraught: Downdraught, landed_s: float) -> Cause:
    if downdraught.has_spread:
        return Cause.OUTFLOW_TOP
    if downdraught.is_fed:
        return Cause.CONVERGENCE_ALOFT
    return Cause.CORE_ALOFT if landed_s < 0 else Cause.SUNK_CORE


def _jump_ms(front: Front) -> complex:
    """A radar that looks along a front measures little of its jump, which is at least the drop that marks it."""
    return complex(front.jump_ms.real, min(front.jump_ms.imag, -front.strength_ms))
