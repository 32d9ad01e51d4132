"""Where looks are taken: never on the thread that publishes, since a network folder can hang for ever.

`watch` takes them in a process of its own, so that no input is ever decoded in the one that publishes.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Protocol

from windshear_cli.batch.workers import Child, prepare_child
from windshear_cli.core.errors import WindshearError
from windshear_cli.live.look import Look, LookRequest, look_at

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

PULSE_S = 1.0  # between the signs of life of a look that makes progress
Answer = Look | Exception | None
"""None is a sign of life."""


class _Channel(Protocol):
    def ask(self, request: LookRequest) -> None: ...

    def answer(self, timeout_s: float) -> Answer:
        """Raises `Empty` if none comes in time."""

    def close(self) -> None: ...


class Looker:
    def __init__(self, is_resident: bool) -> None:
        self._open: Callable[[], _Channel] = _InChild if is_resident else _InThread
        self._channel: _Channel | None = None
        self._heard_at: float | None = None

    @property
    def is_busy(self) -> bool:
        return self._heard_at is not None

    @property
    def silent_s(self) -> float:
        """For how long the look in hand has made no progress."""
        return time.monotonic() - self._heard_at if self._heard_at is not None else 0.0

    def start(self, request: LookRequest) -> None:
        self._channel = self._channel or self._open()
        self._heard_at = time.monotonic()
        self._channel.ask(request)

    def result(self, timeout_s: float) -> Look | None:
        """None if it is not done in time. Raises what the look raised."""
        while self._channel and self.is_busy:
            try:
                answer = self._channel.answer(timeout_s)
            except Empty:
                return None
            except (EOFError, OSError):
                self.close()
                raise WindshearError("the process that lists the feed has died; another is started") from None
            self._heard_at, timeout_s = time.monotonic() if answer is None else None, 0
            if isinstance(answer, Exception):
                raise answer
            if answer:
                return answer
        return None

    def close(self) -> None:
        """A look in hand is given up."""
        if self._channel:
            self._channel.close()
        self._channel = self._heard_at = None


def _look(request: LookRequest, send: Callable[[Answer], None]) -> None:
    sent_at = time.monotonic()

    def progressed() -> None:
        nonlocal sent_at
        if time.monotonic() - sent_at >= PULSE_S:
            sent_at = time.monotonic()
            send(None)

    try:
        send(look_at(request, progressed))
    except WindshearError as error:
        send(error)
    except Exception as error:  # a fault of ours must not end the watch
        send(WindshearError(f"internal error in listing the feed ({type(error).__name__}: {error}); please report it"))


class _InThread:
    def __init__(self) -> None:
        self._answers = SimpleQueue[Answer]()

    def ask(self, request: LookRequest) -> None:
        # An executor's thread would hold up the exit.
        threading.Thread(target=_look, args=(request, self._answers.put), daemon=True).start()

    def answer(self, timeout_s: float) -> Answer:
        return self._answers.get(timeout=timeout_s)

    def close(self) -> None:
        """A thread that hangs ends with the process."""


class _InChild:
    def __init__(self) -> None:
        self._child = Child(_serve)

    def ask(self, request: LookRequest) -> None:
        with suppress(OSError):  # `answer` will find it dead
            self._child.pipe.send(request)

    def answer(self, timeout_s: float) -> Answer:
        if not self._child.pipe.poll(timeout_s):
            raise Empty
        return self._child.pipe.recv()

    def close(self) -> None:
        self._child.end(is_idle=False)


def _serve(pipe: Connection) -> None:
    prepare_child()
    with suppress(EOFError, OSError):  # the parent has closed the pipe
        while True:
            _look(pipe.recv(), pipe.send)
