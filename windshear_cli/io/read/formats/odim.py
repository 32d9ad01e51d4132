"""ODIM-HDF5 2.0 to 2.4: volumes, scans, sectors and RHIs."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from windshear_cli.core.arrays import Floats, wrap
from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.core.volume import Acquisition, Note
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import Attributes
from windshear_cli.io.read.hdf5 import PooledAttributes, child, open_hdf5, whole_array
from windshear_cli.io.read.names import choose_names
from windshear_cli.io.read.platforms import is_on_carrier
from windshear_cli.io.read.stored import (
    HISTORY_ATTRIBUTE,
    Decoded,
    StoredFile,
    StoredMoment,
    StoredSweep,
    identifiers_in,
    is_code,
    numbered_names,
    packing_limit,
    plausible_acquisition,
    prfs_of_periods,
    unpack,
)
from windshear_cli.io.read.times import MAX_DISAGREEMENT_S
from windshear_cli.io.read.vendor import left_out

NOT_POLAR = {
    "COMP": "a composite",
    "IMAGE": "a Cartesian image",
    "CVOL": "a Cartesian volume",
    "VP": "a vertical profile",
    "XSEC": "a cross-section",
    "PIC": "a picture",
    "RAY": "a single ray",
}
NEVER_SPEEDS = ("DBZ", "TH", "TV", "ZDR", "RHO", "PHI", "KDP", "SQI", "SNR", "QC")  # so their packing is not asked
RAY_KEYS = ("startazA", "azangles", "azangels")
MAX_FIRST_GATE_M = 15_000.0  # no radar's first gate lies further out, so a larger `rstart` is in the other unit
# ODIM has no place for a platform's speed or heading.
TAKEN_TO_BE_AT_REST = Note("warning", "the radar is on a ship or vehicle, which is taken to be at rest")


@contextmanager
def open_file(path: Path) -> Iterator[StoredFile]:
    with open_hdf5(path) as file:
        root = Attributes(_level(file))
        kind = root.text("object").upper()
        if kind in NOT_POLAR:
            raise FormatError(f"it is {NOT_POLAR[kind]} (ODIM {kind}), not polar radar data")
        version = re.search(r"(\d)[._](\d+)", root.text("Conventions", "version").removeprefix("ODIM_H5"))
        is_si = bool(version and (int(version[1]), int(version[2])) >= (2, 4))
        datasets = _numbered(file, "dataset")
        limits.check_sweep_count(len(datasets))

        sweeps, notes, faults, attrs = [], list[Note](), [], root
        for dataset in datasets:
            attrs = Attributes(_level(dataset), *root.levels)
            if is_on_carrier(attrs.text("platform_type")):
                notes.append(TAKEN_TO_BE_AT_REST)
            try:
                sweeps.append(_sweep(dataset, attrs, is_si, notes))
            except limits.LimitError:
                raise
            except FormatError as error:
                faults.append(left_out(dataset.name[1:], error))
        count = attrs.positive("scan_count")
        yield StoredFile(
            site_name=_site_name(root.text("source")),
            latitude_deg=attrs.number("lat"),
            longitude_deg=attrs.number("lon"),
            altitude_m=attrs.number("height"),
            sweeps=tuple(sweeps),
            nominal_time=_time(root, "date", "time"),
            expected_sweeps=int(count) if count else None,
            simulated=attrs.flag("simulated"),
            notes=tuple(notes),
            history=root.text(HISTORY_ATTRIBUTE) or None,
            faults=faults,
            source=root.text("source"),
        )


def _level(group: h5py.Group) -> PooledAttributes:
    """All attributes at one level. Writers mix up what, where and how, so they are pooled."""
    holders = (child(group, name, h5py.Group) for name in ("how", "where", "what"))
    return PooledAttributes(group, *(holder for holder in holders if holder is not None))


def _numbered(group: h5py.Group, prefix: str) -> list[h5py.Group]:
    members = (child(group, name, h5py.Group) for name in numbered_names(group, prefix))
    return [member for member in members if member is not None]


def _site_name(source: str) -> str:
    identifiers = identifiers_in(source)
    return next((identifiers[key] for key in ("NOD", "PLC", "RAD", "WMO", "WIGOS") if key in identifiers), "")


def _time(attrs: Attributes, date_name: str, time_name: str) -> datetime | None:
    date, time = (attrs.text(name).removesuffix(".0") for name in (date_name, time_name))
    try:
        return datetime.strptime(date + time.zfill(6), "%Y%m%d%H%M%S").replace(tzinfo=UTC) if time else None
    except ValueError:
        return None


def _sweep(dataset: h5py.Group, attrs: Attributes, is_si: bool, notes: list[Note]) -> StoredSweep:
    moments, shapes, levels = {}, {}, dict[str, PooledAttributes]()
    for group in _numbered(dataset, "data"):
        array, level = child(group, "data", h5py.Dataset), _level(group)
        own = Attributes(level, *attrs.levels)
        name = own.text("quantity")
        if array is None or array.ndim != 2 or not array.size or array.dtype.kind not in "iuf" or not name:
            notes.append(Note("warning", f"{group.name[1:]} has no quantity name or no array, and was left out"))
            continue
        limits.check_sweep(*array.shape)
        limits.check_array(array.chunks or ())
        shapes[name], levels[name] = array.shape, level
        is_speed = array.dtype.kind != "f" and not name.startswith(NEVER_SPEEDS)
        limit = packing_limit(array.dtype, own.number("gain") or 1.0, own.number("offset") or 0.0) if is_speed else None
        if name in moments:
            notes.append(Note("warning", f"a sweep holds {name} twice; the last is used"))
        decode = partial(_decode, array, own)
        moments[name] = StoredMoment(decode, packing_limit=limit, malfunction=own.flag("malfunc"), load_first=decode)
    if not moments:
        raise CutShortError("it holds no data")

    # A quantity's own attributes are the most local of all; another quantity's are a last resort.
    seen_from = {name: Attributes(level, *attrs.levels, *levels.values()) for name, level in levels.items()}
    lead = choose_names(moments, {}).get("VRADH") or next(iter(moments))
    attrs, rays = seen_from[lead], shapes[lead][0]
    alike = [name for name in moments if _gate_layout(seen_from[name]) == _gate_layout(attrs)]
    gates = max(shapes[name][1] for name in alike)
    is_rhi = attrs.text("product").upper() == "RHI" or attrs.text("object").upper() == "ELEV"
    fixed = attrs.number("az_angle", "azangle") if is_rhi else attrs.number("elangle")
    azimuth = _measured_azimuths(attrs, rays)
    elevation = _measured_angles(attrs, rays, "startelA", "stopelA", "elangles", "elangels", "angles")
    if (azimuth if is_rhi else elevation) is None and fixed is None:
        raise CutShortError(f"it gives no {'azimuth' if is_rhi else 'elevation'} angle")
    if elevation is None and is_rhi:
        elevation = _nominal_elevations(attrs, rays)
    has_limits = attrs.number("startaz") is not None and attrs.number("stopaz") is not None
    is_circle_assumed = azimuth is None and not is_rhi and not has_limits
    if azimuth is None:
        azimuth = np.full(rays, fixed) if is_rhi else _nominal_azimuths(attrs, rays)
    for name, own in seen_from.items():
        if name not in alike:
            moments[name] = replace(moments[name], range_m=_ranges(own, shapes[name][1], is_si, notes))
        if not is_rhi and (
            shapes[name][0] != rays or any(key in levels[name] or key in levels[lead] for key in RAY_KEYS)
        ):
            moments[name] = replace(moments[name], azimuth_deg=_own_azimuths(own, shapes[name][0], azimuth))
    index, start = attrs.number("scan_index"), _time(attrs, "startdate", "starttime")
    return StoredSweep(
        azimuth_deg=azimuth,
        elevation_deg=np.full(rays, fixed) if elevation is None else elevation,
        time_s=_ray_times(attrs, rays, start),
        range_m=_ranges(attrs, gates, is_si, notes),
        moments=moments,
        acquisition=_acquisition(attrs, is_si),
        fixed_angle_deg=fixed,
        is_rhi=is_rhi,
        malfunction=all(moment.malfunction for moment in moments.values()),
        scan_index=None if index is None else int(index),
        stated_times_s=(start.timestamp(),) if start else (),
        is_circle_assumed=is_circle_assumed,
    )


def _gate_layout(attrs: Attributes) -> tuple[float | None, float]:
    return attrs.positive("rscale"), attrs.number("rstart") or 0.0


def _own_azimuths(attrs: Attributes, rays: int, of_sweep_deg: Floats) -> Floats | None:
    """None if they are the sweep's, or if nothing says where so many rays lie."""
    own_deg = _measured_azimuths(attrs, rays)
    if own_deg is None and attrs.number("nrays") == rays != of_sweep_deg.size:
        own_deg = _nominal_azimuths(attrs, rays)
    return None if own_deg is None or np.array_equal(own_deg, of_sweep_deg, equal_nan=True) else own_deg


def _measured_azimuths(attrs: Attributes, rays: int) -> Floats | None:
    return _measured_angles(attrs, rays, "startazA", "stopazA", "azangles", "azangels")


def _decode(array: h5py.Dataset, attrs: Attributes, gates: int | None = None) -> Decoded:
    if array.external or array.is_virtual:
        raise FormatError("its values lie in another file")
    gain, offset = attrs.number("gain"), attrs.number("offset")
    nodata, undetect = attrs.numbers("nodata")[:1].tolist(), attrs.numbers("undetect")[:1].tolist()
    if array.dtype.kind != "f" and (not gain or offset is None or not nodata + undetect):
        raise CutShortError("its integer codes lack a gain, an offset or an empty-gate code")
    raw = np.ascontiguousarray(whole_array(array)[:, :gates])
    if array.dtype.kind == "u" and not (nodata and undetect):
        # The end codes nearly always mean "empty", and read as values they would be the fastest winds.
        undetect += [0, np.iinfo(raw.dtype).max]
    not_scanned = None if nodata == undetect else is_code(raw, nodata) & ~is_code(raw, undetect)
    return Decoded(unpack(raw, gain or 1.0, offset or 0.0, nodata + undetect), not_scanned)


def _measured_angles(attrs: Attributes, rays: int, start_name: str, stop_name: str, *other_names: str) -> Floats | None:
    """The centre of each ray, from its edges or from a list; None if the file has no usable ones."""
    start, stop, listed = attrs.numbers(start_name), attrs.numbers(stop_name), attrs.numbers(*other_names)
    if start.size != rays and listed.size == 2 * rays:
        start, stop = listed[::2], listed[1::2]
    if start.size == rays:
        if stop.size != rays:
            stop = start + (np.median(wrap(np.diff(start), 180)) if rays > 1 else 0)
        centres = start + wrap(stop - start, 180) / 2
    elif listed.size == rays:
        centres = listed
    else:
        return None
    is_placeholder = rays > 1 and not centres.any()
    return None if is_placeholder or not np.isfinite(centres).any() else centres


def _nominal_azimuths(attrs: Attributes, rays: int) -> Floats:
    start, stop = attrs.number("startaz"), attrs.number("stopaz")
    if start is None or stop is None:
        start = stop = attrs.number("astart") or 0.0
    return start + (np.arange(rays) + 0.5) * ((stop - start) % 360 or 360) / rays


def _nominal_elevations(attrs: Attributes, rays: int) -> Floats:
    start, stop = attrs.number("startel"), attrs.number("stopel")
    if start is None or stop is None or start == stop:
        raise FormatError("it is an RHI without the elevation of each ray")
    return start + (np.arange(rays) + 0.5) * (stop - start) / rays


def _ray_times(attrs: Attributes, rays: int, start: datetime | None) -> Floats:
    measured = attrs.numbers("startazT", "startelT", "startT")
    if measured.size == rays and measured.any():
        return measured
    start = start or _time(attrs, "date", "time")
    if start is None:
        return np.full(rays, np.nan)
    duration_s = ((_time(attrs, "enddate", "endtime") or start) - start).total_seconds()
    share = (np.arange(rays) - (attrs.number("a1gate") or 0) % rays) % rays / rays
    return start.timestamp() + share * (duration_s if 0 < duration_s < MAX_DISAGREEMENT_S else 0)


def _ranges(attrs: Attributes, gates: int, is_si: bool, notes: list[Note]) -> Floats:
    gate_m, start = attrs.positive("rscale"), attrs.number("rstart")
    if gate_m is None:
        raise CutShortError("it gives no gate size (rscale)")
    if start is None:
        notes.append(Note("assumption", "no rstart: the first gate is taken to begin at the antenna"))
        start = 0.0
    in_metres = (is_si and not 0 < start < 5) or abs(start) * 1000 > MAX_FIRST_GATE_M
    if start and in_metres != is_si:
        notes.append(
            Note("assumption", f"rstart {start:g} is taken as {'m' if in_metres else 'km'}, against the version")
        )
    return start * (1 if in_metres else 1000) + (np.arange(gates) + 0.5) * gate_m


def _acquisition(attrs: Attributes, is_si: bool) -> Acquisition:
    wavelength_cm, pulse, rpm = attrs.positive("wavelength"), attrs.positive("pulsewidth"), attrs.number("rpm")
    prfs_hz = [attrs.positive("highprf", "prf"), attrs.positive("midprf"), attrs.positive("lowprf")]
    return plausible_acquisition(
        nyquist_ms=attrs.number("NI"),
        wavelength_m=wavelength_cm and wavelength_cm / 100,
        frequency_hz=attrs.positive("frequency"),
        beamwidth_h_deg=attrs.positive("beamwH", "beamwidth"),
        beamwidth_v_deg=attrs.positive("beamwV", "beamwidth"),
        pulse_width_s=pulse and pulse * (1 if is_si else 1e-6),
        prfs_hz=prfs_hz if any(prfs_hz) else prfs_of_periods(attrs.numbers("prt"), attrs.positive("prt_ratio")),
        scan_rate_deg_s=attrs.number("antspeed") or (rpm and 6 * rpm),
        pulses=attrs.positive("Vsamples"),
    )
