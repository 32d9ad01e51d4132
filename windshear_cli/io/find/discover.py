"""From the paths that a user names to the files of each volume, and the anemometers' logs."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from windshear_cli.config import Settings
from windshear_cli.core.errors import InputError
from windshear_cli.io.find.grouping import VolumeFiles, group_volumes, survey
from windshear_cli.io.find.header_cache import HeaderCache
from windshear_cli.io.read.detect import is_lidar_table
from windshear_cli.io.read.logs import is_wind_log

# In a folder these are passed over unread: what lies beside radar files, and this package's other products.
COMPANION_ENDINGS = (
    *(".csv", ".geojson", ".json", ".log", ".md", ".toml", ".txt", ".md5", ".sha256"),
    *(".gif", ".jpg", ".pdf", ".png", ".grid.nc", ".vector.nc"),
    *(".part", ".tmp", ".filepart"),
)
LOG_ENDINGS = (".csv", ".log", ".txt")  # those of them that are looked into, in case they are a log or a lidar's table


@dataclass
class Discovery:
    volumes: list[VolumeFiles] = field(default_factory=list)
    failures: list[InputError] = field(default_factory=list)
    logs: list[Path] = field(default_factory=list)
    """Of anemometers."""


def discover(
    paths: Iterable[Path], settings: Settings, output_folder: Path | None = None, cache: HeaderCache | None = None
) -> Discovery:
    """Folders are searched to any depth, except for an output folder inside them. No other file is pulled in."""
    files, found = sort_files(paths, settings, output_folder, cache)
    headers = {}
    for file in files:
        try:
            headers[file] = cache.survey(file) if cache else survey(file, settings)
        except InputError as error:
            found.failures.append(error)
    found.volumes = group_volumes(headers)
    placed = {path for volume in found.volumes for path in volume.paths}
    found.failures += [
        InputError(path, "it holds the header of a volume, but no sweep yet", is_cut_short=True)
        for path, header in headers.items()
        if header.piece and not header.piece.place and path not in placed
    ]
    return found


def sort_files(
    paths: Iterable[Path], settings: Settings, output_folder: Path | None = None, cache: HeaderCache | None = None
) -> tuple[list[Path], Discovery]:
    """The files that may be a radar's, not yet surveyed; and the logs, with what could not be searched."""
    found = Discovery()
    files: dict[str, Path] = {}
    logs: dict[str, Path] = {}
    for path in paths:
        is_folder, is_empty = os.path.isdir(path), True  # noqa: PTH112
        for member in walk(path, output_folder, found.failures, LOG_ENDINGS) if is_folder else [path]:
            is_radar_file = cache is not None and cache.knows(member)
            if not is_radar_file and is_wind_log(member, settings.aerodrome, is_named=not is_folder):
                logs.setdefault(os.path.realpath(member), member)
            elif is_folder and member.name.lower().endswith(COMPANION_ENDINGS) and not is_lidar_table(member):
                continue
            else:
                files.setdefault(os.path.realpath(member), member)
            is_empty = False
        if is_empty:
            found.failures.append(InputError(path, "the folder holds no radar files"))
    found.logs = list(logs.values())
    return list(files.values()), found


def walk(
    folder: Path, output_folder: Path | None, failures: list[InputError], also: Sequence[str] = ()
) -> Iterator[Path]:
    """The files in a folder, without the companions of radar files, unless these have an ending in `also`."""

    def refused(error: OSError) -> None:
        failures.append(InputError(error.filename, str(error.strerror).lower()))

    output, seen = output_folder and output_folder.resolve(), {folder.resolve()}
    # Where the output goes into the input folder, the polar products in it are this package's own.
    own_endings = (".polar.nc", ".polar.h5") if output in seen else ()
    endings = (*(ending for ending in COMPANION_ENDINGS if ending not in also), *own_endings)
    for parent, folders, names in os.walk(folder, onerror=refused, followlinks=True):
        places = {Path(parent, name).resolve(): name for name in _visible(folders)}
        folders[:] = [name for place, name in places.items() if place != output and place not in seen]
        seen.update(places)
        yield from (Path(parent, name) for name in _visible(names) if not name.lower().endswith(endings))


def _visible(names: Sequence[str]) -> list[str]:
    return sorted(name for name in names if not name.startswith("."))
