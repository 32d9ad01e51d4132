"""The hidden folder in which runs keep their locks, marks and receipts. Trouble with it never stops a volume."""

import hashlib
import os
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from windshear_cli.io.write.output import is_writable, make_folder, staged

STATE_FOLDER = ".windshear"
RECEIPTS, MARKS, LOCKS, AERODROMES = "done", "marks", "locks", "aerodromes"
SHOWN, ARRIVALS, SERVICES = "shown", "arrivals", "services"
MARK_VERSION = 1
PATIENCE_S = 5.0  # with a lock that is held for a second or two at most; after it, the holder is stuck
LOCK_POLL_S = 0.02

_lock_files: weakref.WeakSet[BinaryIO] = weakref.WeakSet()
_stuck: dict[Path, bool] = {}
"""The locks that are passed over, and whether that has been told."""


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def reclaim(output: Path, folder: Path) -> None:
    """Move aside whatever part of the way to this state folder another user has left unwritable."""
    place = output
    for name in folder.relative_to(output).parts:
        place /= name
        with suppress(OSError):
            if place.exists() and not is_writable(place):
                place.rename(place.with_name(f"{name}.foreign-{os.urandom(4).hex()}"))


def write_state(output: Path, path: Path, content: bytes) -> None:
    """One file in the state folder. Raises `OutputError`."""
    reclaim(output, path.parent)
    with staged(path.parent) as files:
        files.path(path.name).write_bytes(content)


@dataclass(frozen=True)
class Mark:
    """One remembered fact: a file that is named after it, and empty as a rule."""

    output: Path
    fact: tuple[object, ...]

    @property
    def _path(self) -> Path:
        return self.output / STATE_FOLDER / MARKS / digest(ascii((MARK_VERSION, *self.fact)).encode())

    def age_s(self) -> float | None:
        """None if it was never set."""
        with suppress(OSError):
            return time.time() - self._path.stat().st_mtime
        return None

    def content(self) -> bytes | None:
        """None if it was never set."""
        with suppress(OSError):
            return self._path.read_bytes()
        return None

    def set(self, content: bytes = b"") -> None:
        reclaim(self.output, self._path.parent)
        with suppress(OSError):
            make_folder(self._path.parent)
            self._path.unlink(missing_ok=True)  # it may be another user's
            self._path.write_bytes(content)


@dataclass(frozen=True)
class Lock:
    is_held: bool
    was_abandoned: bool = False
    """Its last holder was killed."""


@contextmanager
def locked(output: Path, name: str, wait: bool) -> Iterator[Lock]:
    """A lock that dies with its process. Where none can be had, runs may repeat work, but cannot mix it up.

    That holds for one whose holder is stuck too, so waiting ends after `PATIENCE_S`.
    """
    path = output / STATE_FOLDER / LOCKS / name
    reclaim(output, path.parent)
    deadline = time.monotonic() + PATIENCE_S * (path not in _stuck)
    while True:
        was_there, file = os.path.lexists(path), _open_lock(path)
        if file is None:
            yield Lock(is_held=True)
            return
        _lock_files.add(file)
        with file:
            try:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                if wait and time.monotonic() < deadline:
                    time.sleep(LOCK_POLL_S)
                    continue
                if wait:
                    _stuck.setdefault(path, False)
                yield Lock(is_held=wait)
                return
            except (ImportError, OSError):
                was_there = False  # its maker may still be alive
            else:
                if not os.fstat(file.fileno()).st_nlink:  # its holder finished and removed it just now
                    continue
            _stuck.pop(path, None)
            try:
                yield Lock(is_held=True, was_abandoned=was_there)
            finally:
                with suppress(OSError):
                    path.unlink()
            return


def stuck_locks() -> list[Path]:
    """Those that have been passed over since the last time that this was asked."""
    untold = [path for path, is_told in _stuck.items() if not is_told]
    _stuck.update(dict.fromkeys(untold, True))
    return untold


def _open_lock(path: Path) -> BinaryIO | None:
    with suppress(OSError):
        make_folder(path.parent)
        return path.open("ab")
    with suppress(OSError):
        return path.open("rb")  # another user's; a local disk locks it all the same
    return None


def _leave_locks_to_parent() -> None:
    """A forked child shares each lock until it closes its copy, and may outlive a killed parent."""
    for file in _lock_files:
        file.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_locks_to_parent)
