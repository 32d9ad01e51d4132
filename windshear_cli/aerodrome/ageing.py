"""How long a clear lasts: the error of a change of headwind grows with age, and with what a beam could have missed.

At an age t the error is √(e² + (q·t)² + x²). Here e is that of the analysis, q the slow drift of smooth air, and x the
largest that any threat has brought by then. A clear ends when a change and this error together reach the limit.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import shapely

from windshear_cli.aerodrome.corridors import HALF_WIDTH_M, Corridor
from windshear_cli.aerodrome.detections import Detections
from windshear_cli.aerodrome.downdraughts import MEMORY, Downdraught
from windshear_cli.aerodrome.findings import Finding, Shear
from windshear_cli.aerodrome.status import Reason
from windshear_cli.core.arrays import zero_filled
from windshear_cli.core.frames import as_pairs
from windshear_cli.core.outflow import SHALLOW_TOP_M, outflow_share

DRIFT_MS_PER_S = 0.08 / 60  # of the error in smooth rain or quiet air, where one set of eddies gives way to its like
RISE_S = 180.0  # a downburst goes from harmless to its peak in two to five minutes
SPREAD_OF_PEAK = 0.3  # the error that stands for a change which may be anything up to its peak
STEP_S = 10.0
MIN_OUTFLOW_SHARE = 0.5  # with less, a loss of 30 kt at the ground is measured as under the 15 kt of an alert

GROUND_DELAY_S = 60.0  # from the landing of a core's rain to its outflow
BURST_SPEED_MS = 25.0  # a young outflow's edge and its shower's drift together
REACH_M_PER_MS = 300.0  # an outflow runs this far for each m/s of its peak change
SPREAD_SPEED_MS = 12.0  # the edge of an outflow over its life
FRONT_SPEED_MS = 15.0
RIM_M = 4000.0  # an old outflow's rim lies up to this far outside its fastest wind
CROSSING_SHARE = 0.5  # of a curved rim, what a beam across the path still shows
RIM_SHARE = 0.75  # of an outflow's peak-to-peak strength: the change at its narrow, shallow rim


@dataclass(frozen=True, eq=False)
class Threat:
    """Something that may bring a change of headwind to a path that it reaches."""

    shape: shapely.Geometry
    margin_m: float
    since: datetime
    """Then it reaches `margin_m` beyond its shape."""
    speed_ms: float
    reach_m: float
    reason: Reason
    peak_ms: float = 0.0
    """The change that it can build up, once it has come and after the last look."""
    beneath_ms: float = 0.0
    """The change that may lie unseen beneath a high beam."""
    rim_ms: float = 0.0
    """The change that a beam misses as far as it is high, or crosses the path."""


class Threats:
    """All the threats to an aerodrome at one moment."""

    def __init__(self, threats: Iterable[Threat]) -> None:
        every = list(threats)
        self._shapes = np.array([threat.shape for threat in every], object)
        self._reasons = [threat.reason for threat in every]
        columns = [
            (
                each.margin_m,
                each.since.timestamp(),
                each.speed_ms,
                each.reach_m,
                each.peak_ms,
                each.beneath_ms,
                each.rim_ms,
            )
            for each in every
        ]
        self._columns = np.reshape(columns, (-1, 7)).T[..., None]

    def clear_until(self, corridor: Corridor, finding: Finding, expiry: datetime) -> tuple[datetime, Reason]:
        """When a clear finding ends, and why. That is its own time if it could have missed too much even then."""
        age_s = np.arange(0, (expiry - finding.observed_at).total_seconds(), STEP_S)
        margin_m, since_s, speed_ms, reach_m, peak_ms, beneath_ms, rim_ms = self._columns
        distance_m = np.maximum(shapely.distance(corridor.line, self._shapes)[:, None] - margin_m, 0)
        arrival_s = since_s + distance_m / speed_ms - finding.observed_at.timestamp()
        arrival_s = np.where(distance_m <= reach_m, arrival_s, np.inf)

        share, alignment = finding.outflow_share[corridor.is_low], finding.alignment[corridor.is_low]
        overshoot = np.mean(np.maximum(1 - zero_filled(share) / MIN_OUTFLOW_SHARE, 0), where=np.isfinite(share))
        met = outflow_share(corridor.height_m[corridor.is_low], SHALLOW_TOP_M)
        missed = np.nanmean(np.maximum(met - share * np.interp(alignment, [0, 1], [CROSSING_SHARE, 1]), 0))
        unseen_ms = (age_s >= arrival_s) * (beneath_ms * overshoot + rim_ms * missed)
        grown_ms = peak_ms * np.clip((age_s - np.maximum(arrival_s, 0)) / RISE_S, 0, 1)
        threat_ms = SPREAD_OF_PEAK * (unseen_ms + grown_ms)

        drift_ms, worst_ms = DRIFT_MS_PER_S * age_s, threat_ms.max(axis=0, initial=0)
        (ended,) = np.nonzero(np.hypot(drift_ms, worst_ms) >= finding.slack_ms)
        if not ended.size:
            return expiry, Reason.TOO_OLD
        step = ended[0]
        reason = self._reasons[threat_ms[:, step].argmax()] if worst_ms[step] > drift_ms[step] else Reason.TOO_OLD
        return finding.observed_at + timedelta(seconds=float(age_s[step])), reason


def downdraught_threats(downdraughts: Sequence[Downdraught]) -> Iterator[Threat]:
    """Each may burst after the last look, and what it has already spread may lie beneath the beam."""
    for each in downdraughts:
        centre, delay = shapely.Point(as_pairs(each.place_m)), timedelta(seconds=GROUND_DELAY_S)
        peak_ms, reach_m = each.peak_ms, REACH_M_PER_MS * each.peak_ms
        bursts_at = max(each.lands_at, each.seen_at) + delay
        yield Threat(centre, each.radius_m, bursts_at, BURST_SPEED_MS, reach_m, Reason.SHOWER_SINCE, peak_ms)
        # Rain may evaporate above the lowest beam while its downdraught goes on, so it need not have landed.
        began = max(min(each.lands_at, each.seen_at), each.seen_at - MEMORY) - timedelta(seconds=RISE_S)
        yield Threat(centre, each.radius_m, began, SPREAD_SPEED_MS, reach_m, Reason.BENEATH_SHOWER, beneath_ms=peak_ms)


def detected_threats(found: Detections, time: datetime) -> Iterator[Threat]:
    """The outflows, fronts and surges of one measurement, which move on."""
    for outflow in found.outflows:
        yield _moving(outflow.polygon, time, outflow.strength_ms)
        rim_ms = RIM_SHARE * outflow.strength_ms
        yield Threat(outflow.polygon, RIM_M, time, SPREAD_SPEED_MS, 0, Reason.BESIDE_OUTFLOW, rim_ms=rim_ms)
    for front in found.fronts:
        yield _moving(front.line, time, front.strength_ms)
        if front.is_gust_front:
            rim_ms = RIM_SHARE * front.strength_ms
            yield Threat(front.line, HALF_WIDTH_M, time, FRONT_SPEED_MS, 0, Reason.GUST_FRONT, rim_ms=rim_ms)
    for surge in found.surges:
        centre, size_ms = shapely.Point(as_pairs(surge.place_m)), abs(surge.jump_ms)
        yield _moving(centre, time, size_ms)
        beneath_ms, rim_ms = size_ms / MIN_OUTFLOW_SHARE, RIM_SHARE * size_ms
        yield Threat(centre, RIM_M, time, FRONT_SPEED_MS, 0, Reason.BESIDE_DISTURBANCE, 0, beneath_ms, rim_ms)


def alert_threat(corridor: Corridor, alert: Shear) -> Threat:
    """A shear on one corridor may move on to the next."""
    stretch = shapely.LineString(as_pairs(corridor.tracks_m[alert.track, [alert.start, alert.end]]))
    return _moving(stretch, alert.observed_at, abs(alert.change_ms))


def _moving(shape: shapely.Geometry, time: datetime, peak_ms: float) -> Threat:
    return Threat(shape, 0, time, FRONT_SPEED_MS, np.inf, Reason.DISTURBANCE_SINCE, peak_ms)
