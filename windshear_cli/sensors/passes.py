"""Split a volume into passes, so that each low sweep is evidence of its own time."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from windshear_cli.core.geometry import SAME_TILT_DEG
from windshear_cli.core.volume import Sweep, Volume

PASS_S = 150.0  # sweeps that end this soon after a pass begins go with it; a downburst peaks no sooner
SPLIT_CUT_S = 45.0  # a low sweep that begins this soon after its volume is the second turn of the first tilt
LOW_TILT_DEG = 3.5  # a beam up to the glide path's slope looks at a final, so it cannot wait for the next volume
LONGEST_VOLUME_S = 1200.0  # a ray that is dated later than this after its volume began has a wrong time


@dataclass(frozen=True, eq=False)
class Pass:
    """A volume as far as it had been scanned about one time."""

    volume: Volume
    """Its `time` is that of the pass."""
    new_sweeps: tuple[Sweep, ...]
    """Those that no earlier pass holds."""
    all_sweeps: tuple[Sweep, ...]
    """Of the whole volume, from which only the sensor's health may be judged."""
    has_wind: bool = True
    """False for the upper sweeps that end a slow volume, which tell only of what is aloft."""

    @classmethod
    def whole(cls, volume: Volume) -> "Pass":
        return cls(volume, volume.sweeps, volume.sweeps)


def passes_of(volume: Volume) -> list[Pass]:
    """In order of time. The first is always at the volume's own time, even if it holds no sweep."""
    sweeps = sorted((_credibly_timed(sweep, volume) for sweep in volume.sweeps), key=lambda sweep: sweep.time_s.min())
    doppler = [sweep for sweep in sweeps if "VRADH" in sweep.fields and not sweep.malfunction]
    lowest_deg = min((sweep.tilt_deg for sweep in doppler if sweep.is_conical), default=-np.inf)
    times_s, groups, left_over = [volume.time.timestamp()], [list[Sweep]()], list[Sweep]()
    for sweep in sweeps:
        start_s, end_s = float(sweep.time_s.min()), float(sweep.time_s.max())
        is_lowest = sweep in doppler and sweep.is_conical and sweep.tilt_deg <= lowest_deg + SAME_TILT_DEG
        is_low = sweep in doppler and sweep.elevation_deg.min() <= LOW_TILT_DEG
        is_late = end_s > times_s[-1] + PASS_S
        if (is_lowest and start_s > times_s[-1] + SPLIT_CUT_S) or ((is_low or is_lowest) and is_late):
            times_s.append(np.floor(max(start_s, end_s - PASS_S + 1)))
            groups.append([*left_over, sweep])
            left_over = []
        else:
            (left_over if is_late else groups[-1]).append(sweep)

    passes, so_far = [], list[Sweep]()
    for time_s, group in zip(times_s, groups, strict=True):
        so_far += group
        passes.append(Pass(_dated(volume, time_s, so_far), tuple(group), volume.sweeps))
    if left_over:
        last_s = max(np.floor(left_over[-1].time_s.min()), times_s[-1] + 1)
        passes.append(Pass(_dated(volume, last_s, sweeps), tuple(left_over), volume.sweeps, has_wind=False))
    return passes


def ray_times_s(sweep: Sweep, time: datetime) -> np.ndarray:
    """The time that each ray counts for in a pass of this time: its sweep's start, and whole minutes on.

    No ray counts as later than its pass, so a product holds nothing that is dated after it.
    """
    start_s = np.floor(sweep.time_s.min())
    return np.minimum(start_s + 60 * ((sweep.time_s - start_s) // 60), time.timestamp())


def _credibly_timed(sweep: Sweep, volume: Volume) -> Sweep:
    """A volume may be labelled with its end, so rays can lie on either side of its time."""
    is_credible = np.abs(sweep.time_s - volume.time.timestamp()) <= LONGEST_VOLUME_S
    return sweep if is_credible.all() else replace(sweep, time_s=np.full(sweep.shape[0], volume.time.timestamp()))


def _dated(volume: Volume, time_s: float, sweeps: list[Sweep]) -> Volume:
    return replace(volume, time=datetime.fromtimestamp(time_s, UTC), sweeps=tuple(sweeps))
