"""Signs of life of a run: a small file for `windshear status`, and the notices that systemd's watchdog waits for."""

import os
import socket
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

import msgspec

from windshear_cli.batch.state import SERVICES, STATE_FOLDER, write_state
from windshear_cli.core.errors import OutputError

BEAT_S = 10.0  # between two writes of the file by `watch`
TROUBLE_S = 600.0  # a failure of `watch` counts in its status for this long after it was last met
MAX_TROUBLES = 20
NO_AERODROME = "radars"


class ServiceRecord(msgspec.Struct, frozen=True):
    format_version: Literal[1]
    command: Literal["run", "watch"]
    time: datetime
    has_ended: bool
    troubles: list[str]
    """Failures of the service itself. A bad file in a feed is none."""


class Service:
    def __init__(self, output: Path, is_resident: bool) -> None:
        self._output, self._is_resident = output, is_resident
        self._path: Path | None = None
        self._troubles: dict[str, float] = {}
        self._beat_due = 0.0

    def start(self, icao: str | None) -> None:
        self._path = self._output / STATE_FOLDER / SERVICES / (icao or NO_AERODROME)
        self._notify("READY=1")

    def note(self, trouble: str) -> None:
        self._beat_due = self._beat_due if trouble in self._troubles else 0.0
        self._troubles = dict([*self._troubles.items(), (trouble, time.monotonic())][-MAX_TROUBLES:])

    def beat(self, now_s: float) -> None:
        self._notify("WATCHDOG=1")
        if self._path and now_s >= self._beat_due and (self._is_resident or self._troubles):
            self._beat_due = now_s + BEAT_S
            self._write(has_ended=False)

    def end(self) -> None:
        self._notify("STOPPING=1")
        if self._path and (self._is_resident or self._troubles or self._was_troubled()):
            self._write(has_ended=True)

    def _was_troubled(self) -> bool:
        """A run that went well says so only in place of one that did not, or of a `watch` that is over."""
        record = self._path and read_service(self._path)
        return bool(record and (record.troubles if record.command == "run" else record.has_ended))

    def _write(self, has_ended: bool) -> None:
        assert self._path
        if not self._output.is_dir() and (has_ended or not self._is_resident):
            return  # a command that failed before it made anything leaves nothing
        recent = [
            text for text, at in self._troubles.items() if not self._is_resident or time.monotonic() - at < TROUBLE_S
        ]
        now = datetime.now(UTC).replace(microsecond=0)
        record = ServiceRecord(1, "watch" if self._is_resident else "run", now, has_ended, recent)
        with suppress(OutputError):  # `status` then finds the last one too old
            write_state(self._output, self._path, msgspec.json.encode(record))

    def _notify(self, state: str) -> None:
        """By the protocol of sd_notify(3): one datagram to the socket that systemd names, if it names one."""
        address = os.environ.get("NOTIFY_SOCKET", "")
        if self._is_resident and address.startswith(("/", "@")):
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.setblocking(False)
                channel.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)


def read_service(path: Path) -> ServiceRecord | None:
    with suppress(OSError, msgspec.DecodeError):
        return msgspec.json.decode(path.read_bytes(), type=ServiceRecord)
    return None
