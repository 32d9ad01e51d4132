"""A radar that measures a scene by brute force: it samples the wind all through each resolution volume."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache
from statistics import NormalDist

import numpy as np

from windshear_cli.core.arrays import Floats, Mask, keep, wrap
from windshear_cli.core.frames import Placement
from windshear_cli.core.geometry import BEAM_SPREAD, LIGHT_SPEED_MS, PULSE_SPREAD, beam_height_m, ground_range_m
from windshear_cli.core.volume import Acquisition, ScanMode, Site, Sweep, Volume
from windshear_cli.simulate.returns import Fault, Intruder, Returns
from windshear_cli.simulate.scene import Scene
from windshear_cli.simulate.winds import ANTENNA_HEIGHT_M

SITE = Site("simulated", 47.0, 11.0, 110.0)
START = datetime(2026, 1, 1, 12, tzinfo=UTC)
CLUTTER_RANGE_M = 15_000.0  # ground clutter lies within this range
CLUTTER_TILT_DEG = 1.3  # and under this elevation, where the beam still grazes the ground
CLUTTER_BASE_DBZ = 20  # the ground echoes without rain too
CLUTTER_EXCESS_DB = (8, 30)  # over that or over the rain, drawn evenly
CLUTTER_NOISE_MS = 0.1  # the scatter of its velocity about zero
CLUTTER_VARIANCE_M2S2 = 0.1  # its spectrum is narrow
NOISE_WIDTH_SCATTER = 0.1  # relative, of the width measured in pure noise
LEAST_SNR_DB = -10  # the lowest that is recorded
SCRAMBLERS = (0.7548777, 0.5698403)  # irrational steps, which spread the beam's points evenly in the other two axes


@dataclass(frozen=True)
class Radar:
    """A simulated radar: its scan, its hardware, and the errors of its measurements."""

    elevations_deg: tuple[float, ...] = (0.5, 1.2, 2.0, 3.0, 5.0)
    max_range_m: float = 24_000.0
    gate_m: float = 150.0
    min_range_m: float = 0.0
    ray_step_deg: float = 1.0
    sector_deg: tuple[float, float] | None = None
    """From the first bearing clockwise to the second."""
    rhi_azimuth_deg: float | None = None
    """One RHI from the lowest elevation to the highest, instead of cones."""
    beamwidth_deg: float = 1.0
    wavelength_m: float = 0.053
    nyquist_ms: float = 13.25
    dual_prf: bool = False
    """PRFs in the ratio 4:3; `nyquist_ms` is then the extended one."""
    jump_share: float = 0.03
    clutter_share: float = 0.01
    scan_rate_deg_s: float = 15.0
    noise_dbz: float = -38.0
    """At 1 km."""
    velocity_noise_ms: float = 0.432
    width_noise: float = 0.15
    """Relative to the width."""
    beam_points: int = 32
    site: Site = SITE
    """Scenes are on the map about `SITE`, wherever the radar stands."""
    start: datetime = START
    intruders: tuple[Intruder, ...] = ()
    """What it sees besides the weather."""
    faults: tuple[Fault, ...] = ()
    """What its processor then does to each sweep, in this order."""
    splits_cuts: bool = False
    """An elevation that is given twice in a row is scanned first for reflectivity alone, then for Doppler alone."""

    @property
    def scan_s(self) -> float:
        """How long a volume takes."""
        return sum(sweep.shape[0] for sweep in self.empty_sweeps()) * self.ray_step_deg / self.scan_rate_deg_s

    @property
    def acquisition(self) -> Acquisition:
        prf_hz = 4 * self.nyquist_ms / self.wavelength_m
        return Acquisition(
            nyquist_ms=self.nyquist_ms,
            wavelength_m=self.wavelength_m,
            beamwidth_h_deg=self.beamwidth_deg,
            beamwidth_v_deg=self.beamwidth_deg,
            pulse_width_s=2 * self.gate_m / LIGHT_SPEED_MS,
            high_prf_hz=prf_hz / 3 if self.dual_prf else prf_hz,
            low_prf_hz=prf_hz / 4 if self.dual_prf else None,
            scan_rate_deg_s=self.scan_rate_deg_s,
        )

    def empty_sweeps(self) -> Iterator[Sweep]:
        """The scan strategy."""
        range_m = np.arange(self.min_range_m + self.gate_m / 2, self.max_range_m, self.gate_m)
        step = self.ray_step_deg
        if self.rhi_azimuth_deg is not None:
            elevation = np.arange(min(self.elevations_deg), max(self.elevations_deg) + step / 2, step)
            scans = [(ScanMode.RHI, self.rhi_azimuth_deg, np.full(elevation.size, self.rhi_azimuth_deg), elevation)]
        else:
            first, last = self.sector_deg or (0, 0)
            azimuth = (first + np.arange(step / 2, (last - first) % 360 or 360, step)) % 360
            mode = ScanMode.SECTOR if self.sector_deg else ScanMode.PPI
            scans = [(mode, tilt, azimuth, np.full(azimuth.size, float(tilt))) for tilt in self.elevations_deg]
        for number, (mode, fixed, azimuth, elevation) in enumerate(scans):
            rays_before = number * azimuth.size + np.arange(azimuth.size)
            time_s = self.start.timestamp() + rays_before * step / self.scan_rate_deg_s
            yield Sweep(mode, float(fixed), azimuth, elevation, time_s, range_m, {}, self.acquisition)


def observe(scene: Scene, radar: Radar, rng: np.random.Generator) -> Volume:
    """The volume that `radar` records, with noise, clutter, folding and dual-PRF jumps."""
    return observe_changing(lambda _: scene, radar, rng)


def observe_changing(scene_at: Callable[[float], Scene], radar: Radar, rng: np.random.Generator) -> Volume:
    """As `observe`, for a scene that depends on the Unix time. Each sweep sees the scene at its own midpoint."""
    sweeps = [_scan(scene_at(float(sweep.time_s.mean())), radar, sweep, rng) for sweep in radar.empty_sweeps()]
    for number in range(len(sweeps) - 1 if radar.splits_cuts else 0):
        first, second = sweeps[number : number + 2]
        if first.fixed_angle_deg == second.fixed_angle_deg:
            sweeps[number] = first.without_fields(["VRADH", "WRADH"])
            sweeps[number + 1] = second.without_fields(["DBZH", "SNRH"])
    return Volume(radar.site, radar.start, tuple(sweeps), simulated=True)


def _scan(scene: Scene, radar: Radar, sweep: Sweep, rng: np.random.Generator) -> Sweep:
    if radar.site != SITE:
        scene = scene.seen_from(Placement.of(radar.site, on=SITE), radar.site.altitude_m - SITE.altitude_m)
    returns = weather = Returns(*beam_moments(scene, radar, sweep))
    for intruder in radar.intruders:
        returns = returns.mixed_with(intruder(sweep, weather.velocity_ms, rng), radar.nyquist_ms)
    sweep = _measure(sweep, returns, radar, rng)
    for fault in radar.faults:
        sweep = fault(sweep, returns, rng)
    return sweep


@cache
def _beam_points(count: int) -> Floats:
    """Equally weighted points of a unit Gaussian in three dimensions, with exactly its mean and covariance."""
    quantiles = np.array([NormalDist().inv_cdf((index + 0.5) / count) for index in range(count)])
    orders = [np.argsort(np.argsort(np.arange(count) * irrational % 1)) for irrational in SCRAMBLERS]
    points = np.column_stack([quantiles, *(quantiles[order] for order in orders)])
    return np.linalg.solve(np.linalg.cholesky(points.T @ points / count), points.T).T


def beam_samples(scene: Scene, radar: Radar, sweep: Sweep) -> Iterator[tuple[Floats, Floats]]:
    """Linear reflectivity and radial velocity on every gate, at one point of the resolution volume after another."""
    spread_deg = BEAM_SPREAD * radar.beamwidth_deg
    smeared_deg = np.hypot(spread_deg, radar.ray_step_deg / 12**0.5)  # a ray is a mean over its step
    up_deg, across_deg = (smeared_deg, spread_deg) if sweep.mode is ScanMode.RHI else (spread_deg, smeared_deg)
    centre_deg = sweep.elevation_deg[:, None] if sweep.mode is ScanMode.RHI else sweep.elevation_deg[:1, None]
    points = _beam_points(radar.beam_points)
    for up, across, along in points:
        elevation, range_m = centre_deg + up * up_deg, np.abs(sweep.range_m + along * PULSE_SPREAD * radar.gate_m)
        azimuth = np.radians(sweep.azimuth_deg + across * across_deg).astype(np.float32)[:, None]
        h, ground = (part(range_m, elevation).astype(np.float32) for part in (beam_height_m, ground_range_m))
        east, north, tilt = np.sin(azimuth), np.cos(azimuth), np.radians(elevation).astype(np.float32)
        x, y = ground * east, ground * north
        u, v, w = scene.wind(x, y, h)
        power = np.exp(scene.reflectivity_dbz(x, y, h) * np.float32(np.log(10) / 10)) * (h > -ANTENNA_HEIGHT_M)
        yield power / len(points), (u * east + v * north) * np.cos(tilt) + w * np.sin(tilt)


def beam_moments(scene: Scene, radar: Radar, sweep: Sweep) -> tuple[Floats, Floats, Floats]:
    """The true linear reflectivity, mean velocity and velocity variance in each resolution volume."""
    power, first, second = np.zeros((3, *sweep.shape))
    for weight, radial in beam_samples(scene, radar, sweep):
        power += weight
        first += weight * radial.astype(float)
        second += weight * radial.astype(float) ** 2
    power = np.maximum(power, 1e-12)
    mean = first / power
    return power, mean, np.maximum(second / power - mean**2, 0) + instrument_variance(radar, sweep)


def instrument_variance(radar: Radar, sweep: Sweep) -> Floats:
    """Broadening by the antenna's motion and by the spread of fall speeds."""
    elevation = np.radians(sweep.elevation_deg)[:, None]
    sweep_rate = radar.scan_rate_deg_s * (1 if sweep.mode is ScanMode.RHI else np.cos(elevation))
    by_antenna = (sweep_rate * radar.wavelength_m / (2 * np.pi * radar.beamwidth_deg)) ** 2 * np.log(2)
    by_fall = np.sin(elevation) ** 2  # for a spread of 1 m/s
    return by_antenna + by_fall


def clutter_gates(sweep: Sweep, radar: Radar, rng: np.random.Generator) -> Mask:
    """Patches of two by two gates, on low rays near the radar."""
    is_low = (sweep.elevation_deg[:, None] < CLUTTER_TILT_DEG) & (sweep.range_m < CLUTTER_RANGE_M)
    patches = rng.random(sweep.shape) < radar.clutter_share / 4
    patches |= np.roll(patches, 1, axis=0)
    return (patches | np.roll(patches, 1, axis=1)) & is_low


def _measure(sweep: Sweep, returns: Returns, radar: Radar, rng: np.random.Generator) -> Sweep:
    def normal() -> Floats:
        return rng.standard_normal(sweep.shape)

    dbz = 10 * np.log10(returns.power) + normal()
    is_clutter = clutter_gates(sweep, radar, rng)
    dbz = np.where(is_clutter, np.maximum(dbz, CLUTTER_BASE_DBZ) + rng.uniform(*CLUTTER_EXCESS_DB, sweep.shape), dbz)
    snr_db = dbz - 20 * np.log10(sweep.range_m / 1000) - radar.noise_dbz
    weakness = np.sqrt(1 + 4 * 10 ** (-np.maximum(snr_db, 0) / 10))
    noise_ms = radar.velocity_noise_ms * weakness * returns.jitter
    velocity = np.where(is_clutter, CLUTTER_NOISE_MS * normal(), returns.velocity_ms + noise_ms * normal())
    # Pulse-pair estimates of the variance are nearly unbiased, so the noise goes there, not on the width.
    spread = 2 * radar.width_noise * weakness
    variance = np.where(is_clutter, CLUTTER_VARIANCE_M2S2, returns.variance) * rng.gamma(spread**-2, spread**2)

    singles = np.array(sweep.acquisition.prf_nyquists_ms)
    if radar.dual_prf:
        jumps = 2 * singles[np.arange(sweep.shape[0]) % 2, None] * rng.choice([-1, 1], sweep.shape)
        velocity += jumps * (rng.random(sweep.shape) < radar.jump_share)
    is_noise = snr_db < 0
    velocity = np.where(is_noise, rng.uniform(-1, 1, sweep.shape) * radar.nyquist_ms, velocity)
    width = np.where(is_noise, singles[0] / np.sqrt(3) * (1 + NOISE_WIDTH_SCATTER * normal()), np.sqrt(variance))
    fields = {"VRADH": wrap(velocity, radar.nyquist_ms), "WRADH": width, "SNRH": np.maximum(snr_db, LEAST_SNR_DB)}
    return replace(
        sweep,
        fields={"DBZH": keep(dbz, ~is_noise)} | {name: values.astype(np.float32) for name, values in fields.items()},
    )
