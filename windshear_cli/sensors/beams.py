"""What radars and lidars share: from the gates of their sweeps to observations and coverage.

Every height comes from the ray's own elevation, which may follow the terrain within one sweep.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Ints, Mask, keep, zero_filled
from windshear_cli.core.domain import LAYER_TOPS_M, Domain
from windshear_cli.core.fields import GateFlag
from windshear_cli.core.frames import Placement, towards
from windshear_cli.core.geometry import (
    beam_depth_m,
    beam_height_m,
    ground_range_m,
    over_points,
    resolution,
    slant_range_m,
)
from windshear_cli.core.outflow import share_in_beam
from windshear_cli.core.volume import Sweep, Volume
from windshear_cli.core.windows import Window, next_gate
from windshear_cli.moments.doubt import doubt
from windshear_cli.sensors.coverage import Blocker, Coverage
from windshear_cli.sensors.measurement import Sensor
from windshear_cli.sensors.observations import Observations
from windshear_cli.sensors.passes import ray_times_s
from windshear_cli.shear import WindProfile
from windshear_cli.shear.estimate import HORIZONTAL_SPAN_M

STEEPEST_DEG = 16.0  # a steeper beam takes too much of a downdraught for wind
DOUBT_ERROR_MS = 4.0  # for each unit of `doubt`; gates amid censored ones share their faults, so averaging keeps it
VERTICAL_ERROR_MS = 4.0  # of the fall speed and the draught together
PRESENCE_RADIUS_M = 250.0
MIN_PRESENCE = 0.4  # of the gates that near a place must have a wind; the rest are holes that their neighbours bridge
AMBIGUOUS_STEP = 0.55  # of the Nyquist velocity: one fold more or less would fit nearly as well
MIN_AMBIGUOUS_GATES = 3  # of the 15 about a gate
MIN_BLOCKED_SHARE = 0.4  # of the gates near a place, for one kind of echo to be named as the cause
BLOCKING_FLAGS = {Blocker.CLUTTER: GateFlag.CLUTTER | GateFlag.SEA_CLUTTER, Blocker.BIRDS: GateFlag.BIRDS}
ALOFT_M = np.array([750.0, 1500.0, 2250.0, 3000.0])  # above the antenna: no gust front turns the wind at all of these
MIN_FINGERPRINT_GATES = 100  # fewer velocities could repeat by chance, as those of a few fixed targets do


@dataclass(frozen=True, eq=False)
class Scanner:
    """A radar or lidar as it stands to the domain, during one pass."""

    domain: Domain
    placement: Placement
    antenna_m: float
    """Above the aerodrome."""
    time: datetime
    min_range_m: float

    @classmethod
    def of(cls, volume: Volume, domain: Domain, min_range_m: float) -> Self:
        antenna_m = volume.site.altitude_m - domain.origin.altitude_m
        return cls(domain, Placement.of(volume.site, on=domain.origin), antenna_m, volume.time, min_range_m)

    def sensor(self, volume: Volume, name: str) -> Sensor:
        return Sensor(name, str(volume.instrument), self.placement.origin_m, volume.simulated)

    def cut(self, sweep: Sweep) -> Sweep:
        """The sweep as far as it stays in the domain."""
        farthest_m = np.abs(self.domain.places_m[[0, 0, -1, -1], [0, -1, 0, -1]] - self.placement.origin_m).max()
        is_under_top = beam_height_m(sweep.range_m, sweep.elevation_deg.min()) + self.antenna_m <= LAYER_TOPS_M[-1]
        return sweep.within(min(sweep.range_m[is_under_top].max(initial=0), farthest_m))

    def gates(self, sweep: Sweep) -> tuple[Complexes, Floats, Mask]:
        """Each gate's place and height on the domain's map, and whether it lies where it can tell of the wind."""
        elevation_deg = sweep.elevation_deg[:, None]
        place_m = self.placement.outer(
            towards(sweep.azimuth_deg)[:, None] * ground_range_m(sweep.range_m, elevation_deg)
        )
        height_m = beam_height_m(sweep.range_m, elevation_deg) + self.antenna_m
        is_usable = (sweep.range_m >= self.min_range_m) & (height_m <= LAYER_TOPS_M[-1])
        return place_m, height_m, is_usable & (elevation_deg <= STEEPEST_DEG) & self.domain.holds(place_m)

    def observations(
        self, sweep: Sweep, noise_ms: Floats | float, bias_ms: Floats | float, fall_ms: Floats | float, grazing: float
    ) -> Observations:
        """One for each gate of a cut sweep that has a `VRADDH`.

        The sensor gives what broadcasts against a field: the error that averages out, the part of the error that
        does not and is its own, and the scatterers' fall speed.
        """
        place_m, height_m, is_usable = self.gates(sweep)
        ray, gate = np.nonzero(is_usable & np.isfinite(sweep.fields["VRADDH"]))

        def picked(values: Floats | float) -> Floats:
            return zero_filled(np.broadcast_to(values, sweep.shape)[ray, gate])

        tilt, spread = np.radians(sweep.elevation_deg[ray]), resolution(sweep)
        shared_ms = np.hypot(DOUBT_ERROR_MS * picked(doubt(sweep)), VERTICAL_ERROR_MS * np.tan(tilt))
        across_m = sweep.range_m[gate] * np.cos(tilt) * np.radians(sweep.ray_step_deg)
        return Observations(
            place_m=place_m[ray, gate],
            spread_m=np.sqrt((spread.along_m**2 + spread.across_m[gate] ** 2) / 2),
            height_m=height_m[ray, gate],
            depth_m=picked(beam_depth_m(sweep)),
            beam=self.placement.turn * towards(sweep.azimuth_deg)[ray],
            speed_ms=sweep.fields["VRADDH"][ray, gate] / np.cos(tilt) + picked(fall_ms) * np.tan(tilt),
            noise_ms=picked(noise_ms),
            bias_ms=np.hypot(shared_ms, picked(bias_ms)),
            area_m2=across_m * sweep.gate_m,
            grazing=np.full(ray.size, grazing),
            time_s=ray_times_s(sweep, self.time)[ray],
        )

    def cone_coverage(self, sweep: Sweep, no_wind: Blocker) -> Coverage:
        """Of a whole cone. One that is not cleaned gives its geometry alone."""
        place_m = self.placement.inner(self.domain.places_m)
        ray, gate, is_scanned = over_points(sweep, place_m)
        elevation_deg = sweep.elevation_deg[ray]
        height_m = beam_height_m(slant_range_m(np.abs(place_m), elevation_deg), elevation_deg) + self.antenna_m
        return self.coverage(sweep, ray, gate, keep(height_m, is_scanned), no_wind)

    def coverage(self, sweep: Sweep, ray: Ints, gate: Ints, height_m: Floats, no_wind: Blocker) -> Coverage:
        """From the gate of a whole sweep that speaks for each cell, and its height there: NaN if none does."""
        blank, cut = Coverage.blank(self.domain), self.cut(sweep)
        resolved_m = height_m if sweep.gate_m <= HORIZONTAL_SPAN_M else blank.resolved_m
        geometry = replace(blank, scanned_m=height_m, resolved_m=resolved_m)
        is_inside = (height_m <= LAYER_TOPS_M[-1]) & (gate < cut.shape[1]) & (sweep.range_m[gate] >= self.min_range_m)
        if not is_inside.any():
            return geometry
        at = ray, np.minimum(gate, cut.shape[1] - 1)
        share = share_in_beam(np.maximum(height_m, 0), np.broadcast_to(beam_depth_m(cut), cut.shape)[at])
        if "VRADDH" not in cut.fields:
            return replace(geometry, outflow_share=keep(share, is_inside))
        has_wind = is_inside & _has_wind(cut)[at]
        in_layer = np.searchsorted(LAYER_TOPS_M, height_m)[..., None] == np.arange(LAYER_TOPS_M.size)
        return replace(
            geometry,
            measured_m=keep(height_m, has_wind),
            age_s=keep(self.time.timestamp() - ray_times_s(sweep, self.time)[ray], has_wind),
            outflow_share=keep(share, has_wind),
            is_ambiguous=has_wind & _is_ambiguous(cut)[at],
            relative_error=keep(doubt(cut)[at], has_wind),
            blocker=is_inside * _blocker(cut, no_wind)[at],
            edr=keep(cut.values("EDR")[at][..., None], is_inside[..., None] & in_layer),
        )


def fingerprint(sweeps: Sequence[Sweep]) -> int:
    """A checksum of the raw velocities of the lowest of these sweeps that has enough; 0 if none has."""
    for sweep in sorted(sweeps, key=lambda sweep: sweep.tilt_deg):
        velocity_ms = sweep.values("VRADH")
        velocity_ms = velocity_ms[np.isfinite(velocity_ms)]
        if np.count_nonzero(velocity_ms) >= MIN_FINGERPRINT_GATES:
            return zlib.crc32(velocity_ms.tobytes()) + 1
    return 0


def wind_aloft_ms(profile: WindProfile | None) -> Complexes | None:
    """At `ALOFT_M`, as east + i·north."""
    if profile is None:
        return None
    wind_ms = np.where(profile.known, profile.u_ms + 1j * profile.v_ms, np.nan)
    return np.interp(ALOFT_M, profile.height_m, wind_ms, left=np.nan, right=np.nan)


def _has_wind(sweep: Sweep) -> Mask:
    window = Window.of_radius(sweep, PRESENCE_RADIUS_M)
    return window.sum(np.isfinite(sweep.fields["VRADDH"])) >= MIN_PRESENCE * window.size


def _is_ambiguous(sweep: Sweep) -> Mask:
    velocity = sweep.fields["VRADDH"]
    is_steep = np.abs(next_gate(velocity) - velocity) > AMBIGUOUS_STEP * (sweep.acquisition.nyquist_ms or np.inf)
    return Window.of_gates(sweep, 2, 1).sum(is_steep) >= MIN_AMBIGUOUS_GATES


def _blocker(sweep: Sweep, otherwise: Blocker) -> Ints:
    window, found = Window.of_radius(sweep, PRESENCE_RADIUS_M), np.full(sweep.shape, otherwise, np.int8)
    for blocker, flags in BLOCKING_FLAGS.items():
        found[window.sum(sweep.fields["QC_FLAGS"] & int(flags) > 0) >= MIN_BLOCKED_SHARE * window.size] = blocker
    return found
