"""Find gates that hold noise rather than weather."""

import numpy as np

from windshear_cli.config import MomentSettings
from windshear_cli.core.arrays import Floats, Mask, keep, ratio, wrap, zero_filled
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window, adjacent, next_gate, next_ray
from windshear_cli.moments.echo import Echo, measured_snr_db
from windshear_cli.moments.width import white_noise_width_ms

MIN_WEATHER_RHOHV = 0.7  # below this the echo is not precipitation, so its velocity must be twice as coherent
STEEP_FLOW_COHERENCE = 0.6  # from ray to ray; noise does not reach half of it
MAX_BEND_MS = 5.0  # mean second difference; an EDR of 1 makes about 3 m/s
BEND_PER_WIDTH = 1.3  # the mean second difference that real eddies may make, per m/s of spectrum width
BELIEVED_WIDTH = 0.7  # of the width of white noise; a wider spectrum may be noise, and excuses no zigzag
MIN_BELIEVED_SHARE = 0.7  # of the gates around must have such a width
BEND_GATE_M = 500.0  # both limits grow for longer gates, as eddies do
MAX_POOR_BEND_MS = 2.0  # in poor echo, zigzags are birds, traffic and noise
MIN_NEIGHBOURS = 7  # of the 25 gates about a gate; fewer are birds, aircraft or noise that passed a threshold


def weak_signal(sweep: Sweep, settings: MomentSettings) -> Mask:
    """Where the radar's own quality measures are too low."""
    weak = sweep.values("SQIH") < settings.min_sqi
    if (snr := measured_snr_db(sweep)) is not None:
        # An SNR too low to be coded is left empty, but so is one that a clutter filter removed.
        no_power = np.isnan(snr) & np.isnan(sweep.values("DBZH")) & np.isnan(sweep.values("TH"))
        weak |= (snr < settings.min_snr_db) | no_power
    return weak


def coherence(sweep: Sweep, velocity: Floats, limit_ms: float) -> tuple[Floats, Floats]:
    """The mean cosine of the phase step between neighbours, over 5 × 5 gates: 1 in smooth flow, 0 in noise.

    Phase is π·V/Nyquist, so a fold is no step. Gives that of all steps, and that of the steps from ray to ray.
    """
    phase, window = velocity * np.float32(np.pi / limit_ms), Window.of_gates(sweep, 2, 2)
    along, across = np.cos(next_gate(phase) - phase), np.cos(next_ray(sweep, phase) - phase)
    along, along_count = window.mean(along, next_gate(along, -1))
    across, across_count = window.mean(across, next_ray(sweep, across, -1))
    total = zero_filled(along) * along_count + zero_filled(across) * across_count
    return ratio(total, along_count + across_count), across


def incoherent(sweep: Sweep, velocity: Floats, limit_ms: float, echo: Echo, settings: MomentSettings) -> Mask:
    """Noise, and second-trip echo from a transmitter of random phase.

    In a microburst the step from one long gate to the next can be a whole Nyquist velocity. The rays still agree.
    """
    needed = np.where(sweep.values("RHOHV") < MIN_WEATHER_RHOHV, 2, 1) * settings.min_coherence
    overall, across = coherence(sweep, velocity, limit_ms)
    return (overall < needed) & ~(echo.is_precipitation & (across >= STEEP_FLOW_COHERENCE))


def jagged(sweep: Sweep, velocity: Floats, limit_ms: float, is_poor_echo: Mask) -> Mask:
    """Velocities that zigzag both along and across the beam, as a failed multi-PRF estimate does.

    On a wide Nyquist interval they still look coherent. Real flow, even a microburst, is smooth one way at least.
    """
    steps = [wrap(beside - velocity, limit_ms) for beside in adjacent(sweep, velocity)]
    bend = np.fmin(np.abs(steps[0] + steps[1]), np.abs(steps[2] + steps[3]))
    window, width = Window.of_gates(sweep, 2, 2), sweep.values("WRADH")
    limit = np.where(is_poor_echo, np.float32(MAX_POOR_BEND_MS), np.float32(MAX_BEND_MS))
    if sweep.has("WRADH"):  # eddies that zigzag so much also widen the spectrum, yet leave it narrower than noise
        believed = keep(width, ~is_poor_echo & (width < BELIEVED_WIDTH * white_noise_width_ms(sweep)))
        mean_width, count = window.mean(believed)
        limit = np.fmax(limit, keep(BEND_PER_WIDTH * mean_width, count > MIN_BELIEVED_SHARE * window.size))
    eddy_growth = max(sweep.gate_m / BEND_GATE_M, 1) ** (1 / 3)
    return window.mean(bend)[0] > eddy_growth * limit


def speckle(sweep: Sweep, values: Floats) -> Mask:
    """Gates with too few neighbours to be checked against."""
    return Window.of_gates(sweep, 2, 2).sum(np.isfinite(values)) < MIN_NEIGHBOURS
