"""A shear with its error, and the rule for when it may be graded."""

from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Floats, Mask

HORIZONTAL_SPAN_M = 600.0  # horizontal shear is reported as the change of wind over this distance
VERTICAL_SPAN_M = 30.0  # and vertical shear over this height, as ICAO does
MAX_RELATIVE_ERROR = 0.3  # noise alone makes a value this far above its error in 0.4% of gates
MAX_DOUBT = 0.35  # enough to bar any hazard; artefacts make shear, they do not hide it, so small values need no more


@dataclass(frozen=True, eq=False)
class Estimate:
    """The size of a shear, in m/s per ICAO's distance, and its standard error."""

    value: Floats
    error: Floats

    def doubted(self, share: Floats) -> "Estimate":
        """The same values, with `share` of each (at most `MAX_DOUBT`) added in quadrature to its error."""
        return Estimate(self.value, np.sqrt(self.error**2 + (np.minimum(share, MAX_DOUBT) * self.value) ** 2))

    def where(self, mask: Mask, other: "Estimate") -> "Estimate":
        """This one in `mask`, and the other elsewhere."""
        return Estimate(np.where(mask, self.value, other.value), np.where(mask, self.error, other.error))

    def is_small(self, max_error_ms: float) -> Mask:
        """Where the error is within `max_error_ms` and the value within twice that."""
        return (self.error <= max_error_ms) & (self.value <= 2 * max_error_ms)

    def is_gradable(self, max_error_ms: float) -> Mask:
        """Either surely small, or well clear of its error."""
        return self.is_small(max_error_ms) | (self.error <= MAX_RELATIVE_ERROR * self.value)
