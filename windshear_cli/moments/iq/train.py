"""When the pulses of one ray were sent, and which pairs of them make each lag."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats, Ints

LONG_LAG_PERIODS = (2, 4, 8)  # doubling covers every width; 8 reaches 1 m/s at a Nyquist velocity of 50 m/s
MAX_LAG_SHARE = 0.15  # of the dwell; longer lags leave few independent pairs
MIN_PAIRS = 6  # fewer give no usable phase
SAME_TIME = 0.01  # of the shorter period


@dataclass(frozen=True, eq=False)
class Lag:
    delay_s: float
    earlier: Ints
    later: Ints


@dataclass(frozen=True)
class Train:
    """Evenly spaced or staggered pulses, of which some may be missing."""

    times_s: tuple[float, ...]
    periods_s: tuple[float, ...]
    """One period, or the short and the long one of a stagger."""
    wavelength_m: float

    @staticmethod
    def even(pulses: int, period_s: float, wavelength_m: float) -> "Train":
        return Train(tuple(period_s * np.arange(pulses)), (period_s,), wavelength_m)

    @staticmethod
    def of(stamps_s: Floats, periods_s: tuple[float, ...], wavelength_m: float) -> "Train":
        """From rising time stamps, each step rounded to the nearest that these periods can make."""
        cycle_s = sum(periods_s)
        cycles, rest_s = np.divmod(np.diff(stamps_s), cycle_s)
        choices_s = np.array([0, *periods_s, cycle_s])
        steps_s = cycles * cycle_s + choices_s[np.abs(rest_s[:, None] - choices_s).argmin(axis=1)]
        return _shared(Train((0.0, *np.cumsum(steps_s).round(12).tolist()), periods_s, wavelength_m))

    @property
    def dwell_s(self) -> float:
        return self.times_s[-1] + self.periods_s[0]

    @property
    def is_even(self) -> bool:
        return len(self.periods_s) == 1 and round(self.dwell_s / self.periods_s[0]) == len(self.times_s)

    @property
    def is_usable(self) -> bool:
        return all(lag.earlier.size >= MIN_PAIRS for lag in self.lags)

    @cached_property
    def delays_s(self) -> Floats:
        """From pulse i to pulse j, at [i, j]."""
        times_s = np.array(self.times_s)
        return times_s - times_s[:, None]

    @cached_property
    def lags(self) -> tuple[Lag, ...]:
        """One for each period, then the longer ones that have enough pairs."""
        cycle_s, count = sum(self.periods_s), len(self.periods_s)
        longer = [self._lag(periods * cycle_s / count) for periods in LONG_LAG_PERIODS]
        return (
            *map(self._lag, self.periods_s),
            *(lag for lag in longer if lag.delay_s <= MAX_LAG_SHARE * self.dwell_s and lag.earlier.size >= MIN_PAIRS),
        )

    def nyquist_ms(self, delay_s: Any) -> Any:
        """The velocity that turns the phase by half a circle in this time."""
        return self.wavelength_m / (4 * delay_s)

    def correlation(self, width_ms: Any, delay_s: Any) -> Any:
        """Of a still echo with a Gaussian spectrum: exp(−8·(π·W·t/λ)²)."""
        return np.exp(-8 * (np.pi * width_ms * delay_s / self.wavelength_m) ** 2)

    def _lag(self, delay_s: float) -> Lag:
        earlier, later = np.nonzero(np.abs(self.delays_s - delay_s) < SAME_TIME * self.periods_s[0])
        return Lag(delay_s, earlier, later)


@lru_cache(maxsize=8)
def _shared(train: Train) -> Train:
    """An equal train that has been seen before, with its lags already found."""
    return train
