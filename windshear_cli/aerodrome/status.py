"""What can be said of a corridor, how bad each is, and why nothing may be said."""

from enum import StrEnum
from typing import Literal

Status = Literal["clear", "wind_shear", "microburst", "not_observed"]
ALERTS = ("wind_shear", "microburst")
SEVERITY = {"clear": 0, "not_observed": 0, "wind_shear": 1, "microburst": 2}


class Reason(StrEnum):
    """Why a corridor is not clear. Products give the value as words, and the name in lower case as a code."""

    NO_FRESH_DATA = "no sensor has fresh data"
    SENSOR_IN_DOUBT = "the sensor is in doubt"
    NO_LOW_SWEEP = "no low sweep has velocities"
    SURFACE_ONLY = "anemometers see only the surface"
    NOT_SCANNED = "outside the scanned area"
    TOO_HIGH = "the lowest beam passes too high"
    COARSE_GATES = "the gates are too coarse"
    UNDERGROUND = "the beam would be underground; check the altitudes"
    NO_ECHO = "too little usable echo"
    NO_SIGNAL = "the lidar has too little signal"
    CLUTTER = "clutter hides the wind"
    BIRDS = "birds hide the wind"
    FOLDED = "the velocity may be folded"
    CROSSING_BEAM = "the beam crosses the path"
    NEAR_LIMIT = "too close to the limit to tell"
    GUST_FRONT = "a gust front crosses the path"
    BENEATH_SHOWER = "the beam passes above any outflow of a shower"
    BESIDE_DISTURBANCE = "the beam could miss most of a disturbance nearby"
    BESIDE_OUTFLOW = "the beam could miss the edge of an outflow"
    SHOWER_SINCE = "a shower may have sent an outflow since the last look"
    DISTURBANCE_SINCE = "a disturbance may have come since the last look"
    TOO_OLD = "the last look is too old"
    WITHDRAWN = "the product is withdrawn"


class Caveat(StrEnum):
    """What weakens an alert."""

    ACROSS_THE_BEAM = "across the beam"
    FOLD_UNCERTAIN = "fold uncertain"
    SENSOR_IN_DOUBT = "sensor in doubt"
