"""Read HDF5 files, whoever else has them open.

A volume has a thousand attributes and a hundred arrays, so the usual kinds are read by h5py's low-level calls.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

OTHER_LOCKING = (None, True, "best-effort")  # every way in which h5py can open a file but ours
NO_CHUNK_CACHE = {"rdcc_nbytes": 0, "rdcc_nslots": 1}  # each array is read once, whole


def open_hdf5(path: Path) -> h5py.File:
    """Without a lock, unless this process has the file open already: HDF5 then demands the same kind of locking."""
    try:
        return h5py.File(path, "r", locking=False, **NO_CHUNK_CACHE)
    except OSError as error:
        if "lock" not in str(error):
            raise
        refusal = error
    for locking in OTHER_LOCKING:
        try:
            return h5py.File(path, "r", locking=locking, **NO_CHUNK_CACHE)
        except OSError as error:
            refusal = error
    raise refusal


def child(group: h5py.Group, name: str, kind: type) -> Any:
    """The `Group` or `Dataset` of this name in this file, or else None. Links to other files are not followed."""
    key = name.encode()
    if not group.id.links.exists(key) or group.id.links.get_info(key).type == h5py.h5l.TYPE_EXTERNAL:
        return None
    try:
        member = h5py.h5o.open(group.id, key)
    except KeyError:  # a link that leads nowhere
        return None
    if kind is h5py.Dataset:
        return h5py.Dataset(member, readonly=True) if isinstance(member, h5py.h5d.DatasetID) else None
    return h5py.Group(member) if isinstance(member, h5py.h5g.GroupID) else None


class PooledAttributes(Mapping[str, Any]):
    """The attributes of several groups, each read when first wanted. Of two with one name, the later group's counts."""

    def __init__(self, *groups: h5py.Group) -> None:
        self._holders: dict[str, h5py.Group] = {}
        self._values: dict[str, Any] = {}
        for group in groups:
            names: list[bytes] = []
            h5py.h5a.iterate(group.id, names.append)
            self._holders |= {name.decode(errors="replace"): group for name in names}

    def __getitem__(self, name: str) -> Any:
        if name not in self._values:
            self._values[name] = _attribute(self._holders[name], name)
        return self._values[name]

    def __contains__(self, name: object) -> bool:
        return name in self._holders

    def __iter__(self) -> Iterator[str]:
        return iter(self._holders)

    def __len__(self) -> int:
        return len(self._holders)


def _attribute(group: h5py.Group, name: str) -> Any:
    attribute = h5py.h5a.open(group.id, name.encode())
    kind = attribute.get_type()
    size = kind.get_size()
    if attribute.get_space().get_simple_extent_npoints() != 1:
        return group.attrs[name]
    if isinstance(kind, h5py.h5t.TypeFloatID) and size == 8:
        value, kind = np.empty((), float), h5py.h5t.NATIVE_DOUBLE
    elif isinstance(kind, h5py.h5t.TypeStringID) and not kind.is_variable_str():
        value = np.empty((), f"S{size}")
    else:
        return group.attrs[name]
    attribute.read(value, kind)
    return value[()]


def whole_array(array: h5py.Dataset) -> NDArray[Any]:
    """`array[()]`, perhaps read-only. A single deflated chunk of bytes is inflated by ISA-L, which is faster."""
    layout = array.id.get_create_plist()
    filters = [layout.get_filter(index)[0] for index in range(layout.get_nfilters())]
    is_one_chunk = array.chunks == array.shape and 0 < array.id.get_storage_size() <= array.nbytes
    if is_one_chunk and filters == [h5py.h5z.FILTER_DEFLATE] and array.dtype == np.uint8:
        # HDF5 says better what is wrong with a chunk.
        with suppress(OSError, RuntimeError, ValueError, isal_zlib.error):  # type: ignore[arg-type]
            skipped_filters, packed = array.id.read_direct_chunk((0,) * array.ndim)
            inflater = isal_zlib.decompressobj()
            content = inflater.decompress(packed, array.nbytes + 1)
            if inflater.eof and not skipped_filters:
                return np.frombuffer(content, array.dtype).reshape(array.shape)
    return array[()]
