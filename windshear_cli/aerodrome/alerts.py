"""An alert stands until newer evidence of the same place removes it, or until its own time limit."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from windshear_cli.aerodrome.ageing import MIN_OUTFLOW_SHARE
from windshear_cli.aerodrome.findings import Finding, Shear
from windshear_cli.config import AlertSettings

REFINED_SHARE = 0.8  # one sensor's figure is right to about a fifth
SAME_SIGHT = 0.7  # a sensor that measures this much of what another does sees the same outflow


def alert_expiry(alert: Shear, limits: AlertSettings) -> datetime:
    return alert.observed_at + timedelta(seconds=round(limits.hold_s))


def standing(
    alerts: Iterable[Shear], sound: Sequence[Finding], doubtful: Sequence[Finding], limits: AlertSettings
) -> list[Shear]:
    """Those of one corridor's alerts that no finding has replaced or refuted.

    A finding of a sensor in doubt can only replace that sensor's own alert.
    """
    distinct = {(alert.observed_at, alert.sensors, alert.change_ms): alert for alert in alerts}
    return [
        alert
        for alert in distinct.values()
        if not any(_replaces(finding, alert) or _refutes(finding, alert, limits) for finding in sound)
        and not any(_replaces(finding, alert) for finding in doubtful if finding.sensors == alert.sensors)
    ]


def worst(alerts: Sequence[Shear]) -> Shear | None:
    """The largest of some alerts of one sign. It is a microburst if any is, so that neither hides the other.

    Doubtful alerts count only if they are of a worse kind than the others.
    """
    if not alerts:
        return None
    is_microburst = any(alert.is_microburst for alert in alerts)
    sure = [alert for alert in alerts if not alert.is_doubtful]
    is_enough = bool(sure) and any(alert.is_microburst for alert in sure) == is_microburst
    largest = max(sure if is_enough else alerts, key=lambda alert: abs(alert.change_ms))
    return replace(largest, is_microburst=is_microburst)


def _sight(finding: Finding, alert: Shear) -> float:
    """From 0 to 1: how much of the alert's change the finding would show if it were still there."""
    if not finding.covers(alert) or (finding.is_in_situ and alert.sensors[0] not in finding.sensors):
        return 0.0
    share = finding.outflow_share[alert.start : alert.end + 1]
    if alert.sensors[0] in finding.sensors or np.isnan(share).all():
        return 1.0
    return min(float(np.nanmean(share)) / max(alert.outflow_share, 1e-6), 1.0)


def _replaces(finding: Finding, alert: Shear) -> bool:
    """By a newer alert of the same place, or one of the same time that more sensors refine.

    Calm data, which may be older, refine nothing: they must not make an alert less than its own sensor saw.
    """
    other = finding.like(alert)
    if other is None or not other.is_alert:
        return False
    is_fuller = other.observed_at == alert.observed_at and set(other.sensors) > set(alert.sensors)
    is_fuller &= other.is_microburst >= alert.is_microburst and other.change_ms / alert.change_ms >= REFINED_SHARE
    return (other.observed_at > alert.observed_at or is_fuller) and _sight(finding, alert) >= SAME_SIGHT


def _refutes(finding: Finding, alert: Shear, limits: AlertSettings) -> bool:
    """By a newer look that finds less than the limit, and too little to be the same change."""
    other, sight = finding.like(alert), _sight(finding, alert)
    if finding.observed_at <= alert.observed_at or sight < MIN_OUTFLOW_SHARE:
        return False
    size_ms, error_ms = (abs(other.change_ms), other.error_ms) if other else (0.0, 0.0)
    if finding.reason is None and sight >= SAME_SIGHT:
        return True
    return size_ms < limits.wind_shear_ms and size_ms + limits.clear_errors * error_ms < sight * abs(alert.change_ms)
