"""Find the melting layer, and sort precipitation into rain, melting snow and ice by it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from windshear_cli.core.arrays import Floats, Mask, keep, ratio
from windshear_cli.core.geometry import beam_depth_m, gate_height_m
from windshear_cli.core.rain_fields import EchoClass
from windshear_cli.core.windows import Window
from windshear_cli.rain.screen import Screened, level_window
from windshear_cli.rain.signatures import Correlation

MELTING_RHOHV = 0.97  # rain and dry snow are above this
DOUBTFUL_RHOHV = 0.98  # under this, Zdr rising with width decides
MELTING_LDR_DB = -23.0  # rain is under this, even when it cants widely
MIN_DBZ = 15.0  # in weaker echo, insects lower RHOHV as much as melting does
MIN_SNR_DB = 22.0  # under this, noise does
BEAM_SPREADS_M = (250.0, 450.0)  # a beam within the first resolves the layer; beyond the second, it is smeared away
PATCH_RADIUS_M = 2500.0  # melting off the layer's usual height covers this; clutter under rain does not
BIN_M = 100.0  # of height; a fifth of the layer
MIN_BIN_GATES = 40  # they give a share to about 0.08
MIN_PEAK_SHARE = 0.4  # of the gates at one height; hail and clutter do not fill a level
MAX_DEPTH_M = 1500.0  # as the beam sees it
MIN_RAIN_BINS = 2  # beneath the layer; without them it may be clutter or insects
HIGHEST_FREEZING_M = 6000.0  # above sea level, even in the tropics
LDR_CLEARANCE = 3.0  # beam spreads; wet snow depolarises a hundred times more than rain, so the beam's skirt counts
USUAL_DEPTH_M = 500.0  # snow melts over about this, and the layer's height wanders as much

__all__ = ["MeltingLayer", "Signs", "find_melting_layer", "melting_signs", "phase_of_water", "without_bright_ldr"]


@dataclass(frozen=True)
class MeltingLayer:
    """Heights are above the antenna. The beam's depth puts the bottom a little low and the top a little high."""

    height_m: float
    bottom_m: float
    top_m: float
    top_seen: bool
    """False if the usable echo ends inside the layer; the top is then at least `top_m`."""
    peak_share: float
    """The largest share of the gates at one height that show melting."""
    width_zdr_correlation: float | None
    """The mean inside the layer, which melting should make positive."""
    gates: int


@dataclass(frozen=True, eq=False)
class Signs:
    height_m: Floats
    beam_spread_m: Floats
    is_tested: Mask
    is_melting: Mask
    correlation: Floats


def melting_signs(gates: Screened, width_with_zdr: Correlation) -> Signs:
    """Gates with low RHOHV or high Ldr, or with RHOHV a little low and Zdr rising with width."""
    sweep = gates.sweep
    ldr_db = keep(Window.of_gates(sweep, 1, 1).mean(gates.ldr_db)[0], gates.ldr_floor < 10 ** (MELTING_LDR_DB / 10) / 2)
    is_tested = (gates.zh_dbz >= MIN_DBZ) & (gates.snr_db >= MIN_SNR_DB)
    is_tested &= np.isfinite(gates.rhohv) | np.isfinite(ldr_db)
    is_melting = (gates.rhohv < MELTING_RHOHV) | (ldr_db > MELTING_LDR_DB)
    is_melting |= (gates.rhohv < DOUBTFUL_RHOHV) & width_with_zdr.shows(1)
    height_m, spread_m = (np.broadcast_to(part(sweep), sweep.shape) for part in (gate_height_m, beam_depth_m))
    return Signs(height_m, spread_m, is_tested, is_melting & is_tested, width_with_zdr.value)


def find_melting_layer(signs: Sequence[Signs], site_altitude_m: float) -> MeltingLayer | None:
    """The band of heights where the share of melting gates peaks, out to half that peak, if rain lies beneath it."""
    height_m, spread_m, is_melting, correlation = (
        np.concatenate([getattr(each, name)[each.is_tested] for each in signs])
        for name in ("height_m", "beam_spread_m", "is_melting", "correlation")
    )
    for limit_m in BEAM_SPREADS_M:
        used = spread_m <= limit_m
        if layer := _layer(height_m[used], is_melting[used], correlation[used], site_altitude_m):
            return layer
    return None


def _layer(height_m: Floats, is_melting: Mask, correlation: Floats, site_altitude_m: float) -> MeltingLayer | None:
    edges_m = np.arange(0.0, max(HIGHEST_FREEZING_M - site_altitude_m, BIN_M) + 1, BIN_M)
    count, melting = (np.histogram(heights, edges_m)[0] for heights in (height_m, height_m[is_melting]))
    share = ratio(melting, np.where(count >= MIN_BIN_GATES, count, 0))
    # A peak with no rain beneath is clutter or insects, and the layer may be the next one.
    for peak in np.argsort(-share)[: np.count_nonzero(share >= MIN_PEAK_SHARE)]:
        is_clean = share < share[peak] / 2
        outside = np.flatnonzero(is_clean | np.isnan(share))
        first, end = outside[outside < peak].max(initial=-1) + 1, outside[outside > peak].min(initial=share.size)
        if is_clean[:first].sum() < MIN_RAIN_BINS or (end - first) * BIN_M > MAX_DEPTH_M:
            continue
        inside = correlation[(height_m >= edges_m[first]) & (height_m < edges_m[end]) & np.isfinite(correlation)]
        return MeltingLayer(
            height_m=float(np.rint(np.average(edges_m[first:end] + BIN_M / 2, weights=share[first:end]))),
            bottom_m=float(edges_m[first]),
            top_m=float(edges_m[end]),
            top_seen=bool(is_clean[end : end + 1].any()),
            peak_share=round(float(share[peak]), 3),
            width_zdr_correlation=round(float(inside.mean()), 3) if inside.size else None,
            gates=int(melting[first:end].sum()),
        )
    return None


def without_bright_ldr(gates: Screened, signs: Signs, bottom_m: float) -> Screened:
    """With Ldr only where it is that of rain alone."""
    is_clear = (signs.height_m + LDR_CLEARANCE * signs.beam_spread_m < bottom_m) & ~signs.is_melting
    return replace(gates, ldr_db=keep(gates.ldr_db, is_clear))


def phase_of_water(gates: Screened, signs: Signs, bottom_m: float, top_m: float, is_known: bool) -> Floats:
    """An `EchoClass` for each gate with echo. It is rain only if the beam, to one spread above its axis, is below.

    The layer's heights are in metres above the antenna. Unless it `is_known` they are only the highest that it could
    have: echo there is then ice, and melting only where its own moments show it.
    """
    spread_m = signs.beam_spread_m
    is_near = (signs.height_m > bottom_m - USUAL_DEPTH_M) & (signs.height_m < top_m + USUAL_DEPTH_M)
    is_above_rain = signs.height_m + spread_m >= bottom_m
    is_melting = is_above_rain & (signs.height_m - spread_m <= top_m) & is_known
    if (is_near & signs.is_melting).any():
        around = level_window(gates.sweep, PATCH_RADIUS_M)
        is_melting |= is_near & (around.sum(signs.is_melting) > around.sum(gates.is_precipitation) / 2)
    kinds = np.select(
        [~gates.is_precipitation, is_melting, is_above_rain],
        [EchoClass.NOT_PRECIPITATION, EchoClass.MELTING, EchoClass.ICE],
        EchoClass.RAIN,
    )
    return keep(kinds.astype(np.float32), gates.has_echo)
