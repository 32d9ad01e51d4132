"""Which corridors a radar could see if there were echo everywhere, and how well. Only geometry counts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal, Self

import numpy as np

from windshear_cli.aerodrome.corridors import Airspace, Corridor
from windshear_cli.aerodrome.runways import ACROSS_THE_BEAM
from windshear_cli.aerodrome.sight import BLOCKED_REASONS, Sight
from windshear_cli.config import AlertSettings
from windshear_cli.core.arrays import Floats, keep
from windshear_cli.core.frames import Placement, component
from windshear_cli.core.geometry import BEAM_SPREAD, beam_depth_m, beam_samples, distinct_cones, over_points
from windshear_cli.core.volume import Site, Volume
from windshear_cli.shear.profile import MIN_RANGE_M
from windshear_cli.wind.domain import LAYER_TOPS_M, Domain
from windshear_cli.wind.observations import MAX_TILT_DEG
from windshear_cli.wind.prior import SHALLOW_TOP_M, outflow_share
from windshear_cli.wind.view import Blocker, View

MIN_OUTFLOW_SHARE = 0.5  # with less, a loss of 30 kt at the ground is measured as under the 15 kt of an alert
OVERSHOOTS = "the beam overshoots shallow outflows"
UNMEASURED = "too close to the radar, or too high, for a wind"
NO_DOPPLER = "no low sweep has velocities"
Rating = Literal["good", "limited", "none"]


@dataclass(frozen=True, eq=False)
class Reach:
    """What one radar's beams do over the domain. Maps are (y, x), and NaN where it does not scan."""

    site: Site
    time: datetime
    simulated: bool
    place_m: complex
    """East + i·north of the aerodrome."""
    lowest_tilt_deg: float | None
    view: View
    """As if every gate had a wind."""
    depth_m: Floats
    """Of the lowest beam, between its half-power points."""
    outflow_share: Floats
    """Of a shallow outflow's speed at the ground, what the best beam would measure when it looks along it."""

    @classmethod
    def of(cls, volume: Volume, domain: Domain) -> Self:
        """The volume need only be read, and may hold no echo."""
        radar = Placement.of(volume.site, on=domain.origin)
        place_m, antenna_m = radar.inner(domain.places_m), volume.site.altitude_m - domain.origin.altitude_m
        depth_m, share = np.full((2, *domain.shape), np.nan)
        cones = distinct_cones(volume.sweeps, MAX_TILT_DEG)
        for cone in cones:
            _, gate, is_scanned = over_points(cone, place_m)
            heights_m, power = beam_samples(cone)
            measured = outflow_share(np.maximum(heights_m + antenna_m, 0), SHALLOW_TOP_M) @ power
            share = np.fmax(share, keep(measured[gate], is_scanned))
            depth_m = np.where(is_scanned & np.isnan(depth_m), beam_depth_m(cone)[0, gate] / BEAM_SPREAD, depth_m)
        view = View.of(volume.with_sweeps(cone.without_fields(["VRADDH"]) for cone in cones), domain)
        is_usable = (np.abs(place_m) >= MIN_RANGE_M) & (view.scanned_m <= LAYER_TOPS_M[-1])
        view = replace(view, measured_m=keep(view.scanned_m, is_usable))
        lowest_deg = cones[0].tilt_deg if cones else None
        return cls(volume.site, volume.time, volume.simulated, radar.origin_m, lowest_deg, view, depth_m, share)


@dataclass(frozen=True, eq=False)
class CorridorCover:
    """Figures are along the centre line, where it is scanned, and NaN if that is nowhere."""

    corridor: Corridor
    rating: Rating
    reasons: tuple[str, ...]
    """Why the rating is not `good`."""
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
    def of(cls, corridor: Corridor, radars: Sequence[Reach], domain: Domain, settings: AlertSettings) -> Self:
        """By these radars together: at each point, the best of them counts."""
        view, path_m = View.best_of([radar.view for radar in radars]), corridor.tracks_m[0]
        sight, cell = Sight.of(corridor, view, domain, settings), domain.cell_of(path_m)
        heights_m = np.array([radar.view.scanned_m[cell] for radar in radars])
        is_lowest = heights_m == view.scanned_m[cell]
        depth_m = np.fmin.reduce(keep(np.array([radar.depth_m[cell] for radar in radars]), is_lowest))
        share = np.fmax.reduce([radar.outflow_share[cell] for radar in radars])
        angle_deg = _median(_best_angle_deg(corridor, radars, domain, settings))

        least_share = float(np.fmin.reduce(share))
        rating: Rating
        if reason := _why_unseen(sight, radars):
            rating, reasons = "none", [reason]
        else:
            limits = {ACROSS_THE_BEAM: angle_deg > settings.max_beam_angle_deg}
            limits[OVERSHOOTS] = least_share < MIN_OUTFLOW_SHARE
            reasons = [reason for reason, applies in limits.items() if applies]
            rating = "limited" if reasons else "good"
        return cls(
            corridor=corridor,
            rating=rating,
            reasons=tuple(reasons),
            seen_share=float((sight.is_measured[0] & sight.is_resolved[0]).mean()),
            beam_above_path_m=float(np.fmax.reduce(view.scanned_m[cell] - corridor.height_m)),
            beam_depth_m=float(np.fmax.reduce(depth_m)),
            beam_angle_deg=angle_deg,
            outflow_share=least_share,
        )


@dataclass(frozen=True, eq=False)
class Coverage:
    airspace: Airspace
    radars: tuple[Reach, ...]
    together: tuple[CorridorCover, ...]
    """For each corridor."""
    alone: tuple[tuple[CorridorCover, ...], ...]
    """For each corridor, and in it for each radar."""

    @classmethod
    def of(cls, airspace: Airspace, radars: Sequence[Reach], settings: AlertSettings) -> Self:
        """There must be at least one radar."""
        corridors, domain = airspace.corridors, airspace.domain
        together = tuple(CorridorCover.of(corridor, radars, domain, settings) for corridor in corridors)
        alone = tuple(
            tuple(CorridorCover.of(corridor, [radar], domain, settings) for radar in radars) for corridor in corridors
        )
        return cls(airspace, tuple(radars), together, alone)


def _why_unseen(sight: Sight, radars: Sequence[Reach]) -> str | None:
    if all(radar.lowest_tilt_deg is None for radar in radars):
        return NO_DOPPLER
    return UNMEASURED if sight.hidden == BLOCKED_REASONS[Blocker.NONE] else sight.hidden


def _best_angle_deg(corridor: Corridor, radars: Sequence[Reach], domain: Domain, settings: AlertSettings) -> Floats:
    """At each point, of the radars that could measure there; where none could, of those that scan it."""
    sights = [Sight.of(corridor, radar.view, domain, settings) for radar in radars]
    beams = np.exp(1j * np.angle(corridor.tracks_m[0] - np.array([[radar.place_m] for radar in radars])))
    angle_deg = np.degrees(np.arccos(np.minimum(np.abs(component(beams, corridor.direction)), 1)))
    is_useful = np.array([sight.is_measured[0] & sight.is_resolved[0] for sight in sights])
    is_scanned = np.array([sight.is_scanned[0] for sight in sights])
    return np.fmin.reduce(keep(angle_deg, np.where(is_useful.any(axis=0), is_useful, is_scanned)))


def _median(values: Floats) -> float:
    return float(np.nanmedian(values)) if np.isfinite(values).any() else np.nan
