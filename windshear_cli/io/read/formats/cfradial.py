"""CfRadial 1 (all rays in one array, perhaps ragged) and CfRadial 2 (a group for each sweep)."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.errors import FormatError
from windshear_cli.core.volume import Acquisition
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import Attributes, as_numbers, as_time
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
from windshear_cli.io.read.stored import HISTORY_ATTRIBUTE, StoredFile, StoredMoment, StoredSweep, plausible_acquisition


@contextmanager
def open_file(path: Path) -> Iterator[StoredFile]:
    with open_dataset(path) as dataset:
        shared = [group for name, group in dataset.groups.items() if name.endswith("_parameters")]
        root = Attributes(*map(Metadata, (dataset, *shared)))
        groups = {int(name[6:]): group for name, group in dataset.groups.items() if re.fullmatch(r"sweep_\d+", name)}
        limits.check_sweep_count(len(groups))
        sweeps = [_group_sweep(groups[number], root) for number in sorted(groups)] or _flat_sweeps(dataset, root)
        history = root.text(HISTORY_ATTRIBUTE) or None
        yield StoredFile(
            site_name=next(
                (name for name in map(root.text, ("instrument_name", "site_name")) if name != "None" and name), ""
            ),
            latitude_deg=root.number("latitude"),
            longitude_deg=root.number("longitude"),
            altitude_m=root.number("altitude"),
            sweeps=tuple(sweeps),
            nominal_time=as_time(root.text("time_coverage_start")),
            simulated=root.flag("simulated"),
            history=history,
        )


def _group_sweep(group: Any, root: Attributes) -> StoredSweep:
    layout = (*required(group, "azimuth").dimensions, *required(group, "range").dimensions)
    limits.check_sweep(group["azimuth"].size, group["range"].size)
    moments = {
        name: stored_moment(variable, read_whole if variable.dimensions == layout else lambda v: read_whole(v).T)
        for name, variable in group.variables.items()
        if variable.dimensions in (layout, layout[::-1]) and is_numeric(variable)
    }
    time_s = epoch_seconds(required(group, "time"), root.text("time_coverage_start"))
    return _sweep(Attributes(Metadata(group), *root.levels), time_s, metres(group["range"]), moments)


def _flat_sweeps(dataset: Any, root: Attributes) -> list[StoredSweep]:
    first, last = (required(dataset, f"sweep_{end}_ray_index") for end in ("start", "end"))
    limits.check_sweep_count(first.size)
    ray_dimension, range_variable = required(dataset, "azimuth").dimensions[0], required(dataset, "range")
    time_s = epoch_seconds(required(dataset, "time"), root.text("time_reference", "time_coverage_start"))
    sweeps = []
    for number, (start, end) in enumerate(zip(as_numbers(first[...]), as_numbers(last[...]), strict=True)):
        if not 0 <= start <= end < time_s.size + 1:  # some writers give the end as one past the last ray
            raise FormatError(f"sweep {number} claims rays {start:g} to {end:g} of {time_s.size}")
        rays = slice(int(start), int(end) + 1)
        limits.check_sweep(time_s[rays].size, range_variable.shape[-1])
        attrs = Attributes(Metadata(dataset, {ray_dimension: rays, first.dimensions[0]: number}), *root.levels[1:])
        range_m = metres(range_variable).reshape(range_variable.shape)
        range_m = range_m[number] if range_m.ndim == 2 else range_m
        if gate_m := attrs.positive("ray_gate_spacing"):
            first_m = attrs.number("ray_start_range")
            own_m = (range_m[0] if first_m is None else first_m) + gate_m * np.arange(range_m.size)
            range_m = range_m if np.allclose(own_m, range_m, atol=gate_m / 10) else own_m

        read: Callable[[Any], Any] = partial(_read_rays, rays)
        layout: tuple[str, ...] = (ray_dimension, range_variable.dimensions[-1])
        if "n_points" in dataset.dimensions and "ray_n_gates" in dataset.variables:
            counts = np.nan_to_num(attrs.numbers("ray_n_gates")).astype(int)
            range_m = range_m[: counts.max()]
            starts = np.nan_to_num(attrs.numbers("ray_start_index")).astype(int)
            read, layout = partial(_read_ragged, starts, counts, range_m.size), ("n_points",)
        moments = {
            name: stored_moment(variable, read)
            for name, variable in dataset.variables.items()
            if variable.dimensions == layout and is_numeric(variable)
        }
        sweeps.append(_sweep(attrs, time_s[rays], range_m, moments))
    return sweeps


def _read_rays(rays: slice, variable: Any) -> Any:
    return variable[rays]


def _read_ragged(starts: Any, counts: Any, gates: int, variable: Any) -> Any:
    first, last = int(starts.min()), int((starts + counts).max())
    limits.check_array([last - first])
    gate = np.arange(gates)
    absent = gate >= counts[:, None]
    return np.ma.masked_array(variable[first:last][np.where(absent, 0, starts[:, None] - first + gate)], absent)


def _sweep(attrs: Attributes, time_s: Floats, range_m: Floats, moments: dict[str, StoredMoment]) -> StoredSweep:
    return StoredSweep(
        azimuth_deg=attrs.numbers("azimuth"),
        elevation_deg=attrs.numbers("elevation"),
        time_s=time_s,
        range_m=range_m,
        moments=moments,
        acquisition=_acquisition(attrs),
        fixed_angle_deg=Attributes(attrs.levels[0]).number("sweep_fixed_angle", "fixed_angle"),
        is_rhi=attrs.text("sweep_mode").lower() in ("rhi", "manual_rhi", "elevation_surveillance"),
        malfunction=attrs.flag("malfunction", "breakdown_indicator"),
    )


def _acquisition(attrs: Attributes) -> Acquisition:
    periods_s = attrs.numbers("prt")
    periods_s = periods_s[periods_s > 0]
    prfs_hz = [1 / float(np.quantile(periods_s, share)) for share in (0.1, 0.9)] if periods_s.size else []
    least_dual_ratio = 1.05  # closer PRFs than this are jitter
    if prfs_hz and prfs_hz[0] < least_dual_ratio * prfs_hz[1]:
        ratio = attrs.positive("prt_ratio") or 1.0
        ratio = max(ratio, 1 / ratio)  # writers disagree on which way up it is; `prt` is the shorter period
        prfs_hz = [prfs_hz[0], prfs_hz[0] / ratio] if ratio >= least_dual_ratio else prfs_hz[:1]
    return plausible_acquisition(
        nyquist_ms=attrs.positive("nyquist_velocity"),
        frequency_hz=attrs.positive("frequency"),
        beamwidth_h_deg=attrs.positive("radar_beam_width_h"),
        beamwidth_v_deg=attrs.positive("radar_beam_width_v"),
        pulse_width_s=attrs.positive("pulse_width"),
        prfs_hz=prfs_hz,
        scan_rate_deg_s=attrs.number("scan_rate") or attrs.number("target_scan_rate"),
        pulses=attrs.positive("n_samples"),
    )
