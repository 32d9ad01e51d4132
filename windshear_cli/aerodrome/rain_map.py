"""A small map of the reflectivity about an aerodrome, so that a display can show the weather that is coming."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

import numpy as np

from windshear_cli.core.arrays import keep, zero_filled
from windshear_cli.core.fields import GateFlag
from windshear_cli.core.frames import Placement
from windshear_cli.core.geometry import SAME_TILT_DEG, over_points
from windshear_cli.core.volume import Volume
from windshear_cli.moments.echo import reflectivity_dbz

CELL_M = 750.0
REACH_M = 30_000.0  # a line of storms comes this far in about half an hour
STEP_DBZ = 5.0
SYMBOLS = np.array(list(".123456789abcde"))  # under 5 dBZ, then from 5, from 10, and so on
NOT_SCANNED = " "
QUARTERS_M = CELL_M / 4 * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])  # a cell is the mean of these four points


@dataclass(frozen=True)
class RainMap:
    """Of the lowest sweep, centred on the aerodrome's reference point."""

    time: datetime
    rows: tuple[str, ...]
    """From south to north, with a character a cell from west to east."""
    cell_m: float = CELL_M
    step_dbz: float = STEP_DBZ

    @property
    def scanned_cells(self) -> int:
        return sum(len(row) - row.count(NOT_SCANNED) for row in self.rows)

    @classmethod
    def of(cls, volume: Volume, antenna: Placement) -> Self | None:
        """None if no cleaned cone has reflectivity. `antenna` places the volume on the aerodrome's map."""
        cones = [
            sweep
            for sweep in volume.sweeps
            if sweep.is_conical and "QC_FLAGS" in sweep.fields and not sweep.malfunction
        ]
        cones = [sweep for sweep in cones if sweep.has("DBZH") or sweep.has("TH")]
        if not cones:
            return None
        lowest_deg = min(cone.tilt_deg for cone in cones)
        sweep = [cone for cone in cones if cone.tilt_deg <= lowest_deg + SAME_TILT_DEG][-1]
        axis_m = np.arange(-REACH_M, REACH_M + CELL_M / 2, CELL_M)
        ray, gate, is_scanned = over_points(
            sweep, antenna.inner((axis_m + 1j * axis_m[:, None])[..., None] + QUARTERS_M)
        )
        is_rain = is_scanned & (sweep.fields["QC_FLAGS"][ray, gate] & int(GateFlag.CLUTTER | GateFlag.SEA_CLUTTER) == 0)
        dbz = np.maximum(zero_filled(keep(reflectivity_dbz(sweep)[ray, gate], is_rain)), 0).mean(axis=-1)
        symbols = SYMBOLS[np.minimum(dbz // STEP_DBZ, SYMBOLS.size - 1).astype(int)]
        return cls(volume.time, tuple(map("".join, np.where(is_scanned.any(axis=-1), symbols, NOT_SCANNED).tolist())))
