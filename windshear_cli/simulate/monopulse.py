"""A cloud of point scatterers in a monopulse beam, after the Journal of Radio Electronics 9/2017.

The scatterers lie on a square lattice across the beam, and each returns a tone. A dwell of T holds their sum, so a
filter 1/T wide answers each with sin(πfT)/(πfT). The defaults are the paper's.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from windshear_cli.core.arrays import Complexes, Floats
from windshear_cli.vector import Antenna

__all__ = ["Cloud", "FilterResponse", "echoes", "receiver_noise"]

TONES_PER_FILTER = 8  # tones are rounded to this grid; that adds 0.04 filters of spread, against the filter's 0.29
GAUSSIAN_EXTENT = 3.0  # beamwidths across the lattice; the two-way power at its edge is 54 dB down
BATCH_VALUES = 1 << 20  # scatterers or tones handled at once, to bound memory
PLAIN_SIDELOBE_DB = 13.26  # of sin(x)/x, below its peak


@dataclass(frozen=True)
class Cloud:
    velocity_ms: tuple[float, float, float] = (3.0, 5.0, 0.0)
    """Away from the radar, towards greater azimuth, and towards greater elevation."""
    random_motion_ms: float = 0.0
    """The standard deviation of each scatterer's own radial speed."""
    constant_part: float = 0.5
    """The amplitude that all scatterers share, in phase at the middle of the dwell. Weather has none."""
    random_part: float = 1.0
    """The standard deviation of each scatterer's own complex amplitude."""
    is_flat: bool = True
    """The paper lights its cell evenly. Otherwise the beam is Gaussian, and the lattice is stretched to cover it."""
    wavelength_m: float = 0.03
    beamwidth_deg: float = 1.7
    slope_per_beamwidth: float = 1.6
    """Of Δ/Σ. The paper gives none; the two halves of its 1 m aperture would make πL/2λ, which is 1.55."""
    range_m: float = 10_000.0
    cell_m: float = 300.0
    scatterers_across: int = 300
    prf_hz: float = 2000.0
    dwell_s: float = 1.0

    @property
    def pulses(self) -> int:
        return round(self.prf_hz * self.dwell_s)

    @property
    def slope_per_rad(self) -> float:
        return self.slope_per_beamwidth / math.radians(self.beamwidth_deg)

    @property
    def antenna(self) -> Antenna:
        return Antenna(self.wavelength_m, (self.slope_per_rad,) * 2, (self.width_rad,) * 2, self.is_flat)

    @property
    def width_rad(self) -> float:
        """Of the flat cell, or of the Gaussian beam at 3 dB one way."""
        return self.cell_m / self.range_m if self.is_flat else math.radians(self.beamwidth_deg)

    @cached_property
    def angles_rad(self) -> Floats:
        """The lattice along either axis."""
        extent = self.width_rad * (1 if self.is_flat else GAUSSIAN_EXTENT)
        return ((np.arange(self.scatterers_across) + 0.5) / self.scatterers_across - 0.5) * extent

    @cached_property
    def gains(self) -> Floats:
        """The two-way field pattern along either axis."""
        return np.ones_like(self.angles_rad) if self.is_flat else 2 ** (-4 * (self.angles_rad / self.width_rad) ** 2)

    @cached_property
    def doppler_hz(self) -> Floats:
        """2V/λ of each scatterer without random motion, from the exact projection: (x, y)."""
        radial, vx, vy = self.velocity_ms
        x, y = self.angles_rad[:, None], self.angles_rad
        return 2 / self.wavelength_m * (radial + vx * x + vy * y) / np.sqrt(1 + x**2 + y**2)

    @property
    def band_hz(self) -> float:
        """The band in which the SNR is counted: √12 spectrum widths, which is all of a flat spectrum."""
        angle_variance = np.average(self.angles_rad**2, weights=self.gains**2)
        variance = math.hypot(*self.velocity_ms[1:]) ** 2 * angle_variance + self.random_motion_ms**2
        return max(2 / self.wavelength_m * math.sqrt(12 * variance), 1 / self.dwell_s)

    @cached_property
    def power(self) -> float:
        """The expected power of a sum-channel sample, averaged over the dwell."""
        phase_per_ms = 4 * np.pi / self.wavelength_m * (np.arange(self.pulses) - self.pulses // 2) / self.prf_hz
        along_x, along_y = (
            np.cos(speed * np.outer(phase_per_ms, self.angles_rad)) @ self.gains for speed in self.velocity_ms[1:]
        )
        in_step = np.exp(-((phase_per_ms * self.random_motion_ms) ** 2))
        apart = (self.gains**2).sum() ** 2
        constant = np.mean(in_step * (along_x * along_y) ** 2 + (1 - in_step) * apart)
        return float(self.constant_part**2 * constant + self.random_part**2 * apart)

    def noise_power(self, snr_db: float) -> float:
        """In one sample, for an echo of unit power."""
        return 10 ** (-snr_db / 10) * self.prf_hz / self.band_hz


@dataclass(frozen=True)
class FilterResponse:
    """The paper's two coefficients: how finely a Doppler filter resolves, and how low its side lobes are.

    Their formula is lost from its text. Here a Kaiser taper over the middle of the dwell gives both.
    """

    widening: float = 1.0
    """The dwell over the part of it that is used, which widens the response as many times."""
    sidelobe_db: float = PLAIN_SIDELOBE_DB
    """Of the highest side lobe, below the peak; up to 60. Lower side lobes widen the response further."""

    def taper(self, pulses: int) -> Floats:
        """The weights, of unit mean square, by which a dwell's samples give a plain transform this response."""
        excess_db = max(self.sidelobe_db - PLAIN_SIDELOBE_DB, 0)
        # Kaiser and Schafer's fit of the taper's shape to its side lobes.
        used = np.kaiser(round(pulses / self.widening), 0.76609 * excess_db**0.4 + 0.09834 * excess_db)
        before = (pulses - used.size + 1) // 2
        return np.pad(used * np.sqrt(pulses / (used @ used)), (before, pulses - used.size - before)).astype(np.float32)


def echoes(
    cloud: Cloud, cells: int, dwells: int, rng: np.random.Generator, gusts_ms: Floats | None = None
) -> Complexes:
    """Σ, Δx and Δy without noise, as (cells, 3, dwells, pulses), scaled to unit power in Σ.

    Every cell and dwell is a new draw of the cloud. `gusts_ms`, of the shape (cells · dwells, x, y), adds to each
    scatterer's radial speed.
    """
    draws = cells * dwells
    batch = max(BATCH_VALUES // max(cloud.scatterers_across**2, TONES_PER_FILTER * cloud.pulses), 1)
    added_ms = np.zeros((draws, 1, 1), np.float32) if gusts_ms is None else gusts_ms
    samples = np.concatenate([_draw(cloud, added_ms[done : done + batch], rng) for done in range(0, draws, batch)])
    return samples.reshape(cells, dwells, 3, -1).swapaxes(1, 2)


def receiver_noise(cloud: Cloud, snr_db: float, shape: tuple[int, ...], rng: np.random.Generator) -> Complexes:
    """White noise, as strong in each channel, to add to `echoes`."""
    return math.sqrt(cloud.noise_power(snr_db)) * _unit_noise(shape, rng)


def _draw(cloud: Cloud, gusts_ms: Floats, rng: np.random.Generator) -> Complexes:
    draws = len(gusts_ms)
    shape, tones = (draws, *cloud.doppler_hz.shape), TONES_PER_FILTER * cloud.pulses
    own_hz = 2 / cloud.wavelength_m * (cloud.random_motion_ms * rng.standard_normal(shape, np.float32) + gusts_ms)
    tone = np.rint((cloud.doppler_hz + own_hz) * (tones / cloud.prf_hz)).astype(int) % tones
    places = (tone + tones * np.arange(draws)[:, None, None]).ravel()
    amplitude = (cloud.constant_part + cloud.random_part * _unit_noise(shape, rng)) * np.outer(cloud.gains, cloud.gains)

    spectra = np.empty((3, draws * tones), np.complex64)
    deflection = cloud.slope_per_rad * cloud.angles_rad
    for spectrum, pattern in zip(spectra, (np.ones(1), deflection[:, None], deflection), strict=True):
        spectrum.real = np.bincount(places, (amplitude.real * pattern).ravel(), len(spectrum))
        spectrum.imag = np.bincount(places, (amplitude.imag * pattern).ravel(), len(spectrum))
    # The forward transform makes the phase of a receding scatterer fall with time.
    series = fft.fft(spectra.reshape(3, draws, tones))[..., np.arange(cloud.pulses) - cloud.pulses // 2]
    return series.swapaxes(0, 1) / math.sqrt(cloud.power)


def _unit_noise(shape: tuple[int, ...], rng: np.random.Generator) -> Complexes:
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * math.sqrt(0.5)
