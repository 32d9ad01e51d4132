"""Leonardo (Gematronik) Rainbow 5: an XML header, then a compressed blob for each array. One moment a file."""

import re
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from xml.parsers.expat import ExpatError

import numpy as np
import xmltodict
from numpy.typing import NDArray

from windshear_cli.core.arrays import Floats, Mask, wrap
from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.core.volume import Acquisition
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import Attributes, as_text, as_time
from windshear_cli.io.read.stored import Decoded, StoredFile, StoredMoment, StoredSweep, plausible_acquisition, unpack
from windshear_cli.io.read.vendor import TRUNCATED, centre_deg, damaged, whole_sweeps

END_OF_HEADER = b"<!-- END XML -->"
MAX_HEADER_BYTES = 8 << 20  # real headers take a few kB for each sweep
BLOB_TAG = re.compile(rb"<BLOB ([^>]{0,200})>\n")
BLANKING_EDGE_SHARE = 0.1  # of a ray's gates: weather does not fall from this much echo to none in one ray
SINGLE_PRF_MARGIN = 1.1  # dual PRF at least doubles the Nyquist velocity; below this factor it was off

Blobs = Mapping[str, tuple[memoryview, str]]
"""Each blob's bytes and compression, by its number."""


@contextmanager
def open_file(path: Path) -> Iterator[StoredFile]:
    content = path.read_bytes()
    end = content.find(END_OF_HEADER, 0, MAX_HEADER_BYTES)
    if end < 0:
        raise CutShortError(TRUNCATED)
    volume = _header(content[:end])
    kind = volume.get("@type")
    if kind not in ("vol", "azi", "ele"):
        raise FormatError(f"it is a Rainbow scan of type {kind!r}, which is not supported")
    scan = volume.get("scan") or {}
    sensor = volume.get("sensorinfo") or volume.get("radarinfo") or {}
    slices = _listed(scan.get("slice"))
    shared = (*slices[:1], scan.get("pargroup") or {}, sensor)  # later slices list only what differs from the first
    blobs, faults = _blobs(content, end), list[FormatError]()
    sweeps = whole_sweeps((partial(_sweep, Attributes(one, *shared), kind == "ele", blobs) for one in slices), faults)
    site = Attributes(sensor)
    planned = Attributes(*shared).positive("numele") if kind == "vol" else None
    yield StoredFile(
        site_name=site.text("@id", "@name", "name"),
        latitude_deg=site.number("lat", "@lat"),
        longitude_deg=site.number("lon", "@lon"),
        altitude_m=site.number("alt", "@alt"),
        sweeps=sweeps,
        nominal_time=as_time(f"{scan.get('@date')} {scan.get('@time')}"),
        expected_sweeps=max(int(planned or 0), len(slices)),
        faults=faults,
    )


def _header(xml: bytes) -> Any:
    """Attributes are under names that start with @. Entities are not expanded."""
    try:
        return xmltodict.parse(as_text(xml), disable_entities=True)["volume"] or {}
    except ExpatError:
        raise damaged("its header is not XML") from None


def _listed(element: Any) -> list[Any]:
    """An XML element that may come once, many times or never."""
    return element if isinstance(element, list) else [element] if element else []


def _blobs(content: bytes, position: int) -> Blobs:
    """The blobs that are all there."""
    blobs = {}
    while tag := BLOB_TAG.search(content, position):
        attrs = dict(re.findall(r'(\w+)="([^"]*)"', tag[1].decode("latin-1")))
        size = attrs.get("size", "")
        position = tag.end()
        if size.isdecimal() and position + int(size) <= len(content):
            stored = memoryview(content)[position : position + int(size)]
            blobs[attrs.get("blobid", "")] = stored, attrs.get("compression", "")
            position += int(size)
    return blobs


def _codes(blobs: Blobs, element: Mapping[str, str], shape: tuple[int, ...]) -> NDArray[Any]:
    if element.get("@depth") not in ("8", "16", "32"):
        raise FormatError(f"its depth of {element.get('@depth')} bits is not supported")
    dtype = np.dtype(f">u{int(element['@depth']) // 8}")
    size = int(np.prod(shape)) * dtype.itemsize
    stored, compression = blobs[element["@blobid"]]
    plain, is_whole = bytes(stored), True
    if compression == "qt":  # Qt's framing: four bytes of length, then zlib
        inflater = zlib.decompressobj()
        try:
            plain = inflater.decompress(stored[4:], size + 1)
        except zlib.error as error:
            raise damaged("a blob does not decompress") from error
        is_whole = inflater.eof
    if len(plain) != size or not is_whole:
        raise damaged("a blob is not of the size that the header gives")
    return np.frombuffer(plain, dtype).reshape(shape)


def _sweep(attrs: Attributes, is_rhi: bool, blobs: Blobs) -> StoredSweep:
    data = attrs.levels[0].get("slicedata") or {}
    arrays = _listed(data.get("rawdata"))
    edges = {one.get("@refid"): one for one in _listed(data.get("rayinfo"))}
    edges = {name: edges[name] for name in ("startangle", "stopangle") if name in edges}
    rays, gates = (int(Attributes(*arrays).positive(name) or 0) for name in ("@rays", "@bins"))
    if not rays or not gates or "startangle" not in edges:
        raise FormatError("it holds no data")
    limits.check_sweep(rays, gates)
    if any(one.get("@blobid") not in blobs for one in (*arrays, *edges.values())):
        raise CutShortError(TRUNCATED)
    fixed, start = attrs.number("posangle"), as_time(f"{data.get('@date')} {data.get('@time')}")
    if fixed is None:
        raise FormatError("it gives no fixed angle")
    start_s = start.timestamp() if start else np.nan

    angles = {name: _codes(blobs, one, (rays,)) * (360 / 2 ** int(one["@depth"])) for name, one in edges.items()}
    first = angles["startangle"]
    step = float(np.median(wrap(np.diff(first), 180))) if rays > 1 else 0.0  # negative if anticlockwise
    moving = centre_deg(first, angles.get("stopangle", first + step))
    acquisition = _acquisition(attrs, arrays)
    is_circle = abs(step) * (rays + 1) >= 360
    return StoredSweep(
        azimuth_deg=np.full(rays, fixed) if is_rhi else moving,
        elevation_deg=moving if is_rhi else np.full(rays, fixed),
        time_s=start_s + np.arange(rays) * abs(step) / (acquisition.scan_rate_deg_s or np.inf),
        range_m=_ranges(attrs, gates),
        moments={
            one.get("@type", ""): StoredMoment(partial(_decode, blobs, one, (rays, gates), is_circle)) for one in arrays
        },
        acquisition=acquisition,
        fixed_angle_deg=fixed,
        is_rhi=is_rhi,
    )


def _ranges(attrs: Attributes, gates: int) -> Floats:
    gate_km, stop_km = attrs.positive("rangestep"), attrs.positive("stoprange")
    if gate_km is None:
        raise FormatError("it gives no gate size (rangestep)")
    start_km = attrs.number("start_range", "startrange") or 0.0
    if stop_km and abs(gates * gate_km - stop_km) < gate_km / 2:
        start_km = 0.0  # the gates fill the whole way from the antenna
    return 1000 * (start_km + gate_km * (np.arange(gates) + 0.5))


def _decode(blobs: Blobs, element: Mapping[str, str], shape: tuple[int, int], is_circle: bool) -> Decoded:
    low, high = (Attributes(element).number(name) for name in ("@min", "@max"))
    if low is None or high is None or low >= high:
        raise FormatError("its codes lack a usable range")
    codes = _codes(blobs, element, shape)
    gain = (high - low) / (np.iinfo(codes.dtype).max - 1)  # code 0 is empty, and code 1 the lowest value
    blanked = _blanked_rays((codes != 0).mean(axis=1), is_circle)
    return Decoded(unpack(codes, gain, low - gain, [0]), np.broadcast_to(blanked[:, None], shape))


def _blanked_rays(echo_share: Floats, is_circle: bool) -> Mask:
    """Runs of wholly empty rays that cut off an echo. Rainbow stores a silenced transmitter as "no echo"."""
    is_empty = echo_share == 0
    run = np.cumsum(~is_empty)
    if is_circle:
        run[run == run[-1]] = 0
    is_strong = np.pad(echo_share >= BLANKING_EDGE_SHARE, 1, mode="wrap" if is_circle else "constant")
    return is_empty & np.isin(run, run[is_empty & (is_strong[:-2] | is_strong[2:])])


def _acquisition(attrs: Attributes, arrays: list[Any]) -> Acquisition:
    velocities = [one for one in arrays if one.get("@type") == "V" and one.get("@depth") == "8"]
    # `dynv` is the exact form of the rounded range of the codes. One inherited from another slice may be stale.
    own = [attrs.levels[0].get("dynv") or {}, *velocities]
    nyquist_ms = Attributes(*own).positive("@max")
    high_hz, low_hz, wavelength_m = (attrs.positive(name) for name in ("highprf", "lowprf", "wavelen"))
    if nyquist_ms and high_hz and wavelength_m:
        is_single = nyquist_ms < SINGLE_PRF_MARGIN * high_hz * wavelength_m / 4
    else:
        is_single = attrs.text("stagger").lower() in ("none", "off")
    pulse_us = attrs.positive("pw_usec")
    return plausible_acquisition(
        nyquist_ms=nyquist_ms,
        wavelength_m=wavelength_m,
        beamwidth_h_deg=attrs.positive("beamwidth"),
        beamwidth_v_deg=attrs.positive("beamwidth"),
        pulse_width_s=pulse_us and pulse_us * 1e-6,
        prfs_hz=[high_hz, None if is_single else low_hz],  # `lowprf` stays in the header when it is not in use
        scan_rate_deg_s=attrs.number("antspeed"),
        pulses=attrs.positive("timesamp"),
    )
