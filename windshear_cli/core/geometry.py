"""Where a gate is and how large it is. Heights are above the antenna and follow the 4/3 earth."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Ints, Mask, keep, wrap
from windshear_cli.core.volume import ScanMode, Site, Sweep

EFFECTIVE_EARTH_RADIUS_M = 4 / 3 * 6_371_000.0
LIGHT_SPEED_MS = 299_792_458.0
DEFAULT_BEAMWIDTH_DEG = 1.0  # that of most weather radars
BEAM_SPREAD = 1 / (4 * np.sqrt(np.log(2)))  # spread of the two-way Gaussian beam per one-way 3 dB width
BEAM_REACH = 3.5  # spreads from the axis; the power beyond is negligible
PULSE_SPREAD = 0.35  # spread of the range weighting per cτ/2, for a matched receiver
SAME_TILT_DEG = 0.15  # repeats of one elevation agree to the antenna's accuracy
LEVEL_SPAN_DEG = 0.5  # half a usual beam: rays this close in elevation see the same layer
MIN_OFF_LEVEL_SHARE = 0.1  # of the rays; fewer that far off the tilt are the antenna settling
FULL_SHARE = 0.7  # of the velocities that the fullest of those repeats has
RAY_REACH_STEPS = 0.76  # a ray covers this far to each side, since rays may lie 1.5 steps apart
LONGEST_PLAIN_PULSE_S = 6e-6  # a longer pulse must have been compressed
LIDAR_SPREAD_DEG = 0.003  # 0.05 mrad, the diffraction of a 10 cm telescope: a pencil
DRIFT_MS = 5.0  # a usual wind near the ground


def beam_height_m(range_m: Any, elevation_deg: Any) -> Any:
    """h = √(r² + R² + 2rR·sinβ) − R, with R the effective earth radius."""
    radius = EFFECTIVE_EARTH_RADIUS_M
    rise = range_m * (range_m + 2 * radius * np.sin(np.radians(elevation_deg)))
    return rise / (np.sqrt(radius**2 + rise) + radius)  # this form keeps its digits in float32


def ground_range_m(range_m: Any, elevation_deg: Any) -> Any:
    """The distance along the ground to the point under a gate."""
    radius, elevation = EFFECTIVE_EARTH_RADIUS_M, np.radians(elevation_deg)
    return radius * np.arctan2(range_m * np.cos(elevation), radius + range_m * np.sin(elevation))


def slant_range_m(ground_m: Any, elevation_deg: Any) -> Any:
    """The inverse of `ground_range_m`."""
    arc = ground_m / EFFECTIVE_EARTH_RADIUS_M
    return EFFECTIVE_EARTH_RADIUS_M * np.sin(arc) / np.cos(np.radians(elevation_deg) + arc)


def follows_terrain(sweep: Sweep) -> bool:
    """Whether the elevation changes so much as the antenna turns that no one tilt gives its heights."""
    if not sweep.is_conical:
        return False
    off_deg = np.abs(sweep.elevation_deg - sweep.tilt_deg)
    is_often_off = np.count_nonzero(off_deg >= LEVEL_SPAN_DEG) >= MIN_OFF_LEVEL_SHARE * off_deg.size
    return bool(is_often_off or off_deg.max() > 3 * LEVEL_SPAN_DEG)


def lowest_elevation_deg(sweep: Sweep) -> float:
    """A cone's tilt; where it follows the terrain, that of its lowest rays."""
    return float(sweep.elevation_deg.min()) if follows_terrain(sweep) else sweep.tilt_deg


def gate_elevation_deg(sweep: Sweep) -> Floats:
    """Elevations that broadcast against a field: one for a plain cone, one a ray otherwise."""
    is_on_cone = sweep.mode not in (ScanMode.RHI, ScanMode.VERTICAL) and not follows_terrain(sweep)
    return np.full((1, 1), sweep.tilt_deg) if is_on_cone else sweep.elevation_deg[:, None]


def gate_height_m(sweep: Sweep) -> Floats:
    """Heights that broadcast against a field."""
    return beam_height_m(sweep.range_m, gate_elevation_deg(sweep))


def gate_xy_m(sweep: Sweep) -> tuple[Floats, Floats]:
    """East and north of the radar, for every gate."""
    ground = ground_range_m(sweep.range_m, gate_elevation_deg(sweep)).astype(np.float32)
    azimuth = np.radians(sweep.azimuth_deg).astype(np.float32)[:, None]
    return ground * np.sin(azimuth), ground * np.cos(azimuth)


def ray_spacing_m(sweep: Sweep) -> Floats:
    """The distance between neighbouring rays at each range. In a stare, it is how far the air drifts between them."""
    if sweep.mode is ScanMode.STARE:
        ray_s = float(np.ptp(sweep.time_s)) / max(sweep.shape[0] - 1, 1)
        return np.full(sweep.shape[1], DRIFT_MS * (ray_s or 1.0))
    cosine = 1.0 if sweep.mode is ScanMode.RHI else np.cos(np.radians(sweep.tilt_deg))
    return np.maximum(sweep.range_m, sweep.gate_m / 2) * np.radians(sweep.ray_step_deg) * max(cosine, 1e-3)


def nearest_ray(sweep: Sweep, angle_deg: Floats) -> Ints:
    """The ray that covers each scan angle, or -1 where there is none."""
    angles = sweep.scan_angle_deg % 360
    order = np.argsort(angles, kind="stable")
    after = np.searchsorted(angles[order], angle_deg - 360 * np.floor(angle_deg / 360))  # `%` is 40 times slower
    left, right = order[after - 1], order[after % order.size]
    to_left, to_right = (np.abs(wrap(angle_deg - angles[ray], 180)) for ray in (left, right))
    covered = np.minimum(to_left, to_right) <= RAY_REACH_STEPS * sweep.ray_step_deg
    return np.where(covered, np.where(to_left <= to_right, left, right), -1)


def nearest_gate(sweep: Sweep, range_m: Floats) -> Ints:
    """The gate that covers each slant range, or -1 where there is none."""
    centres, half = sweep.range_m, sweep.gate_m / 2
    edges = np.concatenate([[centres[0] - half], (centres[1:] + centres[:-1]) / 2, [centres[-1] + half]])
    gate = np.searchsorted(edges, range_m, side="right") - 1
    return np.where(gate < centres.size, gate, -1)


def distinct_cones(sweeps: Iterable[Sweep], max_tilt_deg: float) -> list[Sweep]:
    """One Doppler cone for each tilt up to `max_tilt_deg`, lowest first, leaving out those flagged as faulty.

    Where a tilt was scanned more than once the latest is taken, unless it has far fewer velocities than another.
    A sweep that follows the terrain is ranked by its lowest rays, and stays whole.
    """
    usable = [sweep for sweep in sweeps if sweep.is_conical and "VRADH" in sweep.fields and not sweep.malfunction]
    tilts_deg = {sweep: (lowest_elevation_deg(sweep), sweep.tilt_deg) for sweep in usable}
    cones = [sweep for sweep in usable if tilts_deg[sweep][0] <= max_tilt_deg]
    found = []
    while cones:
        lowest_deg = min(tilts_deg[sweep] for sweep in cones)
        alike = [sweep for sweep in cones if np.abs(np.subtract(tilts_deg[sweep], lowest_deg)).max() <= SAME_TILT_DEG]
        cones = [sweep for sweep in cones if sweep not in alike]
        counts = np.array([np.isfinite(sweep.values("VRADDH")).sum() for sweep in alike])
        full = [sweep for sweep, count in zip(alike, counts, strict=True) if count >= FULL_SHARE * counts.max()]
        found.append(max(full, key=lambda sweep: sweep.time_s.max()))
    return found


def over_points(sweep: Sweep, place_m: Complexes) -> tuple[Ints, Ints, Mask]:
    """The ray and gate of a cone over each point (east + i·north of the radar), and whether it was scanned."""
    ray = nearest_ray(sweep, np.degrees(np.arctan2(place_m.real, place_m.imag)))
    gate = nearest_gate(sweep, slant_range_m(np.abs(place_m), sweep.tilt_deg))
    return ray, gate, (ray >= 0) & (gate >= 0) & ~sweep.not_scanned[ray, gate]


def resampled(source: Sweep, values: Floats, onto: Sweep) -> Floats:
    """A field of one cone on the gates of another, from straight above or below; NaN where it has no gate."""
    ray = nearest_ray(source, onto.azimuth_deg)
    gate = nearest_gate(source, slant_range_m(ground_range_m(onto.range_m, onto.tilt_deg), source.tilt_deg))
    return keep(values[ray][:, gate], (ray >= 0)[:, None] & (gate >= 0))


@dataclass(frozen=True, eq=False)
class Resolution:
    """The Gaussian spreads of the resolution volume at each range."""

    along_m: float
    across_m: Floats
    vertical_m: Floats


def resolution(sweep: Sweep) -> Resolution:
    """The beam's spread a = rθ/(4√ln2) and the pulse's b = 0.35·cτ/2, each widened by averaging.

    A ray is a mean over its angular step, and a gate longer than the pulse is a mean of the range samples in it.
    A mean over a length l adds l²/12 to the squared spread.
    """
    if sweep.is_lidar:
        return _pencil(sweep)
    radar = sweep.acquisition
    across_deg = BEAM_SPREAD * (radar.beamwidth_h_deg or radar.beamwidth_v_deg or DEFAULT_BEAMWIDTH_DEG)
    vertical_deg = BEAM_SPREAD * (radar.beamwidth_v_deg or radar.beamwidth_h_deg or DEFAULT_BEAMWIDTH_DEG)
    smear_deg = sweep.ray_step_deg / np.sqrt(12)
    if sweep.mode is ScanMode.RHI:
        vertical_deg = np.hypot(vertical_deg, smear_deg)
    else:
        across_deg = np.hypot(across_deg, smear_deg * np.cos(np.radians(sweep.tilt_deg)))
    pulse_m = pulse_length_m(sweep)
    along_m = np.sqrt((PULSE_SPREAD * pulse_m) ** 2 + max(sweep.gate_m**2 - pulse_m**2, 0) / 12)
    range_m = np.abs(sweep.range_m)
    return Resolution(float(along_m), range_m * np.radians(across_deg), range_m * np.radians(vertical_deg))


def _pencil(sweep: Sweep) -> Resolution:
    """A lidar's beam is wide only where it sweeps while a ray accumulates. Its gate is a mean over the moving pulse."""
    smear_deg = sweep.ray_step_deg / np.sqrt(12)
    across_deg = smear_deg * np.cos(np.radians(sweep.tilt_deg)) if sweep.is_conical else 0.0
    vertical_deg = smear_deg if sweep.mode is ScanMode.RHI else 0.0
    across, vertical = np.radians(np.hypot([across_deg, vertical_deg], LIDAR_SPREAD_DEG))
    along_m = np.hypot(PULSE_SPREAD * pulse_length_m(sweep), gate_length_m(sweep) / np.sqrt(12))
    return Resolution(float(along_m), np.abs(sweep.range_m) * across, np.abs(sweep.range_m) * vertical)


def gate_length_m(sweep: Sweep) -> float:
    """The stretch of the ray behind one value: the distance between gates, unless a lidar states another."""
    return sweep.acquisition.gate_length_m or sweep.gate_m


def independent_gates(sweep: Sweep) -> int:
    """The number of gates from one to the next that does not overlap it."""
    return max(round(gate_length_m(sweep) / sweep.gate_m), 1)


def pulse_length_m(sweep: Sweep) -> float:
    """cτ/2; one gate if τ is unknown, or so long that the pulse must have been compressed."""
    width_s = sweep.acquisition.pulse_width_s
    return LIGHT_SPEED_MS * width_s / 2 if width_s and width_s <= LONGEST_PLAIN_PULSE_S else gate_length_m(sweep)


def beam_depth_m(sweep: Sweep) -> Floats:
    """The spread in height of the resolution volume; broadcasts against a field."""
    spread, elevation = resolution(sweep), np.radians(gate_elevation_deg(sweep))
    return np.hypot(spread.vertical_m * np.cos(elevation), spread.along_m * np.sin(elevation))


def beam_samples(sweep: Sweep, nodes: int = 25) -> tuple[Floats, Floats]:
    """Heights through a conical beam at each range, and the share of the power at each: (gates, nodes) and (nodes,).

    The part below the horizon strikes the ground and sees no wind. A beam aimed lower has its horizon lower too.
    A sweep that follows the terrain is taken at its typical tilt: pass its `level_cones` instead.
    """
    if follows_terrain(sweep):
        sweep = replace(sweep, elevation_deg=np.full(sweep.shape[0], sweep.tilt_deg))
    spread_deg = np.degrees(resolution(sweep).vertical_m[-1] / sweep.range_m[-1])
    # Both are in spreads from the beam's axis.
    horizon = min(-sweep.tilt_deg / spread_deg, -1.0 if sweep.tilt_deg < 0 else 0.0)
    lowest = max(-BEAM_REACH, horizon)
    offsets = lowest + (np.arange(nodes) + 0.5) / nodes * (BEAM_REACH - lowest)
    power = np.exp(-(offsets**2) / 2)
    return gate_height_m(sweep).T + beam_depth_m(sweep).T * offsets, power / power.sum()


def to_lon_lat(site: Site, x_m: Floats, y_m: Floats) -> tuple[Floats, Floats]:
    """From the azimuthal equidistant plane about the radar to WGS 84."""
    from pyproj import Geod

    here = np.full(np.shape(x_m), site.longitude_deg), np.full(np.shape(x_m), site.latitude_deg)
    lon, lat, _ = Geod(ellps="WGS84").fwd(*here, np.degrees(np.arctan2(x_m, y_m)), np.hypot(x_m, y_m))
    return lon, lat
