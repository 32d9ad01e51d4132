"""The headwind along a corridor's tracks, and every change of it that an aircraft would meet, with its error."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from windshear_cli.aerodrome.corridors import STEP_M, Corridor
from windshear_cli.aerodrome.layers import Layer, is_within
from windshear_cli.aerodrome.path_coverage import PathCoverage
from windshear_cli.core.arrays import Floats, Ints, Mask
from windshear_cli.core.frames import component
from windshear_cli.shear.estimate import MAX_DOUBT
from windshear_cli.wind.field import WindField

ABRUPT_M = 4000.0  # a change spread over more than this is no shear to a pilot: it is the size of a microburst
MAX_GRADUAL_MS = 3.0  # the ordinary change of wind with height adds at most this to a change
MIN_MEASURED_SHARE = 0.6  # of the points between the two ends of a change, for it to count as measured
ONSET_SHARE = 0.1  # of a change: where it is first met


@dataclass(frozen=True, eq=False)
class Headwind:
    """In m/s, as (track, point)."""

    speed_ms: Floats
    error_samples_ms: Floats
    """With a further axis of equally likely errors."""
    ambient_ms: Floats
    """(point): from the wind that is the same everywhere."""
    gradual_ms: Floats
    """(point): the change of that since the first point, outside any layer of shear."""

    @classmethod
    def along(cls, corridor: Corridor, field: WindField, layers: Sequence[Layer]) -> Self:
        against = -corridor.direction
        wind_ms, samples_ms = field.at(corridor.tracks_m, corridor.height_m)
        ambient_ms = np.interp(corridor.height_m, field.height_m, component(field.ambient_ms, against))
        steps_ms = np.diff(ambient_ms, prepend=ambient_ms[0]) * ~is_within(layers, corridor.height_m)
        return cls(component(wind_ms, against), component(samples_ms, against), ambient_ms, np.cumsum(steps_ms))

    @property
    def error_ms(self) -> Floats:
        return np.sqrt((self.error_samples_ms**2).mean(axis=-1))


@dataclass(frozen=True)
class Change:
    """Of headwind, between two points of one track."""

    size_ms: float
    """Negative for a loss."""
    counted_ms: float
    """The same, without the gradual part beyond `MAX_GRADUAL_MS`."""
    error_ms: float
    track: int
    start: int
    end: int
    onset: int


@dataclass(frozen=True, eq=False)
class Changes:
    """Between every two points within `ABRUPT_M`. Arrays are (track, pair)."""

    headwind: Headwind
    start: Ints
    end: Ints
    size_ms: Floats
    counted_ms: Floats
    error_ms: Floats
    hidden_ms: Floats
    """The part of that error by which the change could be larger than it seems."""
    is_measured: Mask

    @classmethod
    def of(cls, headwind: Headwind, coverage: PathCoverage) -> Self:
        is_measured = coverage.is_measured
        start, end = np.triu_indices(headwind.speed_ms.shape[1], 1)
        is_abrupt = (end - start) * STEP_M <= ABRUPT_M
        start, end = start[is_abrupt], end[is_abrupt]
        size_ms = headwind.speed_ms[:, end] - headwind.speed_ms[:, start]
        sign, gradual_ms = np.sign(size_ms), headwind.gradual_ms[end] - headwind.gradual_ms[start]
        excess_ms = np.clip(sign * gradual_ms - MAX_GRADUAL_MS, 0, np.abs(size_ms))
        samples = headwind.error_samples_ms
        covariance = samples @ samples.mT / samples.shape[-1]
        variance = covariance[:, start, start] + covariance[:, end, end] - 2 * covariance[:, start, end]

        def mean_between(values: Floats) -> Floats:
            total = np.cumsum(values, axis=1)
            return (total[:, end] - total[:, start] + values[:, start]) / (end - start + 1)

        # Bad gates make changes but do not hide them, so their error is a share of the change.
        by_point = coverage.relative_error
        relative = np.maximum(mean_between(by_point), np.maximum(by_point[:, start], by_point[:, end]))
        error_ms = np.sqrt(np.abs(variance) + (np.minimum(relative, MAX_DOUBT) * size_ms) ** 2)
        is_backed = (
            is_measured[:, start] & is_measured[:, end] & (mean_between(1.0 * is_measured) >= MIN_MEASURED_SHARE)
        )
        return cls(
            headwind, start, end, size_ms, size_ms - sign * excess_ms, error_ms, np.sqrt(np.abs(variance)), is_backed
        )

    def largest(self, among: Mask) -> Change | None:
        """The change that counts for most."""
        if not among.any():
            return None
        track, pair = np.unravel_index(np.where(among, np.abs(self.counted_ms), -1).argmax(), among.shape)
        start, end, size_ms = int(self.start[pair]), int(self.end[pair]), float(self.size_ms[track, pair])
        so_far_ms = self.headwind.speed_ms[track, start : end + 1] - self.headwind.speed_ms[track, start]
        onset = start + int(np.argmax(so_far_ms * np.sign(size_ms) >= ONSET_SHARE * abs(size_ms)))
        counted_ms, error_ms = float(self.counted_ms[track, pair]), float(self.error_ms[track, pair])
        return Change(size_ms, counted_ms, error_ms, int(track), start, end, onset)
