"""Tell a file's format from its content, unpack it if it is compressed, and open it."""

import bz2
import gzip
import importlib
import lzma
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from windshear_cli.errors import FormatError, InputError, WindshearError
from windshear_cli.io import limits
from windshear_cli.io.stored import StoredFile

HEAD_BYTES = 4096
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
DECOMPRESSORS: dict[bytes, Callable[[Path], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}
OTHER_CONTENT = {
    b"\x89PNG": "a PNG picture",
    b"\xff\xd8\xff": "a JPEG picture",
    b"%PDF": "a PDF document",
    b"PK\x03\x04": "a zip archive; unpack it first",
    b"GRIB": "GRIB model data",
    b"BUFR": "BUFR, which is not supported",
}


class NotRadarError(FormatError):
    """The file is whole, but is something else."""


@contextmanager
def blamed_on(path: Path) -> Iterator[None]:
    """Turn whatever a damaged file makes a library raise into one line that names the file."""
    try:
        yield
    except FormatError as error:
        raise InputError(path, str(error)) from error
    except WindshearError:
        raise
    except Exception as error:
        raise InputError(path, describe(error)) from error


def describe(error: Exception) -> str:
    """The cause of a failed read, in a user's words."""
    if isinstance(error, FormatError):
        return str(error)
    if isinstance(error, FileNotFoundError):
        return "no such file"
    if isinstance(error, PermissionError):
        return "permission denied"
    if isinstance(error, MemoryError):
        return "there is not enough memory to read it"
    if isinstance(error, EOFError) or "truncated file" in str(error):
        return "the file is truncated"
    detail = (getattr(error, "strerror", None) or str(error) or type(error).__name__).splitlines()[0]
    return f"the file is damaged ({detail[:160]})"


@contextmanager
def open_stored(path: Path) -> Iterator[StoredFile]:
    """Open any supported file. Whatever goes wrong while it is open becomes an `InputError`."""
    with blamed_on(path), ExitStack() as stack:
        plain = stack.enter_context(_decompressed(path))
        module = importlib.import_module(f"windshear_cli.io.formats.{format_of(plain)}")
        yield stack.enter_context(module.open_file(plain))


def _head(path: Path) -> bytes:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise FormatError("not a regular file")
    if not status.st_size:
        raise FormatError("the file is empty")
    limits.check_bytes(status.st_size)
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


@contextmanager
def _decompressed(path: Path) -> Iterator[Path]:
    head = _head(path)
    opener = next((opener for mark, opener in DECOMPRESSORS.items() if head.startswith(mark)), None)
    if opener is None:
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="windshear-") as folder:
        plain = Path(folder) / "volume"
        with opener(path) as source, plain.open("wb") as target:
            while block := source.read(1 << 22):
                limits.check_bytes(target.tell() + len(block), "its decompressed size")
                target.write(block)
        yield plain


def format_of(path: Path) -> str:
    """The name of the module in `formats` that reads this uncompressed file."""
    head = _head(path)
    if any(head.startswith(HDF5_SIGNATURE, offset) for offset in (0, 512, 1024, 2048)):
        return _hdf5_format(path)
    if head.startswith(b"CDF"):
        from windshear_cli.io.netcdf import open_dataset

        with open_dataset(path) as dataset:
            return _netcdf_layout(set(dataset.variables), "NetCDF")
    if head[257:262] == b"ustar":
        raise NotRadarError("not radar data: it is a tar archive; unpack it first")
    content = next((name for mark, name in OTHER_CONTENT.items() if head.startswith(mark)), None)
    raise NotRadarError(f"not radar data: it is {content}" if content else "not radar data in any supported format")


def _hdf5_format(path: Path) -> str:
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        names = {name for name in file if isinstance(name, str)}
    if any(name.startswith("dataset") for name in names) or {"what", "where"} <= names:
        return "odim"
    return _netcdf_layout(names, "HDF5 or NetCDF-4")


def _netcdf_layout(names: set[str], container: str) -> str:
    if "sweep_start_ray_index" in names or any(name[:6] == "sweep_" and name[6:].isdigit() for name in names):
        return "cfradial"
    if {"x", "y"} <= names:
        raise NotRadarError("it is a Cartesian grid, not polar radar data")
    raise NotRadarError(f"it is {container}, but not in a supported radar layout")
