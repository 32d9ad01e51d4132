"""The analysed wind: what each radar contributes, and what they give together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Mask
from windshear_cli.core.frames import Placement
from windshear_cli.core.raster import interpolated
from windshear_cli.core.volume import Site, Volume
from windshear_cli.wind.ambient import departure_ms
from windshear_cli.wind.disturbance import Disturbance
from windshear_cli.wind.domain import LEVELS_M, REPORTED_LEVELS, Domain
from windshear_cli.wind.observations import Observations, observe_cells
from windshear_cli.wind.prior import lattices
from windshear_cli.wind.solve import solve
from windshear_cli.wind.thinning import thinned
from windshear_cli.wind.view import View

BASE_OBSERVATIONS = 600  # for each radar; the cost grows with the cube of their number
OBSERVATIONS_PER_FOCUS = 1.2  # more for each 500 m of flight path
MAX_OBSERVATIONS = 1000
CHANGE_TIME_S = 300.0  # an outflow changes by its own size in this time, and a measurement ages accordingly
STEADY_CHANGE_MS = 0.5  # in that time, even in undisturbed air


@dataclass(frozen=True, eq=False)
class RadarWind:
    """All that one volume tells of the domain."""

    site: Site
    time: datetime
    observations: Observations
    disturbance: Disturbance
    view: View

    @classmethod
    def of(cls, volume: Volume, domain: Domain, outflows_m: Sequence[complex] = ()) -> Self:
        """From a cleaned volume, and the centres of its microbursts as east + i·north of the radar."""
        cells, view = observe_cells(volume, domain), View.of(volume, domain)
        if not cells.size:
            return cls(volume.site, volume.time, cells, Disturbance.unseen(domain), view)
        departure = departure_ms(cells)
        count = min(BASE_OBSERVATIONS + round(OBSERVATIONS_PER_FOCUS * domain.focus_m.size), MAX_OBSERVATIONS)
        blocks = thinned(cells, departure, domain, count)
        outflows = Placement.of(volume.site, on=domain.origin).outer(np.array(outflows_m, complex))
        disturbance = Disturbance.of(cells, departure, domain, has_outflow=bool(domain.holds(outflows).any()))
        return cls(volume.site, volume.time, blocks, disturbance, view)

    def aged(self, age_s: float, disturbed_ms: Floats, domain: Domain) -> Observations:
        """With errors that allow for what the wind may have done since, where any radar finds it so disturbed."""
        blocks = self.observations
        if not age_s or not blocks.size:
            return blocks
        change_ms = np.hypot(STEADY_CHANGE_MS, disturbed_ms[domain.cell_of(blocks.place_m)])
        return replace(blocks, bias_ms=np.hypot(blocks.bias_ms, change_ms * age_s / CHANGE_TIME_S))


@dataclass(frozen=True, eq=False)
class WindField:
    """The horizontal wind about an aerodrome, as east + i·north in m/s. Arrays are (y, x, level) on `domain`."""

    domain: Domain
    time: datetime
    radars: tuple[RadarWind, ...]
    wind_ms: Complexes
    error_samples_ms: Complexes
    """With a last axis of equally likely errors. They give the error of any quantity that is linear in the wind."""
    ambient_ms: Complexes
    """At each level: the part that is the same everywhere."""
    view: View

    @property
    def height_m(self) -> Floats:
        """Of the levels, above the aerodrome."""
        return LEVELS_M[:REPORTED_LEVELS]

    @property
    def is_measured(self) -> Mask:
        """(y, x): where some beam has a wind. Elsewhere the field is little more than the ambient wind."""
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


def wind_field(radars: Sequence[RadarWind], domain: Domain) -> WindField:
    """The wind at the time of the newest radar. The others count for less as they age."""
    time = max(radar.time for radar in radars)
    disturbed_ms = np.max([radar.disturbance.rms_ms for radar in radars], axis=0)
    by_radar = [radar.aged((time - radar.time).total_seconds(), disturbed_ms, domain) for radar in radars]
    found = solve(by_radar, lattices(Disturbance.total([radar.disturbance for radar in radars]), domain), domain)
    view = View.best_of([radar.view for radar in radars])
    return WindField(domain, time, tuple(radars), found.wind_ms, found.error_samples_ms, found.ambient_ms, view)
