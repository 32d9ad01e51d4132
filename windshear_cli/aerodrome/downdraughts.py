"""Downdraughts that may be under way, remembered after their cores have sunk out of a high beam's sight."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from windshear_cli.aerodrome.detections import Detections
from windshear_cli.hazards.cores import Core
from windshear_cli.hazards.surges import Surge

FALL_MS = 12.0  # of a core of heavy rain, with the air that it drags down
PEAK_DBZ = 15.0, 30.0, 40.0
PEAK_MS = 10.0, 14.0, 25.0  # the change of headwind that a downburst from such a core may reach
MEMORY = timedelta(minutes=13)  # an outflow is a hazard for this long after its rain; it outlasts a lost volume too
SAME_PLACE_M = 1500.0
DRIFT_MS = 8.0  # a shower may have moved this fast since it was last seen
CONVERGENCE_MS = 6.0  # air that runs together aloft feeds a downdraught
SOURCE_JUMP_MS = 5.0  # a divergence on the lowest beam from which a surge is a downdraught, with or without rain
SOURCE_RADIUS_M = 1000.0


@dataclass(frozen=True)
class Downdraught:
    place_m: complex
    radius_m: float
    lands_at: datetime
    """When its rain first reached the ground, or will."""
    seen_at: datetime
    peak_ms: float
    """The change of headwind that it may bring."""
    is_heavy: bool
    """It has had a heavy core, or has been seen to spread. The others are only showers."""
    is_fed: bool = False
    """When it was last seen, air converged into it aloft."""
    has_spread: bool = False
    """The lowest beam has shown divergence beneath it."""

    @classmethod
    def of_core(cls, core: Core) -> "Downdraught":
        lands_at = core.time + timedelta(seconds=round(core.base_m / FALL_MS))
        is_fed = core.convergence_ms >= CONVERGENCE_MS
        peak_ms = float(np.interp(core.peak_dbz, PEAK_DBZ, PEAK_MS))
        return cls(core.place_m, core.radius_m, lands_at, core.time, peak_ms, core.is_heavy, is_fed)

    @classmethod
    def of_surge(cls, surge: Surge, time: datetime) -> "Downdraught":
        return cls(surge.place_m, SOURCE_RADIUS_M, time, time, PEAK_MS[-1], is_heavy=True, has_spread=True)

    def is_remembered_at(self, time: datetime) -> bool:
        return time - self.seen_at <= MEMORY

    def allowed_m(self, time: datetime) -> float:
        """How far off it may be found at this time."""
        return SAME_PLACE_M + DRIFT_MS * abs((time - self.seen_at).total_seconds())

    def seen_again(self, now: "Downdraught") -> "Downdraught":
        """A shower that has become heavy starts its life anew."""
        return replace(
            now,
            lands_at=now.lands_at if now.is_heavy and not self.is_heavy else min(self.lands_at, now.lands_at),
            seen_at=max(self.seen_at, now.seen_at),
            peak_ms=max(self.peak_ms, now.peak_ms),
            is_heavy=self.is_heavy or now.is_heavy,
            has_spread=self.has_spread or now.has_spread,
        )


def remembered(before: Sequence[Downdraught], time: datetime, found: Detections) -> list[Downdraught]:
    """The downdraughts after one more measurement."""
    known = [each for each in before if each.is_remembered_at(time)]
    seen = [Downdraught.of_surge(surge, time) for surge in found.surges if surge.jump_ms >= SOURCE_JUMP_MS]
    seen += [Downdraught.of_core(core) for core in sorted(found.cores, key=lambda core: -core.peak_dbz)]
    for now in seen:
        off, index = min(
            (
                (abs(now.place_m - each.place_m) / each.allowed_m(now.seen_at), index)
                for index, each in enumerate(known)
            ),
            default=(2.0, 0),
        )
        # A light shower does not keep the memory of a heavy one alive.
        if off <= 1 and (now.is_heavy or not known[index].is_heavy):
            known[index] = known[index].seen_again(now)
        else:
            known.append(now)
    return known
