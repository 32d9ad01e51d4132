"""The turbulence that an aircraft meets in a corridor."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from windshear_cli.aerodrome.corridors import STEP_M, Corridor
from windshear_cli.config import GradeSettings
from windshear_cli.core.arrays import keep, ratio, zero_filled
from windshear_cli.core.domain import LAYER_TOPS_M
from windshear_cli.hazards.grades import Grade, grade_edr
from windshear_cli.wind.field import WindField

SPAN_M = 800.0  # ten seconds of flight, over which aircraft report their peak EDR
MAX_APART_M = 250.0  # a layer speaks for a path this far above or below it
MIN_KNOWN_SHARE = 0.5  # of the centre line, for a grade under moderate; a worse one stands on any stretch


@dataclass(frozen=True)
class RunwayTurbulence:
    grade: Grade = Grade.NO_ESTIMATE
    edr: float | None = None
    """The largest mean over `SPAN_M` of any track."""
    along_m: float | None = None
    """Where that is, from the threshold."""


def turbulence_along(corridor: Corridor, field: WindField, limits: GradeSettings) -> RunwayTurbulence:
    """Each point takes the EDR of the nearest layer that has one."""
    by_layer = field.view.edr[field.domain.cell_of(corridor.tracks_m)]
    height_m, bottoms_m = corridor.height_m[:, None], np.append(0, LAYER_TOPS_M[:-1])
    apart_m = np.where(np.isnan(by_layer), np.inf, np.maximum(bottoms_m - height_m, height_m - LAYER_TOPS_M))
    nearest = np.take_along_axis(by_layer, apart_m.argmin(axis=-1)[..., None], axis=-1)[..., 0]
    edr = keep(nearest, apart_m.min(axis=-1) <= MAX_APART_M)

    points = round(SPAN_M / STEP_M) + 1
    spans = sliding_window_view(edr**2, points, axis=1)
    count = np.isfinite(spans).sum(axis=-1)
    mean = keep(np.sqrt(ratio(zero_filled(spans).sum(axis=-1), count)), count > points / 2)
    if np.isnan(mean).all():
        return RunwayTurbulence()
    track, first = np.unravel_index(np.nanargmax(mean), mean.shape)
    grade = Grade(grade_edr(mean[track, first, None], limits)[0])
    if grade < Grade.MODERATE and np.isfinite(edr[0]).mean() < MIN_KNOWN_SHARE:
        grade = Grade.NO_ESTIMATE
    return RunwayTurbulence(grade, float(mean[track, first]), float(corridor.along_m[first + points // 2]))
