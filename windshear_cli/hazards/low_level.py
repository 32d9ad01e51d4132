"""The wind's departure from the profile on the sweeps that look close to the ground."""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windshear_cli.analysis import Analysis
from windshear_cli.core.arrays import Complexes, Floats, Mask, keep
from windshear_cli.core.frames import towards
from windshear_cli.core.geometry import distinct_cones, gate_height_m, ground_range_m, over_points
from windshear_cli.core.terrain import level_cone, rays_by_level
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window
from windshear_cli.moments.doubt import doubt
from windshear_cli.shear.departure import departure_ms
from windshear_cli.shear.profile_rings import MIN_RANGE_M

MAX_TILT_DEG = 6.0  # a steeper beam is out of an outflow within 5 km
MAX_SWEEPS = 3
BAND_DEG = 1.5  # of elevation, where a sweep follows the terrain: narrower bands would cut an outflow into slivers
MAX_HEIGHT_M = 1500.0  # deep outflows reach this high
SMOOTHING_M = 200.0  # each way: takes out the noise, and leaves a microburst's peaks
EDDY_RADIUS_M = 600.0  # what a mean this wide takes out is eddies
MIN_WINDOW_SHARE = 0.4  # of a window's gates must have a velocity, for their mean to count
MAX_DOUBT = 0.25  # a feature amid more censored or missing gates than this is probably made of their like


@dataclass(frozen=True, eq=False)
class LowSweep:
    sweep: Sweep
    departure_ms: Floats
    height_m: Floats
    """Of the beam at each range, above the aerodrome or else the antenna."""

    @cached_property
    def place_m(self) -> Complexes:
        """Of each gate: east + i·north of the radar."""
        ground_m = ground_range_m(self.sweep.range_m, self.sweep.tilt_deg)
        return towards(self.sweep.azimuth_deg).astype(np.complex64)[:, None] * ground_m.astype(np.float32)

    @cached_property
    def doubt(self) -> Floats:
        return doubt(self.sweep)

    @cached_property
    def smooth_ms(self) -> Floats:
        return self.mean(self.departure_ms, SMOOTHING_M)

    @cached_property
    def eddies_ms(self) -> Floats:
        """The size of the departure at scales between the noise and a kilometre."""
        wide_m = max(EDDY_RADIUS_M, self.sweep.gate_m)
        return np.abs(self.smooth_ms - self.mean(self.departure_ms, wide_m))

    def mean(self, values: Floats, radius_m: float) -> Floats:
        """A moving mean, which also fills small holes. Gates that are longer than the window keep their own values."""
        window = Window.of_radius(self.sweep, radius_m)
        if self.sweep.gate_m > 1.5 * radius_m:
            window = Window(0, window.half_rays, window.wraps)
        mean, count = window.mean(values)
        return keep(mean, count >= MIN_WINDOW_SHARE * window.size)

    def at(self, values: NDArray[Any], place_m: Complexes) -> Floats:
        """A field, or a value for each range, over these points; NaN where the sweep did not scan."""
        ray, gate, is_scanned = over_points(self.sweep, place_m)
        return keep(np.broadcast_to(values, self.sweep.shape)[ray, gate], is_scanned)

    def below(self, height_m: float) -> "LowSweep":
        """Out to the last gate under this height."""
        sweep = self.sweep.within(self.sweep.range_m[self.height_m <= height_m].max(initial=0))
        gates = sweep.shape[1]
        return LowSweep(
            sweep, keep(self.departure_ms[:, :gates], self.height_m[:gates] <= height_m), self.height_m[:gates]
        )


def low_sweeps(analysis: Analysis) -> list[LowSweep]:
    """The lowest first. A sweep that follows the terrain gives one for each band of its elevations."""
    sweeps = distinct_cones(analysis.volume.sweeps, MAX_TILT_DEG)[:MAX_SWEEPS]
    found = [_low_sweep(sweep, rays, analysis) for sweep in sweeps for rays in rays_by_level(sweep, BAND_DEG)]
    return sorted((low for low in found if low.sweep.tilt_deg <= MAX_TILT_DEG), key=lambda low: low.sweep.tilt_deg)


def _low_sweep(whole: Sweep, rays: Mask, analysis: Analysis) -> LowSweep:
    cone = level_cone(whole, rays)
    height_m = gate_height_m(cone)[0] + analysis.antenna_height_m
    reach_m = cone.range_m[height_m <= MAX_HEIGHT_M].max(initial=0)
    near, cone = whole.within(reach_m), cone.within(reach_m)
    # Each ray is held against the wind at its own height, or a step in elevation would look like shear.
    levels = (level_cone(near, rays & level) for level in rays_by_level(near) if (rays & level).any())
    departure = reduce(np.fmax, (departure_ms(level, analysis.findings.profile) for level in levels))
    return LowSweep(cone, keep(departure, cone.range_m >= MIN_RANGE_M), height_m[: cone.shape[1]])
