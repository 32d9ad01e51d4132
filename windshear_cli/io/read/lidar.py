"""What is the same for every lidar's files: which variables are read, and which settings apply."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from windshear_cli.config import Settings, SiteSettings
from windshear_cli.core.arrays import keep, wrap
from windshear_cli.core.fields import MOMENTS
from windshear_cli.core.volume import Acquisition, Instrument, Note, Site
from windshear_cli.io.read.names import choose_names
from windshear_cli.io.read.stored import Decoded, StoredFile, StoredMoment, StoredSweep

# In order of preference, in lower case. A lidar's spectrum width is mostly its pulse's own, and is not read.
NAMES = {
    "VRADH": ("radial_wind_speed", "rws", "doppler"),
    "SNRH": ("cnr", "intensity"),
    "SQIH": ("radial_wind_speed_ci",),
}
STATUS = "radial_wind_speed_status"
LEAST_SNR = 1e-5  # −50 dB, far under any noise floor; noise makes SNR + 1 fall below 1
SAME_PLACE_DEG = 0.005  # about 500 m: more than the error of a lidar's own fix


def moment_names(sweep: StoredSweep, overrides: Mapping[str, str]) -> dict[str, str]:
    """The file's name for each moment of a radar's or a lidar's sweep."""
    if sweep.acquisition.instrument is Instrument.RADAR:
        return choose_names(sweep.moments, overrides)
    given = {name.lower(): name for name in sweep.moments}
    known = {moment: given[name] for moment, names in NAMES.items() for name in reversed(names) if name in given}
    chosen = {moment: name for moment, name in overrides.items() if moment in NAMES and name in sweep.moments}
    return choose_names(sweep.moments, {moment: "" for moment in MOMENTS if moment not in NAMES} | known | chosen)


def in_model_terms(moments: Mapping[str, StoredMoment]) -> dict[str, StoredMoment]:
    """Velocity without the gates that the lidar rejected, its confidence as a fraction, and its signal in dB."""
    changed = dict(moments)
    for name, moment in moments.items():
        if name.lower() in NAMES["VRADH"] and STATUS in moments:
            changed[name] = replace(moment, load=partial(_accepted, moment, moments[STATUS]), load_first=None)
        elif name.lower() in NAMES["SQIH"]:
            changed[name] = StoredMoment(partial(_fraction, moment))
        elif name.lower() == "intensity" and moment.units.lower() != "db":
            changed[name] = StoredMoment(partial(_decibels, moment), units="dB")
    return changed


def _accepted(velocity: StoredMoment, status: StoredMoment) -> Decoded:
    decoded = velocity.load()
    return replace(decoded, values=keep(decoded.values, status.load().values == 1))


def _fraction(per_cent: StoredMoment) -> Decoded:
    decoded = per_cent.load()
    return replace(decoded, values=decoded.values / 100)


def _decibels(intensity: StoredMoment) -> Decoded:
    """Intensity is SNR + 1."""
    decoded = intensity.load()
    return replace(decoded, values=(10 * np.log10(np.maximum(decoded.values - 1, LEAST_SNR))).astype(np.float32))


def site_settings(settings: Settings, instrument: Instrument) -> SiteSettings:
    """Those that apply to this instrument. A lidar takes `[lidar]`, or without one what suits it of `[site]`."""
    if instrument is Instrument.RADAR:
        return settings.site
    table = settings.lidar or settings.site
    return SiteSettings(
        name=table.name,
        latitude_deg=table.latitude_deg,
        longitude_deg=table.longitude_deg,
        altitude_m=table.altitude_m,
        azimuth_offset_deg=table.azimuth_offset_deg,
        velocity_sign=table.velocity_sign,
        field_names=settings.site.field_names,  # only those that its files have are taken
    )


def misplacement_notes(stored: StoredFile, site: Site, settings: Settings) -> list[Note]:
    """A warning if `[site]` has moved a lidar from where its file puts it, since that table may be a radar's."""
    stated = stored.latitude_deg, stored.longitude_deg
    if stored.instrument is Instrument.RADAR or settings.lidar or not stated[0] or not stated[1]:
        return []
    apart_deg = max(abs(stated[0] - site.latitude_deg), abs(wrap(stated[1] - site.longitude_deg, 180)))
    text = "[site] moves the lidar from the position in its file; if [site] is a radar's, add a [lidar] table"
    return [Note("warning", text)] if apart_deg > SAME_PLACE_DEG else []


def with_lidar_settings(acquisition: Acquisition, settings: Settings) -> Acquisition:
    if acquisition.instrument is Instrument.RADAR or settings.lidar is None:
        return acquisition
    return replace(
        acquisition,
        gate_length_m=settings.lidar.gate_length_m or acquisition.gate_length_m,
        pulse_width_s=settings.lidar.pulse_width_s or acquisition.pulse_width_s,
    )
