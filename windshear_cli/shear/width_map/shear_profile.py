"""The size and axis of the shear by height, from width alone: dψ/dh = ±√(2·c2)/a."""

from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats
from windshear_cli.shear.estimate import VERTICAL_SPAN_M
from windshear_cli.shear.profile_rings import LEVELS_M
from windshear_cli.shear.width_map.bands import Bands

MIN_SIGNIFICANCE = 4.0  # errors; noise in two components passes this at one level in 3000
RUN_SIGNIFICANCE = 2.0  # enough for a level in an unbroken run with such a one
BEND_DEPTH_M = 500.0  # a beam's mean shear differs from that at its centre by about its spread over this
UNIFORM_RANGE_M = 30_000.0  # and a ring's from that over the radar by about its range over this
ANISOTROPY = 0.15  # near the ground, this share of the turbulent variance may itself vary with azimuth
DEEP_REACH_M = 150.0  # above and below a level whose own bands leave it in doubt
MODEL_ERROR = 0.05  # of the shear, from the beamwidth and the calibration of width


@dataclass(frozen=True, eq=False)
class WidthProfile:
    """On the levels that the beams reach. Values are NaN where the harmonic is not significant."""

    height_m: Floats
    shear_ms_per_30m: Floats
    error_ms_per_30m: Floats
    axis_deg: Floats
    """A bearing from 0 to 180: width cannot tell a shear from its opposite."""
    axis_error_deg: Floats

    def at(self, height_m: Floats) -> tuple[Floats, Floats]:
        """The shear and its error at these heights, in m/s per 30 m; NaN beyond the levels."""
        if not self.height_m.size:
            return np.nan * height_m, np.nan * height_m
        shear, error = (
            np.interp(height_m, self.height_m, part, left=np.nan, right=np.nan)
            for part in (self.shear_ms_per_30m, self.error_ms_per_30m)
        )
        return shear, error


def shear_profile(bands: Bands) -> WidthProfile:
    """The bands near each level are averaged as (dψ/dh)², which has no sign to settle.

    Where that leaves doubt, the mean over a deeper layer is taken instead, provided that the two agree.
    """
    reach = np.maximum(bands.depth_m / 2, np.gradient(LEVELS_M)[:, None] / 2)
    offset = bands.height_m - LEVELS_M[:, None]
    seen = (np.abs(offset) <= reach).any(axis=1)
    mean, error, bias = _average(bands, offset[seen] / reach[seen])
    deep, deep_error, _ = _average(bands, offset[seen] / np.maximum(reach[seen], DEEP_REACH_M))
    is_deep = (np.abs(mean) < MIN_SIGNIFICANCE * error) & (np.abs(deep - mean) <= RUN_SIGNIFICANCE * error)
    mean, error = np.where(is_deep, deep, mean), np.where(is_deep, deep_error, error)

    significance = np.abs(mean) / error
    is_likely = significance >= RUN_SIGNIFICANCE
    run = np.cumsum(~is_likely)
    size = np.where(is_likely & np.isin(run, run[significance >= MIN_SIGNIFICANCE]), np.abs(mean), np.nan)
    shear, relative = VERTICAL_SPAN_M * np.sqrt(size), error / size / 2
    axis = np.angle(mean, deg=True) / 2 % 180 + 0 * size  # NaN where the size is
    return WidthProfile(
        LEVELS_M[seen],
        shear,
        shear * np.sqrt(relative**2 + (bias / size / 2) ** 2 + MODEL_ERROR**2),
        axis,
        np.degrees(relative),
    )


def _average(bands: Bands, distance: Floats) -> tuple[Complexes, Floats, Floats]:
    """(dψ/dh)², its error, and what anisotropy may add, from each band's distance to each level in reaches."""
    squared, error = 2 * bands.c2 / bands.depth_m**2, 2 * bands.c2_error / bands.depth_m**2
    nearness = np.exp(-(distance**2) / 2) * (np.abs(distance) <= 2)
    level = nearness @ np.abs(squared) / nearness.sum(axis=1)
    unlike = bands.depth_m / BEND_DEPTH_M + bands.range_m / UNIFORM_RANGE_M
    weight = nearness / (error**2 + (level[:, None] * unlike) ** 2)
    variance = np.zeros(level.size)
    for sweep in np.unique(bands.sweep):
        own = bands.sweep == sweep
        shared_by = bands.per_sample[own][0]  # neighbouring bands share their errors, and count as one
        weight[:, own] /= np.clip(nearness[:, own].sum(axis=1, keepdims=True), 1, shared_by)
        parts = weight[:, own] * error[own]
        variance += np.minimum((parts**2).sum(axis=1) * shared_by, parts.sum(axis=1) ** 2)
    bias = 2 * ANISOTROPY * np.maximum(bands.c0 - np.abs(bands.c2), 0) / bands.depth_m**2
    total = weight.sum(axis=1)
    return weight @ squared / total, np.sqrt(variance) / total, weight @ bias / total
