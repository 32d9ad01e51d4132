"""Tell a file's format from its content, unpack it if it is compressed, and open it."""

import bz2
import gzip
import importlib
import lzma
import re
import stat
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from windshear_cli.config import Settings
from windshear_cli.core.errors import CutShortError, FormatError, InputError, WindshearError
from windshear_cli.core.volume import Instrument, Note
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import as_text
from windshear_cli.io.read.formats import FORMATS, LIDAR_CSV_HEADER, Format
from windshear_cli.io.read.stored import StoredFile
from windshear_cli.io.read.text import decoded
from windshear_cli.io.read.tilts import split_by_tilt
from windshear_cli.io.read.times import is_credible, with_credible_times

HEAD_BYTES = 4096
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
DECOMPRESSORS: dict[bytes, Callable[[Path], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}
OTHER_CONTENT = {
    rb"\x89PNG": "a PNG picture",
    rb"\xff\xd8\xff": "a JPEG picture",
    rb"%PDF": "a PDF document",
    rb"PK\x03\x04": "a zip archive; unpack it first",
    rb".{257}ustar": "a tar archive; unpack it first",
    rb"GRIB": "GRIB model data",
    rb"BUFR": "BUFR, which is not supported",
    rb"<product": "a Rainbow product, not a volume",
    rb"\x1b\0.{10}\x1a\0": "an IRIS product other than RAW",
    rb"\x1f\x9d": "packed with Unix compress; unpack it first",
    rb" *\d+\s*\n( *[\d.]+[ \t]+[\d.]+[ \t]+[\d.]+\s*\n){3}": "a wind profile such as a Halo lidar's, not a scan",
}
MIN_TELLING_BYTES = 14  # every other format shows itself within so many
UNFINISHED_XML = re.compile(rb"\s*<\?xml[^>]*(>\s*(<\w*)?)?")
UNFINISHED_HEADING = re.compile(rb"(\x01\r\r\n|SD[A-Z]{2}\d\d )[A-Z\d \r\n]{0,40}")  # of Level III
FIRST_MEMBERS = {"what", "where", "how", "time", "range", "azimuth", "elevation"}  # what writers begin with


class NotRadarError(FormatError):
    """The file is whole, but is something else."""


@contextmanager
def blamed_on(path: Path) -> Iterator[None]:
    """Turn whatever a damaged file makes a library raise into one line that names the file."""
    try:
        yield
    except Exception as error:
        if isinstance(error, WindshearError) and not isinstance(error, FormatError):
            raise
        raise InputError(path, describe(error), is_cut_short(error)) from error


def is_cut_short(error: Exception) -> bool:
    """Whether a file that is still being written could cause this. Any complaint of a library's might."""
    if isinstance(error, FormatError):
        return isinstance(error, CutShortError)
    return not isinstance(error, FileNotFoundError | PermissionError | NotADirectoryError | MemoryError)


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
    if "already open for write" in str(error):
        return "another program is still writing it"
    detail = (getattr(error, "strerror", None) or str(error) or type(error).__name__).splitlines()[0]
    return f"the file is damaged ({detail[:160]})"


@contextmanager
def open_stored(path: Path, settings: Settings | None = None) -> Iterator[StoredFile]:
    """Open any supported file. Whatever goes wrong while it is open becomes an `InputError`."""
    with blamed_on(path), ExitStack() as stack:
        plain = stack.enter_context(_decompressed(path))
        found = _checked_format(plain)
        arguments = (plain, settings) if found.holds_samples or found.text else (plain,)
        yield _arranged(stack.enter_context(_module(found).open_file(*arguments)))


def are_pieces(paths: Sequence[Path]) -> bool:
    """Whether these files can only be read together."""
    with suppress(Exception):  # opening the file will say what is wrong with it
        head = _head(paths[-1])
        if opener := _opener(head):
            with opener(paths[-1]) as source:
                head = source.read(HEAD_BYTES)
        found = next((one for one in FORMATS if one.matches(head, None)), None)
        return found is not None and getattr(_module(found), "is_piece", lambda _: False)(head)
    return False


@contextmanager
def open_pieces(paths: Sequence[Path]) -> Iterator[StoredFile]:
    """Open the pieces of one volume, in their order. A fault is laid to the last, which may still be growing."""
    with blamed_on(paths[-1]), ExitStack() as stack:
        plain, size = list[tuple[str, Path]](), 0
        for path in paths:
            plain.append((as_text(path.name), stack.enter_context(_decompressed(path))))
            size += plain[-1][1].stat().st_size
            limits.check_bytes(size, "the size of its volume's pieces")
        yield _arranged(stack.enter_context(_module(_checked_format(plain[-1][1])).open_pieces(plain)))


def is_lidar_table(path: Path) -> bool:
    """Whether a file has the header of a lidar's CSV, which no anemometer's log has."""
    with suppress(OSError, FormatError):
        return bool(re.search(LIDAR_CSV_HEADER, decoded(_head(path))))
    return False


def _module(found: Format) -> Any:
    return importlib.import_module(f"windshear_cli.io.read.formats.{found.module}")


def _arranged(stored: StoredFile) -> StoredFile:
    """With the sweeps that the angles show, and the times that are credible."""
    if stored.history:
        return stored
    label = stored.nominal_time if stored.nominal_time and is_credible(stored.nominal_time.timestamp()) else None
    is_split = stored.instrument is Instrument.LIDAR  # its formats have done that, by `lidar_scans`
    tilts = stored.sweeps if is_split else [tilt for sweep in stored.sweeps for tilt in split_by_tilt(sweep)]
    sweeps = [with_credible_times(tilt, label) for tilt in tilts]
    if stored.nominal_time and not label:
        note = Note("assumption", "the volume's own time is not credible; that of its first ray is used")
        sweeps = [replace(sweep, notes=(*sweep.notes, note)) for sweep in sweeps]
    return replace(stored, sweeps=tuple(sweeps), nominal_time=label)


def written_ns(path: Path) -> int:
    """When a file was last changed; 0 if that cannot be told, since opening it will say what is wrong."""
    with suppress(OSError):
        return path.stat().st_mtime_ns
    return 0


def _head(path: Path) -> bytes:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise FormatError("not a regular file")
    if not status.st_size:
        raise CutShortError("the file is empty")
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def _opener(head: bytes) -> Callable[[Path], Any] | None:
    return next((opener for mark, opener in DECOMPRESSORS.items() if head.startswith(mark)), None)


@contextmanager
def _decompressed(path: Path) -> Iterator[Path]:
    opener = _opener(_head(path))
    if opener is None:
        yield path
        return
    limits.check_bytes(size := path.stat().st_size)
    unpacking = limits.Unpacking(size)
    with tempfile.TemporaryDirectory(prefix="windshear-") as folder:
        plain = Path(folder) / "volume"
        with opener(path) as source, plain.open("wb") as target:
            while block := source.read(limits.UNPACKING_BLOCK_BYTES):
                unpacking.check(block)
                target.write(block)
        yield plain


def format_of(path: Path) -> str:
    """The name of the module in `formats` that reads this uncompressed file."""
    return _checked_format(path).module


def _checked_format(path: Path) -> Format:
    head, size = _head(path), path.stat().st_size
    found = None
    try:
        found = _format(path, head)
    finally:  # a huge file that is not I/Q is refused for its size, whatever else is wrong with it
        (limits.check_iq_bytes if found and found.holds_samples else limits.check_bytes)(size)
    return found


def _format(path: Path, head: bytes) -> Format:
    container, names = _members(path, head)
    if found := next((one for one in FORMATS if one.matches(head, names)), None):
        return found
    if names is not None:
        if not names:
            raise CutShortError(f"it is {container}, but holds nothing")
        if {"x", "y"} <= names:
            raise NotRadarError("it is a Cartesian grid, not polar radar data")
        is_begun = names <= FIRST_MEMBERS
        raise (CutShortError if is_begun else NotRadarError)(f"it is {container}, but not in a supported radar layout")
    if content := next((name for start, name in OTHER_CONTENT.items() if re.match(start, head, re.DOTALL)), None):
        raise NotRadarError(f"not radar data: it is {content}")
    is_opening = any(start.fullmatch(head) for start in (UNFINISHED_XML, UNFINISHED_HEADING))
    is_begun = len(head) < MIN_TELLING_BYTES or not head.strip(b"\0") or is_opening
    raise (CutShortError if is_begun else NotRadarError)("not radar data in any supported format")


def _members(path: Path, head: bytes) -> tuple[str, set[str] | None]:
    """The kind of a self-describing file, and the names at its top; None for any other file."""
    if any(head.startswith(HDF5_SIGNATURE, offset) for offset in (0, 512, 1024, 2048)):
        from windshear_cli.io.read.hdf5 import open_hdf5

        with open_hdf5(path) as file:
            return "HDF5 or NetCDF-4", {name for name in file if isinstance(name, str)}
    if head.startswith(b"CDF"):
        from windshear_cli.io.read.netcdf import open_dataset

        with open_dataset(path) as dataset:
            return "NetCDF", set(dataset.variables)
    return "", None
