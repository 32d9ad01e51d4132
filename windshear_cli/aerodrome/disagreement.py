"""Compare the sensors where they measure the same air, and find which is wrong before doubting either."""

from collections.abc import Collection, Mapping
from itertools import combinations

import numpy as np

from windshear_cli.aerodrome.evidence import Evidence
from windshear_cli.aerodrome.sources import Source
from windshear_cli.core.arrays import Floats
from windshear_cli.core.domain import Domain
from windshear_cli.core.frames import component
from windshear_cli.sensors.measurement import Fault
from windshear_cli.wind.field import CHANGE_TIME_S

MIN_COMPARED = 6  # observations of each sensor where the other has a wind: those of three masts
SURE_COMPARED = 12  # with fewer, a local wind could explain the difference, and a sign alone proves nothing
SURFACE_LAYER_M = 60.0  # a mast speaks for the air up to this; at night the wind above may be any other
SITE_ERROR_MS = 1.5  # two sound sensors differ by this, through their beams, clutter and clocks
MAX_MISFIT = 2.5  # the median of the differences over their errors; sound sensors give under 1
REVERSED_GAIN = 1.0  # the mean square of those must fall by this, and by half, when the sign is reversed
RAIN_SUPPORT = 1.0  # rain that falls has the right sign
VANE_SUPPORT = 1.0  # so have several vanes that agree, since each was aligned on its own
CORE_SUPPORT = 0.5  # so has air that spreads from under a core of rain
PAST_SUPPORT = 0.6  # for a sensor that was sound the moment before
MIN_LEAD = 0.4  # of support, for one sensor to be believed against another


def contradicted(
    newest: Mapping[str, Evidence], sources: Mapping[str, Source], were_sound: Collection[str], domain: Domain
) -> dict[str, Fault]:
    """The fault of each sensor that loses a disagreement. Where nothing tells which of two is wrong, both lose."""
    disagreements = {
        (one, other): fault
        for one, other in combinations(newest, 2)
        if (fault := _disagreement(newest[one], newest[other], domain))
    }
    support = {
        name: RAIN_SUPPORT * bool(sources[name].has_right_sign)
        + VANE_SUPPORT * evidence.measurement.coverage.is_in_situ
        + CORE_SUPPORT * any(outflow.has_core for outflow in evidence.detections.outflows)
        + PAST_SUPPORT * (name in were_sound)
        - sum(name in pair for pair in disagreements)
        for name, evidence in newest.items()
    }
    return {
        name: fault
        for pair, fault in disagreements.items()
        for name, other in (pair, pair[::-1])
        if support[name] < support[other] + MIN_LEAD
    }


def _disagreement(one: Evidence, other: Evidence, domain: Domain) -> Fault | None:
    """How each sensor's observations contradict the wind that the other gives alone, if they do."""
    pairs = _compared(one, other, domain), _compared(other, one, domain)
    if min(measured.size for measured, _ in pairs) < MIN_COMPARED:
        return None
    measured, expected = np.hstack(pairs)
    is_misfit = np.median(np.abs(measured - expected)) > MAX_MISFIT
    as_is, reversed_ = (float(np.mean((sign * measured - expected) ** 2)) for sign in (1, -1))
    is_sure = is_misfit or min(each.size for each, _ in pairs) >= SURE_COMPARED
    if is_sure and as_is - reversed_ >= max(REVERSED_GAIN, as_is / 2):
        return Fault.OPPOSITE_SIGN
    return Fault.CONTRADICTED if is_misfit else None


def _compared(observer: Evidence, reference: Evidence, domain: Domain) -> Floats:
    """The observer's velocities and what the reference's wind makes of them, in units of the error between them."""
    blocks, sketch, seen = observer.measurement.observations, reference.sketch, reference.measurement.coverage
    if not blocks.size or sketch is None:
        return np.empty((2, 0))
    cell = domain.cell_of(blocks.place_m)
    wind_ms, error_ms = sketch.at(blocks.place_m, blocks.height_m)
    disturbed_ms = np.maximum(observer.wind.disturbance.rms_ms, reference.wind.disturbance.rms_ms)[cell]
    drift_ms = disturbed_ms * np.abs(blocks.time_s - reference.time.timestamp()) / CHANGE_TIME_S
    # The reference's error is mostly across its own beam; the sketch blurs a disturbance too.
    apart_ms = np.sqrt(error_ms**2 / 2 + blocks.bias_ms**2 + drift_ms**2 + (disturbed_ms / 2) ** 2 + SITE_ERROR_MS**2)
    has_mast = seen.is_in_situ or observer.measurement.coverage.is_in_situ
    top_m = SURFACE_LAYER_M if has_mast else sketch.height_m[-1]
    is_shared = np.isfinite(seen.measured_m[cell]) & (blocks.height_m <= top_m)
    if has_mast:
        is_shared &= seen.measured_m[cell] <= top_m
    return (np.array([blocks.speed_ms, component(wind_ms, blocks.beam)]) / apart_ms)[:, is_shared]
