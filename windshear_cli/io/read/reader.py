"""Read the files of one volume."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from windshear_cli.config import Settings
from windshear_cli.core.errors import CutShortError, FormatError, InputError
from windshear_cli.core.fields import FIELDS, MOMENTS
from windshear_cli.core.volume import Instrument, Note, Volume
from windshear_cli.io.read import limits
from windshear_cli.io.read.assemble import corrected, load_own_sweep, load_sweep, site_of, turned
from windshear_cli.io.read.attributes import as_text
from windshear_cli.io.read.checks import checked
from windshear_cli.io.read.detect import are_pieces, blamed_on, is_cut_short, open_pieces, open_stored, written_ns
from windshear_cli.io.read.join import join_volumes, without_resent
from windshear_cli.io.read.lidar import misplacement_notes, moment_names, site_settings, with_lidar_settings
from windshear_cli.io.read.stored import StoredFile
from windshear_cli.io.read.times import MAX_DISAGREEMENT_S, volume_start_s
from windshear_cli.io.read.vendor import left_out

if TYPE_CHECKING:
    from windshear_cli.io.history import History


@dataclass
class Reading:
    """A volume, and what else was learnt while reading it."""

    volume: Volume
    history: "History | None" = None
    """Of a file that this package wrote."""
    expected_sweeps: int = 0
    file_names: dict[str, str] = field(default_factory=dict)
    """Each quantity in the files, and the moment that it serves as; empty if it is not used."""
    failures: list[InputError] = field(default_factory=list)
    """Files, or parts of files, that could not be read. The volume is what remains."""


def read_files(paths: Sequence[Path], settings: Settings, max_range_m: float = math.inf) -> Reading:
    """Read and join one volume's files. Raises `InputError` only if nothing at all can be read.

    Gates of radar files beyond `max_range_m` are let go as they are read.
    """
    parts: list[Reading] = []
    failures = []
    # Of two files with the same sweeps, the one that was written later is the correction.
    as_written = sorted(paths, key=lambda path: (written_ns(path), path.name))
    for files in [paths] if are_pieces(paths) else [[path] for path in as_written]:
        try:
            parts.append(_read_part(files, settings, max_range_m, sum(_values(part.volume) for part in parts)))
        except InputError as error:
            if isinstance(error.__cause__, limits.LimitError):
                raise
            failures.append(error)
    if not parts:
        first = failures[0]
        others = f" ({len(failures) - 1} more files of its volume failed too)" if len(failures) > 1 else ""
        raise InputError(first.path, first.cause + others, first.is_cut_short) from first.__cause__
    if len(parts) == 1 and parts[0].history and not failures:
        return parts[0]

    inputs = tuple(sorted({name for part in parts for name in part.volume.inputs}))
    current = zip(parts, without_resent([part.volume for part in parts]), strict=True)
    parts = [replace(part, volume=volume) for part, volume in current if volume.sweeps]
    failures += [failure for part in parts for failure in part.failures]
    volume = replace(join_volumes([part.volume for part in parts]), inputs=inputs)
    with blamed_on(paths[0]):
        limits.check_volume([sweep.shape for sweep in volume.sweeps])
    notes = [Note("incomplete", f"{as_text(Path(failure.path).name)}: {failure.cause}") for failure in failures]
    site = site_settings(settings, volume.instrument)
    expected = site.expected_sweeps or max(part.expected_sweeps for part in parts)
    if len(volume.sweeps) < expected:
        notes.append(Note("incomplete", f"only {len(volume.sweeps)} of {expected} sweeps are present"))
    names = {name: moment for part in parts for name, moment in part.file_names.items()}
    for moment, name in site.field_names.items():
        if name and name not in names and volume.instrument is Instrument.RADAR:
            notes.append(Note("warning", f"site.field_names gives {name!r} for {moment}, but no file has it"))
    return Reading(volume.with_notes(notes), None, expected, names, failures)


def _values(volume: Volume) -> int:
    return sum(values.size for sweep in volume.sweeps for values in sweep.fields.values())


def _read_part(paths: Sequence[Path], settings: Settings, max_range_m: float, values_so_far: int) -> Reading:
    """One file, or all the pieces of a volume."""
    with open_pieces(paths) if are_pieces(paths) else open_stored(paths[0], settings) as opened:
        if opened.piece:
            raise CutShortError("it holds no whole sweep yet")
        stored = opened if opened.history else checked(opened)
        limits.check_volume([(sweep.azimuth_deg.size, sweep.range_m.size) for sweep in stored.sweeps])
        limits.check_values(
            values_so_far
            + sum(
                one.azimuth_deg.size * one.range_m.size * len(moment_names(one, settings.site.field_names))
                for one in stored.sweeps
            )
        )
        if stored.history:
            return _own_file(stored, stored.history, settings)
        return _measured_file(paths, stored, settings, max_range_m)


def _measured_file(paths: Sequence[Path], stored: StoredFile, settings: Settings, max_range_m: float) -> Reading:
    wanted = site_settings(settings, stored.instrument)
    site, notes = site_of(stored, wanted)
    notes += misplacement_notes(stored, site, settings)
    sweeps, names = [], dict[str, str]()
    faults = [*stored.faults, *(FormatError(note.text) for note in stored.notes if note.kind == "incomplete")]
    for number, one in enumerate(stored.sweeps):
        aimed = turned(one, wanted.azimuth_offset_deg)
        aimed = replace(aimed, acquisition=with_lidar_settings(one.acquisition, settings))
        try:
            sweeps.append(load_sweep(aimed, wanted, notes, faults, max_range_m))
        except limits.LimitError:
            raise
        except FormatError as error:
            faults.append(left_out(f"sweep {number}", error))
        chosen = {name: moment for moment, name in moment_names(one, wanted.field_names).items()}
        names = dict.fromkeys(one.moments, "") | names | chosen
    has_doppler = any(name in sweep.fields for sweep in sweeps for name in ("VRADH", "WRADH"))
    if not sweeps or (faults and not has_doppler):
        raise faults[0] if faults else CutShortError("it holds no sweeps")
    if stored.is_unfinished and not has_doppler and len(sweeps) != stored.expected_sweeps:
        raise CutShortError("it ends before its first sweep with a Doppler moment")

    start = datetime.fromtimestamp(int(min(sweep.time_s.min() for sweep in sweeps)), UTC)
    label_s = stored.nominal_time.timestamp() if stored.nominal_time else None
    time = datetime.fromtimestamp(int(volume_start_s(label_s, start.timestamp())), UTC)
    if label_s and int(label_s) > time.timestamp():
        notes.append(Note("assumption", "a file is stamped after its scan began; the time of the first ray is used"))
    if abs((time - start).total_seconds()) > MAX_DISAGREEMENT_S:
        notes.append(
            Note("warning", f"the volume is labelled {time:%Y-%m-%d %H:%M}, but its rays {start:%Y-%m-%d %H:%M}")
        )
    notes += [note for note in stored.notes if note.kind != "incomplete"]
    inputs = tuple(as_text(path.name) for path in paths)
    volume = Volume(
        site,
        time,
        tuple(sweeps),
        inputs,
        tuple(dict.fromkeys(notes)),
        stored.simulated,
        stored.source,
        stored.instrument,
    )
    more = f" (and {len(faults) - 1} more faults)" if len(faults) > 1 else ""
    failures = [InputError(paths[-1], f"{faults[0]}{more}", any(map(is_cut_short, faults)))] if faults else []
    return Reading(volume, None, stored.expected_sweeps or 0, names, failures)


def _own_file(stored: StoredFile, record: str, settings: Settings) -> Reading:
    from windshear_cli.io.history import History

    history = History.from_json(record)
    if len(history.acquisitions) != len(stored.sweeps):
        raise FormatError("its sweeps no longer match its processing record")
    settings, instrument = settings.over(history.settings), history.instrument
    wanted, applied = site_settings(settings, instrument), site_settings(history.settings, instrument)
    names = (*MOMENTS, "NOT_SCANNED") if history.step == "ingest" else tuple(FIELDS)
    sweeps = []
    for one, acquisition in zip(stored.sweeps, history.acquisitions, strict=True):
        aimed = turned(one, wanted.azimuth_offset_deg - applied.azimuth_offset_deg)
        aimed = replace(aimed, acquisition=with_lidar_settings(acquisition, settings))
        sweeps.append(corrected(load_own_sweep(aimed, names), wanted, applied))
    site, _ = site_of(replace(stored, site_name=history.site.name), wanted)
    volume = Volume(
        site, history.time, tuple(sweeps), history.inputs, history.notes, stored.simulated, stored.source, instrument
    )
    return Reading(
        volume, history, file_names={name: name for sweep in sweeps for name in sweep.fields if name in MOMENTS}
    )
