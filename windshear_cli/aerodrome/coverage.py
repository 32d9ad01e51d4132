"""What each sensor could give each corridor if there were echo everywhere: an alert, a forecast, a clear.

Only geometry counts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from windshear_cli.aerodrome.ageing import MIN_OUTFLOW_SHARE
from windshear_cli.aerodrome.corridors import Airspace, Corridor
from windshear_cli.aerodrome.path_coverage import BLOCKED_REASONS, PathCoverage
from windshear_cli.aerodrome.status import Caveat
from windshear_cli.config import Aerodrome, AlertSettings
from windshear_cli.core.arrays import Floats, keep
from windshear_cli.core.domain import Domain
from windshear_cli.core.frames import Placement
from windshear_cli.core.geometry import BEAM_SPREAD, beam_depth_m, distinct_cones, over_points
from windshear_cli.core.volume import Site, Volume
from windshear_cli.hazards import cores, surges
from windshear_cli.sensors.anemometer import Network
from windshear_cli.sensors.beams import STEEPEST_DEG
from windshear_cli.sensors.measurement import Measurement
from windshear_cli.sensors.passes import Pass
from windshear_cli.sensors.scanners import measure_pass

OVERSHOOTS = "the beam overshoots shallow outflows"
UNMEASURED = "too close to the radar, or too high, for a wind"
MIN_ALERT_POINTS = 6  # of a track must have a wind: a kilometre, the least that holds a microburst's loss
Rating = Literal["good", "limited", "none"]


@dataclass(frozen=True, eq=False)
class Reach:
    """What one sensor does over the domain. Maps are (y, x), and NaN where it does not look."""

    site: Site
    measurement: Measurement
    """As if every gate had a wind."""
    lowest_tilt_deg: float | None
    depth_m: Floats
    """Of the lowest beam, between its half-power points."""
    has_reflectivity: bool = False

    @classmethod
    def of(cls, volume: Volume, domain: Domain) -> Self:
        """The volume need only be read, and may hold no echo."""
        bare = volume.with_sweeps(sweep.without_fields(["VRADDH"]) for sweep in volume.sweeps)
        measurement = measure_pass(Pass.whole(bare), None, domain, volume.site.name)
        seen = measurement.coverage
        measured_m = keep(seen.scanned_m, np.isfinite(seen.outflow_share))
        coverage = replace(seen, measured_m=measured_m, age_s=0 * measured_m)
        place_m, depth_m = (
            Placement.of(volume.site, on=domain.origin).inner(domain.places_m),
            np.full(domain.shape, np.nan),
        )
        cones = distinct_cones(volume.sweeps, STEEPEST_DEG)
        for cone in cones:
            _, gate, is_scanned = over_points(cone, place_m)
            depth_m = np.where(is_scanned & np.isnan(depth_m), beam_depth_m(cone)[0, gate] / BEAM_SPREAD, depth_m)
        has_reflectivity = any(name in cone.fields for cone in cones for name in ("DBZH", "TH"))
        lowest_deg = cones[0].tilt_deg if cones else None
        return cls(volume.site, replace(measurement, coverage=coverage), lowest_deg, depth_m, has_reflectivity)

    @classmethod
    def of_masts(cls, aerodrome: Aerodrome, domain: Domain) -> Self:
        """As if all were sound."""
        measurement = Network.of(aerodrome, domain).layout()
        site = replace(domain.origin, name=measurement.sensor.name)
        return cls(site, measurement, None, np.full(domain.shape, np.nan))

    @property
    def place_m(self) -> complex:
        return self.measurement.sensor.place_m

    def foresees(self, corridor: Corridor, domain: Domain) -> bool:
        """Whether a beam over the path could show a core of rain, or the top of an outflow."""
        coverage = self.measurement.coverage
        top_m = cores.TOP_M if self.has_reflectivity else surges.TOP_M
        is_under = coverage.scanned_m[domain.cell_of(corridor.tracks_m[0])] <= top_m
        return not coverage.is_in_situ and bool(is_under.mean() >= 0.5)


@dataclass(frozen=True, eq=False)
class CorridorCover:
    """Figures are along the centre line, where it is scanned, and NaN if that is nowhere."""

    corridor: Corridor
    rating: Rating
    reasons: tuple[str, ...]
    """Why the rating is not `good`."""
    can_alert: bool
    can_expect: bool
    can_clear: bool
    can_clear_under_showers: bool
    seen_share: float
    """Of the path, with a beam low and fine enough."""
    beam_above_path_m: float
    """At worst; negative if the lowest beam is under the whole path."""
    beam_depth_m: float
    """At worst."""
    beam_angle_deg: float
    """The median angle between path and beam, from 0 to 90."""
    outflow_share: float
    """At worst."""

    @classmethod
    def of(cls, corridor: Corridor, sensors: Sequence[Reach], domain: Domain, limits: AlertSettings) -> Self:
        """By these sensors together: at each point, the best of them counts."""
        (path,) = PathCoverage.along([corridor], [each.measurement for each in sensors], domain, limits)
        cell, nowhere = domain.cell_of(corridor.tracks_m[0]), np.full((1, corridor.along_m.size), np.nan)
        beams = [each for each in sensors if not each.measurement.coverage.is_in_situ]
        heights_m = np.vstack([nowhere, *(each.measurement.coverage.scanned_m[cell] for each in beams)])
        lowest_m = np.fmin.reduce(heights_m)
        depth_m = keep(np.vstack([nowhere, *(each.depth_m[cell] for each in beams)]), heights_m == lowest_m)
        share = np.fmax.reduce(np.vstack([nowhere, *(each.measurement.coverage.outflow_share[cell] for each in beams)]))
        angle_deg, least_share = _beam_angle_deg(corridor, beams, domain, limits), float(np.fmin.reduce(share))
        rating: Rating
        if hidden := path.hidden:
            rating, reasons = "none", [UNMEASURED if hidden in BLOCKED_REASONS.values() else str(hidden)]
        else:
            limitations = {str(Caveat.ACROSS_THE_BEAM): angle_deg > limits.max_beam_angle_deg}
            limitations[OVERSHOOTS] = least_share < MIN_OUTFLOW_SHARE
            reasons = [reason for reason, applies in limitations.items() if applies]
            rating = "limited" if reasons else "good"
        return cls(
            corridor=corridor,
            rating=rating,
            reasons=tuple(reasons),
            can_alert=bool(path.is_measured.sum(axis=1).max() >= MIN_ALERT_POINTS),
            can_expect=any(each.foresees(corridor, domain) for each in sensors),
            can_clear=not hidden,
            can_clear_under_showers=not hidden and OVERSHOOTS not in reasons,
            seen_share=float((path.is_seen[0] & path.is_resolved[0]).mean()),
            beam_above_path_m=float(np.fmax.reduce(lowest_m - corridor.height_m)),
            beam_depth_m=float(np.fmax.reduce(np.fmin.reduce(depth_m))),
            beam_angle_deg=angle_deg,
            outflow_share=least_share,
        )


@dataclass(frozen=True, eq=False)
class AerodromeCoverage:
    airspace: Airspace
    sensors: tuple[Reach, ...]
    together: tuple[CorridorCover, ...]
    """For each corridor."""
    alone: tuple[tuple[CorridorCover, ...], ...]
    """For each corridor, and in it for each sensor."""

    @classmethod
    def of(cls, airspace: Airspace, sensors: Sequence[Reach], limits: AlertSettings) -> Self:
        """There must be at least one sensor."""
        corridors, domain = airspace.corridors, airspace.domain
        together = tuple(CorridorCover.of(corridor, sensors, domain, limits) for corridor in corridors)
        alone = tuple(
            tuple(CorridorCover.of(corridor, [sensor], domain, limits) for sensor in sensors) for corridor in corridors
        )
        return cls(airspace, tuple(sensors), together, alone)

    @property
    def scanners(self) -> list[Reach]:
        """The radars and lidars."""
        return [each for each in self.sensors if not each.measurement.coverage.is_in_situ]


def _beam_angle_deg(corridor: Corridor, beams: Sequence[Reach], domain: Domain, limits: AlertSettings) -> float:
    """The median of the best at each point: of the beams that could measure there, or else of those that scan it."""
    if not beams:
        return np.nan
    paths = [PathCoverage.along([corridor], [each.measurement], domain, limits)[0] for each in beams]
    looks = np.exp(1j * np.angle(corridor.tracks_m[0] - np.array([[each.place_m] for each in beams])))
    angle_deg = np.degrees(np.arccos(np.minimum(np.abs((looks / corridor.direction).real), 1)))
    is_useful = np.array([path.is_seen[0] & path.is_resolved[0] for path in paths])
    is_scanned = np.array([path.is_scanned[0] for path in paths])
    best_deg = np.fmin.reduce(keep(angle_deg, np.where(is_useful.any(axis=0), is_useful, is_scanned)))
    return float(np.nanmedian(best_deg)) if np.isfinite(best_deg).any() else np.nan
