"""From the paths that a user names to the files of each volume."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from windshear_cli.config import Settings
from windshear_cli.errors import InputError
from windshear_cli.io.grouping import VolumeFiles, group_volumes, survey
from windshear_cli.io.header_cache import HeaderCache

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
        members = list(_walk(path, output_folder, found.failures)) if os.path.isdir(path) else [path]  # noqa: PTH112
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
    return found


def _walk(folder: Path, output_folder: Path | None, failures: list[InputError]) -> Iterator[Path]:
    def refused(error: OSError) -> None:
        failures.append(InputError(error.filename, str(error.strerror).lower()))

    skipped = output_folder and output_folder.resolve()
    for parent, folders, names in os.walk(folder, onerror=refused):
        folders[:] = [name for name in _visible(folders) if Path(parent, name).resolve() != skipped]
        yield from (Path(parent, name) for name in _visible(names) if not name.lower().endswith(COMPANION_ENDINGS))


def _visible(names: Sequence[str]) -> list[str]:
    return sorted(name for name in names if not name.startswith("."))
