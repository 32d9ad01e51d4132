"""How spectrum width varies with the polarimetric moments from gate to gate.

Turbulence widens the spectrum and cants the drops, so Zdr falls and Ldr rises with width. In melting, Zdr rises
with it. In plain rain neither does.
"""

from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Floats, Mask, keep, ratio, zero_filled
from windshear_cli.core.rain_fields import CantingSupport
from windshear_cli.core.windows import Window
from windshear_cli.rain.screen import Screened, level_window

GATES_PER_SAMPLE = 3.0  # neighbouring gates share pulses and beam, so they are not independent
MIN_SAMPLES = 10.0
MIN_CORRELATION = 0.3  # less explains under a tenth of the variance
MIN_SIGNIFICANCE = 2.0  # standard errors of Fisher's z
LEAST_VARIANCE = 1e-4  # dB² or m²/s²: less than this is rounding

__all__ = ["Correlation", "canting_support", "local_correlation", "width_correlation"]


@dataclass(frozen=True, eq=False)
class Correlation:
    value: Floats
    samples: Floats
    """The number of independent gates behind it."""

    def shows(self, sign: int) -> Mask:
        """Where it has this sign, too strongly to be chance."""
        by_chance = np.tanh(MIN_SIGNIFICANCE / np.sqrt(np.maximum(self.samples, MIN_SAMPLES) - 4))
        return sign * self.value >= np.maximum(by_chance, MIN_CORRELATION)


def local_correlation(window: Window, first: Floats, second: Floats, control: Floats) -> Correlation:
    """The correlation of two fields about each gate, once what is linear in `control` is taken out of both."""
    valid = np.isfinite(first) & np.isfinite(second) & np.isfinite(control)
    if not valid.any():
        return Correlation(keep(first, valid), np.zeros(valid.shape, np.float32))
    # Centred, or single precision would lose the variances.
    fields = [zero_filled(keep(field - field[valid].mean(), valid)) for field in (first, second, control)]
    count = window.sum(valid)
    means = [ratio(window.sum(field), count) for field in fields]

    def covariance(one: int, other: int) -> Floats:
        return ratio(window.sum(fields[one] * fields[other]), count) - means[one] * means[other]

    xc, yc, cc = covariance(0, 2), covariance(1, 2), covariance(2, 2) + LEAST_VARIANCE
    xx, yy, xy = covariance(0, 0) - xc**2 / cc, covariance(1, 1) - yc**2 / cc, covariance(0, 1) - xc * yc / cc
    samples = count / GATES_PER_SAMPLE
    is_known = valid & (samples >= MIN_SAMPLES) & (np.minimum(xx, yy) > LEAST_VARIANCE)
    return Correlation(np.clip(xy / np.sqrt(keep(xx * yy, is_known)), -1, 1), samples)


def width_correlation(gates: Screened, moment: Floats, radius_m: float) -> Correlation:
    """Of width with Zdr or Ldr, at equal reflectivity: heavier rain has flatter drops, and often rougher air too."""
    return local_correlation(level_window(gates.sweep, radius_m), gates.width_ms, moment, gates.zh_dbz)


def canting_support(with_zdr: Correlation, with_ldr: Correlation, is_rain: Mask) -> Floats:
    """A `CantingSupport` for every gate. Only raindrops are known to cant in turbulence."""
    is_tested = is_rain & (np.isfinite(with_zdr.value) | np.isfinite(with_ldr.value))
    signs = with_zdr.shows(-1).astype(np.float32) + with_ldr.shows(1)
    # Larger drops raise Ldr as well, but Zdr with it.
    signs = np.where(with_zdr.shows(1) | with_ldr.shows(-1), 0, signs)
    return np.where(is_tested, CantingSupport.NO_SIGN + signs, CantingSupport.UNTESTED).astype(np.float32)
