"""The headwind along a corridor at the time of an incident."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self

import numpy as np

from windshear_cli.aerodrome.corridors import Corridor
from windshear_cli.aerodrome.product import RunwayRow
from windshear_cli.core.arrays import Floats
from windshear_cli.core.frames import component
from windshear_cli.verification.wind_grid import WindGrid


@dataclass(frozen=True, eq=False)
class Trace:
    """On one track, in m/s, with NaN where nothing was measured."""

    source: str
    time: datetime
    right_m: float
    along_m: Floats
    height_m: Floats
    headwind_ms: Floats
    error_ms: Floats
    is_judged: bool = False
    """It is the product's own, on which the status rests."""

    @classmethod
    def of_row(cls, row: RunwayRow, time: datetime) -> Self | None:
        """The worst track. Products of early releases lack it."""
        if not row.path or not any(value is not None for value in row.path.headwind_ms):
            return None
        series = row.path.along_m, row.path.height_m, row.path.headwind_ms, row.path.headwind_error_ms
        along_m, height_m, headwind_ms, error_ms = (np.array(values, float) for values in series)
        return cls("product", row.observed_at or time, row.path.right_m, along_m, height_m, headwind_ms, error_ms, True)

    @classmethod
    def of_grid(cls, sensor: str, grid: WindGrid, corridor: Corridor) -> Self | None:
        """The centre line in one sensor's own analysis. Its file lacks the correlation of the components' errors."""
        wind_ms, error_ms = grid.at(corridor.tracks_m[0], np.maximum(corridor.height_m, grid.height_m[0]))
        if not np.isfinite(wind_ms).any():
            return None
        along_error_ms = np.hypot(error_ms.real * corridor.heading[0], error_ms.imag * corridor.heading[1])
        headwind_ms = component(wind_ms, -corridor.direction)
        return cls(sensor, grid.time, 0.0, corridor.along_m, corridor.height_m, headwind_ms, along_error_ms)

    @property
    def track(self) -> str:
        side = f"{abs(self.right_m):.0f} m {'right' if self.right_m > 0 else 'left'}" if self.right_m else "centre line"
        return f"worst track ({side})" if self.is_judged else side

    def rows(self) -> list[dict[str, Any]]:
        series = {
            "along_m": self.along_m,
            "height_m": self.height_m,
            "headwind_ms": self.headwind_ms,
            "headwind_error_ms": self.error_ms,
        }
        return [
            {"source": self.source, "track": self.track, "time": self.time, "right_m": self.right_m}
            | {
                key: round(float(values[point]), 2) if np.isfinite(values[point]) else None
                for key, values in series.items()
            }
            for point in range(self.along_m.size)
        ]
