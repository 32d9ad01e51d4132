"""What anemometers measured."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Readings:
    """Mean winds at masts: arrays of one length, with an entry for each reading, in no promised order."""

    time_s: Floats
    """Unix time at the end of the averaging period."""
    mast: Ints
    """The index into `Aerodrome.anemometers`."""
    wind_ms: Complexes
    """East + i·north, towards which the air moves. 0 is a calm, and NaN a row that says that there is no value."""
    gust_ms: Floats
    """NaN where none is given."""
    simulated: bool = False

    def __post_init__(self) -> None:
        if not self.time_s.shape == self.mast.shape == self.wind_ms.shape == self.gust_ms.shape == (self.size,):
            raise ValueError("the arrays of Readings must have one dimension and one length")

    @property
    def size(self) -> int:
        return self.time_s.size

    @classmethod
    def empty(cls) -> Self:
        return cls(np.empty(0), np.empty(0, np.intp), np.empty(0, complex), np.empty(0))

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        """One part after the other. The whole is simulated if any part is."""
        every = [cls.empty(), *parts]
        return cls(
            np.concatenate([part.time_s for part in every]),
            np.concatenate([part.mast for part in every]),
            np.concatenate([part.wind_ms for part in every]),
            np.concatenate([part.gust_ms for part in every]),
            any(part.simulated for part in every),
        )

    def take(self, which: Ints | Mask | slice) -> Self:
        """The readings that these indices, this mask or this slice pick."""
        return type(self)(
            self.time_s[which], self.mast[which], self.wind_ms[which], self.gust_ms[which], self.simulated
        )
