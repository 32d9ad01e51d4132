"""Judge what a clutter filter has left in a gate.

Where a filter took nearly all of the power, what is left is usually the clutter that it missed. Such a gate is kept
only if its remains behave as weather does, and then with a larger error.
"""

import numpy as np

from windshear_cli.core.arrays import Floats, Mask, keep, length, ratio, wrap, zero_filled
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window
from windshear_cli.moments.echo import Echo

MAX_FILTERED_DB = 20.0  # where the radar's filter took more than this, what it left must prove to be weather
DEEPEST_FILTER_DB = 50.0  # a good transmitter's phase noise; what lies further under clutter is that noise
MIN_FILTERED_DB = 3.0  # less is the rounding and calibration between the two reflectivities

MIN_SPEED_MS = 2.0  # the skirts of clutter reach this far
NOTCH_SHARE = 0.12  # of a PRF's Nyquist velocity: a notch of 12 pulses in 64, beside which speeds read high
MAX_PULL_MS = 2.0  # that residue may have on a kept velocity: a quarter of the least change that is alerted
MAX_STRAY_MS = 2.0  # from the mean of the eight neighbours; rain's own scatter is under 1 m/s
MIN_COMPANY = 13  # of the 25 gates about a gate, that must look like weather too; fewer may agree by chance
PROOF_RADIUS_M = 1500.0  # from a microburst's calm centre to its outflow
MIN_PROOF_SHARE = 0.2  # of the gates within it, that must show weather moving under deep clutter
DEPTH_MARGIN_DB = 7.0  # residue is then at most a fifth of what is left in a slow gate
LEAST_WIDTH_MS = 0.5  # narrower widths are the estimator's scatter
RESTORING_ERROR_MS = 0.5  # of a velocity whose spectrum has been notched


def is_deeply_filtered(echo: Echo) -> Mask:
    """(rays, gates): the gates that are either residue or weather recovered from under clutter."""
    return np.isfinite(echo.filtered_db) & (echo.filtered_db > MAX_FILTERED_DB)


def is_residue(sweep: Sweep, velocity: Floats, limit_ms: float, echo: Echo) -> Mask:
    """(rays, gates): the gates whose velocity may be that of the clutter which the filter missed.

    `velocity` is in m/s, still folded at ±`limit_ms`. A deeply filtered gate is spared if it and most of its neighbours
    are even in reflectivity and velocity, and either move too fast for their width to hide much residue, or are slow
    but lie under less clutter than the filter is seen to remove nearby.
    """
    is_suspect = is_deeply_filtered(echo)
    if not is_suspect.any():
        return is_suspect
    speed_ms, around = _speed_from_notch_ms(sweep, velocity), Window.of_gates(sweep, 2, 2)
    least_ms = max(MIN_SPEED_MS, NOTCH_SHARE * max(sweep.acquisition.prf_nyquists_ms, default=limit_ms))
    is_moving = (speed_ms >= least_ms) & (_most_pull_ms(sweep, speed_ms) <= MAX_PULL_MS) & ~echo.is_rough
    if not (is_suspect & is_moving & (around.sum(is_moving) >= MIN_COMPANY)).any():
        return is_suspect

    is_even = (_stray_ms(sweep, velocity, limit_ms) <= MAX_STRAY_MS) & ~echo.is_rough & ~echo.is_decorrelated
    is_moving &= is_even
    is_proof = is_suspect & is_moving & (around.sum(is_moving) >= MIN_COMPANY)
    is_shallow = echo.filtered_db <= _proven_depth_db(sweep, speed_ms, is_proof) - DEPTH_MARGIN_DB
    is_like_weather = is_moving | (is_even & (speed_ms < least_ms) & is_shallow)
    has_company = around.sum(is_like_weather) >= MIN_COMPANY
    return is_suspect & ~(is_like_weather & has_company & (echo.filtered_db <= DEEPEST_FILTER_DB))


def residue_error_ms(sweep: Sweep) -> Floats:
    """(rays, gates): the standard error in m/s that the clutter filter adds to each velocity; 0 where it took nothing.

    It grows with what the filter took, up to half of the most that residue could have pulled the velocity, with the
    error of filling the notch in quadrature.
    """
    if "TH" not in sweep.fields or "DBZH" not in sweep.fields:
        return np.zeros(sweep.shape, np.float32)
    filtered_db = zero_filled(sweep.fields["TH"] - sweep.fields["DBZH"])
    share = np.clip((filtered_db - MIN_FILTERED_DB) / (MAX_FILTERED_DB - MIN_FILTERED_DB), 0, 1)
    pull_ms = np.fmin(_most_pull_ms(sweep, _speed_from_notch_ms(sweep, sweep.values("VRADH"))), MAX_PULL_MS)
    return (share * length(pull_ms / 2, RESTORING_ERROR_MS)).astype(np.float32)


def _speed_from_notch_ms(sweep: Sweep, velocity: Floats) -> Floats:
    """How far each velocity lies from the filter's notch, which repeats at twice the Nyquist velocity of each PRF."""
    speed_ms = np.abs(velocity)
    for nyquist_ms in sweep.acquisition.prf_nyquists_ms:
        speed_ms = np.minimum(speed_ms, np.abs(wrap(velocity, nyquist_ms)))
    return speed_ms


def _most_pull_ms(sweep: Sweep, speed_ms: Floats) -> Floats:
    """The most by which still residue can have slowed each gate: W²/V. NaN without a width.

    A share f of residue in weather at speed v gives V = (1 − f)·v and W² ≥ f·(1 − f)·v², so f·v ≤ W²/V.
    """
    return ratio(sweep.values("WRADH") ** 2, speed_ms)


def _proven_depth_db(sweep: Sweep, speed_ms: Floats, is_proven: Mask) -> Floats:
    """How far the filter is seen to suppress the clutter nearby, at the least; NaN where too few gates show it.

    A slow gate cannot show its own residue. In a moving one, that is at most W²/(V² + W²) of what is left.
    """
    window, width_ms = Window.of_radius(sweep, PROOF_RADIUS_M), np.maximum(sweep.values("WRADH"), LEAST_WIDTH_MS)
    depth_db = sweep.values("TH") - sweep.values("DBZH") + 10 * np.log10(1 + (speed_ms / width_ms) ** 2)
    mean_db, count = window.mean(keep(depth_db, is_proven))
    return keep(mean_db, count >= MIN_PROOF_SHARE * window.size)


def _stray_ms(sweep: Sweep, velocity: Floats, limit_ms: float) -> Floats:
    """How far each velocity lies from the mean of its neighbours, taken on the circle."""
    window, phase = Window.of_gates(sweep, 1, 1), velocity * np.float32(np.pi / limit_ms)
    sine, cosine = (window.sum(part) - part for part in (zero_filled(np.sin(phase)), zero_filled(np.cos(phase))))
    stray_ms = np.abs(wrap(phase - np.arctan2(sine, cosine), np.pi)) * np.float32(limit_ms / np.pi)
    return keep(stray_ms, length(sine, cosine) > 0)
