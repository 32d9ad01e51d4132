"""Faults that a user can cause or cure. Each prints as one line."""

from pathlib import Path


class WindshearError(Exception):
    """Base of every error that this package raises on purpose."""


class ConfigError(WindshearError):
    """The settings cannot be used."""


class InputError(WindshearError):
    """An input cannot be used. `path` names it and `cause` says why.

    `is_cut_short` says that the file is truncated, or has a fault that one still being written could have.
    """

    def __init__(self, path: Path | str, cause: str, is_cut_short: bool = False) -> None:
        super().__init__(path, cause, is_cut_short)
        self.is_cut_short = is_cut_short
        self.path = path
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"


class OutputError(WindshearError):
    """A product cannot be written."""


class StateError(WindshearError):
    """A file that this package keeps for itself is damaged."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.path = path

    def __str__(self) -> str:
        return f"{self.path}: this file of windshear's own was damaged; it is set aside, and made again where it can be"


class StaleFeedError(WindshearError):
    """A sensor, or a whole feed, has sent nothing for too long."""

    def __init__(self, name: Path | str, cause: str) -> None:
        super().__init__(f"{name}: stale feed: {cause}")


class FormatError(WindshearError):
    """Raised by code that knows what is wrong with a file but not its name; becomes an `InputError`."""


class CutShortError(FormatError):
    """A part of the file is missing or unreadable, as it would be while the file is still being written."""


def printable(text: str) -> str:
    """`text` on one line, with control characters escaped, so that it cannot steer a terminal."""
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)
