"""From a stored moment to a field: decoded, in the model's unit and sign, and rid of what is no measurement."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windshear_cli.core.arrays import Floats, Ints, Mask
from windshear_cli.core.errors import FormatError
from windshear_cli.core.volume import Note, SetAside, Sweep, Tally
from windshear_cli.io.read import screen
from windshear_cli.io.read.names import is_stand_in, speed_factor
from windshear_cli.io.read.stored import Decoded, StoredSweep

LINEAR_REFLECTIVITY_UNITS = ("mm6", "mm^6", "mm**6")


def padded(values: NDArray[Any], gates: int, fill: float) -> NDArray[Any]:
    """`values` with exactly `gates` columns."""
    missing = gates - values.shape[1]
    return np.pad(values, ((0, 0), (0, missing)), constant_values=fill) if missing > 0 else values[:, :gates]


def in_order(values: NDArray[Any], rays: Ints) -> NDArray[Any]:
    return values if values.flags.writeable and np.array_equal(rays, np.arange(len(values))) else values[rays]


def not_scanned_in(moments: list[Decoded], rays: Ints, gates: int) -> Mask:
    """The gates that every moment marks as not scanned."""
    marked = np.ones((rays.size, gates), bool)
    for moment in moments:
        marked &= False if moment.not_scanned is None else in_order(padded(moment.not_scanned, gates, True), rays)
    return marked


def flagged_note(name: str, moment: str, sweep: Sweep) -> Note:
    text = f"{name} of the {sweep.fixed_angle_deg:.1f}° sweep is flagged as a malfunction, and was left out"
    return Note("incomplete" if moment == "VRADH" else "warning", text)


@dataclass
class FieldLoader:
    """Gathers the fields of one sweep. Reflectivity must come before velocity, which is checked against it."""

    stored: StoredSweep
    sweep: Sweep
    rays: Ints
    """Where each of the sweep's rays lies in the file."""
    notes: list[Note]
    _fields: dict[str, Floats] = field(default_factory=dict)
    _decoded: list[Decoded] = field(default_factory=list)
    _set_aside: dict[str, Tally] = field(default_factory=dict)
    _wild_rays: Mask | None = None

    def load(self, moment: str, name: str) -> None:
        stored, gates = self.stored.moments[name], self.sweep.shape[1]
        if stored.malfunction and not self.sweep.malfunction:
            self._fields[moment] = np.full(self.sweep.shape, np.nan, np.float32)
            self.notes.append(flagged_note(name, moment, self.sweep))
            return
        decoded = stored.load_first(gates) if stored.load_first else stored.load()
        if decoded.values.shape[0] != self.stored.azimuth_deg.size:
            raise FormatError("its number of rays is not the sweep's")
        as_stored = padded(decoded.values, gates, np.nan)
        screening = screen.Screening(name, np.ascontiguousarray(in_order(as_stored, self.rays)))
        if self.stored.is_transition is not None:
            screening.set_aside = screen.tally(as_stored[self.stored.is_transition])
        screen.drop_declared(screening, stored)
        scale_end = self._convert(screening.values, moment, name)
        if screen.drop_impossible(screening, moment) and not np.isfinite(screening.values).any():
            text = f"{name} of the {self.sweep.fixed_angle_deg:.1f}° sweep holds no possible value, and was left out"
            self.notes.append(Note("incomplete" if moment == "VRADH" else "warning", text))
        said = len(screening.notes)
        screen.drop_undeclared(screening, moment, scale_end, self._fields.get("DBZH", self._fields.get("TH")))
        if self.sweep.is_lidar:  # its noise always piles up at the ends of the band, which is no fault
            del screening.notes[said:]

        if is_stand_in(name, moment):
            self.notes.append(Note("assumption", f"no {moment}: {name} is used in its place"))
        self.notes += screening.notes
        self._fields[moment], self._set_aside[moment] = screening.values, screening.set_aside
        self._decoded.append(decoded)
        if moment == "VRADH":
            self._wild_rays = screening.wild_rays

    def _convert(self, values: Floats, moment: str, name: str) -> float:
        """To the model's unit and sign, in place. Returns the size at which the moment's scale ends."""
        stored, nyquist_ms = self.stored.moments[name], self.sweep.acquisition.nyquist_ms
        scale_end, how = stored.packing_limit or np.inf, ""
        if moment in ("VRADH", "WRADH"):
            factor, how = speed_factor(stored, nyquist_ms)
            with np.errstate(over="ignore"):
                values *= factor if moment == "VRADH" else abs(factor)
            scale_end = min(scale_end * abs(factor), (moment == "VRADH" and nyquist_ms) or np.inf)
        elif moment in ("DBZH", "TH") and stored.units.lower().startswith(LINEAR_REFLECTIVITY_UNITS):
            values[...], how = 10 * np.log10(np.where(values > 0, values, np.nan)), stored.units
        if how:
            self.notes.append(Note("assumption", f"{name} is stored as {how}, and was converted"))
        return scale_end

    def finished(self) -> Sweep:
        fields: dict[str, NDArray[Any]] = dict(self._fields)
        not_scanned = not_scanned_in(self._decoded, self.rays, self.sweep.shape[1])
        if self._wild_rays is not None:  # the processor was out of order, so no moment of the ray is a measurement
            not_scanned[self._wild_rays] = True
            for moment, values in self._fields.items():
                self._set_aside[moment] = self._set_aside.get(moment, Tally()) + screen.tally(values[self._wild_rays])
                values[self._wild_rays] = np.nan
        if not_scanned.any():
            fields["NOT_SCANNED"] = not_scanned.astype(np.uint16)
        between = 0 if self.stored.is_transition is None else int(self.stored.is_transition.sum())
        return replace(self.sweep, fields=fields, set_aside=SetAside(between, self._set_aside))
