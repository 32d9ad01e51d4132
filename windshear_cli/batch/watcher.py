"""What wakes a resident process: a file in its folders, or a signal to stop."""

import os
import signal
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from watchdog.events import FileClosedEvent, FileCreatedEvent, FileMovedEvent, FileSystemEvent, FileSystemEventHandler
from watchdog.observers import Observer

from windshear_cli.batch.workers import STOP_SIGNALS


class Watcher(FileSystemEventHandler):
    """Events only make a look come sooner. A network folder sends none, so one is also due every `poll_s`."""

    def __init__(self, folders: Sequence[Path], output: Path, poll_s: float) -> None:
        self.poll_s = poll_s
        self.changed = threading.Event()
        self.stop_signal: int | None = None
        self._folders = [folder.resolve() for folder in folders]
        self._output = output.resolve()
        self._observer = Observer()
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> Self:
        self._handlers = {number: signal.signal(number, self._on_signal) for number in STOP_SIGNALS}
        self._observer.start()
        events: list[type[FileSystemEvent]] = [FileClosedEvent, FileCreatedEvent, FileMovedEvent]
        for folder in self._folders:
            with suppress(OSError):  # it is missing, or the system has no watches left: polling finds its files
                self._observer.schedule(self, str(folder), recursive=True, event_filter=events)
        return self

    def __exit__(self, *_: object) -> None:
        self._observer.stop()
        self._observer.join()
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def on_any_event(self, event: FileSystemEvent) -> None:
        path = Path(os.fsdecode(event.dest_path or event.src_path))
        if not path.name.startswith(".") and not self._is_output(path):
            self.changed.set()

    def _is_output(self, path: Path) -> bool:
        """In an output folder that lies inside a watched one."""
        is_inside = not any(folder.is_relative_to(self._output) for folder in self._folders)
        return is_inside and path.is_relative_to(self._output)

    def _on_signal(self, number: int, _frame: object) -> None:
        self.stop_signal = number
