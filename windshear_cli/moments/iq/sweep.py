"""The moments of a sweep, from its samples a block at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from windshear_cli.config.iq import MIN_PULSES, IqSettings
from windshear_cli.core.arrays import Complexes, Floats, Ints, Mask, keep, wrap
from windshear_cli.core.volume import Note
from windshear_cli.moments.iq.doppler import doppler_moments
from windshear_cli.moments.iq.dual_prf import extended_velocity
from windshear_cli.moments.iq.noise import measure_noise
from windshear_cli.moments.iq.phase_code import likeliest_code
from windshear_cli.moments.iq.polarimetry import copolar_moments, decibels, ldr_db
from windshear_cli.moments.iq.scan import Ray, periods_of
from windshear_cli.moments.iq.train import Train

BLOCK_SAMPLES = 1 << 18  # of one channel at a time: 2 MB, which stays in the processor's cache
SAMPLED_RAYS = 16  # spread over the sweep; they give the noise to about 0.1 dB, and show a phase code
MAX_NOISE_CHANGE_DB = 10.0  # sky and rain move the noise by a few dB; more, and the calibration is in other units
MIN_ECHO_SNR_DB = 0.0  # weaker gates get no reflectivity; noise alone does not reach it in 64 pulses
LEAST_SNR_DB = -20.0
ASSUMED_NOISE_DBZ = -38.0  # at 1 km: a middling C-band radar
PHIDP_MARGIN_DEG = 20.0  # below zero, for scatter; the rest of the interval lies above, as PHIDP grows with range
MOMENTS_BY_CHANNEL = {
    "Hc": ("DBZH", "TH", "SNRH", "SQIH", "VRADH", "WRADH"),
    "Vc": ("ZDR", "RHOHV", "PHIDP"),
    "Vx": ("LDR",),
}


@dataclass(frozen=True)
class Calibration:
    wavelength_m: float
    beamwidth_deg: float
    noise: Mapping[str, float] = field(default_factory=dict)
    """Of each channel for which it is stated, as I² + Q²."""
    noise_dbz: float | None = None
    """The reflectivity at 1 km whose echo equals the stated noise."""
    zdr_db: float = 0.0
    ldr_db: float = 0.0
    phidp_deg: float = 0.0


@dataclass(frozen=True, eq=False)
class Recording:
    read: Callable[[str, Ints], Complexes]
    """(pulses, gates) samples of a channel at rising pulse numbers; NaN where missing."""
    channels: tuple[str, ...]
    """Of `Hc`, `Vc` and `Vx`."""
    time_s: Floats
    range_m: Floats
    calibration: Calibration
    alternating: bool = False
    """Each V pulse was sent between two H pulses."""
    codes_rad: tuple[Floats, ...] = ()
    """Each phase, for every pulse, that the transmitter may have left in the samples; the likeliest first."""

    @property
    def moments(self) -> tuple[str, ...]:
        return tuple(name for channel in self.channels for name in MOMENTS_BY_CHANNEL[channel])


@dataclass(frozen=True, eq=False)
class SweepMoments:
    fields: dict[str, Floats]
    not_scanned: Mask
    notes: list[Note]


def sweep_moments(recording: Recording, rays: Sequence[Ray], settings: IqSettings) -> SweepMoments:
    """The (rays, gates) moments of these rays of the recording, and what had to be assumed."""
    if recording.codes_rad:
        recording = _decoded(recording, rays)
    shape = len(rays), recording.range_m.size
    fields: dict[str, Floats] = {name: np.full(shape, np.nan, np.float32) for name in recording.moments}
    not_scanned, notes = np.ones(shape, bool), list[Note]()
    noises = {channel: _noise(recording, rays, channel, settings, notes) for channel in recording.channels}
    calibration = recording.calibration
    rate_deg_s = np.median([ray.rate_deg_s * (ray.is_rhi or np.cos(np.radians(ray.elevation_deg))) for ray in rays])
    antenna_ms = abs(rate_deg_s) * calibration.wavelength_m * np.log(2) ** 0.5 / (2 * np.pi * calibration.beamwidth_deg)

    for rows, train, samples in _batches(recording, rays, notes):
        is_whole = {channel: np.isfinite(values).all(axis=-1) for channel, values in samples.items()}
        for channel, values in samples.items():
            values[~is_whole[channel]] = 0
        has_samples = np.count_nonzero(samples["Hc"], axis=-1) > 0  # blanked gates are zero
        not_scanned[rows] = ~has_samples
        for name, moment in _estimate(samples, train, noises, recording, settings, float(antenna_ms)).items():
            fields[name][rows] = keep(moment, has_samples)

    periods_s = periods_of(rays)
    if len(periods_s) > len(rays[0].periods_s):
        is_short = np.array([ray.periods_s[0] for ray in rays]) < np.mean(periods_s)
        nyquist_ms = calibration.wavelength_m / (4 * np.where(is_short, *periods_s))
        fields["VRADH"] = extended_velocity(fields["VRADH"], nyquist_ms, fields["SQIH"])
    return SweepMoments(fields, not_scanned, list(dict.fromkeys(notes)))


def _sampled(rays: Sequence[Ray]) -> Sequence[Ray]:
    return rays[:: -(-len(rays) // SAMPLED_RAYS)]


def _decoded(recording: Recording, rays: Sequence[Ray]) -> Recording:
    """The recording as it would be without a phase code. Each sweep may have its own, or none."""
    dwells = ((ray.pulses, recording.read("Hc", ray.pulses)) for ray in _sampled(rays))
    code_rad = likeliest_code(dwells, recording.codes_rad)

    def read(channel: str, pulses: Ints) -> Complexes:
        return recording.read(channel, pulses) * np.exp(-1j * code_rad[pulses, None]).astype(np.complex64)

    return replace(recording, read=read, codes_rad=())


def _noise(
    recording: Recording, rays: Sequence[Ray], channel: str, settings: IqSettings, notes: list[Note]
) -> tuple[float, float]:
    """The channel's noise power, and the power that the calibration's reflectivity stands for."""
    stated = recording.calibration.noise.get(channel)
    if settings.noise_dbm is not None and channel == "Hc":
        return 10 ** (settings.noise_dbm / 10), stated or 10 ** (settings.noise_dbm / 10)
    dwells = (recording.read(channel, ray.pulses) for ray in _sampled(rays))
    present = (dwell[np.isfinite(dwell).any(axis=1)].T for dwell in dwells)
    measured = measure_noise(dwell for dwell in present if dwell.shape[1] >= MIN_PULSES)
    if measured is None:
        return stated or 1.0, stated or 1.0
    if stated is None:
        if measured.is_upper_bound:
            text = f"no noise power is given for {channel} and no gate is free of echo: the spectra's floor is used"
            notes.append(Note("assumption", text))
        return measured.power, measured.power
    if measured.is_upper_bound:
        return min(measured.power, stated), stated
    if abs(10 * np.log10(measured.power / stated)) > MAX_NOISE_CHANGE_DB:
        text = f"the noise of {channel} is over {MAX_NOISE_CHANGE_DB:g} dB from its calibration, which is not used"
        notes.append(Note("warning", text))
        return measured.power, measured.power
    return measured.power, stated


def _batches(
    recording: Recording, rays: Sequence[Ray], notes: list[Note]
) -> Iterator[tuple[list[int], Train, dict[str, Complexes]]]:
    """Rays that share a train of pulses: their numbers, and each channel's (rays, gates, pulses) samples."""
    step = max(BLOCK_SAMPLES // (recording.range_m.size * max(ray.pulses.size for ray in rays)), 1)
    for first in range(0, len(rays), step):
        block = rays[first : first + step]
        pulses = np.concatenate([ray.pulses for ray in block])
        samples = {channel: recording.read(channel, pulses) for channel in recording.channels}
        is_valid = np.isfinite(samples["Hc"])
        is_present = is_valid.sum(axis=1) > 0
        if not is_valid.all():
            text = "some I/Q samples are missing: empty pulses are skipped, and a gate with other gaps has no moments"
            notes.append(Note("assumption", text))
        groups, start = defaultdict[Train, dict[int, Ints]](dict), 0
        for row, ray in enumerate(block, first):
            members = start + np.flatnonzero(is_present[start : start + ray.pulses.size])
            start += ray.pulses.size
            if members.size >= MIN_PULSES:
                train = Train.of(recording.time_s[pulses[members]], ray.periods_s, recording.calibration.wavelength_m)
                groups[train][row] = members
        for train, group in groups.items():
            if train.is_usable:
                index = np.array(list(group.values()))
                yield list(group), train, {name: one[index].swapaxes(1, 2).copy() for name, one in samples.items()}


def _estimate(
    samples: Mapping[str, Complexes],
    train: Train,
    noises: Mapping[str, tuple[float, float]],
    recording: Recording,
    settings: IqSettings,
    antenna_ms: float,
) -> dict[str, Floats]:
    calibration, h, (noise, reference) = recording.calibration, samples["Hc"], noises["Hc"]
    doppler = doppler_moments(h, train, noise, settings, antenna_ms)
    levels = (settings.noise_dbz_at_1km, calibration.noise_dbz, ASSUMED_NOISE_DBZ)
    noise_dbz = next(level for level in levels if level is not None) + 10 * np.log10(noise / reference)
    noise_dbz = noise_dbz + 2 * decibels(recording.range_m / 1000)
    snr_db, total_db = decibels(doppler.power / noise), decibels(doppler.total_power / noise)
    fields = {
        "DBZH": keep(snr_db + noise_dbz, snr_db >= MIN_ECHO_SNR_DB),
        "TH": keep(total_db + noise_dbz, total_db >= MIN_ECHO_SNR_DB),
        "SNRH": np.fmax(snr_db, LEAST_SNR_DB),
        "SQIH": doppler.sqi,
        "VRADH": doppler.velocity_ms,
        "WRADH": keep(doppler.width_ms, snr_db >= MIN_ECHO_SNR_DB),
    }
    if "Vc" in samples:
        zdr, rhohv, phidp = copolar_moments(
            h, samples["Vc"], (noise, noises["Vc"][0]), doppler, train, recording.alternating
        )
        half_deg = 90 if recording.alternating else 180
        centre_deg = half_deg - PHIDP_MARGIN_DEG
        phidp = centre_deg + wrap(phidp - calibration.phidp_deg - centre_deg, half_deg)
        fields |= {"ZDR": zdr + calibration.zdr_db, "RHOHV": rhohv, "PHIDP": phidp}
    if "Vx" in samples:
        fields["LDR"] = ldr_db(h, samples["Vx"], (noise, noises["Vx"][0]), doppler) + calibration.ldr_db
    return fields
