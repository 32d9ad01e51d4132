"""Compute a storm from the equations of motion, so that its shape is nobody's choice. It needs the extra `bench`.

    python benchmarks/storm_flow.py KIND SEED FLOW.npz [--minutes N]

Cooling aloft stands in for evaporating rain, after Anderson, Orf and Straka (1992). `isolated`, `travelling` and
`line` are downbursts. `breeze` is a gusty wind, `front` a slab of cold air let go, and `hills` a gale over three hills.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from storm_grid import AXIS_M, CELLS, HEIGHT_M, LEVELS, PERIOD_M, PLACES_M, ROUGHNESS_M
from storm_solver import F32, advanced, remove_divergence, stable_step_s

KINDS = ("isolated", "travelling", "line", "breeze", "front", "hills")
SHAPE = (LEVELS, CELLS, CELLS)
MINUTES, SAVED_LEVELS = 18, 44
MIXED_LAYER_M = 600  # the wind grows by the logarithmic law up to here
CENTRED_AFTER_S = 420  # a shower drifts over the middle at this time
SHOWER_HEIGHT_M, SHOWER_HALF_DEPTH_M = 1500, 1250
SHOWER_LIFE = ([0, 2, 8, 11], [0, 1, 1, 0])  # minutes, and the share of its full cooling


class Shower(NamedTuple):
    """An ellipsoid of cooling."""

    start_m: complex
    long_m: float
    short_m: float
    turn_rad: float
    cooling_k_s: float
    first_minute: float


def draw_weather(kind, rng):
    """The ambient wind at each level, the drift of the showers, and the showers."""
    pick = rng.uniform
    speeds_ms = (pick(2, 5), pick(9, 12), pick(4, 7), pick(11, 14), 4.0, 18.0)
    way = np.exp(1j * (pick(0, 2 * np.pi) + 0.4 * np.tanh(HEIGHT_M / 800)))
    growth = np.log(np.minimum(HEIGHT_M, MIXED_LAYER_M) / ROUGHNESS_M)
    ambient_ms = speeds_ms[KINDS.index(kind)] * growth / np.log(MIXED_LAYER_M / ROUGHNESS_M) * way
    drift_ms, axis = 0.8 * ambient_ms[LEVELS // 2], np.exp(1j * pick(0, 2 * np.pi))
    line_m = axis * (np.array([-1, 0, 1]) * pick(2300, 2900) + 1j * pick(-500, 500, 3))
    showers = [
        Shower(
            start_m=place_m - CENTRED_AFTER_S * drift_ms,
            long_m=pick(1100, 1700),
            short_m=pick(750, 1100),
            turn_rad=pick(0, np.pi),
            cooling_k_s=pick(0.024, 0.04),
            first_minute=pick(0, 3) * (kind == "line"),
        )
        for place_m in {"line": line_m, "isolated": [0], "travelling": [0]}.get(kind, [])
    ]
    return ambient_ms, drift_ms, showers


def cooling_at(time_s, showers, drift_ms):
    """In K/s."""
    cooling = np.zeros(SHAPE, F32)
    for shower in showers:
        offset_m = (PLACES_M - shower.start_m - drift_ms * time_s) * np.exp(-1j * shower.turn_rad)
        flat = (offset_m.real / shower.long_m) ** 2 + (offset_m.imag / shower.short_m) ** 2
        is_near = flat < 1
        radius = np.sqrt(flat[is_near] + ((HEIGHT_M[:, None] - SHOWER_HEIGHT_M) / SHOWER_HALF_DEPTH_M) ** 2)
        peak = shower.cooling_k_s * np.interp(time_s / 60 - shower.first_minute, *SHOWER_LIFE)
        cooling[:, is_near] += peak * np.cos(np.pi / 2 * np.minimum(radius, 1)) ** 2
    return cooling


def eddies_ms(wind_ms, rng):
    """One component of smoothed noise of two sizes, which fades with height."""
    sizes = [(1.5 * cells, cells, cells) for cells in (1.5, 4)]
    parts = (ndimage.gaussian_filter(rng.standard_normal(SHAPE, F32), size, mode="wrap") for size in sizes)
    return sum(part / part.std() for part in parts) * (0.3 + 0.07 * wind_ms) * np.exp(-HEIGHT_M / 1500)[:, None, None]


def hills_m(upwind, rng):
    """The height of the ground, with three tops 4 to 5 km upwind of the middle."""
    pick = rng.uniform
    tops_m = upwind * (pick(4000, 5000, 3) + 1j * (np.array([-2600, 0, 2600]) + pick(-400, 400, 3)))
    return sum(pick(450, 700) * np.exp(-(abs(PLACES_M - top_m) ** 2) / (2 * pick(400, 550) ** 2)) for top_m in tops_m)


def cold_slab_k(rng):
    """It runs from north to south along the domain's edge, since the domain repeats."""
    wave_m = 250 * np.sin(2 * np.pi * (2 * AXIS_M[:, None] / PERIOD_M + rng.random()))
    across_m = abs((AXIS_M + wave_m) % PERIOD_M - PERIOD_M / 2)
    inside, low = np.clip((2600 - across_m) / 500, 0, 1), np.clip(1.6 - HEIGHT_M / 800, 0, 1)[:, None, None]
    return (-rng.uniform(7, 9) * inside * low).astype(F32)


def compute(kind, seed, minutes=MINUTES):
    """The flow as (minute, [u, v, w, rain], level, y, x) at the cells' centres, and the height of the ground."""
    rng = np.random.default_rng([seed, len(kind), ord(kind[0])])
    ambient_ms, drift_ms, showers = draw_weather(kind, rng)
    means_ms = ambient_ms.real[:, None, None], ambient_ms.imag[:, None, None], 0
    state = [(mean_ms + eddies_ms(abs(ambient_ms[-1]), rng)).astype(F32) for mean_ms in means_ms]
    remove_divergence(*state)
    state += [cold_slab_k(rng) if kind == "front" else np.zeros(SHAPE, F32), np.zeros(SHAPE, F32)]
    ground_m = hills_m(-ambient_ms[3] / abs(ambient_ms[3]), rng) if kind == "hills" else np.zeros(SHAPE[1:])
    solid, saved, time_s = np.nonzero(HEIGHT_M[:, None, None] < ground_m), [], 0.0
    for minute in range(1, minutes + 1):
        while (left_s := 60 * minute - time_s) > 1e-6:
            step_s = stable_step_s(state, left_s)
            state, time_s = advanced(state, cooling_at(time_s, showers, drift_ms), solid, step_s), time_s + step_s
        u, v, w, _, rain = state
        centred = [(q + np.roll(q, -1, axis)) / 2 for q, axis in ((u, 2), (v, 1), (w, 0))]
        saved.append(np.stack([*centred, rain])[:, :SAVED_LEVELS].astype("f2"))
    return np.stack(saved), ground_m


def write_flow(path, kind, seed, minutes=MINUTES):
    flow, ground_m = compute(kind, seed, minutes)
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(".part.npz")
    np.savez(unfinished, flow=flow, ground=ground_m)
    unfinished.replace(path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("seed", type=int)
    parser.add_argument("path", type=Path)
    parser.add_argument("--minutes", type=int, default=MINUTES)
    write_flow(**vars(parser.parse_args()))
