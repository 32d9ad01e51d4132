"""The verdict on one corridor at one moment. Its status follows from what it holds, and is set nowhere else."""

from dataclasses import dataclass
from datetime import datetime

from windshear_cli.aerodrome.corridors import Corridor
from windshear_cli.aerodrome.findings import Finding, Shear
from windshear_cli.aerodrome.forecast import Expected
from windshear_cli.aerodrome.status import ALERTS, Reason, Status
from windshear_cli.aerodrome.turbulence import RunwayTurbulence
from windshear_cli.core.arrays import Floats
from windshear_cli.sensors.measurement import Fault


@dataclass(frozen=True, eq=False)
class Verdict:
    """Changes are of headwind, in m/s, negative for a loss. None means not observed."""

    corridor: Corridor
    reason: Reason | None
    """Why it is not clear, unless an alert is why; with an alert, why only part of it is seen."""
    observed_at: datetime
    valid_until: datetime
    loss: Shear | None = None
    gain: Shear | None = None
    finding: Finding | None = None
    """The best that there is of the whole path."""
    fault: Fault | None = None
    """Of the sensor, if that is the reason."""
    is_held: bool = False
    """Its alert stands on earlier evidence, which a newer look could neither confirm nor remove."""
    expected: Expected | None = None

    @property
    def status(self) -> Status:
        if self.alerts:
            return "microburst" if self.alerts[0].is_microburst else "wind_shear"
        return "not_observed" if self.reason else "clear"

    @property
    def alerts(self) -> list[Shear]:
        """The loss comes first, since it outranks a gain."""
        return [shear for shear in (self.loss, self.gain) if shear and shear.is_alert]

    @property
    def leading(self) -> Shear | None:
        """The change that the status rests on. The properties below are its figures."""
        measured = [shear for shear in (self.loss, self.gain) if shear]
        return next(iter(self.alerts), None) or max(measured, key=lambda shear: abs(shear.change_ms), default=None)

    @property
    def is_alert(self) -> bool:
        return self.status in ALERTS

    @property
    def is_doubtful(self) -> bool:
        return self.is_alert and self.alerts[0].is_doubtful

    @property
    def sensors(self) -> tuple[str, ...]:
        """Those that the status rests on."""
        if self.alerts:
            return tuple(dict.fromkeys(name for alert in self.alerts for name in alert.sensors))
        return self.finding.sensors if self.finding else ()

    @property
    def caveats(self) -> tuple[str, ...]:
        held = (f"held from {self.observed_at:%H%M}",) if self.is_held else ()
        assumed = self.finding.assumptions if self.finding else ()
        return (*dict.fromkeys(caveat for alert in self.alerts for caveat in alert.caveats), *held, *assumed)

    @property
    def measured_change_ms(self) -> float | None:
        """Whatever the status: if that is `not_observed`, on the part that was seen."""
        return self.leading.change_ms if self.leading else None

    @property
    def change_ms(self) -> float | None:
        return None if self.status == "not_observed" else self.measured_change_ms or 0.0

    @property
    def change_error_ms(self) -> float | None:
        return self.leading.error_ms if self.leading else None

    @property
    def first_met_m(self) -> float | None:
        return float(self.corridor.along_m[self.alerts[0].onset]) if self.alerts else None

    @property
    def f_factor(self) -> float | None:
        return self.leading.f_factor if self.leading and self.status != "not_observed" else None

    @property
    def track_m(self) -> float:
        """How far right of the centre line its track runs."""
        return self.leading.right_m if self.leading else 0.0

    @property
    def span_m(self) -> tuple[float, float] | None:
        """Where along that track it starts and ends."""
        along_m, shear = self.corridor.along_m, self.leading
        return (float(along_m[shear.start]), float(along_m[shear.end])) if shear else None

    @property
    def headwind_ms(self) -> Floats | None:
        return self.leading.headwind_ms if self.leading else None

    @property
    def headwind_error_ms(self) -> Floats | None:
        return self.leading.headwind_error_ms if self.leading else None

    @property
    def observed_share(self) -> float:
        return float(self.finding.is_measured[0].mean()) if self.finding else 0.0

    @property
    def gradual_change_ms(self) -> float | None:
        return self.finding.gradual_change_ms if self.finding and self.finding.shears else None

    @property
    def turbulence(self) -> RunwayTurbulence:
        return self.finding.turbulence if self.finding else RunwayTurbulence()

    @property
    def peak_edr(self) -> float | None:
        return self.finding.peak_edr if self.finding else None

    @property
    def vertical_shear_ms_per_30m(self) -> float | None:
        return self.finding.vertical_shear_ms_per_30m if self.finding else None
