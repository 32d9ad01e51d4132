"""Follow microbursts and fronts from volume to volume. What is seen only once is a candidate, not a track."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

import numpy as np
import shapely

from windshear_cli.aerodrome.detections import Detections, Front, Outflow
from windshear_cli.core.arrays import Complexes, Floats, Mask

MAX_UNSEEN_S = 720.0  # a track outlasts one missed five-minute volume
MAX_CANDIDATE_MISSES = 1
MEMORY_S = 660.0  # motion and trend are taken over about ten minutes
FIX_SPACING_S = 100.0  # of the fixes that are kept; over less, the error of a place swamps the motion
MATCH_M = 2000.0  # the error of a place, which a match allows beyond the motion
FASTEST_MS = 28.0  # a feature whose motion is not yet known may move this fast
SPEED_ERROR_MS = 6.0  # or else this much faster or slower than it did
MAX_OUTFLOW_MOVE_M = 5000.0  # further off it is another downdraught, whatever the time
MIN_OVERLAP_VERTICES = 3  # of a front must lie beside the earlier one
MAX_TURN_DEG = 40.0
LOCAL_M = 15_000.0  # the part of a front this near its nearest point to the aerodrome gives its speed
STEADY_MS_PER_MIN = 0.3  # a slower change of strength is no trend


@dataclass(frozen=True, eq=False)
class Fix:
    """One detection of a feature. It has either an outflow or a front."""

    time: datetime
    outflow: Outflow | None = None
    front: Front | None = None

    @property
    def strength_ms(self) -> float:
        feature = self.outflow or self.front
        assert feature
        return feature.strength_ms

    @property
    def shape(self) -> shapely.Geometry:
        return self.outflow.polygon if self.outflow else self.front and self.front.line


@dataclass(frozen=True, eq=False)
class Track:
    name: str
    began: datetime
    fixes: tuple[Fix, ...]
    """The oldest first. A front's vertices run the same way in all."""
    sensor: str
    """The one that saw it last."""
    misses: int = 0
    """That sensor's low sweeps since."""
    is_confirmed: bool = False

    @property
    def last(self) -> Fix:
        return self.fixes[-1]

    @property
    def span_s(self) -> float:
        return (self.last.time - self.fixes[0].time).total_seconds()

    @property
    def drift_ms(self) -> complex | None:
        """An outflow's motion, as east + i·north."""
        first, last = self.fixes[0].outflow, self.last.outflow
        return (
            (last.centre_m - first.centre_m) / self.span_s if first and last and self.span_s >= FIX_SPACING_S else None
        )

    @property
    def leftward_ms(self) -> float | None:
        """A front's speed across itself, on the stretch nearest the aerodrome, over the longest span that shows it."""
        for earlier in self.fixes[:-1]:
            span_s = (self.last.time - earlier.time).total_seconds()
            if earlier.front and self.last.front and span_s >= FIX_SPACING_S:
                vertices_m = self.last.front.vertices_m
                beside = Offsets.of(vertices_m, earlier.front.vertices_m)
                if beside.is_abreast.sum() >= MIN_OVERLAP_VERTICES:
                    distance_m = np.abs(vertices_m[beside.is_abreast])
                    moved_m = beside.left_m[beside.is_abreast][distance_m <= distance_m.min() + LOCAL_M]
                    return float(np.median(moved_m)) / span_s
        return None

    @property
    def trend(self) -> Literal["growing", "steady", "weakening"] | None:
        if self.span_s < FIX_SPACING_S:
            return None
        per_minute_ms = 60 * (self.last.strength_ms - self.fixes[0].strength_ms) / self.span_s
        return "steady" if abs(per_minute_ms) < STEADY_MS_PER_MIN else "growing" if per_minute_ms > 0 else "weakening"


@dataclass(frozen=True, eq=False)
class Offsets:
    """Where points lie from a line."""

    left_m: Floats
    """From the nearest segment, carried on past its ends."""
    past_end_m: Floats
    tangent: Complexes

    @classmethod
    def of(cls, points_m: Complexes, line_m: Complexes) -> "Offsets":
        # A segment spans two steps where it can, so that one vertex out of place does not turn it.
        reach = min(2, line_m.size - 1)
        start_m, step_m = line_m[:-reach], line_m[reach:] - line_m[:-reach]
        tangent = np.exp(1j * np.angle(step_m))
        local_m = (points_m[:, None] - start_m) / tangent
        past_m = np.maximum(np.maximum(-local_m.real, local_m.real - np.abs(step_m)), 0)
        each, nearest = np.arange(points_m.size), np.hypot(past_m, local_m.imag).argmin(axis=1)
        is_end = (nearest == 0) | (nearest == tangent.size - 1)
        return cls(local_m.imag[each, nearest], past_m[each, nearest] * is_end, tangent[nearest])

    @property
    def is_abreast(self) -> Mask:
        return self.past_end_m <= MATCH_M


def followed(tracks: Sequence[Track], sensor: str, time: datetime, found: Detections) -> list[Track]:
    """The tracks after one more low sweep."""
    fixes = [Fix(time, outflow=each) for each in found.outflows]
    fixes += [Fix(time, front=each) for each in sorted(found.fronts, key=lambda front: -front.vertices_m.size)]
    tracks = [track for track in tracks if (time - track.last.time).total_seconds() <= MAX_UNSEEN_S]
    pairs = sorted(
        (not track.is_confirmed, _rank(fix, fixes, misfit), number, index)
        for number, track in enumerate(tracks)
        for index, fix in enumerate(fixes)
        if (misfit := _misfit(track, fix)) <= 1
    )
    matched: dict[int, int] = {}
    for _, _, number, index in pairs:
        if number not in matched and index not in matched.values():
            matched[number] = index
    # Two pieces of one front are one track, and two tracks that meet one front become one.
    claimed = {
        index for _, _, number, index in pairs if number in matched and (fixes[index].front or matched[number] == index)
    }
    merged = {number for _, _, number, index in pairs if number not in matched and fixes[index].front}

    kept = [
        _extended(track, fixes[matched[number]], sensor)
        if number in matched
        else replace(track, misses=track.misses + (track.sensor == sensor))
        for number, track in enumerate(tracks)
        if number not in merged
    ]
    kept = [track for track in kept if track.is_confirmed or track.misses <= MAX_CANDIDATE_MISSES]
    for fix in (fix for index, fix in enumerate(fixes) if index not in claimed):
        stem, names = f"{'M' if fix.outflow else 'F'}{time:%d%H%M}", {track.name for track in (*tracks, *kept)}
        name = next(name for count in range(1, len(names) + 2) if (name := f"{stem}-{count}") not in names)
        kept.append(Track(name, fix.time, (fix,), sensor))
    return kept


def _rank(fix: Fix, fixes: Sequence[Fix], misfit: float) -> float:
    """A front's track goes to its longest piece, and an outflow's to the nearest."""
    return fixes.index(fix) + misfit if fix.front else misfit


def _misfit(track: Track, fix: Fix) -> float:
    """How far the fix is from where the track should be, as a share of what is allowed."""
    last, span_s = track.last, (fix.time - track.last.time).total_seconds()
    if fix.outflow and last.outflow:
        drift_ms = track.drift_ms
        allowed_m = MATCH_M + abs(span_s) * (FASTEST_MS if drift_ms is None else SPEED_ERROR_MS)
        off_m = abs(fix.outflow.centre_m - last.outflow.centre_m - (drift_ms or 0) * span_s)
        return off_m / min(allowed_m, MAX_OUTFLOW_MOVE_M)
    if fix.front and last.front:
        beside, speed_ms = Offsets.of(fix.front.vertices_m, last.front.vertices_m), track.leftward_ms
        if beside.is_abreast.sum() >= MIN_OVERLAP_VERTICES and abs(_alignment(fix.front, beside)) >= np.cos(
            np.radians(MAX_TURN_DEG)
        ):
            off_m = np.median(np.abs(beside.left_m[beside.is_abreast] - (speed_ms or 0) * span_s))
            return float(off_m) / (MATCH_M + abs(span_s) * (FASTEST_MS if speed_ms is None else SPEED_ERROR_MS))
    return np.inf


def _alignment(front: Front, beside: Offsets) -> float:
    """The mean cosine between a front and the line that it lies beside; negative if they run opposite ways."""
    tangent = np.exp(1j * np.angle(np.gradient(front.vertices_m)))
    return float((tangent / beside.tangent).real[beside.is_abreast].mean())


def _extended(track: Track, fix: Fix, sensor: str) -> Track:
    if fix.front and track.last.front:
        beside = Offsets.of(fix.front.vertices_m, track.last.front.vertices_m)
        if _alignment(fix.front, beside) < 0:
            fix = replace(fix, front=replace(fix.front, vertices_m=fix.front.vertices_m[::-1]))
    earlier = [each for each in track.fixes if (fix.time - each.time).total_seconds() <= MEMORY_S] or [track.last]
    if len(earlier) > 1 and (earlier[-1].time - earlier[-2].time).total_seconds() < FIX_SPACING_S:
        earlier.pop()
    return Track(track.name, track.began, (*earlier, fix), sensor, is_confirmed=True)
