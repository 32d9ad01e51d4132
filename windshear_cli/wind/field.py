"""The analysed wind: what each sensor contributes, and what they give together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Mask
from windshear_cli.core.domain import LEVELS_M, REPORTED_LEVELS, Domain
from windshear_cli.core.raster import interpolated
from windshear_cli.sensors.coverage import Coverage
from windshear_cli.sensors.measurement import Measurement
from windshear_cli.sensors.observations import SAME_TIME_S, Observations
from windshear_cli.wind.ambient import departure_ms
from windshear_cli.wind.disturbance import LOW_LAYERS, Disturbance
from windshear_cli.wind.prior import lattices
from windshear_cli.wind.solve import solve
from windshear_cli.wind.thinning import thinned

BASE_OBSERVATIONS = 600  # for each sensor; the cost grows with the cube of their number
OBSERVATIONS_PER_FOCUS = 1.2  # more for each 500 m of flight path
MAX_OBSERVATIONS = 1000
CHANGE_TIME_S = 300.0  # an outflow changes by its own size in this time, and a measurement ages accordingly
OUTDATING_MS = 1.5  # the rms of a disturbance that eddies do not reach
STEADY_CHANGE_MS = 0.5  # in that time, even in undisturbed air


@dataclass(frozen=True, eq=False)
class SensorWind:
    """One measurement as the analysis takes it: with few enough observations, and the disturbance that they show."""

    measurement: Measurement
    disturbance: Disturbance

    @classmethod
    def of(cls, measurement: Measurement, domain: Domain, outflows_m: Sequence[complex] = ()) -> Self:
        """`outflows_m` are the centres of the microbursts that this sensor found, on the domain's map."""
        cells, has_outflow = measurement.observations, bool(domain.holds(np.array(outflows_m, complex)).any())
        if not cells.size:
            return cls(measurement, Disturbance.unseen(domain))
        if measurement.coverage.is_in_situ:  # its few readings have two components at one place, which must stay apart
            return cls(measurement, Disturbance.of(cells, departure_ms(cells), domain, has_outflow))
        is_outdated = _is_outdated(cells, domain)
        cells, outdated = cells.take(~is_outdated), cells.take(is_outdated)
        departure = departure_ms(cells)
        disturbance = Disturbance.of(cells, departure, domain, has_outflow)
        if (outdated.layer <= LOW_LAYERS).any():  # they would have told how deep it is
            disturbance = replace(disturbance, low_energy=0.0, high_energy=0.0)
        count = min(BASE_OBSERVATIONS + round(OBSERVATIONS_PER_FOCUS * domain.focus_m.size), MAX_OBSERVATIONS)
        return cls(replace(measurement, observations=thinned(cells, departure, domain, count)), disturbance)

    def aged(self, time: datetime, disturbed_ms: Floats, domain: Domain) -> Observations:
        """With errors that allow for what the wind may have done by `time`, where any sensor finds it so disturbed."""
        blocks = self.measurement.observations
        if not blocks.size:
            return blocks
        change_ms = np.hypot(STEADY_CHANGE_MS, disturbed_ms[domain.cell_of(blocks.place_m)])
        age_s = time.timestamp() - blocks.time_s
        return replace(blocks, bias_ms=np.hypot(blocks.bias_ms, change_ms * age_s / CHANGE_TIME_S))


@dataclass(frozen=True, eq=False)
class WindField:
    """The horizontal wind about an aerodrome, as east + i·north in m/s. Arrays are (y, x, level) on `domain`."""

    domain: Domain
    time: datetime
    radars: tuple[SensorWind, ...]
    """What each sensor gave, whether it is a radar or not."""
    wind_ms: Complexes
    error_samples_ms: Complexes
    """With a last axis of equally likely errors. They give the error of any quantity that is linear in the wind."""
    ambient_ms: Complexes
    """At each level: the part that is the same everywhere."""
    view: Coverage
    """What they could see between them."""

    @property
    def height_m(self) -> Floats:
        """Of the levels, above the aerodrome."""
        return LEVELS_M[:REPORTED_LEVELS]

    @property
    def is_measured(self) -> Mask:
        """(y, x): where some sensor has a wind. Elsewhere the field is little more than the ambient wind."""
        return np.isfinite(self.view.measured_m)

    @property
    def error_ms(self) -> tuple[Floats, Floats]:
        """The standard errors of the eastward and of the northward wind."""
        samples = self.error_samples_ms
        return np.sqrt((samples.real**2).mean(axis=-1)), np.sqrt((samples.imag**2).mean(axis=-1))

    def at(self, place_m: Complexes, height_m: Floats) -> tuple[Complexes, Complexes]:
        """The wind at these points, and samples of its error on a further axis."""
        axes, points = (self.domain.y_m, self.domain.x_m, self.height_m), (place_m.imag, place_m.real, height_m)
        return interpolated(self.wind_ms, axes, points), interpolated(self.error_samples_ms, axes, points)


def wind_field(sensors: Sequence[SensorWind], domain: Domain) -> WindField:
    """The wind at the time of the newest measurement. Observations count for less as they age."""
    time = max(sensor.measurement.time for sensor in sensors)
    disturbed_ms = np.max([sensor.disturbance.rms_ms for sensor in sensors], axis=0)
    by_sensor = [sensor.aged(time, disturbed_ms, domain) for sensor in sensors]
    found = solve(by_sensor, lattices(Disturbance.total([sensor.disturbance for sensor in sensors]), domain), domain)
    coverage = Coverage.best_of([sensor.measurement.coverage_at(time) for sensor in sensors])
    return WindField(domain, time, tuple(sensors), found.wind_ms, found.error_samples_ms, found.ambient_ms, coverage)


def _is_outdated(cells: Observations, domain: Domain) -> Mask:
    """Where a sensor's newest sweeps find the air disturbed, its older ones above them measured another wind."""
    is_new = cells.time_s > cells.time_s.max() - SAME_TIME_S
    if is_new.all():
        return ~is_new
    newest, cell, lowest = cells.take(is_new), domain.cell_of(cells.place_m), np.full(domain.shape, np.inf)
    disturbed_ms = Disturbance.of(newest, departure_ms(newest), domain, has_outflow=False).rms_ms
    np.minimum.at(lowest, domain.cell_of(newest.place_m), newest.layer)
    return ~is_new & (disturbed_ms[cell] >= OUTDATING_MS) & (cells.layer >= lowest[cell])
