"""A corridor's verdict as plain data, the same in a volume's report and in the aerodrome product."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from windshear_cli.aerodrome.display import display_line
from windshear_cli.hazards.grades import label_of

if TYPE_CHECKING:
    from windshear_cli.aerodrome.runways import RunwayAlert


def runway_row(alert: RunwayAlert) -> dict[str, Any]:
    corridor, turbulence = alert.corridor, alert.turbulence
    unknown = np.full(corridor.along_m.size, np.nan)
    return {
        "designator": corridor.runway.designator,
        "operation": corridor.operation,
        "display": display_line(alert),
        "status": alert.status,
        "reason": alert.reason,
        "caveats": alert.caveats,
        "observed_share": alert.observed_share,
        "change_ms": alert.change_ms,
        "measured_change_ms": alert.measured_change_ms,
        "change_error_ms": alert.change_error_ms,
        "first_met_m": alert.first_met_m,
        "first_met": None if alert.first_met_m is None else corridor.place(alert.first_met_m),
        "gradual_change_ms": alert.gradual_change_ms,
        "f_factor": alert.f_factor,
        "turbulence": label_of(turbulence.grade),
        "path_edr": turbulence.edr,
        "path_edr_at_m": turbulence.along_m,
        "peak_edr": alert.peak_edr,
        "vertical_shear_ms_per_30m": alert.vertical_shear_ms_per_30m,
        "path": {
            "right_m": alert.track_m,
            "change_between_m": alert.span_m,
            "along_m": corridor.along_m,
            "height_m": corridor.height_m,
            "headwind_ms": unknown if alert.headwind_ms is None else alert.headwind_ms,
            "headwind_error_ms": unknown if alert.headwind_error_ms is None else alert.headwind_error_ms,
        },
    }
