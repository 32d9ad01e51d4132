"""Sort files into volumes by site, time and geometry. No moment is loaded."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

from windshear_cli.config import Settings
from windshear_cli.core.errors import CutShortError, FormatError, InputError
from windshear_cli.core.volume import Instrument, ScanMode, Site
from windshear_cli.io.find.pieces import group_numbered, group_pieces
from windshear_cli.io.read import limits
from windshear_cli.io.read.assemble import geometry_of, site_of
from windshear_cli.io.read.detect import is_cut_short, open_stored, written_ns
from windshear_cli.io.read.join import SAME_ANGLE_DEG, SAME_START_S
from windshear_cli.io.read.lidar import moment_names, site_settings
from windshear_cli.io.read.stored import Piece, StoredFile, identifiers_in
from windshear_cli.io.read.times import volume_start_s
from windshear_cli.io.read.vendor import NumberedPiece, UnusedProductError

log = logging.getLogger(__name__)

SAME_SITE_DEG = 0.001  # about 100 m: formats round positions differently
SAME_MAST_DEG = 0.00005  # about 5 m: too close for two antennas
MAX_LABEL_STEP_S = 270.0  # between the labels of one volume's sweeps: two roundings to 128 s, but not a 5-minute cycle
MAX_PAUSE_S = 180.0  # between sweeps of one volume, allowing for a few missing ones
MAX_VOLUME_S = 1200.0  # the slowest operational volumes take 15 minutes


@dataclass(frozen=True)
class SweepHeader:
    start_s: float
    end_s: float
    is_rhi: bool
    angle_deg: float
    is_doppler: bool
    scan_index: int | None

    def has_angle_of(self, other: "SweepHeader") -> bool:
        return self.is_rhi == other.is_rhi and abs(self.angle_deg - other.angle_deg) <= SAME_ANGLE_DEG


@dataclass(frozen=True)
class FileHeader:
    site: Site
    nominal_s: float | None
    sweeps: tuple[SweepHeader, ...]
    own_step: str | None = None
    """The last step done, in a file that this package wrote."""
    identifiers: dict[str, str] = field(default_factory=dict)
    """The radar's names in the file, by their kind."""
    is_cut_short: bool = False
    piece: Piece | None = None
    instrument: Instrument = Instrument.RADAR
    volume_number: int | None = None
    """Of a piece that states it."""
    unused: str = ""
    """Why a sound file of a radar's feed is passed over, if it is."""


@dataclass(frozen=True)
class VolumeFiles:
    paths: tuple[Path, ...]
    site: Site
    time: datetime
    is_split: bool
    cut_short: tuple[Path, ...] = ()
    """Those of its files that can be read in part, but end early: they may still be being written."""
    instrument: Instrument = Instrument.RADAR


@dataclass(frozen=True)
class _File(FileHeader):
    path: Path = Path()


def survey(path: Path, settings: Settings) -> FileHeader:
    """What a file holds, from its metadata alone. Raises `InputError`."""
    try:
        header = _header(path, settings)
    except InputError as error:
        if not isinstance(error.__cause__, UnusedProductError):
            raise
        header = FileHeader(Site("", 0, 0, 0), None, (), unused=error.cause)
    if header.unused:
        log.info("%s: passed over: %s", path, header.unused)
    return header


def _header(path: Path, settings: Settings) -> FileHeader:
    with open_stored(path, settings) as stored:
        if isinstance(piece := stored.piece, NumberedPiece):
            site, _ = site_of(stored, settings.site)
            place = Piece(piece.start_s, piece.end_s, piece.place)
            return FileHeader(site, None, (), piece=place, volume_number=piece.volume_number, unused=piece.unused)
        if stored.piece:
            is_header = stored.piece.place is None
            site = Site(stored.site_name, 0, 0, 0) if is_header else site_of(stored, settings.site)[0]
            return FileHeader(site, None, (), identifiers={"name": stored.site_name}, piece=stored.piece)
        limits.check_volume([(sweep.azimuth_deg.size, sweep.range_m.size) for sweep in stored.sweeps])
        sweeps, fault = [], next(iter(stored.faults), CutShortError("it holds no sweeps"))
        for one in stored.sweeps:
            try:
                sweep, _ = geometry_of(one)
            except FormatError as error:
                fault = error
                continue
            is_doppler = not {"VRADH", "WRADH"}.isdisjoint(moment_names(one, settings.site.field_names))
            start, end = float(sweep.time_s.min()), float(sweep.time_s.max())
            is_rhi = sweep.mode is ScanMode.RHI
            sweeps.append(SweepHeader(start, end, is_rhi, sweep.fixed_angle_deg, is_doppler, one.scan_index))
        if not sweeps:
            raise fault
        own_step, instrument = None, stored.instrument
        if stored.history:
            from windshear_cli.io.history import History

            history = History.from_json(stored.history)
            own_step, instrument = history.step, history.instrument
        nominal_s = stored.nominal_time.timestamp() if stored.nominal_time else None
        site, _ = site_of(stored, site_settings(settings, instrument))
        ends_early = any(map(is_cut_short, stored.faults)) or stored.is_unfinished
        return FileHeader(site, nominal_s, tuple(sweeps), own_step, _identifiers(stored), ends_early, None, instrument)


def _identifiers(stored: StoredFile) -> dict[str, str]:
    return identifiers_in(stored.source) or ({"name": stored.site_name} if stored.site_name else {})


@dataclass
class _Bundle:
    """Files that certainly belong together: they share a sweep or a nominal time."""

    files: list[_File]

    @property
    def sweeps(self) -> list[SweepHeader]:
        return [sweep for file in self.files for sweep in file.sweeps]

    @property
    def first(self) -> SweepHeader:
        return self.files[0].sweeps[0]

    @property
    def start_s(self) -> float:
        return min(sweep.start_s for sweep in self.sweeps)

    @property
    def end_s(self) -> float:
        return max(sweep.end_s for sweep in self.sweeps)

    @property
    def is_one_sweep(self) -> bool:
        first = self.first
        return all(one.has_angle_of(first) and abs(one.start_s - first.start_s) <= SAME_START_S for one in self.sweeps)

    @property
    def is_part(self) -> bool:
        """Whether other bundles may hold more of its volume, as where sweeps are labelled with rounded times."""
        if self.files[0].instrument is Instrument.LIDAR:  # its scans take minutes, so none waits for the next
            return False
        return self.is_one_sweep or all(len(file.sweeps) == 1 for file in self.files)

    def takes(self, file: _File) -> bool:
        if file.nominal_s is not None and any(file.nominal_s == other.nominal_s for other in self.files):
            return True
        return any(
            abs(new.start_s - old.start_s) <= SAME_START_S and new.has_angle_of(old)
            for old in self.sweeps
            for new in file.sweeps
        )

    def repeats(self, earlier: "_Bundle") -> bool:
        """Whether the scan strategy has begun again. The two passes of a split cut are no repeat."""

        def is_repeat(new: SweepHeader, old: SweepHeader) -> bool:
            if new.scan_index is not None and old.scan_index is not None and new.scan_index != old.scan_index:
                return new.scan_index < old.scan_index
            return new.has_angle_of(old) and self._is_doppler_at(new) == earlier._is_doppler_at(old)

        return any(is_repeat(new, old) for new in self.sweeps for old in earlier.sweeps)

    def _is_doppler_at(self, sweep: SweepHeader) -> bool:
        return any(one.is_doppler for one in self.sweeps if one.has_angle_of(sweep))


def group_volumes(headers: Mapping[Path, FileHeader]) -> list[VolumeFiles]:
    """The files of each volume, in order of time. The order of `headers` does not matter."""
    volumes: list[list[_File]] = []
    for files in _by_site(_File(**vars(header), path=path) for path, header in headers.items() if header.sweeps):
        volumes += _most_advanced([file for file in files if file.own_step])
        bundles = _bundles([file for file in files if not file.own_step])
        volumes += [bundle.files for bundle in bundles if not bundle.is_part]
        for chain in _chains([bundle for bundle in bundles if bundle.is_part]):
            volumes.append([file for bundle in chain for file in bundle.files])
    volumes.sort(key=lambda files: (_time_s(files), _order(files[0])))
    found = [
        VolumeFiles(
            tuple(file.path for file in files),
            files[0].site,
            datetime.fromtimestamp(_time_s(files), UTC),
            files[0].instrument is Instrument.RADAR and (len(files) > 1 or len(files[0].sweeps) == 1),
            tuple(file.path for file in files if file.is_cut_short),
            files[0].instrument,
        )
        for files in volumes
    ]
    found += _volumes_in_pieces(headers) + _numbered_volumes(headers, unused=False)
    # Where there is nothing else, unused products are read after all, so that the user learns why they are refused.
    found = found or _numbered_volumes(headers, unused=True)
    return sorted(found, key=lambda volume: volume.time)


def _volumes_in_pieces(headers: Mapping[Path, FileHeader]) -> list[VolumeFiles]:
    pieces = {
        path: (header.identifiers["name"], header.piece)
        for path, header in headers.items()
        if header.piece and header.volume_number is None
    }
    volumes = []
    for paths in group_pieces(pieces):
        first = next(path for path in paths if pieces[path][1].place)
        time = datetime.fromtimestamp(int(pieces[first][1].start_s), UTC)
        volumes.append(VolumeFiles(tuple(paths), headers[first].site, time, True))
    return volumes


def _numbered_volumes(headers: Mapping[Path, FileHeader], unused: bool) -> list[VolumeFiles]:
    """A radar is known by its position here, since a file without a heading does not name it."""
    pieces = {
        path: ((header.site.latitude_deg, header.site.longitude_deg, header.volume_number), header.piece.start_s)
        for path, header in headers.items()
        if header.piece and header.volume_number is not None and bool(header.unused) == unused
    }
    volumes = []
    for paths in group_numbered(pieces, MAX_VOLUME_S):
        time = datetime.fromtimestamp(pieces[paths[0]][1], UTC)
        as_written = tuple(sorted(paths, key=lambda path: (written_ns(path), path)))
        volumes.append(VolumeFiles(as_written, headers[paths[0]].site, time, True))
    return volumes


def _time_s(files: Sequence[_File]) -> int:
    return int(min(volume_start_s(file.nominal_s, _order(file)[0]) for file in files))


def _order(file: _File) -> tuple[float, str]:
    return min(sweep.start_s for sweep in file.sweeps), str(file.path)


def _by_site(headers: Iterable[_File]) -> list[list[_File]]:
    sites: list[tuple[list[_File], list[_File]]] = []  # all its files, and one for each way in which they name it
    for file in sorted(headers, key=_order):
        for files, namings in sites:
            if _apart_deg(file, files[0]) < SAME_SITE_DEG and not any(_is_other_radar(file, one) for one in namings):
                files.append(file)
                namings += [] if any(file.identifiers == one.identifiers for one in namings) else [file]
                break
        else:
            sites.append(([file], [file]))
    return [files for files, _ in sites]


def _apart_deg(one: _File, other: _File) -> float:
    here, there = one.site, other.site
    return max(abs(here.latitude_deg - there.latitude_deg), abs(here.longitude_deg - there.longitude_deg))


def _is_other_radar(one: _File, other: _File) -> bool:
    """By the most telling kind of name that both have. Names of different kinds count only if the places differ too."""
    if one.instrument is not other.instrument:
        return True
    if kind := next((kind for kind in one.identifiers if kind in other.identifiers), None):
        return one.identifiers[kind].casefold() != other.identifiers[kind].casefold()
    names, other_names = ({name.casefold() for name in file.identifiers.values()} for file in (one, other))
    return bool(names and other_names) and names.isdisjoint(other_names) and _apart_deg(one, other) > SAME_MAST_DEG


def _most_advanced(own_files: Sequence[_File]) -> list[list[_File]]:
    """A work folder holds each volume once for every step; the last step's newest file has it all."""
    if not own_files:
        return []
    from windshear_cli.analysis import STEPS

    by_volume = defaultdict(list)
    for file in own_files:
        by_volume[file.nominal_s, tuple(round(sweep.angle_deg, 2) for sweep in file.sweeps)].append(file)
    return [
        [max(files, key=lambda file: (STEPS.index(file.own_step), written_ns(file.path)))]
        for files in by_volume.values()
    ]


def _bundles(files: Sequence[_File]) -> list[_Bundle]:
    bundles: list[_Bundle] = []
    recent: list[_Bundle] = []
    for file in files:
        recent = [bundle for bundle in recent if _order(file)[0] - bundle.start_s <= MAX_VOLUME_S]
        if owner := next((bundle for bundle in reversed(recent) if bundle.takes(file)), None):
            owner.files.append(file)
        else:
            bundles.append(_Bundle([file]))
            recent.append(bundles[-1])
    return bundles


def _continues(chain: Sequence[_Bundle], part: _Bundle) -> bool:
    if part.end_s - chain[0].start_s > MAX_VOLUME_S:
        return False
    if all(one.is_one_sweep for one in (*chain, part)):
        return part.start_s - chain[-1].end_s <= MAX_PAUSE_S
    # Sweeps that share a label stay together, so a repeat can only begin a new volume.
    return part.start_s - chain[-1].start_s <= MAX_LABEL_STEP_S and not any(map(part.repeats, chain))


def _chains(sweeps: Sequence[_Bundle]) -> list[list[_Bundle]]:
    """String parts into volumes. When a single sweep's angle comes again, the cut is where the antenna flew back."""
    chains: list[list[_Bundle]] = []
    for sweep in sweeps:
        chain = chains[-1] if chains else []
        if not chain or not _continues(chain, sweep):
            chains.append([sweep])
            continue
        repeated = [index for index, earlier in enumerate(chain) if sweep.repeats(earlier)]
        chain.append(sweep)
        if repeated:
            moves = [abs(after.first.angle_deg - before.first.angle_deg) for before, after in pairwise(chain)]
            cut = max(range(repeated[-1] + 1, len(chain)), key=lambda index: (moves[index - 1], index))
            chains[-1:] = [chain[:cut], chain[cut:]]
    return chains
