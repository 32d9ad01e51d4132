"""Ordinary wind near the ground: a slowly changing mean, weak large eddies, and gusts. Winds are east + i·north."""

from typing import Any

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats

STANDARD_HEIGHT_M = 10.0
ROUGHNESS_M = 0.03  # of an airfield's grass
MAX_MEAN_MS = 12.0
CALM_SHARE = 0.08  # of the time
SLOW_PERIODS_S = (3 * 3600.0, 72 * 3600.0)  # from a sea breeze to a depression
SLOW_TURN_RAD = 1.5  # the standard deviation of the mean direction
WAVES = 16  # enough for their sum to be nearly Gaussian
ALONG_INTENSITY = 0.18  # σ_u/U at 10 m: 2.5 u* over that roughness, in neutral air
ACROSS_INTENSITY = 0.135  # σ_v is three quarters of σ_u
INTEGRAL_SCALES_M = (100.0, 300.0)  # each mast's is drawn between these
GUST_STEP_M = 10.0  # along the air's path
EDDY_WAVELENGTHS_M = (1000.0, 6000.0)  # rolls and cells as deep as the boundary layer
EDDY_INTENSITY = 0.06  # of each component, as a share of the mean wind
EDDY_LEAST_MS = 0.15  # they stir a calm too
EDDY_LIFE_S = 1200.0  # about their time of overturning


def log_law(height_m: Any) -> Any:
    """The wind at this height over that at 10 m: ln(z/z₀) / ln(10 m/z₀)."""
    return np.log(height_m / ROUGHNESS_M) / np.log(STANDARD_HEIGHT_M / ROUGHNESS_M)


def slow_wind_ms(elapsed_s: Floats, rng: np.random.Generator) -> Complexes:
    """The mean wind at 10 m. Apart from calms, each speed up to `MAX_MEAN_MS` is about as likely as another."""
    from scipy.special import ndtr

    strength = (ndtr(_wandering(elapsed_s, rng)) - CALM_SHARE) / (1 - CALM_SHARE)
    angle_rad = rng.uniform(0, 2 * np.pi) + SLOW_TURN_RAD * _wandering(elapsed_s, rng)
    return MAX_MEAN_MS * np.maximum(strength, 0) * np.exp(1j * angle_rad)


def _wandering(elapsed_s: Floats, rng: np.random.Generator) -> Floats:
    """A smooth series of mean 0 and variance 1."""
    periods_s, phases = _log_uniform(SLOW_PERIODS_S, rng), rng.uniform(0, 2 * np.pi, WAVES)
    return np.sqrt(2 / WAVES) * np.cos(2 * np.pi * elapsed_s[:, None] / periods_s + phases).sum(axis=1)


def _log_uniform(limits: tuple[float, float], rng: np.random.Generator) -> Floats:
    return np.exp(rng.uniform(np.log(limits[0]), np.log(limits[1]), WAVES))


def gusts_ms(mean_ms: Complexes, step_s: float, rng: np.random.Generator) -> Complexes:
    """One mast's departures from this series of mean winds at 10 m. They are the same at any height of a mast.

    The turbulence is frozen in the air, with an exponential correlation along its path, so it passes faster in a
    stronger wind. Masts stand further apart than its eddies reach, so each has its own.
    """
    from scipy.signal import lfilter

    run_m = np.cumsum(np.abs(mean_ms)) * step_s
    path_m = np.arange(0, run_m[-1] + 2 * GUST_STEP_M, GUST_STEP_M)
    memory = np.exp(-GUST_STEP_M / rng.uniform(*INTEGRAL_SCALES_M))
    shocks = rng.standard_normal((2, path_m.size))
    shocks[:, 1:] *= np.sqrt(1 - memory**2)  # the first stands for all that came before
    along, across = lfilter([1], [1, -memory], shocks)
    return mean_ms * np.interp(run_m, path_m, ALONG_INTENSITY * along + 1j * ACROSS_INTENSITY * across)


class Eddies:
    """Plane waves of wind, kilometres long, that the mean wind carries over all masts while they slowly change."""

    def __init__(self, mean_ms: Complexes, step_s: float, rng: np.random.Generator) -> None:
        self._wavenumber = 2 * np.pi / _log_uniform(EDDY_WAVELENGTHS_M, rng) * _random_directions(rng)
        self._blowing = _random_directions(rng) * 2 / np.sqrt(WAVES)  # so each component has a variance of 1
        self._size_ms = EDDY_LEAST_MS + EDDY_INTENSITY * np.abs(mean_ms)
        carried_m, elapsed_s = np.cumsum(mean_ms)[:, None] * step_s, np.arange(mean_ms.size)[:, None] * step_s
        ageing = rng.normal(0, 1 / EDDY_LIFE_S, WAVES) * elapsed_s + rng.uniform(0, 2 * np.pi, WAVES)
        phase = ageing - self._phase(carried_m)
        self._cos, self._sin = np.cos(phase), np.sin(phase)

    def at(self, place_m: complex) -> Complexes:
        """The departure from the mean wind at each step."""
        phase = self._phase(place_m)
        east, north = (
            self._cos @ (part * np.cos(phase)) - self._sin @ (part * np.sin(phase))
            for part in (self._blowing.real, self._blowing.imag)
        )
        return self._size_ms * (east + 1j * north)

    def _phase(self, place_m: Any) -> Floats:
        return place_m.real * self._wavenumber.real + place_m.imag * self._wavenumber.imag


def _random_directions(rng: np.random.Generator) -> Complexes:
    return np.exp(2j * np.pi * rng.random(WAVES))
