"""How much of the velocity about a divergent region is that of one smooth outflow, round or oval."""

import numpy as np

from windshear_cli.core.frames import component
from windshear_cli.hazards.divergence import Region
from windshear_cli.hazards.low_level import LowSweep

REACH_RADII = 2.0  # an outflow has died away this far from its centre
STENCIL_POINTS = 17  # a side
ASPECTS = 1.0, 1.5, 2.3  # of the radius across the beam to that along it
MIN_RADIUS_M = 400.0
MIN_SAMPLE_SHARE = 0.6  # of the stencil must have a velocity


def dipole_share(region: Region, low: LowSweep) -> float:
    """The share of the variance about a smooth wind that the best such outflow explains, lopsided or shifted.

    The outflow is (ρ/R)·exp(−(ρ/R)³/3) at a distance ρ from the centre, with R from the region's own peaks.
    """
    radius_m = max(float(np.median(np.abs(region.ends_m - region.starts_m))) / 2, MIN_RADIUS_M)
    steps = np.linspace(-REACH_RADII, REACH_RADII, STENCIL_POINTS)
    offset = (steps + 1j * steps[:, None]).ravel()
    offset, outwards = offset[np.abs(offset) <= REACH_RADII], np.exp(1j * np.angle(region.centre_m))
    shares = [0.0]
    for aspect in ASPECTS:
        place_m = region.centre_m + radius_m * outwards * (offset.real + 1j * aspect * offset.imag)
        speed_ms, beam = low.at(low.smooth_ms, place_m), np.exp(1j * np.angle(place_m))
        is_known = np.isfinite(speed_ms)
        if is_known.mean() >= MIN_SAMPLE_SHARE:
            skirt = np.exp(-(np.abs(offset) ** 3) / 3)
            outflow = skirt * component(outwards * (offset.real + 1j * offset.imag / aspect), beam)
            smooth = [beam.real, beam.imag, offset.real, offset.imag]
            whole = [*smooth, outflow, outflow * offset.real, outflow * offset.imag, skirt]
            before, after = (_left_over(np.array(terms).T[is_known], speed_ms[is_known]) for terms in (smooth, whole))
            shares.append(1 - after / max(before, 1e-9))
    return max(shares)


def _left_over(design: np.ndarray, values: np.ndarray) -> float:
    """The sum of squares after a least-squares fit."""
    return float(np.sum((values - design @ np.linalg.lstsq(design, values)[0]) ** 2))
