"""Whether the sensors see enough of a corridor for it to be called clear, and if not, why."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windshear_cli.aerodrome.corridors import STEP_M, Corridor
from windshear_cli.aerodrome.status import Reason
from windshear_cli.config import AlertSettings
from windshear_cli.core.arrays import Floats, Ints, Mask, keep
from windshear_cli.core.domain import Domain
from windshear_cli.core.frames import component
from windshear_cli.sensors.coverage import Blocker, Coverage
from windshear_cli.sensors.measurement import Measurement

MAX_HOLE_M = 1000.0  # in the echo; the wind around a longer one would not betray a microburst in it
MAX_BLIND_M = 800.0  # where no beam reaches; that is a whole sector or ring, with nothing beside the path either
UNDERGROUND_M = -100.0  # no beam that returns wind lies this far under a runway, so one of the altitudes is wrong
GAP_ERROR = 0.5  # the relative error of a change where there is no wind at all
COARSE_ERROR = 0.25  # with long gates, a few bad ones make a feature, and no texture tells them from weather
BLOCKED_REASONS = {
    Blocker.NO_ECHO: Reason.NO_ECHO,
    Blocker.NO_SIGNAL: Reason.NO_SIGNAL,
    Blocker.CLUTTER: Reason.CLUTTER,
    Blocker.BIRDS: Reason.BIRDS,
}


@dataclass(frozen=True, eq=False)
class PathCoverage:
    """Arrays are (track, point). Only beams can clear a path, so the first eight are of beams alone."""

    is_scanned: Mask
    is_low: Mask
    is_resolved: Mask
    is_seen: Mask
    """A beam that is low enough has a wind."""
    is_ambiguous: Mask
    is_underground: Mask
    blocker: Ints
    seen_at_s: Floats
    """The Unix time of that wind."""
    measured_at_s: Floats
    """(sensor, track, point): likewise for each sensor, in situ or not; NaN where it has no wind."""
    relative_error: Floats
    outflow_share: Floats
    alignment: Floats
    """The cosine of the least angle between the path and a direction in which the wind is measured."""
    no_beam: Reason | None
    """Set if no beam was scanned anywhere."""
    min_share: float

    @classmethod
    def along(
        cls, corridors: Sequence[Corridor], measurements: Sequence[Measurement], domain: Domain, limits: AlertSettings
    ) -> "list[PathCoverage]":
        """For each corridor."""
        beams = [each for each in measurements if not each.coverage.is_in_situ]
        time = max(each.time for each in measurements)
        best = Coverage.best_of([each.coverage_at(time) for each in beams] or [Coverage.blank(domain)])
        no_beam = None if np.isfinite(best.scanned_m).any() else Reason.NO_LOW_SWEEP if beams else Reason.SURFACE_ONLY

        def of(corridor: Corridor) -> "PathCoverage":
            cell, highest_m = domain.cell_of(corridor.tracks_m), corridor.height_m + limits.max_beam_above_path_m
            is_resolved, is_seen = best.resolved_m[cell] <= highest_m, best.measured_m[cell] <= highest_m
            has_wind = np.array([each.coverage.measured_m[cell] <= highest_m for each in measurements])
            times_s = np.array(
                [each.time.timestamp() - each.coverage.age_s[cell].astype(float) for each in measurements]
            )
            cosines = np.array([_alignment(corridor, each) for each in measurements])
            is_in_situ = has_wind.any(axis=0) & ~is_seen
            error = np.nan_to_num(best.relative_error[cell], nan=GAP_ERROR) + COARSE_ERROR * ~is_resolved
            return cls(
                is_scanned=np.isfinite(best.scanned_m[cell]),
                is_low=best.scanned_m[cell] <= highest_m,
                is_resolved=is_resolved,
                is_seen=is_seen,
                is_ambiguous=best.is_ambiguous[cell],
                is_underground=(best.measured_m[cell] < UNDERGROUND_M) & (corridor.height_m == 0),
                blocker=best.blocker[cell],
                seen_at_s=np.where(is_seen, time.timestamp() - best.age_s[cell].astype(float), np.nan),
                measured_at_s=np.where(has_wind, times_s, np.nan),
                relative_error=np.where(is_in_situ, 0, error),
                outflow_share=np.where(is_in_situ, 1, keep(best.outflow_share[cell], is_seen)),
                alignment=np.fmax.reduce(keep(cosines, has_wind)),
                no_beam=no_beam,
                min_share=limits.min_observed_share,
            )

        return [of(corridor) for corridor in corridors]

    @property
    def is_measured(self) -> Mask:
        """By any sensor."""
        return np.logical_or.reduce(np.isfinite(self.measured_at_s))

    @property
    def out_of_reach(self) -> Reason | None:
        """Why no echo would help: the first fault of the geometry along the centre line."""
        faults = {
            Reason.NOT_SCANNED: self.is_scanned,
            Reason.TOO_HIGH: self.is_low,
            Reason.COARSE_GATES: self.is_resolved,
        }
        short = (reason for reason, is_good in faults.items() if self._falls_short(is_good[0], MAX_BLIND_M))
        return self.no_beam or next(short, None)

    @property
    def hidden(self) -> Reason | None:
        """The first reason why the centre line could hold a shear that the sensors do not show."""
        if self.is_underground[0].any():
            return Reason.UNDERGROUND
        if reason := self.out_of_reach:
            return reason
        if self._falls_short(self.is_seen[0], MAX_HOLE_M):
            return BLOCKED_REASONS[Blocker(int(np.bincount(self.blocker[0][~self.is_seen[0]]).argmax()))]
        return Reason.FOLDED if self.is_ambiguous[0].any() else None

    def _falls_short(self, is_good: Mask, longest_m: float) -> bool:
        longest_gap = np.diff(np.flatnonzero(np.concatenate([[True], is_good, [True]]))).max() - 1
        return bool(is_good.mean() < self.min_share or STEP_M * longest_gap > longest_m)


def _alignment(corridor: Corridor, measurement: Measurement) -> Floats:
    if measurement.coverage.is_in_situ:
        return np.ones(corridor.tracks_m.shape)
    beam = np.exp(1j * np.angle(corridor.tracks_m - measurement.sensor.place_m))
    return np.abs(component(beam, corridor.direction))
