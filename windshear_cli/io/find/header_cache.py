"""The headers of files already surveyed, so that a run from cron opens only the new files in its folder."""

import os
from contextlib import suppress
from pathlib import Path

import msgspec

from windshear_cli.config import Settings
from windshear_cli.core.errors import OutputError
from windshear_cli.io.find.grouping import FileHeader, survey
from windshear_cli.io.write.output import staged
from windshear_cli.version import __version__

CACHE_VERSION = 4


class _Stored(msgspec.Struct):
    made_with: bytes
    headers: dict[bytes, FileHeader]


class HeaderCache:
    """A damaged or outdated cache counts as empty. Only the files of the last survey are kept."""

    def __init__(self, path: Path, settings: Settings) -> None:
        self._path, self._settings = path, settings
        self._new = _Stored(
            msgspec.json.encode([CACHE_VERSION, __version__, settings.site, settings.iq, settings.lidar]), {}
        )
        self._old: dict[bytes, FileHeader] = {}
        with suppress(OSError, msgspec.DecodeError):
            stored = msgspec.msgpack.decode(path.read_bytes(), type=_Stored)
            self._old = stored.headers if stored.made_with == self._new.made_with else {}

    def knows(self, path: Path) -> bool:
        """Whether this file, as it is now, was a radar file at the last survey."""
        return _key(path) in self._old

    def survey(self, path: Path) -> FileHeader:
        if (key := _key(path)) is None:
            return survey(path, self._settings)
        self._new.headers[key] = self._old.get(key) or survey(path, self._settings)
        return self._new.headers[key]

    def save(self) -> None:
        if self._new.headers.keys() != self._old.keys():
            with suppress(OutputError), staged(self._path.parent) as files:
                files.path(self._path.name).write_bytes(msgspec.msgpack.encode(self._new))


def _key(path: Path) -> bytes | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return b"%d %d %b" % (status.st_size, status.st_mtime_ns, os.fsencode(path.absolute()))
