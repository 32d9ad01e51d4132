"""A scanning Doppler lidar that measures a scene by brute force: it samples the wind all along each gate.

For example, one volume of a dry downburst:

    scene, _ = SCENES["microburst-weak-echo"](rng)
    volume = observe_with_lidar(scene, Lidar(), rng)
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from statistics import NormalDist

import numpy as np

from windshear_cli.core.arrays import Floats
from windshear_cli.core.frames import Placement
from windshear_cli.core.geometry import beam_height_m, ground_range_m
from windshear_cli.core.volume import Acquisition, Instrument, ScanMode, Site, Sweep, Volume
from windshear_cli.simulate.radar import SITE, START
from windshear_cli.simulate.scene import Scene
from windshear_cli.simulate.sequence import Weather, site_at

PLACE_M = 0.0 - 450.0j  # east + i·north of the scenes' origin: 150 m from the runway of configs/demo.toml
GATE_SPREAD = 0.45  # of a gate's length: the spread of a gate that is as long as its pulse
GATE_POINTS = 12  # at which the wind is sampled in each gate
SCRAMBLER = 0.618034  # an irrational step, which spreads those points evenly over the ray's angle

NEAR_SIGNAL_DB = -8.0  # of aerosol, close to a long-range lidar
FOCUS_M = 1200.0  # beyond this, the signal falls as the square of the range
CLEAR_AIR_DB_PER_KM = 0.4  # there and back, at 1.5 µm
AEROSOL_DB_PER_KM = 2.5  # less for each kilometre of height
RAIN_DB_PER_KM = 2.0  # there and back, at 1 mm/h; it grows as the rate to the power 2/3
LEAST_RAIN_DBZ = 10.0  # weaker echo is insects or a few drops, which stop no light
NOISE_FLOOR_DB = -33.0  # what a gate without signal shows
SIGNAL_SCATTER_DB = 0.6
HALF_LOST_DB = -29.0  # at this signal, half of the velocities are noise
LOSS_WIDTH_DB = 0.7  # and the odds of that change by a factor e over this
BAND_MS = 32.0  # noise is spread evenly to each side of zero
LEAST_NOISE_MS = 0.1
NOISE_AT_HALF_LOST_MS = 0.6  # it goes as one over the signal
HARD_TARGET_DB = 8.0


@dataclass(frozen=True)
class Lidar:
    """A simulated lidar: its scan, and what stands in its way."""

    elevations_deg: tuple[float, ...] = (1.0, 3.0)
    max_range_m: float = 10_000.0
    gate_m: float = 100.0
    min_range_m: float = 200.0
    ray_step_deg: float = 2.0
    scan_rate_deg_s: float = 14.0
    obstacles: tuple[tuple[float, float, float], ...] = ((20.0, 700.0, 35.0), (205.0, 1500.0, 45.0))
    """Each blocks one ray: its bearing in degrees, and its distance and height above the lidar in metres."""
    site: Site = field(default_factory=lambda: site_at(f"{SITE.name}-lidar", PLACE_M))
    """Scenes are on the map about `SITE`, wherever the lidar stands."""
    start: datetime = START

    @property
    def scan_s(self) -> float:
        """How long a volume takes."""
        return len(self.elevations_deg) * 360 / self.scan_rate_deg_s

    def empty_sweeps(self) -> Iterator[Sweep]:
        """The scan strategy."""
        range_m = np.arange(self.min_range_m, self.max_range_m + self.gate_m / 2, self.gate_m)
        azimuth = np.arange(self.ray_step_deg / 2, 360, self.ray_step_deg)
        acquisition = Acquisition(instrument=Instrument.LIDAR, gate_length_m=self.gate_m)
        for number, tilt in enumerate(self.elevations_deg):
            time_s = self.start.timestamp() + (360 * number + azimuth - azimuth[0]) / self.scan_rate_deg_s
            yield Sweep(ScanMode.PPI, tilt, azimuth, np.full(azimuth.size, tilt), time_s, range_m, {}, acquisition)


def observe_with_lidar(scene: Scene, lidar: Lidar, rng: np.random.Generator) -> Volume:
    """The volume that `lidar` records: `VRADH` in every gate, noise or not, and `SNRH`."""
    return _observe(lambda _: scene, lidar, rng)


def lidar_sequence(
    weather: Weather, lidar: Lidar, volumes: int, interval: timedelta, rng: np.random.Generator
) -> Iterator[tuple[Volume, Scene]]:
    """So many volumes from the lidar's `start`, each with the scene as it begins."""

    def scene_at(time_s: float) -> Scene:
        return weather(time_s - lidar.start.timestamp())

    for number in range(volumes):
        scan = replace(lidar, start=lidar.start + number * interval)
        yield _observe(scene_at, scan, rng), scene_at(scan.start.timestamp())


def _observe(scene_at: Callable[[float], Scene], lidar: Lidar, rng: np.random.Generator) -> Volume:
    """Each sweep sees the scene at its own midpoint."""
    placement, higher_m = Placement.of(lidar.site, on=SITE), lidar.site.altitude_m - SITE.altitude_m
    sweeps = [
        _measure(scene_at(float(sweep.time_s.mean())).seen_from(placement, higher_m), lidar, sweep, rng)
        for sweep in lidar.empty_sweeps()
    ]
    return Volume(lidar.site, lidar.start, tuple(sweeps), simulated=True, instrument=Instrument.LIDAR)


def _places(sweep: Sweep, along_m: float = 0.0, turn_deg: float = 0.0) -> tuple[Floats, Floats, Floats]:
    """East, north and height of a point in each gate."""
    azimuth, range_m = np.radians(sweep.azimuth_deg + turn_deg)[:, None], np.abs(sweep.range_m + along_m)
    ground_m, height_m = ground_range_m(range_m, sweep.tilt_deg), beam_height_m(range_m, sweep.tilt_deg)
    return ground_m * np.sin(azimuth), ground_m * np.cos(azimuth), np.broadcast_to(height_m, sweep.shape)


def mean_velocity_ms(scene: Scene, sweep: Sweep) -> Floats:
    """The true radial velocity of each gate: Gaussian along the beam, and even over the angle that a ray sweeps."""
    spreads = np.array([NormalDist().inv_cdf((point + 0.5) / GATE_POINTS) for point in range(GATE_POINTS)])
    along_m = GATE_SPREAD * sweep.gate_m * spreads / spreads.std()
    ranks = np.argsort(np.argsort(np.arange(GATE_POINTS) * SCRAMBLER % 1))
    total, tilt = np.zeros(sweep.shape), np.radians(sweep.tilt_deg)
    for shift_m, turn_deg in zip(along_m, ((ranks + 0.5) / GATE_POINTS - 0.5) * sweep.ray_step_deg, strict=True):
        u, v, w = scene.wind(*_places(sweep, shift_m, turn_deg))
        azimuth = np.radians(sweep.azimuth_deg + turn_deg)[:, None]
        total += (u * np.sin(azimuth) + v * np.cos(azimuth)) * np.cos(tilt) + w * np.sin(tilt)
    return total / GATE_POINTS


def _signal_db(scene: Scene, sweep: Sweep) -> Floats:
    """Drops add a little to the aerosol's return, and take much from all behind them."""
    x, y, height_m = _places(sweep)
    dbz = scene.reflectivity_dbz(x, y, height_m)
    rain_mm_h = (10 ** (dbz / 10) / 200) ** (1 / 1.6) * (dbz > LEAST_RAIN_DBZ)  # Marshall and Palmer's law
    loss_db = np.cumsum(RAIN_DB_PER_KM * rain_mm_h ** (2 / 3), axis=1) * sweep.gate_m / 1000
    loss_db += (CLEAR_AIR_DB_PER_KM * sweep.range_m + AEROSOL_DB_PER_KM * height_m) / 1000
    return NEAR_SIGNAL_DB + 10 * np.log10((1 + np.sqrt(rain_mm_h)) / (1 + (sweep.range_m / FOCUS_M) ** 2)) - loss_db


def _measure(scene: Scene, lidar: Lidar, sweep: Sweep, rng: np.random.Generator) -> Sweep:
    velocity, signal_db = mean_velocity_ms(scene, sweep), _signal_db(scene, sweep)
    for bearing_deg, distance_m, height_m in lidar.obstacles:
        gate = int(np.searchsorted(sweep.range_m, distance_m))
        if gate < sweep.shape[1] and beam_height_m(distance_m, sweep.tilt_deg) < height_m:
            ray = int(bearing_deg % 360 / lidar.ray_step_deg)
            velocity[ray, gate], signal_db[ray, gate], signal_db[ray, gate + 1 :] = 0.0, HARD_TARGET_DB, -np.inf

    margin_db = signal_db - HALF_LOST_DB
    noise_ms = LEAST_NOISE_MS + NOISE_AT_HALF_LOST_MS * 10 ** (-np.maximum(margin_db, 0) / 10)
    velocity += noise_ms * rng.standard_normal(sweep.shape)
    is_lost = margin_db < rng.logistic(0, LOSS_WIDTH_DB, sweep.shape)
    velocity = np.where(is_lost, rng.uniform(-BAND_MS, BAND_MS, sweep.shape), velocity)
    shown_db = 10 * np.log10(10 ** (signal_db / 10) + 10 ** (NOISE_FLOOR_DB / 10))
    shown_db += SIGNAL_SCATTER_DB * rng.standard_normal(sweep.shape)
    return sweep.with_fields(VRADH=velocity.astype(np.float32), SNRH=shown_db.astype(np.float32))
