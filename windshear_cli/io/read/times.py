"""Check the times that a file gives against each other, and keep the credible ones."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from windshear_cli.core.arrays import Floats, Mask, wrap
from windshear_cli.core.volume import Note
from windshear_cli.io.read.stored import StoredSweep

EARLIEST_S = datetime(1971, 1, 1, tzinfo=UTC).timestamp()  # a clock that was never set reads 1970
LATEST_S = datetime(2200, 1, 1, tzinfo=UTC).timestamp()
MAX_SWEEP_S = 900.0  # no ray of a scan lies further than this from the others
MAX_DISAGREEMENT_S = 3600.0  # between two statements of one time; a label may be that of the volume's end
MAX_HEAD_START_S = 10.0  # an antenna may begin this long before the slot that its volume is labelled with


def is_credible(time_s: float) -> bool:
    return EARLIEST_S < time_s < LATEST_S


def volume_start_s(label_s: float | None, first_ray_s: float) -> float:
    """A volume keeps the label of its slot, but one that is stamped with its end begins with its first ray."""
    if label_s is None or MAX_HEAD_START_S < label_s - first_ray_s <= MAX_DISAGREEMENT_S:
        return first_ray_s
    return label_s


def with_credible_times(sweep: StoredSweep, label: datetime | None) -> StoredSweep:
    """Rays keep their own times, unless these are junk or the sweep's header and the volume's label both differ."""
    stated = [time_s for time_s in sweep.stated_times_s if is_credible(time_s)]
    witnesses = stated + ([label.timestamp()] if label else [])
    time_s, is_good = sweep.time_s, _agreeing(sweep.time_s)
    if is_good.any():
        start_s = time_s[is_good].min()
        if not stated or any(abs(start_s - witness) <= MAX_DISAGREEMENT_S for witness in witnesses):
            if is_good.all():
                return sweep
            rays = np.arange(time_s.size)
            text = "some ray times are missing or not credible; they are taken from their neighbours"
            return _retimed(sweep, np.interp(rays, rays[is_good], time_s[is_good]), text)
    if not witnesses:
        # Scattered times date nothing. A clock that was never set at least keeps the rays in order.
        return sweep if np.all(time_s < EARLIEST_S) else replace(sweep, time_s=np.full(time_s.size, np.nan))
    text = f"ray times are missing or not credible; the {'sweep' if stated else 'volume'}'s own time is used"
    return _retimed(sweep, witnesses[0] + _seconds_into_sweep(sweep), text)


def _agreeing(time_s: Floats) -> Mask:
    """The rays whose times fit the others'; none, if most of those that have a time do not."""
    is_dated = (time_s > EARLIEST_S) & (time_s < LATEST_S)
    dated = np.sort(time_s[is_dated])
    if not dated.size or (np.all(np.diff(time_s[is_dated]) >= 0) and np.all(np.diff(dated) <= MAX_SWEEP_S)):
        return is_dated  # also a staring antenna's long series
    is_near = is_dated & (np.abs(time_s - dated[dated.size // 2]) <= MAX_SWEEP_S)
    return is_near if 2 * is_near.sum() > dated.size else np.zeros(time_s.size, bool)


def _seconds_into_sweep(sweep: StoredSweep) -> Floats:
    """From the scan rate, for rays stored in the order in which they were measured."""
    angles_deg = sweep.elevation_deg if sweep.is_rhi else sweep.azimuth_deg
    steps_deg = np.abs(wrap(np.diff(angles_deg[np.isfinite(angles_deg)]), 180))
    rate_deg_s = sweep.acquisition.scan_rate_deg_s
    ray_s = float(np.median(steps_deg)) / rate_deg_s if rate_deg_s and steps_deg.size else 0.0
    return np.minimum(ray_s * np.arange(sweep.time_s.size), MAX_SWEEP_S)


def _retimed(sweep: StoredSweep, time_s: Floats, text: str) -> StoredSweep:
    return replace(sweep, time_s=time_s, notes=(*sweep.notes, Note("assumption", text)))
