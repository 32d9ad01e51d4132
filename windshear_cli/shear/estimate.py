"""A shear with its error, and the rule for when it may be graded."""

from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Floats, Mask

HORIZONTAL_SPAN_M, VERTICAL_SPAN_M = 600.0, 30.0  # ICAO's reporting distances
MAX_RELATIVE_ERROR = 0.3  # noise alone makes a value this far above its error in 0.4% of gates
MAX_DOUBT = 0.35  # enough to bar any hazard; artefacts make shear, they do not hide it, so small values need no more


@dataclass(frozen=True, eq=False)
class Estimate:
    """The size of a shear, in m/s per ICAO's distance, and its standard error."""

    value: Floats
    error: Floats

    def doubted(self, share: Floats) -> "Estimate":
        """With a further error of this share of the value."""
        return Estimate(self.value, np.sqrt(self.error**2 + (np.minimum(share, MAX_DOUBT) * self.value) ** 2))

    def where(self, mask: Mask, other: "Estimate") -> "Estimate":
        """This one in `mask`, and the other elsewhere."""
        return Estimate(np.where(mask, self.value, other.value), np.where(mask, self.error, other.error))

    def is_small(self, max_error_ms: float) -> Mask:
        return (self.error <= max_error_ms) & (self.value <= 2 * max_error_ms)

    def is_gradable(self, max_error_ms: float) -> Mask:
        """Either surely small, or well clear of its error."""
        return self.is_small(max_error_ms) | (self.error <= MAX_RELATIVE_ERROR * self.value)
