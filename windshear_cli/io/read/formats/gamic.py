"""GAMIC HDF5: a group `scanN` for each sweep.

Read with h5py, as ODIM is: xradar's reader cannot take float moments and passes on hardly any radar parameters.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.core.volume import Acquisition
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import Attributes, as_time
from windshear_cli.io.read.hdf5 import open_hdf5
from windshear_cli.io.read.stored import (
    Decoded,
    StoredFile,
    StoredMoment,
    StoredSweep,
    numbered_names,
    plausible_acquisition,
    unpack,
)
from windshear_cli.io.read.vendor import centre_deg, whole_sweeps

LOW_PRF_SHARE: dict[float | None, float] = {1: 2 / 3, 2: 3 / 4, 3: 4 / 5, 4: 5 / 6}  # of the high PRF, by `unfolding`
RAY_COLUMNS = ("azimuth_start", "azimuth_stop", "elevation_start", "elevation_stop")
SINGLE_PRF_MARGIN = 1.1  # dual PRF at least doubles the Nyquist velocity; a stated one below this factor is one PRF's


@contextmanager
def open_file(path: Path) -> Iterator[StoredFile]:
    with open_hdf5(path) as file:
        root = Attributes(*_levels(file, "how", "what", "where"))
        faults = list[FormatError]()
        sweeps = whole_sweeps((partial(_sweep, scan, root) for scan in _numbered(file, "scan", h5py.Group)), faults)
        count = max(root.positive(name) or 0 for name in ("sets", "sets_scheduled"))
        yield StoredFile(
            site_name=root.text("site_name"),
            latitude_deg=root.number("lat"),
            longitude_deg=root.number("lon"),
            altitude_m=root.number("height"),
            sweeps=sweeps,
            expected_sweeps=int(count) if count else None,
            faults=faults,
        )


def _child(group: h5py.Group, name: str, kind: type) -> Any:
    """A member whose content lies in this file."""
    member = group.get(name) if isinstance(group.get(name, getlink=True), h5py.HardLink) else None
    if isinstance(member, h5py.Dataset) and (member.external or member.is_virtual):
        raise FormatError("its values lie in another file")
    return member if isinstance(member, kind) else None


def _levels(group: h5py.Group, *names: str) -> list[Any]:
    return [member.attrs for name in names if (member := _child(group, name, h5py.Group)) is not None]


def _numbered(group: h5py.Group, prefix: str, kind: type) -> list[Any]:
    members = (_child(group, name, kind) for name in numbered_names(group, prefix))
    return [member for member in members if member is not None]


def _sweep(scan: h5py.Group, root: Attributes) -> StoredSweep:
    how, header = _child(scan, "how", h5py.Group), _child(scan, "ray_header", h5py.Dataset)
    if how is None or header is None or header.ndim != 1 or not set(RAY_COLUMNS) <= set(header.dtype.names or ()):
        raise CutShortError("it lacks its settings or its ray headers")
    attrs = Attributes(how.attrs, *_levels(how, "extended"), *_levels(scan, "what"), *root.levels)
    arrays = {
        Attributes(array.attrs).text("moment"): array
        for array in _numbered(scan, "moment_", h5py.Dataset)
        if array.ndim == 2 and array.size
    }
    if not arrays:
        raise CutShortError("it holds no data")
    for array in arrays.values():
        limits.check_sweep(*array.shape)
        limits.check_array(array.chunks or ())
    gates = max(array.shape[1] for array in arrays.values())
    limits.check_sweep(header.size, gates)
    limits.check_array(header.chunks or ())
    step_m = attrs.positive("range_step")
    if step_m is None:
        raise FormatError("it gives no gate size (range_step)")
    gate_m = step_m * (attrs.positive("range_samples") or 1)

    columns = [name for name in (*RAY_COLUMNS, "timestamp") if name in header.dtype.names]
    rays = header.fields(columns)[()]
    time_s = rays["timestamp"] / 1e6 if "timestamp" in columns else np.full(rays.size, np.nan)
    is_written = np.any([rays[name] != 0 for name in columns], axis=0)
    stated = (as_time(time) for time in attrs.raw("timestamp", "date"))
    moments = {
        name: StoredMoment(partial(_decode, array), malfunction=Attributes(array.attrs, *attrs.levels).flag("malfunc"))
        for name, array in arrays.items()
    }
    azimuth = centre_deg(rays["azimuth_start"], rays["azimuth_stop"])
    is_rhi = attrs.text("scan_type").upper() == "RHI"
    return StoredSweep(
        azimuth_deg=np.where(is_written, azimuth, np.nan),  # a row that was never written would point north
        elevation_deg=centre_deg(rays["elevation_start"], rays["elevation_stop"]),
        time_s=time_s,
        range_m=(attrs.number("range_start") or 0.0) + gate_m * (np.arange(gates) + 0.5),
        moments=moments,
        acquisition=_acquisition(attrs, arrays),
        fixed_angle_deg=attrs.number("azimuth" if is_rhi else "elevation"),
        is_rhi=is_rhi,
        malfunction=all(moment.malfunction for moment in moments.values()),
        stated_times_s=tuple(time.timestamp() for time in stated if time),
    )


def _decode(array: h5py.Dataset) -> Decoded:
    if array.dtype.kind == "f":
        return Decoded(unpack(array[()], 1, 0, [np.nan]))
    attrs = Attributes(array.attrs)
    low, high = attrs.number("dyn_range_min"), attrs.number("dyn_range_max")
    if array.dtype.kind != "u" or low is None or high is None or low >= high:
        raise FormatError("its codes lack a usable dynamic range")
    gain = (high - low) / (np.iinfo(array.dtype).max - 1)  # code 0 is empty, and code 1 the lowest value
    return Decoded(unpack(array[()], gain, low - gain, [0]))


def _acquisition(attrs: Attributes, arrays: dict[str, h5py.Dataset]) -> Acquisition:
    # 8-bit velocities span the Nyquist interval; wider codes may span any range.
    spans = [
        Attributes(array.attrs).positive("dyn_range_max")
        for name, array in arrays.items()
        if name.upper() in ("V", "VH", "VV") and array.dtype.itemsize == 1
    ]
    prf_hz, share = attrs.positive("PRF"), LOW_PRF_SHARE.get(attrs.number("unfolding"))
    pulse_us = attrs.positive("pulse_width_us", "pulse_width_mks")  # plain `pulse_width` is a place in a site's table
    wavelength_m, stated_ms = attrs.positive("radar_wave_length"), attrs.positive("nyquist_velocity")
    span_ms = next(iter(spans), None)
    if share and stated_ms:  # `nyquist_velocity` is that of the high PRF alone, unless it is plainly larger
        is_extended = prf_hz and wavelength_m and stated_ms > SINGLE_PRF_MARGIN * prf_hz * wavelength_m / 4
        stated_ms = span_ms or (stated_ms if is_extended else stated_ms * share / (1 - share))
    return plausible_acquisition(
        nyquist_ms=attrs.positive("unambiguous_velocity") or stated_ms or span_ms,
        wavelength_m=wavelength_m,
        beamwidth_h_deg=attrs.positive("azimuth_beam"),
        beamwidth_v_deg=attrs.positive("elevation_beam"),
        pulse_width_s=pulse_us and pulse_us * 1e-6,
        prfs_hz=[prf_hz, prf_hz and share and prf_hz * share],
        scan_rate_deg_s=attrs.number("scan_speed"),
        pulses=attrs.positive("time_samples"),
    )
