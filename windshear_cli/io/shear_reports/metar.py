"""The wind-shear groups of a METAR or SPECI, in the spellings of WMO FM 15 past and present, and of remarks.

The `metar` package passes over groups in remarks and in plain words without a sign, so it does not serve here.
"""

import re

from windshear_cli.core.errors import FormatError
from windshear_cli.verification.events import Operation

_ARRIVAL = r"LDG|LANDING|APCH|APPROACH|APP|FNA|FINAL"
_DEPARTURE = r"TKOF|TAKE[- ]?OFF|CLIMB[- ]?OUT|DEP"
_NUMBER = r"\d\d?[LCR]?"
_RUNWAY = rf"(?:RWYS?|RY|RW|R) ?{_NUMBER}(?:(?:/| AND ){_NUMBER})*(?![\w/])"  # R30/090070 is the state of a runway
_MENTION = re.compile(r"(?<![\w/])(?:LLWS|WS|WIND ?SHEAR)(?=$|[ /]|R\d|RWY|ALL)")
_GROUP = re.compile(
    rf" ?(?:(?:IN|ON) )?(?:(?P<arrival>{_ARRIVAL}) |(?P<departure>{_DEPARTURE}) )?"
    rf"(?:(?P<all>ALL ?(?:RWYS?|RUNWAYS?|R)\b|RWYS? ?ALL\b)|(?P<runways>{_RUNWAY}(?: (?:AND )?{_RUNWAY})*))"
)
_DENIED_OR_FORECAST = re.compile(r"\b(?:NO|NIL|FCST|POSS|POSSIBLE) $")
_TREND = re.compile(r"\b(?:TEMPO|BECMG)\b(?!.*\bRMK\b)")


def shear_groups(body: str) -> list[tuple[str | None, Operation | None]]:
    """The runway, or None for all, and the operation if it is given. Raises `FormatError` for an unknown spelling."""
    found: list[tuple[str | None, Operation | None]] = []
    for mention in _MENTION.finditer(body):
        before, group = body[: mention.start()], _GROUP.match(body, mention.end())
        if not group or _DENIED_OR_FORECAST.search(before):
            raise FormatError("its wind-shear group is not understood")
        if _TREND.search(before.partition(" RMK ")[0]) and " RMK " not in before:
            raise FormatError("its wind-shear group stands in the trend, so it may be a forecast")
        operation: Operation | None = "arrival" if group["arrival"] else "departure" if group["departure"] else None
        runways = [None] if group["all"] else [designator(name) for name in re.findall(_NUMBER, group["runways"])]
        found += [(runway, operation) for runway in runways]
    return found


def designator(name: str) -> str:
    """`07L` from `7L`. Raises `FormatError`."""
    number = name.rstrip("LCR")
    if not 1 <= int(number) <= 36:
        raise FormatError(f"{name} is no runway")
    return f"{int(number):02}{name[len(number) :]}"
