"""A radar's or lidar's analysed wind against the masts, which had no part in it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from windshear_cli.aerodrome.product import MastRow
from windshear_cli.core.frames import towards
from windshear_cli.sensors.anemometer import GUST_LENGTH_M, GUST_SHARE, INSTRUMENT_ERROR_MS, SITING_SHARE
from windshear_cli.verification.wind_grid import WindGrid

MAX_APART_S = 90.0  # between analysis and reading; an outflow changes in two minutes
USUAL_PERIOD_S = 60.0  # of a mast that states none: the readings of each minute are averaged
MIN_DIRECTION_MS = 3.0  # a vane wanders in less wind
MIN_PAIRS, MIN_TIMES = 30, 3  # for a word on the errors; the masts of one time share their weather
HONEST_RATIOS = (0.6, 1.4)  # of the errors found to those stated
ALL_MASTS = "all"


class Mounting(NamedTuple):
    height_m: float
    period_s: float | None


class Pair(NamedTuple):
    """Winds are east + i·north in m/s, at the mast's height."""

    sensor: str
    mast: str
    time_s: float
    analysed_ms: complex
    stated_error_ms: complex
    """Of each component."""
    measured_ms: complex
    period_s: float


def pairs_of(sensor: str, grid: WindGrid, masts: Sequence[MastRow], mountings: Mapping[str, Mounting]) -> list[Pair]:
    """For each sound mast that has a reading of that time, and stands where the sensor measured."""
    read = [
        (mast, -mast.speed_ms * complex(towards(mast.direction_deg or 0)))
        for mast in masts
        if mast.time and abs((mast.time - grid.time).total_seconds()) <= MAX_APART_S and mast.name in mountings
        if mast.speed_ms is not None and (mast.direction_deg is not None or not mast.speed_ms) and not mast.fault
    ]
    if not read:
        return []
    places_m = np.array([complex(mast.x_m, mast.y_m) for mast, _ in read])
    winds_ms, errors_ms = grid.at(places_m, np.array([mountings[mast.name].height_m for mast, _ in read]))
    time_s = grid.time.timestamp()
    return [
        Pair(sensor, mast.name, time_s, wind_ms, error_ms, measured_ms, mountings[mast.name].period_s or USUAL_PERIOD_S)
        for (mast, measured_ms), wind_ms, error_ms in zip(read, winds_ms, errors_ms, strict=True)
        if np.isfinite(wind_ms + error_ms)
    ]


def mast_rows(pairs: Iterable[Pair]) -> list[dict[str, Any]]:
    """For each sensor a row over all masts, then one for each: an offset that all share is the sensor's."""
    groups = defaultdict(list)
    for pair in pairs:
        groups[pair.sensor, False, ALL_MASTS].append(pair)
        groups[pair.sensor, True, pair.mast].append(pair)
    return [{"sensor": key[0], "mast": key[2]} | _agreement(groups[key]) for key in sorted(groups)]


def _agreement(pairs: Sequence[Pair]) -> dict[str, Any]:
    """The analysis less the mast.

    The ratio is the root mean square of d / √(σ² + σₘ²) over both components, with d the difference, σ the stated
    error and σₘ the mast's own, as `sensors.anemometer` models it. It is 1 if the stated errors are honest.
    """
    _, _, time_s, analysed, stated, measured, period_s = map(np.array, zip(*pairs, strict=True))
    speed_ms, difference = np.abs(measured), analysed - measured
    gust_share = GUST_SHARE**2 * 2 * GUST_LENGTH_M / np.maximum(speed_ms * period_s, 2 * GUST_LENGTH_M)
    own = INSTRUMENT_ERROR_MS**2 + (SITING_SHARE**2 + gust_share) * speed_ms**2
    scaled = np.concatenate([part(difference) / np.sqrt(part(stated) ** 2 + own) for part in (np.real, np.imag)])
    ratio, times = _rms(scaled), np.unique(time_s).size
    is_windy = np.minimum(speed_ms, np.abs(analysed)) >= MIN_DIRECTION_MS
    turns = measured[is_windy] / analysed[is_windy]  # bearings run clockwise, and angles the other way
    if len(pairs) < MIN_PAIRS or times < MIN_TIMES:
        word = "too few pairs"
    else:
        word = "too large" if ratio < HONEST_RATIOS[0] else "too small" if ratio > HONEST_RATIOS[1] else "honest"
    return {
        "pairs": len(pairs),
        "volumes": times,
        "speed_bias_ms": round(float(np.mean(np.abs(analysed) - speed_ms)), 2) or 0.0,
        "error_ms": round(_rms(difference), 2),
        "stated_error_ms": round(_rms(stated), 2),
        "direction_offset_deg": round(float(np.angle(np.sum(turns / abs(turns)), deg=True)), 1) if turns.size else None,
        "error_ratio": round(ratio, 2),
        "within_two_errors_share": round(float(np.mean(np.abs(scaled) <= 2)), 3),
        "stated_errors": word,
    }


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))
