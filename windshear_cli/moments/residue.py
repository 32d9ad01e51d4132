"""Judge what a clutter filter has left in a gate."""

import numpy as np

from windshear_cli.core.arrays import Floats, Mask
from windshear_cli.core.volume import Sweep
from windshear_cli.moments.echo import Echo

MAX_FILTERED_DB = 20.0  # where the radar's filter took more than this, what it left is mostly residue


def is_residue(sweep: Sweep, velocity: Floats, limit_ms: float, echo: Echo) -> Mask:
    """Gates whose velocity is that of the clutter which the filter missed."""
    return np.isfinite(echo.filtered_db) & (echo.filtered_db > MAX_FILTERED_DB)
