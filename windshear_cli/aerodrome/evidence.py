"""Evidence: all that one measurement shows of an aerodrome, which is all that is kept of it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

from windshear_cli.aerodrome.corridors import Airspace
from windshear_cli.aerodrome.detections import Detections
from windshear_cli.aerodrome.findings import Finding, examine
from windshear_cli.aerodrome.sketch import WindSketch
from windshear_cli.config import AlertSettings, Settings
from windshear_cli.sensors.measurement import Measurement, Sensor
from windshear_cli.wind.field import SensorWind, WindField, wind_field

LONGEST_DELIVERY_S = 120.0  # with it, ten minutes hold two five-minute cycles and the sending of a file


@dataclass(frozen=True, eq=False)
class Evidence:
    wind: SensorWind
    detections: Detections
    findings: tuple[Finding, ...] = ()
    """For each corridor, from this measurement alone; none if it tells only of what is aloft."""
    sketch: WindSketch | None = None
    delivery_s: float = 0.0
    """From its time until its scan ended, before which nobody could have it."""

    @classmethod
    def of(cls, field: WindField, found: Detections, airspace: Airspace, settings: Settings) -> Self:
        """From the analysis of one measurement."""
        (wind,) = field.radars
        return cls(wind, found, tuple(examine(airspace.corridors, field, found, settings)), WindSketch.of(field))

    @classmethod
    def measured(cls, measurement: Measurement, airspace: Airspace, settings: Settings) -> Self:
        """From a measurement on which no detector works, such as that of anemometers."""
        field = wind_field([SensorWind.of(measurement, airspace.domain)], airspace.domain)
        return cls.of(field, Detections(), airspace, settings)

    @property
    def measurement(self) -> Measurement:
        return self.wind.measurement

    @property
    def sensor(self) -> Sensor:
        return self.measurement.sensor

    @property
    def time(self) -> datetime:
        return self.measurement.time

    def expiry(self, limits: AlertSettings) -> datetime:
        """After this it says nothing of the present, however quiet the air."""
        return self.time + timedelta(seconds=round(limits.max_source_age_s + min(self.delivery_s, LONGEST_DELIVERY_S)))


def longest_life(limits: AlertSettings) -> timedelta:
    """No evidence bears on a later moment than this, except through the judge's memory."""
    return timedelta(seconds=limits.max_source_age_s + LONGEST_DELIVERY_S)
