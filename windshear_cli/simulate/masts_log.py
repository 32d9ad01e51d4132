"""Simulated readings as the rows of a CSV log."""

from collections.abc import Iterator

import numpy as np

from windshear_cli.aerodrome.display import KNOT_MS
from windshear_cli.config.aerodrome import Aerodrome
from windshear_cli.core.frames import bearing_deg
from windshear_cli.core.readings import Readings

LABEL = "# SIMULATED by windshear: not for operational use"  # the reader knows a simulated log by the first word
ROWS_AT_ONCE = 50_000  # as text, a week's rows would take several hundred MB


def log_rows(readings: Readings, aerodrome: Aerodrome) -> Iterator[tuple[str, ...]]:
    """The label, the titles and a row for each reading, such that the aerodrome's own settings read them rightly."""
    settings, masts = aerodrome.wind_logs, aerodrome.anemometers
    yield (LABEL,)
    yield "time", "station", "direction_deg_true" if settings.variation_deg else "direction_deg", "speed_kt", "gust_kt"
    early_s = np.array([aerodrome.period_of(mast) if settings.time_marks == "start" else 0 for mast in masts], float)
    for start in range(0, readings.size, ROWS_AT_ONCE):
        part = readings.take(slice(start, start + ROWS_AT_ONCE))
        moments = np.rint(part.time_s - early_s[part.mast]).astype("datetime64[s]")
        # North is written as 360, since 0 goes with a calm.
        direction_deg = np.where(part.wind_ms == 0, 0, (np.rint(bearing_deg(-part.wind_ms)) - 1) % 360 + 1)
        yield from zip(
            np.datetime_as_string(moments, timezone="UTC").tolist(),
            (masts[mast].name for mast in part.mast.tolist()),
            map("{:.0f}".format, direction_deg.tolist()),
            map("{:.1f}".format, (np.abs(part.wind_ms) / KNOT_MS).tolist()),
            map("{:.1f}".format, (part.gust_ms / KNOT_MS).tolist()),
            strict=True,
        )
