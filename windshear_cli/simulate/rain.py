"""The rain model as tables, and polarimetric moments for a simulated volume."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from windshear_cli.config.rain import RainSettings
from windshear_cli.core.arrays import Floats, keep, wrap, zero_filled
from windshear_cli.core.geometry import beam_depth_m, gate_elevation_deg, gate_height_m
from windshear_cli.core.volume import Sweep, Volume
from windshear_cli.core.windows import Window
from windshear_cli.rain.drops import thin_air_factor
from windshear_cli.rain.forward import canting_in, gamma_rain
from windshear_cli.rain.phase import band_of
from windshear_cli.rain.tables import LOG_D0, USUAL_LOG_NW, Table, tied_mu, unit_rain, usual_size
from windshear_cli.turbulence.broadening import antenna_variance, fall_variance

OBSERVABLES = ("zh_dbz", "zdr_db", "ldr_db", "width_ms")
SPANS = {
    "n0": np.geomspace(1e3, 1e5, 21),
    "d0_mm": np.linspace(0.4, 3.0, 27),
    "mu": np.linspace(-1.0, 10.0, 23),
    "canting_deg": np.linspace(2.0, 40.0, 20),
    "turbulence_ms": np.linspace(0.0, 4.0, 21),
}
RELATIVE_STEP = 1e-3

MELTING_TOP_M = 2400.0  # above the antenna
MELTING_DEPTH_M = 500.0  # over which snow usually melts
# Zdr in dB, Ldr in dB and RHOHV, typical of each kind of echo.
WET_SNOW = (1.5, -17.0, 0.91)
DRY_SNOW = (0.2, -32.0, 0.995)
CLUTTER = (0.0, -6.0, 0.6)
SNOW_FALL_SPREAD_MS = 0.3
CLUTTER_EXCESS_DB = 6.0  # the simulated clutter stands at least 8 dB above its surroundings
SYSTEM_PHASE_DEG = 40.0
ZDR_NOISE_DB = 0.25  # this and the next three are of one gate, from a few dozen pulses
LDR_NOISE_DB = 0.7
PHIDP_NOISE_DEG = 2.5
RHOHV_NOISE = 0.2  # as a share of 1 − RHOHV
BEST_RHOHV = 0.997  # of a good antenna

__all__ = ["MELTING_TOP_M", "OBSERVABLES", "RainState", "rain_tables", "sensitivities", "table_csv", "with_polarimetry"]


@dataclass(frozen=True)
class RainState:
    """The rain about which the tables vary one term at a time. The defaults are the paper's where it gives them."""

    n0: float = 8000.0
    d0_mm: float = 1.0
    mu: float = 0.0
    canting_deg: float = 20.0
    turbulence_ms: float = 0.5
    elevation_deg: float = 30.0


def sensitivities(terms: Mapping[str, Any], term: str) -> dict[str, Floats]:
    """(∂Ψ/Ψ)/(∂ξ/ξ) of each observable, in linear units, to one of the arguments of `gamma_rain`.

    For μ, ξ is 3.67 + μ: μ itself passes through zero, where the coefficient would vanish and change its sign.
    """
    value = np.asarray(terms[term], float)
    step = RELATIVE_STEP * (value + (3.67 if term == "mu" else 0))
    above, below = (gamma_rain(**{**terms, term: value + sign * step}) for sign in (1, -1))

    def log_change(name: str) -> Floats:
        high, low = getattr(above, name), getattr(below, name)
        if name == "width_ms":  # a level beam in still air has no width
            return np.log(np.maximum(high, 1e-12) / np.maximum(low, 1e-12))
        return (high - low) * np.log(10) / 10

    return {name: log_change(name) / (2 * RELATIVE_STEP) for name in OBSERVABLES}


def rain_tables(state: RainState) -> dict[str, dict[str, Floats]]:
    """For each term that is varied, columns: the terms, the observables, the rain rate and the sensitivities."""
    tables = {}
    for term, span in SPANS.items():
        terms = {name: np.full(span.size, value) for name, value in asdict(state).items()} | {term: span}
        seen = gamma_rain(**terms)
        tables[term] = (
            terms
            | {name: getattr(seen, name) for name in (*OBSERVABLES, "rate_mm_h")}
            | {f"sensitivity_{name.split('_')[0]}": values for name, values in sensitivities(terms, term).items()}
        )
    return tables


def table_csv(tables: Mapping[str, Mapping[str, Floats]]) -> str:
    lines = [",".join(["varied", *next(iter(tables.values()))])]
    for term, columns in tables.items():
        rows = np.round(np.column_stack(list(columns.values())), 6) + 0.0  # adding zero drops the sign of −0
        lines += [",".join([term, *(f"{value:.6g}" for value in row)]) for row in rows]
    return "\n".join(lines) + "\n"


def with_polarimetry(volume: Volume, rng: np.random.Generator, melting_top_m: float = MELTING_TOP_M) -> Volume:
    """Add `ZDR`, `RHOHV`, `PHIDP` and `LDR` for rain of the volume's reflectivity, under a melting layer and snow.

    The rain has the usual number of drops, and cants as its spectrum width says. `DBZH` and `ZDR` are attenuated,
    and `WRADH` gets the fall speeds of these drops. There is no bright band in `DBZH`.
    """
    return volume.with_sweeps(_polarimetric(sweep, volume, rng, melting_top_m) for sweep in volume.sweeps)


def _polarimetric(sweep: Sweep, volume: Volume, rng: np.random.Generator, melting_top_m: float) -> Sweep:
    from scipy.ndimage import median_filter
    from scipy.special import ndtr

    def noise(spread: Any) -> Floats:
        return spread * rng.standard_normal(sweep.shape)

    measured_dbz, width_ms = sweep.fields["DBZH"], sweep.values("WRADH")
    has_echo, near = np.isfinite(measured_dbz), Window.of_gates(sweep, 1, 1)
    is_clutter = measured_dbz > median_filter(np.nan_to_num(measured_dbz, nan=-40), 5) + CLUTTER_EXCESS_DB
    is_clutter &= np.abs(sweep.values("VRADH")) < 1
    # The drops follow the air, not the noise of one gate's estimate.
    zh_dbz = near.mean(keep(measured_dbz, ~is_clutter))[0]
    plain_variance = antenna_variance(sweep) + fall_variance(sweep)
    variance = near.mean(keep(width_ms**2, has_echo & ~is_clutter))[0] - plain_variance
    canting_deg = canting_in(np.sqrt(np.maximum(zero_filled(variance), 0)))
    elevation_deg, height_m = gate_elevation_deg(sweep), gate_height_m(sweep)
    zdr_db, ldr_db, rhohv, kdp_deg_km_m, fall_ms = _rain(np.nan_to_num(zh_dbz, nan=-40), canting_deg, elevation_deg)

    below_top, rain = (ndtr((melting_top_m - drop - height_m) / beam_depth_m(sweep)) for drop in (0, MELTING_DEPTH_M))

    def mixed(of_rain: Floats, index: int, decibels: bool) -> Floats:
        parts: list[Any] = [of_rain, WET_SNOW[index], DRY_SNOW[index], CLUTTER[index]]
        liquid, wet, dry, ground = (10 ** (part / 10) for part in parts) if decibels else parts
        return np.where(is_clutter, ground, rain * liquid + (below_top - rain) * wet + (1 - below_top) * dry)

    wavelength_m = sweep.acquisition.wavelength_m
    band = band_of(wavelength_m)
    phase_deg = 2 * np.cumsum(rain * kdp_deg_km_m / (wavelength_m or np.inf), axis=1) * sweep.gate_m / 1000
    lost_db, lost_zdr_db = (phase_deg * band.zh_db_per_deg, phase_deg * band.zdr_db_per_deg) if band else (0, 0)
    noise_share = zero_filled(10 ** (-(sweep.values("SNRH") - lost_db) / 10))
    weakness = np.sqrt(1 + 10 * noise_share) * np.where(is_clutter, 10, 1)
    rhohv = BEST_RHOHV * mixed(rhohv, 2, False) / (1 + noise_share)
    floor = 10 ** (RainSettings().ldr_floor_db / 10) + noise_share
    fall_ms = fall_ms * thin_air_factor(height_m + volume.site.altitude_m)
    fall = rain * fall_ms**2 + (1 - rain) * (SNOW_FALL_SPREAD_MS * np.sin(np.radians(elevation_deg))) ** 2
    # Scaled, not shifted, so that the estimator's noise stays in proportion.
    total = np.maximum(zero_filled(variance) + plain_variance, np.maximum(plain_variance, 1e-6))
    width_ms = np.where(has_echo & ~is_clutter, width_ms * np.sqrt(1 + (fall - fall_variance(sweep)) / total), width_ms)
    fields = {
        "DBZH": measured_dbz - lost_db,
        "ZDR": 10 * np.log10(mixed(zdr_db, 0, True)) - lost_zdr_db + noise(ZDR_NOISE_DB * weakness),
        "RHOHV": np.clip(rhohv + noise(RHOHV_NOISE * (1 - rhohv)), 0, 1),
        "PHIDP": wrap(SYSTEM_PHASE_DEG + phase_deg + noise(PHIDP_NOISE_DEG * weakness), 180),
        "LDR": 10 * np.log10(mixed(ldr_db, 1, True) * 10 ** (lost_zdr_db / 20) + floor) + noise(LDR_NOISE_DB),
    }
    fields = {name: keep(values, has_echo) for name, values in fields.items()}
    doppler = {"WRADH": width_ms, "SNRH": sweep.values("SNRH") - lost_db}
    fields |= {name: values.astype(np.float32) for name, values in doppler.items() if name in sweep.fields}
    return replace(sweep, fields={**sweep.fields, **fields})


def _rain(zh_dbz: Floats, canting_deg: Floats, elevation_deg: Floats) -> list[Floats]:
    """Zdr, Ldr, RHOHV, Kdp·λ and the width from fall speeds, of rain with the usual number of drops."""
    cantings_deg, mu = np.linspace(5.0, 45.0, 41), tied_mu(np.exp(LOG_D0))
    elevations_deg = np.linspace(elevation_deg.min(), elevation_deg.max() + 0.01, min(elevation_deg.size + 1, 46))
    n0 = 10 ** (USUAL_LOG_NW - unit_rain().log_nw(LOG_D0, mu))
    n0, d0_mm, mu = (term[:, None, None] for term in (n0, np.exp(LOG_D0), mu))
    seen = gamma_rain(n0, d0_mm, mu, cantings_deg[:, None], elevations_deg)
    return [
        Table((LOG_D0, cantings_deg, elevations_deg), np.array(values))(usual_size(zh_dbz), canting_deg, elevation_deg)
        for values in (seen.zdr_db, seen.ldr_db, seen.rhohv, seen.kdp_deg_km_m, seen.width_ms)
    ]
