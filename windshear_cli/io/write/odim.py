"""Write volumes and polar products as ODIM-HDF5 2.3, with the specification's exact attribute types."""

import io
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from windshear_cli.core.errors import OutputError
from windshear_cli.core.fields import FIELDS, FLAGS
from windshear_cli.core.volume import ScanMode, Sweep, Volume
from windshear_cli.io.read.stored import HISTORY_ATTRIBUTE, identifiers_in
from windshear_cli.version import __version__

COMPRESSION_LEVEL = 4  # ODIM recommends 1 to 6
SHEAR_QUANTITIES = {"HSHEAR": ("HSHR", 1000 / 600), "VSHEAR": ("VSHR", 1000 / 30)}  # ODIM's are per km
MAX_PLAIN_ATTRIBUTE_BYTES = 60_000  # HDF5 keeps an attribute in a header message of at most 64 kB
FLOAT_NODATA, FLOAT_UNDETECT = -9999.0, -8888.0


def write_odim(path: Path, volume: Volume, history: str | None = None, as_bytes: bool = False) -> None:
    """Moments are stored as float32 without loss or, with `as_bytes`, in 8 bits as most radars store them."""
    is_rhi = [sweep.mode is ScanMode.RHI for sweep in volume.sweeps]
    kind = "ELEV" if all(is_rhi) else "SCAN" if len(volume.sweeps) == 1 else "PVOL"
    memory = io.BytesIO()  # on a full disk, HDF5 would crash the process
    with h5py.File(memory, "w") as file:
        _set(file, {"Conventions": "ODIM_H5/V2_3"})
        what = {"object": kind, "version": "H5rad 2.3", "source": _source(volume)}
        _set(file.create_group("what"), what | _date_and_time("", volume.time.timestamp()))
        site = volume.site
        _set(
            file.create_group("where"),
            {"lat": site.latitude_deg, "lon": site.longitude_deg, "height": float(site.altitude_m)},
        )
        how = {"software": "windshear", "sw_version": __version__, "simulated": str(volume.simulated)}
        how |= _radar_attributes(volume.sweeps[0], ("beamwH", "beamwV", "wavelength"))
        # Only a group that tracks its attributes' order can hold a long one.
        is_long = len((history or "").encode()) > MAX_PLAIN_ATTRIBUTE_BYTES
        _set(file.create_group("how", track_order=is_long), how | ({HISTORY_ATTRIBUTE: history} if history else {}))
        for number, sweep in enumerate(volume.sweeps, 1):
            _write_sweep(file.create_group(f"dataset{number}"), sweep, as_bytes)
    path.write_bytes(memory.getbuffer())


def _source(volume: Volume) -> str:
    """The identifiers that the radar came with. A name that is none of them becomes its place."""
    parts = [part.strip() for part in re.split("[,;]", volume.source) if ":" in part]
    if volume.site.name not in identifiers_in(volume.source).values():
        parts = [part for part in parts if not part.startswith("PLC:")]
        parts.append("PLC:" + re.sub("[,;:]", " ", volume.site.name))
    return ",".join(parts)


def _set(holder: Any, attributes: Mapping[str, Any]) -> None:
    for name, value in attributes.items():
        if isinstance(value, str):
            text = value.encode()
            kind = h5py.h5t.C_S1.copy()
            kind.set_size(len(text) + 1)
            kind.set_strpad(h5py.h5t.STR_NULLTERM)
            holder.attrs.create(name, np.bytes_(text), dtype=h5py.Datatype(kind))
        else:
            holder.attrs.create(name, value, dtype=np.int64 if isinstance(value, int) else np.float64)


def _date_and_time(prefix: str, time_s: float) -> dict[str, str]:
    time = datetime.fromtimestamp(time_s, UTC)
    return {f"{prefix}date": f"{time:%Y%m%d}", f"{prefix}time": f"{time:%H%M%S}"}


def _radar_attributes(sweep: Sweep, only: tuple[str, ...] = ()) -> dict[str, Any]:
    radar = sweep.acquisition
    attributes = {
        "NI": radar.nyquist_ms,
        "wavelength": radar.wavelength_m and 100 * radar.wavelength_m,
        "beamwH": radar.beamwidth_h_deg,
        "beamwV": radar.beamwidth_v_deg,
        "pulsewidth": radar.pulse_width_s and 1e6 * radar.pulse_width_s,
        "highprf": radar.high_prf_hz,
        "midprf": radar.middle_prf_hz,
        "lowprf": radar.low_prf_hz or radar.high_prf_hz,
        "antspeed": radar.scan_rate_deg_s,
        "Vsamples": radar.pulses,
    }
    return {
        name: round(value) if name == "Vsamples" else float(value)
        for name, value in attributes.items()
        if value and (name in only or not only)
    }


def _write_sweep(dataset: Any, sweep: Sweep, as_bytes: bool) -> None:
    (rays, gates), is_rhi = sweep.shape, sweep.mode is ScanMode.RHI
    gate_m = float(sweep.range_m[-1] - sweep.range_m[0]) / (gates - 1)
    if np.abs(sweep.range_m - sweep.range_m[0] - gate_m * np.arange(gates)).max() > gate_m / 10:
        raise OutputError("ODIM cannot hold unevenly spaced gates; write CfRadial instead")
    times = _date_and_time("start", sweep.time_s.min()) | _date_and_time("end", np.ceil(sweep.time_s.max()))
    _set(dataset.create_group("what"), {"product": "RHI" if is_rhi else "SCAN"} | times)

    half_step = sweep.ray_step_deg / 2
    start, stop = sweep.scan_angle_deg - half_step, sweep.scan_angle_deg + half_step
    where = {"nrays": rays, "nbins": gates, "rscale": gate_m, "rstart": (sweep.range_m[0] - gate_m / 2) / 1000}
    how = _radar_attributes(sweep) | {"malfunc": str(sweep.malfunction)}
    if is_rhi:
        where |= {"az_angle": float(sweep.fixed_angle_deg), "range": (sweep.range_m[-1] + gate_m / 2) / 1000}
        how |= {"startelA": start, "stopelA": stop, "startelT": sweep.time_s, "stopelT": sweep.time_s}
        how |= {"startazA": sweep.azimuth_deg, "stopazA": sweep.azimuth_deg}
    else:
        where |= {"elangle": float(sweep.fixed_angle_deg), "a1gate": int(sweep.time_s.argmin())}
        how |= {"startazA": start % 360, "stopazA": stop % 360, "startazT": sweep.time_s, "stopazT": sweep.time_s}
        how |= {"elangles": sweep.elevation_deg}
    if sweep.mode is ScanMode.SECTOR:
        where |= {"startaz": start[0] % 360, "stopaz": stop[-1] % 360}
    _set(dataset.create_group("where"), where)
    _set(dataset.create_group("how"), how)
    names = [name for name in FIELDS if name in sweep.fields and name != "NOT_SCANNED"]
    for number, name in enumerate(names, 1):
        _write_field(dataset.create_group(f"data{number}"), sweep, name, as_bytes)


def _write_field(group: Any, sweep: Sweep, name: str, as_bytes: bool) -> None:
    values, step = sweep.fields[name], FIELDS[name].step
    quantity, per_km = SHEAR_QUANTITIES.get(name, (name, 1.0))
    dtype: type
    if name in FLAGS:
        dtype, gain, offset, nodata, undetect = np.uint16, 1.0, 0.0, 65535.0, 65534.0
    elif step:
        dtype, gain, offset, nodata, undetect = np.uint16, step, -32768 * step, 65535.0, 0.0
    elif as_bytes:
        low, high = _byte_range(sweep, name)
        gain = (high - low) / 253
        dtype, offset, nodata, undetect = np.uint8, low - gain, 255.0, 0.0
    else:
        dtype, gain, offset, nodata, undetect = np.float32, 1.0, 0.0, FLOAT_NODATA, FLOAT_UNDETECT
    codes = values if dtype is np.float32 else np.clip(np.rint((values - offset) / gain), name not in FLAGS, nodata - 1)
    codes = np.where(sweep.not_scanned, nodata, np.where(np.isnan(values), undetect, codes)).astype(dtype)
    array = group.create_dataset(
        "data", data=codes, chunks=codes.shape, compression=COMPRESSION_LEVEL, track_times=False
    )
    _set(array, {"CLASS": "IMAGE", "IMAGE_VERSION": "1.2"})
    scaling = {"gain": gain * per_km, "offset": offset * per_km, "nodata": nodata, "undetect": undetect}
    _set(group.create_group("what"), {"quantity": quantity} | scaling)


def _byte_range(sweep: Sweep, name: str) -> tuple[float, float]:
    if name == "VRADH" and sweep.acquisition.nyquist_ms:
        return -sweep.acquisition.nyquist_ms, sweep.acquisition.nyquist_ms
    if not sweep.has(name):
        return 0.0, 1.0
    low, high = float(np.floor(np.nanmin(sweep.fields[name]))), float(np.ceil(np.nanmax(sweep.fields[name])))
    return low, max(high, low + 1)
