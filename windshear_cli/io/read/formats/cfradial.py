"""CfRadial 1 (all rays in one array, perhaps ragged) and CfRadial 2 (a group for each sweep)."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats, Ints, Mask
from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.core.volume import Acquisition, Instrument, Note
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import Attributes, as_numbers, as_text, as_time
from windshear_cli.io.read.formats.cfradial_lidar import is_lidar, is_windcube, lidar_sweeps
from windshear_cli.io.read.formats.cfradial_pointing import check_platform, corrected_position, with_corrections
from windshear_cli.io.read.netcdf import (
    Metadata,
    epoch_seconds,
    is_numeric,
    metres,
    open_dataset,
    read_whole,
    required,
    stored_moment,
)
from windshear_cli.io.read.stored import (
    HISTORY_ATTRIBUTE,
    SOURCE_ATTRIBUTE,
    StoredFile,
    StoredMoment,
    StoredSweep,
    plausible_acquisition,
    prfs_of_periods,
)
from windshear_cli.io.read.tilts import SPLIT_NOTE, find_tilts, joined_single_rays

RHI_MODES = ("rhi", "manual_rhi", "elevation_surveillance")
UNUSABLE_MODES = ("idle", "calibration", "sunscan", "sunscan_rhi", "coplane")

Rays = slice | Ints
Declared = tuple[StoredSweep, Attributes]


@contextmanager
def open_file(path: Path) -> Iterator[StoredFile]:
    with open_dataset(path) as dataset:
        shared = [group for name, group in dataset.groups.items() if name.endswith(("_parameters", "_correction"))]
        root = Attributes(*map(Metadata, (dataset, *shared)))
        notes = check_platform(root)
        listed, groups = sweep_groups(dataset)
        limits.check_sweep_count(len(groups))
        declared = [one for group in groups for one in _group_sweeps(group, root)] or _flat_sweeps(dataset, root)
        instrument = Instrument.LIDAR if any(is_lidar(attrs) for _, attrs in declared) else Instrument.RADAR
        if instrument is Instrument.LIDAR:
            declared = [(one, attrs) for sweep, attrs in declared for one in lidar_sweeps(sweep, attrs)]
        latitude, longitude, altitude = corrected_position(root, notes)
        yield StoredFile(
            site_name=next(
                (name for name in map(root.text, ("instrument_name", "site_name")) if name != "None" and name), ""
            ),
            latitude_deg=latitude,
            longitude_deg=longitude,
            altitude_m=altitude,
            sweeps=_usable(declared, notes),
            nominal_time=as_time(root.text("time_coverage_start")),
            expected_sweeps=listed if listed > len(groups) > 0 else None,
            simulated=root.flag("simulated"),
            notes=tuple(notes),
            history=root.text(HISTORY_ATTRIBUTE) or None,
            source=root.text(SOURCE_ATTRIBUTE),
            instrument=instrument,
        )


def _usable(declared: list[Declared], notes: list[Note]) -> tuple[StoredSweep, ...]:
    sweeps, why = [], ""
    for sweep, attrs in declared:
        mode = attrs.text("sweep_mode").lower()
        if mode in UNUSABLE_MODES:
            why = f"a sweep of the mode {mode!r} was left out"
            notes.append(Note("warning", why))
        elif sweep.is_transition is not None and sweep.is_transition.all():
            why = "a sweep whose rays are all flagged as in transition was left out"
            notes.append(Note("warning", why))
        else:
            sweeps.append(sweep if is_windcube(attrs) else with_corrections(sweep, attrs))
    if why and not sweeps:
        raise FormatError(f"it holds no usable sweep: {why}")
    return tuple(sweeps)


def sweep_groups(dataset: Any) -> tuple[int, list[Any]]:
    """How many sweeps the file's index lists; and the groups that it lists, then any others named as sweeps."""
    index = next(
        (dataset[name] for name in ("sweep_group_name", "sweep_group_names") if name in dataset.variables), None
    )
    listed = [] if index is None or not index.ndim else [as_text(name).strip("/") for name in read_whole(index)]
    numbered = sorted((name for name in dataset.groups if re.fullmatch(r"sweep_\d+", name)), key=lambda n: int(n[6:]))
    names = dict.fromkeys(name for name in (*listed, *numbered) if name in dataset.groups)
    return len(set(listed) - {""}), [dataset.groups[name] for name in names]


def _ray_times(group: Any, rays: int, origin: str) -> Floats:
    return epoch_seconds(group["time"], origin) if "time" in group.variables else np.full(rays, np.nan)


def _tilts(attrs: Attributes, first_ray: int, count: int) -> list[tuple[Rays, Mask]]:
    """The sweeps among the rays of a declared one. They are told apart here, as each has its own radar parameters."""
    flags = attrs.numbers("antenna_transition")
    is_transition = flags == 1 if flags.size == count else np.zeros(count, bool)
    if is_lidar(attrs):  # its scans follow rules of their own
        return [(slice(first_ray, first_ray + count), is_transition)]
    tilts = find_tilts(attrs.numbers("azimuth"), attrs.numbers("elevation"), is_transition)
    limits.check_sweep_count(len(tilts))
    if len(tilts) == 1:
        return [(slice(first_ray, first_ray + count), tilts[0][1])]
    return [(first_ray + rays, is_between) for rays, is_between in tilts]


def _group_sweeps(group: Any, root: Attributes) -> list[Declared]:
    azimuth, range_variable = required(group, "azimuth"), required(group, "range")
    layout = (*azimuth.dimensions, *range_variable.dimensions)
    limits.check_sweep(azimuth.size, range_variable.size)
    holders = [group, *(child for name, child in group.groups.items() if name.startswith("georef"))]
    whole = Attributes(*map(Metadata, holders), *root.levels)
    notes = check_platform(whole) if len(holders) > 1 or "heading" in group.variables else []
    time_s = _ray_times(group, azimuth.size, root.text("time_coverage_start"))
    as_written: list[tuple[Rays, Mask]] = [(slice(0, azimuth.size), np.zeros(azimuth.size, bool))]
    is_own = HISTORY_ATTRIBUTE in root.levels[0]  # its sweeps must stay those of its processing record
    declared = []
    for rays, is_transition in as_written if is_own else _tilts(whole, 0, azimuth.size):
        attrs = Attributes(*(Metadata(holder, dict.fromkeys(layout[:1], rays)) for holder in holders), *root.levels)
        moments = {
            name: stored_moment(variable, partial(_read_rays, rays, variable.dimensions != layout))
            for name, variable in group.variables.items()
            if variable.dimensions in (layout, layout[::-1]) and is_numeric(variable)
        }
        sweep = _sweep(attrs, rays, is_transition, time_s[rays], metres(range_variable), moments)
        declared.append((replace(sweep, notes=(*sweep.notes, *notes)), attrs))
    return declared


def _flat_sweeps(dataset: Any, root: Attributes) -> list[Declared]:
    first, last = (required(dataset, f"sweep_{end}_ray_index") for end in ("start", "end"))
    azimuth, range_variable = required(dataset, "azimuth"), required(dataset, "range")
    limits.check_array(azimuth.shape)
    time_s = _ray_times(dataset, azimuth.size, root.text("time_reference", "time_coverage_start"))
    starts, ends = as_numbers(read_whole(first)), as_numbers(read_whole(last))
    limits.check_sweep(starts.size, 0)  # some writers declare a sweep for each ray
    for number, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if not 0 <= start <= end < time_s.size + 1:  # some writers give the end as one past the last ray
            raise CutShortError(f"sweep {number} claims rays {start:g} to {end:g} of {time_s.size}")
    spans = joined_single_rays(
        (int(start), min(int(end) + 1, time_s.size)) for start, end in zip(starts, ends, strict=True)
    )
    limits.check_sweep_count(len(spans))

    def metadata(number: int, rays: Rays) -> Attributes:
        return Attributes(
            Metadata(dataset, {azimuth.dimensions[0]: rays, first.dimensions[0]: number}), *root.levels[1:]
        )

    declared = []
    for number, span in spans:
        for rays, is_transition in _tilts(metadata(number, span), span.start, span.stop - span.start):
            limits.check_sweep(time_s[rays].size, range_variable.shape[-1])
            attrs = metadata(number, rays)
            range_m, moments = _flat_moments(dataset, attrs, rays, _flat_ranges(range_variable, attrs, number))
            declared.append((_sweep(attrs, rays, is_transition, time_s[rays], range_m, moments), attrs))
    return declared


def _flat_ranges(variable: Any, attrs: Attributes, number: int) -> Floats:
    range_m = metres(variable).reshape(variable.shape)
    range_m = range_m[number] if range_m.ndim == 2 else range_m
    if gate_m := attrs.positive("ray_gate_spacing"):
        first_m = attrs.number("ray_start_range")
        own_m = (range_m[0] if first_m is None else first_m) + gate_m * np.arange(range_m.size)
        return range_m if np.allclose(own_m, range_m, atol=gate_m / 10) else own_m
    return range_m


def _flat_moments(
    dataset: Any, attrs: Attributes, rays: Rays, range_m: Floats
) -> tuple[Floats, dict[str, StoredMoment]]:
    """The ranges that these rays reach, and their moments."""
    layout: tuple[str, ...] = (dataset["azimuth"].dimensions[0], dataset["range"].dimensions[-1])
    reads: dict[tuple[str, ...], Callable[[Any], Any]] = {
        layout: partial(_read_rays, rays, False),
        layout[::-1]: partial(_read_rays, rays, True),
    }
    if "n_points" in dataset.dimensions and "ray_n_gates" in dataset.variables:
        counts = np.nan_to_num(attrs.numbers("ray_n_gates")).astype(int)
        range_m = range_m[: counts.max()]
        starts = np.nan_to_num(attrs.numbers("ray_start_index")).astype(int)
        reads = {("n_points",): partial(_read_ragged, starts, counts, range_m.size)}
    return range_m, {
        name: stored_moment(variable, reads[variable.dimensions])
        for name, variable in dataset.variables.items()
        if variable.dimensions in reads and is_numeric(variable)
    }


def _read_rays(rays: Rays, is_transposed: bool, variable: Any) -> Any:
    span = rays if isinstance(rays, slice) else slice(int(rays.min()), int(rays.max()) + 1)
    limits.check_array([span.stop - span.start, variable.shape[0 if is_transposed else 1]])
    values = variable[:, span].T if is_transposed else variable[span]
    return values if isinstance(rays, slice) else values[rays - span.start]


def _read_ragged(starts: Any, counts: Any, gates: int, variable: Any) -> Any:
    first, last = int(starts.min()), int((starts + counts).max())
    limits.check_array([last - first])
    gate = np.arange(gates)
    absent = gate >= counts[:, None]
    return np.ma.masked_array(variable[first:last][np.where(absent, 0, starts[:, None] - first + gate)], absent)


def _sweep(
    attrs: Attributes,
    rays: Rays,
    is_transition: Mask,
    time_s: Floats,
    range_m: Floats,
    moments: dict[str, StoredMoment],
) -> StoredSweep:
    is_part = not isinstance(rays, slice)
    notes = [SPLIT_NOTE] if is_part else []
    return StoredSweep(
        azimuth_deg=attrs.numbers("azimuth"),
        elevation_deg=attrs.numbers("elevation"),
        time_s=time_s,
        range_m=range_m,
        moments=moments,
        acquisition=_acquisition(attrs),
        fixed_angle_deg=None if is_part else Attributes(attrs.levels[0]).number("sweep_fixed_angle", "fixed_angle"),
        is_rhi=attrs.text("sweep_mode").lower() in RHI_MODES,
        malfunction=attrs.flag("malfunction", "breakdown_indicator"),
        is_transition=is_transition,
        notes=tuple(notes),
        ray_nyquists_ms=attrs.numbers("nyquist_velocity"),
    )


def _acquisition(attrs: Attributes) -> Acquisition:
    return plausible_acquisition(
        nyquist_ms=attrs.positive("nyquist_velocity"),
        frequency_hz=attrs.positive("frequency"),
        beamwidth_h_deg=attrs.positive("radar_beam_width_h"),
        beamwidth_v_deg=attrs.positive("radar_beam_width_v"),
        pulse_width_s=attrs.positive("pulse_width"),
        prfs_hz=prfs_of_periods(attrs.numbers("prt"), attrs.positive("prt_ratio")),
        scan_rate_deg_s=attrs.number("scan_rate") or attrs.number("target_scan_rate"),
        pulses=attrs.positive("n_samples"),
    )
