"""Join the parts of one volume, whether its files are split by quantity, by sweep, or both, or were sent again."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import combinations

import numpy as np

from windshear_cli.core.arrays import keep, wrap
from windshear_cli.core.geometry import nearest_ray
from windshear_cli.core.volume import Acquisition, Note, ScanMode, SetAside, Sweep, Volume
from windshear_cli.io.read.moments import flagged_note, padded

SAME_ANGLE_DEG = 0.05  # formats round angles differently
SAME_START_S = 5.0  # less than any antenna takes to scan the same angle again
SAME_STAMP_S = 0.5  # two sweeps cannot start this close together: their times were rounded
MIN_SHARED_RAYS = 0.9  # of two quantities of one sweep: each may lack a few rays of the other
SAME_VALUE = 0.6  # in the moment's unit: more than repacking in 8 bits moves a value


def without_resent(parts: Sequence[Volume]) -> list[Volume]:
    """Each part without the moments that a later one gives again. A part that corrects another gets a note."""
    kept: list[Volume] = []
    for part in parts:
        for place, earlier in enumerate(kept):
            sweeps, differs = list(earlier.sweeps), False
            for old, new in _pairs(earlier.sweeps, part.sweeps, or_rescanned=True):
                differs |= _disagree(sweeps[old], part.sweeps[new])
                sweeps[old] = sweeps[old].without_fields(_moments(part.sweeps[new]))
                if not _moments(sweeps[old]):
                    sweeps[old] = replace(sweeps[old], fields={})
            kept[place] = earlier.with_sweeps(
                left for left, whole in zip(sweeps, earlier.sweeps, strict=True) if left.fields or not whole.fields
            )
            if differs:
                text = f"{part.inputs[0]} repeats sweeps of {earlier.inputs[0]} with other values; the later is used"
                part = part.with_notes([Note("warning", text)])
        kept.append(part)
    return kept


def join_volumes(parts: Sequence[Volume]) -> Volume:
    """One volume, with its sweeps in order of angle and time. No two parts may hold the same moment of a sweep."""
    parts = sorted(parts, key=lambda part: (part.time, part.inputs))
    sweeps: list[Sweep] = []
    notes = [note for part in parts for note in part.notes]
    for part in parts:
        twins = {new: old for old, new in _pairs(sweeps, part.sweeps)}  # a file's own sweeps are never joined
        for place, sweep in enumerate(part.sweeps):
            if place in twins:
                sweeps[twins[place]] = _merged(sweeps[twins[place]], sweep, notes)
            else:
                sweeps.append(sweep)
    starts_s = [sweep.time_s.min() for sweep in sweeps]
    if all(len(part.sweeps) == 1 for part in parts) and any(
        abs(one - other) < SAME_STAMP_S for one, other in combinations(starts_s, 2)
    ):
        notes.append(Note("assumption", "several sweeps bear the same time, so their times are taken as rounded"))
    sweeps.sort(key=lambda sweep: (sweep.mode is ScanMode.RHI, round(sweep.fixed_angle_deg, 2), sweep.time_s.min()))
    return replace(
        parts[0],
        sweeps=tuple(sweeps),
        inputs=tuple(sorted({name for part in parts for name in part.inputs})),
        notes=tuple(dict.fromkeys(notes)),
        simulated=any(part.simulated for part in parts),
    )


def _moments(sweep: Sweep) -> set[str]:
    return sweep.fields.keys() - {"NOT_SCANNED"}


def _pairs(olds: Sequence[Sweep], news: Sequence[Sweep], or_rescanned: bool = False) -> list[tuple[int, int]]:
    """The places of the sweeps that are one, each at most once.

    With `or_rescanned`, so are two that hold the same moments of one scan on corrected rays or gates.
    """
    pairs, unmatched = [], list(range(len(olds)))
    for place, new in enumerate(news):
        same_scan = [old for old in unmatched if _is_same_scan(olds[old], new)]
        twins = [old for old in same_scan if _has_same_gates(olds[old], new)]
        if or_rescanned:
            twins += [old for old in same_scan if _moments(olds[old]) == _moments(new) and _overlap(olds[old], new)]
        else:
            twins += [old for old in same_scan if _is_a_ray_apart(olds[old], new)]
        if twins:
            unmatched.remove(twins[0])
            pairs.append((twins[0], place))
    return pairs


def _is_same_scan(one: Sweep, other: Sweep) -> bool:
    return (
        (one.mode is ScanMode.RHI) == (other.mode is ScanMode.RHI)
        and abs(one.fixed_angle_deg - other.fixed_angle_deg) <= SAME_ANGLE_DEG
        and abs(one.time_s.min() - other.time_s.min()) <= SAME_START_S
    )


def _overlap(one: Sweep, other: Sweep) -> bool:
    """Whether the middle ray of either lies among the other's rays, as that of another sector would not."""
    return any(
        np.abs(wrap(outer.scan_angle_deg - inner.scan_angle_deg[inner.shape[0] // 2], 180)).min() <= outer.ray_step_deg
        for inner, outer in ((one, other), (other, one))
    )


def _has_same_gates(one: Sweep, other: Sweep) -> bool:
    return (
        one.mode is other.mode
        and one.shape[0] == other.shape[0]
        and bool(np.all(np.abs(wrap(one.scan_angle_deg - other.scan_angle_deg, 180)) < one.ray_step_deg / 2))
        and _has_same_ranges(one, other)
    )


def _has_same_ranges(one: Sweep, other: Sweep) -> bool:
    gates = min(one.shape[1], other.shape[1])
    return np.allclose(one.range_m[:gates], other.range_m[:gates], rtol=0, atol=one.gate_m / 4)


def _is_a_ray_apart(one: Sweep, other: Sweep) -> bool:
    """Whether they hold different quantities on the same gates, and on nearly the same rays in another order."""
    return (
        one.is_scan
        and other.is_scan
        and _moments(one).isdisjoint(_moments(other))
        and _has_same_ranges(one, other)
        and min(one.shape[0], other.shape[0]) >= MIN_SHARED_RAYS * max(one.shape[0], other.shape[0])
        and bool(np.mean(nearest_ray(one, other.scan_angle_deg) >= 0) >= MIN_SHARED_RAYS)
    )


def _on_rays_of(lead: Sweep, other: Sweep) -> Sweep:
    """`other` with its rays matched to the lead's by angle."""
    if _has_same_gates(lead, other):
        return other
    ray = nearest_ray(other, lead.scan_angle_deg)
    matched, is_absent = other.take_rays(ray), (ray < 0)[:, None]
    fields = {name: keep(matched.fields[name], ~is_absent) for name in matched.fields if name != "NOT_SCANNED"}
    return matched.with_fields(**fields, NOT_SCANNED=(matched.not_scanned | is_absent).astype(np.uint16))


def _disagree(one: Sweep, other: Sweep) -> bool:
    shared, gates = _moments(one) & _moments(other), min(one.shape[1], other.shape[1])
    if shared and (one.malfunction != other.malfunction or not _has_same_gates(one, other)):
        return True
    return not all(
        np.allclose(one.fields[name][:, :gates], other.fields[name][:, :gates], 0, SAME_VALUE, equal_nan=True)
        for name in shared
    )


def _merged(first: Sweep, second: Sweep, notes: list[Note]) -> Sweep:
    """Radar parameters come from the one with the velocity. A flag on one file touches only that file's moments."""
    if first.malfunction != second.malfunction:
        first, second = (_emptied(sweep, notes) if sweep.malfunction else sweep for sweep in (first, second))
    lead, rest = (second, first) if "VRADH" in second.fields and "VRADH" not in first.fields else (first, second)
    rest = _on_rays_of(lead, rest)
    range_m = max(first.range_m, second.range_m, key=len)
    both = {**rest.fields, **lead.fields}
    fields = {name: padded(values, range_m.size, np.nan) for name, values in both.items() if name != "NOT_SCANNED"}
    not_scanned = padded(lead.not_scanned, range_m.size, True) & padded(rest.not_scanned, range_m.size, True)
    if not_scanned.any():
        fields["NOT_SCANNED"] = not_scanned.astype(np.uint16)
    known = {name: value for name, value in asdict(lead.acquisition).items() if value is not None}
    if lead.acquisition.nyquist_ms is None:
        del known["nyquist_source"]
    acquisition: Acquisition = replace(rest.acquisition, **known)
    tallies = {name: tally for one in (rest, lead) for name, tally in one.set_aside.gates.items() if name in one.fields}
    set_aside = SetAside(lead.set_aside.rays, tallies)
    return replace(lead, range_m=range_m, fields=fields, acquisition=acquisition, set_aside=set_aside)


def _emptied(sweep: Sweep, notes: list[Note]) -> Sweep:
    names = sorted(_moments(sweep))
    notes += [flagged_note(name, name, sweep) for name in names]
    empty = {name: np.full(sweep.shape, np.nan, np.float32) for name in names}
    return replace(sweep.with_fields(**empty), malfunction=False, set_aside=SetAside())
