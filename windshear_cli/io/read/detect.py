"""Tell a file's format from its content, unpack it if it is compressed, and open it."""

import bz2
import gzip
import importlib
import lzma
import re
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from windshear_cli.config import Settings
from windshear_cli.core.errors import FormatError, InputError, WindshearError
from windshear_cli.io.read import limits
from windshear_cli.io.read.stored import StoredFile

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
    b"<product": "a Rainbow product, not a volume",
    b"\x1f\x9d": "packed with Unix compress; unpack it first",
}
IRIS_PRODUCT_IDS = b"\x1b\0", b"\x1a\0"  # of the product header, and of the configuration 12 bytes into it
IRIS_RAW_TYPE = b"\x0f\0"
FURUNO_START = re.compile(rb"[\x50-\xff]\0[\x03\x67\x0a]\0")  # a header of 80 bytes or more; format 3, 103 or 10
UF_MARK_BYTES = (0, 2, 4)  # the Fortran length mark before a record
UF_SECOND_HEADER_WORDS = range(46, 256)  # where the header after the mandatory one can start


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
def open_stored(path: Path, settings: Settings | None = None) -> Iterator[StoredFile]:
    """Open any supported file. Whatever goes wrong while it is open becomes an `InputError`."""
    with blamed_on(path), ExitStack() as stack:
        plain = stack.enter_context(_decompressed(path))
        name = format_of(plain)
        module = importlib.import_module(f"windshear_cli.io.read.formats.{name}")
        # Other formats hold their moments; those of I/Q samples depend on the settings.
        yield stack.enter_context(module.open_file(plain, settings) if name == "iq" else module.open_file(plain))


def _head(path: Path) -> bytes:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise FormatError("not a regular file")
    if not status.st_size:
        raise FormatError("the file is empty")
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


@contextmanager
def _decompressed(path: Path) -> Iterator[Path]:
    head = _head(path)
    opener = next((opener for mark, opener in DECOMPRESSORS.items() if head.startswith(mark)), None)
    if opener is None:
        yield path
        return
    limits.check_bytes(path.stat().st_size)
    with tempfile.TemporaryDirectory(prefix="windshear-") as folder:
        plain = Path(folder) / "volume"
        with opener(path) as source, plain.open("wb") as target:
            while block := source.read(1 << 22):
                limits.check_bytes(target.tell() + len(block), "its decompressed size")
                target.write(block)
        yield plain


def format_of(path: Path) -> str:
    """The name of the module in `formats` that reads this uncompressed file. Checks that format's size limit."""
    head, size = _head(path), path.stat().st_size
    name = None
    try:
        name = _format(path, head)
    finally:  # a huge file that is not I/Q is refused for its size, whatever else is wrong with it
        (limits.check_iq_bytes if name == "iq" else limits.check_bytes)(size)
    return name


def _format(path: Path, head: bytes) -> str:
    if any(head.startswith(HDF5_SIGNATURE, offset) for offset in (0, 512, 1024, 2048)):
        return _hdf5_format(path)
    if head.startswith(b"CDF"):
        from windshear_cli.io.read.netcdf import open_dataset

        with open_dataset(path) as dataset:
            return _netcdf_layout(set(dataset.variables), "NetCDF")
    if vendor := _vendor_format(head):
        return vendor
    if head[257:262] == b"ustar":
        raise NotRadarError("not radar data: it is a tar archive; unpack it first")
    content = next((name for mark, name in OTHER_CONTENT.items() if head.startswith(mark)), None)
    raise NotRadarError(f"not radar data: it is {content}" if content else "not radar data in any supported format")


def _vendor_format(head: bytes) -> str | None:
    if head.startswith((b"AR2V", b"ARCHIVE2")):
        return "nexrad"
    if re.match(rb"\s*(<\?xml[^>]*>\s*)?<volume\s", head):
        return "rainbow"
    if (head[:2], head[12:14]) == IRIS_PRODUCT_IDS:
        if len(head) >= 26 and head[24:26] != IRIS_RAW_TYPE:
            raise NotRadarError("it is an IRIS product other than RAW, not polar radar data")
        return "iris_raw"
    if FURUNO_START.match(head):
        return "furuno"
    for start in UF_MARK_BYTES:
        place = sorted(head[start + 4 : start + 6])  # in either byte order
        if head.startswith(b"UF", start) and len(place) == 2 and not place[0] and place[1] in UF_SECOND_HEADER_WORDS:
            return "uf"
    return None


def _hdf5_format(path: Path) -> str:
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        names = {name for name in file if isinstance(name, str)}
    if "scan0" in names:  # it has ODIM's `what` and `where` too
        return "gamic"
    if any(name.startswith("dataset") for name in names) or {"what", "where"} <= names:
        return "odim"
    return _netcdf_layout(names, "HDF5 or NetCDF-4")


def _netcdf_layout(names: set[str], container: str) -> str:
    if not names.isdisjoint({"IHc", "QHc", "IVc", "QVc"}):
        return "iq"
    if "sweep_start_ray_index" in names or any(name[:6] == "sweep_" and name[6:].isdigit() for name in names):
        return "cfradial"
    if {"radialAzim", "radialElev"} <= names:
        return "iris_netcdf"
    if {"Azimuth", "GateWidth"} <= names:
        return "edge_netcdf"
    if {"x", "y"} <= names:
        raise NotRadarError("it is a Cartesian grid, not polar radar data")
    raise NotRadarError(f"it is {container}, but not in a supported radar layout")
