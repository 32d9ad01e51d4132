"""Fill the large variables of a NetCDF-4 file quickly.

The NetCDF library compresses on one thread with zlib, which took a quarter of a run. Here it only lays the file out;
the chunks are compressed meanwhile with ISA-L, whose output is the same standard format.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from windshear_cli.core.threads import meanwhile
from windshear_cli.io.read.netcdf import dataset_at

COMPRESSION_LEVEL = 1  # higher levels take much longer and save only a few per cent
PACKED_FILL = np.iinfo(np.int16).min


def put(group: Any, name: str, value: Any, dimensions: tuple[str, ...] = (), **attributes: Any) -> None:
    """A small variable, written at once."""
    _define(group, name, value, dimensions, attributes)()


def _define(
    group: Any, name: str, value: Any, dimensions: tuple[str, ...], attributes: dict[str, Any]
) -> Callable[[], None]:
    """Returns what writes the value."""
    array = np.asarray(value)
    is_text = array.dtype.kind in "UO"
    variable = group.createVariable(name, str if is_text else array.dtype, dimensions)
    variable.setncatts(attributes)
    variable.set_auto_maskandscale(False)
    return partial(variable.__setitem__, ..., value)


class Variables:
    """Values wait until every variable is defined, since each switch between the two rewrites the file's metadata."""

    def __init__(self) -> None:
        self.small: list[Callable[[], None]] = []
        self.chunks: list[tuple[str, tuple[int, ...], Callable[[], bytes]]] = []

    def put(self, group: Any, name: str, value: Any, dimensions: tuple[str, ...] = (), **attributes: Any) -> None:
        self.small.append(_define(group, name, value, dimensions, attributes))

    def put_large(
        self,
        group: Any,
        name: str,
        dimensions: tuple[str, ...],
        values: NDArray[Any],
        step: float | None,
        attributes: dict[str, Any],
    ) -> None:
        """The last two dimensions make one chunk. With a `step`, the values are stored as 16-bit multiples of it."""
        dtype = np.dtype(np.int16) if step else values.dtype
        variable = group.createVariable(
            name,
            dtype,
            dimensions,
            compression="zlib",
            complevel=COMPRESSION_LEVEL,
            shuffle=dtype.kind != "f",  # moments have few distinct values, which shuffling would scatter
            chunksizes=(1,) * (values.ndim - 2) + values.shape[-2:],
            fill_value=PACKED_FILL if step else dtype.type(np.nan) if dtype.kind == "f" else False,
        )
        variable.setncatts(
            attributes | ({"scale_factor": np.float32(step), "add_offset": np.float32(0)} if step else {})
        )
        for index in np.ndindex(values.shape[:-2]):
            self.chunks.append((f"{group.path}/{name}", (*index, 0, 0), partial(_compressed, values[index], step)))


def _compressed(values: NDArray[Any], step: float | None) -> bytes:
    if step:
        values = np.fmax(np.rint(values / step), PACKED_FILL).astype(np.int16)  # NaN becomes the fill value
    content = np.ascontiguousarray(values).view(np.uint8)
    if values.dtype.kind != "f":
        content = np.ascontiguousarray(content.reshape(-1, values.itemsize).T)
    return isal_zlib.compress(content.data, COMPRESSION_LEVEL)


@contextmanager
def new_netcdf(path: Path) -> Iterator[tuple[netCDF4.Dataset, Variables]]:
    import h5py

    variables = Variables()
    with dataset_at(path, "w") as dataset:
        yield dataset, variables
        compressed = meanwhile(lambda: [compress() for _, _, compress in variables.chunks])
        for write in variables.small:
            write()
    contents = compressed()
    with h5py.File(path, "r+", locking=False) as file:
        for (name, start, _), content in zip(variables.chunks, contents, strict=True):
            h5py.h5d.open(file.id, name.encode()).write_direct_chunk(start, content)
