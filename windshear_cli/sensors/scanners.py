"""Which module measures each kind of volume."""

from windshear_cli.core.domain import Domain
from windshear_cli.core.volume import Instrument
from windshear_cli.sensors import lidar, radar
from windshear_cli.sensors.measurement import Measurement
from windshear_cli.sensors.passes import Pass
from windshear_cli.shear import WindProfile

MEASURES = {Instrument.RADAR: radar.measure, Instrument.LIDAR: lidar.measure}


def measure_pass(scan: Pass, profile: WindProfile | None, domain: Domain, name: str) -> Measurement:
    """What one pass of a volume shows of the domain. `name` is its sensor's."""
    return MEASURES[scan.volume.instrument](scan, profile, domain, name)
