"""The line that a tower reads for each corridor. Knots exist only in words like these."""

from __future__ import annotations

from typing import TYPE_CHECKING

from windshear_cli.core.frames import bearing_deg
from windshear_cli.hazards.grades import Grade

if TYPE_CHECKING:
    from windshear_cli.aerodrome.runways import RunwayAlert

KNOT_MS = 1852 / 3600
KNOT_STEP = 5
NOTABLE_KT = 15  # a slow change this large is mentioned
MICROBURST_KT = 30
COMPASS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
TURBULENCE_WORDS = {Grade.MODERATE: "MOD TURB", Grade.SEVERE: "SEV TURB"}


def knots(change_ms: float) -> int:
    """To the nearest five."""
    return KNOT_STEP * round(abs(change_ms) / KNOT_MS / KNOT_STEP)


def alert_knots(status: str, change_ms: float) -> int:
    """A loss short of a microburst's is never rounded up to one."""
    is_short = status == "wind_shear" and -MICROBURST_KT < change_ms / KNOT_MS < 0
    return min(knots(change_ms), MICROBURST_KT - KNOT_STEP) if is_short else knots(change_ms)


def display_line(alert: RunwayAlert) -> str:
    """Such as `27A MBA 35K- 2MF MOD TURB`, with any reason or caveat in brackets."""
    remarks, slow_ms = list(alert.caveats), alert.gradual_change_ms or 0
    if alert.change_ms is None:
        verdict = "NOT OBSERVED"
        remarks.append(str(alert.reason))
        if knots(measured_ms := alert.measured_change_ms or 0):
            remarks.append(f"{_signed(knots(measured_ms), measured_ms)} measured")
    elif alert.first_met_m is None:
        verdict = "CLEAR"
        if abs(slow_ms) >= NOTABLE_KT * KNOT_MS:
            remarks.append(f"slow change of {_signed(knots(slow_ms), slow_ms)}")
    else:
        size = _signed(alert_knots(alert.status, alert.change_ms), alert.change_ms)
        verdict = f"{'MBA' if alert.status == 'microburst' else 'WSA'} {size} {alert.corridor.place(alert.first_met_m)}"
    words = [alert.corridor.name, verdict, TURBULENCE_WORDS.get(alert.turbulence.grade, "")]
    return " ".join(filter(None, [*words, f"({'; '.join(remarks)})" if remarks else ""]))


def _signed(size_kt: int, change_ms: float) -> str:
    return f"{size_kt:02}K{'-' if change_ms < 0 else '+'}"


def compass_point(vector: complex) -> str:
    return COMPASS[round(bearing_deg(vector) / (360 / len(COMPASS))) % len(COMPASS)]


def whereabouts(place_m: complex, origin: str) -> str:
    """Such as `4.0 km ENE of the aerodrome`."""
    return f"{abs(place_m) / 1000:.1f} km {compass_point(place_m)} of the {origin}"
