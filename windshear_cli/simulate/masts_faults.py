"""Passing faults of anemometers and their loggers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.readings import Readings

FAULT_KINDS = ("stuck-vane", "dead-cup", "frozen-logger", "spikes", "wrong-north", "gap")
FAULTS_PER_DAY = 12.0  # of all masts together: far more than a real network has, so that a week shows each kind
DURATIONS_S = (300.0, 6 * 3600.0)  # from a bird on the vane to a morning's icing
SPIKE_SHARE = 0.03  # of the readings while a mast has spikes
SPIKES_MS = (10.0, 35.0)  # added to the speed
WRONG_NORTH_DEG = (30.0, 330.0)  # a smaller turn is not told from siting
DAY_S = 86_400


@dataclass(frozen=True)
class MastFault:
    kind: str
    mast: int
    start_s: float
    end_s: float
    """Readings at both of these Unix times have the fault."""


def draw_faults(
    kinds: Sequence[str], masts: int, times_s: Floats, rng: np.random.Generator, per_day: float = FAULTS_PER_DAY
) -> list[MastFault]:
    """Faults in order of their start, with the kinds in turn. Each kind comes at least once, however short the log."""
    if unknown := set(kinds) - set(FAULT_KINDS):
        raise ValueError(f"{min(unknown)!r} is not one of {', '.join(FAULT_KINDS)}")
    count = max(round(per_day * (times_s[-1] - times_s[0]) / DAY_S), len(kinds)) if kinds else 0
    faults = []
    for number in range(count):
        start_s, duration_s = float(rng.choice(times_s)), float(np.exp(rng.uniform(*np.log(DURATIONS_S))))
        end_s = float(times_s[np.searchsorted(times_s, start_s + duration_s, "right") - 1])
        faults.append(MastFault(kinds[number % len(kinds)], int(rng.integers(masts)), start_s, end_s))
    return sorted(faults, key=lambda fault: fault.start_s)


def with_faults(readings: Readings, faults: Sequence[MastFault], rng: np.random.Generator) -> Readings:
    """`readings`, which are in order of time, as these faults leave them."""
    wind_ms, gust_ms, is_logged = readings.wind_ms.copy(), readings.gust_ms.copy(), np.ones(readings.size, bool)
    for fault in faults:
        start, end = (
            np.searchsorted(readings.time_s, fault.start_s),
            np.searchsorted(readings.time_s, fault.end_s, "right"),
        )
        rows = start + np.flatnonzero(readings.mast[start:end] == fault.mast)
        first = rows[:1]
        match fault.kind:
            case "stuck-vane":
                wind_ms[rows] = np.abs(wind_ms[rows]) * np.exp(1j * np.angle(wind_ms[first]))
            case "dead-cup":
                wind_ms[rows], gust_ms[rows] = 0, 0
            case "frozen-logger":
                wind_ms[rows], gust_ms[rows] = wind_ms[first], gust_ms[first]
            case "spikes":
                hit = np.union1d(first, rows[rng.random(rows.size) < SPIKE_SHARE])
                gust_ms[hit] = np.abs(wind_ms[hit]) + rng.uniform(*SPIKES_MS, hit.size)
                wind_ms[hit] = gust_ms[hit] * np.exp(1j * np.angle(wind_ms[hit]))
            case "wrong-north":
                wind_ms[rows] *= np.exp(1j * np.radians(rng.uniform(*WRONG_NORTH_DEG)))
            case "gap":
                is_logged[rows] = False
    return Readings(readings.time_s, readings.mast, wind_ms, gust_ms, readings.simulated).take(is_logged)
