"""Whether the radars see enough of a corridor for it to be called clear, and if not, why."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from windshear_cli.aerodrome.corridors import STEP_M, Corridor
from windshear_cli.config import AlertSettings
from windshear_cli.core.arrays import Floats, Ints, Mask
from windshear_cli.wind.domain import Domain
from windshear_cli.wind.view import Blocker, View

MAX_HOLE_M = 1000.0  # in the echo; the wind around a longer one would not betray a microburst in it
MAX_BLIND_M = 800.0  # where no beam reaches; that is a whole sector or ring, with nothing beside the path either
UNDERGROUND_M = -100.0  # no beam that returns wind lies this far under a runway, so one of the altitudes is wrong
GAP_DOUBT = 0.5  # where there is no wind at all
COARSE_DOUBT = 0.25  # with long gates, a few bad ones make a feature, and no texture tells them from weather
NOT_SCANNED = "outside the scanned area"
TOO_HIGH = "the lowest beam passes too high"
NO_LOW_SWEEP = "no low sweep has velocities"
BLOCKED_REASONS = {
    Blocker.NONE: "too little usable echo",
    Blocker.CLUTTER: "clutter hides the wind",
    Blocker.BIRDS: "birds hide the wind",
}


@dataclass(frozen=True, eq=False)
class Sight:
    """Arrays are (track, point)."""

    is_scanned: Mask
    is_low: Mask
    is_resolved: Mask
    is_measured: Mask
    is_ambiguous: Mask
    is_underground: Mask
    doubt: Floats
    """The relative error of a change that is measured there."""
    blocker: Ints
    min_share: float

    @classmethod
    def of(cls, corridor: Corridor, view: View, domain: Domain, settings: AlertSettings) -> Self:
        cell, highest_m = domain.cell_of(corridor.tracks_m), corridor.height_m + settings.max_beam_above_path_m
        is_resolved = view.resolved_m[cell] <= highest_m
        return cls(
            is_scanned=np.isfinite(view.scanned_m[cell]),
            is_low=view.scanned_m[cell] <= highest_m,
            is_resolved=is_resolved,
            is_measured=view.measured_m[cell] <= highest_m,
            is_ambiguous=view.is_ambiguous[cell],
            is_underground=(view.measured_m[cell] < UNDERGROUND_M) & (corridor.height_m == 0),
            doubt=np.nan_to_num(view.doubt[cell], nan=GAP_DOUBT) + COARSE_DOUBT * ~is_resolved,
            blocker=view.blocker[cell],
            min_share=settings.min_observed_share,
        )

    @property
    def out_of_reach(self) -> str | None:
        """Why no echo would help: the first fault of the geometry along the centre line."""
        faults = {
            NOT_SCANNED: self.is_scanned,
            TOO_HIGH: self.is_low,
            "the gates are too coarse": self.is_resolved,
        }
        return next((reason for reason, is_good in faults.items() if self._falls_short(is_good[0], MAX_BLIND_M)), None)

    @property
    def hidden(self) -> str | None:
        """The first reason why the centre line could hold a shear that the radars do not show."""
        if self.is_underground[0].any():
            return "the beam would be underground; check the altitudes"
        if reason := self.out_of_reach:
            return reason
        if self._falls_short(self.is_measured[0], MAX_HOLE_M):
            return BLOCKED_REASONS[Blocker(int(np.bincount(self.blocker[0][~self.is_measured[0]]).argmax()))]
        return "the velocity may be folded" if self.is_ambiguous[0].any() else None

    def _falls_short(self, is_seen: Mask, longest_m: float) -> bool:
        longest_gap = np.diff(np.flatnonzero(np.concatenate([[True], is_seen, [True]]))).max() - 1
        return bool(is_seen.mean() < self.min_share or STEP_M * longest_gap > longest_m)
