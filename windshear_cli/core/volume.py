"""The data model: a volume is a site, a time and sweeps of plain arrays, with NaN for no data."""

from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from windshear_cli.core.arrays import Floats, Ints, Mask, wrap

TRIM_MARGIN_GATES = 12  # so that a window at the echo's edge still sees the emptiness beyond
DEFAULT_RAY_STEP_DEG = 1.0  # for a sweep whose rays do not move
MAX_EXTENSION = 20  # times the high PRF's Nyquist velocity; triple-PRF schemes in use reach 8
WHOLE_FOLDS = 0.06  # of one fold: what rounding the PRFs to whole hertz can leave
UNFOLDED_BY_RADAR = "unfolded"  # a `nyquist_source`: the velocities no longer fold where the PRF would fold them
TYPICAL_STEP_QUANTILE = 0.8  # of the steps between rays: high enough to be one where the antenna moved
STILL_STEP_SHARE = 0.25  # of that step; a smaller one is the antenna standing still


class ScanMode(StrEnum):
    """How the antenna moved. The values are CfRadial's."""

    PPI = "azimuth_surveillance"
    SECTOR = "sector"
    RHI = "rhi"
    VERTICAL = "vertical_pointing"
    STARE = "pointing"
    """A lidar's beam held in one direction. Rays are in order of time."""
    DBS = "doppler_beam_swinging"
    """A few of a lidar's beams, far apart on one cone: DBS, or a VAD in steps. Rays are in order of time."""


class Instrument(StrEnum):
    """What measured a volume. The values are CfRadial's."""

    RADAR = "radar"
    LIDAR = "lidar"


@dataclass(frozen=True)
class Site:
    """Where a radar stands. Latitude is north and longitude east, on WGS 84."""

    name: str
    latitude_deg: float
    longitude_deg: float
    altitude_m: float
    """Of the antenna, above sea level."""


@dataclass(frozen=True)
class Acquisition:
    """How one sweep was measured. None means that it is not known."""

    nyquist_ms: float | None = None
    """The velocity at which values fold: the extended one for dual PRF."""
    nyquist_source: str = "file"
    wavelength_m: float | None = None
    beamwidth_h_deg: float | None = None
    beamwidth_v_deg: float | None = None
    pulse_width_s: float | None = None
    high_prf_hz: float | None = None
    low_prf_hz: float | None = None
    scan_rate_deg_s: float | None = None
    pulses: float | None = None
    """The number of pulses behind one ray."""
    middle_prf_hz: float | None = None
    """Of a radar that uses three."""
    instrument: Instrument = Instrument.RADAR
    gate_length_m: float | None = None
    """Of a lidar, whose gates may overlap: the stretch of the ray behind one value."""
    prf_sectors: tuple[tuple[float, float], ...] = ()
    """Where the Nyquist velocity changes within the sweep: from which time, since 1970 UTC, each one holds.

    `nyquist_ms` is then that of the median ray. Times, unlike azimuths, survive every correction of the pointing.
    """

    @property
    def nyquist_extension(self) -> float:
        """The extended Nyquist velocity over that of the high PRF alone: where all the PRFs fold together."""
        high, low = self.high_prf_hz, self.low_prf_hz
        if not (high and low and high > low):
            return 1.0
        if self.middle_prf_hz:
            for multiple in range(2, MAX_EXTENSION + 1):
                folds = multiple * high / np.array([self.middle_prf_hz, low])
                if np.all(np.abs(folds - np.rint(folds)) < WHOLE_FOLDS):
                    return float(multiple)
        return low / (high - low)

    @property
    def prf_nyquists_ms(self) -> tuple[float, ...]:
        """The Nyquist velocity of the highest and the lowest PRF alone; empty if it cannot be had."""
        high, low = self.high_prf_hz, self.low_prf_hz
        if high and low and high > low:
            if self.wavelength_m:
                return high * self.wavelength_m / 4, low * self.wavelength_m / 4
            if self.nyquist_ms:
                single_ms = self.nyquist_ms / self.nyquist_extension
                return single_ms, single_ms * low / high
        if high and self.wavelength_m:
            return (high * self.wavelength_m / 4,)
        return (self.nyquist_ms,) if self.nyquist_ms else ()


@dataclass(frozen=True)
class Tally:
    """The number of some values and the sum of their squares, from which their root mean square follows."""

    count: int = 0
    sum_of_squares: float = 0.0

    @classmethod
    def of(cls, values: Floats) -> Self:
        return cls(values.size, float(np.square(values, dtype=float).sum()))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.count + other.count, self.sum_of_squares + other.sum_of_squares)


@dataclass(frozen=True)
class SetAside:
    """What a radar's file held for a sweep, but is no measurement of it. It is not stored with the volume."""

    rays: int = 0
    """Taken while the antenna was on its way to the sweep."""
    gates: Mapping[str, Tally] = field(default_factory=dict)
    """By moment."""


@dataclass(frozen=True, eq=False)
class Sweep:
    """One turn or nod of the antenna.

    Fields have shape (rays, gates) and the names of `windshear_cli.core.fields`. Rays are in order of the moving
    angle; a sector starts at its anticlockwise edge. Velocities are positive away from the radar.
    """

    mode: ScanMode
    fixed_angle_deg: float
    """Elevation, or azimuth for an RHI."""
    azimuth_deg: Floats
    elevation_deg: Floats
    time_s: Floats
    """Of each ray, since 1970 UTC."""
    range_m: Floats
    """To the centre of each gate."""
    fields: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    acquisition: Acquisition = Acquisition()
    malfunction: bool = False
    """The radar flagged this sweep as faulty."""
    set_aside: SetAside = SetAside()

    @property
    def shape(self) -> tuple[int, int]:
        return self.azimuth_deg.size, self.range_m.size

    @property
    def is_full_circle(self) -> bool:
        """Whether the last ray is the first one's neighbour."""
        return self.mode is ScanMode.PPI

    @property
    def is_conical(self) -> bool:
        """Whether the antenna turned at one elevation, short of the zenith."""
        return self.mode in (ScanMode.PPI, ScanMode.SECTOR)

    @property
    def is_scan(self) -> bool:
        """Whether neighbouring rays lie side by side in the sky, so that the sweep maps a surface."""
        return self.is_conical or self.mode is ScanMode.RHI

    @property
    def is_lidar(self) -> bool:
        return self.acquisition.instrument is Instrument.LIDAR

    @property
    def scan_angle_deg(self) -> Floats:
        """The angle that changes from ray to ray."""
        return self.elevation_deg if self.mode is ScanMode.RHI else self.azimuth_deg

    @cached_property
    def tilt_deg(self) -> float:
        """The typical measured elevation."""
        return float(np.median(self.elevation_deg))

    @cached_property
    def ray_step_deg(self) -> float:
        """The usual angle between rays. Rays repeated while the antenna stood still do not count."""
        steps = np.abs(wrap(np.diff(self.scan_angle_deg), 180))
        if not steps.any() or self.mode is ScanMode.STARE:
            return DEFAULT_RAY_STEP_DEG
        steps.sort()
        typical = steps[int(TYPICAL_STEP_QUANTILE * (steps.size - 1))]
        moving = steps[steps > STILL_STEP_SHARE * typical]
        return float(moving[moving.size // 2])

    @cached_property
    def gate_m(self) -> float:
        """The distance between gates."""
        return float(np.median(np.diff(self.range_m))) if self.range_m.size > 1 else 2 * abs(float(self.range_m[0]))

    @property
    def not_scanned(self) -> Mask:
        """Gates where the radar did not look, as against those where it found no echo."""
        marked = self.fields.get("NOT_SCANNED")
        return np.zeros(self.shape, bool) if marked is None else marked != 0

    def values(self, name: str) -> Floats:
        """A field, or all NaN if the sweep lacks it."""
        return self.fields[name] if name in self.fields else np.full(self.shape, np.nan, np.float32)

    def has(self, name: str) -> bool:
        """Whether the field exists and holds any value."""
        return name in self.fields and bool(np.isfinite(self.fields[name]).any())

    def with_fields(self, **fields: NDArray[Any]) -> Self:
        return self._holding({**self.fields, **fields})

    def without_fields(self, names: Iterable[str]) -> Self:
        dropped = set(names)
        return self._holding({name: values for name, values in self.fields.items() if name not in dropped})

    def _holding(self, fields: Mapping[str, NDArray[Any]]) -> Self:
        """Unlike `replace`, a copy keeps the tilt and the spacings that have been worked out."""
        changed = copy(self)
        object.__setattr__(changed, "fields", fields)
        return changed

    def take_rays(self, rays: Ints) -> Self:
        if np.array_equal(rays, np.arange(self.shape[0])):
            return self
        return replace(
            self,
            azimuth_deg=self.azimuth_deg[rays],
            elevation_deg=self.elevation_deg[rays],
            time_s=self.time_s[rays],
            fields={name: values[rays] for name, values in self.fields.items()},
        )

    def trimmed(self, *names: str) -> Self:
        """Cut off the far gates that hold no data, leaving a margin. The first of `names` that has any data decides."""
        name = next((name for name in names if self.has(name)), None)
        last = np.flatnonzero(np.isfinite(self.fields[name]).any(axis=0))[-1] if name else 0
        return self.within(self.range_m[min(last + TRIM_MARGIN_GATES, self.shape[1] - 1)])

    def with_fields_of(self, trimmed: "Sweep") -> Self:
        """Add the new fields of a trimmed copy, empty beyond its end."""
        added = {}
        for name in trimmed.fields.keys() - self.fields.keys():
            values = trimmed.fields[name]
            added[name] = np.full(self.shape, np.nan if values.dtype.kind == "f" else 0, values.dtype)
            added[name][:, : values.shape[1]] = values
        return self.with_fields(**dict(sorted(added.items())))

    def within(self, max_range_m: float) -> Self:
        """The gates out to `max_range_m`, and always the first two, which define the spacing."""
        gates = max(int(np.searchsorted(self.range_m, max_range_m, side="right")), 2)
        if gates >= self.shape[1]:
            return self
        fields = {name: np.ascontiguousarray(values[:, :gates]) for name, values in self.fields.items()}
        return replace(self, range_m=self.range_m[:gates], fields=fields)


@dataclass(frozen=True)
class Note:
    """Something that the reader of a product should know.

    An `assumption` stands in for missing metadata, a `warning` says that data were distrusted, and `incomplete`
    that part of the volume is absent.
    """

    kind: Literal["assumption", "warning", "incomplete"]
    text: str
    step: str = "ingest"
    """The step that made it; redoing the step withdraws it."""


@dataclass(frozen=True, eq=False)
class Volume:
    """The sweeps of one scan by one radar or lidar."""

    site: Site
    time: datetime
    """The start of the scan, UTC."""
    sweeps: tuple[Sweep, ...]
    inputs: tuple[str, ...] = ()
    """The names of the radar files that it came from."""
    notes: tuple[Note, ...] = ()
    simulated: bool = False
    source: str = ""
    """The radar's identifiers as ODIM lists them, such as `NOD:sehem,WMO:02588`; empty if it came with none."""
    instrument: Instrument = Instrument.RADAR

    def with_sweeps(self, sweeps: Iterable[Sweep]) -> Self:
        return replace(self, sweeps=tuple(sweeps))

    def with_notes(self, notes: Iterable[Note]) -> Self:
        """Add notes, each only once."""
        return replace(self, notes=tuple(dict.fromkeys((*self.notes, *notes))))

    def has(self, name: str) -> bool:
        return any(sweep.has(name) for sweep in self.sweeps)
