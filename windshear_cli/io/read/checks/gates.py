"""Put all of a sweep's quantities on the same rays and the same evenly spaced gates, as every estimator needs.

A value is moved to the nearest gate and never averaged, since velocities may still be folded.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from windshear_cli.core.arrays import Floats, Ints, keep, wrap
from windshear_cli.core.errors import FormatError
from windshear_cli.core.volume import Instrument, Note, ScanMode
from windshear_cli.io.read import limits
from windshear_cli.io.read.lidar_scans import VERTICAL_DEG, beam_mode
from windshear_cli.io.read.stored import Decoded, StoredMoment, StoredSweep

MAX_RANGE_M = 2e6
MIN_GATE_M = 1.0
EVEN_GATES = 0.25  # of a gate: ranges that lie this near an even series were only rounded
WIDEST_USEFUL_M = 500.0  # fine gates are not thinned beyond this, which still resolves a microburst
MIN_RUN_STEPS = 3  # fewer wide steps are a gap, or the change from one spacing to the next
REACH_STEPS = 0.55  # a gate or ray stands for what lies within half a step of it, with room for rounding


def are_plausible_ranges(range_m: Floats) -> bool:
    is_near = range_m.size > 1 and np.all(np.abs(range_m) < MAX_RANGE_M)
    return bool(is_near and np.all(np.diff(range_m) >= MIN_GATE_M) and range_m[-1] > 0)


def on_one_even_grid(sweep: StoredSweep) -> StoredSweep:
    """The sweep's own gates, thinned if they are uneven, and carried on as far as any quantity reaches."""
    own = {name: one for name, one in sweep.moments.items() if one.range_m is not None or one.azimuth_deg is not None}
    if not are_plausible_ranges(sweep.range_m):
        return sweep  # it is refused when it is loaded
    is_uneven = _is_uneven(sweep.range_m) and not _is_profile(sweep)
    if not own and not is_uneven:
        return sweep

    notes = []
    through_m, gate_m, end_m = _even_run(sweep.range_m)
    if is_uneven:
        text = f"the gates are unevenly spaced: the nearest one every {gate_m:.0f} m is used"
        rest = f", out to {end_m / 1000:.1f} km" if end_m < sweep.range_m[-1] else ""
        notes.append(Note("assumption", text + rest))
    if own:
        text = f"rays or gates of their own are given for {', '.join(own)}; the nearest to the sweep's are used"
        notes.append(Note("assumption", text))
    ends_m = [one.range_m[-1] for one in own.values() if one.range_m is not None and are_plausible_ranges(one.range_m)]
    first = np.ceil((sweep.range_m[0] - through_m) / gate_m - EVEN_GATES)
    last = np.rint((max([end_m, *ends_m]) - through_m) / gate_m)
    limits.check_sweep(sweep.azimuth_deg.size, int(last - first) + 1)
    range_m = through_m + gate_m * np.arange(first, last + 1)
    moments = {
        name: replace(one, load=partial(_moved, one, sweep, range_m), load_first=None, range_m=None, azimuth_deg=None)
        for name, one in sweep.moments.items()
    }
    return replace(sweep, range_m=range_m, moments=moments, notes=(*sweep.notes, *notes))


def _is_uneven(range_m: Floats) -> bool:
    even_m = np.linspace(range_m[0], range_m[-1], range_m.size)
    return bool(np.abs(range_m - even_m).max() > EVEN_GATES * (even_m[1] - even_m[0]))


def _is_profile(sweep: StoredSweep) -> bool:
    """Such a sweep's gates are heights that its operator chose, and nothing is differenced along its rays."""
    if sweep.azimuth_deg.size != sweep.elevation_deg.size or np.all(sweep.elevation_deg >= VERTICAL_DEG):
        return True
    is_aimed = np.isfinite(sweep.azimuth_deg) & np.isfinite(sweep.elevation_deg)
    is_lidar = sweep.acquisition.instrument is Instrument.LIDAR and bool(is_aimed.any())
    return is_lidar and beam_mode(sweep.azimuth_deg[is_aimed] % 360, sweep.elevation_deg[is_aimed]) is ScanMode.DBS


def _even_run(range_m: Floats) -> tuple[float, float, float]:
    """A range that the even gates pass through, their spacing, and the last range that is sampled that finely.

    The widest spacing is taken, since a velocity repeated on finer gates would be a staircase of false shear.
    """
    steps_m = np.diff(range_m)
    useful_m = np.sort(steps_m[steps_m <= max(WIDEST_USEFUL_M, (1 + EVEN_GATES) * steps_m.min())])
    gate_m = useful_m[-min(MIN_RUN_STEPS, useful_m.size)]
    last = np.flatnonzero(steps_m <= (1 + EVEN_GATES) * gate_m)[-1] + 1
    return float(range_m[np.argmax(steps_m == gate_m)]), float(gate_m), float(range_m[last])


def _moved(moment: StoredMoment, sweep: StoredSweep, range_m: Floats) -> Decoded:
    """Where the quantity has no ray or gate, it was not scanned."""
    from_m = sweep.range_m if moment.range_m is None else moment.range_m
    from_deg = sweep.azimuth_deg if moment.azimuth_deg is None else moment.azimuth_deg
    if not are_plausible_ranges(from_m):
        raise FormatError("its gate ranges are not a plausible, rising series")
    decoded = moment.load()
    if decoded.values.shape[0] != from_deg.size:
        raise FormatError("its number of rays is not the sweep's")
    from_m = from_m[: decoded.values.shape[1]]
    own_gate_m = 0.0 if moment.range_m is None else moment.range_m[1] - moment.range_m[0]
    gate = _nearest(from_m, range_m)
    has_gate = np.abs(from_m[gate] - range_m) <= REACH_STEPS * max(own_gate_m, range_m[1] - range_m[0])
    ray, has_ray = np.arange(from_deg.size), np.ones(from_deg.size, bool)
    if moment.azimuth_deg is not None:
        order = np.argsort(from_deg % 360)[: np.isfinite(from_deg).sum()]
        circle_deg = np.concatenate([from_deg[order] % 360 + turn for turn in (-360, 0, 360)])
        ray = order[_nearest(circle_deg, sweep.azimuth_deg % 360) % order.size]
        has_ray = np.abs(wrap(from_deg[ray] - sweep.azimuth_deg, 180)) <= REACH_STEPS * np.median(np.diff(circle_deg))
    is_covered, place = has_ray[:, None] & has_gate, np.ix_(ray, gate)
    not_scanned = ~is_covered if decoded.not_scanned is None else ~is_covered | decoded.not_scanned[place]
    return Decoded(keep(decoded.values[place], is_covered), not_scanned)


def _nearest(rising: Floats, wanted: Floats) -> Ints:
    return np.searchsorted((rising[1:] + rising[:-1]) / 2, wanted)
