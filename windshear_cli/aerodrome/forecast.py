"""What is coming: fronts moved on, outflows spreading, changes that are growing, and rain about to reach the ground."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import shapely

from windshear_cli.aerodrome.corridors import Corridor
from windshear_cli.aerodrome.finds import Front
from windshear_cli.aerodrome.runways import RunwayAlert
from windshear_cli.aerodrome.status import SEVERITY, Status
from windshear_cli.aerodrome.tracks import Offsets, Track
from windshear_cli.config import AlertSettings
from windshear_cli.core.arrays import Complexes
from windshear_cli.core.frames import as_pairs, component
from windshear_cli.hazards.cores import Core

FRONT_HORIZON_S = 1200.0
OUTFLOW_HORIZON_S = 240.0  # an outflow has spent itself, or changed past telling, after this
MIN_FRONT_SPEED_MS = 2.0  # a slower motion is within the error of two places
FRONT_EXTENSION_M = 6000.0  # a front is taken to go on this far beyond what the radar shows
FRONT_SHARE = 0.8  # of the alert limit: the change along a path for which a front is announced
SPREAD_SHARE = 0.3  # of the peak-to-peak outflow: how fast its edge runs out, about 0.6 of the wind behind it
EDGE_SHARE = 0.5  # of the same: the gain of headwind at that edge
OUTFLOW_TOP_M = 250.0  # a path that is higher passes over a spreading outflow
GROWTH_HORIZON_S = 150.0
MIN_GROWTH_SHARE = 0.6  # of the alert limit: a smaller change is eddies, and is not extrapolated
MAX_GROWTH_SPAN_S = 330.0
HEAVY_CORE_DBZ = 45.0
OVERHANG_DB = 6.0  # a core that is this much weaker near the ground is still on its way down
CORE_CONVERGENCE_MS = 6.0  # air that runs together aloft feeds a downdraught
DESCENT_S = 180.0  # from such a core to its outflow
CORE_REACH_M = 1500.0  # beyond the core's edge; a young outflow is this much wider
SOONEST_S = 30.0


@dataclass(frozen=True)
class Expected:
    status: Status
    in_s: float
    cause: str
    track: str | None = None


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
    cores: Sequence[Core]
    settings: AlertSettings

    def expected(self, alert: RunwayAlert, earlier_ms: float | None, earlier_s: float) -> Expected | None:
        """The worst and then the soonest forecast that is worse than the present status.

        `earlier_ms` is the size of the change that was measured in this corridor `earlier_s` ago.
        """
        corridor = alert.corridor
        forecasts = [*self._fronts(corridor), *self._outflows(corridor), *self._cores(corridor)]
        forecasts += self._growth(alert, earlier_ms, earlier_s)
        worse = [each for each in forecasts if SEVERITY[each.status] > SEVERITY[alert.status]]
        return min(worse, key=lambda each: (-SEVERITY[each.status], each.in_s), default=None)

    def wind_shift(self) -> WindShift | None:
        """The next front to reach the aerodrome's reference point."""
        shifts = [
            WindShift(in_s, change_ms, track.name) for track, in_s, change_ms in self._arrivals(np.zeros(1, complex))
        ]
        return min(shifts, key=lambda shift: shift.in_s, default=None)

    def _arrivals(self, points_m: Complexes) -> Iterator[tuple[Track, float, complex]]:
        """Each front that will reach any of the points: when it first does, and how the wind then changes."""
        for track in self.tracks:
            front, speed_ms = track.last.front, track.leftward_ms
            if front is None or speed_ms is None or abs(speed_ms) < MIN_FRONT_SPEED_MS:
                continue
            beside = Offsets.of(points_m, front.vertices_m)
            in_s = beside.left_m / speed_ms - self._age_s(track)
            comes = (in_s > 0) & (in_s <= FRONT_HORIZON_S) & (beside.past_end_m <= FRONT_EXTENSION_M)
            if comes.any():
                first = np.where(comes, in_s, np.inf).argmin()
                yield track, float(in_s[first]), complex(-np.sign(speed_ms) * _jump_ms(front) * beside.tangent[first])

    def _fronts(self, corridor: Corridor) -> Iterator[Expected]:
        for track, in_s, change_ms in self._arrivals(corridor.tracks_m[0]):
            if abs(component(change_ms, corridor.direction)) >= FRONT_SHARE * self.settings.wind_shear_ms:
                yield Expected("wind_shear", max(in_s, SOONEST_S), "front", track.name)

    def _outflows(self, corridor: Corridor) -> Iterator[Expected]:
        low_m = corridor.tracks_m[0, corridor.height_m <= OUTFLOW_TOP_M]
        for track in self.tracks:
            outflow = track.last.outflow
            if outflow is None or EDGE_SHARE * outflow.strength_ms < self.settings.wind_shear_ms:
                continue
            away = np.exp(1j * np.angle(low_m - outflow.centre_m))
            closing_ms = SPREAD_SHARE * outflow.strength_ms + component(track.drift_ms or 0, away)
            distance_m = shapely.distance(outflow.polygon, shapely.points(as_pairs(low_m)))
            in_s = float((distance_m / np.maximum(closing_ms, 1)).min()) - self._age_s(track)
            if in_s <= OUTFLOW_HORIZON_S:
                is_head_on = np.abs(low_m - outflow.centre_m).min() <= np.sqrt(outflow.polygon.area / np.pi)
                is_growing = track.trend != "weakening" and outflow.strength_ms >= self.settings.microburst_loss_ms
                status: Status = "microburst" if is_head_on and is_growing else "wind_shear"
                yield Expected(status, max(in_s, SOONEST_S), "outflow", track.name if track.is_confirmed else None)

    def _cores(self, corridor: Corridor) -> Iterator[Expected]:
        low_m = corridor.tracks_m[0, corridor.height_m <= OUTFLOW_TOP_M]
        for core in self.cores:
            is_sinking = core.below_dbz <= core.peak_dbz - OVERHANG_DB or core.convergence_ms >= CORE_CONVERGENCE_MS
            is_near = np.abs(low_m - core.place_m).min() <= core.radius_m + CORE_REACH_M
            if core.peak_dbz >= HEAVY_CORE_DBZ and is_sinking and is_near:
                yield Expected("wind_shear", DESCENT_S, "core aloft")

    def _growth(self, alert: RunwayAlert, earlier_ms: float | None, earlier_s: float) -> Iterator[Expected]:
        """Only beside an outflow or a front: elsewhere a change comes and goes with the eddies."""
        limit_ms, size_ms = self.settings.wind_shear_ms, abs(alert.measured_change_ms or 0)
        if earlier_ms is None or not 0 < earlier_s <= MAX_GROWTH_SPAN_S or size_ms < MIN_GROWTH_SHARE * limit_ms:
            return
        shapes = [track.last.shape for track in self.tracks]
        if size_ms > earlier_ms and any(alert.corridor.area.distance(shape) <= FRONT_EXTENSION_M for shape in shapes):
            in_s = (limit_ms - size_ms) / (size_ms - earlier_ms) * earlier_s
            if in_s <= GROWTH_HORIZON_S:
                yield Expected("wind_shear", max(in_s, SOONEST_S), "growing change")

    def _age_s(self, track: Track) -> float:
        return (self.time - track.last.time).total_seconds()


def _jump_ms(front: Front) -> complex:
    """A radar that looks along a front measures little of its jump, which is at least the drop that marks it."""
    return complex(front.jump_ms.real, min(front.jump_ms.imag, -front.strength_ms))
