"""Name output files, and write them so that no reader ever sees half of one."""

from __future__ import annotations

import errno
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from windshear_cli.core.errors import OutputError

if TYPE_CHECKING:
    from windshear_cli.core.volume import Site

MAX_SITE_CHARACTERS = 40
PROBE_BYTES = 1 << 20  # more than a disk that has just refused a product has left
MAX_CAUSE_CHARACTERS = 120  # HDF5 goes on to list its buffers
STEM_PATTERN = r".+_\d{8}T\d{6}Z(-\d+)?"


def site_label(name: str) -> str:
    """A site's name as part of a file name: letters and digits of any script, `.`, `_` and `-`."""
    plain = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    return re.sub(r"[^\w.]+", "-", plain)[:MAX_SITE_CHARACTERS].strip("-._") or "radar"


def position_label(site: Site) -> str:
    latitude, longitude = site.latitude_deg, site.longitude_deg
    return f"{abs(latitude):.2f}{'NS'[latitude < 0]}_{abs(longitude):.2f}{'EW'[longitude < 0]}"


def stem_of(site: str, time: datetime) -> str:
    """What the name of every product of one volume begins with."""
    return f"{site}_{time:%Y%m%dT%H%M%SZ}"


def temporary_name(final: Path) -> Path:
    return final.with_name(f".{final.name}.{os.urandom(4).hex()}.part")


def remove_leftovers(folder: Path, stem: str) -> None:
    """Remove the temporary files that a killed process left."""
    for leftover in folder.glob(f".{stem}.*.part"):
        with suppress(OSError):
            leftover.unlink()


def make_folder(folder: Path) -> None:
    """Root gives a new folder to the owner of the one around it, so that a run by hand cannot lock a service out."""
    if folder.is_dir():
        return
    if folder.parent != folder:
        make_folder(folder.parent)
    folder.mkdir(exist_ok=True)
    if hasattr(os, "geteuid") and os.geteuid() == 0 and (around := folder.parent.stat()).st_uid != 0:
        with suppress(OSError):
            os.chown(folder, around.st_uid, around.st_gid, follow_symlinks=False)


def is_writable(folder: Path) -> bool:
    return os.access(folder, os.W_OK | os.X_OK, effective_ids=os.access in os.supports_effective_ids)


class Staging:
    """Files under temporary names, to be renamed together."""

    def __init__(self, folder: Path, inputs: Iterable[Path]) -> None:
        self._folder = folder
        self._inputs = {path.resolve() for path in inputs}
        self.pending: dict[Path, Path] = {}

    def path(self, name: str) -> Path:
        """Where to write the file that is to be called `name`."""
        final = self._folder / name
        if final.resolve() in self._inputs:
            raise OutputError(f"{final}: it is an input, and would be overwritten; choose another output folder")
        self.pending[final] = temporary_name(final)
        return self.pending[final]


@contextmanager
def staged(folder: Path, inputs: Iterable[Path] = (), keep_last: bool = False) -> Iterator[Staging]:
    """Files written in this block get their names only if all of it succeeds, in the order they were asked for.

    The last one vouches for the rest, so an older file of its name is removed before any other is replaced; unless
    `keep_last` says that its name must never be missing.
    """
    staging = Staging(folder, inputs)
    try:
        make_folder(folder)
        yield staging
        for temporary in staging.pending.values():
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
        if len(staging.pending) > 1 and not keep_last:
            next(reversed(staging.pending)).unlink(missing_ok=True)
        for final, temporary in staging.pending.items():
            temporary.replace(final)
    except (OSError, RuntimeError) as error:  # netCDF4 reports a full disk as RuntimeError
        cause = _cause(error, folder, next(reversed(staging.pending.values()), None))
        raise OutputError(f"{next(reversed(staging.pending), folder)}: cannot be written ({cause})") from error
    finally:
        for temporary in staging.pending.values():
            with suppress(OSError):
                os.truncate(temporary, 0)  # NetCDF keeps a file open that it failed to write, and so its room
            with suppress(OSError):
                temporary.unlink()


def _cause(error: Exception, folder: Path, temporary: Path | None) -> str:
    """NetCDF and HDF5 call a full disk "Permission denied" or "HDF error", so the system is asked directly."""
    code = getattr(error, "errno", None)
    if temporary and code != errno.ENOSPC:
        try:
            with temporary.open("ab") as file:
                file.write(os.urandom(PROBE_BYTES))  # zeros take no room on a disk that compresses
                file.flush()
                os.fsync(file.fileno())
        except OSError as refusal:
            code = refusal.errno
    if code == errno.EACCES:
        nearest = next((place for place in (folder, *folder.parents) if os.path.isdir(place)), folder)  # noqa: PTH112
        if not is_writable(nearest):
            return f"this user may not write in {nearest}{_owner_of(nearest)}"
    if code and code > 0:
        return os.strerror(code)
    return (str(error) or type(error).__name__).splitlines()[0][:MAX_CAUSE_CHARACTERS]


def _owner_of(folder: Path) -> str:
    with suppress(OSError, KeyError, NotImplementedError):
        return f", which belongs to {folder.owner()}"
    return ""
