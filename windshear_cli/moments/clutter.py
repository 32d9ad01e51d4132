"""Find ground clutter without cutting the zero isodop out of rain.

Clutter stands still, but so does the radial wind along the zero isodop, so a still gate needs a second sign.
"""

import numpy as np

from windshear_cli.config import MomentSettings
from windshear_cli.core.arrays import Floats, Mask, keep, length, ratio, zero_filled
from windshear_cli.core.geometry import gate_height_m
from windshear_cli.core.volume import Sweep
from windshear_cli.core.windows import Window
from windshear_cli.moments.echo import Echo, reflectivity_dbz
from windshear_cli.moments.residue import is_deeply_filtered, is_residue

MAX_WIDTH_MS = 2.0  # clutter's own width is under 0.5 m/s; rain mixed with it adds more
SUSPECT_FILTERED_DB = 6.0  # three quarters of the power was clutter
SEA_SPEED_MS = 3.0  # waves move, but no faster than this
SEA_HEIGHT_M = 600.0  # a higher beam has left the sea behind, sidelobes and all
INSECT_ZDR_DB = 2.0  # insects, which do drift with the wind, are above this; the sea is below
HOLE_SPEED_MS = 3.0  # still gates amid air this fast are a hole in the flow
HOLE_SCATTERS = 3.0  # and so far out of its scatter that no eddy made them
STANDS_OUT_DB = 4.0  # well above the noise of reflectivity
DEAD_STILL_MS = 0.25  # under the noise of any weather echo
MIN_DEAD_GATES = 8  # of the 25 about a gate must be that still, which chance does not give
MIN_DEAD_SHARE = 0.8  # and this share of the slow ones, since an isodop has every slow speed
CROWD_SHARE = 0.45  # a still gate among this much clutter is clutter; more than any edge has, so no patch spreads
DEAD_CROWD_SHARE = 0.2  # where all is dead still, it may spread
CROWD_PASSES = 3  # each takes in the next rim of still gates
MAX_HOLE_SHARE = 0.35  # under the half that calm air fills beside a front


def decorrelated_surface(sweep: Sweep, velocity: Floats, echo: Echo) -> Mask:
    """The sea, or ground mixed with weather: low, slow and decorrelated, without the high ZDR of insects."""
    is_sea = (np.abs(velocity) <= SEA_SPEED_MS) & echo.is_decorrelated & (echo.zdr_db < INSECT_ZDR_DB)
    return is_sea & (gate_height_m(sweep) <= SEA_HEIGHT_M) & ~echo.is_notched


def clutter(sweep: Sweep, velocity: Floats, limit_ms: float, echo: Echo, settings: MomentSettings) -> Mask:
    """Still gates with a second sign of clutter, those among them, and the residue of a filter."""
    still = np.abs(velocity) <= settings.clutter_speed_ms
    # Clutter hides the wind only where it is the stronger echo. The calm side of a gust front is the weaker.
    window, reflectivity = Window.of_gates(sweep, 2, 2), reflectivity_dbz(sweep)
    is_fast = np.abs(velocity) > HOLE_SPEED_MS
    excess_db = reflectivity - window.mean(keep(reflectivity, is_fast))[0]
    is_narrow = ~(sweep.values("WRADH") > MAX_WIDTH_MS)
    is_dead = _is_dead(sweep, velocity)
    is_wall = (Window.of_gates(sweep, 1, 1).sum(is_fast) > 0) & ((excess_db >= STANDS_OUT_DB) | is_dead)
    signs = is_wall | (echo.is_rough & is_narrow & ~(excess_db < -STANDS_OUT_DB))
    signs |= echo.is_decorrelated | (echo.filtered_db >= SUSPECT_FILTERED_DB)
    found = still & ((signs & ~echo.is_notched) | (is_narrow & _is_hole(sweep, velocity, still, limit_ms)))
    crowd = np.where(is_dead, DEAD_CROWD_SHARE, CROWD_SHARE) * window.size
    for _ in range(CROWD_PASSES):
        found |= still & ~echo.is_notched & (window.sum(found) >= crowd)
    return (found & ~is_deeply_filtered(echo)) | is_residue(sweep, velocity, limit_ms, echo)


def _is_dead(sweep: Sweep, velocity: Floats) -> Mask:
    """Where the velocities about a gate are closer to zero than the noise of weather echo would leave them."""
    dead, slow = (
        Window.of_gates(sweep, 2, 2).sum(np.abs(velocity) <= limit) for limit in (DEAD_STILL_MS, HOLE_SPEED_MS)
    )
    return dead >= np.maximum(MIN_DEAD_GATES, MIN_DEAD_SHARE * slow)


def _is_hole(sweep: Sweep, velocity: Floats, still: Mask, limit_ms: float) -> Mask:
    """Where still gates are a small hole in a fast flow.

    That tells clutter from an isodop: the moving gates on an isodop's two sides cancel, but around clutter they agree.
    """
    window = Window.of_gates(sweep, 3, 3)
    phase = keep(velocity, ~still) * np.float32(np.pi / limit_ms)
    moving = window.sum(np.isfinite(phase))
    sine, cosine = (window.sum(zero_filled(part(phase))) for part in (np.sin, np.cos))
    agreement = np.clip(ratio(length(sine, cosine), moving), 1e-3, 1)
    scatter = np.sqrt(-2 * np.log(agreement))  # the circular standard deviation
    is_fast = np.abs(np.arctan2(sine, cosine)) > np.maximum(HOLE_SPEED_MS * np.pi / limit_ms, HOLE_SCATTERS * scatter)
    return is_fast & (window.sum(still) * (1 - MAX_HOLE_SHARE) < MAX_HOLE_SHARE * moving)
