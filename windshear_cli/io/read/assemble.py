"""From what a format module hands over to sweeps of the data model: the same rules for every format."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windshear_cli.config import SiteSettings
from windshear_cli.core.arrays import Floats, circular_mean_deg, wrap, zero_filled
from windshear_cli.core.doubts import NO_ALTITUDE
from windshear_cli.core.errors import CutShortError, FormatError
from windshear_cli.core.fields import FLAGS
from windshear_cli.core.geometry import follows_terrain
from windshear_cli.core.volume import UNFOLDED_BY_RADAR, Acquisition, Instrument, Note, ScanMode, Site, Sweep
from windshear_cli.io.read.checks.folding import refutes_fold_limit
from windshear_cli.io.read.checks.gates import are_plausible_ranges
from windshear_cli.io.read.detect import describe, is_cut_short
from windshear_cli.io.read.lidar import moment_names
from windshear_cli.io.read.lidar_scans import VERTICAL_DEG, beam_mode
from windshear_cli.io.read.limits import LimitError
from windshear_cli.io.read.moments import FieldLoader, not_scanned_in
from windshear_cli.io.read.names import unknown_name_notes
from windshear_cli.io.read.stored import StoredFile, StoredSweep
from windshear_cli.io.read.tilts import is_one_turn
from windshear_cli.io.read.times import LATEST_S
from windshear_cli.io.write.output import position_label

SECTOR_GAP_DEG = 10.0  # a circle with a larger gap than this is a sector
ELEVATION_MISMATCH_DEG = 0.25  # a quarter of a beam: enough to move heights noticeably
MAX_TILT_SPREAD_DEG = 3.0  # more than a wobbling or ill-levelled antenna: a spiral has no one height at each range


def site_of(stored: StoredFile, settings: SiteSettings) -> tuple[Site, list[Note]]:
    latitude = stored.latitude_deg if settings.latitude_deg is None else settings.latitude_deg
    longitude = stored.longitude_deg if settings.longitude_deg is None else settings.longitude_deg
    altitude = stored.altitude_m if settings.altitude_m is None else settings.altitude_m
    table = "lidar" if stored.instrument is Instrument.LIDAR else "site"
    mend = f"set {table}.latitude_deg and {table}.longitude_deg"
    if latitude is None or longitude is None or abs(latitude) > 90 or abs(longitude) > 360:
        raise FormatError(f"it gives no valid {stored.instrument} position; {mend}")
    is_mended = settings.latitude_deg is not None and settings.longitude_deg is not None
    if stored.latitude_deg == stored.longitude_deg == 0 and not (is_mended or stored.history):
        raise FormatError(f"it gives no valid {stored.instrument} position, only the blank 0, 0; {mend}")
    notes = []
    if altitude is None or not -500 <= altitude <= 9000:
        notes.append(Note("assumption", f"{NO_ALTITUDE}: sea level is assumed; set {table}.altitude_m"))
        altitude = 0.0
    site = Site(settings.name or stored.site_name, latitude, float(wrap(longitude, 180)), altitude)
    return replace(site, name=site.name or position_label(site)), notes


def geometry_of(stored: StoredSweep) -> tuple[Sweep, NDArray[Any]]:
    """A sweep without fields, its rays in order; and where each ray lies in the file."""
    azimuth, elevation, time_s, range_m = stored.azimuth_deg, stored.elevation_deg, stored.time_s, stored.range_m
    if not azimuth.size == elevation.size == time_s.size:
        raise FormatError("its azimuths, elevations and times differ in number")
    if not are_plausible_ranges(range_m):
        raise FormatError("its gate ranges are not a plausible, rising series")
    timed = (time_s > 0) & (time_s < LATEST_S)
    if not timed.any():
        raise FormatError("it gives no valid date and time")
    is_aimed = (np.abs(azimuth) <= 720) & (np.abs(elevation) <= 360)
    rays = np.flatnonzero(is_aimed if stored.is_transition is None else is_aimed & ~stored.is_transition)
    if not rays.size:
        raise FormatError("no ray has valid angles")
    azimuth, elevation = azimuth[rays].astype(float) % 360, wrap(elevation[rays].astype(float) - 90, 180) + 90
    time_s = np.where(timed, time_s, time_s[timed].min())[rays]

    azimuth_span = np.ptp(wrap(azimuth - circular_mean_deg(azimuth), 180))
    if stored.is_rhi or np.ptp(elevation) > max(2 * azimuth_span, 2):
        mode, order = ScanMode.RHI, np.lexsort((time_s, elevation))
        measured = circular_mean_deg(azimuth)
    else:
        measured = float(np.median(elevation))
        if not -20 <= measured <= 180 - VERTICAL_DEG:
            raise FormatError(f"its elevation of {measured:g}° is not plausible")
        order = np.lexsort((time_s, azimuth))
        gaps = np.diff(azimuth[order], append=azimuth[order[0]] + 360)
        mode = ScanMode.VERTICAL if measured >= VERTICAL_DEG else ScanMode.PPI
        if mode is ScanMode.PPI and (rays.size < 3 or gaps.max() > max(SECTOR_GAP_DEG, 2.5 * np.median(gaps))):
            mode, order = ScanMode.SECTOR, np.roll(order, -1 - int(gaps.argmax()))
        if stored.acquisition.instrument is Instrument.LIDAR and (beams := beam_mode(azimuth, elevation)):
            mode, order = beams, np.argsort(time_s, kind="stable")
    fixed = stored.fixed_angle_deg
    if fixed is None or abs(wrap(fixed - measured, 180)) > 5:
        fixed = measured
    sweep = Sweep(
        mode=mode,
        fixed_angle_deg=float(fixed % 360 if mode is ScanMode.RHI else wrap(fixed, 180)),
        azimuth_deg=azimuth[order],
        elevation_deg=elevation[order],
        time_s=time_s[order],
        range_m=range_m.astype(float),
        acquisition=stored.acquisition,
        malfunction=stored.malfunction,
    )
    return sweep, rays[order]


def load_sweep(
    stored: StoredSweep, settings: SiteSettings, notes: list[Note], faults: list[FormatError], max_range_m: float
) -> Sweep:
    """Decode a sweep of a radar's own file. A moment that cannot be decoded is left out and listed in `faults`."""
    sweep, rays = geometry_of(stored)
    is_spread = sweep.is_conical and np.ptp(np.quantile(sweep.elevation_deg, (0.05, 0.95))) > MAX_TILT_SPREAD_DEG
    if is_spread and not is_one_turn(sweep.azimuth_deg, sweep.elevation_deg):
        raise FormatError("its elevation changes as the antenna turns round and round, which is not supported")
    names, acquisition = moment_names(stored, settings.field_names), stored.acquisition
    velocity = stored.moments.get(names.get("VRADH", ""))
    if velocity and velocity.fold_limit:
        acquisition = replace(acquisition, nyquist_ms=velocity.fold_limit, nyquist_source="file")
    acquisition = _with_nyquist(with_overrides(acquisition, settings), velocity.packing_limit if velocity else None)
    notes += stored.notes
    notes += unknown_name_notes(stored.moments, names, settings.field_names)
    if follows_terrain(sweep):
        notes.append(Note("assumption", "the elevation changes within a sweep; heights come from each ray's own"))
    elif sweep.is_conical and abs(sweep.tilt_deg - sweep.fixed_angle_deg) > ELEVATION_MISMATCH_DEG:
        notes.append(Note("assumption", "measured elevations differ from the nominal ones; the measured are used"))

    loader = FieldLoader(stored, replace(sweep.within(max_range_m), acquisition=acquisition), rays, notes)
    for moment, name in names.items():
        try:
            loader.load(moment, name)
        except (LimitError, MemoryError):
            raise
        except Exception as error:  # one damaged chunk must not cost the rest of the volume
            kind = CutShortError if is_cut_short(error) else FormatError
            faults.append(kind(f"{name} of the {sweep.fixed_angle_deg:.1f}° sweep cannot be read: {describe(error)}"))
    sweep, limit_ms, nyquist_ms = loader.finished(), velocity and velocity.fold_limit, stored.acquisition.nyquist_ms
    if limit_ms and nyquist_ms and refutes_fold_limit(sweep.values("VRADH"), limit_ms, nyquist_ms):
        sweep = replace(sweep, acquisition=replace(sweep.acquisition, nyquist_ms=nyquist_ms))
    return corrected(sweep, settings, SiteSettings())


def load_own_sweep(stored: StoredSweep, names: Iterable[str]) -> Sweep:
    """Decode a sweep that this package wrote: its fields are already named, scaled and signed."""
    sweep, rays = geometry_of(stored)
    decoded = {name: stored.moments[name].load() for name in names if name in stored.moments}
    not_scanned = not_scanned_in(list(decoded.values()), rays, sweep.shape[1])
    fields: dict[str, NDArray[Any]] = {"NOT_SCANNED": not_scanned.astype(np.uint16)} if not_scanned.any() else {}
    for name, moment in decoded.items():
        values = moment.values[rays]
        fields[name] = zero_filled(values).astype(np.uint16) if name in FLAGS else values
    return replace(sweep, fields=fields)


def turned(stored: StoredSweep, offset_deg: float) -> StoredSweep:
    """With an offset added to every azimuth."""
    if not offset_deg:
        return stored
    fixed_deg = stored.fixed_angle_deg
    if stored.is_rhi and fixed_deg is not None:
        fixed_deg += offset_deg
    return replace(stored, azimuth_deg=stored.azimuth_deg % 360 + offset_deg, fixed_angle_deg=fixed_deg)


def corrected(sweep: Sweep, wanted: SiteSettings, applied: SiteSettings) -> Sweep:
    """Bring a sweep from the site settings already `applied` to those `wanted`, so that none acts twice."""
    factors = {"VRADH": wanted.velocity_sign * applied.velocity_sign, "WRADH": wanted.width_scale / applied.width_scale}
    scaled: dict[str, Floats] = {
        name: sweep.fields[name] * factor for name, factor in factors.items() if factor != 1 and name in sweep.fields
    }
    return replace(sweep.with_fields(**scaled), acquisition=with_overrides(sweep.acquisition, wanted))


def with_overrides(acquisition: Acquisition, settings: SiteSettings) -> Acquisition:
    if settings.nyquist_ms:
        acquisition = replace(acquisition, nyquist_ms=settings.nyquist_ms, nyquist_source="config")
    if settings.beamwidth_deg:
        acquisition = replace(
            acquisition, beamwidth_h_deg=settings.beamwidth_deg, beamwidth_v_deg=settings.beamwidth_deg
        )
    if settings.wavelength_m:
        acquisition = replace(acquisition, wavelength_m=settings.wavelength_m)
        if acquisition.nyquist_source == "prf":
            acquisition = _with_nyquist(replace(acquisition, nyquist_ms=None), None)
    return acquisition


def _with_nyquist(acquisition: Acquisition, packing_ms: float | None) -> Acquisition:
    """Fill in a missing Nyquist velocity: from the PRFs and wavelength, else from the packing range."""
    if acquisition.nyquist_ms or acquisition.nyquist_source == UNFOLDED_BY_RADAR:
        return acquisition
    if acquisition.instrument is Instrument.LIDAR:  # its band is set by its receiver, not by its PRF
        return replace(acquisition, nyquist_source="unknown")
    if singles_ms := acquisition.prf_nyquists_ms:
        return replace(acquisition, nyquist_ms=singles_ms[0] * acquisition.nyquist_extension, nyquist_source="prf")
    if packing_ms and 2 < packing_ms < 100:  # wider ranges are general-purpose packing
        return replace(acquisition, nyquist_ms=packing_ms, nyquist_source="packing")
    return replace(acquisition, nyquist_source="unknown")
