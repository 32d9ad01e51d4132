"""What low-level wind is like: outflows and eddies of several sizes, as strong as the velocities nearby show.

Weak eddies turn as much as they diverge. An outflow hardly turns at all, and that is what lets one radar infer the
wind across its beam. It may also be shallower than the beam, so that the wind at the ground is more than is measured.
"""

from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.domain import LEVELS_M, Domain
from windshear_cli.core.outflow import DEEP_TOP_M, SHALLOW_TOP_M, outflow_share
from windshear_cli.wind.ambient import vertical_correlation
from windshear_cli.wind.bumps import Bumps
from windshear_cli.wind.disturbance import Disturbance


@dataclass(frozen=True)
class _Family:
    radius_m: float
    is_vortex: bool
    band: int
    """Of the disturbance, which sets its strength."""
    reach_m: float
    """The spread of the mean that is taken of that band."""
    outflow_gain: float
    """Its rms wind for each m/s of strong disturbance along the beam."""


FAMILIES = (
    _Family(radius_m=320.0, is_vortex=False, band=0, reach_m=600.0, outflow_gain=1.9),
    _Family(radius_m=750.0, is_vortex=False, band=1, reach_m=1000.0, outflow_gain=2.0),
    _Family(radius_m=1700.0, is_vortex=False, band=2, reach_m=1500.0, outflow_gain=1.5),
    _Family(radius_m=4000.0, is_vortex=False, band=2, reach_m=4000.0, outflow_gain=1.0),
    _Family(radius_m=500.0, is_vortex=True, band=0, reach_m=800.0, outflow_gain=0.2),
    _Family(radius_m=1500.0, is_vortex=True, band=1, reach_m=2000.0, outflow_gain=0.1),
)
SPACING_RADII = 1.5  # closer bumps add nothing; wider ones leave a ripple
CALM_MS = 0.15  # the rms of each family in the smoothest air
EDDY_MS = 0.8  # a band stronger than this is more outflow than eddy
EDDY_GAIN = 0.6  # the rms wind of a family for each m/s of such a weak band
STRONG_EDDY_GAIN = 1.0  # likewise of a strong band that is no outflow
SHARP_GAIN = 0.6  # of those gains, which make up for a radar's smearing, where nothing is smeared
SHALLOW_GAIN = 1.4  # a beam that partly overshoots a shallow outflow measures less than is there
UNEVEN_SHARE = 0.3  # of an outflow's rms, which follows neither shape: ring vortices and return flow
EDDY_DEPTH_M = 250.0
VERTICAL_MODES = 4
FOCUS_RADII = 3.0  # bumps further than this from every path are used only where the flow is disturbed
PATH_WIDTH_M = 500.0
DISTURBED_MS = 1.6  # the rms of a family that is worth its cost anywhere


def lattices(disturbance: Disturbance, domain: Domain) -> list[Bumps]:
    """One for each family."""
    return [_lattice(family, disturbance, domain) for family in FAMILIES]


def _lattice(family: _Family, disturbance: Disturbance, domain: Domain) -> Bumps:
    step_m = SPACING_RADII * family.radius_m
    x_m, y_m = (np.arange(axis[0] - step_m / 2, axis[-1] + step_m, step_m) for axis in (domain.x_m, domain.y_m))
    measured = disturbance.variance(family.band, family.reach_m, x_m, y_m, domain)
    of_eddies = measured * EDDY_MS**2 / (measured + EDDY_MS**2)
    strong_gain = np.interp(disturbance.outflow_belief, [0, 1], [STRONG_EDDY_GAIN, family.outflow_gain])
    strong_gain *= np.interp(disturbance.sharpness, [0, 1], [1, SHARP_GAIN])
    variance = CALM_MS**2 + EDDY_GAIN**2 * of_eddies + strong_gain**2 * (measured - of_eddies)
    off_focus_m = domain.off_focus_m[domain.cell_of(x_m + 1j * y_m[:, None])]
    is_near = off_focus_m <= PATH_WIDTH_M + FOCUS_RADII * family.radius_m
    row, column = np.nonzero(is_near | (variance > DISTURBED_MS**2))
    # Bumps of spread w on this lattice give each component of the wind a variance of (π/2)·(w·R/step)².
    strength_ms = SPACING_RADII * np.sqrt(2 / np.pi * variance[row, column])
    upright = vertical_correlation(EDDY_DEPTH_M) if family.is_vortex else _outflow_covariance(disturbance.shallowness)
    return Bumps(family.radius_m, family.is_vortex, x_m, y_m, row, column, strength_ms.astype("f4"), _modes(upright))


def _outflow_covariance(shallowness: float) -> Floats:
    """Between levels: a shallow shape, a deep one, and what follows neither."""
    shallow, deep = (outflow_share(LEVELS_M, top_m) for top_m in (SHALLOW_TOP_M, DEEP_TOP_M))
    return (
        shallowness * SHALLOW_GAIN**2 * np.outer(shallow, shallow)
        + (1 - shallowness) * np.outer(deep, deep)
        + UNEVEN_SHARE**2 * vertical_correlation(EDDY_DEPTH_M)
    )


def _modes(covariance: Floats) -> Floats:
    """The leading columns of a square root."""
    variances, shapes = np.linalg.eigh(covariance)
    shapes *= np.sign(shapes[0])  # a library may return either sign
    return (shapes * np.sqrt(np.maximum(variances, 0)))[:, -VERTICAL_MODES:].astype(np.float32)
