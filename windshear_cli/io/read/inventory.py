"""What a volume holds, as decoded: before any cleaning or range limit."""

from dataclasses import asdict
from typing import Any

import numpy as np

from windshear_cli.config import Settings
from windshear_cli.core.arrays import Floats
from windshear_cli.core.fields import MOMENTS
from windshear_cli.core.times import iso_time
from windshear_cli.core.volume import ScanMode, Sweep, Tally
from windshear_cli.io.read.reader import Reading
from windshear_cli.turbulence.from_velocity import follows_eddies, sees_inertial_range

INFO_FORMAT_VERSION = 1


def inventory(reading: Reading, settings: Settings) -> dict[str, Any]:
    volume = reading.volume
    usable = [sweep for sweep in volume.sweeps if sweep.mode is not ScanMode.VERTICAL and not sweep.malfunction]
    with_velocity = [sweep for sweep in usable if sweep.has("VRADH")]
    mapping = [sweep for sweep in with_velocity if follows_eddies(sweep)]
    return {
        "format_version": INFO_FORMAT_VERSION,
        "site": asdict(volume.site),
        "time": iso_time(volume.time),
        "instrument": volume.instrument,
        "simulated": volume.simulated,
        "inputs": list(volume.inputs),
        "sweeps": [_sweep(sweep) for sweep in volume.sweeps],
        "quantities": reading.file_names,
        "products": {
            "profile": any(sweep.is_conical or sweep.mode is ScanMode.DBS for sweep in with_velocity),
            "shear": bool(mapping),
            "edr_from_width": any(sweep.has("WRADH") for sweep in usable),
            "edr_from_velocity": any(sees_inertial_range(sweep, settings.edr) for sweep in mapping),
        },
        "notes": [{"kind": note.kind, "text": note.text} for note in volume.notes],
    }


def _sweep(sweep: Sweep) -> dict[str, Any]:
    return {
        "mode": sweep.mode.name.lower(),
        "fixed_angle_deg": sweep.fixed_angle_deg,
        "elevation_deg": None if sweep.mode is ScanMode.RHI else sweep.fixed_angle_deg,
        "rays": sweep.shape[0] + sweep.set_aside.rays,
        "gates": sweep.shape[1],
        "gate_m": sweep.gate_m,
        "malfunction": sweep.malfunction,
        **asdict(sweep.acquisition),
        "moments": {
            name: _moment(sweep.fields[name], sweep.set_aside.gates.get(name, Tally()))
            for name in MOMENTS
            if name in sweep.fields
        },
    }


def _moment(values: Floats, set_aside: Tally) -> dict[str, Any]:
    decoded = Tally.of(values[np.isfinite(values)]) + set_aside
    rms = round(float(np.sqrt(decoded.sum_of_squares / decoded.count)), 4) if decoded.count else None
    return {"valid": decoded.count, "rms": rms} | ({"set_aside": set_aside.count} if set_aside.count else {})
