"""I/Q time series in the layout of LROSE's Ts2NetCDF. A sweep's moments are estimated when one is first loaded."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from windshear_cli.config import Settings
from windshear_cli.config.iq import MAX_PULSES, MIN_PULSES
from windshear_cli.core.arrays import Complexes, Ints
from windshear_cli.core.errors import FormatError
from windshear_cli.core.geometry import DEFAULT_BEAMWIDTH_DEG
from windshear_cli.core.volume import Note
from windshear_cli.io.read import limits
from windshear_cli.io.read.attributes import Attributes, as_number, in_plausible_unit
from windshear_cli.io.read.formats.iq_pulses import UNSET, PulseTable, per_pulse, read_pulses
from windshear_cli.io.read.formats.iq_transmit import Channels, is_pair, read_channels, read_phase_codes, transmit_mode
from windshear_cli.io.read.netcdf import attributes_of, metres, open_dataset, required, stored_moment
from windshear_cli.io.read.stored import Decoded, StoredFile, StoredMoment, StoredSweep, plausible_acquisition
from windshear_cli.moments.iq.scan import Ray, periods_of, split_sweeps
from windshear_cli.moments.iq.sweep import ASSUMED_NOISE_DBZ, Calibration, Recording, SweepMoments, sweep_moments

DEFAULT_PULSES_PER_RAY = 64  # about one beam at usual PRFs and scan rates
MAX_SAMPLE = 1e12  # larger values are undeclared fill, and their power would overflow
MAX_SKIPPED_PULSES = 64  # a shorter gap is read through, which is cheaper than two reads
NOISE_DBZ_RANGE = (-80.0, -1.0)  # at 1 km; outside it, and at 0, the calibration was never filled in
NOISE_DBM_RANGE = (-200.0, 200.0)  # beyond it, the power would not fit in single precision


@contextmanager
def open_file(path: Path, settings: Settings | None = None) -> Iterator[StoredFile]:
    settings = settings or Settings()
    with open_dataset(path) as dataset:
        attrs = Attributes({name: value for name, value in attributes_of(dataset).items() if as_number(value) != UNSET})
        notes: list[Note] = []
        count, gates = _checked_shape(dataset)
        mode = transmit_mode(attrs)
        channels = read_channels(dataset, mode, notes)
        limits.check_pulses(count)
        limits.check_sweep(1, gates)
        range_m = metres(required(dataset, "range"))
        if range_m.size != gates:
            raise FormatError(f"it has {range_m.size} ranges for {gates} gates")
        if count < MIN_PULSES:
            raise FormatError(f"it holds {count} pulses, and a ray needs {MIN_PULSES}")
        table = read_pulses(dataset, count, mode.startswith("ALT_") and "Vc" in channels.stored, notes)
        sweeps = split_sweeps(table.pulses, table.usable, _pulses_per_ray(attrs, settings, table, notes))
        if not sweeps:
            raise FormatError("it has no run of valid pulses long enough for a ray")
        limits.check_volume([(len(rays), gates) for rays in sweeps])
        if table.alternating:
            notes.append(Note("assumption", "H and V pulses alternate: velocity is from H alone, at half the PRF"))
        codes_rad, names = read_phase_codes(dataset, attrs, count, notes), tuple(channels.stored)
        if codes_rad and table.alternating and "Vc" in names:
            notes.append(Note("warning", "the phase code of the V pulses is not decoded: no ZDR, RHOHV or PHIDP"))
            names = tuple(name for name in names if name != "Vc")
        recording = Recording(
            read=partial(_read_samples, dataset, channels),
            channels=names,
            time_s=table.pulses.time_s,
            range_m=range_m,
            calibration=_calibration(attrs, channels, settings, notes),
            alternating=table.alternating,
            codes_rad=codes_rad,
        )

        @lru_cache(maxsize=1)  # a sweep's moments are loaded one after another
        def estimated(number: int) -> SweepMoments:
            found = sweep_moments(recording, sweeps[number], settings.iq)
            notes.extend(note for note in found.notes if note not in notes)
            return found

        widths_us = per_pulse(dataset, "pulse_width", count)
        yield StoredFile(
            site_name=attrs.text("radar_name", "radar_site_name"),
            latitude_deg=attrs.number("radar_latitude_deg"),
            longitude_deg=attrs.number("radar_longitude_deg"),
            altitude_m=attrs.number("radar_altitude_m"),
            sweeps=tuple(
                _sweep(rays, recording, table.epoch_s, attrs, widths_us, partial(estimated, number))
                for number, rays in enumerate(sweeps)
            ),
            simulated=attrs.flag("simulated"),
            notes=notes,  # the list itself: loading adds what only the samples can show
        )


def _checked_shape(dataset: Any) -> tuple[int, int]:
    """The number of pulses and of gates."""
    shape = required(dataset, "IHc").shape
    required(dataset, "QHc")
    if len(shape) != 2 or not is_pair(dataset, "Hc") or dataset["IHc"].dimensions[0] == "gates":
        raise FormatError("its IHc and QHc are not numbers of the dimensions (time, gates)")
    return shape


def _pulses_per_ray(attrs: Attributes, settings: Settings, table: PulseTable, notes: list[Note]) -> int:
    if settings.iq.pulses_per_ray:
        return settings.iq.pulses_per_ray
    stated = (attrs.number("proc_integration_cycle_pulses") or 0) / (2 if table.alternating else 1)
    if MIN_PULSES <= stated <= MAX_PULSES:
        return int(stated)
    text = f"no usable ray length is given: {DEFAULT_PULSES_PER_RAY} pulses are assumed; set iq.pulses_per_ray"
    notes.append(Note("assumption", text))
    return DEFAULT_PULSES_PER_RAY


def _calibration(attrs: Attributes, channels: Channels, settings: Settings, notes: list[Note]) -> Calibration:
    stated_cm = attrs.positive("radar_wavelength_cm", "cal_wavelength_cm")
    wavelength_m = settings.site.wavelength_m or in_plausible_unit(stated_cm, (0.01, 1), 0.003, 0.3)
    if wavelength_m is None:
        raise FormatError("it gives no valid wavelength (radar_wavelength_cm); set site.wavelength_m")
    copolar = channels.calibration_suffix("Hc")
    noise_dbz = in_plausible_unit(attrs.number(f"cal_base_dbz_1km_{copolar}"), (1,), *NOISE_DBZ_RANGE)
    if noise_dbz is None and settings.iq.noise_dbz_at_1km is None:
        text = f"reflectivity is not calibrated: noise is taken as {ASSUMED_NOISE_DBZ:g} dBZ at 1 km"
        notes.append(Note("assumption", f"{text}; set iq.noise_dbz_at_1km"))
    levels_dbm = {
        channel: in_plausible_unit(
            attrs.number(f"cal_noise_dbm_{channels.calibration_suffix(channel)}"), (1,), *NOISE_DBM_RANGE
        )
        for channel in channels.stored
    }
    return Calibration(
        wavelength_m=wavelength_m,
        beamwidth_deg=settings.site.beamwidth_deg or _beamwidth_deg(attrs, "h") or DEFAULT_BEAMWIDTH_DEG,
        noise={channel: 10 ** (level / 10) for channel, level in levels_dbm.items() if level is not None},
        noise_dbz=noise_dbz,
        zdr_db=attrs.number("cal_zdr_correction_db") or 0.0,
        ldr_db=attrs.number(f"cal_ldr_correction_db_{copolar[0]}") or 0.0,  # it includes the receivers' gains
        phidp_deg=attrs.number("cal_phidp_rot_deg") or 0.0,
    )


def _beamwidth_deg(attrs: Attributes, plane: str) -> float | None:
    stated = attrs.positive(f"radar_beamwidth_deg_{plane}", f"cal_beamwidth_deg_{plane}")
    return plausible_acquisition(beamwidth_h_deg=stated).beamwidth_h_deg


def _read_samples(dataset: Any, channels: Channels, channel: str, pulses: Ints) -> Complexes:
    samples = np.empty((pulses.size, dataset["IHc"].shape[1]), np.complex64)
    for part, target in zip("IQ", (samples.real, samples.imag), strict=True):
        values = (
            stored_moment(dataset[part + channels.stored[channel]], partial(_read_rows, pulses), (UNSET,)).load().values
        )
        target[...] = np.where(np.abs(values) < MAX_SAMPLE, values, np.nan)
    return samples


def _read_rows(rows: Ints, variable: Any) -> Any:
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > MAX_SKIPPED_PULSES) + 1)
    return np.concatenate([variable[run[0] : run[-1] + 1][run - run[0]] for run in runs])


def _sweep(
    rays: Sequence[Ray],
    recording: Recording,
    epoch_s: float,
    attrs: Attributes,
    widths_us: Any,
    estimate: Callable[[], SweepMoments],
) -> StoredSweep:
    def load(name: str) -> Decoded:
        found = estimate()
        return Decoded(found.fields[name], found.not_scanned)

    periods_s, middle, wavelength_m = periods_of(rays), rays[len(rays) // 2], recording.calibration.wavelength_m
    width_us = None if widths_us is None else as_number(widths_us[middle.pulses])
    width_us = width_us or attrs.positive("proc_pulse_width_us", "cal_pulse_width_us")
    return StoredSweep(
        azimuth_deg=np.array([ray.azimuth_deg for ray in rays]),
        elevation_deg=np.array([ray.elevation_deg for ray in rays]),
        time_s=epoch_s + np.array([(ray.start_s + ray.end_s) / 2 for ray in rays]),
        range_m=recording.range_m,
        moments={name: StoredMoment(partial(load, name)) for name in recording.moments},
        acquisition=plausible_acquisition(
            nyquist_ms=wavelength_m / (4 * (periods_s[1] - periods_s[0] if len(periods_s) > 1 else periods_s[0])),
            wavelength_m=wavelength_m,
            beamwidth_h_deg=_beamwidth_deg(attrs, "h"),
            beamwidth_v_deg=_beamwidth_deg(attrs, "v"),
            pulse_width_s=width_us * 1e-6 if width_us else None,
            prfs_hz=[1 / period_s for period_s in periods_s],
            scan_rate_deg_s=float(np.median([ray.rate_deg_s for ray in rays])),
            pulses=float(np.median([ray.pulses.size for ray in rays])),
        ),
        fixed_angle_deg=middle.fixed_angle_deg if np.isfinite(middle.fixed_angle_deg) else None,
        is_rhi=middle.is_rhi,
    )
