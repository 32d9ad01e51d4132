"""Draft wind-shear warnings in the form of ICAO Annex 3, and their life: issued, kept, amended and cancelled.

One warning covers all approaches in alert, and one all climb-outs. Where runways are in use, those have their own.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from msgspec.structs import replace

from windshear_cli.aerodrome.display import KNOT_MS, alert_knots
from windshear_cli.aerodrome.product import AerodromeProduct, Draft, Message
from windshear_cli.config import AlertSettings

if TYPE_CHECKING:
    from windshear_cli.aerodrome.verdict import Verdict

VALIDITY = timedelta(minutes=30)
RENEWAL = timedelta(minutes=10)  # before the end, so that no slow scan lets a warning lapse under its alert
PHENOMENA = ("MOD WS", "SEV WS", "MBST")  # from bad to worst
AMENDING_MS = 15 * KNOT_MS  # a change that has grown by as much as an alert is news to a pilot
NUMBERS = 99  # the template has two digits
DAY_BEGINS = timedelta(minutes=1)  # Annex 3 counts the warnings since 0001 UTC
PHASES = {"A": "APCH", "D": "CLIMB-OUT"}


@dataclass(frozen=True)
class Warnings:
    """An aerodrome's messages at one time, each kind in order of issue."""

    valid: tuple[Draft, ...] = ()
    cancellations: tuple[Message, ...] = ()
    """Each stays until the warning that it cancels would have ended."""
    new: tuple[str, ...] = ()
    recent: tuple[Message, ...] = ()
    """All of the last `VALIDITY`, and always the last one, from which the next takes its number."""

    @classmethod
    def shown_in(cls, product: AerodromeProduct) -> Warnings:
        """As a product left them. An earlier release listed no recent ones, so its numbers are read off its texts."""
        recent = product.recent_messages
        if not recent:
            numbers = {int(text.split()[3]): text for text in product.new_messages if text.split()[3:4]}
            told = [
                Message(number=n, issued=product.time, valid_until=product.time, text=t) for n, t in numbers.items()
            ]
            older = [_as_message(draft) for draft in product.warnings if draft.number not in numbers]
            recent = sorted([*older, *told], key=lambda message: (message.issued, message.number))
        return cls(tuple(product.warnings), tuple(product.cancellations), tuple(product.new_messages), tuple(recent))


def warnings_after(
    before: Warnings,
    icao: str,
    time: datetime,
    verdicts: Sequence[Verdict],
    limits: AlertSettings,
    in_use: Collection[str] = (),
) -> Warnings:
    """A warning is cancelled when all its corridors are clear, or to make way for an amended or renewed one.

    While one of them is not observed it runs its time, since nothing shows that the hazard has gone.
    """
    desk = _Desk(icao, time, before)
    unclear = {verdict.corridor.name for verdict in verdicts if verdict.status != "clear"}
    for draft in list(desk.valid):
        if unclear.isdisjoint(_corridors(draft)):
            desk.cancel(draft)
    for is_in_use, phase in ((True, "A"), (True, "D"), (False, "A"), (False, "D")):
        group = [
            each for each in verdicts if each.corridor.name[-1] == phase and (each.corridor.name in in_use) == is_in_use
        ]
        alerted = [each for each in group if each.is_alert and not each.is_doubtful and not each.is_held]
        if not alerted:
            continue
        names = {each.corridor.name for each in group}
        standing = [draft for draft in desk.valid if not names.isdisjoint(_corridors(draft))]
        leader = max(alerted, key=lambda each: _rank(each, limits))
        covered = {each.corridor.name for each in alerted} | (names & unclear & _all_corridors(standing))
        if len(standing) == 1 and _still_serves(standing[0], leader, covered, time, limits):
            desk.valid[desk.valid.index(standing[0])] = replace(
                standing[0], corridors=sorted(covered | _all_corridors(standing))
            )
            continue
        for draft in standing:
            desk.cancel(draft)
        desk.issue(leader, sorted(covered), limits)
    return desk.warnings()


def phenomenon(verdict: Verdict, limits: AlertSettings) -> str:
    if verdict.status == "microburst":
        return "MBST"
    is_severe = any(abs(alert.change_ms) >= limits.microburst_loss_ms for alert in verdict.alerts)
    return "SEV WS" if is_severe else "MOD WS"


def _rank(verdict: Verdict, limits: AlertSettings) -> tuple[int, bool, float]:
    change_ms = verdict.alerts[0].change_ms
    return PHENOMENA.index(phenomenon(verdict, limits)), change_ms < 0, abs(change_ms)


def _still_serves(draft: Draft, leader: Verdict, corridors: set[str], time: datetime, limits: AlertSettings) -> bool:
    """Only a newer observation amends a figure, so that a late volume leaves alone what has been shown."""
    is_worse = PHENOMENA.index(phenomenon(leader, limits)) > PHENOMENA.index(draft.phenomenon)
    names_one_runway = len(_corridors(draft)) == 1
    if is_worse or draft.valid_until - time <= RENEWAL or (names_one_runway and corridors != {draft.corridor}):
        return False
    if draft.change_ms is None or draft.observed_at is None or leader.observed_at <= draft.observed_at:
        return True
    change_ms = leader.alerts[0].change_ms
    return not (change_ms < 0 < draft.change_ms or abs(change_ms) >= abs(draft.change_ms) + AMENDING_MS)


def _corridors(draft: Draft) -> list[str]:
    return draft.corridors or [draft.corridor]


def _all_corridors(drafts: Sequence[Draft]) -> set[str]:
    return {name for draft in drafts for name in _corridors(draft)}


def _as_message(draft: Draft) -> Message:
    return Message(number=draft.number, issued=draft.issued, valid_until=draft.valid_until, text=draft.text)


class _Desk:
    """Numbers and words the messages of one time."""

    def __init__(self, icao: str, time: datetime, before: Warnings) -> None:
        self._icao, self._time = icao, time
        self.valid = [draft for draft in before.valid if draft.valid_until > time]
        self._cancellations = [each for each in before.cancellations if each.valid_until > time]
        self._recent, self._new = list(before.recent), list[str]()

    def warnings(self) -> Warnings:
        recent = [each for each in self._recent if self._time - each.issued < VALIDITY] or self._recent[-1:]
        return Warnings(tuple(self.valid), tuple(self._cancellations), tuple(self._new), tuple(recent))

    def cancel(self, draft: Draft) -> None:
        words = f"CNL WS WRNG {draft.number} {draft.issued:%d%H%M}/{draft.valid_until:%d%H%M}"
        self._cancellations.append(self._send(words, draft.valid_until))
        self.valid.remove(draft)

    def issue(self, leader: Verdict, corridors: list[str], limits: AlertSettings) -> None:
        """The template has an ending with the size and the distance only for a final approach."""
        corridor, alert, kind = leader.corridor, leader.alerts[0], phenomenon(leader, limits)
        runway, phase = f"RWY{corridor.runway.designator}", PHASES[corridor.name[-1]]
        where = f"{phase} {runway}" if len(corridors) == 1 else f"IN {phase}"
        words = f"{kind} {where} OBS AT {leader.observed_at:%H%M}"
        if (place := corridor.place(corridor.along_m[alert.onset])).endswith("MF"):
            sense = "LOSS" if alert.change_ms < 0 else "GAIN"
            words += f" {alert_knots(alert)}KT {sense} {place.removesuffix('MF')}NM FNA {runway}"
        sent = self._send(words, self._time + VALIDITY)
        self.valid.append(
            Draft(
                number=sent.number,
                issued=sent.issued,
                valid_until=sent.valid_until,
                text=sent.text,
                corridor=corridor.name,
                phenomenon=kind,
                corridors=corridors,
                change_ms=round(alert.change_ms, 2),
                observed_at=leader.observed_at,
            )
        )

    def _send(self, words: str, until: datetime) -> Message:
        last = self._recent[-1] if self._recent else None
        is_same_day = last and (last.issued - DAY_BEGINS).date() == (self._time - DAY_BEGINS).date()
        number = last.number % NUMBERS + 1 if last and is_same_day else 1
        text = f"{self._icao} WS WRNG {number} {self._time:%d%H%M} VALID TL {until:%d%H%M} {words}"
        self._recent.append(Message(number=number, issued=self._time, valid_until=until, text=text))
        self._new.append(text)
        return self._recent[-1]
