"""The order of the cleaning steps. The measured moments stay; `VRADDH` and `QC_FLAGS` are added."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from windshear_cli.config import MomentSettings
from windshear_cli.core.arrays import Floats, Mask, keep
from windshear_cli.core.fields import KEPT, GateFlag
from windshear_cli.core.threads import each
from windshear_cli.core.volume import Note, ScanMode, Sweep, Volume
from windshear_cli.moments import noise, width
from windshear_cli.moments.clutter import clutter
from windshear_cli.moments.echo import Echo, noise_dbz
from windshear_cli.moments.nyquist import Folding, folding_of
from windshear_cli.moments.outliers import repair_dual_prf, seams, spikes, unrepaired_jumps
from windshear_cli.moments.rays import evenly_spaced
from windshear_cli.moments.unfold import unfold

CHANGE_MS = 0.1  # a velocity that moved by more was repaired, not rounded


@dataclass
class _Work:
    """One sweep while it is being cleaned."""

    sweep: Sweep
    folding: Folding
    velocity: Floats
    flags: NDArray[np.uint16]
    echo: Echo

    @cached_property
    def measured(self) -> Mask:
        return np.isfinite(self.sweep.values("VRADH")) | np.isfinite(self.sweep.values("WRADH"))

    @property
    def good(self) -> Mask:
        """Gates with a Doppler moment that no test has dropped."""
        return self.measured & ((self.flags | int(KEPT)) == int(KEPT))

    def mark(self, gates: Mask, flag: GateFlag) -> None:
        self.flags |= gates * np.uint16(flag)

    def drop(self, gates: Mask, flag: GateFlag) -> None:
        if not gates.any():
            return
        self.mark(gates & self.good, flag)
        self.velocity = keep(self.velocity, ~gates)

    def change(self, velocity: Floats, flag: GateFlag) -> None:
        self.mark(np.abs(velocity - self.velocity) > CHANGE_MS, flag)
        self.velocity = velocity


def clean_volume(volume: Volume, settings: MomentSettings | None = None) -> Volume:
    """Censor noise and clutter, repair dual-PRF jumps, unfold, and test the widths, out to the range limit."""
    settings = settings or MomentSettings()
    whole = [evenly_spaced(sweep.within(settings.max_range_m)) for sweep in volume.sweeps]
    sweeps, noise_level = each(_trimmed, whole), noise_dbz(whole)
    works = each(lambda sweep: _censor(sweep, Echo.of(sweep, noise_level, settings.min_width_snr_db), settings), sweeps)
    notes = [work.folding.note for work in works if work.folding.note]
    notes += [
        Note("incomplete", f"the {sweep.fixed_angle_deg:.1f}° sweep is flagged as a malfunction, and was left out")
        for sweep in volume.sweeps
        if sweep.malfunction
    ]

    slanted = [work for work in works if work.sweep.mode is not ScanMode.VERTICAL]
    if settings.unfold and any(work.folding.folds for work in slanted):
        nyquists = [work.folding.limit_ms if work.folding.folds else None for work in slanted]
        unfolded = unfold([work.sweep for work in slanted], [work.velocity for work in slanted], nyquists)
        for work, velocity in zip(slanted, unfolded, strict=True):
            work.change(velocity, GateFlag.UNFOLDED)
            if (work.flags & int(GateFlag.UNFOLDED)).any():
                work.drop(seams(work.sweep, velocity, work.folding.limit_ms), GateFlag.UNRESOLVED_JUMP)

    # Only a coherent velocity shows that a gate holds signal, so where there is velocity it picks the gates.
    signal = [np.isfinite(work.velocity) if work.sweep.has("VRADH") else work.good for work in works]
    fault = width.implausible_scale(
        sweeps, [is_signal & ~work.echo.is_poor for work, is_signal in zip(works, signal, strict=True)]
    )
    if fault:
        notes.append(Note("warning", width.DISTRUSTED + fault))
    each(partial(_judge_width, is_distrusted=bool(fault)), works, signal)
    return volume.with_sweeps(map(_finished, whole, works)).with_notes(notes)


def _trimmed(sweep: Sweep) -> Sweep:
    """Cut off where only speckle is left."""
    velocity = sweep.values("VRADH")
    return sweep.with_fields(VRADDH=keep(velocity, ~noise.speckle(sweep, velocity))).trimmed("VRADDH", "WRADH")


def _judge_width(work: _Work, is_signal: Mask, is_distrusted: bool) -> None:
    work.mark((work.echo.is_poor | work.echo.is_faint) & work.good, GateFlag.POOR_ECHO)
    if "WRADH" in work.sweep.fields:
        rejected = True if is_distrusted else width.unreliable(work.sweep, is_signal, work.echo.is_poor)
        work.mark(rejected & work.good & np.isfinite(work.sweep.fields["WRADH"]), GateFlag.WIDTH_REJECTED)


def _finished(sweep: Sweep, work: _Work) -> Sweep:
    """The whole sweep with its new fields. Beyond the cut is speckle, and widths that no velocity vouches for."""
    sweep = sweep.without_fields(["VRADDH", "QC_FLAGS"]).with_fields_of(
        work.sweep.with_fields(VRADDH=work.velocity, QC_FLAGS=work.flags)
    )
    beyond = np.s_[:, work.sweep.shape[1] :]
    has_velocity, has_width = (np.isfinite(sweep.values(name)[beyond]) for name in ("VRADH", "WRADH"))
    sweep.fields["QC_FLAGS"][beyond] = np.where(
        has_velocity, np.uint16(GateFlag.SPECKLE), has_width * np.uint16(GateFlag.WIDTH_REJECTED)
    )
    return sweep


def _censor(sweep: Sweep, echo: Echo, settings: MomentSettings) -> _Work:
    flags = np.zeros(sweep.shape, np.uint16)
    work = _Work(sweep, folding_of(sweep), sweep.values("VRADH"), flags, echo)
    if sweep.malfunction:
        work.drop(work.good, GateFlag.SWEEP_MALFUNCTION)
        return work
    work.drop(noise.weak_signal(sweep, settings), GateFlag.WEAK_SIGNAL)
    if np.isnan(work.velocity).all():
        return work
    limit_ms = work.folding.limit_ms
    work.drop(clutter(sweep, work.velocity, limit_ms, echo, settings), GateFlag.CLUTTER)
    work.drop(noise.incoherent(sweep, work.velocity, limit_ms, settings), GateFlag.INCOHERENT)
    work.change(repair_dual_prf(sweep, work.velocity, limit_ms), GateFlag.DUAL_PRF_REPAIRED)
    work.drop(noise.jagged(sweep, work.velocity, limit_ms, work.echo.is_poor), GateFlag.INCOHERENT)
    work.drop(spikes(sweep, work.velocity, limit_ms, settings.spike_ms), GateFlag.SPIKE)
    work.drop(unrepaired_jumps(sweep, work.velocity, limit_ms), GateFlag.UNRESOLVED_JUMP)
    work.drop(noise.speckle(sweep, work.velocity), GateFlag.SPECKLE)
    return work
