"""The radar's Zdr offset as light rain shows it, and whether that can be a matter of calibration."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windshear_cli.core.geometry import gate_elevation_deg
from windshear_cli.rain import tables
from windshear_cli.rain.averages import Averages

LIGHT_RAIN_DBZ = (15.0, 25.0)  # the drops are nearly round, so Zdr is known beforehand
MAX_PIA_DB = 1.0  # behind more, the correction's own error shows
MAX_ELEVATION_DEG = 20.0  # a steeper beam sees rounder drops
MIN_GATES = 500  # fewer are one shower's edge
USUAL_OFFSET_DB = 0.25  # light rain itself differs by this much from day to day
MAX_OFFSET_DB = 3.0  # a channel with half the other's gain is broken, not miscalibrated
MAX_QUARTILE_SPAN_DB = 1.0  # an offset is the same everywhere, and light rain spans half of this
MIN_RANGE_SPAN_M = 2000.0  # of the middle four fifths of the gates; a fault of a few rings is no offset

__all__ = ["ZdrOffset", "zdr_offset"]


@dataclass(frozen=True)
class ZdrOffset:
    median_db: float
    """The excess of Zdr in light rain over that of usual drops."""
    is_plausible: bool
    """Small enough, and even enough from gate to gate, to be the radar's calibration."""

    @property
    def doubt_db(self) -> float:
        """The error to give Zdr for it: twice what exceeds half the usual."""
        return 2 * abs(self.median_db) - USUAL_OFFSET_DB

    def advice(self, configured_db: float, is_zdr_used: bool) -> str | None:
        """A line for the user, if the offset is more than usual. `configured_db` has been subtracted already."""
        if abs(self.median_db) <= USUAL_OFFSET_DB:
            return None
        side, use = "high" if self.median_db > 0 else "low", "trusted less" if is_zdr_used else "not used"
        finding = f"ZDR in light rain is {abs(self.median_db):.2f} dB too {side}, and is {use}"
        if not self.is_plausible:
            return f"{finding}; that is too much or too uneven for an offset, so check the receivers"
        return f"{finding}; if that lasts, set rain.zdr_offset_db to {configured_db + self.median_db:.2f}"


def zdr_offset(averages: Sequence[Averages]) -> ZdrOffset | None:
    """From the light rain of all sweeps; None if there is too little of it."""
    low_dbz, high_dbz = LIGHT_RAIN_DBZ
    excesses_db, ranges_m = [], []
    for each in averages:
        is_light = (each.zh_dbz >= low_dbz) & (each.zh_dbz <= high_dbz) & np.isfinite(each.zdr_db)
        is_light &= ~(each.pia_db > MAX_PIA_DB) & (gate_elevation_deg(each.sweep) <= MAX_ELEVATION_DEG)
        excesses_db.append(each.zdr_db[is_light] - tables.usual_zdr_db(each.zh_dbz[is_light]))
        ranges_m.append(each.sweep.range_m[np.nonzero(is_light)[1]])
    excess_db = np.concatenate(excesses_db)
    if excess_db.size < MIN_GATES:
        return None
    lower_db, median_db, upper_db = np.quantile(excess_db, [0.25, 0.5, 0.75])
    range_span_m = np.ptp(np.quantile(np.concatenate(ranges_m), [0.1, 0.9]))
    is_even = upper_db - lower_db <= MAX_QUARTILE_SPAN_DB and range_span_m >= MIN_RANGE_SPAN_M
    return ZdrOffset(round(float(median_db), 2), bool(is_even and abs(median_db) <= MAX_OFFSET_DB))
