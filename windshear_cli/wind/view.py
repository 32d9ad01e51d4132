"""How well a radar sees each cell of the domain, and the turbulence that it measures there."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np

from windshear_cli.core.arrays import Floats, Ints, Mask, keep, ratio, zero_filled
from windshear_cli.core.fields import GateFlag
from windshear_cli.core.frames import Placement
from windshear_cli.core.geometry import beam_height_m, distinct_cones, over_points, slant_range_m
from windshear_cli.core.volume import Sweep, Volume
from windshear_cli.core.windows import Window, next_gate
from windshear_cli.moments.doubt import doubt
from windshear_cli.shear.estimate import HORIZONTAL_SPAN_M
from windshear_cli.shear.profile import MIN_RANGE_M
from windshear_cli.wind.domain import LAYER_TOPS_M, Domain
from windshear_cli.wind.observations import MAX_TILT_DEG, cones_in

PRESENCE_RADIUS_M = 250.0
MIN_PRESENCE = 0.4  # of the gates that near a place must have a wind; the rest are holes that their neighbours bridge
SAME_AIR_M = 100.0  # a cleaner beam this little above the lowest vouches for it
AMBIGUOUS_STEP = 0.55  # of the Nyquist velocity: one fold more or less would fit nearly as well
MIN_AMBIGUOUS_GATES = 3  # of the 15 about a gate
MIN_BLOCKED_SHARE = 0.4  # of the gates near a place, for one kind of echo to be named as the cause


class Blocker(IntEnum):
    """What the lowest beam holds in place of wind."""

    NONE = 0
    CLUTTER = 1
    BIRDS = 2


BLOCKING_FLAGS = {Blocker.CLUTTER: GateFlag.CLUTTER | GateFlag.SEA_CLUTTER, Blocker.BIRDS: GateFlag.BIRDS}


@dataclass(frozen=True, eq=False)
class View:
    """Maps of shape (y, x). Heights are of the beam's centre above the aerodrome, and NaN where there is none."""

    scanned_m: Floats
    """The lowest Doppler beam."""
    resolved_m: Floats
    """The lowest whose gates are short enough to show a microburst."""
    measured_m: Floats
    """The lowest that has a wind."""
    is_ambiguous: Mask
    """Its velocity changes so fast there that the fold is a guess."""
    doubt: Floats
    """The relative error that the censored and missing gates around that wind stand for."""
    blocker: Ints
    edr: Floats
    """(y, x, layer)"""

    @classmethod
    def of(cls, volume: Volume, domain: Domain) -> Self:
        """From an analysed volume; one that is only read gives the geometry alone."""
        place_m = Placement.of(volume.site, on=domain.origin).inner(domain.places_m)
        antenna_m = volume.site.altitude_m - domain.origin.altitude_m
        scanned_m, resolved_m, measured_m, doubts = np.full((4, *domain.shape), np.nan, np.float32)
        is_ambiguous, blocker = np.zeros(domain.shape, bool), np.zeros(domain.shape, np.int8)
        intensity, count = np.zeros((2, *domain.shape, LAYER_TOPS_M.size), np.float32)
        for whole, cut in zip(distinct_cones(volume.sweeps, MAX_TILT_DEG), cones_in(domain, volume), strict=True):
            ray, gate, is_scanned = over_points(whole, place_m)
            range_m = slant_range_m(np.abs(place_m), whole.tilt_deg)
            height_m = keep(beam_height_m(range_m, whole.tilt_deg) + antenna_m, is_scanned)
            is_inside = is_scanned & (gate < cut.shape[1]) & (range_m >= MIN_RANGE_M)
            if is_inside.any() and "VRADDH" in cut.fields:
                at = ray, np.minimum(gate, cut.shape[1] - 1)
                has_wind = is_inside & _has_wind(cut)[at]
                is_new = has_wind & np.isnan(measured_m)
                measured_m[is_new] = height_m[is_new]
                is_alike = has_wind & (height_m <= measured_m + SAME_AIR_M)
                doubts = np.fmin(doubts, keep(doubt(cut)[at], is_alike))
                is_ambiguous |= is_new & _is_ambiguous(cut)[at]
                blocker = np.where(is_inside & (blocker == Blocker.NONE), _blocker(cut)[at], blocker)
                edr = keep(cut.values("EDR")[at], is_inside)[..., None]
                in_layer = np.searchsorted(LAYER_TOPS_M, height_m)[..., None] == np.arange(LAYER_TOPS_M.size)
                intensity += in_layer * zero_filled(edr) ** 2
                count += in_layer & np.isfinite(edr)
            scanned_m = np.fmin(scanned_m, height_m)
            if whole.gate_m <= HORIZONTAL_SPAN_M:
                resolved_m = np.fmin(resolved_m, height_m)
        return cls(scanned_m, resolved_m, measured_m, is_ambiguous, doubts, blocker, np.sqrt(ratio(intensity, count)))

    @classmethod
    def best_of(cls, views: Sequence[Self]) -> Self:
        """What several radars see between them."""
        measured_m = np.array([view.measured_m for view in views])
        is_alike = measured_m <= np.fmin.reduce(measured_m) + SAME_AIR_M
        is_ambiguous = np.array([view.is_ambiguous for view in views])
        edr = np.array([view.edr for view in views])
        return cls(
            scanned_m=np.fmin.reduce([view.scanned_m for view in views]),
            resolved_m=np.fmin.reduce([view.resolved_m for view in views]),
            measured_m=np.fmin.reduce(measured_m),
            is_ambiguous=is_ambiguous.any(axis=0) & ~(is_alike & ~is_ambiguous).any(axis=0),
            doubt=np.fmin.reduce(keep(np.array([view.doubt for view in views]), is_alike)),
            blocker=np.max([view.blocker for view in views], axis=0),
            edr=np.sqrt(ratio(zero_filled(edr**2).sum(axis=0), np.isfinite(edr).sum(axis=0, dtype=np.float32))),
        )


def _has_wind(sweep: Sweep) -> Mask:
    window = Window.of_radius(sweep, PRESENCE_RADIUS_M)
    return window.sum(np.isfinite(sweep.fields["VRADDH"])) >= MIN_PRESENCE * window.size


def _is_ambiguous(sweep: Sweep) -> Mask:
    velocity = sweep.fields["VRADDH"]
    is_steep = np.abs(next_gate(velocity) - velocity) > AMBIGUOUS_STEP * (sweep.acquisition.nyquist_ms or np.inf)
    return Window.of_gates(sweep, 2, 1).sum(is_steep) >= MIN_AMBIGUOUS_GATES


def _blocker(sweep: Sweep) -> Ints:
    window, found = Window.of_radius(sweep, PRESENCE_RADIUS_M), np.zeros(sweep.shape, np.int8)
    for blocker, flags in BLOCKING_FLAGS.items():
        found[window.sum(sweep.fields["QC_FLAGS"] & int(flags) > 0) >= MIN_BLOCKED_SHARE * window.size] = blocker
    return found
