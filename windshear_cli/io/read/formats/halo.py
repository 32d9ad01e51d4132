"""The `.hpl` files of a Halo StreamLine: a header, then for each ray a line of angles and a line for each gate."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, tzinfo
from itertools import compress
from pathlib import Path

import numpy as np

from windshear_cli.config import LidarSettings, Settings
from windshear_cli.core.arrays import Floats, wrap
from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.core.volume import Acquisition, Instrument, Note
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import Attributes, as_text, in_plausible_unit
from windshear_cli.io.read.lidar import in_model_terms, site_settings
from windshear_cli.io.read.lidar_scans import split_into_scans
from windshear_cli.io.read.stored import StoredFile, StoredSweep
from windshear_cli.io.read.text import moment_of, read_lines

DAY_S = 86_400.0
GATE_COLUMNS = 4  # number, velocity, intensity and backscatter; a width may follow
MAX_LEAN_DEG = 1.0  # of pitch or roll: it moves a beam by 90 m at 5 km
MAX_REACH_M = 20_000.0  # pulses come 10 or 15 km apart, so gates that would reach further must overlap
NOISE_INTENSITY = 0.005  # of a ray's far quarter over 1: the noise floor drifts by less
MIN_NOISE_GATES = 50  # with fewer, chance could pass for overlap
SHARED_NOISE_RATIO = 0.4  # of the noise's squared bend at one gate to that at a gate's length: 1 apart, 0.1 shared
OVERLAP_FORMULA = re.compile(r"gate length\s*/\s*2\s*\+.*?(\d+(?:\.\d+)?)")
NO_NORTH_NOTE = Note("assumption", "nothing says where north is: azimuth 0 is assumed; set lidar.azimuth_offset_deg")


@contextmanager
def open_file(path: Path, settings: Settings | None = None) -> Iterator[StoredFile]:
    settings = settings or Settings()
    lines = read_lines(path)
    end = next((number for number, line in enumerate(lines) if line.lstrip().startswith("****")), None)
    if end is None:
        raise CutShortError("its header has no end")
    heading = "\n".join(lines[:end]).lower().replace(",", ".")
    header = Attributes({key.strip(): value.strip() for key, value in re.findall(r"^([^:\n]*):(.*)", heading, re.M)})
    gates, length_m = header.positive("number of gates"), header.positive("range gate length (m)")
    if gates is None or not gates.is_integer() or length_m is None or not 1 <= length_m <= 1000:
        raise FormatError("its header gives no usable number of gates or gate length")
    limits.check_sweep(0, int(gates))
    rays, values, ends_early = _body(lines, end + 1, int(gates))

    notes = [] if site_settings(settings, Instrument.LIDAR).azimuth_offset_deg else [NO_NORTH_NOTE]
    if rays.shape[1] > 3 and (lean_deg := np.median(np.abs(rays[:, 3:]), axis=0).max()) > MAX_LEAN_DEG:
        notes.append(Note("warning", f"the lidar leans by {lean_deg:.1f}°, which its elevations do not allow for"))
    velocity, intensity = values[..., 1], values[..., 2]
    step_m = _gate_step_m(header, heading, length_m, intensity, notes)
    sweep = StoredSweep(
        azimuth_deg=rays[:, 1],
        elevation_deg=rays[:, 2],
        time_s=_times_s(rays[:, 0], header, (settings.lidar or LidarSettings()).zone()),
        range_m=length_m / 2 + step_m * np.arange(gates),
        moments=in_model_terms({"Doppler": moment_of(velocity, "m/s"), "Intensity": moment_of(intensity)}),
        acquisition=Acquisition(
            instrument=Instrument.LIDAR,
            gate_length_m=length_m,
            pulses=in_plausible_unit(header.positive("pulses/ray"), (1,), 1, 1e7),
        ),
    )
    system = as_text(header.text("system id"))
    yield StoredFile(
        site_name=f"halo-{system}" if system else "",
        latitude_deg=None,
        longitude_deg=None,
        altitude_m=None,
        sweeps=tuple(split_into_scans(sweep)),
        notes=tuple(notes),
        faults=[CutShortError("it ends within a ray")] if ends_early else [],
        instrument=Instrument.LIDAR,
    )


def _body(lines: list[str], first: int, gates: int) -> tuple[Floats, Floats, bool]:
    """The rays' lines (rays, 3 or 5), their gates' (rays, gates, 3), and whether a last ray is cut short.

    The header's count of rays is often wrong, and is not used.
    """
    filled = first + np.flatnonzero([bool(line.strip()) for line in lines[first:]])
    is_cut = bool(lines[-1].strip()) and len(lines[-1].split()) < GATE_COLUMNS
    count = max(filled.size - is_cut, 0) // (gates + 1)
    if not count:
        raise CutShortError("it holds no whole ray")
    limits.check_sweep(count, gates)
    places = filled[: count * (gates + 1)].reshape(count, gates + 1)
    values = _columns(lines, places[:, 1:].ravel().tolist(), 3).reshape(count, gates, 3)
    if (is_astray := values[..., 0] != np.arange(gates)).any():
        line, gate = places[:, 1:].flat[is_astray.argmax()] + 1, is_astray.argmax() % gates
        raise FormatError(f"line {line} should hold gate {gate} of the header's {gates}")
    has_attitude = all(len(lines[place].split()) == 5 for place in places[:, 0])
    rays = _columns(lines, places[:, 0].tolist(), 5 if has_attitude else 3)
    is_gate = np.array([lines[place].split()[0].isdigit() for place in places[:, 0]])
    if (is_astray := is_gate | ~((rays[:, 0] >= 0) & (rays[:, 0] <= 48))).any():
        raise FormatError(f"line {places[is_astray.argmax(), 0] + 1} should begin a ray with its decimal hour")
    return rays, values, filled.size > places.size


def _columns(lines: list[str], places: Sequence[int], count: int) -> Floats:
    """The first `count` numbers of each of these lines, with decimal points or commas."""
    chosen = [lines[place].replace(",", ".") for place in places]
    try:
        values = np.loadtxt(chosen, usecols=range(count), comments=None, ndmin=2)
    except ValueError:
        place = next(compress(places, (not _begins_with_numbers(line, count) for line in chosen)), places[0])
        raise FormatError(f"line {place + 1} does not begin with {count} numbers") from None
    return np.where(np.isfinite(values), values, np.nan)


def _begins_with_numbers(line: str, count: int) -> bool:
    with suppress(ValueError):
        return len([float(word) for word in line.split()[:count]]) == count
    return False


def _times_s(hours: Floats, header: Attributes, zone: tzinfo) -> Floats:
    """The date is only in the header. The hour wraps at midnight, and the first ray may lie just before the start."""
    try:
        start = datetime.strptime(header.text("start time").partition(".")[0], "%Y%m%d %H:%M:%S").replace(tzinfo=zone)
    except ValueError:
        raise FormatError("its header has no start time of the form 20260131 12:00:00") from None
    into_day_s = 3600 * start.hour + 60 * start.minute + start.second
    seconds = np.unwrap(3600 * hours, period=DAY_S)
    return start.timestamp() + wrap(seconds[0] - into_day_s, DAY_S / 2) + seconds - seconds[0]


def _gate_step_m(header: Attributes, heading: str, length_m: float, intensity: Floats, notes: list[Note]) -> float:
    """The distance between gates. Where they overlap it is one sample, and the header does not always say so."""
    if formula := OVERLAP_FORMULA.search(heading):
        return float(formula[1])
    samples = header.positive("gate length (pts)")
    if samples is None or samples < 2:
        return length_m
    if "overlap" in header.text("scan type"):
        return length_m / samples
    if intensity.shape[1] * length_m > MAX_REACH_M or _shares_noise(intensity, round(samples)):
        notes.append(Note("assumption", "the gates are taken to overlap, as the data show and the header does not"))
        return length_m / samples
    return length_m


def _shares_noise(intensity: Floats, samples: int) -> bool:
    """Whether the noise at the far end of the rays is smooth from gate to gate. Bends ignore the floor's slope."""
    far = intensity[:, -max(intensity.shape[1] // 4, 1) :]
    far = far[(np.abs(np.median(far, axis=1) - 1) < NOISE_INTENSITY) & (np.abs(far) < 2).all(axis=1)]
    if len(far) * (far.shape[1] - 2 * samples) < MIN_NOISE_GATES:
        return False
    next_to, apart = (
        np.median((far[:, 2 * lag :] - 2 * far[:, lag:-lag] + far[:, : -2 * lag]) ** 2) for lag in (1, samples)
    )
    return bool(next_to < SHARED_NOISE_RATIO * apart)
