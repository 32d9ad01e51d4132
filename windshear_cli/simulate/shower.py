"""A shower whose drop sizes drift, as a fixed beam measures it and the retrieval reads it.

These are the studies behind figures 8 to 11 of Pustovit, Dyachenko and others. Their radar's data are not published, so
the rain and its echo are drawn here.
"""

from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Floats, keep
from windshear_cli.core.rain_fields import RainMethod
from windshear_cli.rain import Drops, Observables, gamma_rain, retrieve
from windshear_cli.rain.tables import MUS, unit_rain
from windshear_cli.simulate.rain import RainState

SAMPLE_S = 3.2  # the paper's
STEP_S = 64.0  # the paper's time of integration
STEP_GATES = 10  # its 1500 m, taken as gates of 150 m
STEP_SAMPLES = round(STEP_S / SAMPLE_S) * STEP_GATES
AVERAGED_SAMPLES = (1, 2, 5, 10, 20, 50, 100, STEP_SAMPLES)
AVERAGING_TRIALS = 400  # they give a scatter to 4%
WAVELENGTH_M = 0.1  # the paper gives none; the model holds at S band
REACH_WIDTHS = 5.0  # of a Gaussian spectrum, each way
BEST_RHOHV = 0.995  # of a good antenna; the drops alone would correlate better
ZDR_ERROR_DB = 0.05  # that the retrieval is told: the calibration is perfect

STEPS = 170  # three hours
MEMORY_S = 900.0  # over which the drops change
LOG_SHAPE_SPREAD = 0.8  # of ln(1 + μ), which keeps μ above −1
LOG_D0_SPREAD = 0.3  # the paper's table 2 has 0.3 mm about 0.9 mm
LOG10_NW_SPREAD = 0.2  # of the number of drops at equal size

Columns = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class _Measured:
    zh_dbz: Floats
    zdr_db: Floats
    width_ms: Floats


def averaging_table(state: RainState, rng: np.random.Generator) -> Columns:
    """Figure 8: the scatter of Zdr, of Wd and of the μ from both, against the number of 3.2 s samples averaged."""
    d0_mm = np.full(AVERAGING_TRIALS, state.d0_mm)
    seen = gamma_rain(state.n0, d0_mm, state.mu, state.canting_deg, state.elevation_deg, state.turbulence_ms)
    rows = []
    for samples in AVERAGED_SAMPLES:
        measured = _measured(seen, samples, rng)
        mu = _three_terms(measured, seen, state).mu
        is_found = np.isfinite(mu)
        mu_scatter = mu[is_found].std() if is_found.any() else np.nan
        rows.append((samples, measured.zdr_db.std(), measured.width_ms.std(), mu_scatter, is_found.mean()))
    names = ("samples", "zdr_scatter_db", "width_scatter_ms", "mu_scatter", "retrieved_share")
    return dict(zip(names, np.array(rows).T, strict=True))


def shower_table(state: RainState, rng: np.random.Generator) -> Columns:
    """Figures 9 to 11: for each 64 s, the terms and rate that are true, retrieved with μ free, and with μ = 0.

    The three terms drift independently about those of `state`. Where μ cannot be had, its columns are NaN.
    """
    mu = np.clip((1 + state.mu) * np.exp(LOG_SHAPE_SPREAD * _drift(rng)) - 1, MUS[1], MUS[-2])
    log_d0, log_nw = np.log(state.d0_mm) + LOG_D0_SPREAD * _drift(rng), unit_rain().log_nw
    n0 = state.n0 * 10 ** (log_nw(np.log([state.d0_mm]), state.mu) + LOG10_NW_SPREAD * _drift(rng) - log_nw(log_d0, mu))
    seen = gamma_rain(n0, np.exp(log_d0), mu, state.canting_deg, state.elevation_deg, state.turbulence_ms)
    measured = _measured(seen, STEP_SAMPLES, rng)
    readings = {
        "true": Drops(np.zeros(STEPS), seen.rate_mm_h, 10 * np.log10(n0), np.exp(log_d0), mu, np.zeros(STEPS)),
        "free": _three_terms(measured, seen, state),
        "exponential": retrieve(
            measured.zh_dbz,
            measured.zdr_db,
            ldr_db=seen.ldr_db,
            elevation_deg=state.elevation_deg,
            zdr_error_db=ZDR_ERROR_DB,
            fixed_mu=0.0,
        ),
    }
    columns: Columns = {"time_s": STEP_S * np.arange(STEPS, dtype=float)}
    for name, drops in readings.items():
        columns |= {f"{name}_{term}": getattr(drops, term) for term in ("mu", "d0_mm", "n0_db", "rate_mm_h")}
    return columns


def columns_csv(columns: Columns) -> str:
    """With a header line; a missing value is empty."""
    rows = np.column_stack(list(columns.values()))
    lines = [",".join(f"{value:.5g}" if np.isfinite(value) else "" for value in row) for row in rows]
    return "\n".join([",".join(columns), *lines]) + "\n"


def _drift(rng: np.random.Generator) -> Floats:
    """A smooth random series of zero mean and unit variance."""
    from scipy.ndimage import gaussian_filter1d

    series = gaussian_filter1d(rng.standard_normal(STEPS), MEMORY_S / STEP_S / 4, mode="wrap")
    return (series - series.mean()) / series.std()


def _measured(seen: Observables, samples: int, rng: np.random.Generator) -> _Measured:
    """The moments of the mean of this many Gaussian spectra, in echo far above the noise.

    Each line of a spectrum fades on its own. Its powers in H and V, summed over the samples, are drawn at once from
    their Wishart distribution.
    """
    line_ms = WAVELENGTH_M / (2 * SAMPLE_S)
    width_ms = np.maximum(seen.width_ms, line_ms)[:, None]
    half = int(REACH_WIDTHS * width_ms.max() / line_ms)
    speed_ms = line_ms * np.arange(-half, half + 1)
    spectrum = np.exp(-((speed_ms / width_ms) ** 2) / 2)
    spectrum /= samples * spectrum.sum(axis=1, keepdims=True)

    rhohv, shape = BEST_RHOHV * seen.rhohv[:, None], spectrum.shape
    h, apart = rng.gamma(samples, size=shape), rng.gamma(samples - 1, size=shape)
    mixing = rng.standard_normal((*shape, 2)) @ [0.5**0.5, 0.5**0.5 * 1j]
    v = np.abs(rhohv * np.sqrt(h) + np.sqrt(1 - rhohv**2) * mixing) ** 2 + (1 - rhohv**2) * apart
    power = (spectrum * h).sum(axis=1)
    mean_ms, mean_square = ((spectrum * h) @ speed_ms**order / power for order in (1, 2))
    return _Measured(
        zh_dbz=seen.zh_dbz + 10 * np.log10(power),
        zdr_db=seen.zdr_db + 10 * np.log10(power / (spectrum * v).sum(axis=1)),
        width_ms=np.sqrt(mean_square - mean_ms**2),
    )


def _three_terms(measured: _Measured, seen: Observables, state: RainState) -> Drops:
    """With the turbulence and Ldr known exactly. NaN where μ cannot be had."""
    fall_ms = np.sqrt(np.maximum(measured.width_ms**2 - state.turbulence_ms**2, 0))
    drops = retrieve(
        measured.zh_dbz,
        measured.zdr_db,
        fall_ms,
        seen.ldr_db,
        elevation_deg=state.elevation_deg,
        zdr_error_db=ZDR_ERROR_DB,
    )
    return Drops(**{name: keep(values, drops.method == RainMethod.THREE_TERMS) for name, values in vars(drops).items()})
