"""`--on-change`: a command that is started for each new line of the journal, and that nothing waits for."""

import os
import signal
import subprocess
import threading
from collections.abc import Sequence
from contextlib import suppress
from queue import SimpleQueue

from windshear_cli.core.errors import WindshearError
from windshear_cli.io.journal import JournalLine
from windshear_cli.live.journal import encode_line

LIMIT_S = 30.0  # a command that takes longer is killed
TURN_S = 2.0  # a call waits this long for the one before, so that quick ones come in order and slow ones block none
MAX_WORDS = 200  # characters of what a failing command printed


class Hook:
    def __init__(self, command: Sequence[str]) -> None:
        self._command = list(command)
        self._calls: list[threading.Thread] = []
        self._failures = SimpleQueue[WindshearError]()

    def call(self, line: JournalLine) -> None:
        self._calls = [call for call in self._calls if call.is_alive()]
        call = threading.Thread(target=self._run, args=(encode_line(line), self._calls[-1:]), daemon=True)
        self._calls.append(call)
        call.start()

    def failures(self) -> list[WindshearError]:
        """Those since the last time that this was asked."""
        return [self._failures.get() for _ in range(self._failures.qsize())]

    def finish(self) -> None:
        """Wait for the calls in hand, each of which ends by its limit."""
        for call in self._calls:
            call.join(LIMIT_S + TURN_S)

    def _run(self, line: bytes, before: Sequence[threading.Thread]) -> None:
        for call in before:
            call.join(TURN_S)
        if cause := self._fault_of_call(line):
            self._failures.put(WindshearError(f"--on-change {self._command[0]}: {cause}"))

    def _fault_of_call(self, line: bytes) -> str | None:
        try:
            process = subprocess.Popen(
                self._command,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,  # standard output is the reports' paths
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
        except OSError as error:
            return f"it cannot be started ({error.strerror})"
        with process:
            try:
                words = process.communicate(line, LIMIT_S)[1].decode(errors="replace").strip().splitlines()[-1:]
            except subprocess.TimeoutExpired:
                with suppress(OSError):  # with all that it has started
                    os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()
                return f"it was killed after {LIMIT_S:g} s"
        if not process.returncode:
            return None
        return ": ".join([f"it ended with status {process.returncode}", *(each[:MAX_WORDS] for each in words)])
