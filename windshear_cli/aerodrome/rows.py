"""A corridor's verdict as a row of a product."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

import msgspec
import numpy as np

from windshear_cli.aerodrome.display import display_line, forecast_line, forecast_words, reason_words
from windshear_cli.aerodrome.product import ExpectedRow, FlightPath, Record, RunwayRow, ShearRow
from windshear_cli.core.plain import DECIMALS, plain_data
from windshear_cli.hazards.grades import label_of

if TYPE_CHECKING:
    from windshear_cli.aerodrome.corridors import Corridor
    from windshear_cli.aerodrome.findings import Shear
    from windshear_cli.aerodrome.forecast import Expected
    from windshear_cli.aerodrome.verdict import Verdict

R = TypeVar("R", bound=Record)


def rounded(kind: type[R], decimals: int, /, **values: Any) -> R:
    """A record of plain, rounded numbers, with None for NaN."""
    return kind(**plain_data(values, decimals))


def runway_entry(verdict: Verdict) -> dict[str, Any]:
    """As a volume's report gives it."""
    return msgspec.to_builtins(runway_row(verdict, DECIMALS))


def runway_row(verdict: Verdict, decimals: int) -> RunwayRow:
    corridor, turbulence, leading = verdict.corridor, verdict.turbulence, verdict.leading
    unknown = np.full(corridor.along_m.size, np.nan)
    is_measured = leading is not None or verdict.status == "clear"
    loss_ms, gain_ms = (
        abs(shear.change_ms) if shear else 0.0 if is_measured else None for shear in (verdict.loss, verdict.gain)
    )
    path = rounded(
        FlightPath,
        decimals,
        right_m=verdict.track_m,
        change_between_m=verdict.span_m,
        along_m=corridor.along_m,
        height_m=corridor.height_m,
        headwind_ms=leading.headwind_ms if leading else unknown,
        headwind_error_ms=leading.headwind_error_ms if leading else unknown,
    )
    return rounded(
        RunwayRow,
        decimals,
        designator=corridor.runway.designator,
        operation=corridor.operation,
        display=display_line(verdict),
        status=verdict.status,
        reason=reason_words(verdict),
        reason_code=verdict.reason and verdict.reason.name.lower(),
        caveats=[str(caveat) for caveat in verdict.caveats],
        observed_at=verdict.observed_at,
        valid_until=verdict.valid_until,
        sensors=verdict.sensors,
        held=verdict.is_held,
        observed_share=verdict.observed_share,
        change_ms=verdict.change_ms,
        loss_ms=loss_ms,
        gain_ms=gain_ms,
        centre_line_ms=leading and leading.centre_line_ms,
        measured_change_ms=verdict.measured_change_ms,
        change_error_ms=verdict.change_error_ms,
        first_met_m=verdict.first_met_m,
        first_met=None if verdict.first_met_m is None else corridor.place(verdict.first_met_m),
        alerts=[_shear_row(corridor, alert, decimals) for alert in verdict.alerts],
        gradual_change_ms=verdict.gradual_change_ms,
        f_factor=verdict.f_factor,
        turbulence=label_of(turbulence.grade),
        path_edr=turbulence.edr,
        path_edr_at_m=turbulence.along_m,
        peak_edr=verdict.peak_edr,
        vertical_shear_ms_per_30m=verdict.vertical_shear_ms_per_30m,
        expected=verdict.expected and _expected_row(verdict.expected),
        path=path,
    )


def _shear_row(corridor: Corridor, alert: Shear, decimals: int) -> ShearRow:
    return rounded(
        ShearRow,
        decimals,
        change_ms=alert.change_ms,
        error_ms=alert.error_ms,
        centre_line_ms=alert.centre_line_ms,
        right_m=alert.right_m,
        first_met=corridor.place(corridor.along_m[alert.onset]),
        between_m=corridor.along_m[[alert.start, alert.end]],
        observed_at=alert.observed_at,
    )


def _expected_row(expected: Expected) -> ExpectedRow:
    return ExpectedRow(
        status=expected.status,
        in_s=round(expected.in_s),
        cause=str(expected.cause),
        track=expected.track,
        display=forecast_line(expected),
        words=forecast_words(expected),
        may_have_come=expected.may_have_come,
    )
