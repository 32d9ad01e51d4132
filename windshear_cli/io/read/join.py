"""Join the parts of one volume, whether its files are split by quantity, by sweep, or both."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from windshear_cli.core.arrays import wrap
from windshear_cli.core.volume import Acquisition, ScanMode, Sweep, Volume
from windshear_cli.io.read.assemble import padded

SAME_ANGLE_DEG = 0.05  # formats round angles differently
SAME_START_S = 5.0  # less than any antenna takes to scan the same angle again
SAME_VALUE = 0.6  # in the moment's unit: more than repacking in 8 bits moves a value


def join_volumes(parts: Sequence[Volume]) -> tuple[Volume, list[str]]:
    """One volume, with its sweeps in order of angle and time; and the inputs that contradict an earlier one.

    The order of `parts` does not matter.
    """
    parts = sorted(parts, key=lambda part: (part.time, part.inputs))
    sweeps: list[Sweep] = []
    conflicts: dict[str, None] = {}
    notes = [note for part in parts for note in part.notes]
    for part in parts:
        unmatched = list(range(len(sweeps)))  # a file's own sweeps are never joined with each other
        for sweep in part.sweeps:
            twin = next((index for index in unmatched if _is_same_sweep(sweeps[index], sweep)), None)
            if twin is None:
                sweeps.append(sweep)
                continue
            unmatched.remove(twin)
            if _disagree(sweeps[twin], sweep):
                conflicts[part.inputs[0]] = None
            sweeps[twin] = _merged(sweeps[twin], sweep)
    sweeps.sort(key=lambda sweep: (sweep.mode is ScanMode.RHI, round(sweep.fixed_angle_deg, 2), sweep.time_s.min()))
    volume = replace(
        parts[0],
        sweeps=tuple(sweeps),
        inputs=tuple(sorted({name for part in parts for name in part.inputs})),
        notes=tuple(dict.fromkeys(notes)),
        simulated=any(part.simulated for part in parts),
    )
    return volume, list(conflicts)


def _is_same_sweep(one: Sweep, other: Sweep) -> bool:
    gates = min(one.shape[1], other.shape[1])
    return (
        one.mode is other.mode
        and one.shape[0] == other.shape[0]
        and abs(one.fixed_angle_deg - other.fixed_angle_deg) <= SAME_ANGLE_DEG
        and abs(one.time_s.min() - other.time_s.min()) <= SAME_START_S
        and bool(np.all(np.abs(wrap(one.scan_angle_deg - other.scan_angle_deg, 180)) < one.ray_step_deg / 2))
        and np.allclose(one.range_m[:gates], other.range_m[:gates], rtol=0, atol=one.gate_m / 4)
    )


def _disagree(one: Sweep, other: Sweep) -> bool:
    gates = min(one.shape[1], other.shape[1])
    return any(
        np.any(np.abs(one.fields[name][:, :gates] - other.fields[name][:, :gates]) > SAME_VALUE)
        for name in (one.fields.keys() & other.fields.keys()) - {"NOT_SCANNED"}
    )


def _merged(first: Sweep, second: Sweep) -> Sweep:
    """Where both have a moment the first's is kept. Radar parameters come from the one with the velocity."""
    range_m = max(first.range_m, second.range_m, key=len)
    both = {**second.fields, **first.fields}
    fields = {name: padded(values, range_m.size, np.nan) for name, values in both.items() if name != "NOT_SCANNED"}
    not_scanned = padded(first.not_scanned, range_m.size, True) & padded(second.not_scanned, range_m.size, True)
    if not_scanned.any():
        fields["NOT_SCANNED"] = not_scanned.astype(np.uint16)
    lead, rest = (second, first) if "VRADH" in second.fields and "VRADH" not in first.fields else (first, second)
    known = {name: value for name, value in asdict(lead.acquisition).items() if value is not None}
    if lead.acquisition.nyquist_ms is None:
        del known["nyquist_source"]
    acquisition: Acquisition = replace(rest.acquisition, **known)
    malfunction = first.malfunction or second.malfunction
    return replace(lead, range_m=range_m, fields=fields, acquisition=acquisition, malfunction=malfunction)
