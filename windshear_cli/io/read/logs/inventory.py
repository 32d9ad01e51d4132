"""What a log holds, for `windshear info`."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from windshear_cli.config.aerodrome import Aerodrome
from windshear_cli.core.frames import bearing_deg
from windshear_cli.core.readings import Readings
from windshear_cli.core.times import iso_time
from windshear_cli.io.read.logs.reader import LogReader

LOG_INFO_FORMAT_VERSION = 1


@dataclass
class _Tally:
    """Of one mast, added up piece by piece, so that a log of any length fits in memory."""

    rows: int = 0
    winds: int = 0
    calms: int = 0
    wind_sum_ms: complex = 0j
    speed_sum_ms: float = 0.0
    max_gust_ms: float = 0.0
    first_s: float = np.inf
    last_s: float = -np.inf
    previous_s: float | None = None
    steps_s: Counter[float] = field(default_factory=Counter)

    def add(self, readings: Readings) -> None:
        time_s, wind_ms = readings.time_s, readings.wind_ms[np.isfinite(readings.wind_ms)]
        self.rows += readings.size
        self.winds += wind_ms.size
        self.calms += int((wind_ms == 0).sum())
        self.wind_sum_ms += complex(wind_ms.sum())
        self.speed_sum_ms += float(np.abs(wind_ms).sum())
        self.max_gust_ms = float(np.fmax.reduce(readings.gust_ms, initial=self.max_gust_ms))
        self.first_s, self.last_s = min(self.first_s, float(time_s.min())), max(self.last_s, float(time_s.max()))
        steps_s = np.diff(time_s) if self.previous_s is None else np.diff(time_s, prepend=self.previous_s)
        self.steps_s.update(steps_s.round(1).tolist())
        self.previous_s = float(time_s[-1])

    def facts(self) -> dict[str, Any]:
        has_mean = abs(self.wind_sum_ms) > 0
        return {
            "readings": self.rows,
            "without_value": self.rows - self.winds,
            "calm": self.calms,
            "first": _iso(self.first_s),
            "last": _iso(self.last_s),
            "interval_s": next((abs(step_s) for step_s, _ in self.steps_s.most_common() if step_s), None),
            "mean_direction_deg": round(float(bearing_deg(-self.wind_sum_ms)), 1) % 360 if has_mean else None,
            "mean_speed_ms": round(self.speed_sum_ms / self.winds, 2) if self.winds else None,
            "max_gust_ms": round(self.max_gust_ms, 2) or None,
        }


def log_inventory(path: Path, aerodrome: Aerodrome | None) -> dict[str, Any]:
    """Without anemometers, the stations are listed as the log names them. Raises `InputError`."""
    reader, chunk, simulated = LogReader(path, aerodrome), None, False
    tallies: dict[int, _Tally] = {}
    while chunk is None or not chunk.is_at_end:
        chunk = reader.read(chunk.cursor if chunk else None, is_finished=True)
        simulated |= chunk.readings.simulated
        for mast in np.unique(chunk.readings.mast).tolist():
            tallies.setdefault(mast, _Tally()).add(chunk.readings.take(chunk.readings.mast == mast))
    names, problems, assumptions = reader.stations.names, reader.remarks.problems, reader.remarks.assumptions
    if repeats := sum(tally.steps_s[0.0] for tally in tallies.values()):
        problems.append(f"{repeats} of its readings have the time of the one before from the same mast")
    if not reader.stations.anemometers:
        assumptions.append("no masts are configured; to use this log, add [[aerodrome.anemometers]]")
    masts = [
        {"name": names[mast], "period_s": _period_s(aerodrome, mast), **tallies[mast].facts()}
        for mast in sorted(tallies)
    ]
    return {
        "format_version": LOG_INFO_FORMAT_VERSION,
        "kind": "wind_log",
        "format": reader.format_name,
        "inputs": [path.name],
        "simulated": simulated,
        "readings": sum(mast["readings"] for mast in masts),
        "first": min((mast["first"] for mast in masts), default=None),
        "last": max((mast["last"] for mast in masts), default=None),
        "masts": masts,
        "assumptions": assumptions,
        "problems": problems,
    }


def _period_s(aerodrome: Aerodrome | None, mast: int) -> float | None:
    return aerodrome.period_of(aerodrome.anemometers[mast]) if aerodrome and aerodrome.anemometers else None


def _iso(time_s: float) -> str:
    return iso_time(datetime.fromtimestamp(time_s, UTC))
