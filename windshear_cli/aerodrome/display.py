"""The line that a tower reads for each corridor. Knots exist only in words like these."""

from __future__ import annotations

from typing import TYPE_CHECKING

from windshear_cli.core.frames import bearing_deg
from windshear_cli.hazards.grades import Grade

if TYPE_CHECKING:
    from windshear_cli.aerodrome.findings import Shear
    from windshear_cli.aerodrome.forecast import Expected
    from windshear_cli.aerodrome.verdict import Verdict

KNOT_MS = 1852 / 3600
KNOT_STEP = 5
NOTABLE_KT = 15  # a slow change this large is mentioned
MICROBURST_KT = 30
COMPASS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
CAUSE_WORDS = {
    "front": "a front is on its way",
    "outflow": "an outflow is spreading from{place}",
    "growing change": "the change of headwind is growing",
    "core aloft": "a core of heavy rain is sinking{place}",
    "convergence aloft": "air converges aloft into heavy rain{place}",
    "sunk core": "heavy rain has reached the ground{place}, and may spread an outflow",
    "top of an outflow": "the lowest beam has shown the top of an outflow{place}",
    "head of a front": "the lowest beam shows the head of a front{place}",
}
TURBULENCE_WORDS = {Grade.MODERATE: "MOD TURB", Grade.SEVERE: "SEV TURB"}


def knots(change_ms: float) -> int:
    """To the nearest five."""
    return KNOT_STEP * round(abs(change_ms) / KNOT_MS / KNOT_STEP)


def alert_knots(alert: Shear) -> int:
    """A loss short of a microburst's is never rounded up to one."""
    is_short = not alert.is_microburst and -MICROBURST_KT < alert.change_ms / KNOT_MS < 0
    return min(knots(alert.change_ms), MICROBURST_KT - KNOT_STEP) if is_short else knots(alert.change_ms)


def display_line(verdict: Verdict) -> str:
    """Such as `27A MBA 35K- 2MF 20K+ 3MF MOD TURB`, with any reason or caveat in brackets."""
    corridor, remarks = verdict.corridor, list(verdict.caveats)
    if verdict.is_alert:
        words = ["MBA" if verdict.status == "microburst" else "WSA"]
        for alert in verdict.alerts:
            words += [_signed(alert_knots(alert), alert.change_ms), corridor.place(corridor.along_m[alert.onset])]
        remarks[:0] = _beside_centre_line(verdict)
    elif verdict.status == "clear":
        words, slow_ms = ["CLEAR"], verdict.gradual_change_ms or 0
        if abs(slow_ms) >= NOTABLE_KT * KNOT_MS:
            remarks.append(f"slow change of {_signed(knots(slow_ms), slow_ms)}")
    else:
        words = ["NOT OBSERVED"]
        remarks.append(str(reason_words(verdict)))
        if knots(measured_ms := verdict.measured_change_ms or 0):
            remarks.append(f"{_signed(knots(measured_ms), measured_ms)} measured")
    words += [TURBULENCE_WORDS.get(verdict.turbulence.grade, ""), f"({'; '.join(remarks)})" if remarks else ""]
    return " ".join(filter(None, [corridor.name, *words]))


def reason_words(verdict: Verdict) -> str | None:
    return f"{verdict.reason}: {verdict.fault}" if verdict.fault else verdict.reason and str(verdict.reason)


def _beside_centre_line(verdict: Verdict) -> list[str]:
    """Where the leading alert lies, if the centre line would show another figure."""
    alert = verdict.alerts[0]
    centre_ms = alert.centre_line_ms
    if not verdict.track_m or (centre_ms is not None and knots(centre_ms) >= alert_knots(alert)):
        return []
    side = f"{round(abs(verdict.track_m), -2):.0f} m {'right' if verdict.track_m > 0 else 'left'}"
    centre = "not measured" if centre_ms is None else _signed(knots(centre_ms), centre_ms)
    return [f"{side}, centre line {centre}"]


def forecast_line(expected: Expected) -> str:
    """Such as `FCST WSA IN 2 MIN`. A hazard that may be there already, unseen, is `POSSIBLE`."""
    when = "POSSIBLE" if expected.may_have_come else f"IN {minutes(expected.in_s)} MIN"
    return f"FCST {'MBA' if expected.status == 'microburst' else 'WSA'} {when}"


def forecast_words(expected: Expected) -> str:
    """What was seen, in a plain sentence."""
    place = "" if expected.place_m is None else f" {whereabouts(expected.place_m, 'aerodrome')}"
    return CAUSE_WORDS[expected.cause].format(place=place)


def minutes(span_s: float) -> int:
    return max(round(span_s / 60), 1)


def _signed(size_kt: int, change_ms: float) -> str:
    return f"{size_kt:02}K{'-' if change_ms < 0 else '+'}"


def compass_point(vector: complex) -> str:
    return COMPASS[round(bearing_deg(vector) / (360 / len(COMPASS))) % len(COMPASS)]


def whereabouts(place_m: complex, origin: str) -> str:
    """Such as `4.0 km ENE of the aerodrome`."""
    return f"{abs(place_m) / 1000:.1f} km {compass_point(place_m)} of the {origin}"
