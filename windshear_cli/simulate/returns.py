"""What comes back from each gate, before the receiver adds its noise."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.volume import Sweep


@dataclass(frozen=True, eq=False)
class Returns:
    """Arrays broadcast to (rays, gates)."""

    power: Floats
    """Linear reflectivity, mm⁶/m³."""
    velocity_ms: Floats
    variance: Floats | float
    """The square of the spectrum width."""
    jitter: Floats | float = 1.0
    """The error of its velocity, as a share of that of rain. A narrower spectrum gives a steadier estimate."""

    def mixed_with(self, other: "Returns", nyquist_ms: float) -> "Returns":
        """Both in one gate. A pulse-pair processor adds their phasors, so the stronger echo sets the velocity."""
        power = self.power + other.power
        share = other.power / power
        apart_ms = other.velocity_ms - self.velocity_ms
        phasor = 1 - share + share * np.exp(1j * np.pi * apart_ms / nyquist_ms)
        return Returns(
            power=power,
            velocity_ms=self.velocity_ms + np.angle(phasor) * nyquist_ms / np.pi,
            variance=(1 - share) * self.variance + share * other.variance + share * (1 - share) * apart_ms**2,
            jitter=(1 - share) * self.jitter + share * other.jitter,
        )


Intruder = Callable[[Sweep, Floats, np.random.Generator], Returns]
"""Echo that is not weather, from a sweep's geometry and the true radial wind on its gates."""
Fault = Callable[[Sweep, Returns, np.random.Generator], Sweep]
"""What a radar's processor makes of a measured sweep, given what truly came back."""
