"""What every kind of sensor gives: dated observations, what it could see, and its own health."""

from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum

from windshear_cli.core.arrays import Complexes
from windshear_cli.core.doubts import RunwayDoubt
from windshear_cli.sensors.coverage import Coverage
from windshear_cli.sensors.observations import Observations


class Fault(StrEnum):
    """Why a sensor is in doubt. The values are the words that products give."""

    SILENT = "its newest data are too old; it has stopped, or its clock has"
    FROZEN = "it repeats its last volume"
    CLOCK_AHEAD = "its newest volume is dated ahead of the clock"
    CLOCK_BACK = "its clock has stepped back"
    DAMAGED = "its newest volume could not be processed"
    REVERSED_SIGN = "its rain rises, so its velocities have the wrong sign; check site.velocity_sign"
    TURNED = "its wind aloft has turned at once at all heights, so its north may be wrong"
    MISPLACED = "it may not have looked where it seems to"
    OPPOSITE_SIGN = "its velocities have the opposite sign to another sensor's"
    CONTRADICTED = "its winds contradict another sensor's; check its north"
    NO_READINGS = "it has sent no reading"
    STUCK = "it repeats one reading"
    STUCK_VANE = "its direction does not change"
    DEAD_CUP = "it reads calm in a wind"
    SPIKE = "its reading has jumped, and nothing confirms it"
    WRONG_NORTH = "its direction is turned from its neighbours'"
    UNEXPLAINED = "its neighbours cannot explain it"


@dataclass(frozen=True)
class Sensor:
    """A radar, a lidar, or an aerodrome's anemometers taken together."""

    name: str
    kind: str
    """For people: `radar`, `lidar` or `anemometers`. No verdict depends on it."""
    place_m: complex
    """East + i·north of the aerodrome."""
    simulated: bool = False


@dataclass(frozen=True, eq=False)
class Health:
    """What one measurement shows of its sensor's health. The judge compares these over time."""

    fingerprint: int = 0
    """Of the raw values, which never repeat unless the feed is frozen; 0 where a repeat would prove nothing."""
    has_right_sign: bool | None = None
    """None if nothing tells."""
    wind_aloft_ms: Complexes | None = None
    """At a few fixed heights above the boundary layer, with NaN where it is not known."""
    assumptions: tuple[RunwayDoubt, ...] = ()
    """What had to be assumed of the sensor, and could change a runway line."""


@dataclass(frozen=True)
class MastWind:
    """One mast's newest reading. Winds are east + i·north, towards which the air moves."""

    name: str
    place_m: complex
    time: datetime | None = None
    wind_ms: complex | None = None
    gust_ms: float | None = None
    fault: Fault | None = None


@dataclass(frozen=True, eq=False)
class Measurement:
    """One sensor's look at the domain: a low sweep and those about it, or the masts' newest readings."""

    sensor: Sensor
    time: datetime
    observations: Observations
    coverage: Coverage
    health: Health = Health()
    masts: tuple[MastWind, ...] = ()

    def coverage_at(self, time: datetime) -> Coverage:
        """With its ages counted from a later time."""
        return replace(self.coverage, age_s=self.coverage.age_s + (time - self.time).total_seconds())
