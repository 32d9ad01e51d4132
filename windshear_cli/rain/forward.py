"""What a radar measures of a population of canted Rayleigh spheroids.

Drop sizes follow N(D) = N0·D^μ·exp(−(3.67 + μ)·D/D0), in m⁻³ mm⁻¹ with D in mm, as is the custom of the field.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.rain.drops import WATER_PERMITTIVITY, Canting, axis_ratio, fall_speed_ms, polarisabilities

MAX_DIAMETER_MM = 8.0  # larger drops break up
BIN_MM = 0.04
DIAMETERS_MM = np.arange(BIN_MM / 2, MAX_DIAMETER_MM, BIN_MM)
MEDIAN_SLOPE = 3.67  # Λ·D0 − μ, which makes D0 the median of the water's volume
STILL_CANTING_DEG = 7.0  # drops wobble about this much in calm air
BIG_DROP_SPEED_MS = 7.0  # of the 2 to 3 mm drops that carry most of the shape signal
FELT_GUST_SHARE = 1 / 3  # (5 m / 135 m)^⅓: a drop drifts with eddies longer than v²/g, and a beam holds far longer ones

__all__ = ["DIAMETERS_MM", "Observables", "canting_in", "gamma_counts", "gamma_rain", "scatter"]


@dataclass(frozen=True, eq=False)
class Observables:
    zh_dbz: Floats
    zdr_db: Floats
    ldr_db: Floats
    rhohv: Floats
    width_ms: Floats
    """Wd: the spread of fall speeds along the beam, and any turbulence."""
    kdp_deg_km_m: Floats
    """Kdp in °/km times the wavelength in metres, which is the same at every wavelength."""
    rate_mm_h: Floats


def gamma_counts(n0: Any, d0_mm: Any, mu: Any) -> Floats:
    """Drops per m³ in each bin of `DIAMETERS_MM`, along a new last axis."""
    n0, d0_mm, mu = (np.asarray(term, float)[..., None] for term in (n0, d0_mm, mu))
    return n0 * np.exp(mu * np.log(DIAMETERS_MM) - (MEDIAN_SLOPE + mu) * DIAMETERS_MM / d0_mm) * BIN_MM


def scatter(
    counts_m3: Floats,
    diameter_mm: Floats = DIAMETERS_MM,
    *,
    canting_deg: Any = STILL_CANTING_DEG,
    elevation_deg: Any = 0.0,
    turbulence_ms: Any = 0.0,
    ratios: Floats | None = None,
    speeds_ms: Floats | None = None,
) -> Observables:
    """The moments of any drops, whose sizes run along the last axis. The other axes broadcast with the angles.

    With a the polarisability across the axis and d its excess along it, S_hh = a + d·h², S_vv = a + d·v² and
    S_hv = d·h·v, each times D³. Axis ratios and fall speeds are the model's unless measured ones are given.

    `counts_m3` is (..., sizes), in drops per m³. `diameter_mm`, `ratios` (vertical over horizontal) and `speeds_ms` are
    (sizes,). `canting_deg` is the spread of the axes' tilt, and `turbulence_ms` the rms air velocity in the beam.
    """
    across, along = polarisabilities(axis_ratio(diameter_mm) if ratios is None else ratios)
    excess, tilt = along - across, Canting.of(canting_deg, elevation_deg)
    speed = fall_speed_ms(diameter_mm) if speeds_ms is None else speeds_ms
    terms = np.stack(np.broadcast_arrays(np.abs(across) ** 2, (across * excess.conj()).real, np.abs(excess) ** 2))

    def summed(weight: Any) -> Floats:
        return np.moveaxis(counts_m3 @ (terms.reshape(3, -1) * diameter_mm**6 * weight).T, -1, 0)

    def horizontal(sums: Floats) -> Floats:
        return sums[0] + 2 * sums[1] * tilt.h2 + sums[2] * tilt.h4

    aa, ad, dd = sums = summed(1.0)
    zh, zv = horizontal(sums), aa + 2 * ad * tilt.v2 + dd * tilt.v4
    fall_variance = np.maximum(horizontal(summed(speed**2)) / zh - (horizontal(summed(speed)) / zh) ** 2, 0)
    sphere = (WATER_PERMITTIVITY - 1) / (WATER_PERMITTIVITY + 2)
    forward_m3 = 1e-9 * counts_m3 @ ((sphere * excess).real * diameter_mm**3)
    return Observables(
        *np.broadcast_arrays(
            10 * np.log10(zh),
            10 * np.log10(zh / zv),
            10 * np.log10(dd * tilt.h2v2 / zh),
            (aa + ad * (tilt.h2 + tilt.v2) + dd * tilt.h2v2) / np.sqrt(zh * zv),
            np.sqrt(fall_variance * np.sin(np.radians(elevation_deg)) ** 2 + np.square(turbulence_ms)),
            1000 * np.degrees(np.pi**2 / 2 * forward_m3 * (tilt.h2 - tilt.v2)),
            6e-4 * np.pi * counts_m3 @ (diameter_mm**3 * speed),
        )
    )


def gamma_rain(
    n0: Any,
    d0_mm: Any,
    mu: Any,
    canting_deg: Any = STILL_CANTING_DEG,
    elevation_deg: Any = 0.0,
    turbulence_ms: Any = 0.0,
) -> Observables:
    """The moments of gamma rain at sea level. All arguments broadcast, and each observable has their shape.

    N(D) = N0·D^μ·exp(−(3.67 + μ)·D/D0), with `n0` in m⁻³ mm^(−1−μ). `canting_deg` is the axes' spread in calm air.
    Turbulence is the rms air velocity within the beam. It adds to the width, and to the canting as `canting_in` says.
    """
    return scatter(
        gamma_counts(n0, d0_mm, mu),
        canting_deg=canting_in(turbulence_ms, canting_deg),
        elevation_deg=elevation_deg,
        turbulence_ms=turbulence_ms,
    )


def canting_in(turbulence_ms: Any, still_deg: Any = STILL_CANTING_DEG) -> Any:
    """The canting spread in gusts: a drop faces the air that it meets, so a gust u tilts it by arctan(u/v)."""
    return np.hypot(still_deg, np.degrees(np.arctan(FELT_GUST_SHARE * np.asarray(turbulence_ms) / BIG_DROP_SPEED_MS)))
