"""The time, angles and period of each pulse in an I/Q file, made consistent with each other."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from windshear_cli.core.arrays import Floats, Mask
from windshear_cli.core.errors import FormatError
from windshear_cli.core.volume import Note
from windshear_cli.io.read.attributes import Attributes, as_number, as_numbers, as_time, in_plausible_unit
from windshear_cli.io.read.netcdf import Metadata, attributes_of
from windshear_cli.moments.iq.scan import Pulses, differ

UNSET = -9999.0  # LROSE's mark of a missing value, in variables and attributes alike
PERIOD_RANGE_S = (2e-5, 0.02)  # PRFs of 50 Hz to 50 kHz
MIN_AGREEING_SHARE = 0.8  # of the steps in time, that must equal the stated period; the rest are lost pulses
REAL_PAUSE_S = 2.0  # even a clock that counts whole seconds shows a pause this long


@dataclass(frozen=True, eq=False)
class PulseTable:
    pulses: Pulses
    usable: Mask
    epoch_s: float
    """What `pulses.time_s` counts from, since 1970."""
    alternating: bool
    """H and V pulses took turns. The table is of the H pulses."""


def per_pulse(dataset: Any, name: str, count: int) -> Floats | None:
    """Ts2NetCDF ends these names in `_hc` only if H and V alternate. NaN for a missing value."""
    found = next((key for key in (f"{name}_hc", name) if key in dataset.variables), None)
    if found is None:
        return None
    if dataset[found].shape != (count,):
        raise FormatError(f"its variable {found!r} does not have one value for each pulse")
    values = as_numbers(dataset[found][:])
    if values.size != count:
        raise FormatError(f"its variable {found!r} is not numeric")
    values[(values == UNSET) | np.isinf(values)] = np.nan
    return values if np.isfinite(values).any() else None


def read_pulses(dataset: Any, count: int, is_said_to_alternate: bool, notes: list[Note]) -> PulseTable:
    """The `count` pulses of a file. Their times show whether H and V alternate; without those of V, the mode does."""

    def needed(name: str) -> Floats:
        if (values := per_pulse(dataset, name, count)) is None:
            raise FormatError(f"it has no values of {name}_hc or {name}")
        return values

    azimuth_deg, elevation_deg = needed("azimuth"), needed("elevation")
    stamps_s, v_stamps_s = (per_pulse(dataset, name, count) for name in ("time_offset", "time_offset_vc"))
    alternating = is_said_to_alternate
    if stamps_s is not None and v_stamps_s is not None:
        alternating = bool(as_number(v_stamps_s - stamps_s))
    time_s, period_s = _timing(stamps_s, per_pulse(dataset, "prt", count), alternating, notes)

    usable = np.isfinite(azimuth_deg + elevation_deg + time_s) & _is_period(period_s)
    usable[1:] &= ~(time_s[1:] <= np.fmax.accumulate(_without_leaps(time_s))[:-1])
    usable &= np.isfinite(_without_leaps(time_s))
    if not usable.all():
        text = f"{count - usable.sum():,} of {count:,} pulses have no valid time, angle or period, and are skipped"
        notes.append(Note("assumption", text))
    if (transition := per_pulse(dataset, "antenna_transition", count)) is not None:
        usable &= ~(transition > 0)
    fixed_deg = per_pulse(dataset, "fixed_angle", count)
    pulses = Pulses(
        time_s, azimuth_deg, elevation_deg, period_s, np.full(count, np.nan) if fixed_deg is None else fixed_deg
    )
    return PulseTable(pulses, usable, _epoch_s(dataset), alternating)


def _without_leaps(time_s: Floats) -> Floats:
    """NaN for a stamp later than the next one: left in, it would make all that follow look like repeats."""
    return np.where(np.diff(time_s, append=np.inf) < 0, np.nan, time_s)


def _is_period(period_s: Floats) -> Mask:
    return (period_s >= PERIOD_RANGE_S[0]) & (period_s <= PERIOD_RANGE_S[1])


def _timing(
    stamps_s: Floats | None, stated_s: Floats | None, alternating: bool, notes: list[Note]
) -> tuple[Floats, Floats]:
    """Each pulse's time and period, either standing in for the other."""
    typical = None if stated_s is None else as_number(stated_s)
    in_seconds = in_plausible_unit(typical, (1, 1e-3, 1e-6), *PERIOD_RANGE_S)
    if stated_s is None or not typical or not in_seconds:
        if stamps_s is None or not _is_period(np.diff(stamps_s)).any():
            raise FormatError("it gives neither a valid pulse period (prt_hc) nor pulse times (time_offset_hc)")
        notes.append(Note("assumption", "no valid pulse period is given: it is taken from the pulse times"))
        return stamps_s, _periods_from(stamps_s)

    period_s = stated_s * (in_seconds / typical)
    steps_s = np.full(period_s.size - 1, np.nan) if stamps_s is None else np.diff(stamps_s)
    for factor in (2, 1) if alternating else (1,):  # from H to H is two of the transmitter's periods
        # A period may be counted from the pulse before or to the next.
        fits = ~(differ(steps_s, factor * period_s[1:]) & differ(steps_s, factor * period_s[:-1]))
        if stamps_s is not None and np.mean(fits & np.isfinite(steps_s)) >= MIN_AGREEING_SHARE:
            return stamps_s, factor * period_s
    text = "the pulse times are missing or disagree with the pulse period: the period is trusted"
    notes.append(Note("assumption", text))
    period_s = period_s * (2 if alternating else 1)
    filled_s = np.where(_is_period(period_s), period_s, in_seconds)
    start_s = 0.0 if stamps_s is None else np.nanmin(stamps_s)
    return start_s + np.r_[0, np.cumsum(np.where(steps_s > REAL_PAUSE_S, steps_s, filled_s[1:]))], period_s


def _periods_from(stamps_s: Floats) -> Floats:
    """The steps in time; one that matches no step near it spans lost pulses, and takes the one before last."""
    steps_s = np.diff(stamps_s)
    steps_s = np.r_[steps_s[0], steps_s]
    before, after = np.roll(steps_s, 2), np.roll(steps_s, -2)
    return np.where(np.isnan(steps_s) | (differ(steps_s, before) & differ(steps_s, after)), before, steps_s)


def _epoch_s(dataset: Any) -> float:
    if base_s := Attributes(Metadata(dataset)).positive("base_time"):
        return base_s
    for name in ("time_offset_hc", "time_offset"):
        if name in dataset.variables and (origin := as_time(Attributes(attributes_of(dataset[name])).text("units"))):
            return origin.timestamp()
    raise FormatError("it gives no valid date and time (base_time)")
