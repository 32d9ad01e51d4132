"""From the paths that a user names to the files of each volume."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from windshear_cli.config import Settings
from windshear_cli.core.errors import InputError
from windshear_cli.io.find.grouping import VolumeFiles, group_volumes, survey
from windshear_cli.io.find.header_cache import HeaderCache

# In a folder these are passed over unread: what lies beside radar files, and this package's other products.
COMPANION_ENDINGS = (
    *(".csv", ".geojson", ".json", ".log", ".md", ".toml", ".txt", ".md5", ".sha256"),
    *(".gif", ".jpg", ".pdf", ".png", ".grid.nc", ".vector.nc"),
    *(".part", ".tmp", ".filepart"),
)


@dataclass
class Discovery:
    volumes: list[VolumeFiles] = field(default_factory=list)
    failures: list[InputError] = field(default_factory=list)


def discover(
    paths: Iterable[Path], settings: Settings, output_folder: Path | None = None, cache: HeaderCache | None = None
) -> Discovery:
    """Folders are searched to any depth, except for an output folder inside them. No other file is pulled in."""
    found = Discovery()
    files: dict[str, Path] = {}
    for path in paths:
        members = list(walk(path, output_folder, found.failures)) if os.path.isdir(path) else [path]  # noqa: PTH112
        if not members:
            found.failures.append(InputError(path, "the folder holds no radar files"))
        for member in members:
            files.setdefault(os.path.realpath(member), member)
    headers = {}
    for file in files.values():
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


def walk(folder: Path, output_folder: Path | None, failures: list[InputError]) -> Iterator[Path]:
    def refused(error: OSError) -> None:
        failures.append(InputError(error.filename, str(error.strerror).lower()))

    output, seen = output_folder and output_folder.resolve(), {folder.resolve()}
    # Where the output goes into the input folder, the polar products in it are this package's own.
    endings = COMPANION_ENDINGS + ((".polar.nc", ".polar.h5") if output in seen else ())
    for parent, folders, names in os.walk(folder, onerror=refused, followlinks=True):
        places = {Path(parent, name).resolve(): name for name in _visible(folders)}
        folders[:] = [name for place, name in places.items() if place != output and place not in seen]
        seen.update(places)
        yield from (Path(parent, name) for name in _visible(names) if not name.lower().endswith(endings))


def _visible(names: Sequence[str]) -> list[str]:
    return sorted(name for name in names if not name.startswith("."))
