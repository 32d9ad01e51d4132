"""The runways in use: a small file that `windshear use` writes, and that a running service reads each second."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import msgspec

from windshear_cli.core.errors import InputError
from windshear_cli.io.write.output import staged

IN_USE_FOLDER = "in_use"


class _InUse(msgspec.Struct):
    schema_version: Literal[1]
    corridors: list[str]


def in_use_path(output: Path, icao: str) -> Path:
    return output / IN_USE_FOLDER / f"{icao}.json"


def read_in_use(output: Path, icao: str) -> list[str]:
    """The corridors' names, such as `27A`; none if nothing is set. Raises `InputError`."""
    path = in_use_path(output, icao)
    try:
        return msgspec.json.decode(path.read_bytes(), type=_InUse).corridors
    except (FileNotFoundError, NotADirectoryError):
        return []
    except (OSError, msgspec.DecodeError, UnicodeDecodeError):
        raise InputError(
            path, "it cannot be read, so no runway counts as in use; set them with `windshear use`"
        ) from None


def write_in_use(output: Path, icao: str, corridors: Sequence[str]) -> None:
    """Raises `OutputError`."""
    path = in_use_path(output, icao)
    with staged(path.parent) as files:
        files.path(path.name).write_bytes(msgspec.json.encode(_InUse(1, list(corridors))) + b"\n")
