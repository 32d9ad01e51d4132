"""The gates that stand for a sweep when a wind profile is fitted for unfolding, and that profile's model."""

from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Floats, Ints
from windshear_cli.core.geometry import gate_height_m
from windshear_cli.core.volume import Sweep

KNOTS_M = np.concatenate([np.arange(0, 1500, 250), np.arange(1500, 5000, 500), np.arange(5000, 16_001, 1000)])
WIND_CHANGE_MS = 8.0  # prior spread of the wind's change over 1 km of height
FALL_SPEED_MS = 3.0  # between snow's and rain's
DEPARTURE_MS = 3.0  # of the true wind from the profile, in one independent patch
PATCH_DEG = 30.0  # the width of such a patch in azimuth
PATCH_LOG_RANGE = 0.5  # and its length in ln(range), since patches grow with range
NEAR_RANGE_M = 2000  # nearer patches are no shorter than at this range
SAMPLES_PER_SWEEP = 1500  # at most; more would slow the fit, and are not independent


@dataclass(frozen=True, eq=False)
class Samples:
    """An even sample of the gates that have a velocity. Each array is (samples,), and angles are in radians."""

    gate: Ints
    """The flat index in the sweep."""
    azimuth: Floats
    elevation: Floats
    knot: Floats
    """The height, as a fractional index into `KNOTS_M`."""
    velocity_ms: Floats
    """Less the fall speed."""
    independent: Floats
    """The share of an independent patch that each stands for."""

    @classmethod
    def of(cls, sweep: Sweep, velocity_ms: Floats) -> "Samples":
        valid = np.flatnonzero(np.isfinite(velocity_ms))
        stride = valid.size // SAMPLES_PER_SWEEP + 1
        ray, gate = np.divmod(valid[::stride], sweep.shape[1])
        elevation = np.radians(sweep.elevation_deg[ray])
        height_m = np.broadcast_to(gate_height_m(sweep), sweep.shape)[ray, gate]
        log_range = sweep.gate_m / np.maximum(sweep.range_m[gate], NEAR_RANGE_M)
        return cls(
            gate=valid[::stride],
            azimuth=np.radians(sweep.azimuth_deg[ray]),
            elevation=elevation,
            knot=np.interp(height_m, KNOTS_M, np.arange(KNOTS_M.size)),
            velocity_ms=velocity_ms[ray, gate] + FALL_SPEED_MS * np.sin(elevation),
            independent=stride * sweep.ray_step_deg / PATCH_DEG * log_range / PATCH_LOG_RANGE,
        )

    @property
    def design(self) -> Floats:
        """(samples, 2·knots): radial velocity per unit of u and of v at each knot."""
        share = np.maximum(1 - np.abs(self.knot[:, None] - np.arange(KNOTS_M.size)), 0)
        share *= np.cos(self.elevation)[:, None]
        return np.hstack([share * np.sin(self.azimuth)[:, None], share * np.cos(self.azimuth)[:, None]])


def radial_wind(sweep: Sweep, wind: Floats) -> Floats:
    """(rays, gates): the radial velocity in m/s of falling echo, in a wind of u and v at the knots."""
    azimuth, elevation = np.radians(sweep.azimuth_deg)[:, None], np.radians(sweep.elevation_deg)[:, None]
    u, v = (np.interp(gate_height_m(sweep), KNOTS_M, part) for part in wind.reshape(2, -1))
    east, north = np.cos(elevation) * np.sin(azimuth), np.cos(elevation) * np.cos(azimuth)
    return east * u + north * v - FALL_SPEED_MS * np.sin(elevation)
