"""The headers of files already surveyed, so that a run from cron opens only the new files in its folder."""

import os
import time
from contextlib import suppress
from pathlib import Path

import msgspec

from windshear_cli.config import Settings
from windshear_cli.core.errors import InputError, OutputError
from windshear_cli.io.find.grouping import FileHeader, survey
from windshear_cli.io.write.output import staged
from windshear_cli.version import __version__

CACHE_VERSION = 4
CLOCK_TICK_S = 3.0  # more than the coarsest file times: a file this young can change and keep its time


class _Refusal(msgspec.Struct):
    cause: str
    is_cut_short: bool
    changed_ns: int
    """A copy that mends a file may keep its size and its modification time, but not this."""


class _Stored(msgspec.Struct):
    made_with: bytes
    headers: dict[bytes, FileHeader] = {}
    refusals: dict[bytes, _Refusal] = {}


class HeaderCache:
    """A damaged or outdated cache counts as empty. Only the files of the last survey are kept.

    A file that was refused is refused again without being opened, until it changes.
    """

    def __init__(self, path: Path, settings: Settings) -> None:
        self._path, self._settings = path, settings
        made_with = msgspec.json.encode([CACHE_VERSION, __version__, settings.site, settings.iq, settings.lidar])
        self._old, self._new = _Stored(made_with), _Stored(made_with)
        with suppress(OSError, msgspec.DecodeError):
            stored = msgspec.msgpack.decode(path.read_bytes(), type=_Stored)
            self._old = stored if stored.made_with == made_with else self._old

    def knows(self, path: Path) -> bool:
        """Whether this file, as it is now, was a radar file at the last survey."""
        status = _status(path)
        return status is not None and _key(path, status) in self._old.headers

    def survey(self, path: Path) -> FileHeader:
        if (status := _status(path)) is None:
            return survey(path, self._settings)
        key = _key(path, status)
        refusal = self._new.refusals.get(key) or self._old.refusals.get(key)
        if refusal and refusal.changed_ns == status.st_ctime_ns:
            self._new.refusals[key] = refusal
            raise InputError(path, refusal.cause, refusal.is_cut_short)
        began_s = time.time()
        try:
            self._new.headers[key] = self._old.headers.get(key) or survey(path, self._settings)
        except InputError as error:
            may_be_changing = error.is_cut_short and abs(began_s - status.st_mtime) < CLOCK_TICK_S
            if not may_be_changing and not _is_passing(error.__cause__):
                cause = error.cause.encode(errors="replace").decode()
                self._new.refusals[key] = _Refusal(cause, error.is_cut_short, status.st_ctime_ns)
            raise
        return self._new.headers[key]

    def save(self) -> None:
        if self._new.headers.keys() != self._old.headers.keys() or self._new.refusals != self._old.refusals:
            with suppress(OutputError), staged(self._path.parent) as files:
                files.path(self._path.name).write_bytes(msgspec.msgpack.encode(self._new))


def _is_passing(cause: BaseException | None) -> bool:
    """Whether the fault lay with the machine. Libraries blame a file's content without a system's error number."""
    return isinstance(cause, MemoryError | ImportError) or (isinstance(cause, OSError) and (cause.errno or 0) > 0)


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except OSError:
        return None


def _key(path: Path, status: os.stat_result) -> bytes:
    return b"%d %d %b" % (status.st_size, status.st_mtime_ns, os.fsencode(path.absolute()))
