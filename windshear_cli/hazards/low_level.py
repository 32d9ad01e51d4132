"""The wind's departure from the profile on the sweeps that look close to the ground."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windshear_cli.analysis import Analysis
from windshear_cli.core.arrays import Floats, Ints, Mask, keep
from windshear_cli.core.geometry import gate_height_m, gate_xy_m, nearest_gate, nearest_ray, slant_range_m
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window, next_gate
from windshear_cli.moments.doubt import doubt
from windshear_cli.shear.departure import departure_ms
from windshear_cli.shear.profile import MIN_RANGE_M

MAX_TILT_DEG = 6.0  # a steeper beam is out of an outflow within 5 km
MAX_SWEEPS = 3
SAME_TILT_DEG = 0.15
MAX_HEIGHT_M = 1500.0  # deep outflows reach this high
SMOOTHING_M = 150.0  # each way: takes out the noise, and leaves a microburst's peaks
MIN_WINDOW_SHARE = 0.3
AMBIGUOUS_STEP = 0.55  # of the Nyquist velocity
MAX_DOUBT = 0.25  # a feature amid more censored or missing gates than this is probably made of their like


@dataclass(frozen=True, eq=False)
class LowSweep:
    sweep: Sweep
    departure_ms: Floats
    height_m: Floats
    """Of the beam at each range, above the aerodrome or else the antenna."""

    @cached_property
    def xy_m(self) -> tuple[Floats, Floats]:
        return gate_xy_m(self.sweep)

    @cached_property
    def smooth_ms(self) -> Floats:
        """Lightly averaged, which also fills holes of a gate or two."""
        window = Window.of_radius(self.sweep, SMOOTHING_M)
        if self.sweep.gate_m > 2 * SMOOTHING_M:
            window = Window(0, window.half_rays, window.wraps)
        mean, count = window.mean(self.departure_ms)
        return keep(mean, count >= MIN_WINDOW_SHARE * window.size)

    @cached_property
    def doubt(self) -> Floats:
        return doubt(self.sweep)

    def gates_near(self, x_m: float, y_m: float, reach_m: float) -> Ints:
        """The flat indices of the gates within reach of a point."""
        first, last = np.searchsorted(self.sweep.range_m, np.hypot(x_m, y_m) + np.array([-reach_m, reach_m]))
        x, y = (part[:, first:last] for part in self.xy_m)
        rays, gates = np.nonzero((x - x_m) ** 2 + (y - y_m) ** 2 <= reach_m**2)
        return rays * self.sweep.shape[1] + gates + first

    @cached_property
    def is_ambiguous(self) -> Mask:
        """Where several rays step by most of the Nyquist velocity: one fold more or less would fit as well."""
        steps = np.abs(next_gate(self.sweep.fields["VRADDH"]) - self.sweep.fields["VRADDH"])
        is_steep = steps > AMBIGUOUS_STEP * (self.sweep.acquisition.nyquist_ms or np.inf)
        return Window.of_gates(self.sweep, 2, 1).sum(is_steep) >= 3

    def at(self, values: NDArray[Any], x_m: Floats, y_m: Floats) -> Floats:
        """A field, or a value for each range, over these points; NaN where the sweep did not scan."""
        ray = nearest_ray(self.sweep, np.degrees(np.arctan2(x_m, y_m)))
        gate = nearest_gate(self.sweep, slant_range_m(np.hypot(x_m, y_m), self.sweep.tilt_deg))
        scanned = (ray >= 0) & (gate >= 0) & ~self.sweep.not_scanned[ray, gate]
        return keep(np.broadcast_to(values, self.sweep.shape)[ray, gate], scanned)


def low_sweeps(analysis: Analysis) -> list[LowSweep]:
    """The lowest first. Of sweeps at one elevation the latest is taken, unless another holds far more echo."""
    cones = [
        sweep
        for sweep in analysis.volume.sweeps
        if sweep.is_conical
        and sweep.tilt_deg <= MAX_TILT_DEG
        and {"VRADH", "VRADDH"} <= sweep.fields.keys()
        and not sweep.malfunction
    ]
    found: list[LowSweep] = []
    while cones and len(found) < MAX_SWEEPS:
        lowest = min(sweep.tilt_deg for sweep in cones)
        alike = [sweep for sweep in cones if sweep.tilt_deg <= lowest + SAME_TILT_DEG]
        cones = [sweep for sweep in cones if sweep not in alike]
        counts = [np.isfinite(sweep.fields["VRADDH"]).sum() for sweep in alike]
        sweep = max(
            (s for s, count in zip(alike, counts, strict=True) if count >= 0.7 * max(counts)),
            key=lambda s: s.time_s.max(),
        )
        height_m = gate_height_m(sweep)[0] + analysis.antenna_height_m
        sweep = sweep.within(sweep.range_m[height_m <= MAX_HEIGHT_M].max(initial=0))
        departure = keep(departure_ms(sweep, analysis.findings.profile), sweep.range_m >= MIN_RANGE_M)
        found.append(LowSweep(sweep, departure, height_m[: sweep.shape[1]]))
    return found
