"""The forward model, tabulated once and turned inside out. Tables are for a level beam and calm air at sea level."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.rain.drops import Canting
from windshear_cli.rain.forward import DIAMETERS_MM, MEDIAN_SLOPE, STILL_CANTING_DEG, gamma_counts, gamma_rain

LOG_D0 = np.linspace(np.log(0.3), np.log(4.0), 105)  # mm: from drizzle to the largest found in storms
MUS = np.linspace(-1.0, 12.0, 53)
LEVEL_ZDR_DB = np.linspace(-2.0, 5.0, 141)
CANTINGS_DEG = np.linspace(1.0, 35.0, 69)  # beyond this, Ldr hardly grows
USUAL_LOG_NW = np.log10(8000.0)  # m⁻³ mm⁻¹: Marshall and Palmer's intercept
LOG_NW_SPREAD = 0.6  # two spreads each way reach from storm edges to tropical rain

__all__ = [
    "Table",
    "canting_table",
    "likeliest_size",
    "shape_from_width",
    "shape_gain",
    "size_from_zdr",
    "tied_mu",
    "unit_rain",
    "usual_size",
    "usual_zdr_db",
]


@dataclass(frozen=True, eq=False)
class Table:
    """Values on evenly spaced axes."""

    axes: tuple[Floats, ...]
    values: Floats

    def __call__(self, *coordinates: Any) -> Floats:
        """Interpolate linearly; the edge holds beyond an axis, and NaN gives NaN."""
        from scipy.ndimage import map_coordinates

        points = np.broadcast_arrays(*coordinates)
        known = np.isfinite(points).all(axis=0)
        index = [
            np.clip((point[known] - axis[0]) / (axis[1] - axis[0]), 0, axis.size - 1)
            for point, axis in zip(points, self.axes, strict=True)
        ]
        found = np.full(known.shape, np.nan)
        found[known] = map_coordinates(self.values, index, order=1, mode="nearest")
        return found


@dataclass(frozen=True, eq=False)
class UnitRain:
    """Rain with N0 = 1, by ln D0 and μ."""

    zh_dbz: Table
    zdr_db: Table
    ldr_db: Table
    fall_spread_ms: Table
    log_rate: Table
    """log10 of mm/h."""
    log_nw: Table
    """log10 of the intercept of exponential rain with the same water and D0."""


@cache
def unit_rain() -> UnitRain:
    d0_mm = np.exp(LOG_D0)[:, None]
    level, upward = (gamma_rain(1.0, d0_mm, MUS, elevation_deg=elevation) for elevation in (0.0, 90.0))
    nw = MEDIAN_SLOPE**4 / 6 * (gamma_counts(1.0, d0_mm, MUS) @ DIAMETERS_MM**3) / d0_mm**4
    columns = level.zh_dbz, level.zdr_db, level.ldr_db, upward.width_ms, np.log10(level.rate_mm_h), np.log10(nw)
    return UnitRain(*(Table((LOG_D0, MUS), np.array(values)) for values in columns))


def tied_mu(d0_mm: Any, fixed: float | None = None) -> Floats:
    """μ = −0.0201·Λ² + 0.902·Λ − 1.718 with Λ = (3.67 + μ)/D0, after Cao and others; or the `fixed` value."""
    if fixed is not None:
        return np.where(np.isnan(d0_mm), np.nan, fixed)
    linear = d0_mm - 0.902
    slope = (np.sqrt(linear**2 + 4 * 0.0201 * (MEDIAN_SLOPE - 1.718)) - linear) / (2 * 0.0201)
    highest_slope = 20.0  # mm⁻¹: the fit ends here
    return np.maximum(np.polyval([-0.0201, 0.902, -1.718], np.minimum(slope, highest_slope)), MUS[0])


@cache
def likeliest_size(fixed_mu: float | None) -> Table:
    """ln D0 by Zh, Zdr and ln(error of Zdr): the mean over all sizes, each weighted by how well it fits.

    A size must fit Zdr within its error, and should not need an unheard-of number of drops to make Zh. So Zdr
    decides where drops are large, and Zh where they are so round that Zdr is lost in its error.
    """
    unit, mu = unit_rain(), tied_mu(np.exp(LOG_D0), fixed_mu)
    zh_dbz, log_errors = np.linspace(-10.0, 60.0, 36), np.linspace(np.log(0.05), np.log(12.8), 17)
    log_nw = (zh_dbz[:, None] - unit.zh_dbz(LOG_D0, mu)) / 10 + unit.log_nw(LOG_D0, mu)
    usual = np.exp(-(((log_nw - USUAL_LOG_NW) / LOG_NW_SPREAD) ** 2) / 2)
    misfit = ((LEVEL_ZDR_DB[:, None, None] - unit.zdr_db(LOG_D0, mu)) / np.exp(log_errors)[:, None]) ** 2 / 2
    fits = np.exp(misfit.min(axis=-1, keepdims=True) - misfit)
    total, weight = (np.tensordot(prior, fits, (1, 2)) for prior in (usual * LOG_D0, usual))
    return Table((zh_dbz, LEVEL_ZDR_DB, log_errors), total / weight)


@cache
def size_from_zdr() -> Table:
    """ln D0 by Zdr and μ."""
    columns = [np.interp(LEVEL_ZDR_DB, zdr_db, LOG_D0) for zdr_db in unit_rain().zdr_db.values.T]
    return Table((LEVEL_ZDR_DB, MUS), np.column_stack(columns))


@cache
def shape_from_width() -> Table:
    """μ by Zdr and the spread of fall speeds; NaN where no gamma rain has the pair."""
    spreads_ms = np.linspace(0.2, 1.8, 161)
    rows = [
        np.interp(spreads_ms, row[::-1], MUS[::-1], left=np.nan, right=np.nan)
        if (np.diff(row) < 0).all()  # among the largest drops, two values of μ share one spread
        else np.full(spreads_ms.size, np.nan)
        for row in unit_rain().fall_spread_ms(size_from_zdr().values, MUS)
    ]
    return Table((LEVEL_ZDR_DB, spreads_ms), np.array(rows))


@cache
def canting_table() -> Table:
    """The canting spread by elevation and by how many dB Ldr exceeds that of the same drops in `unit_rain`."""
    elevations_deg, excess_db = np.linspace(0.0, 60.0, 31), np.linspace(-25.0, 15.0, 161)
    gains_db = 10 * np.log10(
        Canting.of(CANTINGS_DEG, elevations_deg[:, None]).h2v2 / Canting.of(STILL_CANTING_DEG, 0.0).h2v2
    )
    return Table((elevations_deg, excess_db), np.array([np.interp(excess_db, row, CANTINGS_DEG) for row in gains_db]))


@cache
def shape_gain() -> Table:
    """By the canting spread: how much of the drops' flatness a level beam sees, relative to calm air."""
    tilt, still = Canting.of(CANTINGS_DEG, 0.0), Canting.of(STILL_CANTING_DEG, 0.0)
    return Table((CANTINGS_DEG,), (tilt.v2 - tilt.h2) / (still.v2 - still.h2))


def usual_zdr_db(zh_dbz: Floats) -> Floats:
    """Zdr of rain with this reflectivity and the usual number of drops."""
    return np.interp(usual_size(zh_dbz), LOG_D0, unit_rain().zdr_db(LOG_D0, tied_mu(np.exp(LOG_D0))))


def usual_size(zh_dbz: Floats) -> Floats:
    """ln D0 of rain with this reflectivity and the usual number of drops."""
    unit, mu = unit_rain(), tied_mu(np.exp(LOG_D0))
    return np.interp(zh_dbz, unit.zh_dbz(LOG_D0, mu) + 10 * (USUAL_LOG_NW - unit.log_nw(LOG_D0, mu)), LOG_D0)
