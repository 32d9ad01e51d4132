"""What the vendor formats share: reading records within bounds, and keeping the whole sweeps of a damaged file."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from windshear_cli.core.arrays import Floats, Ints, Mask, wrap
from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.io.read import limits
from windshear_cli.io.read.stored import Piece, StoredSweep

Bytes = bytes | bytearray
TRUNCATED = "the file is truncated"


class UnusedProductError(FormatError):
    """The file is sound and belongs in a radar's feed, but holds nothing that is used."""


@dataclass(frozen=True)
class NumberedPiece(Piece):
    """A piece that says which volume it belongs to."""

    volume_number: int = 0
    unused: str = ""
    """Why it adds nothing to that volume, if so."""


def layout(byte_order: Literal["<", ">", "="], size: int, /, **fields: tuple[int, Any]) -> np.dtype[np.void]:
    """A record of `size` bytes, from the offset and the type of each field that is used."""
    offsets, types = zip(*fields.values(), strict=True)
    record_type = np.dtype({"names": list(fields), "formats": types, "offsets": offsets, "itemsize": size})
    return record_type.newbyteorder(byte_order)


def damaged(what: str) -> FormatError:
    """A copy that sets the file's size first looks damaged until it is done."""
    return CutShortError(f"the file is damaged ({what})")


def left_out(what: str, error: FormatError) -> FormatError:
    return type(error)(f"{what} was left out: {error}")


def record(content: Bytes, offset: int, dtype: np.dtype[Any]) -> Any:
    """The record that starts at this byte."""
    return records(content, np.array([offset]), dtype)[0]


def records(content: Bytes, offsets: Ints, dtype: np.dtype[Any]) -> NDArray[Any]:
    """The records that start at these bytes."""
    if offsets.size and (offsets.min() < 0 or offsets.max() + dtype.itemsize > len(content)):
        raise CutShortError(TRUNCATED)
    return np.frombuffer(content, np.uint8)[offsets[..., None] + np.arange(dtype.itemsize)].view(dtype)[..., 0]


def ragged_rows(content: Bytes, offsets: Ints, counts: Ints, dtype: str) -> tuple[NDArray[Any], Mask]:
    """Rays of unequal length as one array, and where they had ended."""
    gates = int(counts.max())
    limits.check_sweep(counts.size, gates)
    codes = np.zeros((counts.size, gates), np.dtype(dtype).newbyteorder("="))
    for row, offset, count in zip(codes, offsets.tolist(), counts.tolist(), strict=True):
        row[:count] = np.frombuffer(content, dtype, count, offset)
    return codes, np.arange(gates) >= counts[:, None]


def on_gates(values: NDArray[Any], first_m: float, gate_m: float, range_m: Floats, fill: float) -> NDArray[Any]:
    """A moment that has gates of its own, on the sweep's: each takes the value of the gate in which it lies."""
    gate = np.floor((range_m - first_m) / gate_m + 0.5).astype(int)
    if np.array_equal(gate, np.arange(gate.size)):
        return np.pad(values[:, : gate.size], ((0, 0), (0, max(gate.size - values.shape[1], 0))), constant_values=fill)
    beyond = (gate < 0) | (gate >= values.shape[1])
    return np.pad(values, ((0, 0), (0, 1)), constant_values=fill)[:, np.where(beyond, -1, gate)]


def centre_deg(start_deg: Floats, stop_deg: Floats) -> Floats:
    """The middle of each ray, whichever way the antenna turned and also through north."""
    return start_deg + wrap(stop_deg - start_deg, 180) / 2


def whole_sweeps(builders: Iterable[Callable[[], StoredSweep]], faults: list[FormatError]) -> tuple[StoredSweep, ...]:
    """Build each sweep. One that is damaged is left out and listed; if none is left, the first fault is raised."""
    sweeps = []
    for number, build in enumerate(builders):
        limits.check_sweep_count(number + 1)
        try:
            sweeps.append(build())
        except limits.LimitError:
            raise
        except FormatError as error:
            faults.append(left_out(f"sweep {number}", error))
    if not sweeps:
        raise faults[0] if faults else CutShortError("it holds no sweeps")
    return tuple(sweeps)
