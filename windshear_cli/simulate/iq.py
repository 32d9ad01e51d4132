"""The pulses that a radar receives from a scene. A gate's spectrum is that of the winds all through its beam."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from windshear_cli.core.arrays import Complexes, Floats, Ints, Mask
from windshear_cli.core.volume import ScanMode, Sweep, Volume
from windshear_cli.moments.iq import Train
from windshear_cli.moments.iq.scan import Pulses
from windshear_cli.moments.iq.sweep import Calibration
from windshear_cli.simulate.iq_signals import beam_spectra, echo_of, gaussian_echo, white
from windshear_cli.simulate.radar import SITE, START, Radar, beam_samples, clutter_gates, instrument_variance
from windshear_cli.simulate.scene import Scene

NOISE_DBM = -77.0  # after the receiver's gain
DUAL_PERIODS = (1.0, 4 / 3)  # of the shortest, ray by ray
STAGGER_TICKS = (2, 3)  # pulse by pulse
SWEEP_PAUSE_S = 1.0  # while the antenna moves to the next tilt
CLUTTER_OVER_RAIN_DB = (8.0, 30.0)  # as in `simulate volume`
LEAST_CLUTTER_BASE_DBZ = 20.0  # the ground echoes without rain too
SHEET_SPREAD_DB = 3.0  # of unbroken clutter, from gate to gate
RAIN_ZDR_DB = 1.0  # this and the next three are of moderate rain
RAIN_RHOHV = 0.99
RAIN_LDR_DB = -27.0
RAIN_PHIDP_DEG_PER_KM = 0.5
CLUTTER_LDR_DB = -8.0  # ground depolarises strongly
MAX_BIN_WIDTHS = 1.5  # a spectral bin, in widths of the narrowest line; coarser bins would broaden it
BLOCK_BINS = 1 << 21  # of spectrum at a time: 16 MB
MODEST_SAMPLES = 8_000_000  # of one channel: 64 MB
CHANNELS = {"single": ("Hc",), "dual": ("Hc", "Vc"), "ldr": ("Hc", "Vx")}


@dataclass(frozen=True)
class Pulsing:
    """How a `Radar` transmits. Its `nyquist_ms` is that of the highest PRF, and its scan rate follows from this."""

    pulses_per_ray: int = 64
    prf: Literal["single", "dual", "staggered"] = "single"
    polarisation: Literal["single", "dual", "ldr"] = "single"
    base_width_ms: float = 0.5
    """The stir of eddies too small for a scene to have."""

    def ticks(self) -> Ints:
        """When each pulse of a ray, and the first of the next, is sent."""
        steps = STAGGER_TICKS if self.prf == "staggered" else (1,)
        return np.r_[0, np.cumsum(np.resize(steps, self.pulses_per_ray))]

    def tick_s(self, radar: Radar, rays: int) -> Floats:
        """The length of a tick in each ray."""
        shortest_s = radar.wavelength_m / (4 * radar.nyquist_ms) / self.ticks()[1]
        return shortest_s * np.resize(DUAL_PERIODS if self.prf == "dual" else 1.0, rays)


@dataclass(frozen=True)
class Ground:
    """The clutter that a `Radar` sees."""

    width_ms: float = 0.1
    """Before the antenna's motion. The default is that of vegetation in a breeze."""
    sheet_db: float | None = None
    """If given, clutter lies this far over the rain in every gate, instead of in the radar's patches."""

    def power(self, rain: Floats, rng: np.random.Generator) -> Floats:
        """The linear reflectivity of clutter, for gates with this of rain."""
        if self.sheet_db is None:
            over_db = rng.uniform(*CLUTTER_OVER_RAIN_DB, rain.shape)
        else:
            over_db = rng.normal(self.sheet_db, SHEET_SPREAD_DB, rain.shape)
        return np.maximum(rain, 10 ** (LEAST_CLUTTER_BASE_DBZ / 10)) * 10 ** (over_db / 10)


def modest(radar: Radar, pulsing: Pulsing) -> Radar:
    """The radar with only as many of its lowest sweeps as make a file of modest size; at least one."""
    if radar.rhi_azimuth_deg is not None:
        return radar
    rays, gates = next(radar.empty_sweeps()).shape
    count = max(MODEST_SAMPLES // (rays * gates * pulsing.pulses_per_ray), 1)
    return replace(radar, elevations_deg=radar.elevations_deg[:count])


def scan_of(radar: Radar, pulsing: Pulsing) -> Volume:
    """The sweeps that the pulses fill, without fields."""
    acquisition = replace(radar.acquisition, pulses=pulsing.pulses_per_ray)
    sweeps = tuple(replace(sweep, acquisition=acquisition) for sweep in radar.empty_sweeps())
    return Volume(SITE, START, sweeps, simulated=True)


def calibration_of(radar: Radar, pulsing: Pulsing) -> Calibration:
    noise = dict.fromkeys(CHANNELS[pulsing.polarisation], 10 ** (NOISE_DBM / 10))
    return Calibration(radar.wavelength_m, radar.beamwidth_deg, noise, radar.noise_dbz)


def pulse_blocks(
    scene: Scene, radar: Radar, pulsing: Pulsing, ground: Ground, rng: np.random.Generator
) -> Iterator[tuple[Pulses, dict[str, Complexes]]]:
    """A few rays at a time: their pulses, and each channel's (pulses, gates) samples."""
    ticks, pair_s = pulsing.ticks(), pulsing.tick_s(radar, 2)
    radar = replace(radar, scan_rate_deg_s=float(radar.ray_step_deg / (ticks[-1] * pair_s.mean())))
    # Twice the dwell, or the echo would repeat within it.
    least_bins = max(2 * ticks[-1], radar.wavelength_m / (2 * pair_s[0] * MAX_BIN_WIDTHS * pulsing.base_width_ms))
    bins, start_s = 1 << int(np.ceil(np.log2(least_bins))), 0.0
    for sweep in radar.empty_sweeps():
        rays, gates = sweep.shape
        tick_s, is_clutter = pulsing.tick_s(radar, rays), clutter_gates(sweep, radar, rng)
        is_clutter |= ground.sheet_db is not None
        starts_s = start_s + np.r_[0, np.cumsum(ticks[-1] * tick_s)]
        start_s = starts_s[-1] + SWEEP_PAUSE_S
        step = max(BLOCK_BINS // (gates * bins), 1)
        for first in range(0, rays, step):
            rows = np.arange(first, min(first + step, rays))
            part = sweep.take_rays(rows)
            variance = pulsing.base_width_ms**2 + instrument_variance(radar, part)
            nyquist_ms = radar.wavelength_m / (4 * tick_s[rows, None])
            spectra = beam_spectra(beam_samples(scene, radar, part), nyquist_ms, variance, bins)
            channels = _received(spectra, is_clutter[rows], part, tick_s[rows], radar, pulsing, ground, rng)
            yield _pulses(part, starts_s[rows], tick_s[rows], ticks, radar.ray_step_deg), channels


def _pulses(part: Sweep, starts_s: Floats, tick_s: Floats, ticks: Ints, step_deg: float) -> Pulses:
    count, is_rhi = ticks.size - 1, part.mode is ScanMode.RHI
    swing_deg = step_deg * (ticks[:-1] - ticks[:-1].mean()) / ticks[-1]
    return Pulses(
        time_s=(starts_s[:, None] + tick_s[:, None] * ticks[:-1]).ravel(),
        azimuth_deg=(part.azimuth_deg[:, None] + swing_deg * (not is_rhi)).ravel() % 360,
        elevation_deg=(part.elevation_deg[:, None] + swing_deg * is_rhi).ravel(),
        period_s=(tick_s[:, None] * np.roll(np.diff(ticks), 1)).ravel(),  # since the pulse before
        fixed_angle_deg=np.full(count * part.shape[0], part.fixed_angle_deg),
    )


def _received(
    spectra: Floats,
    is_clutter: Mask,
    part: Sweep,
    tick_s: Floats,
    radar: Radar,
    pulsing: Pulsing,
    ground: Ground,
    rng: np.random.Generator,
) -> dict[str, Complexes]:
    """Rain, clutter and noise in each channel. `spectra` are in linear reflectivity."""
    ticks, clutter_power = pulsing.ticks()[:-1], ground.power(spectra.sum(axis=-1), rng)
    antenna_ms = radar.scan_rate_deg_s * radar.wavelength_m * np.log(2) ** 0.5 / (2 * np.pi * radar.beamwidth_deg)

    def clutter() -> Complexes:
        echo = np.zeros((*part.shape, ticks.size), np.complex64)
        for one_s in np.unique(tick_s):
            gates = is_clutter & (tick_s == one_s)[:, None]
            train = Train(tuple(one_s * ticks), (one_s,), radar.wavelength_m)
            unit = gaussian_echo(int(gates.sum()), train, np.hypot(ground.width_ms, antenna_ms), rng)
            echo[gates] = unit * np.sqrt(clutter_power[gates, None])
        return echo

    rain, range_km = echo_of(spectra, ticks, rng), part.range_m[:, None] / 1000
    echoes = {"Hc": rain + clutter()}
    if pulsing.polarisation == "dual":
        mixed = RAIN_RHOHV * rain + (1 - RAIN_RHOHV**2) ** 0.5 * echo_of(spectra, ticks, rng)
        turn = np.exp(1j * np.radians(RAIN_PHIDP_DEG_PER_KM * range_km))
        echoes["Vc"] = mixed * turn * 10 ** (-RAIN_ZDR_DB / 20) + clutter()
    if pulsing.polarisation == "ldr":
        echoes["Vx"] = echo_of(spectra, ticks, rng) * 10 ** (RAIN_LDR_DB / 20) + clutter() * 10 ** (CLUTTER_LDR_DB / 20)
    over_noise = (10 ** (-radar.noise_dbz / 20) / range_km).astype(np.float32)
    received = {
        name: (echo * over_noise + white(echo.shape, rng)) * 10 ** (NOISE_DBM / 20) for name, echo in echoes.items()
    }
    return {name: one.swapaxes(1, 2).reshape(-1, part.shape[1]).astype(np.complex64) for name, one in received.items()}
