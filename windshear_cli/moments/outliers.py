"""Repair dual-PRF jumps and find spikes, both against the circular median of the gates around.

A median keeps an edge, so a front or a microburst is left as it is.
"""

from collections.abc import Iterator

import numpy as np

from windshear_cli.core.arrays import Floats, Ints, Mask, places, row_median, wrap, zero_filled
from windshear_cli.core.geometry import ray_spacing_m
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window, neighbours, next_gate, next_ray

REPAIR_PASSES = 3  # each peels the rim off a patch of jumps
REPAIR_HALF_WINDOW = 3  # gates; outvotes a streak three rays wide
REPAIR_TOLERANCE = 0.5  # of the lower PRF's Nyquist velocity; a worse match is no dual-PRF error
STEEPEST_WIND_PER_S = 0.02  # a gentler step between coarse gates may be a real front
JUMP_REACH_M = 400.0  # gates this near to unrepaired jumps are dropped with them
MIN_JUMPS = 2  # within that reach; a single step is no seam
NO_FOLDING_MS = 1000.0  # a Nyquist velocity so high that no difference wraps
MIN_EXTENSION = 1.5  # times the high PRF's Nyquist velocity; a narrower interval was not extended
SPIKE_HALF_WINDOW = 2  # gates on each side
SPIKE_STEP_SHARE = 0.8  # of a spike's least size: the step to a neighbour may be less than that to the median
SPIKE_SCATTERS = 3.5  # a spike also stands this far out of the local scatter, which spares turbulence
SPIKE_STEPS = 2.2  # times the usual step around it; a gate with no such step is not worth a median
MAD_TO_SIGMA = 1.4826  # a Gaussian's standard deviation over its median absolute deviation
BATCH_GATES = 50_000  # bounds the memory of the gathered neighbourhoods


def _steps(sweep: Sweep, velocity: Floats, limit_ms: float) -> tuple[Floats, Floats]:
    """The size of the step to the next gate and to the next ray."""
    along = np.abs(wrap(next_gate(velocity) - velocity, limit_ms))
    across = np.abs(wrap(next_ray(sweep, velocity) - velocity, limit_ms))
    return along, across


def _largest_step(sweep: Sweep, along: Floats, across: Floats) -> Floats:
    """Of each gate's four steps to its neighbours; NaN if it has none."""
    return np.fmax(np.fmax(along, next_gate(along, -1)), np.fmax(across, next_ray(sweep, across, -1)))


def _against_neighbours(
    sweep: Sweep, velocity: Floats, limit_ms: float, suspects: Mask, half: int
) -> Iterator[tuple[tuple[Ints, Ints], Floats, Floats]]:
    """Compare each suspect with the median of the other gates within `half` gates of it.

    Gives batches: the suspects' rays and gates, their departures from it, and a row of their neighbours' departures.
    """
    rays, gates = places(suspects)
    for start in range(0, rays.size, BATCH_GATES):
        batch = rays[start : start + BATCH_GATES], gates[start : start + BATCH_GATES]
        around = neighbours(sweep, velocity, *batch, half)
        phase = around * np.float32(np.pi / limit_ms)
        sine = zero_filled(np.sin(phase)).sum(axis=1)
        cosine = zero_filled(np.cos(phase)).sum(axis=1)
        mean = np.arctan2(sine, cosine) * np.float32(limit_ms / np.pi)
        around = wrap(around - mean[:, None], limit_ms)
        median = row_median(around)
        yield batch, wrap(velocity[batch] - mean - median, limit_ms), around - median[:, None]


def repair_dual_prf(sweep: Sweep, velocity: Floats, limit_ms: float) -> Floats:
    """Take out jumps that are a multiple of twice either PRF's Nyquist velocity. Other sweeps pass unchanged."""
    singles = _dual_nyquists_ms(sweep, limit_ms)
    if not singles:
        return velocity
    jumps = np.concatenate([2 * single * np.arange(1, limit_ms / single + 0.01) for single in singles])
    jumps = np.concatenate([jumps, -jumps]).astype(np.float32)
    jumps = jumps[np.abs(wrap(jumps, limit_ms)) > singles[1]]
    window, is_open = Window.of_gates(sweep, REPAIR_HALF_WINDOW, REPAIR_HALF_WINDOW), np.ones(sweep.shape, bool)
    for _ in range(REPAIR_PASSES):
        suspects = is_open & (_largest_step(sweep, *_steps(sweep, velocity, limit_ms)) > singles[1])
        repaired, is_repaired = velocity.copy(), np.zeros(sweep.shape, bool)
        for (rays, gates), departure_ms, _ in _against_neighbours(
            sweep, velocity, limit_ms, suspects, REPAIR_HALF_WINDOW
        ):
            misfit = np.abs(wrap(departure_ms - jumps[:, None], limit_ms))
            is_jump = misfit.min(axis=0) < REPAIR_TOLERANCE * singles[1]
            at = rays[is_jump], gates[is_jump]
            repaired[at] = wrap(velocity[at] - jumps[misfit[:, is_jump].argmin(axis=0)], limit_ms)
            is_repaired[at] = True
        if not is_repaired.any():
            break
        velocity, is_open = repaired, window.sum(is_repaired) > 0  # elsewhere another pass would find the same
    return velocity


def unrepaired_jumps(sweep: Sweep, velocity: Floats, limit_ms: float) -> Mask:
    """The surroundings of dual-PRF jumps that were too widespread to repair. Which side is right cannot be told."""
    singles = _dual_nyquists_ms(sweep, limit_ms)
    return _near_jumps(sweep, velocity, limit_ms, singles[1]) if singles else np.zeros(sweep.shape, bool)


def seams(sweep: Sweep, unfolded: Floats, nyquist_ms: float) -> Mask:
    """The surroundings of steps of about a whole fold that unfolding has left, or made."""
    return _near_jumps(sweep, unfolded, NO_FOLDING_MS, nyquist_ms)


def _near_jumps(sweep: Sweep, velocity: Floats, limit_ms: float, half_jump_ms: float) -> Mask:
    is_jump = np.zeros(sweep.shape, bool)
    along, across = _steps(sweep, velocity, limit_ms)
    for step, spacing_m in ((along, np.full(1, sweep.gate_m)), (across, ray_spacing_m(sweep))):
        least_ms = np.maximum((2 - REPAIR_TOLERANCE) * half_jump_ms, STEEPEST_WIND_PER_S * spacing_m)
        is_jump |= step > least_ms
    if not is_jump.any():
        return is_jump
    return Window.of_radius(sweep, JUMP_REACH_M, min_half_rays=2).sum(is_jump) >= MIN_JUMPS


def _dual_nyquists_ms(sweep: Sweep, limit_ms: float) -> tuple[float, ...]:
    """Both PRFs' Nyquist velocities, if the velocities do span the extended interval."""
    singles = sweep.acquisition.prf_nyquists_ms
    return singles if len(singles) == 2 and limit_ms >= MIN_EXTENSION * singles[0] else ()


def spikes(sweep: Sweep, velocity: Floats, limit_ms: float, spike_ms: float) -> Mask:
    """Gates that stand out from their neighbours by `spike_ms`, or by half the Nyquist velocity if that is less."""
    spike_ms = min(spike_ms, limit_ms / 2)
    along, across = _steps(sweep, velocity, limit_ms)
    usual_ms, _ = Window.of_gates(sweep, SPIKE_HALF_WINDOW, SPIKE_HALF_WINDOW).mean(along, across)
    is_usual = _largest_step(sweep, along, across) <= np.fmax(SPIKE_STEPS * usual_ms, SPIKE_STEP_SHARE * spike_ms)
    suspects, found = np.isfinite(velocity) & ~is_usual, np.zeros(sweep.shape, bool)
    for gates, departure_ms, around_ms in _against_neighbours(sweep, velocity, limit_ms, suspects, SPIKE_HALF_WINDOW):
        scatter_ms = MAD_TO_SIGMA * row_median(np.abs(around_ms))
        found[gates] = np.abs(departure_ms) > np.maximum(spike_ms, SPIKE_SCATTERS * scatter_ms)
    return found
