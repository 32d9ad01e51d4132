"""What a radar's own processor gets wrong or leaves out. Each function is a `Fault`."""

import numpy as np

from windshear_cli.core.arrays import keep, wrap
from windshear_cli.core.volume import Sweep
from windshear_cli.simulate.returns import Returns

NEXT_RAY_WEIGHT = 0.3  # in a gate's estimate; rays that share half their pulses correlate by 0.5
NEXT_GATE_WEIGHT = 0.12  # the receiver's filter correlates neighbouring gates by about 0.25
PASSING_SHARE = 0.6  # of empty gates pass a quality threshold that is set too low
WEDGES = 3  # in each sweep
WEDGE_WIDTHS_DEG = (3.0, 25.0)
WEDGE_STARTS = (0.1, 0.5)  # as shares of the range


def passed_noise(sweep: Sweep, returns: Returns, rng: np.random.Generator) -> Sweep:
    """Empty gates are reported wherever their noise happens to look coherent, and no SNR gives them away.

    Neighbours share samples, so those that pass form small islands of like velocity.
    """
    from scipy.ndimage import convolve

    window = np.outer([NEXT_RAY_WEIGHT, 1, NEXT_RAY_WEIGHT], [NEXT_GATE_WEIGHT, 1, NEXT_GATE_WEIGHT])
    phasor = convolve(rng.normal(size=sweep.shape) + 1j * rng.normal(size=sweep.shape), window)
    is_empty = np.isnan(sweep.fields["DBZH"])
    is_reported = ~is_empty | (np.abs(phasor) >= np.quantile(np.abs(phasor), 1 - PASSING_SHARE))
    noise_ms = np.angle(phasor) / np.pi * (sweep.acquisition.nyquist_ms or 0)
    velocity = np.where(is_empty, noise_ms, sweep.fields["VRADH"]).astype(np.float32)
    return sweep.without_fields(["SNRH"]).with_fields(
        VRADH=keep(velocity, is_reported), WRADH=keep(sweep.fields["WRADH"], is_reported)
    )


def wrong_folds(sweep: Sweep, returns: Returns, rng: np.random.Generator) -> Sweep:
    """The radar unfolds outwards along each ray, from the ray before. One slip so spoils a wedge, to the last gate."""
    nyquist_ms = sweep.acquisition.nyquist_ms or 0
    velocity = returns.velocity_ms + wrap(sweep.fields["VRADH"] - returns.velocity_ms, nyquist_ms)
    folds = np.zeros(sweep.shape)
    for first_deg in rng.choice(sweep.scan_angle_deg, WEDGES):
        is_in_wedge = (sweep.scan_angle_deg - first_deg) % 360 < rng.uniform(*WEDGE_WIDTHS_DEG)
        is_beyond = sweep.range_m > rng.uniform(*WEDGE_STARTS) * sweep.range_m[-1]
        folds[np.ix_(is_in_wedge, is_beyond)] = rng.choice([-1, 1])
    return sweep.with_fields(VRADH=(velocity + 2 * nyquist_ms * folds).astype(np.float32))


def doppler_only(sweep: Sweep, returns: Returns, rng: np.random.Generator) -> Sweep:
    """A file with velocity and width alone, as many networks exchange them."""
    return sweep.without_fields(["DBZH", "SNRH"])
