"""Dataclasses of arrays as compact bytes, for what runs keep in their state folder. No code is stored or run."""

from typing import Any, TypeVar

import msgspec
import numpy as np
from isal import isal_zlib

from windshear_cli.core.errors import FormatError

T = TypeVar("T")
PACKING_VERSION = 1


def packed(value: Any) -> bytes:
    """Maps of 32-bit floats are kept in 16 bits, which is three digits."""
    return bytes([PACKING_VERSION]) + isal_zlib.compress(msgspec.msgpack.encode(value, enc_hook=_plain))


def unpacked(content: bytes, kind: type[T]) -> T:
    """Raises `FormatError` if the bytes are damaged or of another version."""
    if content[:1] != bytes([PACKING_VERSION]):
        raise FormatError("it is of another version")
    try:
        return msgspec.msgpack.decode(isal_zlib.decompress(content[1:]), type=kind, dec_hook=_restored)
    except (isal_zlib.error, msgspec.DecodeError, EOFError) as error:  # type: ignore[misc]
        raise FormatError("it is damaged") from error


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        stored = value.astype(np.float16) if value.dtype == np.float32 and value.ndim > 1 else value
        return value.dtype.str, stored.dtype.str, value.shape, stored.tobytes()
    if isinstance(value, complex | np.complexfloating):
        return float(value.real), float(value.imag)
    return value.item()


def _restored(kind: type, value: Any) -> Any:
    if kind is complex:
        return complex(*value)
    dtype, stored, shape, content = value
    return np.frombuffer(content, stored).reshape(shape).astype(dtype)
