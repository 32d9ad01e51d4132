"""An estimate of ε^(2/3), which is averaged and combined before any root is taken."""

from dataclasses import dataclass, replace

import numpy as np

from windshear_cli.core.arrays import Floats, Mask

MAX_FIXED_ERROR = 0.02  # m^(4/3)/s²: half the level where moderate begins
MIN_SIGNIFICANCE = 3.0  # a value this many fixed errors above zero is graded, however large they are
MAX_RELATIVE_ERROR = 0.8  # 40% in EDR


@dataclass(frozen=True, eq=False)
class Intensity:
    """ε^(2/3), which noise can make negative. Its error has a part that grows with it and one that does not."""

    value: Floats
    relative_error: Floats
    fixed_error: Floats

    def error_at(self, level: Floats) -> Floats:
        return np.sqrt((self.relative_error * level) ** 2 + self.fixed_error**2)

    def doubted(self, share: Floats) -> "Intensity":
        """The same values, with `share` of each added to the fixed error, since averaging would not remove it."""
        return replace(self, fixed_error=np.sqrt(self.fixed_error**2 + (share * self.value) ** 2))

    @property
    def is_gradable(self) -> Mask:
        """Whether the error is too small to raise calm air to moderate, or the value stands well clear of it."""
        is_clear = self.fixed_error <= np.maximum(MAX_FIXED_ERROR, self.value / MIN_SIGNIFICANCE)
        return is_clear & (self.relative_error <= MAX_RELATIVE_ERROR)

    @property
    def edr(self) -> Floats:
        return np.sqrt(np.maximum(self.value, 0))

    @property
    def edr_error(self) -> Floats:
        """Half the spread of EDR between one error below and one above, which stays finite at zero."""
        level = np.maximum(self.value, 0)
        error = self.error_at(level)
        return (np.sqrt(level + error) - np.sqrt(np.maximum(level - error, 0))) / 2


def combine(first: Intensity, second: Intensity) -> Intensity:
    """The inverse-variance mean where both exist, else the one that does.

    Both errors are taken at one common level: each at its own would favour whichever came out low.
    """
    level = np.maximum(np.fmax(first.value, second.value), 0)
    one, other = first.error_at(level) ** 2, second.error_at(level) ** 2
    share = np.where(np.isnan(second.value), 1, np.where(np.isnan(first.value), 0, other / (one + other)))

    def mixed(of_first: Floats, of_second: Floats, power: int) -> Floats:
        both = (share * of_first) ** power + ((1 - share) * of_second) ** power
        return np.where(share == 1, of_first, np.where(share == 0, of_second, both if power == 1 else np.sqrt(both)))

    return Intensity(
        mixed(first.value, second.value, 1),
        mixed(first.relative_error, second.relative_error, 2),
        mixed(first.fixed_error, second.fixed_error, 2),
    )
