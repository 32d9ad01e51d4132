"""Echo that is not weather: birds, the ground, the sea and flying insects. Each function is an `Intruder`."""

import numpy as np

from windshear_cli.core.arrays import Floats, wrap
from windshear_cli.core.geometry import BEAM_SPREAD, DEFAULT_BEAMWIDTH_DEG, gate_height_m, gate_xy_m, resolution
from windshear_cli.core.volume import Sweep
from windshear_cli.simulate.returns import Returns

BIRDS_PER_M3 = 100e-9  # a night of strong migration
BIRD_CEILING_M = 2000.0  # their density falls by e over this height
BIRD_SECTION_M2 = 11e-4  # a songbird's radar cross-section
BIRD_SECTION_SPREAD_DB = 4.0  # by species, aspect and wingbeat
BIRD_AIRSPEED_MS = 12.0
BIRD_AIRSPEED_SPREAD_MS = 4.0  # from warblers to ducks
BIRD_HEADING_DEG = 215.0  # autumn in Europe
BIRD_HEADING_SPREAD_DEG = 45.0
WINGBEAT_MS = 1.5  # the spectrum width of one bird
BIRD_JITTER = 3.0  # a few flickering targets give a far worse estimate than countless drops
MOST_BIRDS = 8  # are drawn for a cell; where there are more, each stands for several
BEAM_SPREADS = 3.0  # above and below the axis, within which a bird is seen
NEXT_RAY_GAIN = 0.15  # the beam is about one ray wide, so a target also shows this strongly in the next
NEXT_GATE_GAIN = 0.05  # likewise for the pulse
WATER_FACTOR = 0.93  # |K|², by which radars turn a cross-section into reflectivity
USUAL_WAVELENGTH_M = 0.053

SIDELOBE_GAIN = 1e-5  # two-way
SURFACE_REFERENCE_M = 5000.0  # the surface reflectivities below are at this range, for a beam on the horizon
GROUND_DBZ = 40.0  # farmland and suburbs
GROUND_SPREAD_DB = 8.0  # from gate to gate: a mast beside a meadow
GROUND_HORIZON_M = 12_000.0  # further out the land is in shadow
GROUND_WIDTH_MS = 0.25  # leaves in the wind, and the antenna's turning
GROUND_JITTER = 0.25
SEA_DBZ = 22.0  # a moderate sea
SEA_SPREAD_DB = 2.5
SEA_BEARING_DEG = 110.0  # the middle of the sector of open water
SEA_HALF_SECTOR_DEG = 60.0
COAST_M = 2000.0
SEA_HORIZON_M = 25_000.0
SEA_DRIFT_SHARE = 0.25  # of the wind, at which the ripples and the water under them move
SWELL_LENGTH_M = 400.0
SWELL_MS = 0.3  # the orbital speed that is left in a gate's mean
SEA_WIDTH_MS = 0.9

FAINT_DBZ = -2.0
FAINT_SPREAD_DB = 1.5
FLIGHT_SPREAD_MS = 3.5  # strong fliers on all headings: they widen the spectrum, and leave its mean to the wind
FAINT_JITTER = 1.5


def birds(sweep: Sweep, wind_ms: Floats, rng: np.random.Generator) -> Returns:
    """Point targets, a Poisson number in each cell, each with its own size, airspeed and heading on top of the wind."""
    spread = resolution(sweep)
    cell_m3 = sweep.gate_m * sweep.range_m * np.radians(sweep.ray_step_deg) * 2 * BEAM_SPREADS * spread.vertical_m
    count = rng.poisson(BIRDS_PER_M3 * np.exp(-gate_height_m(sweep) / BIRD_CEILING_M) * cell_m3, sweep.shape)
    flock = (MOST_BIRDS, *sweep.shape)
    stands_for = (np.arange(MOST_BIRDS)[:, None, None] < count) * np.maximum(count / MOST_BIRDS, 1)
    gain = np.exp(-(rng.uniform(-BEAM_SPREADS, BEAM_SPREADS, flock) ** 2) / 2)
    section_m2 = stands_for * gain * BIRD_SECTION_M2 * _linear(rng.normal(0, BIRD_SECTION_SPREAD_DB, flock))

    # Z = η·λ⁴/(π⁵|K|²), with η the cross-section in each m³ of the Gaussian resolution volume.
    volume_m3 = (2 * np.pi) ** 1.5 * spread.along_m * spread.across_m * spread.vertical_m
    wavelength_m = sweep.acquisition.wavelength_m or USUAL_WAVELENGTH_M
    power = 1e18 * section_m2 / volume_m3 * wavelength_m**4 / (np.pi**5 * WATER_FACTOR)

    off_beam_deg = rng.normal(BIRD_HEADING_DEG, BIRD_HEADING_SPREAD_DEG, flock) - sweep.azimuth_deg[:, None]
    flight_ms = rng.normal(BIRD_AIRSPEED_MS, BIRD_AIRSPEED_SPREAD_MS, flock) * np.cos(np.radians(off_beam_deg))
    flight_ms *= np.cos(np.radians(sweep.elevation_deg))[:, None]
    total, first, second = (_smeared((power * flight_ms**order).sum(axis=0)) for order in range(3))
    mean_ms, mean_square = (moment / np.maximum(total, 1e-30) for moment in (first, second))
    return Returns(total, wind_ms + mean_ms, np.maximum(mean_square - mean_ms**2, 0) + WINGBEAT_MS**2, BIRD_JITTER)


def ground(sweep: Sweep, wind_ms: Floats, rng: np.random.Generator) -> Returns:
    """Land all round a radar that has no clutter filter: strong, uneven, still and narrow."""
    power = _surface_power(sweep, GROUND_DBZ + rng.normal(0, GROUND_SPREAD_DB, sweep.shape), GROUND_HORIZON_M)
    return Returns(_smeared(power), np.zeros(sweep.shape), GROUND_WIDTH_MS**2, GROUND_JITTER)


def sea(sweep: Sweep, wind_ms: Floats, rng: np.random.Generator) -> Returns:
    """Open water to the east and south-east, whose waves drift slowly downwind on a swell."""
    is_seaward = np.abs(wrap(sweep.azimuth_deg - SEA_BEARING_DEG, 180)) <= SEA_HALF_SECTOR_DEG
    is_water = is_seaward[:, None] & (sweep.range_m >= COAST_M)
    power = _surface_power(sweep, SEA_DBZ + rng.normal(0, SEA_SPREAD_DB, sweep.shape), SEA_HORIZON_M)
    swell_ms = SWELL_MS * np.sin(2 * np.pi * gate_xy_m(sweep)[0] / SWELL_LENGTH_M)
    return Returns(power * is_water, SEA_DRIFT_SHARE * wind_ms + swell_ms, SEA_WIDTH_MS**2)


def faint_echo(sweep: Sweep, wind_ms: Floats, rng: np.random.Generator) -> Returns:
    """Clear-air echo whose wide spectra are not turbulence."""
    power = _linear(rng.normal(FAINT_DBZ, FAINT_SPREAD_DB, sweep.shape))
    return Returns(power, wind_ms, FLIGHT_SPREAD_MS**2, FAINT_JITTER)


def _linear(decibels: Floats) -> Floats:
    return 10 ** (decibels / 10)


def _surface_power(sweep: Sweep, dbz: Floats, horizon_m: float) -> Floats:
    """The beam's gain towards the horizon lights it. An area grows as r and a volume as r², so Z falls as 1/r."""
    spread_deg = BEAM_SPREAD * (sweep.acquisition.beamwidth_v_deg or DEFAULT_BEAMWIDTH_DEG)
    gain = np.exp(-((np.maximum(sweep.elevation_deg, 0)[:, None] / spread_deg) ** 2) / 2) + SIDELOBE_GAIN
    in_sight = np.exp(-((sweep.range_m / horizon_m) ** 8))
    return _linear(dbz) * gain * in_sight * SURFACE_REFERENCE_M / sweep.range_m


def _smeared(values: Floats) -> Floats:
    """Point targets as the beam and the pulse spread them to the neighbouring gates."""
    from scipy.ndimage import convolve1d

    values = convolve1d(values, [NEXT_RAY_GAIN, 1, NEXT_RAY_GAIN], axis=0, mode="wrap")
    return convolve1d(values, [NEXT_GATE_GAIN, 1, NEXT_GATE_GAIN], axis=1, mode="constant")
