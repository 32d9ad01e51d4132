"""Draft wind-shear warnings in the form of ICAO Annex 3, and their life: issued, kept, renewed and cancelled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from windshear_cli.aerodrome.display import alert_knots
from windshear_cli.config import AlertSettings

if TYPE_CHECKING:
    from windshear_cli.aerodrome.runways import RunwayAlert
    from windshear_cli.aerodrome.steady import Shown

VALIDITY = timedelta(minutes=30)
RENEWAL = timedelta(minutes=10)  # before the end, so that no slow scan lets a warning lapse under its alert
PHENOMENA = ("MOD WS", "SEV WS", "MBST")  # from bad to worst


@dataclass(frozen=True)
class Draft:
    number: int
    corridor: str
    phenomenon: str
    issued: datetime
    text: str

    @property
    def valid_until(self) -> datetime:
        return self.issued + VALIDITY


@dataclass(frozen=True)
class Warnings:
    """An aerodrome's warnings at one time."""

    valid: tuple[Draft, ...] = ()
    new: tuple[str, ...] = ()
    """The messages of this time, cancellations among them, in order of number."""
    day: str = ""
    last_number: int = 0
    """Of that UTC day."""


def phenomenon(alert: RunwayAlert, settings: AlertSettings) -> str:
    if alert.status == "microburst":
        return "MBST"
    return "SEV WS" if abs(alert.change_ms or 0) >= settings.microburst_loss_ms else "MOD WS"


def warning_text(icao: str, number: int, time: datetime, alert: RunwayAlert, settings: AlertSettings) -> str:
    """The template has an ending with the size and the distance only for a final approach."""
    assert alert.change_ms is not None and alert.first_met_m is not None
    runway, place = f"RWY{alert.corridor.runway.designator}", alert.corridor.place(alert.first_met_m)
    phase = "APCH" if alert.corridor.operation == "arrival" else "CLIMB-OUT"
    text = f"{_heading(icao, number, time, time + VALIDITY)} {phenomenon(alert, settings)} {phase} {runway}"
    text += f" OBS AT {time:%H%M}"
    if place.endswith("MF"):
        size_kt, kind = alert_knots(alert.status, alert.change_ms), "LOSS" if alert.change_ms < 0 else "GAIN"
        text += f" {size_kt}KT {kind} {place.removesuffix('MF')}NM FNA {runway}"
    return text


def warnings_after(
    before: Warnings, icao: str, time: datetime, shown: Sequence[Shown], settings: AlertSettings
) -> Warnings:
    """A warning is cancelled when its corridor is clear, or to make way for a worse one or a renewal.

    While its corridor is not observed it runs its time, since nothing shows that the hazard has gone.
    """
    day = f"{time:%Y-%m-%d}"
    first_number = before.last_number + 1 if day == before.day else 1
    valid, new = {draft.corridor: draft for draft in before.valid if draft.valid_until > time}, list[str]()
    for each in sorted(shown, key=lambda each: each.alert.change_ms or 0):
        alert, standing = each.alert, valid.get(each.alert.corridor.name)
        kind = phenomenon(alert, settings)
        is_due = alert.is_alert and not alert.is_doubtful and not each.is_held and _is_due(standing, kind, time)
        if standing and (is_due or alert.status == "clear"):
            heading = _heading(icao, first_number + len(new), time, standing.valid_until)
            new.append(
                f"{heading} CNL WS WRNG {standing.number} {standing.issued:%d%H%M}/{standing.valid_until:%d%H%M}"
            )
            del valid[standing.corridor]
        if is_due:
            number = first_number + len(new)
            new.append(warning_text(icao, number, time, alert, settings))
            valid[alert.corridor.name] = Draft(number, alert.corridor.name, kind, time, new[-1])
    return Warnings(tuple(valid.values()), tuple(new), day, first_number - 1 + len(new))


def _is_due(standing: Draft | None, kind: str, time: datetime) -> bool:
    if standing is None or standing.valid_until - time <= RENEWAL:
        return True
    return PHENOMENA.index(kind) > PHENOMENA.index(standing.phenomenon)


def _heading(icao: str, number: int, time: datetime, until: datetime) -> str:
    return f"{icao} WS WRNG {number} {time:%d%H%M} VALID TL {until:%d%H%M}"
