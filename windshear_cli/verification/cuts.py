"""A volume cut along a flight path, or laid on the aerodrome's map, with the reason for each empty point."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Ints
from windshear_cli.core.fields import KEPT, GateFlag
from windshear_cli.core.frames import Placement
from windshear_cli.core.geometry import (
    DEFAULT_BEAMWIDTH_DEG,
    SAME_TILT_DEG,
    beam_height_m,
    over_points,
    slant_range_m,
)
from windshear_cli.core.volume import Site, Sweep, Volume

LEAST_HALF_DEPTH_M = 10.0  # so that a lidar's pencil can be seen
ECHO_FIELDS = ("DBZH", "TH", "VRADH")


class Sight(IntEnum):
    """What there is at a point."""

    NOT_SCANNED = 0
    NO_ECHO = 1
    CENSORED = 2
    """There is echo, but it was distrusted or gives no estimate."""
    VALUE = 3


@dataclass(frozen=True, eq=False)
class Cut:
    values: Floats
    sight: Ints
    beams: list[tuple[Sweep, Floats]]
    """Each sweep in it, with the height of its axis above the aerodrome over each place; NaN where not scanned."""


def sweeps_at(volume: Volume, name: str, time_s: float) -> list[Sweep]:
    """One cone for each tilt that has this field, lowest first: the last begun by that time, or else the first.

    A split cut has two passes at one tilt, of which one has no velocity. A field that is empty on every pass of a
    tilt is taken from a Doppler pass, since an empty sky is evidence too.
    """
    source = name if name in ECHO_FIELDS else "VRADH"
    cones = [sweep for sweep in volume.sweeps if sweep.is_conical and source in sweep.fields]
    chosen = []
    while cones:
        lowest_deg = min(sweep.tilt_deg for sweep in cones)
        alike = [sweep for sweep in cones if sweep.tilt_deg <= lowest_deg + SAME_TILT_DEG]
        cones = [sweep for sweep in cones if sweep not in alike]
        if passes := [sweep for sweep in alike if sweep.has(source)] or [
            each for each in alike if "VRADH" in each.fields
        ]:
            passes.sort(key=lambda sweep: sweep.time_s.min())
            chosen.append(next((sweep for sweep in passes[::-1] if int(sweep.time_s.min()) <= time_s), passes[0]))
    return chosen


def on_cone(sweep: Sweep, site: Site, name: str, origin: Site, place_m: Complexes) -> Cut:
    """The gates straight above places on the map about `origin`, of any shape."""
    local_m = Placement.of(site, on=origin).inner(place_m)
    ray, gate, is_scanned = over_points(sweep, local_m)
    values = np.where(is_scanned, sweep.values(name)[ray, gate], np.nan)
    has_echo = np.any([np.isfinite(sweep.values(field)[ray, gate]) for field in ECHO_FIELDS], axis=0)
    if "QC_FLAGS" in sweep.fields:
        flags = sweep.fields["QC_FLAGS"][ray, gate].astype(int)
        has_echo |= flags & ~KEPT.value != 0
        if sweep.is_lidar:  # it gives a velocity even for noise
            has_echo &= flags & GateFlag.WEAK_SIGNAL.value == 0
    sight = np.select(
        [~is_scanned, np.isfinite(values), has_echo], [Sight.NOT_SCANNED, Sight.VALUE, Sight.CENSORED], Sight.NO_ECHO
    )
    height_m = beam_height_m(slant_range_m(np.abs(local_m), sweep.tilt_deg), sweep.tilt_deg)
    return Cut(values, sight, [(sweep, np.where(is_scanned, height_m + site.altitude_m - origin.altitude_m, np.nan))])


def section(sweeps: Sequence[Sweep], site: Site, name: str, origin: Site, place_m: Complexes, height_m: Floats) -> Cut:
    """As (height, place). A point takes the nearest beam whose half-power width holds it; nothing is interpolated."""
    shape = height_m.size, place_m.size
    values, sight, nearest_m = np.full(shape, np.nan), np.zeros(shape, int), np.full(shape, np.inf)
    distance_m, beams = np.abs(Placement.of(site, on=origin).inner(place_m)), []
    for sweep in sweeps:
        cone, radar = on_cone(sweep, site, name, origin, place_m), sweep.acquisition
        width_deg = 0.0 if sweep.is_lidar else radar.beamwidth_v_deg or radar.beamwidth_h_deg or DEFAULT_BEAMWIDTH_DEG
        half_m = np.maximum(distance_m * np.radians(width_deg / 2), LEAST_HALF_DEPTH_M)
        apart_m = np.abs(height_m[:, None] - cone.beams[0][1])
        is_best = (apart_m <= half_m) & (apart_m < nearest_m)
        values, sight = np.where(is_best, cone.values, values), np.where(is_best, cone.sight, sight)
        nearest_m = np.where(is_best, apart_m, nearest_m)
        beams += cone.beams if is_best.any() else []
    return Cut(values, sight, beams)
