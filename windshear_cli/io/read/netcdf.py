"""What the NetCDF layouts share: opening, metadata, and unpacking a variable."""

import math
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Literal

import netCDF4
import numpy as np

from windshear_cli.core.arrays import Floats, Ints
from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import Attributes, as_numbers, as_text, as_time
from windshear_cli.io.read.stored import Decoded, StoredMoment, packing_limit, plausible_acquisition, unpack

SECONDS_PER = {"nano": 1e-9, "micro": 1e-6, "milli": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
METRES_PER = {"km": 1000.0, "kilomet": 1000.0, "ft": 0.3048, "feet": 0.3048, "foot": 0.3048}
HDF_ERROR = -101  # all that the NetCDF library says of a locked file


def dataset_at(path: Path, mode: Literal["r", "w"]) -> netCDF4.Dataset:
    """The path is made absolute, so that no name is taken for a URL, and passed byte for byte, whatever it holds."""
    return netCDF4.Dataset(os.fsencode(path.absolute()).decode("latin-1"), mode, encoding="latin-1")


@contextmanager
def open_dataset(path: Path) -> Iterator[netCDF4.Dataset]:
    with _opened(path) as dataset:
        if dataset.data_model.startswith("NETCDF3") and path.stat().st_size < _classic_size(dataset):
            raise CutShortError("the file is truncated")  # the library would return zeros for the missing part
        yield dataset


def _opened(path: Path) -> netCDF4.Dataset:
    """From a copy in memory, if the library will not share the file with another handle to it."""
    try:
        return dataset_at(path, "r")
    except OSError as refusal:
        if refusal.errno != HDF_ERROR or path.stat().st_size > limits.MAX_FILE_BYTES:
            raise
        try:
            return netCDF4.Dataset("copy", memory=path.read_bytes())
        except OSError:
            raise refusal from None


def _classic_size(dataset: netCDF4.Dataset) -> int:
    """The least size of a whole NetCDF-3 file with this header."""

    def padded(size: int) -> int:
        return -(-size // 4) * 4

    def name_size(name: str) -> int:
        return 4 + padded(len(name.encode()))

    def attributes_size(holder: Any) -> int:
        sizes = {
            name: len(value) if isinstance(value, str) else np.asarray(value).nbytes
            for name, value in attributes_of(holder).items()
        }
        return 8 + sum(name_size(name) + 8 + padded(size) for name, size in sizes.items())

    size = 24 + sum(name_size(name) + 4 for name in dataset.dimensions) + attributes_size(dataset)
    for name, variable in dataset.variables.items():
        size += name_size(name) + 16 + 4 * variable.ndim + attributes_size(variable)
        size += math.prod(variable.shape) * variable.dtype.itemsize
    return size


def attributes_of(holder: Any) -> dict[str, Any]:
    return {name: holder.getncattr(name) for name in holder.ncattrs()}


def read_whole(variable: Any) -> Any:
    limits.check_array(variable.shape)
    return variable[...]


class Metadata(Mapping[str, Any]):
    """A group's variables and attributes by name. Lengths that are declared in feet or kilometres come in metres.

    A variable along a dimension in `select` is cut to that part.
    """

    def __init__(self, group: Any, select: Mapping[str, int | slice | Ints] | None = None) -> None:
        self._group, self._select = group, select or {}
        self._names = {*group.variables, *group.ncattrs()}

    def __getitem__(self, name: str) -> Any:
        if name not in self._names:
            raise KeyError(name)
        if name not in self._group.variables:
            units = [self[key] for key in (f"{name}_units", f"{name}Units") if key in self._names]
            return _in_metres(self._group.getncattr(name), as_text(units[0]) if units else "")
        variable = self._group.variables[name]
        limits.check_array(variable.shape)
        place = tuple(self._select.get(dimension, slice(None)) for dimension in variable.dimensions)
        is_scattered = any(isinstance(part, np.ndarray) for part in place)  # the library would read them one by one
        return _in_metres(variable[...][place] if is_scattered else variable[place or ...], _units_of(variable))

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def required(group: Any, name: str) -> Any:
    if name not in group.variables:
        raise CutShortError(f"it lacks the variable {name!r}")
    return group.variables[name]


def epoch_seconds(variable: Any, fallback_origin: str = "") -> Floats:
    """A CF time variable as seconds since 1970; NaN if nothing says what it counts from."""
    units = Attributes(attributes_of(variable)).text("units")
    origin = as_time(units) or as_time(fallback_origin)
    if origin is None:
        return np.full(as_numbers(read_whole(variable)).size, np.nan)
    scale = next((seconds for prefix, seconds in SECONDS_PER.items() if units.lower().startswith(prefix)), 1.0)
    return origin.timestamp() + scale * as_numbers(read_whole(variable))


def metres(variable: Any) -> Floats:
    return as_numbers(_in_metres(read_whole(variable), _units_of(variable)))


def _units_of(variable: Any) -> str:
    return next((as_text(variable.getncattr(name)) for name in ("units", "Units") if name in variable.ncattrs()), "")


def _in_metres(values: Any, units: str) -> Any:
    """Anything but a length in another unit, such as a speed in km/h, is left as it is."""
    found = re.fullmatch(rf"({'|'.join(METRES_PER)})(ers?|res?)?\.?([ _]+\(?(a?msl|asl|above).*)?", units.lower())
    return as_numbers(values) * METRES_PER[found[1]] if found else values


def stored_moment(
    variable: Any, read: Callable[[Any], Any] = read_whole, empty_codes: tuple[float, ...] = ()
) -> StoredMoment:
    """A CF-packed variable. `read` takes the variable and returns one sweep's raw codes, masked where absent."""
    attrs = Attributes(attributes_of(variable))
    gain, offset = attrs.number("scale_factor"), attrs.number("add_offset")
    is_unpackable = gain == 0 or any(
        attrs.has(name) and attrs.number(name) is None for name in ("scale_factor", "add_offset")
    )
    dtype = np.dtype(variable.dtype)
    if attrs.flag("_Unsigned") and dtype.kind == "i":
        dtype = np.dtype(f"u{dtype.itemsize}")

    def load() -> Decoded:
        if is_unpackable:
            raise FormatError("its scale_factor or add_offset is not a usable number")
        if isinstance(chunks := variable.chunking(), list):
            limits.check_array(chunks)
        variable.set_auto_maskandscale(False)
        stored = read(variable)
        raw = np.ma.getdata(stored).astype(dtype, copy=False)
        codes = [*empty_codes]
        for name in ("_FillValue", "missing_value", "_Undetect", "below_threshold"):
            codes += attrs.numbers(name).tolist()
        if not attrs.has("_FillValue") and dtype.itemsize > 1:
            codes.append(float(netCDF4.default_fillvals[np.dtype(variable.dtype).str[1:]]))
        values = unpack(raw, gain or 1.0, offset or 0.0, codes)
        absent = np.ma.getmaskarray(stored)
        values[absent] = np.nan
        return Decoded(values, absent)

    limit = packing_limit(dtype, gain or 1.0, offset or 0.0)
    stated = partial(_stated_values, attrs, (np.dtype(variable.dtype), dtype), gain or 1.0, offset or 0.0)
    ends = stated("valid_range")
    if len(ends) != 2:
        ends = [*(stated("valid_min") or [-np.inf])[:1], *(stated("valid_max") or [np.inf])[:1]]
    fold_limit = attrs.positive("fold_limit_upper") if attrs.flag("field_folds") else None
    return StoredMoment(
        load,
        attrs.text("standard_name"),
        attrs.text("units", "Units"),
        limit,
        reserved=tuple(stated("flag_values")),
        valid_range=(ends[0], ends[1]) if ends[0] < ends[1] and np.isfinite(ends).any() else None,
        fold_limit=plausible_acquisition(nyquist_ms=fold_limit).nyquist_ms,
        malfunction=attrs.flag("malfunc", "malfunction"),
    )


def _stated_values(
    attrs: Attributes, types: tuple[np.dtype[Any], np.dtype[Any]], gain: float, offset: float, name: str
) -> list[float]:
    """An attribute's values, unpacked. `types` are the variable's as stored and as meant.

    CF gives them in the type of the codes. Writers that use another type mean unpacked values, but for whole flags.
    """
    given = np.ravel(next(attrs.raw(name), []))
    are_whole_flags = name == "flag_values" and given.dtype.kind in "iu" and types[0].kind in "iu"
    if are_whole_flags and given.dtype not in types:
        given = given[given == given.astype(types[1])]  # any other would wrap round to a real value
    if given.size and (given.dtype in types or are_whole_flags):
        return unpack(given.astype(types[1]), gain, offset, ()).tolist()
    return attrs.numbers(name).tolist()


def is_numeric(variable: Any) -> bool:
    return isinstance(variable.dtype, np.dtype) and variable.dtype.kind in "iuf"
