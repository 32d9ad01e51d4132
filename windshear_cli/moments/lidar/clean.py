"""The order of a lidar's cleaning steps. Its velocities span the whole band, so nothing is ever unfolded."""

from dataclasses import replace

import numpy as np

from windshear_cli.config import LidarSettings
from windshear_cli.core.arrays import Mask, keep
from windshear_cli.core.fields import GateFlag
from windshear_cli.core.volume import Instrument, Note, Sweep, Volume
from windshear_cli.moments.lidar.noise import weak_signal, wild_gates
from windshear_cli.moments.lidar.targets import hard_targets, second_trips, shadow
from windshear_cli.moments.rays import evenly_spaced

MIN_CONFIDENCE = 0.5  # a WindCube's own index is near 0 or near 1
NO_SIGNAL_NOTE = Note("warning", "the lidar's files give no signal strength, so hard targets may pass for calm air")


def clean_lidar(volume: Volume, settings: LidarSettings, max_range_m: float) -> Volume:
    """The volume with `VRADDH` (m/s, NaN where dropped) and `QC_FLAGS` on each sweep, out to `max_range_m`."""
    sweeps = [
        evenly_spaced(replace(sweep, acquisition=replace(sweep.acquisition, instrument=Instrument.LIDAR)))
        for sweep in volume.sweeps
    ]
    lacks_signal = any(sweep.has("VRADH") and not sweep.has("SNRH") for sweep in sweeps)
    cleaned = volume.with_sweeps(_cleaned(sweep.within(max_range_m), settings) for sweep in sweeps)
    return cleaned.with_notes([NO_SIGNAL_NOTE] if lacks_signal else [])


def _cleaned(sweep: Sweep, settings: LidarSettings) -> Sweep:
    velocity = sweep.values("VRADH")
    flags = np.zeros(sweep.shape, np.uint16)

    def drop(gates: Mask, flag: GateFlag) -> None:
        nonlocal velocity
        flags[gates & np.isfinite(velocity)] = flag
        velocity = keep(velocity, ~gates)

    drop(np.full(sweep.shape, sweep.malfunction), GateFlag.SWEEP_MALFUNCTION)
    drop(np.broadcast_to(sweep.range_m < settings.min_range_m, sweep.shape), GateFlag.INCOHERENT)
    drop(weak_signal(sweep, velocity, settings.min_signal_db), GateFlag.WEAK_SIGNAL)
    is_target = hard_targets(sweep, velocity, settings.hard_target_db)
    drop(is_target, GateFlag.CLUTTER)
    drop(sweep.values("SQIH") < MIN_CONFIDENCE, GateFlag.WEAK_SIGNAL)
    drop(shadow(sweep, velocity, is_target), GateFlag.WEAK_SIGNAL)
    drop(wild_gates(sweep, velocity, settings.spike_ms), GateFlag.SPIKE)
    drop(second_trips(sweep, velocity), GateFlag.INCOHERENT)
    # A lidar's spectrum is mostly that of its own short pulse.
    flags[np.isfinite(sweep.values("WRADH")) & (flags == 0)] = GateFlag.WIDTH_REJECTED
    return sweep.with_fields(VRADDH=velocity, QC_FLAGS=flags)
