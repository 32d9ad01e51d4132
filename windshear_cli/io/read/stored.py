"""What a format module hands over: geometry and metadata now, and the moments only when asked.

A format module has one function, `open_file(path)`: a context manager that yields a `StoredFile` and closes every
handle. It converts units to SI, masks the format's empty-gate codes, checks `limits` before it allocates, and
raises `FormatError` for a fault that it can name. Everything else (moment names, ray order, scan mode, tilts,
credible times, the `checks` of geometry and fold limits, undeclared codes, the Nyquist velocity's fallbacks, the
position, site settings) is done once, for all formats.

A format whose volumes also come in pieces that cannot be read alone has `is_piece(head)` and `open_pieces(paths)` too.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windshear_cli.core.arrays import Floats, Mask, keep
from windshear_cli.core.errors import FormatError
from windshear_cli.core.geometry import LIGHT_SPEED_MS
from windshear_cli.core.volume import Acquisition, Instrument, Note
from windshear_cli.io.read.attributes import in_plausible_unit

HISTORY_ATTRIBUTE = "windshear_history"
SOURCE_ATTRIBUTE = "odim_source"
LEAST_DUAL_RATIO = 1.05  # closer PRFs than this are jitter


@dataclass(frozen=True, eq=False)
class Decoded:
    values: NDArray[Any]
    """(rays, gates) in the file's ray order: float32 with NaN for every empty gate."""
    not_scanned: Mask | None = None
    """Where the format says that the radar did not look; None if it cannot tell that from "no echo"."""


@dataclass(frozen=True)
class StoredMoment:
    load: Callable[[], Decoded]
    standard_name: str = ""
    units: str = ""
    packing_limit: float | None = None
    """The largest size that its integer codes can express."""
    reserved: tuple[float, ...] = ()
    """Decoded values that stand for a condition, not a measurement."""
    valid_range: tuple[float, float] | None = None
    fold_limit: float | None = None
    """Where the file says that this very field folds."""
    malfunction: bool = False
    """The flag nearest to this moment says that it is faulty."""
    load_first: Callable[[int], Decoded] | None = None
    """As `load`, for only the first so many gates of each ray; None if that would be no quicker."""
    range_m: Floats | None = None
    """The centres of its gates, if they are not the sweep's. They are evenly spaced."""
    azimuth_deg: Floats | None = None
    """The centres of its rays, if they are not the sweep's."""


@dataclass(frozen=True, eq=False)
class StoredSweep:
    azimuth_deg: Floats
    elevation_deg: Floats
    time_s: Floats
    """NaN where the file gives none."""
    range_m: Floats
    moments: Mapping[str, StoredMoment]
    """Under the file's own names."""
    acquisition: Acquisition
    fixed_angle_deg: float | None = None
    is_rhi: bool = False
    malfunction: bool = False
    scan_index: int | None = None
    """Its place in the scan strategy, if the file says."""
    is_transition: Mask | None = None
    """The rays taken while the antenna was on its way."""
    stated_times_s: tuple[float, ...] = ()
    """When the sweep's headers say that it was made, the most local first."""
    notes: tuple[Note, ...] = ()
    ray_nyquists_ms: Floats | None = None
    """Where the format gives one for each ray."""
    is_circle_assumed: bool = False
    """The file gives no angles, so its rays are spread evenly over 360°."""


@dataclass(frozen=True)
class Piece:
    """Where a file that cannot be read alone lies in its volume."""

    start_s: float
    end_s: float
    place: tuple[int, int] | None
    """The sweep and the ray that it begins with; None for the volume's header."""
    is_last: bool = False


@dataclass(frozen=True)
class StoredFile:
    site_name: str
    latitude_deg: float | None
    longitude_deg: float | None
    altitude_m: float | None
    sweeps: tuple[StoredSweep, ...]
    nominal_time: datetime | None = None
    """The volume's label, if the format has one. Files that share it are one volume."""
    expected_sweeps: int | None = None
    simulated: bool = False
    notes: Sequence[Note] = ()
    """Read only after the moments are loaded, so loading may add to them."""
    history: str | None = None
    """The processing record, in a file that this package wrote."""
    faults: Sequence[FormatError] = ()
    """Why parts of the file were left out."""
    is_unfinished: bool = False
    """The format marks a volume's end, and the mark has not come."""
    source: str = ""
    """ODIM's list of the radar's identifiers."""
    piece: Piece | None = None
    instrument: Instrument = Instrument.RADAR


def unpack(raw: NDArray[Any], gain: float, offset: float, empty_codes: Iterable[float]) -> Floats:
    """gain·raw + offset, with the empty codes masked before scaling."""
    with np.errstate(over="ignore", invalid="ignore"):
        if raw.dtype.itemsize <= 2:  # float32 holds such codes exactly
            values = raw.astype(np.float32)
            values *= np.float32(gain)
            values += np.float32(offset)
        else:
            values = (raw * np.float64(gain) + offset if gain != 1 or offset else raw).astype(np.float32)
        return keep(values, ~(is_code(raw, empty_codes) | np.isinf(values)))


def is_code(raw: NDArray[Any], codes: Iterable[float]) -> Mask:
    """Where `raw` holds one of the codes. A code may be NaN, or lie outside the array's type."""
    found = np.zeros(raw.shape, bool)
    for code in set(codes):
        if raw.dtype.kind == "f":
            with np.errstate(over="ignore"):
                found |= np.isnan(raw) if np.isnan(code) else raw == raw.dtype.type(code)
        elif float(code).is_integer():
            bits = 8 * raw.dtype.itemsize
            if -(2 ** (bits - 1)) <= code < 2**bits:  # -1 in unsigned bytes is 255, and the reverse
                found |= raw == np.array(int(code) % 2**bits, np.uint64).astype(raw.dtype)
    return found


def packing_limit(dtype: np.dtype[Any], gain: float, offset: float) -> float | None:
    """The largest size of a value packed in this type, leaving the two end codes for empty gates."""
    if dtype.kind not in "iu" or dtype.itemsize > 2:
        return None
    codes = np.iinfo(dtype)
    return max(abs(gain * (codes.min + 1) + offset), abs(gain * (codes.max - 1) + offset))


def plausible_acquisition(
    *,
    nyquist_ms: float | None = None,
    wavelength_m: float | None = None,
    frequency_hz: float | None = None,
    beamwidth_h_deg: float | None = None,
    beamwidth_v_deg: float | None = None,
    pulse_width_s: float | None = None,
    prfs_hz: Iterable[float | None] = (),
    scan_rate_deg_s: float | None = None,
    pulses: float | None = None,
) -> Acquisition:
    """Radar parameters, each put right if it is in a commonly mistaken unit and dropped if it is impossible."""
    frequency_hz = in_plausible_unit(frequency_hz, (1, 1e6, 1e9), 1e9, 1e11)
    wavelength_m = in_plausible_unit(wavelength_m, (1, 100, 0.01), 0.003, 0.3)
    prfs = sorted({prf for prf in prfs_hz if prf and 50 <= prf <= 50_000})
    return Acquisition(
        nyquist_ms=in_plausible_unit(nyquist_ms, (1, -1), 1, 200),
        wavelength_m=wavelength_m or (LIGHT_SPEED_MS / frequency_hz if frequency_hz else None),
        beamwidth_h_deg=in_plausible_unit(beamwidth_h_deg, (1,), 0.1, 10),
        beamwidth_v_deg=in_plausible_unit(beamwidth_v_deg, (1,), 0.1, 10),
        pulse_width_s=in_plausible_unit(pulse_width_s, (1, 1e-6, 1e6), 5e-8, 5e-4),
        high_prf_hz=prfs[-1] if prfs else None,
        low_prf_hz=prfs[0] if len(prfs) > 1 else None,
        middle_prf_hz=prfs[1] if len(prfs) == 3 else None,
        scan_rate_deg_s=in_plausible_unit(scan_rate_deg_s, (1, -1), 0.01, 400),
        pulses=in_plausible_unit(pulses, (1,), 2, 100_000),
    )


def prfs_of_periods(periods_s: Floats, ratio: float | None) -> list[float]:
    """The one or two PRFs, from the pulse period of each ray, or from the shorter period and the ratio of the two."""
    periods_s = periods_s[(periods_s > 0) & np.isfinite(periods_s)]
    if not periods_s.size:
        return []
    high_hz, low_hz = (1 / float(np.quantile(periods_s, share)) for share in (0.1, 0.9))
    if high_hz < LEAST_DUAL_RATIO * low_hz:
        low_hz = high_hz / max(ratio, 1 / ratio) if ratio else high_hz  # writers disagree on which way up it is
    return [high_hz, low_hz] if high_hz >= LEAST_DUAL_RATIO * low_hz else [high_hz]


def identifiers_in(source: str) -> dict[str, str]:
    """Those of ODIM's identifiers that name one radar, the most telling first. Zeros mean "none"."""
    given = dict(part.strip().partition(":")[::2] for part in re.split("[,;]", source))
    return {key: given[key] for key in ("NOD", "WIGOS", "RAD", "WMO", "PLC") if given.get(key, "").strip("0")}


def numbered_names(members: Iterable[Any], prefix: str) -> list[str]:
    """Names such as `scan2` and `scan10`, in the order of their numbers."""
    names = [name for name in members if isinstance(name, str) and re.fullmatch(rf"{prefix}\d+", name)]
    return sorted(names, key=lambda name: int(name[len(prefix) :]))
