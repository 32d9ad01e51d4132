"""What a sensor could see of each cell of the domain, and the turbulence that it measured there."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np

from windshear_cli.core.arrays import Floats, Ints, Mask, keep, ratio, zero_filled
from windshear_cli.core.domain import LAYER_TOPS_M, Domain

SAME_AIR_M = 100.0  # a cleaner beam this little above the lowest vouches for it


class Blocker(IntEnum):
    """Why a beam has no wind."""

    NO_ECHO = 0
    NO_SIGNAL = 1
    CLUTTER = 2
    BIRDS = 3


@dataclass(frozen=True, eq=False)
class Coverage:
    """Maps of shape (y, x). Heights are above the aerodrome, and NaN where there is none."""

    scanned_m: Floats
    """The lowest at which it looked."""
    resolved_m: Floats
    """The lowest at which its gates are short enough to show a microburst."""
    measured_m: Floats
    """The lowest at which it has a wind. The next five maps describe that wind."""
    age_s: Floats
    """At the time of the measurement that it belongs to."""
    outflow_share: Floats
    """Of a shallow outflow's speed at the ground, what is measured when the beam looks along it."""
    is_ambiguous: Mask
    """The velocity changes so fast that the fold is a guess."""
    relative_error: Floats
    """Of a change of wind: what the censored and missing gates around stand for."""
    blocker: Ints
    edr: Floats
    """(y, x, layer)"""
    is_in_situ: bool = False
    """It measures the whole vector where it stands, and nothing of the air above."""

    @classmethod
    def blank(cls, domain: Domain) -> Self:
        """Of a sensor that saw nothing."""
        unknown = np.full(domain.shape, np.nan, np.float32)
        return cls(
            scanned_m=unknown,
            resolved_m=unknown,
            measured_m=unknown,
            age_s=unknown,
            outflow_share=unknown,
            is_ambiguous=np.zeros(domain.shape, bool),
            relative_error=unknown,
            blocker=np.zeros(domain.shape, np.int8),
            edr=np.full((*domain.shape, LAYER_TOPS_M.size), np.nan, np.float32),
        )

    @classmethod
    def best_of(cls, parts: Sequence[Self]) -> Self:
        """What several sweeps or sensors see between them. Ages must count from one time."""
        if len(parts) == 1:
            return parts[0]

        def stacked(name: str) -> np.ndarray:
            return np.array([getattr(part, name) for part in parts])

        measured_m, is_ambiguous, edr = stacked("measured_m"), stacked("is_ambiguous"), stacked("edr")
        lowest_m = np.fmin.reduce(measured_m)
        is_lowest, is_alike = measured_m == lowest_m, measured_m <= lowest_m + SAME_AIR_M
        return cls(
            scanned_m=np.fmin.reduce(stacked("scanned_m")),
            resolved_m=np.fmin.reduce(stacked("resolved_m")),
            measured_m=lowest_m,
            age_s=np.fmin.reduce(keep(stacked("age_s"), is_lowest)),
            outflow_share=np.fmax.reduce(stacked("outflow_share")),
            is_ambiguous=(is_lowest & is_ambiguous).any(axis=0),
            relative_error=np.fmin.reduce(keep(stacked("relative_error"), is_alike)),
            blocker=stacked("blocker").max(axis=0),
            edr=np.sqrt(ratio(zero_filled(edr**2).sum(axis=0), np.isfinite(edr).sum(axis=0, dtype=np.float32))),
            is_in_situ=all(part.is_in_situ for part in parts),
        )
