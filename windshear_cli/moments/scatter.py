"""Tell wind from birds and noise, by the scatter of velocity that neighbouring gates do not share.

Eddies and shear make the difference between two gates grow with their distance. Birds and noise make it the same at
every distance. So the part that is left at no distance, the nugget of the structure function, is not wind.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from windshear_cli.core.arrays import Floats, Mask, keep, length, ratio, wrap, zero_filled
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window, next_gate, next_ray
from windshear_cli.moments.echo import Echo

HALF_WINDOW = 3  # gates and rays: 49 gates fix a scatter to about a fifth
MIN_PAIRS = 6  # with fewer, the scatter is unknown
MAX_SCATTER_MS = 2.0  # rain and insects stay under 1.5 m/s; bird profilers take more than this as birds
MAX_SCATTER_SHARE = 0.25  # of the Nyquist velocity; on a small circle even white noise reaches only 0.44
MIN_SMOOTH_SHARE = 0.6  # of the measured gates about a gate, for it to lie inside smooth echo
WIDE_HALF_WINDOW = 4  # a bird or a lucky patch of noise spans a few gates, and must not fill it
MIN_SMOOTH_GATES = 20  # of its 81
MIGRATION_HALF_ARC_DEG = 25.0
MIGRATION_SHARE = 0.55  # of the echo over such an arc; the edge of a flock has less
MIN_FLOCK_RESULTANT = 0.3  # birds share a heading; noise gives 0.13 in a full window


def white_scatter_ms(sweep: Sweep, velocity: Floats, limit_ms: float) -> Floats:
    """The rms scatter about each gate that its neighbours do not share; NaN where too few gates are measured.

    With D the mean square step over one and two gates, σ² = (2·D₁ − D₂)/2. D is taken from the mean size of the
    steps, so that a single wild gate counts for little. The larger of the two directions counts.

    Where beams or pulses overlap, the next gate shares a bird or the noise, and D₁ is small. So the same is done over
    two and four gates. There the smaller direction counts: an outflow may turn back that soon, but only one way.
    """
    window = Window.of_gates(sweep, HALF_WINDOW, HALF_WINDOW)
    near, far = [], []
    for shifted in (partial(next_gate, velocity), partial(next_ray, sweep, velocity)):
        steps = [window.mean(np.abs(wrap(shifted(lag) - velocity, limit_ms))) for lag in (1, 2, 4)]
        (one, pairs_at_one), (two, pairs_at_two), (four, _) = steps
        near.append(keep(_nugget(one, two), pairs_at_one >= MIN_PAIRS))
        far.append(keep(_nugget(two, four), pairs_at_two >= MIN_PAIRS))
    return np.sqrt(np.maximum(np.fmax(np.fmax(*near), np.minimum(*far)), 0))


def _nugget(step_ms: Floats, double_step_ms: Floats) -> Floats:
    """The variance at no distance, from the mean size of the steps over some distance and over twice that."""
    return np.float32(np.pi / 4) * (2 * step_ms**2 - np.fmax(double_step_ms, step_ms) ** 2)


@dataclass(frozen=True, eq=False)
class RoughEcho:
    is_rough: Mask
    """The raw velocities around the gate scatter too much for wind, however well its nearest neighbours agree."""
    is_flock: Mask
    """The rough gates that share a mean motion."""


def rough_echo(sweep: Sweep, raw_ms: Floats, is_kept: Mask, limit_ms: float, echo: Echo) -> RoughEcho:
    """Judge the velocities as they were before noise was censored, since those kept were picked for being smooth."""
    near, wide = (Window.of_gates(sweep, half, half) for half in (HALF_WINDOW, WIDE_HALF_WINDOW))
    is_measured = np.isfinite(raw_ms)
    most_ms = min(MAX_SCATTER_MS, MAX_SCATTER_SHARE * limit_ms)
    is_smooth = is_kept & (white_scatter_ms(sweep, raw_ms, limit_ms) <= most_ms)
    needed = np.maximum(MIN_SMOOTH_SHARE * wide.sum(is_measured), MIN_SMOOTH_GATES)
    is_inside = is_smooth & (wide.sum(is_smooth) >= needed)
    # The rim of smooth echo has noise in its window, and is kept for the sake of what lies inside it.
    may_be_rough = is_measured & ~echo.is_precipitation
    is_rough = may_be_rough & (wide.sum(is_inside) == 0)
    if not is_rough.any():
        return RoughEcho(is_rough, is_rough)
    is_flock = is_rough & _has_heading(keep(raw_ms, is_rough), limit_ms, near)
    # Where birds are densest, each gate averages many and looks smooth.
    migration = Window.of_gates(sweep, round(MIGRATION_HALF_ARC_DEG / sweep.ray_step_deg), 2 * WIDE_HALF_WINDOW)
    is_flock |= may_be_rough & (migration.sum(is_flock) >= MIGRATION_SHARE * migration.sum(is_measured))
    return RoughEcho(is_rough | is_flock, is_flock)


def _has_heading(velocity: Floats, limit_ms: float, window: Window) -> Mask:
    """The phases about a gate agree more than random ones would."""
    phase = velocity * np.float32(np.pi / limit_ms)
    sine, cosine = (window.sum(zero_filled(part(phase))) for part in (np.sin, np.cos))
    count = window.sum(np.isfinite(phase))
    luck = 1 / np.maximum(count, 1)  # the mean square of the resultant of so many random phases
    return (count >= MIN_PAIRS) & (ratio(length(sine, cosine), count) ** 2 >= MIN_FLOCK_RESULTANT**2 + 2 * luck)
