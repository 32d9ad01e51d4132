"""Whether a sweep without ray angles went all the way round."""

from dataclasses import replace

import numpy as np

from windshear_cli.core.arrays import wrap
from windshear_cli.core.doubts import SPAN_ASSUMED, SPAN_INFERRED, SPAN_UNKNOWN
from windshear_cli.core.volume import Note
from windshear_cli.io.read.stored import StoredSweep

USUAL_STEPS_DEG = (1.0, 0.5, 2.0, 0.25, 1.5)  # between rays, the commonest first
ROUND_STEP_DEG = 0.05  # a full circle is shared out in multiples of this
OTHER_FULL_COUNTS = (256, 420, 500, 512, 1000, 1024)  # or in binary angles, or by a round number of rays
MAX_OVERLAP_RAYS = 2  # that some radars add after a full turn
TIME_ERROR_S = 1.0  # of a duration between two times in whole seconds
RATE_ERROR = 0.03  # of the nominal rotation rate
FULL_TURN_SHARE = 0.9  # a usual count of rays is believed unless the antenna turned less than this of a circle


def with_credible_span(sweep: StoredSweep) -> StoredSweep:
    """Rays that the format would spread over 360° are spread over what the antenna turned: its rate × the time."""
    if not sweep.is_circle_assumed:
        return sweep
    rays, rate_deg_s = sweep.azimuth_deg.size, sweep.acquisition.scan_rate_deg_s or 0.0
    turned_deg = rate_deg_s * float(np.ptp(sweep.time_s)) * rays / max(rays - 1, 1)
    error_deg = rate_deg_s * TIME_ERROR_S + RATE_ERROR * turned_deg
    fills_circle = _is_usual_count(rays)
    if not 0 < turned_deg < (FULL_TURN_SHARE * 360 if fills_circle else 360 - rate_deg_s * TIME_ERROR_S):
        # Within the error of a whole turn, an odd count of 1° rays is still more likely a little short of one.
        is_borne_out = abs(turned_deg - 360) <= error_deg and abs(turned_deg - rays) > error_deg
        return sweep if fills_circle or is_borne_out else _noted(sweep, Note("warning", SPAN_UNKNOWN))

    step_deg = next((step for step in USUAL_STEPS_DEG if abs(step * rays - turned_deg) <= error_deg), None)
    if rays % 360 == 0 or (fills_circle and step_deg is None):  # a wrong rate or end time is the likelier fault
        return _noted(sweep, Note("assumption", f"{SPAN_ASSUMED}, although the rotation rate and the times show less"))
    if step_deg is None:
        return _noted(_spread(sweep, turned_deg / rays), Note("warning", SPAN_UNKNOWN))
    return _noted(_spread(sweep, step_deg), Note("assumption", f"{SPAN_INFERRED}, in steps of {step_deg:g}°"))


def _is_usual_count(rays: int) -> bool:
    is_round = round(360 / ROUND_STEP_DEG) % rays == 0 or rays in OTHER_FULL_COUNTS
    return is_round or (rays >= 360 and rays % 360 <= MAX_OVERLAP_RAYS)


def _spread(sweep: StoredSweep, step_deg: float) -> StoredSweep:
    """From the same first edge. The rays of a quantity that has its own are drawn together alike."""
    rays = sweep.azimuth_deg.size
    edge_deg = float(wrap(sweep.azimuth_deg[0] - 180 / rays, 180))

    def azimuths(count: int) -> np.ndarray:
        return edge_deg + (np.arange(count) + 0.5) * step_deg * rays / count

    moments = {
        name: moment if moment.azimuth_deg is None else replace(moment, azimuth_deg=azimuths(moment.azimuth_deg.size))
        for name, moment in sweep.moments.items()
    }
    return replace(sweep, azimuth_deg=azimuths(rays), moments=moments)


def _noted(sweep: StoredSweep, note: Note) -> StoredSweep:
    return replace(sweep, notes=(*sweep.notes, note))
