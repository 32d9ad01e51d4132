"""Monopulse samples: the I/Q layout of LROSE's Ts2NetCDF with two difference channels added. See docs/vector.md."""

import math
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, circular_mean_deg, wrap
from windshear_cli.core.errors import FormatError
from windshear_cli.core.times import iso_time
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import Attributes, as_numbers
from windshear_cli.io.read.detect import HDF5_SIGNATURE, blamed_on
from windshear_cli.io.read.netcdf import Metadata, is_numeric, metres, open_dataset, required
from windshear_cli.io.write.chunks import put
from windshear_cli.vector.estimate import MIN_PULSES
from windshear_cli.vector.model import Antenna
from windshear_cli.version import __version__

__all__ = ["Recording", "Stare", "open_netcdf", "open_recording", "write_simulated_recording"]

FORMAT_VERSION = 1
CHANNELS = {"Hc": "sum", "Daz": "azimuth difference", "Del": "elevation difference"}
PULSE_VARIABLES = ("time_offset_hc", "azimuth_hc", "elevation_hc", "prt_hc")
DEFAULT_DWELL_S = 1.0  # the paper's
MAX_STARE_PULSES = 2_000_000  # ten dwells of 10 s at 20 kHz; one gate of a stare is held whole
BLOCK_SAMPLES = 500_000  # of one channel, read at once: about 150 MB while they are filtered
MAX_POINTING_SHARE = 0.1  # of the beam's width; that much drift smears the beam's variance by about 1%
MAX_TIMING_SHARE = 0.01  # of the PRT: dual and staggered PRTs differ by 20% or more
MAX_GAP_PRTS = 0.5  # off the pulses' even clock; one lost pulse makes a whole PRT
CURVE_VARIABLES = ("monopulse_curve_angle_deg", "monopulse_curve_az", "monopulse_curve_el")
MAX_CURVE_POINTS = 100_000  # far more than any antenna range measures
MIN_CURVE_SPREADS = 1.6  # each way, that a curve must cover: nine tenths of the two-way power
MAX_BEND_SHARE = 1.0  # a curve that is further from its line than from zero gives no angle


@dataclass(frozen=True)
class Stare:
    """Consecutive dwells in one direction, at one PRF."""

    first_pulse: int
    dwells: int
    pulses: int
    """In each dwell."""
    prf_hz: float
    time_s: float
    """Of its middle, since 1970."""
    azimuth_deg: float
    elevation_deg: float


class Recording:
    """An open file. Only the pulses that are asked for are read."""

    def __init__(self, dataset: Any) -> None:
        self._dataset, attrs = dataset, Attributes(Metadata(dataset))
        if (attrs.number("monopulse_format_version") or 1) > FORMAT_VERSION:
            raise FormatError("it is in a newer monopulse format; upgrade windshear")
        self._pulses, gates = _checked_shape(dataset)
        self.range_m = metres(required(dataset, "range"))
        if len(self.range_m) != gates or not np.isfinite(self.range_m).all():
            raise FormatError("'range' does not give a distance for each gate")
        self.antenna = _antenna(dataset, attrs)
        self.site_name, self.simulated = attrs.text("radar_name"), attrs.flag("simulated")
        self.dwell_s = attrs.positive("monopulse_dwell_s") or DEFAULT_DWELL_S
        self._base_time_s = _within(attrs, "base_time", 0, 1e10)
        phases = [attrs.number(f"monopulse_phase_deg_{axis}") or 0 for axis in ("az", "el")]
        self._phasors = np.exp(-1j * np.radians([0, *phases])).astype(np.complex64)
        self.skipped_pulses = 0
        """Left out by `stares` because the antenna moved, the PRT changed, or pulses were lost."""

    def stares(self, dwell_s: float, dwells: int) -> Iterator[Stare]:
        """Each has up to `dwells` dwells. A remainder shorter than a dwell is dropped."""
        first = 0
        while first < self._pulses:
            prt = self._per_pulse("prt_hc", first, 1)[0]
            if not prt > 0:
                raise FormatError(f"'prt_hc' of pulse {first} is missing or not positive")
            pulses = round(dwell_s / prt)
            if pulses < MIN_PULSES or pulses * dwells > MAX_STARE_PULSES:
                raise FormatError(
                    f"a dwell of {dwell_s:g} s has {pulses:,} pulses; it needs {MIN_PULSES} or more, "
                    f"and {dwells} of them at most {MAX_STARE_PULSES:,}"
                )
            if first + pulses > self._pulses:
                if not first:
                    raise FormatError(f"it holds {self._pulses * prt:.3g} s of pulses, less than one dwell")
                return
            time, azimuth, elevation, prts = (self._per_pulse(name, first, pulses * dwells) for name in PULSE_VARIABLES)
            steady = self._steady_pulses(time, azimuth, elevation, prts)
            used = steady // pulses * pulses
            if used:
                middle_s = self._base_time_s + float(time[:used].mean())
                pointing = circular_mean_deg(azimuth[:used]), float(wrap(elevation[:used], 180).mean())
                yield Stare(first, used // pulses, pulses, float(1 / prts[:used].mean()), middle_s, *pointing)
            # Small steps find the start of the next stare, and still pass quickly over a scanning antenna.
            step = used or max(steady, pulses // 20)
            self.skipped_pulses += step - used
            first += step

    def blocks(self, stare: Stare) -> Iterator[Complexes]:
        """The stare's samples, some gates at a time, as (gates, 3, dwells, pulses). NaN marks a missing sample."""
        count = stare.dwells * stare.pulses
        rows, step = slice(stare.first_pulse, stare.first_pulse + count), max(BLOCK_SAMPLES // count, 1)
        for start in range(0, len(self.range_m), step):
            parts = [
                np.ma.filled(self._dataset[part + channel][rows, start : start + step].astype(np.float32), np.nan).T
                for channel in CHANNELS
                for part in "IQ"
            ]
            values = np.stack(parts, axis=1)
            values[~np.isfinite(values)] = np.nan
            samples = (values[:, ::2] + 1j * values[:, 1::2]) * self._phasors[:, None]
            yield samples.reshape(-1, 3, stare.dwells, stare.pulses)

    def _per_pulse(self, name: str, first: int, count: int) -> Floats:
        return as_numbers(self._dataset[name][first : first + count])

    def _steady_pulses(self, time: Floats, azimuth: Floats, elevation: Floats, prts: Floats) -> int:
        """How many pulses keep the first one's direction and timing."""
        drift = np.hypot(
            wrap(azimuth - azimuth[0], 180) * np.cos(np.radians(elevation)), wrap(elevation - elevation[0], 180)
        )
        steady = np.radians(drift) <= MAX_POINTING_SHARE * min(self.antenna.width_rad)
        steady &= np.abs(prts / prts[0] - 1) <= MAX_TIMING_SHARE
        steady &= np.abs(np.diff(time, prepend=time[0] - prts[0]) / prts[0] - 1) <= MAX_GAP_PRTS
        return len(steady) if steady.all() else int(steady.argmin())


@contextmanager
def open_netcdf(path: Path) -> Iterator[netCDF4.Dataset]:
    """Whatever goes wrong while the file is open becomes an `InputError`. It is streamed, so any size will do."""
    with blamed_on(path):
        if not stat.S_ISREG(path.stat().st_mode):
            raise FormatError("not a regular file")
        with path.open("rb") as file:
            head = file.read(len(HDF5_SIGNATURE))
        if not head.startswith((b"CDF", HDF5_SIGNATURE)):
            raise FormatError("it is not a NetCDF file" if head else "the file is empty")
        with open_dataset(path) as dataset:
            yield dataset


@contextmanager
def open_recording(path: Path) -> Iterator[Recording]:
    with open_netcdf(path) as dataset:
        yield Recording(dataset)


def _checked_shape(dataset: Any) -> tuple[int, int]:
    if "IHc" not in dataset.variables:
        raise FormatError("it holds no I/Q samples (no variable 'IHc')")
    if "IDaz" not in dataset.variables:
        raise FormatError("it holds I/Q samples, but no monopulse difference channels (no variable 'IDaz')")
    shape = dataset["IHc"].shape
    if len(shape) != 2 or not all(shape):
        raise FormatError("'IHc' holds no samples by pulse and gate")
    limits.check_sweep(1, shape[1])
    shapes = {part + channel: shape for channel in CHANNELS for part in "IQ"} | dict.fromkeys(
        PULSE_VARIABLES, shape[:1]
    )
    for name, wanted in shapes.items():
        variable = required(dataset, name)
        if variable.shape != wanted or not is_numeric(variable):
            raise FormatError(f"{name!r} must hold numbers in the shape {wanted}")
        if isinstance(chunks := variable.chunking(), list):
            limits.check_array(chunks)
    return shape


def _antenna(dataset: Any, attrs: Attributes) -> Antenna:
    is_flat = attrs.has("monopulse_flat_width_deg")
    across = "monopulse_flat_width_deg" if is_flat else "radar_beamwidth_deg_h"
    upward = across if is_flat or not attrs.positive("radar_beamwidth_deg_v") else "radar_beamwidth_deg_v"
    width_x, width_y = (math.radians(_within(attrs, name, 0.05, 20)) for name in (across, upward))
    wavelength_m = _within(attrs, "radar_wavelength_cm", 0.1, 100) / 100
    if any(name in dataset.variables for name in CURVE_VARIABLES):
        return _with_curves(dataset, Antenna(wavelength_m, (math.nan, math.nan), (width_x, width_y), is_flat))
    slope_x, slope_y = (_within(attrs, f"monopulse_slope_per_deg_{axis}", -100, 100) for axis in ("az", "el"))
    if not (slope_x and slope_y):
        raise FormatError("a monopulse slope is zero")
    return Antenna(wavelength_m, (math.degrees(slope_x), math.degrees(slope_y)), (width_x, width_y), is_flat)


def _with_curves(dataset: Any, antenna: Antenna) -> Antenna:
    variables = [required(dataset, name) for name in CURVE_VARIABLES]
    shape = variables[0].shape
    if len(shape) != 1 or shape[0] > MAX_CURVE_POINTS or any(v.shape != shape or not is_numeric(v) for v in variables):
        raise FormatError(f"{', '.join(CURVE_VARIABLES)} must be lists of numbers of one length")
    table = np.array([as_numbers(variable[:]) for variable in variables])
    table = table[:, np.isfinite(table).all(axis=0)]
    angle_deg, *ratios = table[:, np.argsort(table[0])]
    reach_deg = MIN_CURVE_SPREADS * math.degrees(antenna.power_variance_rad2.max() ** 0.5)
    if not angle_deg.size or angle_deg[0] > -reach_deg or angle_deg[-1] < reach_deg:
        raise FormatError(f"its monopulse curve must reach {reach_deg:.2g}° to each side of the axis")
    antenna = antenna.with_curves(np.radians(angle_deg), ratios)
    if not all(share <= MAX_BEND_SHARE for share in antenna.bend_share or ()):
        raise FormatError("its monopulse curve does not rise or fall steadily across the beam")
    return antenna


def _within(attrs: Attributes, name: str, low: float, high: float) -> float:
    value = attrs.number(name)
    if value is None:
        raise FormatError(f"it lacks a number for {name!r}")
    if not low <= value <= high:
        raise FormatError(f"{name!r} is {value:g}, outside {low:g} to {high:g}")
    return value


def write_simulated_recording(
    path: Path, dwells: Iterable[Complexes], stare: Stare, antenna: Antenna, range_m: Floats, noise_power: float
) -> None:
    """Write one stare, a dwell at a time. Each of `dwells` has the shape (gates, 3, pulses)."""
    count = stare.dwells * stare.pulses
    start_s = stare.time_s - count / stare.prf_hz / 2
    base_s, widths_deg = math.floor(start_s), np.degrees(antenna.width_rad)
    with netCDF4.Dataset(path.absolute(), "w") as file:
        file.setncatts(
            {
                "title": "Simulated monopulse I/Q samples",
                "source": f"windshear {__version__}",
                "simulated": "true",
                "radar_name": "simulated",
                "radar_wavelength_cm": 100 * antenna.wavelength_m,
                "radar_beamwidth_deg_h": widths_deg[0],
                "radar_beamwidth_deg_v": widths_deg[1],
                "cal_noise_dbm_hc": 10 * math.log10(noise_power),
                "monopulse_format_version": np.int32(FORMAT_VERSION),
                "monopulse_slope_per_deg_az": math.radians(antenna.slope_per_rad[0]),
                "monopulse_slope_per_deg_el": math.radians(antenna.slope_per_rad[1]),
                "monopulse_dwell_s": stare.pulses / stare.prf_hz,
            }
            | ({"monopulse_flat_width_deg": widths_deg[0]} if antenna.is_flat else {})
        )
        file.createDimension("time", count)
        file.createDimension("gates", len(range_m))
        put(file, "base_time", float(base_s), units="seconds since 1970-01-01T00:00:00Z")
        put(file, "range", range_m, ("gates",), units="m")
        since = f"seconds since {iso_time(datetime.fromtimestamp(base_s, UTC))}"
        put(file, "time_offset_hc", start_s - base_s + np.arange(count) / stare.prf_hz, ("time",), units=since)
        put(file, "azimuth_hc", np.full(count, stare.azimuth_deg, np.float32), ("time",), units="degrees")
        put(file, "elevation_hc", np.full(count, stare.elevation_deg, np.float32), ("time",), units="degrees")
        put(file, "prt_hc", np.full(count, 1 / stare.prf_hz), ("time",), units="s")
        for channel, meaning in CHANNELS.items():
            for part in "IQ":
                file.createVariable(part + channel, "f4", ("time", "gates")).long_name = f"{part}, {meaning} channel"
        for number, samples in enumerate(dwells):
            rows = slice(number * stare.pulses, (number + 1) * stare.pulses)
            for channel, values in zip(CHANNELS, samples.transpose(1, 2, 0), strict=True):
                file["I" + channel][rows], file["Q" + channel][rows] = values.real, values.imag
