"""What wakes a resident process: a file in its folders, or a signal to stop."""

import os
import signal
import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from watchdog.events import (
    FileClosedEvent,
    FileCreatedEvent,
    FileModifiedEvent,
    FileMovedEvent,
    FileSystemEvent,
    FileSystemEventHandler,
)
from watchdog.observers import Observer

from windshear_cli.batch.workers import STOP_SIGNALS

ANSWER_S = 3.0  # a folder that takes longer to say whether it is there has hung, and is waited for
EVENTS: list[type[FileSystemEvent]] = [FileClosedEvent, FileCreatedEvent, FileMovedEvent, FileModifiedEvent]


class Watcher(FileSystemEventHandler):
    """Events only make a look come sooner. A network folder sends none, so one is also due every `poll_s`.

    The folders are touched only from a thread of its own, since one that hangs would hang its caller.
    """

    def __init__(self, folders: Sequence[Path], output: Path, poll_s: float) -> None:
        self.poll_s = poll_s
        self.changed = threading.Event()
        self.stop_signal: int | None = None
        self._folders, self._output = [folder.absolute() for folder in folders], output.absolute()
        self._given, self._missing = folders, list[Path]()
        self._logs = frozenset[Path]()
        self._observer = Observer()
        self._setting_up = threading.Thread(target=self._set_up, daemon=True)
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> Self:
        self._handlers = {number: signal.signal(number, self._on_signal) for number in STOP_SIGNALS}
        self._observer.start()
        self._setting_up.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._setting_up.is_alive():  # it holds the observer's lock
            self._observer.stop()
            self._observer.join(ANSWER_S)
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def missing_folder(self) -> Path | None:
        self._setting_up.join(ANSWER_S)
        return next(iter(self._missing), None)

    def follow(self, logs: Iterable[Path]) -> None:
        """A logger keeps its file open, so for these files every write counts."""
        self._logs = frozenset(path.absolute() for path in logs)

    def on_any_event(self, event: FileSystemEvent) -> None:
        path = Path(os.fsdecode(event.dest_path or event.src_path))
        is_whole = not isinstance(event, FileModifiedEvent) or path in self._logs
        if is_whole and not path.name.startswith(".") and not self._is_output(path):
            self.changed.set()

    def _set_up(self) -> None:
        self._missing += [folder for folder in self._given if not os.path.isdir(folder)]  # noqa: PTH112
        for folder in self._folders:
            with suppress(OSError):  # it is missing, or the system has no watches left: polling finds its files
                self._observer.schedule(self, str(folder), recursive=True, event_filter=EVENTS)

    def _is_output(self, path: Path) -> bool:
        """In an output folder that lies inside a watched one."""
        is_inside = not any(folder.is_relative_to(self._output) for folder in self._folders)
        return is_inside and path.is_relative_to(self._output)

    def _on_signal(self, number: int, _frame: object) -> None:
        self.stop_signal = number
