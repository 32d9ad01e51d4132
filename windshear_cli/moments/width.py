"""Decide which spectrum widths can be believed."""

from collections.abc import Sequence

import numpy as np

from windshear_cli.core.arrays import Floats, Mask, keep
from windshear_cli.core.fields import KEPT
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window

DISTRUSTED = "spectrum width is not used: "
MAX_SHARE_AT_NOISE = 0.05  # of coherent gates; a signal wide as noise would have no coherent velocity
MAX_MEDIAN_MS = 6.5  # over a whole volume; even squall lines stay under about 6 m/s
MAX_CHECKING_GATE_M = 300.0  # with finer gates, EDR from velocity is the better judge of a high median
MIN_GATES = 50  # fewer say nothing about the scale
MIN_GOOD_SHARE = 0.5  # of the gates around; a good gate among poor ones is luck
SPIKE_RATIO = 2.0  # a width this many times the mean around it is a bird or an aircraft
SPIKE_MS = 1.0  # added to that limit, so that noise among narrow widths does not pass it
NOISE_LIKE = 0.9  # of the width of white noise: the estimator has saturated


def usable_width(sweep: Sweep) -> Floats:
    """The spectrum widths that cleaning found fit for shear and turbulence.

    Args:
        sweep: From `clean_volume`, so that it has `QC_FLAGS`.

    Returns:
        `WRADH` in m/s, (rays, gates); NaN where it is missing, censored or distrusted.
    """
    return keep(sweep.values("WRADH"), (sweep.fields["QC_FLAGS"] | int(KEPT)) == int(KEPT))


def white_noise_width_ms(sweep: Sweep) -> float:
    """Nyquist/√3 of the higher PRF: no signal is wider."""
    singles = sweep.acquisition.prf_nyquists_ms
    return singles[0] / np.sqrt(3) if singles else np.inf


def implausible_scale(sweeps: Sequence[Sweep], good: Sequence[Mask]) -> str | None:
    """Why a volume's widths cannot be in m/s, judged on its good gates; None if they can."""
    widths = [sweep.values("WRADH")[mask] for sweep, mask in zip(sweeps, good, strict=True)]
    everywhere = np.concatenate(widths)
    everywhere = everywhere[np.isfinite(everywhere)]
    if everywhere.size < MIN_GATES:
        return None
    above_noise = [np.sum(width > white_noise_width_ms(sweep)) for sweep, width in zip(sweeps, widths, strict=True)]
    share = sum(above_noise) / everywhere.size
    if share > MAX_SHARE_AT_NOISE:
        return f"{share:.0%} of widths in good echo exceed that of white noise"
    is_checkable = any(sweep.has("VRADH") and sweep.gate_m <= MAX_CHECKING_GATE_M for sweep in sweeps)
    if not is_checkable:
        median = np.median(everywhere)
        if median > MAX_MEDIAN_MS:
            return f"the median width in good echo is {median:.1f} m/s"
    if np.ptp(everywhere) == 0:
        return "every width has the same value"
    return None


def unreliable(sweep: Sweep, is_signal: Mask, is_poor_echo: Mask) -> Mask:
    """Gates whose width is not to be used: in poor echo, as wide as noise, a spike, or with few good neighbours."""
    window = Window.of_gates(sweep, 2, 2)
    is_good = is_signal & ~is_poor_echo & ~(sweep.values("WRADH") > NOISE_LIKE * white_noise_width_ms(sweep))
    width = keep(sweep.values("WRADH"), is_good)
    is_good &= ~(width > SPIKE_RATIO * window.mean(width)[0] + SPIKE_MS)
    in_reach = window.sum(~sweep.not_scanned)
    return ~is_good | (window.sum(is_good) < MIN_GOOD_SHARE * in_reach)
