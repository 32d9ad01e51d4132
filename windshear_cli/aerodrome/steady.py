"""Keep an alert from flickering. It comes at once, and ends at once when the corridor is seen to be clear."""

from dataclasses import dataclass, replace
from datetime import datetime

from windshear_cli.aerodrome.runways import RunwayAlert
from windshear_cli.aerodrome.status import SEVERITY
from windshear_cli.config import AlertSettings

MIN_HOLD_S = 180.0  # with fast scans or several radars, one doubtful spell spans several volumes
NOT_SEEN_SINCE = "not seen since its last alert"


@dataclass(frozen=True, eq=False)
class Shown:
    """A corridor's verdict as it is shown."""

    alert: RunwayAlert
    observed_at: datetime
    """The time of its evidence."""
    is_held: bool = False
    """It stands on earlier evidence, since the present is doubtful."""

    @property
    def with_caveat(self) -> RunwayAlert:
        held = (f"held from {self.observed_at:%H%M}",) if self.is_held else ()
        return replace(self.alert, caveats=(*self.alert.caveats, *held))


def unless_outdated(now: Shown, alerted_at: datetime | None) -> Shown:
    """A radar that looked before the corridor's last alert cannot say that the hazard has gone."""
    if now.alert.status == "clear" and alerted_at and now.observed_at < alerted_at:
        return replace(now, alert=RunwayAlert(now.alert.corridor, "not_observed", NOT_SEEN_SINCE))
    return now


def steadied(now: Shown, before: Shown | None, time: datetime, settings: AlertSettings) -> Shown:
    """An alert outlasts one doubtful volume, or several within `MIN_HOLD_S`, and never `settings.hold_s`."""
    if before is None or SEVERITY[now.alert.status] >= SEVERITY[before.alert.status]:
        return now
    # A loss as large as before, whose outflow the detector has missed for once, is still a microburst.
    is_as_large = -(now.alert.change_ms or 0) >= settings.microburst_loss_ms
    is_doubtful = now.alert.status == "not_observed" or now.observed_at < before.observed_at or is_as_large
    age_s = (time - before.observed_at).total_seconds()
    may_last = age_s <= settings.hold_s and (age_s <= MIN_HOLD_S or not before.is_held)
    return replace(before, is_held=True) if is_doubtful and may_last else now
