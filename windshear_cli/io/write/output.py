"""Name output files, and write them so that no reader ever sees half of one."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from windshear_cli.core.errors import OutputError
from windshear_cli.core.volume import Site

MAX_SITE_CHARACTERS = 40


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


def remove_leftovers(folder: Path, stem: str) -> None:
    """Remove the temporary files that a killed process left."""
    for leftover in folder.glob(f".{stem}.*.part"):
        with suppress(OSError):
            leftover.unlink()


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
        self.pending[final] = self._folder / f".{name}.{os.urandom(4).hex()}.part"
        return self.pending[final]


@contextmanager
def staged(folder: Path, inputs: Iterable[Path] = (), keep_last: bool = False) -> Iterator[Staging]:
    """Files written in this block get their names only if all of it succeeds, in the order they were asked for.

    The last one vouches for the rest, so an older file of its name is removed before any other is replaced; unless
    `keep_last` says that its name must never be missing.
    """
    staging = Staging(folder, inputs)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield staging
        for temporary in staging.pending.values():
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
        if len(staging.pending) > 1 and not keep_last:
            next(reversed(staging.pending)).unlink(missing_ok=True)
        for final, temporary in staging.pending.items():
            temporary.replace(final)
    except (OSError, RuntimeError) as error:  # netCDF4 reports a full disk as RuntimeError
        cause = getattr(error, "strerror", None) or str(error).splitlines()[0]
        raise OutputError(f"{next(reversed(staging.pending), folder)}: cannot be written ({cause})") from error
    finally:
        for temporary in staging.pending.values():
            with suppress(OSError):
                temporary.unlink()
