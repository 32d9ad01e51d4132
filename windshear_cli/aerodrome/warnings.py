"""Draft wind-shear warnings in the form of ICAO Annex 3."""

from datetime import datetime, timedelta

from windshear_cli.aerodrome.display import alert_knots
from windshear_cli.aerodrome.runways import RunwayAlert
from windshear_cli.config import AlertSettings

VALIDITY = timedelta(minutes=30)


def phenomenon(alert: RunwayAlert, settings: AlertSettings) -> str:
    if alert.status == "microburst":
        return "MBST"
    return "SEV WS" if abs(alert.change_ms or 0) >= settings.microburst_loss_ms else "MOD WS"


def warning_text(icao: str, number: int, time: datetime, alert: RunwayAlert, settings: AlertSettings) -> str:
    """The template has an ending with the size and the distance only for a final approach."""
    assert alert.change_ms is not None and alert.first_met_m is not None
    runway, place = f"RWY{alert.corridor.runway.designator}", alert.corridor.place(alert.first_met_m)
    phase = "APCH" if alert.corridor.operation == "arrival" else "CLIMB-OUT"
    text = f"{icao} WS WRNG {number} {time:%d%H%M} VALID TL {time + VALIDITY:%d%H%M} "
    text += f"{phenomenon(alert, settings)} {phase} {runway} OBS AT {time:%H%M}"
    if place.endswith("MF"):
        size_kt, kind = alert_knots(alert.status, alert.change_ms), "LOSS" if alert.change_ms < 0 else "GAIN"
        text += f" {size_kt}KT {kind} {place.removesuffix('MF')}NM FNA {runway}"
    return text
